"""`exact` beside SCIP and CP-SAT: python benchmarks/peer.py [SUITE or FILE...] [--seconds 10]

It needs pip install pyscipopt ortools. A FILE has cases as JSON Lines. peers.py has the peers' model.
"""

import argparse
import gc
import math
import multiprocessing
from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

import peers
from common import hardware, heading, read_cases, seconds, table, timed, warm_up

import survmap
from survmap import MappingProblem
from survmap.instances.suites import SUITES

SHIFT_SECONDS = 0.1
GRACE_SECONDS = 2  # For a peer that is still writing its model at the limit.


class Answer(NamedTuple):
    """`value` is the optimum, infinity for a proof that there is none, or None at the limit."""

    value: float | None
    seconds: float


def exact(problem: MappingProblem, limit: float) -> Answer:
    """Its time is that to the answer. The peers neither shorten a proof nor give a best effort."""
    result = survmap.solve(problem, "exact", time_limit=limit)
    if result.status == "infeasible":
        return Answer(math.inf, result.seconds)
    return (
        Answer(result.cost, result.seconds) if result.survivable and result.gap == 0 else Answer(None, limit)
    )


def by_peer(solver: Callable[..., float | None], problem: MappingProblem, limit: float) -> Answer:
    value, took = timed(solver, problem, limit)
    return Answer(value, took) if value is not None and took < limit else Answer(None, limit)


class Peer:
    """In a process of its own, since OR-Tools brings a HiGHS that clashes with ours."""

    def __init__(self, solver: Callable[..., float | None]) -> None:
        self._solver = solver
        self._start()

    def _start(self) -> None:
        self._pool = multiprocessing.get_context("spawn").Pool(1)
        self._pool.apply(by_peer, (self._solver, survmap.generate("lattice", nodes=25), 10))

    def __call__(self, problem: MappingProblem, limit: float) -> Answer:
        try:
            return self._pool.apply_async(by_peer, (self._solver, problem, limit)).get(limit + GRACE_SECONDS)
        except multiprocessing.TimeoutError:
            self._pool.terminate()
            self._start()
            return Answer(None, limit)


def shifted_mean(answers: list[Answer]) -> float:
    return math.exp(fmean(math.log(answer.seconds + SHIFT_SECONDS) for answer in answers)) - SHIFT_SECONDS


def row(
    suite: str, limit: float, methods: dict[str, Callable[..., Answer]], faster: list[list[object]]
) -> list[object]:
    problems = (
        survmap.suite(suite) if suite in SUITES else {c["name"]: c["problem"] for c in read_cases(suite)}
    )
    answers: dict[str, list[Answer]] = {name: [] for name in (*methods, "better")}
    for name, problem in problems.items():
        for label, method in methods.items():
            gc.collect()  # Or this run may pay for freeing the models of earlier ones.
            answers[label].append(method(problem, limit))
        ours, *others = (answers[label][-1] for label in methods)
        assert len({each.value for each in (ours, *others)} - {None}) <= 1, f"{name}: {ours}, {others}"
        answers["better"].append(better := min(others, key=lambda answer: answer.seconds))
        if better.seconds < ours.seconds:
            faster.append([name, *(seconds(each.seconds) for each in (ours, *others))])
    proved = [sum(answer.value is not None for answer in own) for own in answers.values()]
    means = list(map(shifted_mean, answers.values()))
    cells = [f"{count} in {seconds(mean)}" for count, mean in zip(proved, means, strict=True)]
    return [f"`{suite}`", len(problems), *cells, f"{means[-1] / means[0]:.0f}×"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=SUITES)
    parser.add_argument("--seconds", type=float, default=10, help="for each run")
    arguments = parser.parse_args()
    print(hardware())
    warm_up()
    contenders = {"`exact`": exact, "SCIP": Peer(peers.scip), "CP-SAT": Peer(peers.cp_sat)}
    beaten: list[list[object]] = []
    heading(f"Problems proved, and the shifted geometric mean of the time; {arguments.seconds:g} s a run")
    columns = ["suite", "problems", *contenders, "the better peer", "ratio"]
    table(columns, (row(suite, arguments.seconds, contenders, beaten) for suite in arguments.suites))
    heading("Where a peer is faster")
    table(["problem", *contenders], beaten)
