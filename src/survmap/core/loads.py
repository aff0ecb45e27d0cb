"""The traffic on each link after each failure. The work is done once for each set of links down."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from survmap.core.cores import side_by_side
from survmap.core.deadline import Deadline
from survmap.core.failures import FailureTable
from survmap.core.kernels import ecmp
from survmap.core.network import Network, Route, flattened
from survmap.model.problem import MappingProblem

log = logging.getLogger("survmap")

NOTHING_FAILED = -1
_WORK_A_CALL = 2_000_000  # Routers times destinations, between looks at the clock.
_PAIRS_KEPT = 1000


class Outage(NamedTuple):
    """The failures that take down these links and routers. Of pairs of fibers, one stands for all."""

    failures: tuple[int, ...]
    links: tuple[int, ...]
    routers: tuple[int, ...] = ()


class Strain(NamedTuple):
    outage: Outage
    utilization: float
    link: int
    lost_gbps: float


@dataclass(frozen=True)
class Loads:
    """`peaks` is each link's highest Gbit/s, in the failure `causes` gives. `strains` are the worst first."""

    peaks: np.ndarray
    causes: np.ndarray
    strains: list[Strain]

    @property
    def worst_utilization(self) -> float:
        return self.strains[0].utilization


class Forwarding:
    """A problem's demands on its links, whatever their routes."""

    def __init__(self, network: Network, deadline: Deadline) -> None:
        problem, count = network.problem, len(network.routers)
        self.capacity = np.array([link.capacity_gbps or np.inf for link in problem.links], float)
        self._number = np.full(network.node_count, -1)
        self._number[network.routers] = np.arange(count)
        ends = self._number[network.link_array]
        ways = np.argsort(ends.ravel(), kind="stable")
        start = np.searchsorted(ends.ravel()[ways], np.arange(count + 1))
        metrics = np.array([link.metric or 1 for link in problem.links], float)
        arcs = np.column_stack([ends[:, ::-1].ravel()[ways], ways])
        self.graph = (start.astype(np.uint32), arcs.astype(np.uint32), metrics, ends)
        targets, demand = _matrix(problem, {name: number for number, name in enumerate(problem.routers)})
        reals, counts = np.empty((2, *demand.shape)), np.empty((2, *demand.shape), np.int32)
        self.state = (targets, demand, *reals, *counts)
        self.normal = np.zeros(2 * network.link_count)
        rows = max(1, _WORK_A_CALL // (1 + count))
        for low in range(0, len(targets), rows):
            deadline.check()
            ecmp.route_all(self.graph, tuple(part[low : low + rows] for part in self.state), self.normal)

    @property
    def normal_gbps(self) -> np.ndarray:
        return self.normal.reshape(-1, 2).max(axis=1)

    def after(
        self, outages: Iterator[Outage], deadline: Deadline
    ) -> Iterator[tuple[list[Outage], np.ndarray]]:
        """Batches of outages, each with a row: every link's busier direction, and last the traffic lost."""
        size = max(1, min(2000, _WORK_A_CALL // (1 + self.state[1].size)))

        def loads_after(batch: list[Outage]) -> tuple[list[Outage], np.ndarray]:
            found = np.empty((len(batch), len(self.capacity) + 1))
            gone_start, gone = flattened([outage.routers for outage in batch])
            links = flattened([outage.links for outage in batch])
            ecmp.update_each(
                self.graph, self.state, self.normal, *links, gone_start, self._number[gone], found
            )
            return batch, found

        return side_by_side(loads_after, iter(lambda: list(islice(outages, size)), []), deadline)

    def peaks_with_one_link_down(self, deadline: Deadline) -> np.ndarray:
        """A guide to the least that any routing needs, and no proof: one more link down can lower a load."""
        outages = (Outage((), (link,)) for link in range(len(self.capacity)))
        peaks = self.normal_gbps
        for _, found in self.after(outages, deadline):
            peaks = np.maximum(peaks, found[:, :-1].max(axis=0))
        return peaks

    def loads(self, table: FailureTable, routes: Sequence[Route], deadline: Deadline) -> Loads:
        peaks, causes = np.zeros(len(self.capacity)), np.full(len(self.capacity), NOTHING_FAILED)
        strains: list[Strain] = []
        for batch, found in self.after(outages_of(table, routes), deadline):
            gbps, lost = found[:, :-1], found[:, -1]
            # Updating loads leaves dust in the last digits, which must not name a failure as the cause.
            higher = gbps.max(axis=0) > peaks * (1 + 1e-12)
            causes[higher] = np.array([outage.failures[0] for outage in batch])[gbps.argmax(axis=0)][higher]
            peaks = np.maximum(peaks, gbps.max(axis=0))
            shares = gbps / self.capacity
            strains += map(
                Strain, batch, shares.max(axis=1).tolist(), shares.argmax(axis=1).tolist(), lost.tolist()
            )
            if len(strains) > table.listed + 10 * _PAIRS_KEPT:
                log.info(
                    "traffic: pairs of fibers, up to fiber %d", max(table.members(batch[-1].failures[0])[0])
                )
                strains = _worst_first(table, strains)
        return Loads(peaks, causes, _worst_first(table, strains))


def _matrix(problem: MappingProblem, number: dict[str, int]) -> tuple[np.ndarray, np.ndarray]:
    """The destinations, and for each the Gbit/s from every router."""
    sources = np.array([number[demand.source] for demand in problem.demands], np.int64)
    targets, rows = np.unique([number[demand.target] for demand in problem.demands], return_inverse=True)
    gbps = [demand.gbps for demand in problem.demands]
    matrix = np.bincount(rows * len(number) + sources, gbps, len(targets) * len(number))
    return targets.astype(np.int64), matrix.reshape(len(targets), len(number))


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
        routers = tuple(node for node in table.members(failure)[1] if network.links_at[node])
        if links:
            alike[tuple(sorted(links)), routers].append(failure)
    yield Outage((NOTHING_FAILED,), ())
    yield from (Outage(tuple(failures), *loss) for loss, failures in alike.items())
    if table.double:
        cuts = [
            (failures[0], set(links)) for (links, _), failures in alike.items() if failures[0] < len(carried)
        ]
        for (a, links), (b, others) in combinations(cuts, 2):
            if not (links <= others or others <= links):
                yield Outage((table.pair(a, b),), tuple(sorted(links | others)))


def _worst_first(table: FailureTable, strains: list[Strain]) -> list[Strain]:
    """With every listed failure, and of the pairs of fibers those that load or lose most."""
    strains = sorted(strains, key=lambda strain: -round(strain.utilization, 12))
    pairs = [strain for strain in strains if strain.outage.failures[0] >= table.listed]
    lossy = sorted((strain for strain in pairs if strain.lost_gbps), key=lambda strain: -strain.lost_gbps)
    kept = {strain.outage.failures for strain in (*pairs[:_PAIRS_KEPT], *lossy[:_PAIRS_KEPT])}
    return [s for s in strains if s.outage.failures[0] < table.listed or s.outage.failures in kept]
