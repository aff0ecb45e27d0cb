"""Reduced-cost fixing: the bound's prices leave few arcs for each link of the integer program."""

import numpy as np

from survmap.exact.bounds.master_lp import Prices
from survmap.exact.bounds.pricing import Pricer
from survmap.exact.corridors import Corridor, by_reach, cheapest_through
from survmap.request import Request


def least_price(request: Request, prices: Prices, link: int) -> float:
    return prices.least.get(link, request.costs.of_route(link, request.cheapest[link]))


def corridor_within(request: Request, prices: Prices, slack: float) -> Corridor:
    """The arcs that the prices leave to any routes that cost at most `slack` more than their bound."""
    pricer, in_reach = Pricer(request), by_reach(request.network)
    slack += 1e-9 * (1 + abs(prices.bound))

    def arcs(link: int) -> np.ndarray:
        penalty, groups = pricer.split(link, prices.charges.get(link, {}), prices.tolls)
        through = cheapest_through(request.network, link, request.fiber_costs + penalty)
        for group, charge in groups.items():
            through[list(request.table.dark_fibers(group))] += charge
        return (through <= least_price(request, prices, link) + slack) & in_reach(link)

    return arcs
