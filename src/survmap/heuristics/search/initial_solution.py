"""The search's initial solution, in which few routers have all their links on one fiber.

Routers that links inside a site join count as one here.
Nearly all that shortest routes break on a large problem is of this kind, and a kernel fixes it far sooner.
"""

from collections.abc import Iterator

import numpy as np

from survmap.core import kernels
from survmap.core.network import Route, arcs_of
from survmap.run import Run

_ROUTERS_A_CALL = 1024  # Short kernel calls let the time limit and Ctrl-C through.
_LONGEST_DETOUR = 30  # In typical fibers. The search takes on those that need more.


def initial_solution(run: Run) -> tuple[Route, ...]:
    request = run.request
    network, routes = request.network, list(request.start)
    if not request.costs.additive or not network.all_routed(routes) or not any(routes):
        return request.start
    start, store = run.found.flat.of(routes)
    spans, top = np.column_stack([start[:-1], start[1:]]), len(store)
    least = np.add.reduceat(np.append(request.fiber_costs[store], 0), start[:-1])
    least[np.array(network.pinned)] = least[network.limited] = -1
    cluster = np.array(network.clusters.membership)
    ends = cluster[network.link_router_array]
    nodes = np.empty(len(network.clusters), np.int64)
    nodes[cluster] = network.router_nodes
    leaving = np.flatnonzero(ends[:, 0] != ends[:, 1])
    arc_start, arcs = arcs_of(ends[leaving], len(nodes))
    arcs[:, 1] = leaving[arcs[:, 1]]
    given = request.finder.plant, (arc_start, arcs, spans, nodes), ends, least
    store = np.concatenate([store, np.empty(top // 2, np.int64)])
    for routers in _batches(run, np.arange(len(nodes))):
        store, top = kernels.separate_links(
            *given, store, top, routers, _LONGEST_DETOUR * request.finder.unit
        )
    for links in _batches(run, np.flatnonzero(spans[:, 0] != start[:-1])):
        store, top = kernels.shorten(*given, store, top, links)
    moved = np.flatnonzero(spans[:, 0] != start[:-1])
    for link, route in zip(
        moved.tolist(), network.routes_in(store[start[-1] : top], spans[moved] - start[-1]), strict=True
    ):
        routes[link] = route
    return tuple(routes)


def _batches(run: Run, numbers: np.ndarray) -> Iterator[np.ndarray]:
    for low in range(0, len(numbers), _ROUTERS_A_CALL):
        run.deadline.check()
        yield numbers[low : low + _ROUTERS_A_CALL]
