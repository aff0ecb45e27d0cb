"""Find every failure that splits the routers, by divide and conquer over the failures.

For a range of failures, the links that none of them touches are joined in a union-find. If that
joins all routers the whole range is safe. Otherwise the range is halved, and the unions are rolled
back afterwards. Pairs of fibers are a rectangle of two ranges.
"""

import numpy as np
from numba import njit

_INTS, _PAIRS = "int64[::1]", "int64[:, ::1]"
_PARENT, _SIZE, _UNDO = 0, 1, 2


@njit(cache=True, inline="always")
def _find(forest: np.ndarray, node: int) -> int:
    while forest[_PARENT, node] != node:
        node = forest[_PARENT, node]
    return node


@njit(cache=True)
def _join(forest: np.ndarray, unions: int, a: int, b: int) -> int:
    """Join a and b, and return the new number of unions."""
    a, b = _find(forest, a), _find(forest, b)
    if a == b:
        return unions
    if forest[_SIZE, a] > forest[_SIZE, b]:
        a, b = b, a
    forest[_PARENT, a] = b
    forest[_SIZE, b] += forest[_SIZE, a]
    forest[_UNDO, unions] = a
    return unions + 1


@njit(cache=True)
def _roll_back(forest: np.ndarray, unions: int, keep: int) -> int:
    for union in range(unions - 1, keep - 1, -1):
        child = forest[_UNDO, union]
        forest[_SIZE, forest[_PARENT, child]] -= forest[_SIZE, child]
        forest[_PARENT, child] = child
    return keep


@njit(cache=True)
def _reset(forest: np.ndarray) -> None:
    for node in range(forest.shape[1]):
        forest[_PARENT, node], forest[_SIZE, node] = node, 1


@njit(cache=True, inline="always")
def _any_within(values: np.ndarray, begin: int, end: int, low: int, high: int) -> bool:
    """Whether the sorted values[begin:end] hold one in [low, high)."""
    last = end
    while begin < end:
        middle = (begin + end) >> 1
        if values[middle] < low:
            begin = middle + 1
        else:
            end = middle
    return begin < last and values[begin] < high


@njit(f"boolean[::1]({_PAIRS}, {_PAIRS}, int64, {_INTS}, {_INTS})", cache=True, nogil=True)
def are_paths(
    fiber_ends: np.ndarray, link_ends: np.ndarray, node_count: int, start: np.ndarray, fibers: np.ndarray
) -> np.ndarray:
    """For each link, whether its fibers form a loop-free path from its source to its target."""
    valid = np.zeros(len(link_ends), np.bool_)
    visited_by = np.zeros(node_count, np.int64)
    for link in range(len(link_ends)):
        here = link_ends[link, 0]
        for position in range(start[link], start[link + 1]):
            visited_by[here] = link + 1
            a, b = fiber_ends[fibers[position], 0], fiber_ends[fibers[position], 1]
            here = b if here == a else a if here == b else -1
            if here < 0 or visited_by[here] == link + 1:
                here = -1
                break
        valid[link] = here == link_ends[link, 1]
    return valid


@njit(cache=True)
def _split_plant(
    plant: np.ndarray, fiber_ends: np.ndarray, dark: np.ndarray, other_fiber: int, is_dark: np.ndarray
) -> None:
    """Leave in `plant` the parts that the fibers still join."""
    _reset(plant)
    for fiber in dark:
        is_dark[fiber] = True
    unions = len(dark) * 0
    for fiber in range(len(fiber_ends)):
        if not is_dark[fiber] and fiber != other_fiber:
            unions = _join(plant, unions, fiber_ends[fiber, 0], fiber_ends[fiber, 1])
    for fiber in dark:
        is_dark[fiber] = False


@njit(cache=True)
def _list_cut_off(forest: np.ndarray, routers: np.ndarray, down: np.ndarray, found: list[int]) -> None:
    """Append (router, piece) for each router that is up and outside the largest piece."""
    largest, largest_size = -1, 0
    for router in routers:
        if forest[_PARENT, router] == router and forest[_SIZE, router] > largest_size and router not in down:
            largest, largest_size = router, forest[_SIZE, router]
    for router in routers:
        piece = _find(forest, router)
        if piece != largest and router not in down:
            found.append(router)
            found.append(piece)


