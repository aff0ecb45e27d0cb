"""Find every failure that splits the routers, 64 failures at a time.

Each link gets one word, with a bit set for each failure that it outlives. One flood from a root
then gives each router the failures in which it stays joined to the root. Only the few routers that
miss a bit are looked at further. A graph is `(start, arcs)`, with (neighbour, edge) in each arc.
"""

from typing import Any

import numpy as np

from survmap.core.kernels.compiling import INT_ROWS, INTS, Arrays, kernel

WORD = 64
_MOST_PASSES = 30  # Over the nodes at risk. A long chain of them needs more, and is sooner flooded.
ALL = -1
ONE: Any = np.int64(1)  # Python's own 1 would not wrap round in the last bit.
GRAPH = f"Tuple(({INTS}, {INT_ROWS}))"
LAGS = f"UniTuple({INTS}, 4)"


@kernel()
def flood(start: np.ndarray, arcs: np.ndarray, alive: np.ndarray, root: int, work: np.ndarray) -> int:
    """Fill `reach` with the failures in which each node is joined to the root. List those that miss any."""
    reach, queued, queue, missing = work[0], work[1], work[2], work[3]
    size = len(reach)
    for node in range(size):
        reach[node] = queued[node] = 0
    reach[root], queue[0] = ALL, root
    head, tail, waiting = 0, 1 % size, 1
    while waiting:
        node = queue[head]
        head, waiting, queued[node] = head + 1 if head + 1 < size else 0, waiting - 1, 0
        for arc in range(start[node], start[node + 1]):
            neighbour = arcs[arc, 0]
            gained = reach[node] & alive[arcs[arc, 1]] & ~reach[neighbour]
            if gained:
                reach[neighbour] |= gained
                if not queued[neighbour]:
                    queued[neighbour], queue[tail] = 1, neighbour
                    tail, waiting = tail + 1 if tail + 1 < size else 0, waiting + 1
    count = 0
    for node in range(size):
        if reach[node] != ALL and start[node] < start[node + 1]:
            missing[count] = node
            count += 1
    return count


@kernel()
def flood_among(
    start: np.ndarray, arcs: np.ndarray, alive: np.ndarray, root: int, at_risk: np.ndarray, work: np.ndarray
) -> int:
    """As `flood`, where only the nodes `at_risk` can be parted from the root. None stands for all."""
    if not len(at_risk):
        return flood(start, arcs, alive, root, work)
    reach, missing = work[0], work[3]
    reach.fill(ALL)
    count = len(at_risk)
    for index in range(count):
        missing[index] = at_risk[index]
        reach[at_risk[index]] = 0
    for _ in range(_MOST_PASSES):
        gained, left = 0, 0
        for index in range(count):
            node = missing[index]
            joined = reach[node]
            for arc in range(start[node], start[node + 1]):
                joined |= reach[arcs[arc, 0]] & alive[arcs[arc, 1]]
            gained |= joined ^ reach[node]
            reach[node], missing[left] = joined, node
            left += joined != ALL
        count = left
        if not gained:
            return count
    return flood(start, arcs, alive, root, work)


@kernel()
def label(
    start: np.ndarray, arcs: np.ndarray, alive: np.ndarray, bit: int, count: int, work: np.ndarray
) -> int:
    """Number from 1 the pieces that one failure parts from the root. Returns how many there are."""
    reach, stack, missing, piece = work[0], work[2], work[3], work[4]
    pieces = 0
    for seed in missing[:count]:
        if reach[seed] & bit or piece[seed]:
            continue
        pieces += 1
        piece[seed], stack[0], depth = pieces, seed, 1
        while depth:
            depth -= 1
            node = stack[depth]
            for arc in range(start[node], start[node + 1]):
                if alive[arcs[arc, 1]] & bit and not piece[arcs[arc, 0]]:
                    piece[arcs[arc, 0]], stack[depth] = pieces, arcs[arc, 0]
                    depth += 1
    return pieces


@kernel()
def unlabel(count: int, work: np.ndarray) -> None:
    for node in work[3, :count]:
        work[4, node] = 0


@kernel()
def _has_a_way(link: int, link_nodes: np.ndarray, spared: np.ndarray, bit: int, side: np.ndarray) -> bool:
    """Whether the failure spares the link itself, and leaves it a route or it needs none."""
    a, b = link_nodes[link, 0], link_nodes[link, 1]
    return spared[link] & bit != 0 and (a < 0 or side[a] == side[b] >= 0)


