"""Each demand's figures, against the loads and the downtime: python benchmarks/demands.py [PROBLEM...]"""

import resource
import sys

from common import backbone, hardware, seconds, table, timed, warm_up

import survmap


def row(problem: survmap.MappingProblem) -> list[object]:
    loads, downtime, own = (
        timed(work, problem)[1] for work in (survmap.traffic, survmap.availability, survmap.demands)
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    times = map(seconds, (loads, downtime, own))
    return [f"{len(problem.demands):,}", *times, f"{own / (loads + downtime):.2f}", f"{peak:,.0f} MB"]


if __name__ == "__main__":
    print(hardware())
    warm_up()
    problems = map(survmap.load_problem, sys.argv[1:]) if sys.argv[1:] else map(backbone, (144, 289))
    columns = ["demands", "`traffic`", "`availability`", "`demands`", "ratio to both", "peak memory so far"]
    table(columns, map(row, problems))
