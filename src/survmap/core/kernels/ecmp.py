"""ECMP loads with nothing failed, and after links fail by updating that state.

A graph is `(start, arcs, metrics, ends)`. An arc holds (neighbour, way), where ways 2k and 2k + 1 are the
two directions of link k; they are unsigned, which spares each lookup Numba's test for a negative index.
The state is `(targets, demand, distance, held, hops, order)`, with a row for each destination: `held`
passes through a router, which splits it over `hops` links, and `order` lists the routers farthest first.
"""

import heapq

import numpy as np

from survmap.core.kernels.compiling import kernel

_INTS, _REALS, _TABLE, _COUNTS = "int64[::1]", "float64[::1]", "float64[:, ::1]", "int32[:, ::1]"
GRAPH = f"Tuple((uint32[::1], uint32[:, ::1], {_REALS}, int64[:, ::1]))"
STATE = f"Tuple(({_INTS}, {_TABLE}, {_TABLE}, {_TABLE}, {_COUNTS}, {_COUNTS}))"

Arrays = tuple[np.ndarray, ...]


@kernel(f"({GRAPH}, {STATE}, {_REALS})")
def route_all(graph: Arrays, state: Arrays, load: np.ndarray) -> None:
    """Fill the state from its targets and demands, and add each way's load."""
    start, arcs, metrics, _ = graph
    targets, demand, distances, helds, hop_counts, orders = state
    for row in range(len(targets)):
        distance, held, hops, order = distances[row], helds[row], hop_counts[row], orders[row]
        for each in range(len(distance)):
            distance[each], held[each], hops[each], order[each] = np.inf, demand[row, each], 0, -1
        distance[targets[row]], queue, last = 0.0, [(0.0, np.uint32(targets[row]))], len(order)
        while queue:
            far, router = heapq.heappop(queue)
            if far > distance[router]:
                continue
            last -= 1
            order[last] = router
            for arc in range(start[router], start[router + 1]):
                other, metric = arcs[arc, 0], metrics[arcs[arc, 1] >> 1]
                hops[router] += distance[other] + metric == far
                if far + metric < distance[other]:
                    distance[other] = far + metric
                    heapq.heappush(queue, (far + metric, other))
        for router in order[last:-1]:
            for arc in range(start[router], start[router + 1]):
                if distance[arcs[arc, 0]] + metrics[arcs[arc, 1] >> 1] == distance[router]:
                    load[arcs[arc, 1]] += held[router] / hops[router]
                    held[arcs[arc, 0]] += held[router] / hops[router]


