"""Loads, rerouting and capacity: python benchmarks/traffic.py [PART...]

`speed` shows netgraph-core beside survmap if it is installed.
"""

import argparse
import math
import sys
import tracemalloc
from itertools import permutations
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from common import hardware, heading, on_shortest_routes, real_plants, seconds, table, timed
from speed import graph_of

import survmap
from survmap import MappingProblem, generate, solve


def cuts_of(problem: MappingProblem) -> list[list[int]]:
    carried: dict[str, list[int]] = {}
    for number, link in enumerate(problem.links):
        for fiber in link.route:
            carried.setdefault(fiber, []).append(number)
    return list(carried.values())


def baseline(problem: MappingProblem) -> float:
    """T: igraph's distances between all routers, once a fiber in use. Past 500 routers, scaled from ten."""
    graph, _ = graph_of(problem, problem.links)
    graph.delete_vertices(graph.vs.select(_degree=0))
    weights, cuts = [float(link.metric or 1) for link in problem.links], len(cuts_of(problem))
    calls = cuts if len(problem.routers) < 500 else 10
    return timed(lambda: [len(graph.distances(weights=weights)) for _ in range(calls)])[1] * cuts / calls


def peer(problem: MappingProblem) -> str:
    """netgraph-core 0.12's ECMP placement of every demand, for three cuts, scaled to all."""
    try:
        import netgraph_core as core
    except ImportError:
        return "not installed"
    number = {name: index for index, name in enumerate(problem.routers)}
    ends = np.array([(number[link.source], number[link.target]) for link in problem.links])
    metrics = np.array([link.metric or 1 for link in problem.links]).repeat(2)
    unit = 2**-20
    graph = core.Graph(
        len(number), ends.ravel(), ends[:, ::-1].ravel(), np.full(ends.size, 2**40), metrics, unit
    )
    link_of = np.asarray(graph.input_positions()) // 2
    ecmp = core.FlowPolicyConfig(routing=core.ShortestPaths(), admission=core.Admission.LOSSY)
    demands = [(number[d.source], number[d.target], int(d.gbps / unit)) for d in problem.demands]

    def place(down: list[int]) -> None:
        ledger, up = core.FlowLedger(graph), graph.eligibility((), np.flatnonzero(np.isin(link_of, down)))
        paths = core.ShortestPathCache(graph)
        for source, target, units in demands:
            core.FlowPolicy(ledger, source, target, ecmp, up, paths).place(units)

    cuts = cuts_of(problem)
    return seconds(timed(lambda: [place(down) for down in cuts[:3]])[1] * len(cuts) / 3)


