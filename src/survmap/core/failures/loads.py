"""The traffic on each link after each failure. The work is done once for each set of links down."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.outages import Outages
from survmap.core.failures.table import NOTHING_FAILED, FailureTable
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.traffic.forwarding import Outage, OutageLoad
from survmap.core.traffic.ideal import IdealRouting, PeakBounds
from survmap.model.limits import MOST_BALANCED_CUT_SETS
from survmap.model.log import log

_SETS_KEPT = 1000
_MOST_WORK_FOR_EACH = 2_000_000  # Outages times destinations times routers times links: a few seconds.


@dataclass(frozen=True)
class Loads:
    """`peaks` is each link's highest Gbit/s, in the failure `causes` gives. `by_outage` is worst first.

    Where time ran out, the worst utilization is only known to be within `range`, which may have no top.
    """

    peaks: np.ndarray
    causes: np.ndarray
    by_outage: list[OutageLoad]
    range: tuple[float, float | None] | None = None

    @property
    def worst_utilization(self) -> float:
        return self.by_outage[0].utilization

    def finished(self) -> "Loads":
        if self.range:
            raise TimeUp
        return self

    def unfinished(self) -> tuple[str, ...]:
        """What a user must be told."""
        if self.range is None:
            return ()
        low, high = self.range
        if high is None:
            return (f"The loads were not worked out for every failure. The worst is at least {low:.1%}.",)
        return (f"The ideal loads are not exact. The worst is between {low:.1%} and {high:.1%}.",)


def loads_of(table: FailureTable, routes: Sequence[Route], deadline: Deadline) -> Loads:
    """Under ECMP."""
    return loads_so_far(table, routes, deadline).finished()


def loads_so_far(table: FailureTable, routes: Sequence[Route], deadline: Deadline) -> Loads:
    """Under ECMP, for as many failures as there is time for."""
    forwarding = table.forwarding
    peaks, causes = np.zeros(len(forwarding.capacity)), np.full(len(forwarding.capacity), NOTHING_FAILED)
    by_outage: list[OutageLoad] = []
    try:
        for batch, gbps in _under_ecmp(table, routes, deadline):
            # Updating loads leaves dust in the last digits, which must not name a failure as the cause.
            higher = gbps.max(axis=0) > peaks * (1 + 1e-12)
            failures = np.array([load.outage.failures[0] for load in batch])
            causes[higher] = failures[gbps.argmax(axis=0)[higher]]
            peaks = np.maximum(peaks, gbps.max(axis=0))
            by_outage += batch
            if len(by_outage) > table.listed + 10 * _SETS_KEPT:
                by_outage = _worst_first(table, by_outage)
    except TimeUp:
        by_outage = _worst_first(table, by_outage)
        return Loads(peaks, causes, by_outage, (by_outage[0].utilization, None))
    return Loads(peaks, causes, _worst_first(table, by_outage))


def _under_ecmp(
    table: FailureTable, routes: Sequence[Route], deadline: Deadline
) -> Iterator[tuple[list[OutageLoad], np.ndarray]]:
    """Batches of outages, with each link's Gbit/s. That with nothing failed comes whatever the time."""
    forwarding, outages, done = table.forwarding, Outages(table, routes).distinct(), 0
    first = forwarding.loads_after(islice(outages, 1), Deadline())
    for batch, gbps in chain(first, forwarding.loads_after(outages, deadline)):
        done += len(batch)
        log.info("traffic: %d sets of failed links done", done)
        yield batch, gbps


