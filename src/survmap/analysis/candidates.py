"""candidate_routes: a link's shortest routes, for a heuristic to choose among."""

import warnings
from numbers import Integral

from survmap.core.network import Network
from survmap.model.errors import BadUsage, shown
from survmap.model.problem.mapping_problem import MappingProblem, check_problem
from survmap.model.problem.validation import require_lengths

_MOST_TRIED = 2000  # By hops, to find those within reach.

_last: list[Network] = []
"""A heuristic asks about every link of one problem in turn."""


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
    check_problem(problem)
    if isinstance(k, bool) or not isinstance(k, Integral) or not 1 <= k <= 10**6:
        raise BadUsage(f"k must be a whole number from 1 to 1,000,000, not {shown(k)}")
    if by not in (None, "km", "hops"):
        raise BadUsage(f"by must be km or hops, not {shown(by)}")
    network = next((known for known in _last if known.problem is problem), None) or Network(problem)
    _last[:] = [network]
    number = network.link_named(link)
    if by == "km":
        require_lengths(problem.fibers, "routes by km", problem.account)
    routes = _shortest(network, number, int(k), by != "hops" and network.has_lengths)
    return [tuple(problem.fibers[fiber].id for fiber in route) for route in routes]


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