@kernel()
def _can_be_saved(
    link: int, link_nodes: np.ndarray, spared: np.ndarray, bit: int, side: np.ndarray, lags: Arrays
) -> bool:
    lag_of, start, members, least = lags
    if not _has_a_way(link, link_nodes, spared, bit, side):
        return False
    lag = lag_of[link]
    if lag < 0:
        return True
    ways = 0
    for position in range(start[lag], start[lag + 1]):
        ways += _has_a_way(members[position], link_nodes, spared, bit, side)
    return ways >= least[lag]


@kernel()
def _possible_merges(
    logical: Arrays, missing: np.ndarray, piece: np.ndarray, pieces: int, link_nodes: np.ndarray,
    spared: np.ndarray, bit: int, side: np.ndarray, lags: Arrays,
) -> int:  # fmt: skip
    """How many fewer pieces there would be if each link that some route could save were up."""
    start, arcs = logical
    leader = np.empty(pieces + 1, np.int64)
    for number in range(pieces + 1):
        leader[number] = number
    merges = 0
    for router in missing:
        for arc in range(start[router], start[router + 1] if piece[router] else 0):
            if _can_be_saved(arcs[arc, 1], link_nodes, spared, bit, side, lags):
                a, b = piece[router], piece[arcs[arc, 0]]
                while leader[a] != a:
                    a = leader[a]
                while leader[b] != b:
                    b = leader[b]
                merges += a != b
                leader[max(a, b)] = min(a, b)
    return merges


@kernel()
def _list_cut_off(
    missing: np.ndarray,
    piece: np.ndarray,
    pieces: int,
    down: np.ndarray,
    found: list[int],
) -> None:
    """Append (router, piece) for each router that is up and outside the largest piece."""
    sizes = np.zeros(pieces + 1, np.int64)
    sizes[0] = len(piece)
    for router in missing:
        sizes[0] -= 1
        sizes[piece[router]] += 1
    for router in down:
        sizes[piece[router]] = 0
    largest = 0
    for number in range(pieces + 1):
        largest = number if sizes[number] > sizes[largest] else largest
    for index in range(len(piece) if largest else len(missing)):
        router = index if largest else missing[index]
        if piece[router] != largest and sizes[piece[router]]:
            found.append(router)
            found.append(piece[router])


@kernel()
def darken(fiber: int, bits: int, carried_start: np.ndarray, carried: np.ndarray, alive: np.ndarray) -> None:
    for position in range(carried_start[fiber], carried_start[fiber + 1]):
        alive[carried[position]] &= ~bits


@kernel()
def restore(failure: int, failures: Arrays, carried: Arrays, alive: np.ndarray, before: np.ndarray) -> None:
    """Undo what a failure did to its own links. That is far less work than a copy of all."""
    dark_start, dark, taken_start, taken = failures[:4]
    for fiber in dark[dark_start[failure] : dark_start[failure + 1]]:
        for position in range(carried[0][fiber], carried[0][fiber + 1]):
            alive[carried[1][position]] = before[carried[1][position]]
    for link in taken[taken_start[failure] : taken_start[failure + 1]]:
        alive[link] = before[link]


@kernel()
def restore_lags(lags: Arrays, alive: np.ndarray, before: np.ndarray) -> None:
    for link in lags[2]:
        alive[link] = before[link]


@kernel()
def apply_min_links(lags: Arrays, alive: np.ndarray) -> None:
    """Take each bundle down whole in the failures that leave it too few links."""
    _, start, members, least = lags
    for lag in range(len(least)):
        at_least = np.zeros(least[lag] + 1, np.int64)
        at_least[0] = ALL
        for position in range(start[lag], start[lag + 1]):
            for count in range(least[lag], 0, -1):
                at_least[count] |= at_least[count - 1] & alive[members[position]]
        for position in range(start[lag], start[lag + 1]):
            alive[members[position]] &= at_least[-1]


@kernel()
def _fail(
    failure: int, bits: int, failures: Arrays, carried: Arrays, lit: np.ndarray, spared: np.ndarray,
    alive: np.ndarray,
) -> None:  # fmt: skip
    dark_start, dark, taken_start, taken = failures[:4]
    for position in range(dark_start[failure], dark_start[failure + 1]):
        lit[dark[position]] &= ~bits
        darken(dark[position], bits, carried[0], carried[1], alive)
    darken(failure, bits, taken_start, taken, spared)
    darken(failure, bits, taken_start, taken, alive)


