"""The flow-and-cut model of Modiano and Narula-Tam, for any set of links, cuts and failures.

It is a relaxation of the problem whatever it leaves out: its infeasibility is a proof, and its
optimum is a lower bound.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from survmap.core.choices import Route
from survmap.exact.corridors import Corridor, by_reach
from survmap.exact.model.continuity import FEW_LINKS, Continuity
from survmap.exact.model.flows import Flows
from survmap.exact.model.labels import FAMILIES, OPTIONAL_FAMILIES, WAVELENGTH_FAMILIES, Labels
from survmap.exact.model.survival import Survival
from survmap.exact.program import Label, Program, Solution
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
    """The `flows`, the `survival` rows, and the limits on cost, channels and reach.

    Links with no flow keep their `outside` route. By default a link's corridor is what is within its reach.
    """

    def __init__(
        self, request: Request, outside: Sequence[Route], program: Program, corridor: Corridor | None = None,
        optional: Iterable[int] = (),
    ) -> None:  # fmt: skip
        self._request, self._network, self._outside = request, request.network, outside
        self.program, self.labels = program, Labels(request.table)
        families = FAMILIES | (WAVELENGTH_FAMILIES if request.wavelengths else {})
        program.declare(self.labels.sets(), families | (OPTIONAL_FAMILIES if optional else {}))
        self.flows = Flows(request, program, self.labels, corridor or by_reach(request.network), optional)
        self.survival = Survival(request, self.flows)
        self._continuity: Continuity | None = None
        self._chosen: frozenset[int] = frozenset()
        self._limited: set[int] = set()

    @property
    def unbuilt(self) -> frozenset[int]:
        """In the last solution."""
        return frozenset(link for link, built in self.flows.built.items() if id(built) not in self._chosen)

    def limit_cost(self, links: Sequence[int], most: float) -> None:
        """Require that the routes of these links cost at most this much together, or barely more."""
        network, costs = self._network, self._request.costs
        most -= sum(costs.of_route(link, network.today[link]) for link in links if network.pinned[link])
        steps = [
            step for link in links if link in self.flows.links for step in self.flows.arcs_with_fibers(link)
        ]
        arcs = [arc for _, _, arc in steps]
        scale = max(1, most / _LARGEST_TOTAL)
        weights = [costs.per_fiber[fiber] / scale for fiber, _, _ in steps]
        # A solver's tolerances are absolute, and it fails on a row that a known solution misses by a hair.
        self.program.require(self.labels.numbered("cheaper"), arcs, weights=weights, most=most / scale + 1e-4)

    def limit_channels(self, fibers: Iterable[int]) -> None:
        """Limit the lightpaths that pinned links and the links now in the model put on these fibers."""
        network = self._network
        spare = (network.channels - network.channels_taken(self._pinned_routes())).tolist()
        for fiber in fibers:
            fixed = [
                link for link in self.flows.built if network.pinned[link] and fiber in network.today[link]
            ]
            if spare[fiber] < sum(network.slots[link] for link in (*self.flows.links, *fixed)):
                users = [
                    (variable, link) for link in self.flows.links for variable in self.flows.uses(link, fiber)
                ]
                users += [(self.flows.built[link], link) for link in fixed]
                variables, widths = [variable for variable, _ in users], [network.slots[k] for _, k in users]
                label: Label = "channels", self.labels.fibers[fiber]
                if fiber in self._limited:  # More links may have entered since.
                    label = self.labels.numbered("more_channels")
                self._limited.add(fiber)
                self.program.require(label, variables, weights=widths, most=spare[fiber])

    def _pinned_routes(self) -> list[Route]:
        today, pinned = self._network.today, self._network.pinned
        return [
            route if pinned[link] and link not in self.flows.built else () for link, route in enumerate(today)
        ]

    def limit_reach(self, link: int, too_long: Route) -> None:
        """Bring the link in. Also rule out this route, which the solver's tolerance might let pass."""
        self.flows.add([link])
        steps = [] if self._network.pinned[link] else list(self.flows.arcs_along(link, too_long))
        arcs = [arc for step in steps for arc in step]
        self.program.require(self.labels.numbered("too_long"), arcs, most=len(steps) - 1)

    def add_wavelengths(self, written_out: bool = False) -> None:
        """With every link and every fiber's count. A model that is `written_out` has every numbering."""
        network = self._network
        self.flows.add(range(network.link_count))
        self.limit_channels(range(network.fiber_count))
        self._continuity = Continuity(network, self.program, self.labels, self.flows.uses, not written_out)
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

    def forbid_cycles(self) -> bool:
        """Those of the last solution."""
        return self.flows.forbid_cycles(self._chosen)

    def solve(self, start: Sequence[Route] | None = None) -> Relaxed:
        """The bound holds where the outside routes can be no cheaper. `start` is a known mapping."""
        solution = self.program.solve(self.flows.values(start) if start else ())
        self._chosen = solution.chosen or frozenset()
        request, routes, bound = self._request, None, None
        if solution.chosen is not None:
            routes = list(self._outside)
            for link in self.flows.links:
                routes[link] = self.flows.route_in(link, solution.chosen)
            for link in self.unbuilt:
                routes[link] = ()
        if solution.optimal and routes is not None:
            bound = request.costs.total(routes)
        elif solution.bound is not None:
            outside = sum(
                request.costs.of_route(k, r) for k, r in enumerate(self._outside) if k not in self.flows.links
            )
            bound = outside + solution.bound / request.costs.unit
            bound = math.ceil(bound - 1e-4) if request.costs.step else bound * (1 - 1e-9)
        numbers = self._continuity.numbers(self._chosen) if self._continuity and routes is not None else None
        return Relaxed(
            **vars(solution), routes=routes, lower_bound=bound, wavelengths=numbers, unbuilt=self.unbuilt
        )
