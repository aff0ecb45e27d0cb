"""The search's initial solution, in which few routers have all their links on one fiber.

Routers that links inside a site join count as one here.
Nearly all that shortest routes break on a large problem is of this kind, and a kernel fixes it far sooner.
"""

from collections.abc import Iterator

import numpy as np

from survmap.core import kernels
from survmap.core.choices import Route
from survmap.core.graphs import arcs_of
from survmap.core.network import Network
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
    least[list(network.special_choices)] = -1
    ends, nodes, at_risk = _clusters(network)
    arc_start, arcs = arcs_of(ends, len(nodes), among=np.flatnonzero(ends[:, 0] != ends[:, 1]))
    given = request.finder.plant, (arc_start, arcs, spans, nodes), ends, least
    store = np.concatenate([store, np.empty(top // 2, np.int64)])
    for routers in _batches(run, at_risk):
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


def _clusters(network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each link's two clusters of routers, their nodes, and those with no exit.

    Each domain has clusters of its own, and a link counts in the smallest that has it.
    """
    if not network.problem.domains and not network.inside_sites:  # Then each router is a cluster.
        return network.link_router_array, np.array(network.router_nodes), np.arange(network.router_count)
    ends = np.zeros((network.link_count, 2), np.int64)
    nodes: list[int] = []
    at_risk: list[int] = []
    for domain in sorted(network.router_domains, key=lambda domain: -len(domain.links)):
        routers = np.array(domain.routers)
        own = np.array(domain.clusters(network.inside_sites).membership)
        numbers, firsts = np.unique(own + len(nodes), return_index=True)
        cluster_of = np.zeros(network.router_count, np.int64)
        cluster_of[routers] = own + len(nodes)
        with_exit = {cluster_of[router] for router in domain.exits}
        at_risk += [cluster for cluster in numbers.tolist() if cluster not in with_exit]
        nodes += map(network.router_nodes.__getitem__, routers[firsts].tolist())
        links = domain.members[: len(domain.links)]
        ends[links] = cluster_of[network.link_router_array[links]]
    return ends, np.array(nodes, np.int64), np.array(at_risk, np.int64)


def _batches(run: Run, numbers: np.ndarray) -> Iterator[np.ndarray]:
    for low in range(0, len(numbers), _ROUTERS_A_CALL):
        run.deadline.check()
        yield numbers[low : low + _ROUTERS_A_CALL]
