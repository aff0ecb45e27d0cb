"""The fewest wavelength-links, as in the paper."""

from typing import TYPE_CHECKING

from survmap.objectives.base import Objective
from survmap.objectives.route_costs import HopCounts, RouteCosts

if TYPE_CHECKING:
    from survmap.core.network import Network


class Hops(Objective):
    name = "hops"
    help = "fibers used, summed over the routes"
    unit = "wavelength-links"

    def route_costs(self, network: "Network") -> RouteCosts:
        return HopCounts(network)
