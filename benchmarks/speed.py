"""Speed and memory, as ratios within one run: python benchmarks/speed.py [PART...] [--cases FILE]"""

import argparse
import dataclasses
import multiprocessing
import os
import random
import resource
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, median
from typing import Any

import highspy
import igraph
from common import exponent, hardware, heading, read_cases, seconds, table, timed, warm_up

import survmap
from survmap import Family, Mapping, MappingProblem, generate, solve


def graph_of(problem: MappingProblem, edges: Any) -> tuple[igraph.Graph, dict[str, int]]:
    number = {node.id: index for index, node in enumerate(problem.nodes)}
    return igraph.Graph(len(number), [(number[edge.source], number[edge.target]) for edge in edges]), number


def baseline(problem: MappingProblem) -> float:
    """B: one weighted igraph shortest path for each link that needs a route."""
    plant, number = graph_of(problem, problem.fibers)
    weights = [1.0] * plant.ecount()
    routed = filter(problem.needs_route, problem.links)
    ends = [(number[problem.node_of(k.source)], number[problem.node_of(k.target)]) for k in routed]
    return timed(
        lambda: [len(plant.get_shortest_path(a, b, weights=weights, output="epath")) for a, b in ends]
    )[1]


def survives_by_copying(problem: MappingProblem, mapping: Mapping) -> bool:
    """The plain verifier: for each fiber, copy the IP graph, delete its links, and test it."""
    logical, _ = graph_of(problem, problem.links)
    logical.delete_vertices(logical.vs.select(_degree=0))
    carried = defaultdict(list)
    for index, link in enumerate(problem.links):
        for fiber in mapping[link.id]:
            carried[fiber].append(index)
    connected = []
    for fiber in problem.fibers:
        graph = logical.copy()
        graph.delete_edges(carried[fiber.id])
        connected.append(graph.is_connected())
    return all(connected)


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would report the parent's peak where that is higher.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measure(problem: MappingProblem) -> dict[str, Any]:
    """Runs in a fresh process, so that its peak memory is its own."""
    warm_up()
    idle = peak_megabytes()
    auto, smart = solve(problem), solve(problem, "smart")
    peak = peak_megabytes()
    speedups, times = [], []
    for _ in range(5 if len(problem.nodes) < 5000 else 1):  # One timing of a few milliseconds is noisy.
        times.append((baseline(problem), timed(solve, problem)[1], timed(solve, problem, "smart")[1]))
        verdict, verify_time = timed(survmap.verify, problem, auto.mapping)
        survives, copy_time = timed(survives_by_copying, problem, auto.mapping)
        assert survives == verdict.survivable
        speedups.append(copy_time / verify_time)
    return {
        "mapped": auto.survivable,
        "smart mapped": smart.survivable,
        "hops": auto.cost,
        **dict(zip(("B", "auto", "smart"), map(median, zip(*times, strict=True)), strict=True)),
        "speedup": median(speedups),
        "peak": peak,
        "added": peak - idle,
    }


def scale(cases: str | None) -> None:
    heading("Large lattices")
    sizes = [(900, 0.3, 6), (2500, 0.2, 2), (10_000, 0.2, 1)]
    problems = (
        [case["problem"] for case in read_cases(cases) if case["answer"] == "survivable"]
        if cases
        else [generate("lattice", nodes=n, f=f, seed=seed) for n, f, count in sizes for seed in range(count)]
    )
    runs = defaultdict(list)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for problem, run in zip(problems, pool.map(measure, problems), strict=True):
            if run["mapped"]:
                runs[len(problem.nodes)].append(run)
    means = {n: {key: fmean(run[key] for run in group) for key in group[0]} for n, group in runs.items()}

    def ratio(nodes: int, method: str) -> str:
        worst = max(run[method] / run["B"] for run in runs[nodes])
        mean = means[nodes]
        return f"{seconds(mean[method])}, {mean[method] / mean['B']:.2f} B (worst {worst:.2f})"

    table(
        [
            "nodes",
            "problems",
            "route hops",
            "B",
            "`smart`",
            "`smart` mapped",
            "`auto`",
            "verifier speed-up (worst)",
            "peak memory (added)",
        ],
        (
            [
                f"{n:,}",
                len(runs[n]),
                f"{mean['hops']:,.0f}",
                seconds(mean["B"]),
                ratio(n, "smart"),
                f"{mean['smart mapped']:.0%}",
                ratio(n, "auto"),
                f"{min(run['speedup'] for run in runs[n]):.0f}×",
                f"{mean['peak']:.0f} MB ({mean['added']:.0f})",
            ]
            for n, mean in means.items()
        ),
    )
    slopes = {
        key: exponent(list(means), [mean[key] for mean in means.values()])
        for key in ("smart", "auto", "hops")
    }
    print("\nGrowth exponents: " + ", ".join(f"{key} {slope:.2f}" for key, slope in slopes.items()) + ".")


