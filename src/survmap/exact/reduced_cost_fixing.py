"""Reduced-cost fixing: the prices leave the integer program few links to decide, and few arcs for each."""

from collections import defaultdict
from collections.abc import Sequence

import igraph
import numpy as np

from survmap.core.cuts import Cut
from survmap.core.network import Route
from survmap.exact.bound import Bound
from survmap.exact.corridors import Corridor, by_reach, cheapest_through
from survmap.exact.cut_generation import Fixing
from survmap.exact.master_lp import Prices
from survmap.exact.pricing import Pricer
from survmap.request import Request


def fix_by_reduced_costs(request: Request, bound: Bound, best: Sequence[Route]) -> Fixing:
    if (prices := bound.prices) is None:
        return Fixing(request.cheapest, [])
    priced = [(limit, limit.links) for limit in prices.limits if limit.links]
    corridor = _corridor(request, prices, request.costs.total(best))
    if prices.tolls.any():  # A toll ties every link.
        return Fixing(request.cheapest, [bound.cut_of[limit] for limit, _ in priced], corridor)
    ties = igraph.Graph(len(best), [(links[0], link) for _, links in priced for link in links])
    cluster = ties.connected_components().membership
    gaps: dict[int, float] = defaultdict(float)
    cuts: dict[int, list[Cut]] = defaultdict(list)
    for link, route in enumerate(best):
        gaps[cluster[link]] += request.costs.of_route(link, route) - _least(request, prices, link)
    for limit, links in priced:
        gaps[cluster[links[0]]] += limit.room * prices.limits[limit]
        cuts[cluster[links[0]]].append(bound.cut_of[limit])
    tolerance = 0.999 * request.costs.step or 1e-12 * request.least_cost
    unsettled = {number for number, gap in gaps.items() if gap > tolerance}
    return Fixing(
        [request.cheapest[link] if cluster[link] in unsettled else route for link, route in enumerate(best)],
        [cut for number in sorted(unsettled) for cut in cuts[number]],
        corridor,
        {link: cuts[number] for link, number in enumerate(cluster)},
    )


def _least(request: Request, prices: Prices, link: int) -> float:
    return prices.least.get(link, request.costs.of_route(link, request.cheapest[link]))


def _corridor(request: Request, prices: Prices, cost: float) -> Corridor:
    """The arcs that the prices leave to any mapping of at most this cost."""
    slack, pricer, in_reach = (
        cost * (1 + 1e-9) - prices.bound + 1e-9,
        Pricer(request),
        by_reach(request.network),
    )

    def arcs(link: int) -> np.ndarray:
        penalty, groups = pricer.split(link, prices.charges.get(link, {}), prices.tolls)
        through = cheapest_through(request.network, link, request.fiber_costs + penalty)
        for group, charge in groups.items():
            through[list(request.table.dark_fibers(group))] += charge
        return (through <= _least(request, prices, link) + slack) & in_reach(link)

    return arcs
