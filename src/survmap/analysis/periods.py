"""The periods in which the same works are under way, and what each does to the network."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from survmap.core.choices import Route
from survmap.core.failures.now import state_now
from survmap.core.failures.sweep import sweep
from survmap.core.failures.table import FailureTable
from survmap.core.verifier import violation_of
from survmap.model.failure import Violation, worst_first
from survmap.model.log import log
from survmap.model.problem.down import Down, Now, all_of
from survmap.model.problem.load_limit import exceeds

_MOST_FATAL = 50
_MOST_SETS = 2000  # Of works, tried for the smallest that clashes.


class Window(NamedTuple):
    """A work, with its times in UTC and its parts found."""

    id: str
    start: datetime
    end: datetime
    down: Down


@dataclass(frozen=True)
class Period:
    """`fatal` has the worst failures that would cut off more, and `clash` the fewest works that do harm."""

    start: datetime
    end: datetime
    works: tuple[str, ...]
    now: Now
    breaking_count: int
    fatal: tuple[Violation, ...]
    safe: bool
    clash: tuple[str, ...] = ()

    @property
    def cut_off(self) -> tuple[str, ...]:
        return self.now.cut_off

    @property
    def utilization(self) -> float | None:
        return self.now.utilization

    def to_dict(self) -> dict[str, Any]:
        start, end = (moment.isoformat() for moment in (self.start, self.end))
        lists = {"clash": list(self.clash), "fatal": [violation.to_dict() for violation in self.fatal]}
        head = {"start": start, "end": end, "works": list(self.works), "safe": self.safe}
        return head | self.now.to_dict() | {"breaking_count": self.breaking_count} | lists


def periods_of(
    table: FailureTable, routes: Sequence[Route], windows: Sequence[Window], limit: float
) -> list[Period]:
    """Each distinct state is worked out once. `limit` is the most utilization that is safe."""

    @cache
    def state(down: Down) -> Now:
        return state_now(table.with_down(down), routes)

    @cache
    def breaks(down: Down) -> tuple[int, tuple[Violation, ...]]:
        own = table.with_down(down)
        damage = sweep(own, routes, table.deadline)
        known = set(map(own.network.router_number.__getitem__, state(down).cut_off))
        more = [found for found in damage.breaks if not all(map(known.issuperset, found.cut_off))]
        more.sort(key=lambda found: -sum(map(len, found.cut_off)))
        return damage.breaking, tuple(worst_first(violation_of(own, found) for found in more[:_MOST_FATAL]))

    def state_during(works: Sequence[Window]) -> Now:
        return state(all_of([table.network.down, *(work.down for work in works)]).sorted())

    periods: list[Period] = []
    for start, end, works in _spans(windows):
        now, names = state_during(works), tuple(dict.fromkeys(work.id for work in works))
        if periods and (periods[-1].end, periods[-1].works, periods[-1].now) == (start, names, now):
            periods[-1] = replace(periods[-1], end=end)
            continue
        log.info("maintenance: %s", start.date())
        is_safe = not now.cut_off and not exceeds(now.utilization or 0, limit)
        clash = () if is_safe else _clash(works, state_during, limit)
        periods.append(Period(start, end, names, now, *breaks(now.down), is_safe, clash))
    return periods


def _spans(windows: Sequence[Window]) -> Iterator[tuple[datetime, datetime, list[Window]]]:
    waiting = sorted(windows, key=lambda window: window.start)[::-1]
    under_way: list[Window] = []
    for start, end in pairwise(
        sorted({moment for window in windows for moment in (window.start, window.end)})
    ):
        while waiting and waiting[-1].start <= start:
            under_way.append(waiting.pop())
        if under_way := [window for window in under_way if window.end > start]:
            yield start, end, list(under_way)


def _clash(
    works: Sequence[Window], state_during: Callable[[Sequence[Window]], Now], limit: float
) -> tuple[str, ...]:
    """The fewest works that do some new harm. Of very many, a set with none to spare."""
    before = state_during(())
    cuts_off = not set(before.cut_off).issuperset(state_during(works).cut_off)

    def harm(names: Sequence[str]) -> bool:
        now = state_during([work for work in works if work.id in names])
        if cuts_off:
            return not set(before.cut_off).issuperset(now.cut_off)
        return exceeds(now.utilization or 0, max(limit, before.utilization or 0))

    names = list(dict.fromkeys(work.id for work in works))
    if not harm(names):
        return ()
    for size in range(1, len(names)):
        if math.comb(len(names), size) > _MOST_SETS:
            break
        if found := next(filter(harm, combinations(names, size)), None):
            return found
    for name in list(names):
        if harm(fewer := [other for other in names if other != name]):
            names = fewer
    return tuple(names)


@dataclass(frozen=True)
class Maintenance:
    """What planned works do to a network.

    Attributes:
        periods: In order of time. Each has its `start` and `end`, the `works` under way, the routers
            `cut_off`, the `utilization` of the fullest link, and the `breaking_count` of further failures.
            If it is not `safe`, its `clash` has the fewest works that do the harm.
        max_utilization: The highest load that counts as safe.
        failures: The failure models that were checked.
        unmatched: The ids that name no part of the problem.
        caveats: Sentences on what the answer leaves out.

    Examples:
        >>> problem = survmap.load_layers("examples/germany50.gml", "examples/nobel-germany.csv")
        >>> survmap.maintenance(problem, "examples/works.csv").periods[0].works
        ('splice-12',)
    """

    periods: tuple[Period, ...]
    max_utilization: float
    failures: tuple[str, ...]
    unmatched: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()

    @property
    def safe(self) -> bool:
        """Whether no period cuts off a router or passes the limit, as far as the ids were matched."""
        return all(period.safe for period in self.periods)

    def to_dict(self) -> dict[str, Any]:
        """What `maintenance --json` prints."""
        return {
            "safe": self.safe,
            "max_utilization": self.max_utilization,
            "failures": list(self.failures),
            "unmatched": list(self.unmatched),
            "caveats": list(self.caveats),
            "periods": [period.to_dict() for period in self.periods],
        }