@kernel(f"float64({GRAPH}, {STATE}, {_INTS}, {_INTS}, {_REALS})")
def update(graph: Arrays, state: Arrays, links: np.ndarray, gone: np.ndarray, load: np.ndarray) -> float:
    """Turn the loads with nothing failed into those with `links` down, and return the traffic lost.

    `gone` lists the failed routers, whose own traffic does not count as lost. For each destination,
    only routers that lose a next hop are split anew, and only those that lose all get a new distance.
    The state is only read, so calls may run side by side.
    """
    start, arcs, metrics, ends = graph
    targets, demand, distances, helds, hop_counts, orders = state
    count, lost = len(start) - 1, 0.0
    up, now, usual, cost = np.ones(count, np.bool_), metrics.copy(), np.empty(len(arcs)), np.empty(len(arcs))
    for link in links:
        now[link] = np.inf
    for arc in range(len(arcs)):
        usual[arc], cost[arc] = metrics[arcs[arc, 1] >> 1], now[arcs[arc, 1] >> 1]
    for each in gone:
        up[each] = False
    left, changed, moved = np.full(count, -1), np.empty(count, np.uint32), np.empty(count, np.uint32)
    gain, distance, settled = np.zeros(count), np.empty(count), np.empty(count, np.uint32)
    queue = [(0.0, moved[0]) for _ in range(0)]
    for row in range(len(targets)):
        held, hops, order = helds[row], hop_counts[row], orders[row]
        for each in range(count):
            distance[each] = distances[row, each]
        changes = moves = 0
        for link in links:
            a, b = ends[link, 0], ends[link, 1]
            a, b = (a, b) if distance[a] > distance[b] else (b, a)
            if distance[b] + metrics[link] == distance[a] < np.inf:
                if left[a] < 0:
                    left[a], changed[changes], changes = hops[a], a, changes + 1
                left[a] -= 1
                if not left[a]:
                    moved[moves], moves = a, moves + 1
        done = 0
        while done < moves:
            router, done = moved[done], done + 1
            for arc in range(start[router], start[router + 1]):
                a = arcs[arc, 0]
                if distance[router] + cost[arc] == distance[a]:
                    if left[a] < 0:
                        left[a], changed[changes], changes = hops[a], a, changes + 1
                    left[a] -= 1
                    if not left[a]:
                        moved[moves], moves = a, moves + 1

        # Take back what the changed routers sent.
        for index in range(changes):
            router = changed[index]
            share = held[router] / hops[router]
            gain[router] += held[router]
            for arc in range(start[router], start[router + 1]):
                if distance[arcs[arc, 0]] + usual[arc] == distance[router]:
                    load[arcs[arc, 1]] -= share
                    gain[arcs[arc, 0]] -= share

        # Dijkstra among the routers that lost every next hop, from their neighbours that did not.
        for index in range(moves):
            distance[moved[index]] = np.inf
        for index in range(moves):
            router = moved[index]
            far = np.inf
            for arc in range(start[router], start[router + 1]):
                far = min(far, distance[arcs[arc, 0]] + cost[arc])
            distance[router] = far
            if far < np.inf:
                heapq.heappush(queue, (far, router))
        reached = 0
        while queue:
            far, router = heapq.heappop(queue)
            if far == distance[router]:
                settled[reached], reached = router, reached + 1
                for arc in range(start[router], start[router + 1]):
                    if far + cost[arc] < distance[arcs[arc, 0]]:
                        distance[arcs[arc, 0]] = far + cost[arc]
                        heapq.heappush(queue, (distance[arcs[arc, 0]], arcs[arc, 0]))
        if (reached < moves or order[0] < 0) and up[targets[row]]:
            for each in range(count):
                lost += demand[row, each] if distance[each] == np.inf and up[each] else 0.0

        # Send each router's gain on, farthest first: the old order, with the moved routers merged in.
        position = 0 if changes else count - 1
        while position < count - 1 or reached:
            router = np.uint32(order[position])
            if order[position] < 0 or not left[router]:
                position += 1
                continue
            if reached and distance[settled[reached - 1]] >= distance[router]:
                router, reached = settled[reached - 1], reached - 1
            else:
                position += 1
            if gain[router] != 0:
                ways = hops[router] if left[router] < 0 else left[router]
                for arc in range(start[router], start[router + 1] if not ways else 0):
                    ways += distance[arcs[arc, 0]] + cost[arc] == distance[router]
                share, gain[router] = gain[router] / ways, 0.0
                for arc in range(start[router], start[router + 1]):
                    if distance[arcs[arc, 0]] + cost[arc] == distance[router]:
                        load[arcs[arc, 1]] += share
                        gain[arcs[arc, 0]] += share

        gain[targets[row]] = 0.0
        for index in range(moves):
            gain[moved[index]] = 0.0
        for index in range(changes):
            left[changed[index]] = -1
    for link in links:
        load[2 * link] = load[2 * link + 1] = 0.0
    return lost


@kernel(f"({GRAPH}, {STATE}, {_REALS}, {_INTS}, {_INTS}, {_INTS}, {_INTS}, {_TABLE})")
def update_each(
    graph: Arrays,
    state: Arrays,
    normal: np.ndarray,
    link_start: np.ndarray,
    links: np.ndarray,
    gone_start: np.ndarray,
    gone: np.ndarray,
    found: np.ndarray,
) -> None:
    """For each set of links, a row of `found`: each link's busier direction, and last the traffic lost."""
    for case in range(len(found)):
        load = normal.copy()
        down, failed = (
            links[link_start[case] : link_start[case + 1]],
            gone[gone_start[case] : gone_start[case + 1]],
        )
        found[case, -1] = update(graph, state, down, failed, load)
        for link in range(found.shape[1] - 1):
            found[case, link] = max(load[2 * link], load[2 * link + 1], 0.0)
