"""The periods in which the same works are under way, and what each does to the network."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from survmap.analysis.clashes import Clashes, Harm, Named
from survmap.core.choices import Route
from survmap.core.failures.now import States
from survmap.core.failures.sweep import Break, sweep
from survmap.core.failures.table import FailureTable
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.traffic.delays import Delays
from survmap.core.verifier import violation_of
from survmap.model import wording
from survmap.model.errors import counted
from survmap.model.failure import Violation, worst_first
from survmap.model.log import log
from survmap.model.problem.down import Down, Now, all_of
from survmap.model.problem.load_limit import exceeds
from survmap.model.problem.traffic import is_slower

_MOST_FATAL = 50


class Window(NamedTuple):
    """A work, with its times in UTC and its parts found."""

    id: str
    start: datetime
    end: datetime
    down: Down


class HitDemands(NamedTuple):
    """In one period, by name: those that are lost, that pass their `max_ms`, and that may."""

    lost: tuple[str, ...]
    too_slow: tuple[str, ...]
    delay_unknown: tuple[str, ...]


@dataclass(frozen=True)
class Period:
    """`fatal` has the worst failures that would cut off more, and `clash` works that do the `harm`.

    Where time ran out, `breaking_count` is None or `clash` is empty.
    """

    start: datetime
    end: datetime
    works: tuple[str, ...]
    now: Now
    breaking_count: int | None
    fatal: tuple[Violation, ...]
    safe: bool
    clash: tuple[str, ...] = ()
    harm: Harm | None = None
    """None where it is safe, or no worse than without the works."""
    hit: "HitDemands | None" = None
    """None without demands, or where time ran out."""

    @property
    def cut_off(self) -> tuple[str, ...]:
        return self.now.cut_off

    @property
    def utilization(self) -> float | None:
        return self.now.utilization

    def to_dict(self) -> dict[str, Any]:
        start, end = (moment.isoformat() for moment in (self.start, self.end))
        lists: dict[str, Any] = {
            "clash": list(self.clash),
            "fatal": [violation.to_dict() for violation in self.fatal],
        }
        if self.hit:
            lists |= {f"demands_{key}": list(names) for key, names in self.hit._asdict().items()}
        head = {"start": start, "end": end, "works": list(self.works), "safe": self.safe, "harm": self.harm}
        return head | self.now.to_dict() | {"breaking_count": self.breaking_count} | lists


class Periods:
    """As far as time allows: every verdict, the demands, the further failures, and last the clashes."""

    def __init__(
        self, table: FailureTable, routes: Sequence[Route], windows: Sequence[Window], limit: float,
        delays: Delays | None = None,
    ) -> None:  # fmt: skip
        """`limit` is the most utilization that is safe."""
        self._delays = delays
        self._table, self._routes, self._states = table, routes, States(table, routes)
        self._clashes = Clashes(self._states, limit, table.deadline)
        self._under_way: list[list[Named]] = []
        self.before = self._states.now(Down())
        self.found: list[Period] = []
        self.unchecked_from: datetime | None = None
        with suppress(TimeUp):
            self._judge(windows, limit, table.deadline)
            self._add_hit_demands()
            self._add_further_failures()
            self._add_clashes()

    def _judge(self, windows: Sequence[Window], limit: float, deadline: Deadline) -> None:
        spans = list(_spans(windows))
        states = self._states.each([all_of(down for _, down in works) for _, _, works in spans], deadline)
        for start, end, works in spans:
            self.unchecked_from = start
            log.info("maintenance: the verdicts of %s", start.date())
            now, names = next(states), tuple(name for name, _ in works)
            last = self.found[-1] if self.found else None
            if last and (last.end, last.works, last.now) == (start, names, now):
                self.found[-1] = replace(last, end=end)
                continue
            is_safe = not now.cut_off and not now.sets_down and not exceeds(now.utilization or 0, limit)
            harm = None if is_safe else self._clashes.harm_of(works)
            self.found.append(Period(start, end, names, now, None, (), is_safe, harm=harm))
            self._under_way.append(works)
        self.unchecked_from = None

    def _add_hit_demands(self) -> None:
        if self._delays is None:
            return
        demands = self._table.network.problem.demands
        promised = np.array([math.inf if demand.max_ms is None else demand.max_ms for demand in demands])
        name = cache(lambda number: wording.demand(demands[number]))
        outages = (self._states.outage(period.now.down) for period in list(self.found))
        for number, delays in enumerate(self._delays.after_each(outages, self._table.deadline)):
            is_over = is_slower(delays, promised)
            kinds = delays < 0, is_over & (delays < math.inf), is_over & (delays == math.inf)
            hit = HitDemands(*(tuple(map(name, np.flatnonzero(kind).tolist())) for kind in kinds))
            self.found[number] = replace(self.found[number], hit=hit)

    def _add_further_failures(self) -> None:
        breaks = cache(self._breaks)
        for number, period in enumerate(self.found):
            log.info("maintenance: the further failures of %s", period.start.date())
            count, fatal = breaks(period.now)
            self.found[number] = replace(period, breaking_count=count, fatal=fatal)

    def _breaks(self, now: Now) -> tuple[int, tuple[Violation, ...]]:
        self._table.deadline.check()
        table = self._table.with_down(now.down)
        damage = sweep(table, self._routes, table.deadline)
        known = set(map(table.network.router_number.__getitem__, now.cut_off))

        def is_news(found: Break) -> bool:
            domain = table.network.domains[found.domain]
            if domain.is_diverse:
                return domain.id not in now.sets_down
            return not all(map(known.issuperset, found.cut_off))

        more = list(filter(is_news, damage.breaks))
        more.sort(key=lambda found: -sum(map(len, found.cut_off)))
        return damage.breaking, tuple(worst_first(violation_of(table, found) for found in more[:_MOST_FATAL]))

    def _add_clashes(self) -> None:
        for number, (period, works) in enumerate(zip(self.found, self._under_way, strict=True)):
            if period.harm:
                log.info("maintenance: the clashes of %s", period.start.date())
                self.found[number] = replace(period, clash=self._clashes.among(works, period.harm))

    def unfinished(self) -> Iterator[str]:
        if self.unchecked_from:
            yield f"The works from {self.unchecked_from:%Y-%m-%d %H:%M} UTC on were not checked."
        if self._delays and (count := sum(period.hit is None for period in self.found)):
            yield f"The demands of {counted(count, 'period')} were not checked."
        if count := sum(period.breaking_count is None for period in self.found):
            yield f"The further failures of {counted(count, 'period')} were not checked."
        if count := sum(bool(period.harm) and not period.clash for period in self.found):
            yield f"The works that clash in {counted(count, 'period')} were not sought."


def _spans(windows: Sequence[Window]) -> Iterator[tuple[datetime, datetime, list[Named]]]:
    waiting = sorted(windows, key=lambda window: window.start)[::-1]
    under_way: list[Window] = []
    for start, end in pairwise(
        sorted({moment for window in windows for moment in (window.start, window.end)})
    ):
        while waiting and waiting[-1].start <= start:
            under_way.append(waiting.pop())
        if under_way := [window for window in under_way if window.end > start]:
            taken = defaultdict(list)
            for window in under_way:
                taken[window.id].append(window.down)
            yield start, end, [(name, all_of(parts)) for name, parts in taken.items()]


@dataclass(frozen=True)
class Maintenance:
    """What planned works do to a network.

    Attributes:
        periods: In order of time. Each has its `start` and `end`, the `works` under way, the routers
            `cut_off`, the `utilization` of the fullest link, and the `breaking_count` of further failures.
            If the works do `harm`, its `clash` has some that do it together, with none to spare. With
            demands, its `hit` names those that are `lost` or `too_slow`.
        max_utilization: The highest load that counts as safe.
        failures: The failure models that were checked.
        unmatched: The ids that name no part of the problem.
        caveats: Sentences on what the answer leaves out.
        unfinished: Sentences on what the time limit left undone.
        complete: Whether every work was understood and checked.
        before: The state without the works, as a verdict's `now` has it.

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
    unfinished: tuple[str, ...] = ()
    complete: bool = True
    before: Now | None = None

    @property
    def safe(self) -> bool | None:
        """False if a period cuts off a router or passes the limit; or else None, unless `complete`."""
        if not all(period.safe for period in self.periods):
            return False
        return True if self.complete else None

    def to_dict(self) -> dict[str, Any]:
        """What `maintenance --json` prints."""
        return {
            "safe": self.safe,
            "max_utilization": self.max_utilization,
            "failures": list(self.failures),
            "unmatched": list(self.unmatched),
            "caveats": list(self.caveats),
            "unfinished": list(self.unfinished),
            "before": self.before.to_dict() if self.before else None,
            "periods": [period.to_dict() for period in self.periods],
        }
