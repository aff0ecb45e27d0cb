"""How far each failure overloads the links, remembered by the set of links that it takes down."""

import numpy as np

from survmap.core.kernels.compiling import REALS, Arrays, kernel
from survmap.core.kernels.ecmp import GRAPH, STATE, STRUCTURE, loads_after

_SPLIT = 10.0  # The harm of losing traffic that could be carried.
_EXCESS = 4.0  # Of carrying twice what is allowed, beside 1 for any overload at all.

_MEMORY = "Tuple((int64[::1], int64[::1], float64[:, ::1]))"
_FAILURES = "Tuple((boolean[:, ::1], int64[::1], float64[::1], int64[::1], int64[::1]))"


@kernel(
    f"{REALS}({GRAPH}, {STATE}, {STRUCTURE}, {REALS}, {_MEMORY}, {_FAILURES}, {REALS}, int64, int64[::1], b1)"
)
def harms(
    graph: Arrays,
    state: Arrays,
    structure: Arrays,
    normal: np.ndarray,
    memory: Arrays,
    failures: Arrays,
    allowed: np.ndarray,
    toggled: int,
    asked: np.ndarray,
    compute: bool,
) -> np.ndarray:
    """The harm of each asked failure, if it spared the `toggled` link that it takes, or took it if not.

    A set of links and routers is known by the XOR of their labels, and `memory` has one place for each key.
    A set that is not there gives NaN unless `compute`. A `toggled` of -1 leaves the sets as they are.
    """
    labels, stored, loads = memory
    down, keys, unavoidably_lost, gone_start, gone = failures
    found, links = np.empty(len(asked)), np.empty(len(labels), np.int64)
    for index in range(len(asked)):
        failure = asked[index]
        key = keys[failure] ^ (labels[toggled] if toggled >= 0 else 0)
        slot = key & (len(stored) - 1)
        if stored[slot] != key:
            if not compute:
                found[index] = np.nan
                continue
            count = 0
            for link in range(len(labels)):
                if down[failure, link] != (link == toggled):
                    links[count], count = link, count + 1
            stored[slot], failed = key, gone[gone_start[failure] : gone_start[failure + 1]]
            loads_after(graph, state, structure, normal, links[:count], failed, loads[slot])
        excess = 0.0
        for link in range(len(labels)):
            if loads[slot, link] > allowed[link]:
                excess += loads[slot, link] / allowed[link] - 1
        found[index] = (excess > 0) + _EXCESS * np.sqrt(excess)
        found[index] += _SPLIT * (loads[slot, -1] > unavoidably_lost[failure] * (1 + 1e-9))
    return found
