"""Three cuts at once: python benchmarks/cuts.py [FILE...]

A FILE has cases as JSON Lines, each of which `auto` and `exact` then solve.
"""

import math
import random
import sys
from collections import defaultdict

import igraph
from common import hardware, heading, read_cases, seconds, table, timed, warm_up

import survmap

SAMPLE = 3000


def seconds_a_set(problem: survmap.MappingProblem, routes: survmap.Mapping) -> float:
    """For the plain way: take a set's links out of the graph, and ask igraph whether it is connected."""
    graph, carried = igraph.Graph.TupleList((k.source, k.target) for k in problem.links), defaultdict(list)
    for number, link in enumerate(problem.links):
        for fiber in routes[link.id]:
            carried[fiber].append(number)
    rng, fibers = random.Random(0), [fiber.id for fiber in problem.fibers]

    def check_each(sets: list[list[str]]) -> None:
        for cut in sets:
            rest = graph.copy()
            rest.delete_edges([link for fiber in cut for link in carried[fiber]])
            rest.is_connected()

    return timed(check_each, [rng.sample(fibers, 3) for _ in range(SAMPLE)])[1] / SAMPLE


def large(seed: int) -> list[object]:
    problem = survmap.generate(
        "regular", nodes=100, logical="regular", degree=8, failures=["triple"], seed=seed
    )
    result, solving = timed(survmap.solve, problem, time_limit=120)
    verifying = min(timed(survmap.verify, problem, result)[1] for _ in range(3))
    plain = seconds_a_set(problem, result.mapping) * sum(math.comb(len(problem.fibers), k) for k in (1, 2, 3))
    return [
        seed,
        result.status,
        seconds(solving),
        seconds(verifying),
        seconds(plain),
        f"{plain / verifying:,.0f}×",
    ]


def small(case: dict) -> list[object]:
    auto, exact = (survmap.solve(case["problem"], method, time_limit=20) for method in ("auto", "exact"))
    proved = exact.cost if exact.gap == 0 else exact.status
    return [case["name"], auto.status, auto.cost, seconds(auto.seconds), proved, seconds(exact.seconds)]


if __name__ == "__main__":
    print(hardware())
    warm_up()
    for path in sys.argv[1:]:
        heading(path)
        table(
            ["problem", "`auto`", "cost", "time", "optimum by `exact`", "time"], map(small, read_cases(path))
        )
    heading("A random 4-regular plant of 100 nodes, under an IP layer of degree 8")
    table(["seed", "status", "`auto`", "`verify`", "igraph, set by set", "ratio"], map(large, range(3)))
