"""Rule out pairs of failures a block at a time, so that few are left for the sweep.

Let every failure of a range happen at once. A router that even then stays joined to the root is safe from
each of them, and is contracted into the root. The range is halved, and only the other routers are looked at.
"""

import numpy as np

from survmap.core.kernels.compiling import kernel
from survmap.core.kernels.failure_sweep import (
    ALL,
    GRAPH,
    INTS,
    LAGS,
    ONE,
    Arrays,
    apply_min_links,
    darken,
    flood_among,
)


@kernel()
def _take_down(failure: int, bits: int, failures: Arrays, carried: Arrays, alive: np.ndarray) -> None:
    dark_start, dark, taken_start, taken = failures[:4]
    for position in range(dark_start[failure], dark_start[failure + 1]):
        darken(dark[position], bits, carried[0], carried[1], alive)
    darken(failure, bits, taken_start, taken, alive)


@kernel(f"({GRAPH}, {INTS}, UniTuple({INTS}, 2), UniTuple({INTS}, 6), {LAGS}, int64, UniTuple(int64, 4))")
def suspects(
    logical: Arrays,
    routed: np.ndarray,
    carried: Arrays,
    failures: Arrays,
    lags: Arrays,
    root: int,
    block: tuple[int, int, int, int],
) -> tuple[np.ndarray, np.ndarray]:
    """The failures of [a_low, a_high) that may split the routers with one of the 64 in [b_low, b_high).

    Also returns the routers that those pairs may part from the root.
    """
    a_low, a_high, b_low, b_high = block
    word_alive = routed.copy()
    for b in range(b_low, b_high):
        _take_down(b, ONE << (b - b_low), failures, carried, word_alive)
    work = np.zeros((4, len(logical[0]) - 1), np.int64)
    at_risk = np.zeros(len(logical[0]) - 1, np.int64)
    found = [a_low for _ in range(0)]
    waiting = [(a_low, a_high, at_risk[:0])]
    while waiting:
        low, high, routers = waiting.pop()
        alive = word_alive.copy()
        for a in range(low, high):
            _take_down(a, ALL, failures, carried, alive)
        apply_min_links(lags, alive)
        routers = work[3, : flood_among(logical[0], logical[1], alive, root, routers, work)].copy()
        if len(routers) and high - low == 1:
            found.append(low)
            for router in routers:
                at_risk[router] = 1
        elif len(routers):
            waiting.append(((low + high) // 2, high, routers))
            waiting.append((low, (low + high) // 2, routers))
    return np.array(found, np.int64), np.flatnonzero(at_risk)