@njit(
    f"({_PAIRS}, {_PAIRS}, int64, {', '.join([_INTS] * 10)}, int64, int64, int64, int64)",
    cache=True,
    nogil=True,
)
def sweep(
    fiber_ends: np.ndarray,
    link_ends: np.ndarray,
    node_count: int,
    routers: np.ndarray,
    hit_start: np.ndarray,
    hits: np.ndarray,
    dark_start: np.ndarray,
    dark: np.ndarray,
    down_start: np.ndarray,
    down: np.ndarray,
    routers_down: np.ndarray,
    room: np.ndarray,
    counts: np.ndarray,
    a_low: int,
    a_high: int,
    b_low: int,
    b_high: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Sweep the failures [b_low, b_high), each paired with the lower fibers of [a_low, a_high) if any.

    `hits` are each link's failures, sorted; a link with none has no route and is always down.
    Adds (breaking, unavoidable, worse than need be) to `counts`. Returns flat rows of
    (a or -1, b, pieces, least pieces, end of its rows in the second array), and of (router, piece).
    `room` is how many more routers may be listed, for failures at their best and for the rest.
    """
    forest, plant = np.empty((3, node_count), np.int64), np.empty((3, node_count), np.int64)
    _reset(forest)
    is_dark = np.zeros(len(fiber_ends), np.bool_)
    depth, span = 3, (a_high - a_low + 1) * (b_high - b_low + 1)
    while span:
        depth, span = depth + 1, span >> 1
    pending = np.empty(len(link_ends) * depth, np.int64)
    for link in range(len(link_ends)):
        pending[link] = link
    zero = len(link_ends) * 0
    breaks, cut_off = [zero for _ in range(0)], [zero for _ in range(0)]
    unions = zero
    stack = [(a_low, a_high, b_low, b_high, zero, len(link_ends), zero)]
    while stack:
        a_low, a_high, b_low, b_high, inherited, begin, keep = stack.pop()
        paired = a_low < a_high
        if paired and a_low >= b_high - 1:
            continue
        unions = _roll_back(forest, unions, keep)
        touched = begin
        for position in range(inherited, begin):
            link = pending[position]
            first, last = hit_start[link], hit_start[link + 1]
            if (
                first == last
                or _any_within(hits, first, last, b_low, b_high)
                or (paired and _any_within(hits, first, last, a_low, a_high))
            ):
                pending[touched] = link
                touched += 1
            else:
                unions = _join(forest, unions, link_ends[link, 0], link_ends[link, 1])
        if len(routers) - unions <= 1:
            continue
        end = begin
        for position in range(begin, touched):
            link = pending[position]
            if _find(forest, link_ends[link, 0]) != _find(forest, link_ends[link, 1]):
                pending[end] = link
                end += 1

        if a_high - a_low > b_high - b_low:
            middle = (a_low + a_high) >> 1
            stack.append((middle, a_high, b_low, b_high, begin, end, unions))
            stack.append((a_low, middle, b_low, b_high, begin, end, unions))
            continue
        if b_high - b_low > 1:
            middle = (b_low + b_high) >> 1
            stack.append((a_low, a_high, middle, b_high, begin, end, unions))
            stack.append((a_low, a_high, b_low, middle, begin, end, unions))
            continue

        a, b = a_low if paired else -1, b_low
        pieces = len(routers) - unions - routers_down[b]
        if pieces <= 1:
            continue
        # The best routing for this failure keeps each link whose ends the plant still joins.
        _split_plant(plant, fiber_ends, dark[dark_start[b] : dark_start[b + 1]], a, is_dark)
        best = unions
        for position in range(begin, end):
            source, target = link_ends[pending[position], 0], link_ends[pending[position], 1]
            if _find(plant, source) == _find(plant, target):
                best = _join(forest, best, source, target)
        least = pieces - (best - unions)
        _roll_back(forest, best, unions)
        worse = int(pieces > least)
        counts[0] += 1
        counts[1] += least > 1
        counts[2] += worse
        if room[worse] > 0:
            before = len(cut_off)
            _list_cut_off(forest, routers, down[down_start[b] : down_start[b + 1]], cut_off)
            room[worse] -= (len(cut_off) - before) // 2
            for value in (a, b, pieces, least, len(cut_off) // 2):
                breaks.append(value)
    return np.array(breaks), np.array(cut_off)