@kernel(
    f"({GRAPH}, {GRAPH}, {INT_ROWS}, {INTS}, UniTuple({INTS}, 2), UniTuple({INTS}, 6), {LAGS}, {INTS}, "
    f"{INTS}, boolean, int64, int64, {INTS}, {INTS}, {INTS}, {INTS}, int64, int64)"
)
def sweep(
    plant: Arrays,
    logical: Arrays,
    link_nodes: np.ndarray,
    routed: np.ndarray,
    carried: Arrays,
    failures: Arrays,
    lags: Arrays,
    room: np.ndarray,
    counts: np.ndarray,
    tells_every: bool,
    root: int,
    plant_root: int,
    cut_classes: np.ndarray,
    held: np.ndarray,
    firsts: np.ndarray,
    at_risk: np.ndarray,
    b_low: int,
    b_high: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sweep the failures [b_low, b_high), each paired with the lower ones of `firsts`, or with -1.

    The failures `held` come on top of each.
    `link_nodes` is -1 for a link that needs no route, and `routed` is all ones for one that lacks none.
    `carried` has each fiber's links, and `failures` each one's dark fibers, links taken and routers down.
    `cut_classes` tells the pairs that leave the plant whole, and `at_risk` is as for `flood_among`.
    Adds (breaking, unavoidable, improvable) to `counts`. Returns flat rows of
    (a, b, least pieces, end of its rows in the second array), and of (router, piece).
    `room` is how many more routers may be listed, for failures at their best and for the rest.
    With `tells_every`, the third array has (a, b, least pieces, pieces) for all, listed or not.
    """
    (plant_start, plant_arcs), (start, arcs), (down_start, down) = plant, logical, failures[4:]
    work = np.zeros((5, len(start) - 1), np.int64)
    plant_work = np.zeros((5, len(plant_start) - 1), np.int64)
    piece, side = work[4], plant_work[4]
    for node in range(len(side)):
        side[node] = 0 if plant_start[node] < plant_start[node + 1] else -1
    if side[plant_root] < 0 and len(plant_arcs):
        plant_root = plant_arcs[0, 0]
    breaks, cut_off, every = [root for _ in range(0)], [root for _ in range(0)], [root for _ in range(0)]
    for low in range(b_low, b_high, WORD):
        high = min(low + WORD, b_high)
        word_alive, word_spared = routed.copy(), np.full(len(routed), ALL)
        word_lit = np.full(len(carried[0]) - 1, ALL)
        for b in range(low, high):
            _fail(b, ONE << (b - low), failures, carried, word_lit, word_spared, word_alive)
        for failure in held:
            _fail(failure, ALL, failures, carried, word_lit, word_spared, word_alive)
        alive, spared, lit = word_alive.copy(), word_spared.copy(), word_lit.copy()
        for a in firsts:
            if a >= 0:
                _fail(a, ALL, failures, carried, lit, spared, alive)
            apply_min_links(lags, alive)
            missed = flood_among(start, arcs, alive, root, at_risk, work)
            missing, suspects, plant_missed = work[3, :missed], 0, -1
            for router in missing:
                suspects |= ~work[0, router]
            for b in range(max(low, a + 1), high):
                bit = ONE << (b - low)
                if not suspects & bit:
                    continue
                parted = label(start, arcs, alive, bit, missed, work)
                routers_down = down[down_start[b] : down_start[b + 1]]
                pieces = 1 + parted - len(routers_down)
                if pieces > 1:
                    is_pair = a >= 0 and not len(held)
                    if (
                        not is_pair
                        or cut_classes[a] == cut_classes[b]
                        or not (cut_classes[a] and cut_classes[b])
                    ):
                        if plant_missed < 0:
                            plant_missed = flood(plant_start, plant_arcs, lit, plant_root, plant_work)
                        label(plant_start, plant_arcs, lit, bit, plant_missed, plant_work)
                    least = pieces - _possible_merges(
                        logical, missing, piece, parted, link_nodes, spared, bit, side, lags
                    )
                    unlabel(max(plant_missed, 0), plant_work)
                    worse = int(pieces > least)
                    counts[0] += 1
                    counts[1] += least > 1
                    counts[2] += worse
                    if tells_every:
                        for value in (a, b, least, pieces):
                            every.append(value)
                    if room[worse] > 0:
                        before = len(cut_off)
                        _list_cut_off(missing, piece, parted, routers_down, cut_off)
                        room[worse] -= (len(cut_off) - before) // 2
                        for value in (a, b, least, len(cut_off) // 2):
                            breaks.append(value)
                unlabel(missed, work)
            if a >= 0:
                restore(a, failures, carried, alive, word_alive)
                restore(a, failures, carried, spared, word_spared)
                restore_lags(lags, alive, word_alive)
                for fiber in failures[1][failures[0][a] : failures[0][a + 1]]:
                    lit[fiber] = word_lit[fiber]
    return np.array(breaks), np.array(cut_off), np.array(every, np.int64)
