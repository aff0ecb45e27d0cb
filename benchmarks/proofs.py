"""Gaps, optima and certificates: python benchmarks/proofs.py"""

from collections.abc import Iterable
from itertools import starmap
from statistics import fmean, median

from common import hardware, heading, seconds, table, warm_up

import survmap
from survmap import MappingProblem, check_certificate, generate, solve


def suite_row(suite: str, objective: str) -> list[object]:
    results, excess = [], []
    for name, problem in survmap.suite(suite).items():
        best, result = survmap.best_known(name, objective), solve(problem, objective=objective, time_limit=5)
        results.append(result)
        assert result.status in (best.status, "unknown"), name
        if result.survivable:
            assert result.lower_bound <= best.cost * (1 + 1e-9), name
            excess.append(result.cost / best.cost - 1)
        if result.certificate:
            assert check_certificate(problem, result.certificate), name
    return [
        f"`{suite}`, by {objective}",
        f"{sum(result.status != 'unknown' for result in results)} of {len(results)}",
        f"{max(result.gap or 0 for result in results):.2%}",
        f"{abs(fmean(excess)):.2%}",
        seconds(median(result.seconds for result in results)),
        seconds(max(result.seconds for result in results)),
    ]


def optima_row(name: str, problems: Iterable[MappingProblem]) -> list[object]:
    results = [solve(problem, "exact", time_limit=60) for problem in problems]
    times = [result.seconds for result in results]
    optimal = sum(result.gap == 0 for result in results)
    refuted = sum(result.status == "infeasible" for result in results)
    return [name, len(results), optimal, refuted, seconds(median(times)), seconds(max(times))]


if __name__ == "__main__":
    print(hardware())
    warm_up()
    heading("`auto` on the suites, 5 s each")
    table(
        ["suite", "decided", "largest gap", "mean cost over the best known", "median", "slowest"],
        (suite_row(*asked) for asked in [("paper", "hops"), ("plants", "km"), ("hard", "hops")]),
    )
    heading("`exact`, 60 s each")
    groups = {
        "400-node lattices": (generate("lattice", nodes=400, f=0.2, seed=seed) for seed in range(24)),
        "`hard`": survmap.suite("hard").values(),
    }
    table(
        ["problems", "count", "proved optimal", "infeasible", "median", "slowest"],
        starmap(optima_row, groups.items()),
    )
