"""An objective's terms on one network: what the search and the integer program charge for a route."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from survmap.model.scaling import normalised

if TYPE_CHECKING:
    from survmap.core.choices import Route
    from survmap.core.network import Network


class RouteCosts:
    """By default a route costs the sum of its fibers' costs, which are zero or more.

    The searches count in multiples of `unit`. What is `stated` is in the user's own units.
    """

    additive = True
    """Whether a route costs the sum of `per_fiber`, so that a shortest-path search finds the cheapest."""
    move_cost = 0
    """What the integer program charges a link for leaving today's route. Its fibers are then free."""
    step = 0
    """All mappings' costs differ by multiples of this, so that bounds can be rounded up; or 0."""
    first_weight = 2.0
    """What the search first charges for breaking a cut, in typical fibers."""

    def __init__(self, network: "Network", per_fiber: Sequence[float]) -> None:
        self.network = network
        self.stated = per_fiber
        self.per_fiber, self.unit = normalised(per_fiber)

    def of_route(self, link: int, route: "Route") -> float:
        return float(sum(map(self.per_fiber.__getitem__, route)))

    def total(self, routes: Sequence["Route"]) -> float:
        return sum(self.of_route(link, route) for link, route in enumerate(routes))

    def stated_total(self, routes: Sequence["Route"]) -> float:
        return sum(float(sum(map(self.stated.__getitem__, route))) for route in routes)

    def in_search(self, link: int, route: "Route") -> float:
        """The cost, with whatever breaks ties."""
        return self.of_route(link, route)

    def total_in_search(self, routes: Sequence["Route"]) -> float:
        return sum(self.in_search(link, route) for link, route in enumerate(routes))

    def cheapest(self, shortest: Sequence["Route"]) -> Sequence["Route"]:
        """Each link's cheapest route, given its shortest path under `per_fiber`."""
        return shortest


class HopCounts(RouteCosts):
    def __init__(self, network: "Network") -> None:
        super().__init__(network, [1.0] * network.fiber_count)
        self.step = 2 if network.plant.is_bipartite() else 1  # With no odd ring, every detour is even.

    def of_route(self, link: int, route: "Route") -> float:
        return len(route)

    def total(self, routes: Sequence["Route"]) -> float:
        return sum(map(len, routes))

    total_in_search = stated_total = total
