"""Each link's route as a flow of one unit: a 0/1 variable for each arc that it may take."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product

import igraph
import numpy as np

from survmap.core.choices import Choices, Route
from survmap.exact.corridors import Corridor, among_choices
from survmap.exact.model.labels import Labels
from survmap.exact.program import Program, Variable
from survmap.request import Request


class Flows:
    """A link has variables only for the arcs of its `corridor`, and a pinned link has none.

    An `optional` link need not be built: its flow then takes a bypass, which every failure takes down.
    """

    def __init__(
        self, request: Request, program: Program, labels: Labels, corridor: Corridor, optional: Iterable[int]
    ) -> None:
        self._request, self._network = request, request.network
        self.program, self.labels, self._corridor = program, labels, corridor
        # By link, fiber and way: 0 from the fiber's source to its target, and 1 back.
        self._arcs: dict[int, dict[int, dict[int, Variable]]] = {}
        self._uses: dict[tuple[int, int], Sequence[Variable]] = {}
        self.built: dict[int, Variable] = {}
        self.bypass: dict[int, list[Variable]] = {}
        for link in optional:
            name = labels.links[link]
            self.built[link] = program.binary(("built", name))
            self.bypass[link] = [program.binary(("unbuilt", name))]
            program.require(("built_or_not", name), [self.built[link], *self.bypass[link]], least=1, most=1)

    @property
    def links(self) -> Collection[int]:
        """Those that have a flow so far."""
        return self._arcs.keys()

    def add(self, links: Iterable[int]) -> None:
        for link in links:
            if link not in self._arcs and not self._network.pinned[link]:
                self._add_flow(link)

    def _add_flow(self, link: int) -> None:
        network, program = self._network, self.program
        source, target = network.link_nodes[link]
        costs = self._request.costs
        labels, name = self.labels, self.labels.links[link]
        flows = self._arcs[link] = {}
        for fiber, way in np.argwhere(among_choices(network, link, self._corridor(link))).tolist():
            tail, head = network.fiber_ends[fiber][way], network.fiber_ends[fiber][1 - way]
            if head != source and tail != target:
                label = "flow", name, labels.fibers[fiber], labels.nodes[tail]
                flows.setdefault(fiber, {})[way] = program.binary(
                    label, 0 if costs.move_cost else costs.stated[fiber]
                )
        for node in sorted({source, target}.union(*(network.fiber_ends[fiber] for fiber in flows))):
            supply = (node == source) - (node == target)
            leaving = self.arcs_at(link, node, leaving=True)
            entering = self.arcs_at(link, node, leaving=False)
            if supply:
                (leaving if supply > 0 else entering).extend(self.bypass.get(link, ()))
            program.conserve(("conservation", name, labels.nodes[node]), leaving, entering, supply)
        if network.reach[link] < math.inf:
            weights = [float(network.km[fiber]) for fiber, ways in flows.items() for _ in ways]
            arcs = [arc for ways in flows.values() for arc in ways.values()]
            program.require(("reach", name), arcs, weights=weights, most=network.reach[link])
        self._keep_whole(link, network.choices(link))
        if costs.move_cost and network.today[link]:
            moved = program.binary(("moved", name), costs.move_cost)
            today = network.today[link]
            for fiber, arc in zip(today, self.arcs_along(link, today), strict=True):
                program.require(("stays", name, labels.fibers[fiber]), [moved, *arc], least=1)

    def _keep_whole(self, link: int, choices: Choices) -> None:
        """A flow that takes any barred fiber of the route that it may keep takes all of that route."""
        barred = choices.plant.barred.intersection(choices.kept)
        for fiber, arc in product(sorted(barred), self.arcs_along(link, choices.kept)):
            if (over_barred := self.arcs_of([link], fiber))[0] is not arc[0]:
                self.program.require(self.labels.numbered("whole_route"), over_barred, arc, most=0)

    def fibers_of(self, link: int) -> Collection[int]:
        """Those that the link has variables for."""
        return self._arcs[link].keys()

    def arcs_on(self, link: int, fiber: int) -> list[Variable]:
        """The variables whose sum says whether the link uses the fiber."""
        return list(self._arcs.get(link, {}).get(fiber, {}).values())

    def arcs_of(self, links: Iterable[int], fiber: int) -> list[Variable]:
        return [arc for link in links for arc in self._arcs[link].get(fiber, {}).values()]

    def uses(self, link: int, fiber: int) -> Sequence[Variable]:
        """Variables whose sum is at least 1 where the link uses the fiber, and can be 0 or 1."""
        if (link, fiber) not in self._uses:
            self._uses[link, fiber] = self.program.one_of(self.arcs_on(link, fiber))
        return self._uses[link, fiber]

    def _arc(self, link: int, fiber: int, way: int) -> list[Variable]:
        """Its variable, or none."""
        ways = self._arcs[link].get(fiber, {})
        return [ways[way]] if way in ways else []

    def arcs_at(self, link: int, node: int, leaving: bool) -> list[Variable]:
        ends, fibers = self._network.fiber_ends, self._network.fibers_at[node]
        return [arc for f in fibers for arc in self._arc(link, f, (ends[f][0] == node) != leaving)]

    def arcs_along(self, link: int, route: Route) -> Iterator[list[Variable]]:
        here = self._network.link_nodes[link][0]
        for fiber in route:
            ends = self._network.fiber_ends[fiber]
            yield self._arc(link, fiber, ends[0] != here)
            here = ends[ends[0] == here]

    def directed_arcs(self, link: int) -> Iterator[tuple[tuple[int, ...], Variable]]:
        """Each of the link's variables, with its (tail, head)."""
        return ((ends, arc) for _, ends, arc in self.arcs_with_fibers(link))

    def arcs_with_fibers(self, link: int) -> Iterator[tuple[int, tuple[int, ...], Variable]]:
        for fiber, ways in self._arcs[link].items():
            for way, arc in ways.items():
                yield fiber, self._network.fiber_ends[fiber][:: -1 if way else 1], arc

    def forbid_cycles(self, chosen: frozenset[int]) -> bool:
        """Rule out the cycles that a solution holds beside its routes. False if there is none."""
        network, found = self._network, False
        for link in self._arcs:
            arcs = list(self.directed_arcs(link))
            used = igraph.Graph(network.node_count, [ends for ends, arc in arcs if id(arc) in chosen], True)
            for nodes in (set(nodes) for nodes in used.connected_components("strong") if len(nodes) > 1):
                inside, found = [arc for ends, arc in arcs if nodes.issuperset(ends)], True
                self.program.require(self.labels.numbered("no_cycle"), inside, most=len(nodes) - 1)
        return found

    def are_whole(self) -> bool:
        """Whether the loaded values are 0 or 1, as they need not be in a model that a user has relaxed."""
        values = (arc.value for link in self._arcs for _, arc in self.directed_arcs(link))
        return all(min(abs(value), abs(value - 1)) < 1e-6 for value in values)

    def values(self, routes: Sequence[Route]) -> Iterator[tuple[Variable, int]]:
        for link, flows in self._arcs.items():
            taken = {id(arc) for step in self.arcs_along(link, routes[link]) for arc in step}
            yield from ((arc, id(arc) in taken) for ways in flows.values() for arc in ways.values())

    def route_in(self, link: int, chosen: frozenset[int]) -> Route:
        """A path within the link's flow, which may hold stray cycles too."""
        network, flows = self._network, self._arcs[link]
        used = [fiber for fiber, ways in flows.items() if not chosen.isdisjoint(map(id, ways.values()))]
        if not (choices := network.choices(link)).plant.barred.isdisjoint(used):
            return choices.kept
        today = network.today[link]
        stays = self._request.costs.move_cost and today and set(today).issubset(used)
        if stays and network.within_reach(link, today):
            return today
        graph = igraph.Graph(network.node_count, [network.fiber_ends[fiber] for fiber in used])
        weights = self._request.fiber_costs[used] if network.reach[link] == math.inf else network.km[used]
        source, target = network.link_nodes[link]
        if target not in graph.subcomponent(source):  # A user has relaxed the model.
            return ()
        path = graph.get_shortest_path(source, target, weights=weights.tolist(), output="epath")
        return tuple(used[edge] for edge in path)
