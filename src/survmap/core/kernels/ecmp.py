"""ECMP loads with nothing failed, and after links fail by updating that state.

A graph is `(start, arcs, metrics, ends)`, whose edges are next hops: bundles, and links that are in none. An
arc holds (neighbour, way), where ways 2k and 2k + 1 are the two directions of edge k, each with its metric.
They are unsigned, which spares each lookup Numba's test for a negative index.

The state is `(demand, from_sites, distance, held, hops, order)`, with a row for each destination: `held`
passes through a router, which splits it over `hops` edges, and `order` lists the routers farthest first.
A destination's own routers are at distance 0.

The structure is `(hop_of, hop_start, hop_links, min_links, protected, site_of, site_start, site_routers)`.
"""

import heapq

import numpy as np

from survmap.core.kernels.compiling import INTS, REAL_ROWS, REALS, Arrays, kernel

_COUNTS = "int32[:, ::1]"
GRAPH = f"Tuple((uint32[::1], uint32[:, ::1], {REALS}, int64[:, ::1]))"
STRUCTURE = f"UniTuple({INTS}, 8)"
STATE = f"Tuple(({REAL_ROWS}, {REAL_ROWS}, {REAL_ROWS}, {REAL_ROWS}, {_COUNTS}, {_COUNTS}))"


@kernel(f"({GRAPH}, {STATE}, {REALS})")
def route_all(graph: Arrays, state: Arrays, load: np.ndarray) -> None:
    """Fill the state from its demands and its distances of 0, and add each way's load."""
    start, arcs, metrics, _ = graph
    demand, _, distances, helds, hop_counts, orders = state
    for row in range(len(demand)):
        distance, held, hops, order = distances[row], helds[row], hop_counts[row], orders[row]
        for each in range(len(distance)):
            held[each], hops[each], order[each] = demand[row, each], 0, -1
        queue = [(0.0, np.uint32(each)) for each in range(len(distance)) if distance[each] == 0]
        last, targets = len(order), len(queue)
        while queue:
            far, router = heapq.heappop(queue)
            if far > distance[router]:
                continue
            last -= 1
            order[last] = router
            for arc in range(start[router], start[router + 1]):
                other, way = arcs[arc, 0], arcs[arc, 1]
                hops[router] += distance[other] + metrics[way] == far
                if far + metrics[way ^ 1] < distance[other]:
                    distance[other] = far + metrics[way ^ 1]
                    heapq.heappush(queue, (distance[other], other))
        for router in order[last : len(order) - targets]:
            for arc in range(start[router], start[router + 1]):
                if distance[arcs[arc, 0]] + metrics[arcs[arc, 1]] == distance[router]:
                    load[arcs[arc, 1]] += held[router] / hops[router]
                    held[arcs[arc, 0]] += held[router] / hops[router]


@kernel()
def _site_shares(structure: Arrays, gone: np.ndarray, up: np.ndarray) -> np.ndarray:
    """For each router, the further share of its site's traffic that it sends once these have failed."""
    site_of, site_start, site_routers = structure[5:]
    shares = np.zeros(len(up))
    for failed in gone:
        site = site_of[failed]
        if site >= 0:
            routers, left = site_routers[site_start[site] : site_start[site + 1]], 0
            for router in routers:
                left += up[router]
            for router in routers:
                shares[router] = 1 / left - 1 / len(routers) if up[router] else 0.0
    return shares


