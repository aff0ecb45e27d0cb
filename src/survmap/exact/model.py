"""The flow-and-cut model of Modiano and Narula-Tam, for any set of links, cuts and failures.

It is a relaxation of the problem whatever it leaves out: its infeasibility is a proof, and its
optimum is a lower bound.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import igraph
import numpy as np

from survmap.core.choices import Choices, Route
from survmap.core.domains import NextHop
from survmap.core.failures.cuts import Cut
from survmap.core.failures.table import Hits
from survmap.exact.continuity import FEW_LINKS, Continuity
from survmap.exact.corridors import Corridor, among_choices, by_reach
from survmap.exact.labels import FAMILIES, OPTIONAL_FAMILIES, WAVELENGTH_FAMILIES, Labels
from survmap.exact.program import Label, Program, Solution, Variable
from survmap.request import Request

_LARGEST_TOTAL = 1e4


@dataclass(frozen=True)
class Relaxed(Solution):
    """With what it says of the problem. `routes` is None if it is `infeasible`, and may be if `stopped`."""

    routes: list[Route] | None = None
    lower_bound: float | None = None
    wavelengths: list[int] | None = None
    unbuilt: frozenset[int] = frozenset()


class FlowModel:
    """Links outside the model keep their `outside` route. A pinned link is never inside.

    A link has variables only for the arcs of its `corridor`: by default, those within its reach. An
    `optional` link need not be built: its flow then takes a bypass, which every failure takes down.
    """

    def __init__(
        self, request: Request, outside: Sequence[Route], program: Program, corridor: Corridor | None = None,
        optional: Iterable[int] = (),
    ) -> None:  # fmt: skip
        self._request = request
        self.labels = Labels(request.table)
        families = FAMILIES | (WAVELENGTH_FAMILIES if request.wavelengths else {})
        program.declare(self.labels.sets(), families | (OPTIONAL_FAMILIES if optional else {}))
        self._network = request.network
        self._table = request.table
        self._outside = outside
        self.program = program
        self._corridor = corridor or by_reach(request.network)
        # By link, fiber and way: 0 from the fiber's source to its target, and 1 back.
        self._flows: dict[int, dict[int, dict[int, Variable]]] = {}
        self.protected: dict[Cut, None] = {}
        self._continuity: Continuity | None = None
        self._chosen: frozenset[int] = frozenset()
        self._written: set[tuple[Cut, int]] = set()
        self._exposed: dict[int, Hits] = {}
        self._limited: set[int] = set()
        self._uses: dict[tuple[int, int], Sequence[Variable]] = {}
        self._hits: dict[tuple[int, int], Sequence[Variable]] = {}
        self.built: dict[int, Variable] = {}
        self._bypass: dict[int, list[Variable]] = {}
        for link in optional:
            name = self.labels.links[link]
            self.built[link], self._bypass[link] = (
                program.binary(("built", name)),
                [program.binary(("unbuilt", name))],
            )
            program.require(("built_or_not", name), [self.built[link], *self._bypass[link]], least=1, most=1)

    @property
    def unbuilt(self) -> frozenset[int]:
        """In the last solution."""
        return frozenset(link for link, built in self.built.items() if id(built) not in self._chosen)

    @property
    def links(self) -> list[int]:
        return list(self._flows)

    def add_links(self, links: Iterable[int]) -> None:
        for link in links:
            if link not in self._flows and not self._network.pinned[link]:
                self._add_flow(link)

    def _add_flow(self, link: int) -> None:
        network, program = self._network, self.program
        source, target = network.link_nodes[link]
        costs = self._request.costs
        labels, name = self.labels, self.labels.links[link]
        flows = self._flows[link] = {}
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
                (leaving if supply > 0 else entering).extend(self._bypass.get(link, ()))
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
        return self._flows[link].keys()

    def arcs_on(self, link: int, fiber: int) -> list[Variable]:
        """The variables whose sum says whether the link uses the fiber."""
        return list(self._flows.get(link, {}).get(fiber, {}).values())

    def arcs_of(self, links: Iterable[int], fiber: int) -> list[Variable]:
        return [arc for link in links for arc in self._flows[link].get(fiber, {}).values()]

    def uses(self, link: int, fiber: int) -> Sequence[Variable]:
        """Variables whose sum is at least 1 where the link uses the fiber, and can be 0 or 1."""
        if (link, fiber) not in self._uses:
            self._uses[link, fiber] = self.program.one_of(self.arcs_on(link, fiber))
        return self._uses[link, fiber]

    def _arc(self, link: int, fiber: int, way: int) -> list[Variable]:
        """Its variable, or none."""
        ways = self._flows[link].get(fiber, {})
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

    def _exposure(self, link: int) -> Hits:
        """The listed failures that could take the link down."""
        if link in self.built:
            return self._table.every_failure
        if link not in self._exposed:
            self._exposed[link] = self._table.hits(
                link, tuple(self._flows.get(link, self._network.today[link]))
            )
        return self._exposed[link]

    def _hit(self, link: int, failure: int) -> Sequence[Variable]:
        """Variables whose sum is at least 1 where the failure takes the link down, and can be 0 or 1."""
        if self._network.pinned[link]:  # The caller has seen that the failure spares its route.
            return self._bypass.get(link, [])
        if (link, failure) not in self._hits:
            fibers, nodes = self._table.obstacles(failure)
            causes = [self.uses(link, fiber) for fiber in fibers]
            causes += [self.program.one_of(self.arcs_at(link, node, leaving=False)) for node in nodes]
            causes = [cause for cause in (*causes, self._bypass.get(link)) if cause]
            if len(causes) <= 1:
                self._hits[link, failure] = causes[0] if causes else []
            else:
                index = self.labels.links[link], self.labels.failure(failure)
                self._hits[link, failure] = hit = [self.program.binary(("hit", *index), whole=False)]
                for number, cause in enumerate(causes, 1):
                    self.program.require(("hit_by", *index, number), cause, hit, most=0)
        return self._hits[link, failure]

    def protect(self, cut: Cut, sets: Iterable[int] = ()) -> None:
        """Require that each listed failure, and each of these sets, leaves one of the cut's links up."""
        if cut not in self.protected:
            self.protected[cut] = None
            self._protect(cut, range(self._table.listed))
        if sets:
            self._protect(cut, sets)

    def _protect(self, cut: Cut, failures: Iterable[int]) -> None:
        network, table = self._network, self._table
        self.add_links(cut.involved)
        at_risk = Counter(failure for link in cut.links for failure in self._exposure(link))
        of_siblings = frozenset[int]().union(*map(self._exposure, cut.siblings))
        has_lag = cut.has_lag(network)
        for failure in failures:
            if failure >= table.listed:
                if (cut, failure) in self._written:
                    continue
                self._written.add((cut, failure))
            if has_lag and (failure >= table.listed or at_risk[failure] or failure in of_siblings):
                self._protect_with_lags(cut, failure)
            if failure < table.listed and len(cut.links) - at_risk[failure] >= cut.cuts_at_once(table):
                continue
            self.program.deadline.check()
            if not (needed := cut.links_needed(table, failure, self._request.allow_unavoidable)):
                continue
            if conditions := self._conditions(cut, failure):
                self._require_survivors(cut, failure, needed, conditions)

    def _conditions(self, cut: Cut, failure: int) -> list[Sequence[Variable]]:
        """For each row to write, the variables that lift it.

        With `allow_unavoidable`, a failure that only new links could survive binds once one is built.
        """
        if self._always_takes(failure, cut.spared):
            return []
        if self.built and self._request.allow_unavoidable:
            viable = [link for link in cut.links if link not in self._table.stranded(failure)]
            if all(link in self.built for link in viable):
                return [self._bypass[link] for link in viable]
        return [()]

    def _can_outlive(self, failure: int, links: Iterable[int]) -> list[int]:
        network, stranded = self._network, self._table.stranded(failure)
        dark = set(self._table.dark_fibers(failure))
        viable = (link for link in links if link not in stranded)
        return [link for link in viable if not network.pinned[link] or dark.isdisjoint(network.today[link])]

    def _require_survivors(
        self, cut: Cut, failure: int, needed: int, conditions: list[Sequence[Variable]]
    ) -> None:
        if self._request.allow_unavoidable and not self.built.keys().isdisjoint(cut.links):
            needed = 1  # Which further cuts are avoidable depends on what is built.
        links = self._can_outlive(failure, cut.links)
        if sum(self._network.pinned[link] and link not in self.built for link in links) >= needed:
            return
        hits = [variable for link in links for variable in self._hit(link, failure)]
        for lifting in conditions:
            label: Label = "survival", self.labels.cut(cut), self.labels.failure(failure)
            excuses = [*self._takes_any(failure, cut.spared), *lifting]
            self.program.require(
                self.labels.numbered("if_built") if lifting else label,
                hits,
                excuses,
                most=len(links) - needed,
            )

    def _always_takes(self, failure: int, links: Sequence[int]) -> bool:
        """Whether it takes one of the links directly, or on a pinned route."""
        network, causes = self._network, self._table.causes(failure)
        pinned = network.with_returns(network.today, today=False) if links else ()
        fixed = (self._table.hits(k, pinned[k] if network.pinned[k] else ()) for k in links)
        return any(not hits.isdisjoint(causes) for hits in fixed)

    def _takes_any(self, failure: int, links: Sequence[int]) -> list[Variable]:
        """A variable that can be 1 only if the failure darkens the flow of one of the links; or none."""
        movable = [link for link in links if link in self._flows]
        arcs = [arc for fiber in self._table.dark_fibers(failure) for arc in self.arcs_of(movable, fiber)]
        if not arcs:
            return []
        takes = self.program.binary(self.labels.numbered("takes_any"))
        self.program.require(self.labels.numbered("takes_some"), [takes], arcs, most=0)
        return [takes]

    def _protect_with_lags(self, cut: Cut, failure: int) -> None:
        """As `protect`, where a bundle with too few links up is down whole."""
        network, table = self._network, self._table
        self.program.deadline.check()
        if not cut.must_survive(table, failure, self._request.allow_unavoidable):
            return
        viable = self._can_outlive(failure, (*cut.links, *cut.siblings))
        lags = dict.fromkeys(
            network.lag_of.get(link) or NextHop((link,)) for link in viable if link in cut.links
        )
        downs, index = [], (self.labels.cut(cut), self.labels.failure(failure))
        for links, least, _ in lags:
            members = [link for link in links if link in viable]
            hits = [hit for link in members for hit in self._hit(link, failure)]
            first = self.labels.links[links[0]]
            downs.append(self.program.binary(("down", *index, first)))
            # At least `least` of the members are up, unless the bundle counts as down.
            self.program.require(
                ("min_links", *index, first), hits, [downs[-1]] * least, most=len(members) - least
            )
            if len(own := [link for link in members if link in cut.links]) < len(members):
                hits = [hit for link in own for hit in self._hit(link, failure)]
                self.program.require(self.labels.numbered("own_member"), hits, downs[-1:], most=len(own) - 1)
        for lifting in self._conditions(cut, failure):
            label = self.labels.numbered("if_built") if lifting else ("bundle_survival", *index)
            self.program.require(label, downs, lifting, most=len(downs) - 1)

    def directed_arcs(self, link: int) -> Iterator[tuple[tuple[int, ...], Variable]]:
        """Each of the link's variables, with its (tail, head)."""
        return ((ends, arc) for _, ends, arc in self.arcs_with_fibers(link))

    def arcs_with_fibers(self, link: int) -> Iterator[tuple[int, tuple[int, ...], Variable]]:
        for fiber, ways in self._flows[link].items():
            for way, arc in ways.items():
                yield fiber, self._network.fiber_ends[fiber][:: -1 if way else 1], arc

    def limit_cost(self, links: Sequence[int], most: float) -> None:
        """Require that the routes of these links cost at most this much together, or barely more."""
        network, costs = self._network, self._request.costs
        most -= sum(costs.of_route(link, network.today[link]) for link in links if network.pinned[link])
        flows = [flow for link in links for flow in self._flows.get(link, {}).items()]
        arcs = [arc for _, ways in flows for arc in ways.values()]
        scale = max(1, most / _LARGEST_TOTAL)
        weights = [costs.per_fiber[fiber] / scale for fiber, ways in flows for _ in ways]
        # A solver's tolerances are absolute, and it fails on a row that a known solution misses by a hair.
        self.program.require(self.labels.numbered("cheaper"), arcs, weights=weights, most=most / scale + 1e-4)

    def limit_channels(self, fibers: Iterable[int]) -> None:
        """Limit the lightpaths that pinned links and the links now in the model put on these fibers."""
        network = self._network
        spare = (network.channels - network.channels_taken(self._pinned_routes())).tolist()
        for fiber in fibers:
            fixed = [link for link in self.built if network.pinned[link] and fiber in network.today[link]]
            if spare[fiber] < sum(network.slots[link] for link in (*self._flows, *fixed)):
                users = [(variable, link) for link in self._flows for variable in self.uses(link, fiber)]
                users += [(self.built[link], link) for link in fixed]
                variables, widths = [variable for variable, _ in users], [network.slots[k] for _, k in users]
                label: Label = "channels", self.labels.fibers[fiber]
                if fiber in self._limited:  # More links may have entered since.
                    label = self.labels.numbered("more_channels")
                self._limited.add(fiber)
                self.program.require(label, variables, weights=widths, most=spare[fiber])

    def add_wavelengths(self, written_out: bool = False) -> None:
        """With every link and every fiber's count. A model that is `written_out` has every numbering."""
        network = self._network
        self.add_links(range(network.link_count))
        self.limit_channels(range(network.fiber_count))
        self._continuity = Continuity(network, self.program, self.labels, self.uses, not written_out)
        if written_out or network.link_count <= FEW_LINKS:
            self._continuity.keep_all_apart()

    def part_clashes(self, routes: Sequence[Route]) -> bool:
        """Keep apart the links whose wavelengths clash in the last solution. False if there are none."""
        if self._continuity is None:
            return False
        clashes = self._continuity.clashes(routes, self._continuity.numbers(self._chosen))
        for pair in clashes if self._chosen else ():
            self._continuity.keep_apart(*pair)
        return bool(clashes) or (not self._chosen and bool(self._continuity.links))

    def _pinned_routes(self) -> list[Route]:
        today, pinned = self._network.today, self._network.pinned
        return [route if pinned[link] and link not in self.built else () for link, route in enumerate(today)]

    def limit_reach(self, link: int, too_long: Route) -> None:
        """Bring the link in. Also rule out this route, which the solver's tolerance might let pass."""
        self.add_links([link])
        steps = [] if self._network.pinned[link] else list(self.arcs_along(link, too_long))
        arcs = [arc for step in steps for arc in step]
        self.program.require(self.labels.numbered("too_long"), arcs, most=len(steps) - 1)

    def forbid_cycles(self) -> bool:
        """Rule out the cycles that the last solution holds beside its routes. False if there is none."""
        network, chosen, found = self._network, self._chosen, False
        for link in self._flows:
            arcs = list(self.directed_arcs(link))
            used = igraph.Graph(network.node_count, [ends for ends, arc in arcs if id(arc) in chosen], True)
            for nodes in (set(nodes) for nodes in used.connected_components("strong") if len(nodes) > 1):
                inside, found = [arc for ends, arc in arcs if nodes.issuperset(ends)], True
                self.program.require(self.labels.numbered("no_cycle"), inside, most=len(nodes) - 1)
        return found

    def holds_whole_flows(self) -> bool:
        """Whether the loaded values are 0 or 1, as they need not be in a model that a user has relaxed."""
        values = (arc.value for link in self._flows for _, arc in self.directed_arcs(link))
        return all(min(abs(value), abs(value - 1)) < 1e-6 for value in values)

    def values(self, routes: Sequence[Route]) -> Iterator[tuple[Variable, int]]:
        for link, flows in self._flows.items():
            taken = {id(arc) for step in self.arcs_along(link, routes[link]) for arc in step}
            yield from ((arc, id(arc) in taken) for ways in flows.values() for arc in ways.values())

    def solve(self, start: Sequence[Route] | None = None) -> Relaxed:
        """The bound holds where the outside routes can be no cheaper. `start` is a known mapping."""
        solution = self.program.solve(self.values(start) if start else ())
        self._chosen = solution.chosen or frozenset()
        request, routes, bound = self._request, None, None
        if solution.chosen is not None:
            routes = list(self._outside)
            for link in self._flows:
                routes[link] = self._route(link, solution.chosen)
            for link in self.unbuilt:
                routes[link] = ()
        if solution.optimal and routes is not None:
            bound = request.costs.total(routes)
        elif solution.bound is not None:
            outside = sum(
                request.costs.of_route(k, r) for k, r in enumerate(self._outside) if k not in self._flows
            )
            bound = outside + solution.bound / request.costs.unit
            bound = math.ceil(bound - 1e-4) if request.costs.step else bound * (1 - 1e-9)
        numbers = self._continuity.numbers(self._chosen) if self._continuity and routes is not None else None
        return Relaxed(
            **vars(solution), routes=routes, lower_bound=bound, wavelengths=numbers, unbuilt=self.unbuilt
        )

    def _route(self, link: int, chosen: frozenset[int]) -> Route:
        """A path within the link's flow, which may hold stray cycles too."""
        network, flows = self._network, self._flows[link]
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
