"""One link's routes, for a heuristic of the user's: the shortest few, or the lightest under its weights."""

import heapq
import math
import threading
import warnings
from collections.abc import Mapping
from numbers import Integral, Real

import numpy as np

from survmap.core.choices import Route
from survmap.core.network import Network
from survmap.core.routing import RouteFinder
from survmap.model.errors import BadUsage, BadValue, UnknownName, shown, suggestion
from survmap.model.problem.mapping_problem import MappingProblem, check_problem
from survmap.model.problem.validation import require_lengths

_MOST_TRIED = 2000  # By hops, to find those within reach.

_last = threading.local()
"""A heuristic asks about every link of one problem in turn."""


def _finder_for(problem: MappingProblem) -> RouteFinder:
    """With no cost but the penalties."""
    check_problem(problem)
    if getattr(_last, "problem", None) is not problem:
        network = Network(problem)
        _last.finder, _last.problem = RouteFinder(network, np.zeros(network.fiber_count)), problem
    return _last.finder


def candidate_routes(
    problem: MappingProblem, link: str, k: int = 5, *, by: str | None = None
) -> list[tuple[str, ...]]:
    """The k shortest loop-free routes of a link, shortest first.

    All are within its reach, and shun the fibers that are down where they can. A pinned link has only its
    own route, and one that needs no route has only the empty one.

    Args:
        problem: The problem.
        link: The link's id.
        k: How many routes, at most.
        by: "km" or "hops"; by default km, if every fiber has a length.

    Returns:
        The fiber ids of each route, from source to target.

    Raises:
        SurvmapError: There is no such link, or an argument is wrong.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> survmap.candidate_routes(survmap.MappingProblem.from_edges(fibers=ring, links=ring), "l0")
        [('f0',), ('f2', 'f1')]
    """
    network = _finder_for(problem).network
    if isinstance(k, bool) or not isinstance(k, Integral) or not 1 <= k <= 10**6:
        raise BadUsage(f"k must be a whole number from 1 to 1,000,000, not {shown(k)}")
    if by not in (None, "km", "hops"):
        raise BadUsage(f"by must be km or hops, not {shown(by)}")
    number = network.link_named(link)
    if by == "km":
        require_lengths(problem.fibers, "routes by km", problem.account)
    routes = _shortest(network, number, int(k), by != "hops" and network.has_lengths)
    return list(map(network.fiber_names, routes))


def _shortest(network: Network, link: int, k: int, by_km: bool) -> list[tuple[int, ...]]:
    if network.pinned[link]:
        return [network.today[link]] if network.within_reach(link, network.today[link]) else []
    plant = network.choices(link).plant.graph
    tried = k
    while True:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # That no path exists.
            paths = plant.get_k_shortest_paths(
                *network.link_nodes[link],
                k=tried,
                weights=network.km.tolist() if by_km else None,
                output="epath",
            )
        routes = [route for route in map(tuple, paths) if route and network.within_reach(link, route)]
        if by_km or len(routes) >= k or len(paths) < tried:
            return routes[:k]
        if tried >= _MOST_TRIED:  # Those within reach have many hops, so the shortest by km fill up.
            return sorted({*routes, *_shortest(network, link, k, by_km=True)}, key=lambda r: (len(r), r))[:k]
        tried *= 4


def shortest_route(
    problem: MappingProblem, link: str, weights: Mapping[str, float] | None = None
) -> tuple[str, ...] | None:
    """The route of least weight that a link may take. The answer is exact.

    It is within the link's reach, and shuns the fibers that are down where it can. A pinned link has only its
    own route, and one that needs no route has only the empty one.

    Args:
        problem: The problem.
        link: The link's id.
        weights: By fiber id, each 0 or more. A fiber that is left out weighs 1, and `math.inf` bars one.

    Returns:
        The fiber ids from source to target, or None if the link has no route.

    Raises:
        SurvmapError: There is no such link or fiber, or a weight is wrong.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> survmap.shortest_route(survmap.MappingProblem.from_edges(ring, ring), "l0", {"f0": 5})
        ('f2', 'f1')
    """
    finder = _finder_for(problem)
    network = finder.network
    number, weight = network.link_named(link), _weights(network, {} if weights is None else weights)
    if network.pinned[number]:
        route = network.today[number]
        is_allowed = network.within_reach(number, route) and weight.take(route).sum() < math.inf
        return network.fiber_names(route) if is_allowed else None
    # The search adds up the weights beside a node, which must stay finite.
    barring = 2 * weight[weight < math.inf].sum() + 1
    ends, plant = network.link_nodes[number], network.choices(number).plant
    route = finder.between(*ends, np.minimum(weight, barring), limit=barring, plant=plant)
    if not network.within_reach(number, route):
        route = _lightest_within_reach(network, number, weight.tolist())
    return network.fiber_names(route) or None


def _weights(network: Network, by_id: Mapping[str, float]) -> np.ndarray:
    if not isinstance(by_id, Mapping):
        raise BadUsage(f"weights must be a dictionary by fiber id, not {shown(by_id)}")
    weights = [1.0] * network.fiber_count
    for fiber, weight in by_id.items():
        if fiber not in network.fiber_number:
            hint = suggestion(str(fiber), network.fiber_number)
            raise UnknownName(f"weights: the problem has no fiber {shown(fiber)}{hint}")
        if not isinstance(weight, float | int | Real) or not (0 <= weight <= 1e100 or weight == math.inf):
            raise BadValue(f"weights: that of fiber {fiber} must be a number from 0, not {shown(weight)}")
        weights[network.fiber_number[fiber]] = float(weight)
    return np.array(weights)


def _lightest_within_reach(network: Network, link: int, weights: list[float]) -> Route:
    """Label setting: a heavier way to a node is followed only if it is shorter than every lighter one."""
    (source, target), plant, km = network.link_nodes[link], network.choices(link).plant, network.km.tolist()
    to_go = plant.graph.distances(target, weights=km)[0]
    shortest = [math.inf] * network.node_count
    queue: list[tuple[float, float, int, Route]] = [(0, 0, source, ())]
    while queue:
        weight, length, node, route = heapq.heappop(queue)
        if node == target:
            return route
        if length >= shortest[node]:
            continue
        shortest[node] = length
        for fiber in network.fibers_at[node]:
            other = sum(network.fiber_ends[fiber]) - node
            is_usable = fiber not in plant.barred and weights[fiber] < math.inf
            if is_usable and length + km[fiber] + to_go[other] <= network.reach[link]:
                heapq.heappush(queue, (weight + weights[fiber], length + km[fiber], other, (*route, fiber)))
    return ()
