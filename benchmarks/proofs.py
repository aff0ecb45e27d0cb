"""Gaps, optima and certificates: python benchmarks/proofs.py [--plants FILE] [--tight FILE]

The plants' file holds `best_km`, `proved` and `allow_unavoidable` with each case.
"""

import argparse
from collections.abc import Iterator
from statistics import fmean, median
from typing import Any

from common import hardware, heading, read_cases, seconds, table, timed, warm_up

from survmap import Result, check_certificate, generate, solve

Case = dict[str, Any]


def by_length(case: Case, method: str, time_limit: float) -> Result:
    lenient = case["allow_unavoidable"]
    result = solve(case["problem"], method, objective="km", allow_unavoidable=lenient, time_limit=time_limit)
    assert result.status in (case["answer"], "unknown"), case["name"]
    return result


def gaps(cases: list[Case]) -> None:
    heading("`auto` on real plants, 5 s each")
    results = [by_length(case, "auto", 5) for case in cases]
    mapped = [(r, case["best_km"]) for r, case in zip(results, cases, strict=True) if r.survivable]
    stated = [result.gap for result, _ in mapped]
    row = [
        f"{sum(result.status != 'unknown' for result in results)} of {len(cases)}",
        f"{median(stated):.2%}",
        f"{max(stated):.2%}",
        f"{fmean(result.cost / best - 1 for result, best in mapped):+.2%}",
        sum(result.lower_bound > best * (1 + 1e-9) for result, best in mapped),
        seconds(max(result.seconds for result in results)),
    ]
    table(
        ["decided", "median gap", "largest gap", "cost over best known", "bounds above it", "slowest"], [row]
    )


def optima(cases: list[Case]) -> None:
    heading("`exact`")
    lattices = (generate("lattice", nodes=400, f=0.2, seed=seed) for seed in range(24))
    sets = {"400-node lattices, 60 s": [solve(problem, "exact", time_limit=60) for problem in lattices]}
    if unproved := [case for case in cases if case["answer"] == "survivable" and not case["proved"]]:
        sets["real plants with no known optimum, 10 s"] = [by_length(case, "exact", 10) for case in unproved]

    def rows() -> Iterator[list[object]]:
        for name, results in sets.items():
            times = [result.seconds for result in results]
            optimal = sum(result.gap == 0 for result in results)
            refuted = sum(result.status == "infeasible" for result in results)
            yield [name, len(results), optimal, refuted, seconds(median(times)), seconds(max(times))]

    table(["problems", "count", "proved optimal", "infeasible", "median", "slowest"], rows())


def channels(cases: list[Case]) -> None:
    heading("Tight channels, 5 s each")
    times, decided, refuted, held, mapped, coloured = [], 0, 0, 0, 0, 0
    for case in cases:
        result, took = timed(solve, case["problem"], time_limit=5)
        assert result.status in (case["answer"], "unknown"), case["name"]
        times.append(took)
        decided += result.status != "unknown"
        if result.certificate:
            refuted += 1
            held += bool(check_certificate(case["problem"], result.certificate))
        if result.survivable:
            mapped += 1
            coloured += solve(case["problem"], wavelengths=True, time_limit=5).survivable
    row = [
        f"{decided} of {len(cases)}",
        f"{held} of {refuted}",
        f"{coloured} of {mapped}",
        seconds(max(times)),
    ]
    table(["decided", "certificates that hold", "given wavelengths", "slowest"], [row])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", help="real plants with lengths")
    parser.add_argument("--tight", help="problems with barely enough channels, or too few")
    arguments = parser.parse_args()
    print(hardware())
    warm_up()
    plants = read_cases(arguments.plants) if arguments.plants else []
    if plants:
        gaps(plants)
    optima(plants)
    if arguments.tight:
        channels(read_cases(arguments.tight))
