"""The flow-and-cut model of Modiano and Narula-Tam, for any set of links, cuts and failures.

It is a relaxation of the problem whatever it leaves out: its infeasibility is a proof, and its
optimum is a lower bound.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import igraph

from survmap.cuts import Cut
from survmap.exact.highs import Program, Variable
from survmap.network import Route
from survmap.task import Task


@dataclass(frozen=True)
class Relaxed:
    """What a solve of the model showed. `routes` is None where it found no solution."""

    infeasible: bool = False
    optimal: bool = False
    routes: list[Route] | None = None
    lower_bound: float | None = None


class FlowModel:
    """Links outside the model keep their `outside` route. A pinned link is never inside."""

    def __init__(self, task: Task, outside: Sequence[Route]) -> None:
        self._task = task
        self._network = task.network
        self._table = task.table
        self._outside = outside
        self._program = Program(task.deadline)
        # A binary for each direction of each fiber: source to target, and back.
        self._flows: dict[int, list[tuple[Variable, ...]]] = {}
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
                self._hits[link, failure] = hit = [self._program.fraction()]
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
            if any(network.pinned[link] and set(dark).isdisjoint(network.today[link]) for link in viable):
                continue
            movable = [link for link in viable if not network.pinned[link]]
            hits = [variable for link in movable for variable in self._hit(link, failure)]
            self._program.require(hits, most=len(movable) - 1)

    def limit_channels(self, fibers: Iterable[int]) -> None:
        """Limit the lightpaths that pinned links and the links now in the model put on these fibers."""
        network = self._network
        pinned = [today for today, pinned in zip(network.today, network.pinned, strict=True) if pinned]
        spare = (network.channels - network.loads(pinned)).tolist()
        for fiber in fibers:
            if spare[fiber] < len(self._flows):
                self._program.require([a for flows in self._flows.values() for a in flows[fiber]], most=spare[fiber])

    def limit_reach(self, link: int, too_long: Route) -> None:
        """Bring the link in. Also rule out this route, which the solver's tolerance might let pass."""
        self.add_links([link])
        arcs = [] if self._network.pinned[link] else self._arcs_along(link, too_long)
        self._program.require(arcs, most=len(arcs) - 1)

    def solve(self, *, any_solution: bool = False) -> Relaxed:
        """The bound holds where the outside routes are the cheapest ones."""
        solution = self._program.solve(any_solution=any_solution)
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
        if self._task.objective == "changes" and today and set(today).issubset(used):
            if network.within_reach(link, today):
                return today
        graph = igraph.Graph(network.node_count, [network.fiber_ends[fiber] for fiber in used])
        weights = self._task.fiber_costs[used] if network.reach[link] == math.inf else network.km[used]
        path = graph.get_shortest_path(*network.link_ends[link], weights=weights.tolist(), output="epath")
        return tuple(used[edge] for edge in path)
