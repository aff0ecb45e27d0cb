"""What the benchmarks share. Each prints Markdown."""

import gzip
import json
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import survmap
from survmap.core.kernels import GROUPS, compile_for
from survmap.experiments.environment import environment


def heading(title: str) -> None:
    print(f"\n### {title}\n", flush=True)


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints each row as it comes."""
    print("| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def hardware() -> str:
    return "{processor}, {cores} cores, Python {python}".format(**environment())


def timed(work: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(*arguments, **keywords), time.perf_counter() - started


def seconds(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def exponent(sizes: Sequence[float], times: Sequence[float]) -> float:
    """The slope of a least-squares line through the logarithms."""
    return float(np.polyfit(np.log(sizes), np.log(times), 1)[0])


def warm_up() -> None:
    compile_for(*GROUPS)
    survmap.solve(survmap.generate("lattice"))
    for method in ("auto", "smart", "ilp"):
        survmap.solve(survmap.generate(routers=6, degree=3), method)


def read_cases(path: str) -> list[dict[str, Any]]:
    """JSON Lines, gzipped or not, with `name`, `answer`, `problem` and perhaps `optimum`."""
    with (gzip.open if path.endswith(".gz") else open)(path, "rt") as file:
        cases = [json.loads(line) for line in file]
    return [{**case, "problem": survmap.MappingProblem.from_dict(case["problem"])} for case in cases]


def on_shortest_routes(problem: survmap.MappingProblem) -> survmap.MappingProblem:
    """The shortest that survive, as today's. A fiber with no length gets 50 km."""
    problem = problem.replace(fibers=[replace(f, length_km=f.length_km or 50) for f in problem.fibers])
    routes = survmap.solve(problem, objective="km", allow_unavoidable=True, time_limit=60).mapping
    return problem.replace(links=[replace(link, route=routes[link.id] or None) for link in problem.links])


def backbone(sites: int) -> survmap.MappingProblem:
    """Two planes of routers on a lattice, with ducts, demands between all sites, and today's routes."""
    settings: dict[str, Any] = {
        "backbone": "two-plane",
        "logical": "nearest",
        "degree": 3,
        "ducts": sites // 4,
    }
    return on_shortest_routes(survmap.generate("lattice", nodes=sites, f=0.1, demands="gravity", **settings))


def real_plants() -> dict[str, survmap.MappingProblem]:
    """Each link is at most 80% full after the loss of any one."""
    return {
        f"{plant}, {logical}": on_shortest_routes(
            survmap.generate(
                f"topohub:sndlib/{plant}", routers=routers, logical=logical, demands="gravity", seed=1
            )
        )
        for plant, routers in (("janos-us-ca", 18), ("cost266", 25), ("germany50", 30))
        for logical in ("nearest", "random")
    }