def ideal_loads_so_far(
    table: FailureTable,
    routes: Sequence[Route],
    deadline: Deadline,
    each: bool = False,
    limit: float = math.inf,
) -> Loads:
    """Under ideal traffic engineering. Given time the worst is exact, and the others no worse than it.

    With `each` they are all balanced, and on a small problem all exact. Whether they keep within `limit` is
    settled first.
    """
    table.sets.check_size(table.cuts, MOST_BALANCED_CUT_SETS)
    by_ecmp: list[OutageLoad] = []
    ideal, has_all = table.ideal, False
    try:
        for batch, _ in _under_ecmp(table, routes, deadline):
            by_ecmp += batch
        by_ecmp.sort(key=lambda load: -load.utilization)
        has_all = True
        all_fit(ideal, [load.outage for load in by_ecmp if load.utilization > limit], limit, deadline)
        return _gathered(table, zip(by_ecmp, _refined(table, by_ecmp, deadline, each), strict=True))
    except TimeUp:
        estimates = [ideal.known(load.outage) for load in by_ecmp]
        loads = _gathered(table, zip(by_ecmp, estimates, strict=True))
        low = max((found.lower for found in estimates if found), default=0)
        return replace(loads, range=(low, loads.worst_utilization if has_all else None))


def all_fit(ideal: IdealRouting, outages: Sequence[Outage], limit: float, deadline: Deadline) -> bool:
    if any(ideal.estimate(outage, deadline, limit, limit, rough=True).lower > limit for outage in outages):
        return False
    return all(ideal.estimate(outage, deadline, limit, limit).upper <= limit for outage in outages)


def _refined(
    table: FailureTable, by_ecmp: Sequence[OutageLoad], deadline: Deadline, each: bool
) -> Iterator[PeakBounds]:
    forwarding, ideal, worst = table.forwarding, table.ideal, 0.0
    work = len(by_ecmp) * forwarding.matrix.gbps.size * len(forwarding.hops)
    for number, (outage, share, *_) in enumerate(by_ecmp):
        log.info("traffic engineering: %d of %d sets of failed links balanced", number, len(by_ecmp))
        is_asked = each and outage.failures[0] < table.listed
        if share > worst or is_asked:
            worst = max(worst, ideal.estimate(outage, deadline, 0 if is_asked else worst, rough=True).lower)
    for number, (outage, *_) in enumerate(by_ecmp):
        log.info("traffic engineering: %d of %d sets of failed links settled", number, len(by_ecmp))
        deadline.check()
        exactly = each and (work < _MOST_WORK_FOR_EACH or outage.failures[0] == NOTHING_FAILED)
        found = ideal.estimate(outage, deadline, 0 if exactly else worst * (1 + 1e-10))
        worst = max(worst, found.upper if found.is_exact else found.lower)
        yield found


def _gathered(table: FailureTable, estimates: Iterable[tuple[OutageLoad, PeakBounds | None]]) -> Loads:
    """Where there is no estimate, ECMP's load stands: it is one way to split the traffic."""
    capacity = table.forwarding.capacity
    peaks, causes = np.zeros(len(capacity)), np.full(len(capacity), NOTHING_FAILED)
    by_outage = []
    for load, found in estimates:
        if found:
            gbps, fullest = found.gbps, int((found.gbps / capacity).argmax())
            by_outage.append(load._replace(utilization=found.upper, link=fullest, exact=found.is_exact))
        else:
            gbps = np.zeros(len(capacity))
            gbps[load.link] = load.utilization * capacity[load.link]
            by_outage.append(load._replace(exact=False))
        causes[gbps > peaks * (1 + 1e-12)] = load.outage.failures[0]
        peaks = np.maximum(peaks, gbps)
    return Loads(peaks, causes, _worst_first(table, by_outage))


def _worst_first(table: FailureTable, by_outage: list[OutageLoad]) -> list[OutageLoad]:
    """With every listed failure, and of the sets of fibers those that load or lose most."""
    by_outage = sorted(by_outage, key=lambda load: -round(load.utilization, 12))
    sets = [load for load in by_outage if load.outage.failures[0] >= table.listed]
    lossy = sorted((load for load in sets if load.lost_gbps), key=lambda load: -load.lost_gbps)
    kept = {load.outage.failures for load in (*sets[:_SETS_KEPT], *lossy[:_SETS_KEPT])}
    return [s for s in by_outage if s.outage.failures[0] < table.listed or s.outage.failures in kept]