def hard() -> None:
    heading("Double failures and tight channels")

    def rows() -> Any:
        for seed in range(3):
            result = solve(generate("lattice", nodes=400, f=0.1, degree=6, failures=["double"], seed=seed))
            yield (
                f"400 nodes, degree 6, double failures, seed {seed}",
                result.status,
                seconds(result.seconds),
                "",
            )
        for seed in range(3):
            problem = generate("lattice", nodes=900, f=0.3, seed=seed)
            channels = int(0.8 * max(solve(problem, "shortest-path").mapping.loads().values()))
            fibers = [dataclasses.replace(fiber, channels=channels) for fiber in problem.fibers]
            free, result = solve(problem), solve(problem.replace(fibers=fibers), time_limit=120)
            against = f"{result.seconds / free.seconds:.1f}× ({free.status})"
            yield (
                f"900 nodes, {channels} channels, seed {seed}",
                result.status,
                seconds(result.seconds),
                against,
            )

    table(["problem", "`auto`", "time", "against no limits"], rows())


def in_fresh_process(work: Any, *arguments: Any) -> Any:
    """So that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def large_row(method: str, settings: dict[str, Any]) -> list[object]:
    warm_up()
    problem = generate("lattice", **{key: value for key, value in settings.items() if key != "positions"})
    if not settings.get("positions", True):
        problem = problem.replace(nodes=[survmap.Node(node.id) for node in problem.nodes])
    repeats = 3 if method == "auto" else 1
    runs = [(*timed(solve, problem, method, time_limit=600), baseline(problem)) for _ in range(repeats)]
    result, peak = runs[0][0], peak_megabytes()
    took, plain = (median(run[column] for run in runs) for column in (1, 2))
    return [
        f"`{method}`",
        ", ".join(f"{key} {value}" for key, value in settings.items()),
        "optimal" if result.gap == 0 else result.status,
        f"{seconds(took)}, {took / plain:.2f} B",
        f"{peak:.0f} MB",
    ]


def slices() -> None:
    heading("Slices of 20 routers on a lattice of 900 nodes")

    def row(count: int) -> list[object]:
        problem = generate("lattice", nodes=900, f=0.2, routers=20, slices=count, seed=1)
        runs = [(baseline(problem), *timed(solve, problem)) for _ in range(3)]
        plain, took = (median(run[column] for run in runs) for column in (0, 2))
        result = runs[0][1]
        return [
            count,
            len(problem.links),
            seconds(plain),
            f"{seconds(took)}, {took / plain:.2f} B",
            f"{result.gap:.2%}",
        ]

    table(["slices", "links", "B", "auto", "gap"], map(row, (50, 100, 200)))


def large() -> None:
    heading("Double failures and optima on large lattices")
    doubles, nodes = {"f": 0.1, "degree": 7, "failures": "double"}, {"f": 0.2, "failures": "node"}
    runs = [  # The seeds are the first that have a mapping.
        *(("auto", {"nodes": 2500, **doubles, "seed": seed}) for seed in (0, 1, 2)),
        ("exact", {"nodes": 10_000, "f": 0.2, "degree": 4}),
        *(("exact", {"nodes": 900, **nodes, "positions": False, "seed": seed}) for seed in (0, 3, 4)),
        *(("exact", {"nodes": 2500, **nodes, "seed": seed}) for seed in (3, 6, 7)),
    ]
    table(
        ["method", "lattice", "answer", "time", "peak memory"],
        (in_fresh_process(large_row, *run) for run in runs),
    )


def highs_alone(path: str, presolve: str) -> float:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "presolve": presolve}.items():
        highs.setOptionValue(name, value)
    highs.readModel(path)
    return timed(highs.run)[1]


def ilp() -> None:
    heading("`ilp` on NSFNET, against HiGHS given the same rows")

    def row(degree: int, seed: int) -> list[object]:
        problem = generate("nsfnet", logical="regular", degree=degree, seed=seed)
        with tempfile.TemporaryDirectory() as folder:
            survmap.build_model(problem, cuts="all").write(path := f"{folder}/model.mps")
            alone = [highs_alone(path, presolve) for presolve in ("on", "off")]
        took = timed(solve, problem, "ilp")[1]
        return [degree, seed, seconds(took), *(f"{seconds(each)}; {took / each:.2f}×" for each in alone)]

    columns = ["degree", "seed", "`ilp`", "HiGHS; ratio", "HiGHS without presolve; ratio"]
    table(columns, (row(degree, seed) for degree, seed in [(3, 0), (3, 1), (3, 2), (4, 0)]))


def planes() -> None:
    heading("Two planes of 450 routers on 900 nodes")

    def row(failures: str, seed: int) -> list[object]:
        problem = generate(
            "lattice", nodes=900, f=0.3, routers=450, backbone="two-plane", failures=[failures], seed=seed
        )
        runs = [(baseline(problem), timed(solve, problem)) for _ in range(5)]
        plain, took = median(run[0] for run in runs), median(run[1][1] for run in runs)
        return [
            failures,
            seed,
            runs[0][1][0].status,
            seconds(plain),
            f"{seconds(took)}, {took / plain:.2f} B",
        ]

    rows = (row(failures, seed) for failures in ("link", "router") for seed in range(3))
    table(["failures", "seed", "status", "B", "`auto`"], rows)


def repair() -> None:
    heading("Repair, with a fifth of the links removed")

    def row(nodes: int) -> list[object]:
        whole = generate("lattice", nodes=nodes, f=0.2)
        problem = whole.replace(links=random.Random(0).sample(whole.links, len(whole.links) * 4 // 5))
        found, took = timed(survmap.repair, problem)
        ratio = f"{seconds(took)}, {took / baseline(problem):.2f} B"
        return [f"{nodes:,}", found.status, len(found.added), found.lower_bound, ratio]

    table(["nodes", "status", "new links", "lower bound", "time"], map(row, (900, 10_000)))


def startup() -> None:
    heading("From start to exit")
    with tempfile.TemporaryDirectory() as folder:
        problem, kernels = Path(folder, "nsfnet.json"), Path(folder, "kernels")
        survmap.save(generate("nsfnet"), problem)
        # Bytecode is cached, as after pip install. The kernels' cache starts empty.
        settings = {"PYTHONPYCACHEPREFIX": f"{folder}/bytecode", "NUMBA_CACHE_DIR": str(kernels)}
        environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **settings}

        def run(*command: str) -> float:
            return timed(subprocess.run, command, env=environment, check=True, capture_output=True)[1]

        command = [str(Path(sys.executable).with_name("survmap")), "solve", str(problem)]
        pairs = [(run(sys.executable, "-c", "import numpy, click"), run(*command)) for _ in range(22)][1:]
        plain, ours = (median(times) for times in zip(*pairs, strict=True))
        print(
            f"`survmap solve` on NSFNET takes {seconds(ours)}, {ours / plain:.1f} times the {seconds(plain)} "
            f"of importing NumPy and click. It compiled {len(list(kernels.rglob('*.nbc')))} kernels."
        )


def limits() -> None:
    heading("Time limits")
    small = generate("nsfnet", logical="regular", degree=5)
    medium = generate("lattice", nodes=400, f=0.3)
    large = generate("lattice", nodes=10_000)
    double = generate("lattice", nodes=2500, f=0.1, degree=6, failures=["double"])
    runs = [("ilp", small), *((method, medium) for method in ("ilp-relax", "exact"))]
    runs += [
        (method, large) for method in ("auto", "smart", "smart-node", "tabu97", "simple-layout", "exact")
    ]
    runs += [(method, double) for method in ("auto", "smart-df", "shortest-path")]
    table(
        ["method", "nodes", "limit 1 s", "limit 3 s", "limit 10 s"],
        (
            [
                method,
                len(problem.nodes),
                *(seconds(timed(solve, problem, method, time_limit=t)[1]) for t in (1, 3, 10)),
            ]
            for method, problem in runs
        ),
    )


def throughput() -> None:
    heading("Two processes against one")
    family = Family("lattice", 1200, nodes=100, f=0.1)
    times = [timed(survmap.compare, ["auto", "smart", "tabu97"], family, workers=n)[1] for n in (1, 2)]
    print(
        f"3,600 runs take {seconds(times[0])} and {seconds(times[1])}: {times[0] / times[1]:.2f} times the "
        "throughput."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        help="scale, hard, large, slices, ilp, planes, repair, startup, limits, throughput (default: all)",
    )
    parser.add_argument("--cases", help="problems for `scale`, in place of generated ones")
    arguments = parser.parse_args()
    parts = {
        "scale": lambda: scale(arguments.cases),
        "hard": hard,
        "large": large,
        "slices": slices,
        "ilp": ilp,
        "planes": planes,
        "repair": repair,
        "startup": startup,
        "limits": limits,
        "throughput": throughput,
    }
    print(hardware())
    warm_up()
    for name in arguments.parts or parts:
        parts[name]()
