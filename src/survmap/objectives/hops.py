"""The fewest wavelength-links, as in the paper."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from survmap.objectives.base import Objective
from survmap.objectives.route_costs import RouteCosts

if TYPE_CHECKING:
    from survmap.core.choices import Route
    from survmap.core.network import Network


class Hops(Objective):
    name = "hops"
    help = "fibers used, summed over the routes"
    unit = "wavelength-links"

    def route_costs(self, network: "Network") -> RouteCosts:
        costs = _HopCounts(network, [1.0] * network.fiber_count)
        costs.step = 2 if network.plant.is_bipartite() else 1  # With no odd ring, every detour is even.
        return costs


class _HopCounts(RouteCosts):
    def of_route(self, link: int, route: "Route") -> float:
        return len(route)

    def total(self, routes: Sequence["Route"]) -> float:
        return sum(map(len, routes))

    total_in_search = stated_total = total
