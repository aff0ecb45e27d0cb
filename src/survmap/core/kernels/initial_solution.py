"""Separate the links of each router that one fiber would cut off, at the least extra cost.

Routes lie in one `store`, and `spans` holds each link's begin and end there. A new route is appended.
The layer is `(start, arcs, spans, nodes)`: the logical graph, those spans, and each router's node.
"""

import numpy as np

from survmap.core.kernels.compiling import INT_ROWS, INTS, Arrays, kernel
from survmap.core.kernels.route_search import PLANT, Plant, new_scratch, route_into, with_room

_GIVEN = f"{PLANT}, Tuple(({INTS}, {INT_ROWS}, {INT_ROWS}, {INTS})), {INT_ROWS}, float64[::1], {INTS}, int64"
_TINY = 1e-9


@kernel()
def _shared(
    router: int, but: int, layer: Arrays, store: np.ndarray, seen: np.ndarray, out: np.ndarray
) -> int:
    """List the fibers that all the router's links use, `but` aside. Returns how many."""
    start, arcs, spans, _ = layer
    count = -1
    for arc in range(start[router], start[router + 1]):
        link = arcs[arc, 1]
        if link == but or not count:
            continue
        seen[-1] += 1
        begin, end, stamp, kept = spans[link, 0], spans[link, 1], seen[-1], 0
        for place in range(begin, end):
            seen[store[place]] = stamp
            if count < 0:
                out[place - begin] = store[place]
        for place in range(end - begin if count < 0 else count):
            if seen[out[place]] == stamp:
                out[kept] = out[place]
                kept += 1
        count = kept
    return max(count, 0)


@kernel()
def _cost(costs: np.ndarray, store: np.ndarray, begin: int, end: int) -> float:
    total = 0.0
    for place in range(begin, end):
        total += costs[store[place]]
    return total


@kernel()
def _safe_route(
    link: int, ends: np.ndarray, both: bool, limit: float, plant: Plant, layer: Arrays, store: np.ndarray,
    top: int, work: Arrays, scratch: Arrays,
) -> int:  # fmt: skip
    """Write at `top` a route under `limit` that endangers neither end, or only the first. Its hops."""
    seen, threats, penalty = work
    count = _shared(ends[1], link, layer, store, seen, threats)
    if both:
        count += _shared(ends[0], link, layer, store, seen, threats[count:])
    for place in range(count):
        penalty[threats[place]] = limit
    source, target = layer[3][ends[0]], layer[3][ends[1]]
    hops = route_into(store[top:], plant, penalty, scratch, source, target, limit, 0.0, 0)
    for place in range(count):
        penalty[threats[place]] = 0.0
    return hops


@kernel()
def _fix(
    router: int, but: int, most: float, ends: np.ndarray, least: np.ndarray, plant: Plant, layer: Arrays,
    store: np.ndarray, top: int, work: Arrays, scratch: Arrays,
) -> tuple[int, int]:  # fmt: skip
    """The router's link that is cheapest to move, for less than `most`, and its new route's hops at `top`."""
    start, arcs, spans, _ = layer
    chosen, chosen_hops = -1, 0
    for arc in range(start[router], start[router + 1]):
        link = arcs[arc, 1]
        if link == but or least[link] < 0:
            continue
        # A move that fixes both ends is worth twice as much.
        worth = 2 if but < 0 and _shared(arcs[arc, 0], -1, layer, store, work[0], work[1]) else 1
        now, at = _cost(plant[2], store, spans[link, 0], spans[link, 1]), top + chosen_hops
        limit = (now + worth * most) * (1 - _TINY)
        if limit <= least[link]:
            continue
        hops = _safe_route(link, ends[link], True, limit, plant, layer, store, at, work, scratch)
        if hops:
            most = (_cost(plant[2], store, at, at + hops) - now) / worth
            for place in range(hops):
                store[top + place] = store[at + place]
            chosen, chosen_hops = link, hops
    return chosen, chosen_hops


@kernel(f"({_GIVEN}, {INTS}, float64)")
def separate_links(
    plant: Plant, layer: Arrays, ends: np.ndarray, least: np.ndarray, store: np.ndarray, top: int,
    routers: np.ndarray, most: float,
) -> tuple[np.ndarray, int]:  # fmt: skip
    """Fix each of the routers, for less than `most`. `least` is a link's lowest cost, or -1 if it stays."""
    nodes, fibers, spans = len(plant[0]) - 1, len(plant[2]), layer[2]
    work = np.zeros(fibers + 1, np.int64), np.zeros(2 * nodes, np.int64), np.zeros(fibers)
    scratch = new_scratch(nodes)
    for router in routers:
        if _shared(router, -1, layer, store, work[0], work[1]):
            store = with_room(store, top, 2 * nodes)
            link, hops = _fix(router, -1, most, ends, least, plant, layer, store, top, work, scratch)
            if hops:
                spans[link, 0], spans[link, 1], top = top, top + hops, top + hops
    return store, top


@kernel(f"({_GIVEN}, {INTS})")
def shorten(
    plant: Plant, layer: Arrays, ends: np.ndarray, least: np.ndarray, store: np.ndarray, top: int,
    links: np.ndarray,
) -> tuple[np.ndarray, int]:  # fmt: skip
    """Take back each link's detour where it is not needed, or where another can give way for less."""
    nodes, fibers, spans = len(plant[0]) - 1, len(plant[2]), layer[2]
    work = np.zeros(fibers + 1, np.int64), np.zeros(2 * nodes, np.int64), np.zeros(fibers)
    scratch = new_scratch(nodes)
    for link in links:
        for side in range(2):
            begin, end = spans[link, 0], spans[link, 1]
            now, store = _cost(plant[2], store, begin, end), with_room(store, top, 3 * nodes)
            if now * (1 - _TINY) <= least[link]:
                break
            router, pair = ends[link, side], np.array([ends[link, side], ends[link, 1 - side]])
            hops = _safe_route(link, pair, False, now * (1 - _TINY), plant, layer, store, top, work, scratch)
            if not hops:
                continue
            for place in range(side * hops // 2):
                a, b = top + place, top + hops - 1 - place
                store[a], store[b] = store[b], store[a]
            spans[link, 0], spans[link, 1], top = top, top + hops, top + hops
            if _shared(router, -1, layer, store, work[0], work[1]):
                saved = now - _cost(plant[2], store, top - hops, top)
                other, hops = _fix(router, link, saved, ends, least, plant, layer, store, top, work, scratch)
                if hops:
                    spans[other, 0], spans[other, 1], top = top, top + hops, top + hops
                else:
                    spans[link, 0], spans[link, 1] = begin, end
    return store, top
