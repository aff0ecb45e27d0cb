"""Whether `exact` keeps its mapping and its limit: python benchmarks/deadlines.py"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, islice
from typing import Any

from common import hardware, heading, seconds, table, timed, warm_up

import survmap

LIMITS = (3, 6)


@contextmanager
def cores_busy(cores: int) -> Iterator[None]:
    spinners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(cores)]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def survivable(**family: Any) -> list[survmap.MappingProblem]:
    problems = (survmap.generate("lattice", **family, seed=seed) for seed in count())
    return list(islice((problem for problem in problems if survmap.solve(problem).survivable), 3))


def row(name: str, problems: list[survmap.MappingProblem], busy: int) -> list[str]:
    with cores_busy(busy):
        ends = [
            (*timed(survmap.solve, problem, "exact", time_limit=limit), limit)
            for problem in problems
            for limit in LIMITS
        ]
    stopped = sum(result.gap != 0 for result, _, _ in ends)
    mapped = sum(result.survivable for result, _, _ in ends)
    latest = max(0, *(took - limit for _, took, limit in ends))
    return [name, "all busy" if busy else "quiet", str(stopped), f"{mapped} of {len(ends)}", seconds(latest)]


if __name__ == "__main__":
    print(hardware())
    warm_up()
    # Smaller lattices are proved long before any limit.
    sets = {
        "2,500-node lattices": survivable(nodes=2500, f=0.3),
        "400-node lattices, double failures": survivable(nodes=400, f=0.1, degree=6, failures=["double"]),
    }
    heading("`exact` at its time limit")
    table(
        ["problems", "cores", "stopped by the limit", "with a mapping", "latest, past the limit"],
        (row(name, problems, busy) for busy in (0, os.cpu_count() or 1) for name, problems in sets.items()),
    )
