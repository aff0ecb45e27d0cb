"""Failure models as data: every solver reads this table and has no branch for a model."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import igraph
import numpy as np

from survmap.core import kernels
from survmap.core.deadline import Deadline
from survmap.core.forwarding import Forwarding
from survmap.core.network import Network, Route, flattened, without_edges
from survmap.model.problem import MappingProblem

Hits = frozenset[int]
"""The listed failures that take one route down."""

_MANY = 64


class FailureTable:
    """Every failure has a number.

    The first `listed` are stored: the fibers under their own numbers, then SRLGs, then nodes.
    Pairs of fibers follow, and are computed from their number, never stored.
    """

    def __init__(self, network: Network, models: Sequence[str], deadline: Deadline | None = None) -> None:
        network.problem.account.require(*models)
        self.network = network
        self.deadline = deadline or Deadline()
        """That of the whole solve. One question may take long where pairs of fibers fail."""
        self.models = tuple(models)
        self.double = "double" in models
        self.fiber_count = network.fiber_count
        self.srlgs = network.problem.srlgs if "span" in models else ()
        self._groups = [
            (network.numbered(srlg.fibers), tuple(network.node_number[node] for node in srlg.nodes))
            for srlg in self.srlgs
        ]
        if "node" in models:
            self._groups += [((), (node,)) for node in range(network.node_count)]
        self.listed = self.fiber_count + len(self._groups)
        self._group_fibers = [
            tuple(sorted(set(fibers).union(*(network.fibers_at[node] for node in nodes))))
            for fibers, nodes in self._groups
        ]
        self._group_nodes = [nodes for _, nodes in self._groups]
        kernels.prepare(network.node_count + network.link_count, self.total)
        self._stranded: dict[int, frozenset[int]] = {}
        self._bridges_without: dict[int, frozenset[int]] = {}

    @cached_property
    def forwarding(self) -> Forwarding:
        return Forwarding(self.network, self.deadline)

    @property
    def total(self) -> int:
        return self.listed + (math.comb(self.fiber_count, 2) if self.double else 0)

    def pair(self, a: int, b: int) -> int:
        return self.listed + (a * self.fiber_count + b if a < b else b * self.fiber_count + a)

    def members(self, failure: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The fibers and the nodes that fail."""
        if self.fiber_count <= failure < self.listed:
            return self._groups[failure - self.fiber_count]
        return self.dark_fibers(failure), ()

    def dark_fibers(self, failure: int) -> tuple[int, ...]:
        """The fibers that carry no light: those that fail, and those at a failed node."""
        if failure < self.fiber_count:
            return (failure,)
        if failure < self.listed:
            return self._group_fibers[failure - self.fiber_count]
        return divmod(failure - self.listed, self.fiber_count)

    def srlg_id(self, failure: int) -> str | None:
        position = failure - self.fiber_count
        return self.srlgs[position].id if 0 <= position < len(self.srlgs) else None

    @cached_property
    def flat(self) -> tuple[np.ndarray, ...]:
        """For the listed failures, flattened: the dark fibers, then the routers that are down."""
        routers = set(self.network.routers.tolist())
        dark = [(fiber,) for fiber in range(self.fiber_count)]
        down = [[node for node in nodes if node in routers] for nodes in self._group_nodes]
        return *flattened([*dark, *self._group_fibers]), *flattened([*[()] * len(dark), *down])

    @cached_property
    def _groups_on_fiber(self) -> list[list[int]]:
        return self._inverted(self._group_fibers, self.fiber_count)

    @cached_property
    def _groups_on_node(self) -> list[list[int]]:
        return self._inverted(self._group_nodes, self.network.node_count)

    def _inverted(self, rows: Iterable[Iterable[int]], size: int) -> list[list[int]]:
        groups: list[list[int]] = [[] for _ in range(size)]
        for failure, row in enumerate(rows, self.fiber_count):
            for member in row:
                groups[member].append(failure)
        return groups

    def hits(self, route: Route) -> Hits:
        if not self._groups:
            return frozenset(route)
        return frozenset(route).union(*map(self._groups_on_fiber.__getitem__, route))

    def at_ends(self, link: int) -> list[int]:
        """The failures that take down one of the link's own routers."""
        source, target = self.network.link_ends[link]
        return self._groups_on_node[source] + self._groups_on_node[target] if self._groups else []

    def killers(self, routes: Sequence[Hits]) -> Hits:
        """The failures that take down all of `routes`, less the pairs in which one fiber would do."""
        if not routes:
            return frozenset(range(self.listed))
        common = routes[0].intersection(*routes[1:])
        return common.union(self._killing_pairs(routes, common)) if self.double else common

    def _killing_pairs(self, routes: Sequence[Hits], common: Hits) -> Iterator[int]:
        for a in min(routes, key=len) - common:
            if a < self.fiber_count:
                partners = frozenset.intersection(*[hits for hits in routes if a not in hits])
                if len(partners) > _MANY:
                    self.deadline.check()
                yield from (self.pair(a, b) for b in partners - common if b < self.fiber_count)

    def stranded(self, failure: int) -> frozenset[int]:
        """The links that are down after this failure whatever their route."""
        if failure not in self._stranded:
            self._stranded[failure] = self._find_stranded(failure)
        return self._stranded[failure]

    def _find_stranded(self, failure: int) -> frozenset[int]:
        fibers, nodes = self.members(failure)
        if not self._may_split_plant(fibers, nodes):
            return frozenset(link for node in nodes for link in self.network.links_at[node])
        self.deadline.check()
        side = np.array(self.plant_after(failure).connected_components().membership)
        sources, targets = side[self.network.link_array.T]
        return frozenset(np.flatnonzero(sources != targets).tolist())

    def plant_after(self, failure: int) -> igraph.Graph:
        return without_edges(self.network.plant, self.dark_fibers(failure))

    def _may_split_plant(self, fibers: tuple[int, ...], nodes: tuple[int, ...]) -> bool:
        if nodes:
            return bool(fibers) or len(nodes) > 1 or nodes[0] in self._cut_nodes
        if len(fibers) > 2 or not self._bridges.isdisjoint(fibers):
            return True
        return len(fibers) == 2 and fibers[1] in self.bridges_without(fibers[0])

    def bridges_without(self, first: int) -> frozenset[int]:
        """The fibers that split the plant once this one is cut."""
        if first not in self._bridges_without:
            self.deadline.check()
            # Deleting a fiber renumbers those after it.
            bridges = self.plant_after(first).bridges()
            self._bridges_without[first] = frozenset(fiber + (fiber >= first) for fiber in bridges)
        return self._bridges_without[first]

    @cached_property
    def _bridges(self) -> frozenset[int]:
        return frozenset(self.network.plant.bridges())

    @cached_property
    def _cut_nodes(self) -> frozenset[int]:
        return frozenset(self.network.plant.articulation_points())


def failure_counts(problem: MappingProblem, models: Iterable[str]) -> dict[str, int]:
    """How many failures each of the models has. Single fibers always count."""
    fibers = len(problem.fibers)
    counts = {
        "link": fibers,
        "span": len(problem.srlgs),
        "node": len(problem.nodes),
        "double": fibers * (fibers - 1) // 2,
    }
    return {model: count for model, count in counts.items() if model in ("link", *models)}