@kernel()
def _update(
    graph: Arrays, state: Arrays, structure: Arrays, edges: np.ndarray, gone: np.ndarray, load: np.ndarray
) -> float:
    """Turn the loads with nothing failed into those with `edges` down, and return the traffic lost.

    `gone` lists the failed routers, whose own traffic does not count as lost. For each destination,
    only routers that lose a next hop are split anew, and only those that lose all get a new distance.
    The state is only read, so calls may run side by side.
    """
    start, arcs, metrics, ends = graph
    demand, from_sites, distances, helds, hop_counts, orders = state
    count, lost, site_of = len(start) - 1, 0.0, structure[5]
    up, now = np.ones(count, np.bool_), metrics.copy()
    for edge in edges:
        now[2 * edge] = now[2 * edge + 1] = np.inf
    # By arc: its metric with nothing failed, its metric now, and that of its way back now.
    usual, cost, back = np.empty(len(arcs)), np.empty(len(arcs)), np.empty(len(arcs))
    for arc in range(len(arcs)):
        usual[arc], cost[arc], back[arc] = metrics[arcs[arc, 1]], now[arcs[arc, 1]], now[arcs[arc, 1] ^ 1]
    for each in gone:
        up[each] = False
    shares = _site_shares(structure, gone, up)
    heirs = np.flatnonzero(shares)
    left, changed, moved = np.full(count, -1), np.empty(count, np.uint32), np.empty(count, np.uint32)
    gain, distance, settled = np.zeros(count), np.empty(count), np.empty(count, np.uint32)
    queue = [(0.0, moved[0]) for _ in range(0)]
    for row in range(len(demand)):
        held, hops, order = helds[row], hop_counts[row], orders[row]
        for each in range(count):
            distance[each] = distances[row, each]
        changes = moves = 0
        for edge in edges:
            side = 0 if distance[ends[edge, 0]] > distance[ends[edge, 1]] else 1
            a, b = ends[edge, side], ends[edge, 1 - side]
            if distance[b] + metrics[2 * edge + side] == distance[a] < np.inf:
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
                if distance[router] + back[arc] == distance[a]:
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
                    if far + back[arc] < distance[arcs[arc, 0]]:
                        distance[arcs[arc, 0]] = far + back[arc]
                        heapq.heappush(queue, (distance[arcs[arc, 0]], arcs[arc, 0]))

        targets, arrives = 0, False
        while (
            targets < count and order[count - 1 - targets] >= 0 and not distance[order[count - 1 - targets]]
        ):
            targets, arrives = targets + 1, arrives or up[order[count - 1 - targets]]
        if (reached < moves or order[0] < 0) and arrives:
            for each in range(count):
                lost += demand[row, each] if distance[each] == np.inf and up[each] else 0.0
        for heir in heirs:
            if distance[heir] < np.inf:
                gain[heir] += shares[heir] * from_sites[row, site_of[heir]]
            elif arrives:
                lost += shares[heir] * from_sites[row, site_of[heir]]

        # Send each router's gain on, farthest first: the old order, with the moved routers merged in.
        position = 0 if changes or len(heirs) else count - targets
        while position < count - targets or reached:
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

        for index in range(count - targets, count):
            gain[order[index]] = 0.0
        for index in range(moves):
            gain[moved[index]] = 0.0
        for index in range(changes):
            left[changed[index]] = -1
    return lost


@kernel()
def loads_after(
    graph: Arrays, state: Arrays, structure: Arrays, normal: np.ndarray, links: np.ndarray, gone: np.ndarray,
    found: np.ndarray,
) -> None:  # fmt: skip
    """With these links and routers down, find each link's busier direction, and last what is lost."""
    hop_of, hop_start, hop_links, min_links, protected = structure[:5]
    is_up, links_up = np.ones(len(hop_of), np.bool_), hop_start[1:] - hop_start[:-1]
    edges, count = np.empty(len(links), np.int64), 0
    for link in links:
        is_up[link] = False
        links_up[hop_of[link]] -= 1
        if links_up[hop_of[link]] == min_links[hop_of[link]] - 1:
            edges[count], count = hop_of[link], count + 1
    load = normal.copy()
    found[-1] = _update(graph, state, structure, edges[:count], gone, load)
    for hop in range(len(min_links)):
        gbps = 0.0
        if links_up[hop] >= min_links[hop]:
            gbps = max(load[2 * hop], load[2 * hop + 1], 0.0) / (1 if protected[hop] else links_up[hop])
        for position in range(hop_start[hop], hop_start[hop + 1]):
            link = hop_links[position]
            found[link] = gbps if is_up[link] else 0.0
            if protected[hop] and is_up[link]:
                gbps = 0.0


@kernel(f"({GRAPH}, {STATE}, {STRUCTURE}, {REALS}, {INTS}, {INTS}, {INTS}, {INTS}, {REAL_ROWS})")
def loads_after_each(
    graph: Arrays,
    state: Arrays,
    structure: Arrays,
    normal: np.ndarray,
    link_start: np.ndarray,
    links: np.ndarray,
    gone_start: np.ndarray,
    gone: np.ndarray,
    found: np.ndarray,
) -> None:
    """A row of `found` for each set of links and routers."""
    for case in range(len(found)):
        down = links[link_start[case] : link_start[case + 1]]
        failed = gone[gone_start[case] : gone_start[case + 1]]
        loads_after(graph, state, structure, normal, down, failed, found[case])
