"""New links in the order that cures the most for its price, so that a planner can see where to stop."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from survmap.core.failures.sweep import Damage, sweep
from survmap.core.failures.table import FailureTable
from survmap.core.question import Question
from survmap.core.runtime.deadline import TimeUp
from survmap.core.verifier import violation_of
from survmap.model.answers.result import Result
from survmap.model.failure import Failure
from survmap.model.problem.candidates import with_only

_SWEPT_LINKS = 150_000  # In all. With fewer sweeps than that takes, only the likeliest links are tried.


class Purchased(NamedTuple):
    """One link, and what is still exposed once it and those before it are built."""

    link: str
    price: float | None
    breaking_count: int | None = None
    exposed: tuple[str, ...] = ()


class _Exposure(NamedTuple):
    table: FailureTable
    damage: Damage

    @property
    def pieces(self) -> int:
        """It shows progress against a failure that takes two links to cure."""
        return sum(len(found.cut_off) for found in self.damage.breaks)

    def cut_off(self) -> set[tuple[Failure | str, str]]:
        """Each failure, with each router that it cuts off. A risk group's links depend on what is built."""
        violations = (violation_of(self.table, found) for found in self.damage.breaks)
        return {(each.srlg or each.failure, router) for each in violations for router in each.cut_off}


def purchase_order(question: Question, result: Result, links: Sequence[str]) -> list[Purchased]:
    """For `links` of the question's problem, with all others on the result's routes.

    What the whole repair leaves exposed is not counted.
    """
    problem, waiting, order = question.problem.replace(demands=()), list(links), list[Purchased]()
    fibers = {fiber.id for fiber in problem.fibers}

    def exposure(unbuilt: Sequence[str]) -> _Exposure:
        built = {link.id for link in problem.links}.difference(unbuilt)
        part = replace(question, problem=with_only(problem, built, fibers))
        routes = [part.network.numbered(result.mapping.get(link.id, ())) for link in part.problem.links]
        needed = part.network.with_returns(routes, today=False)
        return _Exposure(part.table, sweep(part.table, needed, question.deadline))

    def worth(link: str, before: _Exposure, after: _Exposure) -> tuple[float, ...]:
        price, cured = result.prices.get(link, 1) or 1e-300, before.damage.breaking - after.damage.breaking
        return cured / price, (before.pieces - after.pieces) / price, -price

    tried = _SWEPT_LINKS // max(1, len(links) * len(problem.links))
    with suppress(TimeUp):
        if links and tried:
            now, last = exposure(waiting), exposure(())
            known: dict[str, tuple[float, ...]] = dict.fromkeys(links, (math.inf,))
            anyway = last.cut_off()
            while waiting:
                likeliest = sorted(waiting, key=known.__getitem__, reverse=True)[: 2 * tried]
                after = {link: exposure([k for k in waiting if k != link]) for link in likeliest}
                known |= {link: worth(link, now, state) for link, state in after.items()}
                waiting.remove(best := max(after, key=known.__getitem__))
                now = after[best]
                routers = tuple(sorted({router for _, router in now.cut_off() - anyway}))
                count = max(0, now.damage.breaking - last.damage.breaking)
                order.append(Purchased(best, result.prices.get(best), count, routers))
    return order + [Purchased(link, result.prices.get(link)) for link in waiting]
