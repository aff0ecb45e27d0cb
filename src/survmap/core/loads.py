"""The traffic on each link after each failure. The work is done once for each set of links down."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from survmap.core.deadline import Deadline
from survmap.core.failures import FailureTable
from survmap.core.forwarding import Outage
from survmap.core.network import Route

log = logging.getLogger("survmap")

NOTHING_FAILED = -1
_PAIRS_KEPT = 1000
_MOST_WORK_FOR_EACH = 2_000_000  # Outages times destinations times routers times links: a few seconds.


class OutageLoad(NamedTuple):
    outage: Outage
    utilization: float
    link: int
    lost_gbps: float
    exact: bool = True
    """Otherwise some routing reaches `utilization`, and the ideal one may do better."""


@dataclass(frozen=True)
class Loads:
    """`peaks` is each link's highest Gbit/s, in the failure `causes` gives. `by_outage` is worst first."""

    peaks: np.ndarray
    causes: np.ndarray
    by_outage: list[OutageLoad]

    @property
    def worst_utilization(self) -> float:
        return self.by_outage[0].utilization


def loads_of(table: FailureTable, routes: Sequence[Route], deadline: Deadline) -> Loads:
    """Under ECMP."""
    forwarding = table.forwarding
    peaks, causes = np.zeros(len(forwarding.capacity)), np.full(len(forwarding.capacity), NOTHING_FAILED)
    by_outage: list[OutageLoad] = []
    for batch, found in forwarding.after(outages_of(table, routes), deadline):
        gbps, lost = found[:, :-1], found[:, -1]
        # Updating loads leaves dust in the last digits, which must not name a failure as the cause.
        higher = gbps.max(axis=0) > peaks * (1 + 1e-12)
        causes[higher] = np.array([outage.failures[0] for outage in batch])[gbps.argmax(axis=0)][higher]
        peaks = np.maximum(peaks, gbps.max(axis=0))
        shares = gbps / forwarding.capacity
        by_outage += map(
            OutageLoad, batch, shares.max(axis=1).tolist(), shares.argmax(axis=1).tolist(), lost.tolist()
        )
        if len(by_outage) > table.listed + 10 * _PAIRS_KEPT:
            log.info("traffic: pairs of fibers, up to fiber %d", table.causes(batch[-1].failures[0])[-1])
            by_outage = _worst_first(table, by_outage)
    return Loads(peaks, causes, _worst_first(table, by_outage))


def ideal_loads_of(
    table: FailureTable, routes: Sequence[Route], deadline: Deadline, each: bool = False
) -> Loads:
    """Under ideal traffic engineering. The worst is exact, and the others are only shown to be no worse.

    With `each` they are all balanced, and on a small problem all exact.
    """
    forwarding, ideal = table.forwarding, table.ideal
    batches = forwarding.after(outages_of(table, routes), deadline)
    by_ecmp = [
        (float((row[:-1] / forwarding.capacity).max()), outage, float(row[-1]))
        for batch, found in batches
        for outage, row in zip(batch, found, strict=True)
    ]
    by_ecmp.sort(key=lambda entry: -entry[0])
    all_exact = (
        each and len(by_ecmp) * forwarding.matrix.gbps.size * len(forwarding.hops) < _MOST_WORK_FOR_EACH
    )
    worst = 0.0
    for share, outage, _ in by_ecmp:
        is_listed = outage.failures[0] < table.listed
        if share > worst or (each and is_listed):
            low = 0 if each and is_listed else worst
            worst = max(worst, ideal.estimate(outage, deadline, low, rough=True).lower)
    peaks, causes = np.zeros(len(forwarding.capacity)), np.full(len(forwarding.capacity), NOTHING_FAILED)
    by_outage: list[OutageLoad] = []
    for _, outage, lost in by_ecmp:
        log.info("traffic engineering: %d of %d outages", len(by_outage), len(by_ecmp))
        exactly = all_exact or (each and outage.failures[0] == NOTHING_FAILED)
        found = ideal.estimate(outage, deadline, 0 if exactly else worst * (1 + 1e-10))
        worst = max(worst, found.upper if found.is_exact else found.lower)
        causes[found.gbps > peaks * (1 + 1e-12)] = outage.failures[0]
        peaks = np.maximum(peaks, found.gbps)
        fullest = int((found.gbps / forwarding.capacity).argmax())
        by_outage.append(OutageLoad(outage, found.upper, fullest, lost, found.is_exact))
    return Loads(peaks, causes, _worst_first(table, by_outage))


def outages_of(table: FailureTable, routes: Sequence[Route]) -> Iterator[Outage]:
    """Nothing failed, and then each distinct loss."""
    network = table.network
    carried: list[list[int]] = [[] for _ in range(network.fiber_count)]
    for link, route in enumerate(routes):
        for fiber in route:
            carried[fiber].append(link)
    alike: dict[tuple[tuple[int, ...], tuple[int, ...]], list[int]] = defaultdict(list)
    for failure in range(table.listed):
        links = {link for fiber in table.dark_fibers(failure) for link in carried[fiber]}
        if failure >= table.fiber_count:
            links |= table.links_taken(failure)
        if links:
            alike[tuple(sorted(links)), table.routers_down(failure)].append(failure)
    yield Outage((NOTHING_FAILED,), ())
    yield from (Outage(tuple(failures), *loss) for loss, failures in alike.items())
    if table.double:
        cuts = [
            (failures[0], set(links)) for (links, _), failures in alike.items() if failures[0] < table.singles
        ]
        for (a, links), (b, others) in combinations(cuts, 2):
            if not (links <= others or others <= links):
                yield Outage((table.pair(a, b),), tuple(sorted(links | others)))


def _worst_first(table: FailureTable, by_outage: list[OutageLoad]) -> list[OutageLoad]:
    """With every listed failure, and of the pairs of fibers those that load or lose most."""
    by_outage = sorted(by_outage, key=lambda load: -round(load.utilization, 12))
    pairs = [load for load in by_outage if load.outage.failures[0] >= table.listed]
    lossy = sorted((load for load in pairs if load.lost_gbps), key=lambda load: -load.lost_gbps)
    kept = {load.outage.failures for load in (*pairs[:_PAIRS_KEPT], *lossy[:_PAIRS_KEPT])}
    return [s for s in by_outage if s.outage.failures[0] < table.listed or s.outage.failures in kept]
