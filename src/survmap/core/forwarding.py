"""How the routers forward the demands (ECMP), with nothing failed and with any set of links down."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from survmap.core import kernels
from survmap.core.cores import side_by_side
from survmap.core.deadline import Deadline
from survmap.core.network import Network, flattened
from survmap.model.problem import MappingProblem

_WORK_A_CALL = 2_000_000  # Routers times destinations, between looks at the clock.


class Outage(NamedTuple):
    """The failures that take down these links and routers. Of pairs of fibers, one stands for all."""

    failures: tuple[int, ...]
    links: tuple[int, ...]
    routers: tuple[int, ...] = ()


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
            kernels.ecmp.route_all(
                self.graph, tuple(part[low : low + rows] for part in self.state), self.normal
            )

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
            kernels.ecmp.update_each(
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


def _matrix(problem: MappingProblem, number: dict[str, int]) -> tuple[np.ndarray, np.ndarray]:
    """The destinations, and for each the Gbit/s from every router."""
    sources = np.array([number[demand.source] for demand in problem.demands], np.int64)
    targets, rows = np.unique([number[demand.target] for demand in problem.demands], return_inverse=True)
    gbps = [demand.gbps for demand in problem.demands]
    matrix = np.bincount(rows * len(number) + sources, gbps, len(targets) * len(number))
    return targets.astype(np.int64), matrix.reshape(len(targets), len(number))
