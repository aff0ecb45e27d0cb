"""repair: the fewest new IP links that give a problem a survivable mapping."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from survmap.core.deadline import Deadline, TimeUp
from survmap.model.elements import Link
from survmap.model.problem import MappingProblem
from survmap.model.result import Result
from survmap.planning.auto import conclude
from survmap.planning.repair.choosing import choose_links
from survmap.planning.repair.design import Design
from survmap.planning.repair.improving import improve
from survmap.planning.repair.needs import Needs
from survmap.planning.solving import answer, check_settings


@dataclass(frozen=True)
class Repair:
    """`problem` has the `added` links, and `result` is its verified mapping, if `status` is "survivable".

    "infeasible" means that no IP link can help, and `reason` says why. No repair has fewer links
    than `lower_bound`.
    """

    status: str
    problem: MappingProblem
    added: tuple[Link, ...] = ()
    lower_bound: int | None = None
    result: Result | None = None
    reason: str | None = None


def repair(
    problem: MappingProblem,
    *,
    failures: Sequence[str] | None = None,
    allow_unavoidable: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
) -> Repair:
    """Add as few links between existing routers as can be found, short ones first. None can be dropped."""
    started = time.monotonic()
    check_settings("auto", "hops", seed, time_limit, {})
    problem = problem if failures is None else problem.replace(failures=failures)
    design, needs = Design(problem, allow_unavoidable, seed, Deadline(time_limit)), Needs()
    with suppress(TimeUp):
        if obstacle := choose_links(design, needs):
            return Repair("infeasible", problem, reason=obstacle)
        if design.mapped:
            improve(design, needs)
    if design.mapped is None:
        cause = (
            "The time limit passed."
            if design.deadline.expired
            else "No new links were found that fit the channels."
        )
        return Repair("unknown", problem, lower_bound=needs.lower_bound, reason=cause)
    task = design.mapped.search.task
    result = answer(task, "auto", conclude(design.mapped), wavelengths=False, started=started)
    repaired = task.network.problem
    return Repair(
        result.status,
        repaired,
        tuple(repaired.links[len(problem.links) :]),
        needs.lower_bound,
        result,
        result.note,
    )
