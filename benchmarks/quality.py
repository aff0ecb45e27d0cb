"""The quality of the answers: python benchmarks/quality.py [--cases FILE]

Problems are generated, with `exact` as their reference, unless a file of known answers is given.
"""

import argparse
import dataclasses
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean, median
from typing import Any

from common import hardware, heading, read_cases, seconds, table, warm_up

import survmap
from survmap import MappingProblem, generate, solve

VARIANTS = {"link": "smart", "span": "smart-span", "node": "smart-node", "double": "smart-df"}
FAMILIES: list[dict[str, Any]] = [
    {"physical": "nsfnet", "logical": "regular", "degree": 3},
    {"physical": "nsfnet", "degree": 4},
    {"physical": "nsfnet", "routers": 8, "degree": 2},
    {"physical": "topohub:sndlib/germany50", "routers": 20, "degree": 3},
    {"physical": "topohub:sndlib/cost266", "routers": 20},
    {"physical": "lattice", "nodes": 49, "f": 0.3},
    {"physical": "arpa2", "failures": ["span"]},
    {"physical": "arpa2", "failures": ["node"]},
    {"physical": "nsfnet3ec", "degree": 5, "failures": ["double"]},
]
Case = dict[str, Any]


def generated_cases() -> Iterator[Case]:
    for family in FAMILIES:
        for seed in range(20):
            problem = generate(**family, seed=seed)
            best = solve(problem, "exact", time_limit=60)
            optimum = {"optimum": best.cost} if best.gap == 0 else {}
            yield {"name": f"{family} {seed}", "problem": problem, "answer": best.status, **optimum}


def answers(cases: list[Case]) -> None:
    heading("Answers")
    by_model = defaultdict(list)
    for case in cases:
        by_model[case["problem"].failures[-1]].append(case)

    def row(model: str, group: list[Case]) -> list[object]:
        auto = [solve(case["problem"]) for case in group]
        smart = [solve(case["problem"], VARIANTS[model]) for case in group]
        for case, *results in zip(group, auto, smart, strict=True):
            assert all(result.status in (case["answer"], "unknown") for result in results), case["name"]
        gaps = [
            r.cost / case["optimum"] - 1 for case, r in zip(group, auto, strict=True) if "optimum" in case
        ]
        times = [result.seconds for result in auto]
        return [
            model,
            len(group),
            sum(case["answer"] == "survivable" for case in group),
            sum(r.survivable for r in smart),
            sum(r.status != "unknown" for r in auto),
            f"{fmean(gaps):.2%}" if gaps else "",
            seconds(median(times)),
            seconds(max(times)),
        ]

    table(
        [
            "model",
            "problems",
            "have a mapping",
            "SMART variant maps",
            "`auto` decides",
            "`auto` over the optimum",
            "median",
            "slowest",
        ],
        (row(model, group) for model, group in by_model.items()),
    )


def from_shortest_paths(problem: MappingProblem) -> MappingProblem:
    routes = solve(problem, "shortest-path").mapping
    return problem.replace(links=[dataclasses.replace(link, route=routes[link.id]) for link in problem.links])


def planning(cases: list[Case]) -> None:
    heading("Planning")
    mappable = [case["problem"] for case in cases if case["answer"] == "survivable"]
    coloured = [solve(problem, wavelengths=True).to_dict() for problem in mappable]
    excess = [r["channels_used"] / r["heaviest_load"] - 1 for r in coloured if r["channels_used"]]
    print(
        f"- Wavelengths: {len(excess)} of {len(mappable)} coloured, on {fmean(excess):.1%} more channels "
        "than the heaviest load."
    )

    live = [from_shortest_paths(problem) for problem in mappable if len(problem.nodes) <= 16]
    equal = sum(
        solve(p, objective="changes").cost == solve(p, "exact", objective="changes").cost for p in live
    )
    print(
        f"- Fewest changes, from shortest paths on up to 16 nodes: as few as `exact` on {equal} of "
        f"{len(live)}."
    )

    blocked = [
        case["problem"]
        for case in cases
        if case["answer"] == "infeasible" and case["problem"].failures == ("link",)
    ]
    repairs = [found for found in map(survmap.repair, blocked) if found.status == "survivable"]
    least = sum(len(found.added) == found.lower_bound for found in repairs)
    added = [len(found.added) for found in repairs] or [0]
    print(
        f"- Repair: {len(repairs)} of {len(blocked)} infeasible link-model problems, with a median of "
        f"{median(added):g} and at most {max(added)} new links; {least} meet the lower bound."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", help="JSON Lines with name, answer, problem and optimum")
    path = parser.parse_args().cases
    print(hardware())
    warm_up()
    loaded = read_cases(path) if path else list(generated_cases())
    answers(loaded)
    planning(loaded)
