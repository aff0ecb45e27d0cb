"""New links for the leaves of the IP layer's bridge tree, which hang by one link or none."""

from typing import NamedTuple

import igraph
import numpy as np

from survmap.core.graphs import without_edges
from survmap.planning.repair.links.new_links import Distances, Pair
from survmap.request import Request


class Leaf(NamedTuple):
    """Routers that need a new link within their `component`. One to another `branch` makes no new leaf."""

    routers: frozenset[int]
    end: int
    branch: int
    component: int


class BridgeTree:
    def __init__(self, request: Request, distances: Distances) -> None:
        self._request, self._distances = request, distances
        network = request.network
        self._links = list(network.link_routers)
        bridges = set(network.plant.bridges())
        for link, route in enumerate(request.start):
            # No second link is needed beside one that no cut takes, or that only unavoidable cuts do.
            if network.is_inside_site(link) or (request.allow_unavoidable and set(route) <= bridges):
                self._links.append(network.link_routers[link])

    def leaves(self, added: list[Pair]) -> tuple[list[Leaf], np.ndarray]:
        """Routers with no link to the rest come twice. Also returns each router's branch."""
        network, within_components = self._request.network, self._request.allow_unavoidable
        inside = [(a, b) for a, b in added if network.router_nodes[a] == network.router_nodes[b]]
        graph = igraph.Graph(network.router_count, [*self._links, *added, *inside])
        bridges = [graph.es[bridge].tuple for bridge in graph.bridges()]
        blocks = without_edges(graph, graph.bridges()).connected_components()
        block, members = blocks.membership, list(blocks)
        forest = igraph.Graph(len(members), [(block[a], block[b]) for a, b in bridges])
        degree, used = forest.degree(), range(len(members))
        hub = max(used, key=lambda number: (degree[number], len(members[number])))
        branch = without_edges(forest, forest.incident(hub)).connected_components().membership
        component = forest.connected_components().membership
        hanging = {node for bridge in bridges for node in bridge}
        leaves = []
        for n in used:
            end = min(members[n], key=hanging.__contains__)
            leaf = Leaf(frozenset(members[n]), end, branch[n], component[n] if within_components else 0)
            if degree[n] == 1:
                leaves.append(leaf)
            elif degree[n] == 0 and not within_components and len(used) > 1:
                leaves += [leaf, leaf]
        return leaves, np.array(branch)[block]

    def links(self) -> list[Pair]:
        """A 2-edge augmentation: links after which no bridge is left, wherever fibers lead.

        Each joins two leaves where it can. No augmentation has fewer links than half the leaves.
        """
        added: list[Pair] = []
        while True:
            leaves, branch = self.leaves(added)
            if not leaves or not (more := self._matched(leaves) or self._alone(leaves[0], branch)):
                return added
            added += more

    def _matched(self, leaves: list[Leaf]) -> list[Pair]:
        """The nearest two leaves first, and then any two links swap ends where that shortens them."""
        apart = self._distances.among([leaf.end for leaf in leaves])
        branch = np.array([leaf.branch for leaf in leaves])
        component = np.array([leaf.component for leaf in leaves])
        apart[(branch[:, None] == branch) | (component[:, None] != component)] = np.inf
        free = np.arange(len(leaves))
        pairs: list[Pair] = []
        while len(free) > 1 and np.isfinite(left := apart[np.ix_(free, free)]).any():
            self._request.deadline.check()
            nearest, own = left.argmin(axis=1), np.arange(len(free))
            mutual = np.flatnonzero(
                (nearest[nearest] == own) & (own < nearest) & np.isfinite(left[own, nearest])
            )
            pairs += zip(free[mutual].tolist(), free[nearest[mutual]].tolist(), strict=True)
            free = np.delete(free, [*mutual, *nearest[mutual]])
        ends = np.array(pairs, np.int64).reshape(-1, 2)
        while self._swap_ends(ends, apart):
            self._request.deadline.check()
        return [(leaves[a].end, leaves[b].end) for a, b in ends.tolist()]

    @staticmethod
    def _swap_ends(ends: np.ndarray, apart: np.ndarray) -> bool:
        swapped = False
        for one in range(len(ends)):
            a, b = ends[one]
            change = apart[a, ends] + apart[b, ends[:, ::-1]] - apart[a, b] - apart[ends[:, :1], ends[:, 1:]]
            change[one] = 0
            other, side = np.unravel_index(change.argmin(), change.shape)
            if change[other, side] < -1e-3:
                ends[one, 1], ends[other, side], swapped = ends[other, side], b, True
        return swapped

    def _alone(self, leaf: Leaf, branch: np.ndarray) -> list[Pair]:
        network = self._request.network
        others = np.flatnonzero(branch != leaf.branch)
        if self._request.allow_unavoidable:
            others = np.intersect1d(others, network.logical.subcomponent(leaf.end))
        distance = self._distances.from_router(leaf.end)[others]
        return [(leaf.end, int(others[distance.argmin()]))] if np.isfinite(distance).any() else []
