"""A* with landmark bounds. The bounds come from the base costs, and hold while penalties only add."""

import heapq

import numpy as np

from survmap.core.kernels import kernel

# Of two equally good nodes, take the one nearer the target: lattices have very many ties.
_TIE_BREAK = 1 + 1e-11


@kernel("float64(int64, int64)")
def _jitter(fiber: int, salt: int) -> float:
    """A repeatable pseudo-random number in [0, 1)."""
    mixed = ((fiber + 1) * 2654435761 + salt) & 0x7FFFFFFF
    mixed = ((mixed ^ (mixed >> 15)) * 1597334677) & 0x7FFFFFFF
    mixed = ((mixed ^ (mixed >> 13)) * 1103515245) & 0x7FFFFFFF
    return mixed / 0x80000000


@kernel()
def _penalty_at(arc_start: np.ndarray, arcs: np.ndarray, penalty: np.ndarray, node: int) -> float:
    total = 0.0
    for arc in range(arc_start[node], arc_start[node + 1]):
        total += penalty[arcs[arc, 1]]
    return total


@kernel(
    "int64[::1](int64[::1], int64[:, ::1], float64[::1], float64[::1], float64[:, ::1],"
    " float64[::1], int64[:, ::1], int64, int64, int64, float64, int64)",
)
def cheapest_route(
    arc_start: np.ndarray,
    arcs: np.ndarray,
    base: np.ndarray,
    penalty: np.ndarray,
    landmarks: np.ndarray,
    distance: np.ndarray,
    marks: np.ndarray,
    stamp: int,
    source: int,
    target: int,
    noise: float,
    salt: int,
) -> np.ndarray:
    """The fibers from source to target, or none. `arcs` holds (neighbour, fiber) for each node.

    `distance` and `marks` are reused between calls, which a new `stamp` tells apart.
    `noise` and `salt` break ties at random.
    """
    reached, settled, previous, via = marks[0], marks[1], marks[2], marks[3]
    # The bounds cannot see penalties, so those next to the target would make the search flood the plant.
    backwards = _penalty_at(arc_start, arcs, penalty, target) > _penalty_at(arc_start, arcs, penalty, source)
    if backwards:
        source, target = target, source
    reached[source] = stamp
    distance[source] = 0.0
    queue = [(0.0, source)]
    while queue:
        node = heapq.heappop(queue)[1]
        if node == target:
            break
        if settled[node] == stamp:
            continue
        settled[node] = stamp
        for arc in range(arc_start[node], arc_start[node + 1]):
            neighbour, fiber = arcs[arc, 0], arcs[arc, 1]
            if settled[neighbour] == stamp:
                continue
            cost = distance[node] + base[fiber] + penalty[fiber]
            if reached[neighbour] == stamp and cost >= distance[neighbour]:
                continue
            reached[neighbour], previous[neighbour], via[neighbour] = stamp, node, fiber
            distance[neighbour] = cost
            bound = 0.0
            for landmark in range(landmarks.shape[1]):
                bound = max(bound, abs(landmarks[neighbour, landmark] - landmarks[target, landmark]))
            key = cost + bound * _TIE_BREAK + noise * _jitter(fiber, salt)
            heapq.heappush(queue, (key, neighbour))

    hops, node = 0, target
    while reached[target] == stamp and node != source:
        hops, node = hops + 1, previous[node]
    route = np.empty(hops, np.int64)
    node = target
    for step in range(hops):
        route[step if backwards else hops - 1 - step], node = via[node], previous[node]
    return route
