"""A problem's demands in numbers, by destination."""

from collections.abc import Collection

import numpy as np

from survmap.core.network import Network, flattened


class DemandMatrix:
    """A row for each destination, which is one router or all those of a site.

    `gbps` has a column for each router, with nothing failed. `distances` is 0 at the destination's routers,
    and infinite elsewhere. `from_sites` has a column for each site of several routers: the part of their
    traffic that is the site's own, and moves to the others when one fails. `sites` has each router's column
    there or -1, and each column's routers, flattened.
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

    def without(self, down: Collection[int]) -> np.ndarray:
        """`gbps` once these routers have failed, and their sites' traffic has moved to the others there."""
        gbps, (column_of, start, members) = self.gbps.copy() if down else self.gbps, self.sites
        for column in {column_of[router] for router in down} - {-1}:
            routers = members[start[column] : start[column + 1]].tolist()
            if up := [router for router in routers if router not in down]:
                gbps[:, up] += self.from_sites[:, [column]] * (1 / len(up) - 1 / len(routers))
        return gbps
