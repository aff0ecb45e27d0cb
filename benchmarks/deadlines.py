"""Whether `exact` keeps its mapping and its limit: python benchmarks/deadlines.py [--cases FILE]"""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from common import hardware, heading, read_cases, seconds, table, timed, warm_up

import survmap

Run = tuple[survmap.MappingProblem, dict[str, Any]]


@contextmanager
def cores_busy(count: int) -> Iterator[None]:
    spinners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        yield
    finally:
        for spinner in spinners:
            spinner.kill()
            spinner.wait()


def row(name: str, runs: list[Run], limits: tuple[int, ...], busy: int) -> list[str]:
    with cores_busy(busy):
        ends = [
            (*timed(survmap.solve, problem, "exact", time_limit=limit, **settings), limit)
            for problem, settings in runs
            for limit in limits
        ]
    mapped = sum(result.survivable for result, _, _ in ends)
    latest = max(0, *(took - limit for _, took, limit in ends))
    return [name, "all busy" if busy else "quiet", f"{mapped} of {len(ends)}", seconds(latest)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", help="real plants; those with `proved` false are run")
    path = parser.parse_args().cases
    print(hardware())
    warm_up()
    lattices = (survmap.generate("lattice", nodes=400, seed=seed) for seed in range(20))
    sets = {
        "400-node lattices, 20 s": ([(p, {}) for p in lattices if survmap.solve(p).survivable][:3], (20,))
    }
    if path:
        runs = [
            (case["problem"], {"objective": "km", "allow_unavoidable": case["allow_unavoidable"]})
            for case in read_cases(path)
            if case["answer"] == "survivable" and not case["proved"]
        ]
        sets["real plants, 6, 10 and 15 s"] = (runs, (6, 10, 15))
    heading("`exact` at its time limit")
    table(
        ["problems", "cores", "with a mapping", "latest, past the limit"],
        (row(name, *settings, busy) for busy in (0, os.cpu_count() or 1) for name, settings in sets.items()),
    )
