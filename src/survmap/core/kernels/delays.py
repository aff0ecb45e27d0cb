"""Each demand's delay under ECMP: that of the slowest path that any of its traffic takes.

The graph, the state and the structure are those of ecmp.py. The demands are `(rows, sources, end_start,
end_routers)`: each one's row of the state and its source, and each end's routers, flattened.
"""

import heapq

import numpy as np

from survmap.core.kernels.compiling import INTS, REAL_ROWS, REALS, Arrays, kernel
from survmap.core.kernels.ecmp import GRAPH, STATE, STRUCTURE

LOST = -1.0
"""As a delay. One that is not known is infinite."""


@kernel()
def hop_delays(structure: Arrays, link_ms: np.ndarray, links_down: np.ndarray) -> np.ndarray:
    """For each next hop, that of its slowest link in use; LOST if it is down."""
    hop_of, hop_start, hop_links, min_links, protected = structure[:5]
    is_up, ms = np.ones(len(hop_of), np.bool_), np.full(len(min_links), LOST)
    for link in links_down:
        is_up[link] = False
    for hop in range(len(ms)):
        count = 0
        for link in hop_links[hop_start[hop] : hop_start[hop + 1]]:
            if is_up[link] and not (protected[hop] and count):
                ms[hop] = max(ms[hop], link_ms[link])
            count += int(is_up[link])
        if count < min_links[hop]:
            ms[hop] = LOST
    return ms


@kernel()
def _slowest(
    graph: Arrays, hop_ms: np.ndarray, router: int, distance: np.ndarray, delay: np.ndarray
) -> float:
    """Over the router's next hops at its distance, among the routers that have their delays."""
    start, arcs, metrics, _ = graph
    slowest = LOST
    for arc in range(start[router], start[router + 1]):
        other, way = arcs[arc, 0], arcs[arc, 1]
        if distance[other] + metrics[way] == distance[router] and min(hop_ms[way >> 1], delay[other]) >= 0:
            slowest = max(slowest, hop_ms[way >> 1] + delay[other])
    return slowest


@kernel()
def towards(
    graph: Arrays, usual: np.ndarray, order: np.ndarray, hop_ms: np.ndarray, up: np.ndarray,
    distance: np.ndarray, delay: np.ndarray,
) -> None:  # fmt: skip
    """Fill each router's distance and delay to one destination, from its `usual` distances and their order.

    Only the routers that have lost every next hop get a new distance.
    """
    start, arcs, metrics, _ = graph
    for router in range(len(usual)):
        distance[router], delay[router] = usual[router], LOST
    moved = [0 for _ in range(0)]
    for position in range(len(order) - 1, -1, -1):
        router = int(order[position])
        if router >= 0 and up[router]:
            delay[router] = _slowest(graph, hop_ms, router, distance, delay) if usual[router] else 0.0
        if router >= 0 and delay[router] < 0:
            distance[router] = np.inf
            moved.append(router)
    queue = [(0.0, np.int64(0)) for _ in range(0)]
    for router in moved:
        for arc in range(start[router], start[router + 1]):
            if min(hop_ms[arcs[arc, 1] >> 1], delay[arcs[arc, 0]]) >= 0:
                distance[router] = min(distance[router], distance[arcs[arc, 0]] + metrics[arcs[arc, 1]])
        if distance[router] < np.inf:
            heapq.heappush(queue, (distance[router], np.int64(router)))
    while queue:
        far, nearest = heapq.heappop(queue)
        if far == distance[nearest]:
            delay[nearest] = _slowest(graph, hop_ms, int(nearest), distance, delay)
            for arc in range(start[nearest], start[nearest + 1]):
                other, way = arcs[arc, 0], arcs[arc, 1]
                if hop_ms[way >> 1] >= 0 and far + metrics[way ^ 1] < distance[other]:
                    distance[other] = far + metrics[way ^ 1]
                    heapq.heappush(queue, (distance[other], np.int64(other)))


_FOUR = f"UniTuple({INTS}, 4)"


@kernel(f"({GRAPH}, {STATE}, {STRUCTURE}, {REALS}, {_FOUR}, {_FOUR}, {REAL_ROWS}, {REAL_ROWS})")
def delays_after_each(
    graph: Arrays, state: Arrays, structure: Arrays, link_ms: np.ndarray, demands: Arrays, outages: Arrays,
    found: np.ndarray, distances: np.ndarray,
) -> None:  # fmt: skip
    """A row of `found` for each outage, and a column for each demand. `distances` are of the last."""
    rows, sources, end_start, end_routers = demands
    link_start, links, gone_start, gone = outages
    delays = np.empty(distances.shape)
    for case in range(len(found)):
        hop_ms = hop_delays(structure, link_ms, links[link_start[case] : link_start[case + 1]])
        up = np.ones(distances.shape[1], np.bool_)
        for router in gone[gone_start[case] : gone_start[case + 1]]:
            up[router] = False
        for row in range(len(distances)):
            towards(graph, state[2][row], state[5][row], hop_ms, up, distances[row], delays[row])
        for demand in range(len(rows)):
            slowest = LOST
            for position in range(end_start[sources[demand]], end_start[sources[demand] + 1]):
                router = end_routers[position]
                if up[router] and delays[rows[demand], router] < 0:
                    slowest = LOST
                    break
                slowest = max(slowest, delays[rows[demand], router])
            found[case, demand] = slowest
