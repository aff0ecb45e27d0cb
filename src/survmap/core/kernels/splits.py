"""Which sets of risks split the routers, 64 sets at a time, on the failure sweep's flood.

A graph is `(start, arcs)` over the routers alone. The risks are `(link_start, links, router_start,
routers)`: what each takes down. In a row of risks, -1 stands for none.
"""

import numpy as np

from survmap.core.kernels.compiling import INT_ROWS, INTS, Arrays, kernel
from survmap.core.kernels.failure_sweep import (
    ALL,
    GRAPH,
    LAGS,
    ONE,
    WORD,
    apply_min_links,
    darken,
    flood,
    label,
    unlabel,
)

RISKS = f"UniTuple({INTS}, 4)"


@kernel()
def fail(risk: int, bits: int, risks: Arrays, alive: np.ndarray, gone: np.ndarray) -> None:
    if risk >= 0:
        darken(risk, bits, risks[0], risks[1], alive)
        for position in range(risks[2][risk], risks[2][risk + 1]):
            gone[risks[3][position]] |= bits


@kernel()
def _pieces(
    graph: Arrays, alive: np.ndarray, gone: np.ndarray, bit: int, missed: int, work: np.ndarray
) -> int:
    """Label one failure's pieces after a flood, and count those whose routers are up."""
    pieces = 1 + label(graph[0], graph[1], alive, bit, missed, work)
    for router in range(len(gone)):
        pieces -= gone[router] & bit != 0
    return pieces


@kernel(f"boolean[::1]({GRAPH}, {LAGS}, {RISKS}, {INT_ROWS}, int64, boolean, {INT_ROWS})")
def splitting(
    graph: Arrays,
    lags: Arrays,
    risks: Arrays,
    rows: np.ndarray,
    root: int,
    to_root: bool,
    cut_off: np.ndarray,
) -> np.ndarray:
    """Whether each row's risks split the routers still up.

    Unless it is empty, `cut_off` gets a word for each 64 rows and each router, with the bits of the rows in
    which the router is up and outside the one largest piece; or with `to_root`, outside the root's.
    """
    start, arcs = graph
    count, split = len(start) - 1, np.zeros(len(rows), np.bool_)
    work, sizes = np.zeros((5, count), np.int64), np.zeros(count + 1, np.int64)
    piece = work[4]
    for low in range(0, len(rows), WORD):
        alive, gone = np.full(len(arcs) // 2, ALL), np.zeros(count, np.int64)
        for row in range(low, min(low + WORD, len(rows))):
            for column in range(rows.shape[1]):
                fail(rows[row, column], ONE << (row - low), risks, alive, gone)
        apply_min_links(lags, alive)
        missed, suspects = flood(start, arcs, alive, root, work), 0
        for router in work[3, :missed]:
            suspects |= ~work[0, router] & ~gone[router]
        for row in range(low, min(low + WORD, len(rows)) if suspects else low):
            bit = ONE << (row - low)
            if not suspects & bit:
                continue
            split[row] = _pieces(graph, alive, gone, bit, missed, work) > 1
            if split[row] and len(cut_off):
                for router in range(count + 1):
                    sizes[router] = 0
                for router in range(count):
                    sizes[piece[router]] += not gone[router] & bit
                sizes[0] += count * to_root
                largest = sizes.max()
                ties = (sizes == largest).sum()
                for router in range(count):
                    if not gone[router] & bit and (sizes[piece[router]] < largest or ties > 1):
                        cut_off[low // WORD, router] |= bit
            unlabel(missed, work)
    return split


@kernel()
def _parted(graph: Arrays, alive: np.ndarray, source: int, target: int, work: np.ndarray) -> int:
    """The failures in which two routers are apart. It stops once there is none, which is nearly always."""
    start, arcs = graph
    reach, queued, queue, size = work[0], work[1], work[2], work.shape[1]
    for router in range(size):
        reach[router] = queued[router] = 0
    reach[source], queue[0], head, waiting = ALL, source, 0, 1
    while waiting and reach[target] != ALL:
        router = queue[head]
        head, waiting, queued[router] = head + 1 if head + 1 < size else 0, waiting - 1, 0
        for arc in range(start[router], start[router + 1]):
            other = arcs[arc, 0]
            gained = reach[router] & alive[arcs[arc, 1]] & ~reach[other]
            reach[other] |= gained
            if gained and not queued[other]:
                queue[head + waiting - size * (head + waiting >= size)], queued[other] = other, 1
                waiting += 1
    return ~reach[target]


@kernel(f"{INT_ROWS}({GRAPH}, {RISKS}, {INTS}, {INT_ROWS}, int64, int64, int64)")
def deciding(
    graph: Arrays, risks: Arrays, lanes: np.ndarray, rows: np.ndarray, link: int, source: int, target: int
) -> np.ndarray:
    """For each row of risks, a bit for each risk of `lanes` that fails with them: whether `link` decides.

    It does where the routers are joined with it and split without it. A `link` of -1 asks whether they
    are split. It only guides a search, and takes no account of min_links.
    """
    start, arcs = graph
    count = len(start) - 1
    found = np.zeros((len(rows), (len(lanes) + WORD - 1) // WORD), np.int64)
    work = np.zeros((5, count), np.int64)
    for word in range(found.shape[1]):
        lane_alive, lane_gone = np.full(len(arcs) // 2, ALL), np.zeros(count, np.int64)
        for lane in range(word * WORD, min(word * WORD + WORD, len(lanes))):
            fail(lanes[lane], ONE << (lane - word * WORD), risks, lane_alive, lane_gone)
        alive, gone = lane_alive.copy(), lane_gone.copy()
        for row in range(len(rows)):
            for other in range(len(alive)):
                alive[other] = lane_alive[other]
            for router in range(count):
                gone[router] = lane_gone[router]
            for column in range(rows.shape[1]):
                fail(rows[row, column], ALL, risks, alive, gone)
            bits = ALL
            if link >= 0:
                alive[link] = 0
                bits = _parted(graph, alive, source, target, work) & ~gone[source] & ~gone[target]
                alive[link] = bits
            if not bits:
                continue
            missed, apart = flood(start, arcs, alive, source, work), 0
            for router in work[3, :missed]:
                apart |= ~work[0, router] & ~gone[router]
            for lane in range(WORD if link < 0 and gone[source] else 0):  # The flood's root has failed.
                if gone[source] & (ONE << lane):
                    if _pieces(graph, alive, gone, ONE << lane, missed, work) < 2:
                        apart &= ~(ONE << lane)
                    unlabel(missed, work)
            found[row, word] = apart if link < 0 else bits & ~apart
    return found
