"""Which demands have no path in each set of risks, on the flood of splits.py.

The demands are `(sources, targets, end_start, end_routers, at_start, at)`: each one's two ends, each end's
routers, and each router's demands, both flattened.
"""

import numpy as np

from survmap.core.kernels.compiling import INT_ROWS, INTS, REALS, Arrays, kernel
from survmap.core.kernels.failure_sweep import (
    ALL,
    GRAPH,
    LAGS,
    ONE,
    WORD,
    apply_min_links,
    flood,
    label,
    unlabel,
)
from survmap.core.kernels.splits import RISKS, fail


@kernel()
def _is_parted(demand: int, demands: Arrays, piece: np.ndarray, gone: np.ndarray, bit: int) -> bool:
    """Whether both its ends have a router up, and one at its source has none of the target's in its piece."""
    sources, targets, start, routers = demands[:4]
    for first in range(start[sources[demand]], start[sources[demand] + 1]):
        is_alone = False
        for second in range(start[targets[demand]], start[targets[demand] + 1]):
            if not (gone[routers[first]] | gone[routers[second]]) & bit:
                is_alone = piece[routers[first]] != piece[routers[second]]
                if not is_alone:
                    break
        if is_alone:
            return True
    return False


@kernel(f"({GRAPH}, {LAGS}, {RISKS}, {INT_ROWS}, int64, {REALS}, UniTuple({INTS}, 6), {REALS})")
def parting(
    graph: Arrays, lags: Arrays, risks: Arrays, rows: np.ndarray, root: int, weights: np.ndarray,
    demands: Arrays, into: np.ndarray,
) -> None:  # fmt: skip
    """Add each row's weight `into` the demands that it parts. Each has a router outside the root's piece."""
    (start, arcs), (at_start, at) = graph, demands[4:]
    work, last_row = np.zeros((5, len(start) - 1), np.int64), np.full(len(into), -1)
    for low in range(0, len(rows), WORD):
        alive, gone = np.full(len(arcs) // 2, ALL), np.zeros(len(start) - 1, np.int64)
        for row in range(low, min(low + WORD, len(rows))):
            for column in range(rows.shape[1]):
                fail(rows[row, column], ONE << (row - low), risks, alive, gone)
        apply_min_links(lags, alive)
        missed = flood(start, arcs, alive, root, work)
        for row in range(low, min(low + WORD, len(rows))):
            bit = ONE << (row - low)
            label(start, arcs, alive, bit, missed, work)
            for router in work[3, :missed]:
                if work[4, router] and not gone[router] & bit:
                    for demand in at[at_start[router] : at_start[router + 1]]:
                        if last_row[demand] != row and _is_parted(demand, demands, work[4], gone, bit):
                            into[demand] += weights[row]
                        last_row[demand] = row
            unlabel(missed, work)