def speed_row(name: str, problem: MappingProblem) -> list[str]:
    small = len(problem.routers) < 500
    ours = min(timed(survmap.traffic, problem)[1] for _ in range(3 if small else 1))
    plain = min(baseline(problem) for _ in range(2))
    tracemalloc.start()
    survmap.traffic(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    cuts, others = f"{len(cuts_of(problem)):,}", peer(problem) if small else ""
    return [
        name,
        cuts,
        seconds(plain),
        seconds(ours),
        f"{ours / plain:.3f} T",
        f"{peak / 1e6:.0f} MB",
        others,
    ]


def speed() -> None:
    heading("Loads after every single cut")
    europe = {"physical": "topohub:backbone/europe", "routers": 150}
    settings: dict[str, dict[str, Any]] = {
        "europe, 150 routers, nearest": {**europe, "logical": "nearest"},
        "europe, 150 routers, random": europe,
        "lattice, 1,500 routers, nearest": {
            "physical": "lattice",
            "nodes": 8100,
            "routers": 1500,
            "logical": "nearest",
        },
    }

    table(
        ["problem", "fibers in use", "T", "`traffic`", "ratio", "peak memory", "netgraph-core"],
        (
            speed_row(name, on_shortest_routes(generate(**chosen, demands="gravity")))
            for name, chosen in settings.items()
        ),
    )


def routes() -> None:
    heading("Rerouting in 10 s, and the capacity to add for 80%")

    def row(name: str, problem: MappingProblem) -> list[str]:
        result = solve(problem, objective="utilization", allow_unavoidable=True, time_limit=10)
        found = survmap.repair(problem, max_utilization=0.8, allow_unavoidable=True, time_limit=10)
        loads = survmap.traffic(problem).worst_utilization, result.cost, result.lower_bound
        bought = f"{sum(found.added_gbps.values()):,.0f} ({found.today_gbps:,.0f})"
        return [name, *(f"{load:.0%}" for load in loads), bought]

    columns = [
        "problem",
        "shortest routes",
        "rerouted",
        "lower bound",
        "Gbit/s to add (on the shortest routes)",
    ]
    table(columns, (row(*named) for named in real_plants().items()))


def plain_lp(problem: MappingProblem, down: list[int]) -> float:
    """Seconds for the ideal load with these links down, at most 30: a flow for each destination and arc."""
    number = {name: index for index, name in enumerate(problem.routers)}
    links = [link for index, link in enumerate(problem.links) if index not in down]
    arcs = [
        (number[a], number[b], k.capacity_gbps) for k in links for a, b in permutations((k.source, k.target))
    ]
    supply = np.zeros((len(number), len(number)))
    for demand in problem.demands:
        supply[number[demand.target], number[demand.source]] += demand.gbps
    np.fill_diagonal(supply, -supply.sum(axis=1))
    highs, none = highspy.Highs(), np.zeros(0, np.int32)
    highs.silent()
    highs.addRows(supply.size, supply.ravel(), supply.ravel(), 0, none, none, np.zeros(0))
    highs.addRows(len(arcs), np.full(len(arcs), -np.inf), np.zeros(len(arcs)), 0, none, none, np.zeros(0))
    highs.addCol(1, 0, np.inf, len(arcs), supply.size + np.arange(len(arcs)), [-arc[2] for arc in arcs])
    for first in range(0, supply.size, len(number)):
        for arc, (tail, head, _) in enumerate(arcs):
            highs.addCol(0, 0, np.inf, 3, [first + tail, first + head, supply.size + arc], [1, -1, 1])
    highs.setOptionValue("time_limit", 30.0)
    return timed(highs.run)[1]


def ideal() -> None:
    heading("Ideal traffic engineering")

    def row(routers: int) -> list[object]:
        problem = on_shortest_routes(
            generate("topohub:backbone/europe", routers=routers, logical="nearest", demands="gravity")
        )
        cuts = sorted({tuple(cut) for cut in cuts_of(problem)}, key=len)
        worst = timed(survmap.verify, problem, max_utilization=1, forwarding="te")[1]
        every = timed(survmap.traffic, problem, forwarding="te")[1]
        return [
            routers,
            len(cuts),
            seconds(worst),
            seconds(every),
            seconds(len(cuts) * plain_lp(problem, list(cuts[0]))),
        ]

    table(["routers", "distinct cuts", "`verify`", "`traffic`", "plain LPs"], map(row, (50, 150)))


def tiny() -> None:
    sys.path.append(str(Path(__file__).parent.parent / "tests"))
    import truth

    problems = [truth.with_traffic(truth.tiny_problem(seed, most_nodes=4), seed) for seed in range(300)]
    pairs = [
        (solve(p, objective="utilization").cost, least)
        for p in problems
        if (least := truth.least_utilization(p))
    ]
    equal = sum(math.isclose(*pair) for pair in pairs)
    print(f"\nOn {len(pairs)} tiny problems the search equals brute force on {equal}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="speed, ideal, tiny, routes (default: all)")
    arguments = parser.parse_args()
    print(hardware())
    survmap.solve(generate(demands="gravity"), max_utilization=9)
    parts = {
        "speed": speed,
        "ideal": ideal,
        "tiny": tiny,
        "routes": routes,
    }
    for name in arguments.parts or parts:
        parts[name]()
