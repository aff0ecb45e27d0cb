"""What the benchmarks share. Each prints Markdown."""

import gzip
import json
import time
from collections.abc import Callable, Iterable, Sequence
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
