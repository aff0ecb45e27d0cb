"""disjoint_routes: SMART's DisjointMap, for a heuristic of the user's."""

from collections.abc import Collection, Iterable, Mapping

from survmap.heuristics.smart.disjoint_map import DisjointMap
from survmap.model.errors import BadUsage, shown
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.request import Request
from survmap.run import Run

_ROUNDS = 20


def disjoint_routes(
    problem: MappingProblem, links: Iterable[str], *, seed: int = 0
) -> dict[str, tuple[str, ...]] | None:
    """Route some links so that no two share a fiber. This is the heuristic DisjointMap of SMART.

    Where the problem has those failure models, no two share a risk group or a node either, unless both end
    there. Each route is within reach, and keeps a pin. Channels are not counted.

    Args:
        problem: The problem.
        links: The links' ids.
        seed: The same seed gives the same routes.

    Returns:
        Fiber ids by link id. None if no such routes were found, which does not prove that there are none.

    Raises:
        SurvmapError: There is no such link.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=[("A", "B"), ("A", "B")])
        >>> sorted(survmap.disjoint_routes(problem, ["l0", "l1"]).values())
        [('f0',), ('f2', 'f1')]
    """
    if isinstance(links, str) or not isinstance(links, Iterable):
        raise BadUsage(f"links must be a list of ids, not {shown(links)}")
    request = Request.of(problem, seed=seed)
    network, table = request.network, request.table
    piece = tuple(dict.fromkeys(map(network.link_named, links)))

    def is_avoidable(hits: Mapping[int, Collection[int]], failure: int) -> bool:
        passing = (link for link, own in hits.items() if failure in own and failure not in table.taking(link))
        return failure < table.common and next(passing, None) is not None

    routes = DisjointMap(Run.of(request), table, is_avoidable, _ROUNDS, {}).route(piece)
    if routes is None or not all(
        network.within_reach(link, route) and (route or not network.needs_route[link])
        for link, route in routes.items()
    ):
        return None
    return {problem.links[link].id: network.fiber_names(route) for link, route in routes.items()}
