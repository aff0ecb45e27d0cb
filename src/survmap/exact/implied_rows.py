"""Rows that every mapping meets anyway, and that cut off fractions which the survival rows let pass."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import igraph
import numpy as np

from survmap.core.failures.cuts import Cut
from survmap.exact import crossing
from survmap.exact.model import FlowModel
from survmap.exact.program import Variable
from survmap.request import Request


class ImpliedRows:
    def __init__(self, request: Request, model: FlowModel) -> None:
        self._request, self._network, self._table = request, request.network, request.table
        self._flows, self._survival = model.flows, model.survival
        self._program, self._labels = model.program, model.labels
        self._cliques: set[tuple[int, ...]] = set()
        self._sharing: dict[frozenset[int], Variable] = {}

    def add_for(self, cut: Cut) -> None:
        request = self._request
        if not cut.holds_for_every_fiber or any(request.network.pinned[link] for link in cut.links):
            return
        cuts = 1 if request.allow_unavoidable else cut.cuts_at_once(request.table)
        if len(cut.links) == cuts + 1:
            self._limit_transit(cut.links)
        if len(cut.links) == 2:
            self._forbid_crossing(cut)
        if cuts > 1 and 4 <= len(cut.links) <= 5:
            # Of four links, a pair and the other pair make the same row.
            for half in combinations(cut.links[1:] if len(cut.links) == 4 else cut.links, 2):
                self._forbid_halves(cut, half)

    def keep_cliques_apart(self) -> None:
        pairs = sorted(
            cut.links for cut in self._survival.protected if len(cut.links) == 2 and cut.holds_for_every_fiber
        )
        for clique in igraph.Graph(pairs).maximal_cliques(min=3, max_results=len(pairs) + 1):
            if (links := tuple(sorted(clique))) not in self._cliques:
                self._cliques.add(links)
                self._keep_apart(links)

    def _keep_apart(self, links: Sequence[int]) -> None:
        """One row a fiber for links of which every two form a cut. It is far tighter than a row a pair."""
        movable = [link for link in links if not self._network.pinned[link]]
        self._flows.add(movable)
        for fiber in range(self._network.fiber_count):
            uses = [variable for link in movable for variable in self._flows.uses(link, fiber)]
            if len(uses) > 1 and not self._table.stranded(fiber):
                self._program.require(self._labels.numbered("apart"), uses, most=1)
        self._limit_transit(movable)

    def _limit_transit(self, links: Sequence[int]) -> None:
        """Links that may share no fiber each take two to pass a node, so an odd fiber there is of no use."""
        network = self._network
        reached = {
            node
            for link in links
            for fiber in self._flows.fibers_of(link)
            for node in network.fiber_ends[fiber]
        }
        for node in sorted(reached):
            fibers = network.fibers_at[node]
            passing = [link for link in links if node not in network.link_nodes[link]]
            room = len(fibers) - (len(links) - len(passing))
            if room % 2 and room < 2 * len(passing) and not any(map(self._table.stranded, fibers)):
                arcs = [arc for link in passing for arc in self._flows.arcs_at(link, node, leaving=False)]
                self._program.require(self._labels.numbered("transit"), arcs, most=room // 2)

    def _forbid_crossing(self, cut: Cut) -> None:
        """For a cut of two links, where they may share no node and the plant allows: see crossing.py."""
        network, table = self._network, self._table
        first, second = (network.link_nodes[link] for link in cut.links)
        if not self._program.takes_sums or not table.has("node", cut.domain) or len({*first, *second}) < 4:
            return
        fibers = [network.fiber_array[list(self._flows.fibers_of(link))] for link in cut.links]
        for node in np.intersect1d(fibers[0], fibers[1]).tolist():
            if not cut.must_survive(table, table.of_node(node), self._request.allow_unavoidable):
                return
        points = crossing.drawing(network, *fibers)
        if points is None:
            return
        variables: list[Variable] = []
        weights: list[float] = []
        for link, around, sign in zip(cut.links, (second, first), (1, -1), strict=True):
            arcs = list(self._flows.directed_arcs(link))
            turns = crossing.turns(points, np.array([ends for ends, _ in arcs], int).reshape(-1, 2), around)
            variables += [arc for (_, arc), count in zip(arcs, turns, strict=True) if count]
            weights += (sign * turns[turns != 0]).tolist()
        total = crossing.turns_when_apart(points, first, second)
        self._program.require(
            self._labels.numbered("no_crossing"), variables, weights=weights, least=total, most=total
        )

    def _forbid_halves(self, cut: Cut, half: Iterable[int]) -> None:
        """Require that `half` of the cut's links, or else the rest, have no fiber in common.

        This one row stands for every pair of fibers, so it holds only where each pair must be survived.
        """
        half = frozenset(half)
        halves = [self._together(half), self._together(frozenset(cut.links) - half)]
        self._program.require(self._labels.numbered("halves"), halves, most=1)

    def _together(self, links: frozenset[int]) -> Variable:
        if links not in self._sharing:
            self._sharing[links] = shared = self._program.binary(self._labels.numbered("together"))
            for fiber in range(self._network.fiber_count):
                if all(fiber in self._flows.fibers_of(link) for link in links):
                    self._program.require(
                        self._labels.numbered("sharing"),
                        self._flows.arcs_of(links, fiber),
                        [shared],
                        most=len(links) - 1,
                    )
        return self._sharing[links]
