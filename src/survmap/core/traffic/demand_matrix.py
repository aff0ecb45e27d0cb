"""A problem's demands in numbers, by destination."""

from collections.abc import Collection, Sequence

import numpy as np

from survmap.core.graphs import flattened
from survmap.core.network import Network


class DemandMatrix:
    """A row for each destination, which is one router or all those of a site.

    `gbps` has a column for each router, with nothing failed. `distances` is 0 at the destination's routers,
    and infinite elsewhere. `from_sites` has a column for each site of several routers: the part of their
    traffic that is the site's own, and moves to the others when one fails. `sites` has each router's column
    there or -1, and each column's routers, flattened.

    For each demand, `rows` has its row, and `sources` and `targets` its ends, whose routers `ends` has
    flattened.
    """

    def __init__(self, network: Network) -> None:
        count, demands = network.router_count, network.problem.demands
        shared = [node for node, routers in enumerate(network.routers_at) if len(routers) > 1]
        members = [network.routers_at[node] for node in shared]
        # An end is a router's number, or past those, a shared site's.
        end = dict(network.router_number)
        end |= {network.problem.nodes[node].id: router for router, node in enumerate(network.router_nodes)}
        end |= {network.problem.nodes[node].id: count + column for column, node in enumerate(shared)}
        width = count + len(shared)
        sources = np.array([end[demand.source] for demand in demands], np.int64)
        targets, rows = np.unique(np.array([end[d.target] for d in demands], np.int64), return_inverse=True)
        self.rows, self.sources, self.targets = rows, sources, targets[rows]
        self.ends = flattened([*zip(range(count)), *members])
        sums = np.bincount(rows * width + sources, [d.gbps for d in demands], len(targets) * width)
        table: np.ndarray = sums.reshape(len(targets), width).astype(float)
        self.gbps, self.from_sites = table[:, :count].copy(), table[:, count:].copy()
        column_of = np.full(count, -1)
        for column, routers in enumerate(members):
            self.gbps[:, routers] += self.from_sites[:, [column]] / len(routers)
            column_of[routers] = column
        self.sites = (column_of, *flattened(members))
        self.distances = np.full(self.gbps.shape, np.inf)
        for row, target in enumerate(targets.tolist()):
            self.distances[row, target if target < count else members[target - count]] = 0
        self._lost: dict[tuple[tuple[int, ...], ...], float] = {}
        self._is_end = self.distances == 0
        self._end_counts = self._is_end.sum(axis=1)

    def without(self, down: Collection[int]) -> np.ndarray:
        """`gbps` once these routers have failed, and their sites' traffic has moved to the others there."""
        gbps, (column_of, start, members) = self.gbps.copy() if down else self.gbps, self.sites
        for column in {column_of[router] for router in down} - {-1}:
            routers = members[start[column] : start[column + 1]].tolist()
            if up := [router for router in routers if router not in down]:
                gbps[:, up] += self.from_sites[:, [column]] * (1 / len(up) - 1 / len(routers))
        return gbps

    def gone_gbps(self, down: Collection[int]) -> float:
        """The traffic to and from these routers that no other router of their sites takes over."""
        if not down:
            return 0
        has_end_up = self._end_counts > self._is_end[:, list(down)].sum(axis=1)
        left = np.delete(self.without(down)[has_end_up], list(down), axis=1).sum()
        return round(float(self.gbps.sum() - left), 6)

    def lost_gbps(self, cut_off: Sequence[list[int]], down: tuple[int, ...]) -> float:
        """The traffic between routers that are up, which has no path once these pieces are cut off."""
        if (key := (down, *map(tuple, cut_off))) not in self._lost:  # Many failures cut off the same routers.
            self._lost[key] = self._lost_gbps(cut_off, down)
        return self._lost[key]

    def _lost_gbps(self, cut_off: Sequence[list[int]], down: Collection[int]) -> float:
        gbps, apart = self.without(down), [router for piece in cut_off for router in piece]
        ends_up = self._end_counts - self._is_end[:, list(down)].sum(axis=1)
        lost = 0.0
        for piece in cut_off:
            elsewhere = (ends_up > 0) & ~self._is_end[:, piece].any(axis=1)
            lost += gbps[:, piece].sum(axis=1) @ elsewhere
        not_in_rest = np.flatnonzero((ends_up > 0) & (ends_up == self._is_end[:, apart].sum(axis=1)))
        return float(lost + np.delete(gbps[not_in_rest], [*apart, *down], axis=1).sum())
