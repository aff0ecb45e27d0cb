"""A* with landmark bounds. The bounds come from the base costs, and hold while penalties only add."""

import heapq

import numpy as np

from survmap.core.kernels.compiling import kernel

# Of two equally good nodes, take the one nearer the target: lattices have very many ties.
_TIE_BREAK = 1 + 1e-11

PLANT = "Tuple((int64[::1], int64[:, ::1], float64[::1], float64[:, ::1]))"
Plant = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""`(start, arcs, costs, landmarks)`. An arc holds (neighbour, fiber); a landmark is a column of distances."""
_SCRATCH = "Tuple((float64[::1], int64[:, ::1]))"


@kernel()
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


@kernel()
def with_room(store: np.ndarray, top: int, room: int) -> np.ndarray:
    """The store, or a larger copy of it up to `top`."""
    if top + room <= len(store):
        return store
    larger = np.empty(top + room + top // 2, np.int64)
    for place in range(top):
        larger[place] = store[place]
    return larger


@kernel()
def new_scratch(nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """Reused between searches, which a stamp in the last column tells apart."""
    return np.zeros(nodes), np.zeros((4, nodes + 1), np.int64)


@kernel(f"int64(int64[::1], {PLANT}, float64[::1], {_SCRATCH}, int64, int64, float64, float64, int64)")
def route_into(
    route: np.ndarray, plant: Plant, penalty: np.ndarray, scratch: tuple[np.ndarray, ...], source: int,
    target: int, limit: float, noise: float, salt: int,
) -> int:  # fmt: skip
    """Write the cheapest fibers from source to target, if they cost less than `limit`. Returns how many.

    `noise` and `salt` break ties at random.
    """
    arc_start, arcs, base, landmarks = plant
    distance, marks = scratch
    marks[0, -1] += 1
    reached, settled, previous, via, stamp = marks[0], marks[1], marks[2], marks[3], marks[0, -1]
    # The bounds cannot see penalties, so those next to the target would make the search flood the plant.
    backwards = _penalty_at(arc_start, arcs, penalty, target) > _penalty_at(arc_start, arcs, penalty, source)
    if backwards:
        source, target = target, source
    reached[source], distance[source] = stamp, 0.0
    queue, node = [(0.0, source) for _ in range(0)], source
    while node != target:
        best = (np.inf, -1)  # It is usually the next node, and then need not pass through the heap.
        for arc in range(arc_start[node], arc_start[node + 1] if settled[node] != stamp else 0):
            neighbour, fiber = arcs[arc, 0], arcs[arc, 1]
            cost = distance[node] + base[fiber] + penalty[fiber]
            if reached[neighbour] == stamp and (cost >= distance[neighbour] or settled[neighbour] == stamp):
                continue
            bound = 0.0
            for landmark in range(landmarks.shape[1]):
                apart = abs(landmarks[neighbour, landmark] - landmarks[target, landmark])
                bound = apart if apart > bound else bound
            if cost + bound >= limit:
                continue
            reached[neighbour], previous[neighbour], via[neighbour] = stamp, node, fiber
            distance[neighbour] = cost
            entry = (cost + bound * _TIE_BREAK + (noise * _jitter(fiber, salt) if noise else 0.0), neighbour)
            if entry < best:
                entry, best = best, entry
            if entry[1] >= 0:
                heapq.heappush(queue, entry)
        settled[node] = stamp
        if best[1] >= 0:
            node = best[1] if not queue or best <= queue[0] else heapq.heapreplace(queue, best)[1]
        elif queue:
            node = heapq.heappop(queue)[1]
        else:
            return 0

    hops = 0
    while node != source:
        hops, node = hops + 1, previous[node]
    node = target
    for step in range(hops):
        route[step if backwards else hops - 1 - step], node = via[node], previous[node]
    return hops


@kernel(f"({PLANT}, int64[:, ::1])")
def cheapest_routes(plant: Plant, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A route for each pair of ends, as the fibers of all and each one's begin and end among them."""
    nodes = len(plant[0]) - 1
    scratch, penalty = new_scratch(nodes), np.zeros(len(plant[2]))
    store, spans, top = np.empty(nodes, np.int64), np.empty((len(ends), 2), np.int64), 0
    for link in range(len(ends)):
        store = with_room(store, top, nodes)
        hops = route_into(store[top:], plant, penalty, scratch, ends[link, 0], ends[link, 1], np.inf, 0.0, 0)
        spans[link, 0], spans[link, 1], top = top, top + hops, top + hops
    return store[:top], spans
