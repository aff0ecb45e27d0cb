"""Rule out pairs of failures a block at a time, so that few are left for the sweep.

Let every failure of a range happen at once. A router that even then stays joined to the root is safe from
each of them, and is contracted into the root. The range is halved, and only the other routers are looked at.
"""

import numpy as np

from survmap.core.kernels.compiling import INTS, Arrays, kernel
from survmap.core.kernels.failure_sweep import (
    ALL,
    GRAPH,
    LAGS,
    ONE,
    apply_min_links,
    darken,
    flood_among,
    restore,
    restore_lags,
)


@kernel()
def _take_down(failure: int, bits: int, failures: Arrays, carried: Arrays, alive: np.ndarray) -> None:
    dark_start, dark, taken_start, taken = failures[:4]
    for position in range(dark_start[failure], dark_start[failure + 1]):
        darken(dark[position], bits, carried[0], carried[1], alive)
    darken(failure, bits, taken_start, taken, alive)


@kernel(
    f"({GRAPH}, {INTS}, UniTuple({INTS}, 2), UniTuple({INTS}, 6), {LAGS}, int64, {INTS}, UniTuple(int64, 4))"
)
def suspects(
    logical: Arrays,
    routed: np.ndarray,
    carried: Arrays,
    failures: Arrays,
    lags: Arrays,
    root: int,
    held: np.ndarray,
    block: tuple[int, int, int, int],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The failures of [a_low, a_high) that may split the routers with one of the 64 in [b_low, b_high).

    The failures `held` are there all the while, which makes this a filter for larger sets.
    Also returns for each a word with a bit for those of the 64, and the routers at risk from them all.
    """
    a_low, a_high, b_low, b_high = block
    down_start, down = failures[4:]
    word_alive, word_up = routed.copy(), np.full(len(logical[0]) - 1, ALL)
    for b in range(b_low, b_high):
        _take_down(b, ONE << (b - b_low), failures, carried, word_alive)
        darken(b, ONE << (b - b_low), down_start, down, word_up)
    for failure in held:
        _take_down(failure, ALL, failures, carried, word_alive)
    work = np.zeros((4, len(logical[0]) - 1), np.int64)
    at_risk = np.zeros(len(logical[0]) - 1, np.int64)
    found, words = [a_low for _ in range(0)], [ONE for _ in range(0)]
    waiting = [(a_low, a_high, at_risk[:0])]
    alive = word_alive.copy()
    while waiting:
        low, high, routers = waiting.pop()
        for a in range(low, high):
            _take_down(a, ALL, failures, carried, alive)
        apply_min_links(lags, alive)
        missed, count = flood_among(logical[0], logical[1], alive, root, routers, work), 0
        for a in range(low, high):
            restore(a, failures, carried, alive, word_alive)
        restore_lags(lags, alive, word_alive)
        for router in work[3, :missed]:
            if ~work[0, router] & word_up[router]:  # A router that has failed is not cut off.
                work[3, count], count = router, count + 1
        routers = work[3, :count].copy()
        if count and high - low == 1:
            for router in down[down_start[low] : down_start[low + 1]]:
                work[0, router] = ALL
            word = ONE - 1
            for router in routers:
                at_risk[router] = 1
                word |= ~work[0, router] & word_up[router]
            if word:
                found.append(low)
                words.append(word)
        elif count:
            waiting.append(((low + high) // 2, high, routers))
            waiting.append((low, (low + high) // 2, routers))
    return np.array(found, np.int64), np.array(words, np.int64), np.flatnonzero(at_risk)
