"""The delays of links and of demands, on given routes."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from survmap.core import kernels
from survmap.core.choices import Route
from survmap.core.kernels.delays import LOST, hop_delays
from survmap.core.network import Network
from survmap.core.runtime.cores import side_by_side
from survmap.core.runtime.deadline import Deadline
from survmap.core.traffic.forwarding import Forwarding, Outage, flat_outages
from survmap.model.geography import KM_A_MILLISECOND
from survmap.model.problem.elements import Link

_WORK_A_CALL = 1_000_000  # Demands, and routers times destinations, between looks at the clock.


def link_delay(link: Link, route: Sequence[str], km: dict[str, float | None]) -> float | None:
    """One way, in ms. A stated delay holds on today's route only."""
    if link.delay_ms is not None and tuple(route) == (link.route or ()):
        return link.delay_ms
    lengths = [km[fiber] for fiber in route]
    if link.leased or None in lengths:
        return None
    return sum(length or 0 for length in lengths) / KM_A_MILLISECOND


def link_delays(network: Network, routes: Sequence[Route]) -> np.ndarray:
    """Infinite where not known. `routes` are without their ways back."""
    km = {fiber.id: fiber.length_km for fiber in network.problem.fibers}
    each = (
        link_delay(k, network.fiber_names(r), km) for k, r in zip(network.problem.links, routes, strict=True)
    )
    return np.array([math.inf if ms is None else ms for ms in each], float)


class Delays:
    """Of the problem's demands: LOST, or infinite where a link on the way has no known delay."""

    def __init__(self, forwarding: Forwarding, link_ms: np.ndarray) -> None:
        self._forwarding, self._link_ms, matrix = forwarding, link_ms, forwarding.matrix
        self._demands = matrix.rows, matrix.sources, *matrix.ends

    def after(self, outage: Outage) -> np.ndarray:
        return self._with_distances([outage])[0][0]

    def after_each(self, outages: Iterator[Outage], deadline: Deadline) -> Iterator[np.ndarray]:
        size = max(1, min(500, _WORK_A_CALL // (len(self._demands[0]) + self._forwarding.state[0].size)))
        batches = iter(lambda: list(islice(outages, size)), [])
        for found, _ in side_by_side(self._with_distances, batches, deadline):
            yield from found

    def _with_distances(self, outages: list[Outage]) -> tuple[np.ndarray, np.ndarray]:
        forwarding = self._forwarding
        found, distances = (
            np.empty((len(outages), len(self._demands[0]))),
            np.empty(forwarding.state[0].shape),
        )
        kernels.delays_after_each(
            forwarding.graph, forwarding.state, forwarding.structure, self._link_ms, self._demands,
            flat_outages(outages), found, distances,
        )  # fmt: skip
        return found, distances

    def links_used(self, outage: Outage) -> Iterator[tuple[int, frozenset[int]]]:
        """Each demand's number, with the links that carry some of it."""
        forwarding, (rows, sources, start, routers) = self._forwarding, self._demands
        down = set(outage.links)
        is_up = hop_delays(forwarding.structure, self._link_ms, np.array(outage.links, np.int64)) > LOST
        in_use = [
            [k for k in hop.links if k not in down][: 1 if hop.protection else None]
            for hop in forwarding.hops
        ]
        metrics, ends = forwarding.graph[2:]
        tails, heads = ends.ravel(), ends[:, ::-1].ravel()
        by_row = np.split(np.argsort(rows, kind="stable"), np.bincount(rows).cumsum()[:-1])
        members = [routers[begin:end].tolist() for begin, end in pairwise(start)]
        for distance, demands in zip(self._with_distances([outage])[1], by_row, strict=True):
            is_next = (
                is_up.repeat(2)
                & (distance[heads] + metrics == distance[tails])
                & (distance[tails] < math.inf)
            )
            ways = np.flatnonzero(is_next)
            ways = ways[np.argsort(distance[tails[ways]], kind="stable")]
            used = [frozenset[int]()] * len(distance)
            for way, tail, head in zip(
                ways.tolist(), tails[ways].tolist(), heads[ways].tolist(), strict=True
            ):
                used[tail] = used[head].union(used[tail], in_use[way >> 1])
            for demand, source in zip(demands.tolist(), sources[demands].tolist(), strict=True):
                first, *others = members[source]
                yield demand, used[first].union(*map(used.__getitem__, others)) if others else used[first]
