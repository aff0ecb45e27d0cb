"""The flow-and-cut model of Modiano and Narula-Tam, for any set of links, cuts and failures.

It is a relaxation of the problem whatever it leaves out: its infeasibility is a proof, and its
optimum is a lower bound.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import igraph

from survmap.core.cuts import Cut
from survmap.core.network import Route
from survmap.core.task import Task
from survmap.exact.program import Program, Variable


@dataclass(frozen=True)
class Relaxed:
    """What a solve of the model showed. `routes` is None where it found no solution."""

    infeasible: bool = False
    optimal: bool = False
    routes: list[Route] | None = None
    lower_bound: float | None = None


class FlowModel:
    """Links outside the model keep their `outside` route. A pinned link is never inside."""

    def __init__(self, task: Task, outside: Sequence[Route], program: Program) -> None:
        self._task = task
        self._network = task.network
        self._table = task.table
        self._outside = outside
        self._program = program
        # A binary for each direction of each fiber: source to target, and back.
        self._flows: dict[int, list[tuple[Variable, ...]]] = {}
        self._sharing: dict[frozenset[int], Variable] = {}
        self._hits: dict[tuple[int, int], Sequence[Variable]] = {}

    def add_links(self, links: Iterable[int]) -> None:
        for link in links:
            if link not in self._flows and not self._network.pinned[link]:
                self._add_flow(link)

    def _add_flow(self, link: int) -> None:
        network, program = self._network, self._program
        source, target = network.link_ends[link]
        counts_changes = self._task.objective == "changes"
        costs = [0.0] * network.fiber_count if counts_changes else self._task.fiber_costs.tolist()
        self._flows[link] = flows = [(program.binary(cost), program.binary(cost)) for cost in costs]
        for node in range(network.node_count):
            supply = (node == source) - (node == target)
            leaving, entering = self._arcs(link, node, leaving=True), self._arcs(link, node, leaving=False)
            program.require(leaving, entering, least=supply, most=supply)
            if supply:
                program.require(entering if node == source else leaving, most=0)
        if network.reach[link] < math.inf:
            arcs = [arc for pair in flows for arc in pair]
            program.require(arcs, weights=network.km.repeat(2).tolist(), most=network.reach[link])
        if counts_changes and network.today[link]:
            moved = program.binary(cost=1)
            for arc in self._arcs_along(link, network.today[link]):
                program.require([moved, arc], least=1)

    def _arcs(self, link: int, node: int, leaving: bool) -> list[Variable]:
        flows, ends = self._flows[link], self._network.fiber_ends
        return [flows[fiber][(ends[fiber][0] == node) != leaving] for fiber in self._network.fibers_at[node]]

    def _arcs_along(self, link: int, route: Route) -> list[Variable]:
        arcs, here = [], self._network.link_ends[link][0]
        for fiber in route:
            ends = self._network.fiber_ends[fiber]
            arcs.append(self._flows[link][fiber][ends[0] != here])
            here = ends[ends[0] == here]
        return arcs

    def _hit(self, link: int, failure: int) -> Sequence[Variable]:
        """Variables whose sum is at least 1 where the failure takes the link down, and can be 0 or 1."""
        if failure < self._table.fiber_count:
            return self._flows[link][failure]
        if (link, failure) not in self._hits:
            fibers, nodes = self._table.members(failure)
            causes: list[Sequence[Variable]] = [self._flows[link][fiber] for fiber in fibers]
            causes += [self._arcs(link, node, leaving=False) for node in nodes]
            if len(causes) == 1:
                self._hits[link, failure] = causes[0]
            else:
                self._hits[link, failure] = hit = [self._program.indicator()]
                for cause in causes:
                    self._program.require(cause, hit, most=0)
        return self._hits[link, failure]

    def protect(self, cut: Cut, failures: Iterable[int]) -> None:
        """Require that each of the failures leaves one of the cut's links up."""
        network, table = self._network, self._table
        self.add_links(cut.links)
        for failure in failures:
            self._task.deadline.check()
            if not cut.must_survive(table, failure, self._task.allow_unavoidable):
                continue
            stranded, dark = table.stranded(failure), table.dark_fibers(failure)
            viable = [link for link in cut.links if link not in stranded]
            movable = [link for link in viable if not network.pinned[link]]
            needed = 1 + self._any_second_fiber_counts(cut, failure)
            needed -= sum(network.pinned[k] and set(dark).isdisjoint(network.today[k]) for k in viable)
            if needed > 0:
                hits = [variable for link in movable for variable in self._hit(link, failure)]
                self._program.require(hits, most=len(movable) - needed)

    def _any_second_fiber_counts(self, cut: Cut, failure: int) -> bool:
        """If so, this fiber must spare two links: a second cut would take the last one."""
        table = self._table
        if not table.double or failure >= table.fiber_count:
            return False
        return not self._task.allow_unavoidable or all(
            cut.must_survive(table, table.pair(failure, second), allow_unavoidable=True)
            for second in table.bridges_without(failure)
        )

    def keep_apart(self, links: Sequence[int]) -> None:
        """One row a fiber for links of which every two form a cut. It is far tighter than a row a pair."""
        movable = [link for link in links if not self._network.pinned[link]]
        self.add_links(movable)
        for fiber in range(self._network.fiber_count):
            if not self._table.stranded(fiber):
                self._program.require([arc for link in movable for arc in self._flows[link][fiber]], most=1)
        self.limit_transit(movable)

    def limit_transit(self, links: Sequence[int]) -> None:
        """Links that may share no fiber each take two to pass a node, so an odd fiber there is of no use."""
        network = self._network
        for node, fibers in enumerate(network.fibers_at):
            passing = [link for link in links if node not in network.link_ends[link]]
            room = len(fibers) - (len(links) - len(passing))
            if room % 2 and room < 2 * len(passing) and not any(map(self._table.stranded, fibers)):
                arcs = [arc for link in passing for arc in self._arcs(link, node, leaving=False)]
                self._program.require(arcs, most=room // 2)

    def forbid_halves(self, cut: Cut, half: Iterable[int]) -> None:
        """Require that `half` of the cut's links, or else the rest, have no fiber in common.

        This one row stands for every pair of fibers, so it holds only where each pair must be survived.
        """
        half = frozenset(half)
        self._program.require([self._together(half), self._together(frozenset(cut.links) - half)], most=1)

    def _together(self, links: frozenset[int]) -> Variable:
        if links not in self._sharing:
            self._sharing[links] = shared = self._program.binary()
            for fiber in range(self._network.fiber_count):
                arcs = [arc for link in links for arc in self._flows[link][fiber]]
                self._program.require(arcs, [shared], most=len(links) - 1)
        return self._sharing[links]

    def limit_channels(self, fibers: Iterable[int]) -> None:
        """Limit the lightpaths that pinned links and the links now in the model put on these fibers."""
        network = self._network
        pinned = [today for today, pinned in zip(network.today, network.pinned, strict=True) if pinned]
        spare = (network.channels - network.loads(pinned)).tolist()
        for fiber in fibers:
            if spare[fiber] < len(self._flows):
                self._program.require(
                    [a for flows in self._flows.values() for a in flows[fiber]], most=spare[fiber]
                )

    def limit_reach(self, link: int, too_long: Route) -> None:
        """Bring the link in. Also rule out this route, which the solver's tolerance might let pass."""
        self.add_links([link])
        arcs = [] if self._network.pinned[link] else self._arcs_along(link, too_long)
        self._program.require(arcs, most=len(arcs) - 1)

    def solve(self) -> Relaxed:
        """The bound holds where the outside routes are the cheapest ones."""
        solution = self._program.solve()
        if solution.infeasible:
            return Relaxed(infeasible=True)
        task, routes, bound = self._task, None, None
        if solution.chosen is not None:
            routes = list(self._outside)
            for link in self._flows:
                routes[link] = self._route(link, solution.chosen)
        if solution.optimal and routes is not None:
            bound = task.cost(routes)
        elif solution.bound is not None:
            outside = sum(task.route_cost(k, r) for k, r in enumerate(self._outside) if k not in self._flows)
            bound = outside + solution.bound
            bound = bound * (1 - 1e-9) if task.objective == "km" else math.ceil(bound - 1e-4)
        return Relaxed(optimal=solution.optimal, routes=routes, lower_bound=bound)

    def _route(self, link: int, chosen: frozenset[int]) -> Route:
        """A path within the link's flow, which may hold stray cycles too."""
        network, flows = self._network, self._flows[link]
        used = [fiber for fiber, pair in enumerate(flows) if id(pair[0]) in chosen or id(pair[1]) in chosen]
        today = network.today[link]
        stays = self._task.objective == "changes" and today and set(today).issubset(used)
        if stays and network.within_reach(link, today):
            return today
        graph = igraph.Graph(network.node_count, [network.fiber_ends[fiber] for fiber in used])
        weights = self._task.fiber_costs[used] if network.reach[link] == math.inf else network.km[used]
        path = graph.get_shortest_path(*network.link_ends[link], weights=weights.tolist(), output="epath")
        return tuple(used[edge] for edge in path)
