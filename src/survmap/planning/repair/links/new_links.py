"""Which new IP links would fix the failures that a best-effort mapping still suffers."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from survmap.core.failures.sweep import Break
from survmap.core.network import Network
from survmap.core.runtime.deadline import Deadline
from survmap.request import Request

Pair = tuple[int, int]
"""The two routers of a new link."""
Side = tuple[frozenset[int], Sequence[int]]
"""A set of routers, and all those of its domain."""

_MOST_BREAKS = 2000  # Looked at in one round.
_SOURCES_A_CALL = 50
_ENDS_TRIED = 3
_PARTNERS_TRIED = 5


class _Option(NamedTuple):
    pair: Pair
    route: list[int]
    fixed: list[int]
    gain: float


class Distances:
    """Between routers, along the fibers: in kilometres where every fiber has a length, or else in hops."""

    def __init__(self, network: Network, deadline: Deadline) -> None:
        self._deadline = deadline
        self._plant, self._down = network.lit_plant.graph, list(network.baseline.routers)
        self._weights = network.km.tolist() if network.has_lengths else None
        self._nodes = np.array(network.router_nodes, int)
        self._rows: dict[int, np.ndarray] = {}

    def from_router(self, router: int) -> np.ndarray:
        if (node := int(self._nodes[router])) not in self._rows:
            self._deadline.check()
            to_nodes = np.array(self._plant.distances(node, weights=self._weights)[0], float)
            self._rows[node] = to_nodes[self._nodes]
            self._rows[node][self._down] = math.inf
        return self._rows[node]

    def among(self, routers: list[int]) -> np.ndarray:
        distinct, place = np.unique(self._nodes[routers], return_inverse=True)
        rows = []
        for low in range(0, len(distinct), _SOURCES_A_CALL):
            self._deadline.check()
            sources = distinct[low : low + _SOURCES_A_CALL].tolist()
            rows.append(
                np.array(self._plant.distances(sources, distinct.tolist(), weights=self._weights), float)
            )
        return np.concatenate(rows)[np.ix_(place, place)]

    def of(self, pair: Pair) -> float:
        return float(self.from_router(pair[0])[pair[1]])

    def crossing(self, sides: Iterable[Side], each: int) -> list[Pair]:
        """Pairs that cross one of the sets, shortest first: up to `each` from any one router."""
        pairs: set[Pair] = set()
        for side, routers in sides:
            others = np.array([router for router in routers if router not in side], np.int64)
            for router in self._deadline.watching(side.difference(self._down)):
                nearest = others[np.argsort(self.from_router(router)[others], kind="stable")[:each]]
                pairs.update((min(router, other), max(router, other)) for other in nearest.tolist())
        return sorted(
            (pair for pair in pairs if self.of(pair) < math.inf), key=lambda pair: (self.of(pair), pair)
        )


class Cover:
    """A greedy cover: each link joins the most pieces that are still apart, and is the shortest that does."""

    def __init__(
        self, request: Request, breaks: Sequence[Break], spare: np.ndarray, distances: Distances
    ) -> None:
        self._request = request
        self._spare = spare.copy()
        self._distances = distances
        self._breaks = breaks = breaks[:_MOST_BREAKS]
        # For each break and router: the piece it is in, and the piece that it ought to be in.
        self._piece = np.zeros((len(breaks), request.network.router_count), np.int32)
        self._goal = np.array([self._goal_after(found) for found in breaks], np.int32)
        for row, found in zip(self._piece, breaks, strict=True):
            for number, routers in enumerate(found.cut_off, 1):
                row[routers] = number
        # Failures that cut off the same routers count as one between them.
        alike = Counter(row.tobytes() for row in self._piece)
        self._weight = np.array([1 / alike[row.tobytes()] for row in self._piece])

    def _goal_after(self, found: Break) -> np.ndarray:
        network, table = self._request.network, self._request.table
        self._request.deadline.check()
        domain, down = network.domains[found.domain], table.routers_down(found.failure)
        goal, pieces = np.full(network.router_count, -1, np.int32), [domain.routers]
        if self._request.allow_unavoidable:
            pieces = domain.pieces(table.stranded(found.failure), down)
        for number, piece in enumerate(pieces):
            goal[piece] = number
        goal[list(down)] = -1
        return goal

    def links(self) -> list[Pair]:
        chosen = []
        sets = [(piece, row) for row, found in enumerate(self._breaks) for piece in found.cut_off]
        for routers, row in sorted(sets, key=lambda entry: len(entry[0])):
            while self._still_separated(routers[0], slice(row, row + 1)).any():
                self._request.deadline.check()
                ends = sorted(routers, key=lambda router: -(self._piece[:, router] > 0).sum())[:_ENDS_TRIED]
                options = [
                    self._option(end, partner, row) for end in ends for partner in self._partners(end, row)
                ]
                if not (useful := [option for option in options if row in option.fixed]):
                    break
                pair, route, fixed, _ = max(useful, key=lambda o: (o.gain, -self._distances.of(o.pair)))
                for labels in (self._piece[fixed_row] for fixed_row in fixed):
                    labels[labels == labels[list(pair)].max()] = labels[list(pair)].min()
                self._spare[route] -= 1
                chosen.append(pair)
        return chosen

    def _still_separated(self, router: int, rows: slice = slice(None)) -> np.ndarray:
        """For each break and other router, whether it is apart from this one and should not be."""
        piece, goal = self._piece[rows], self._goal[rows]
        return (piece != piece[:, [router]]) & (goal == goal[:, [router]]) & (goal >= 0)

    def _partners(self, router: int, row: int) -> list[int]:
        apart, distance = self._still_separated(router), self._distances.from_router(router)
        promise = np.round(self._weight @ apart, 6)
        partners = np.flatnonzero(apart[row] & (distance < math.inf))
        best = partners[np.lexsort((distance[partners], -promise[partners]))[:_PARTNERS_TRIED]]
        return list(dict.fromkeys([*best.tolist(), *partners[np.argsort(distance[partners])[:2]].tolist()]))

    def _option(self, a: int, b: int, row: int) -> _Option:
        """A link from a to b, routed around the breaks that it could fix, and above all around `row`."""
        request, piece, goal = self._request, self._piece, self._goal
        rows = np.flatnonzero((piece[:, a] != piece[:, b]) & (goal[:, a] == goal[:, b]) & (goal[:, a] >= 0))
        dark = {number: request.table.dark_fibers(self._breaks[number].failure) for number in rows.tolist()}
        heavy = float(request.network.node_count)
        penalty = (self._spare <= 0) * heavy**3
        for number, fibers in dark.items():
            penalty[list(fibers)] += heavy**2 if number == row else heavy
        route = request.finder.between(
            request.network.router_nodes[a], request.network.router_nodes[b], penalty
        )
        fixed = [number for number, fibers in dark.items() if set(route).isdisjoint(fibers)]
        if (self._spare[list(route)] <= 0).any():
            fixed = []
        return _Option((a, b), list(route), fixed, round(self._weight[fixed].sum(), 6))
