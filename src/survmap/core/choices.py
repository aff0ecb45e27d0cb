"""The routes that a link may be given. Solvers read these, and need not know what is down."""

from functools import cached_property
from typing import NamedTuple

import igraph
import numpy as np

from survmap.core.graphs import arcs_of

Route = tuple[int, ...]
"""Fiber numbers from source to target. Empty for a link that has no route, or needs none."""


class UsablePlant:
    """The fibers but for the `barred` ones. All keep their numbers."""

    def __init__(
        self, node_count: int, ends: list[tuple[int, int]], array: np.ndarray, barred: frozenset[int]
    ) -> None:
        self._node_count, self._ends, self._array, self.barred = node_count, ends, array, barred

    @cached_property
    def graph(self) -> igraph.Graph:
        """A barred fiber is a loop."""
        ends = list(self._ends)
        for fiber in self.barred:
            ends[fiber] = ends[fiber][0], ends[fiber][0]
        return igraph.Graph(self._node_count, ends)

    @cached_property
    def arcs(self) -> tuple[np.ndarray, np.ndarray]:
        usable = np.delete(np.arange(len(self._ends)), list(self.barred)) if self.barred else None
        return arcs_of(self._array, self._node_count, among=usable)


class Choices(NamedTuple):
    """A link may take any path in `plant`, or stay on the route `kept`, which is today's and is barred."""

    plant: UsablePlant
    kept: Route = ()
    is_dark_anyway: bool = False
    """Whether every route within its reach has a dark fiber. None is barred then."""

    def allows(self, route: Route) -> bool:
        return self.plant.barred.isdisjoint(route) or route == self.kept
