"""How the routers forward the demands (ECMP), with nothing failed and with any set of links down."""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from survmap.core import kernels
from survmap.core.domains import NextHop
from survmap.core.graphs import flattened
from survmap.core.network import Network
from survmap.core.runtime.cores import side_by_side
from survmap.core.runtime.deadline import Deadline
from survmap.core.traffic.demand_matrix import DemandMatrix
from survmap.model.problem.validation import metrics_by_router

_WORK_A_CALL = 2_000_000  # Routers times destinations, between looks at the clock.
_MOST_REMEMBERED = 2_000_000  # Loads of links.


class Outage(NamedTuple):
    """The failures that take down these links and routers. Of pairs of fibers, one stands for all.

    A bound on the load holds for all larger sets of links too, unless they have one of the `spared`.
    """

    failures: tuple[int, ...]
    links: tuple[int, ...]
    routers: tuple[int, ...]
    spared: tuple[int, ...] = ()


class OutageLoad(NamedTuple):
    outage: Outage
    utilization: float
    link: int
    lost_gbps: float
    exact: bool = True
    """Otherwise some routing reaches `utilization`, and the ideal one may do better."""


def flat_outages(outages: Sequence[Outage]) -> tuple[np.ndarray, ...]:
    """Their links and their routers, as the kernels take them."""
    return *flattened([each.links for each in outages]), *flattened([each.routers for each in outages])


class Forwarding:
    """A problem's demands on its links, whatever their routes."""

    def __init__(self, network: Network, matrix: DemandMatrix) -> None:
        problem, count = network.problem, network.router_count
        self.capacity = np.array([link.capacity_gbps or np.inf for link in problem.links], float)
        self.hops = network.next_hops
        firsts = [hop.links[0] for hop in self.hops]
        ends = network.link_router_array[firsts]
        ways = np.argsort(ends.ravel(), kind="stable")
        start = np.searchsorted(ends.ravel()[ways], np.arange(count + 1))
        metrics = np.array([[*metrics_by_router(problem.links[k]).values()] for k in firsts], float).ravel()
        arcs = np.column_stack([ends[:, ::-1].ravel()[ways], ways])
        self.graph = (start.astype(np.uint32), arcs.astype(np.uint32), metrics, ends)
        self.matrix = matrix
        reals, counts = np.empty((2, *matrix.gbps.shape)), np.empty((2, *matrix.gbps.shape), np.int32)
        self.state = (matrix.gbps, matrix.from_sites, *reals, *counts)
        self.normal = np.zeros(2 * len(self.hops))
        self.state[2][:] = matrix.distances
        rows = max(1, _WORK_A_CALL // (1 + count))
        for low in range(0, len(matrix.gbps), rows):
            kernels.route_all(self.graph, tuple(part[low : low + rows] for part in self.state), self.normal)
        self.structure = (*_hop_arrays(self.hops, network.link_count), *matrix.sites)
        self._known: dict[tuple[tuple[int, ...], tuple[int, ...]], np.ndarray] = {}
        self.normal_gbps = self.gbps_after(Outage((), (), ()))

    def loads_after(
        self, outages: Iterator[Outage], deadline: Deadline
    ) -> Iterator[tuple[list[OutageLoad], np.ndarray]]:
        """In batches, each with a row for each outage: the Gbit/s in every link's busier direction."""
        size = max(1, min(2000, _WORK_A_CALL // (1 + self.state[0].size)))
        return side_by_side(self._loads, iter(lambda: list(islice(outages, size)), []), deadline)

    def load_after(self, outage: Outage) -> OutageLoad:
        return self._loads([outage])[0][0]

    def gbps_after(self, outage: Outage) -> np.ndarray:
        """Each link's busier direction."""
        return self._rows([outage])[0, :-1]

    def _loads(self, outages: list[Outage]) -> tuple[list[OutageLoad], np.ndarray]:
        rows = self._rows(outages)
        gbps, lost = rows[:, :-1], rows[:, -1].tolist()
        shares = gbps / self.capacity
        return list(
            map(OutageLoad, outages, shares.max(axis=1).tolist(), shares.argmax(axis=1).tolist(), lost)
        ), gbps

    def _rows(self, outages: list[Outage]) -> np.ndarray:
        """Each link's Gbit/s, and last those lost. A search meets an outage often, so they are kept."""
        keys = [(outage.links, outage.routers) for outage in outages]
        rows = [self._known.get(key) for key in keys]
        new = [outage for outage, row in zip(outages, rows, strict=True) if row is None]
        found = np.empty((len(new), len(self.capacity) + 1))
        if new:
            kernels.loads_after_each(
                self.graph, self.state, self.structure, self.normal, *flat_outages(new), found
            )
        if len(self._known) * found.shape[1] > _MOST_REMEMBERED:
            self._known = {}
        self._known.update(zip(((outage.links, outage.routers) for outage in new), found, strict=True))
        fresh = iter(found)
        return np.array([next(fresh) if row is None else row for row in rows])

    def smaller_working_links(self, down: Collection[int]) -> tuple[int, ...]:
        """The links that carry a 1+1 pair's traffic, and whose loss would hand it to a larger link."""
        found = []
        for hop in self.hops:
            up = [link for link in hop.links if link not in down] if hop.protection else []
            if up and self.capacity[up[0]] < self.capacity[up].max():
                found.append(up[0])
        return tuple(sorted(found))

    def peaks_with_one_link_down(self, now: Outage, deadline: Deadline) -> np.ndarray:
        """A guide to the least that any routing needs, and no proof: one more link down can lower a load."""
        outages = (
            now._replace(links=tuple(sorted({*now.links, link}))) for link in range(len(self.capacity))
        )
        peaks = self.gbps_after(now)
        for _, gbps in self.loads_after(outages, deadline):
            peaks = np.maximum(peaks, gbps.max(axis=0))
        return peaks


def _hop_arrays(hops: list[NextHop], link_count: int) -> tuple[np.ndarray, ...]:
    """Each link's next hop; and each next hop's links, least links and whether it is protected."""
    start, links = flattened([hop.links for hop in hops])
    hop_of = np.empty(link_count, np.int64)
    hop_of[links] = np.repeat(np.arange(len(hops)), np.diff(start))
    least = np.array([hop.min_links for hop in hops], np.int64)
    return hop_of, start, links, least, np.array([hop.protection for hop in hops], np.int64)
