"""Routes as flattened rows of fibers."""

import numpy as np

from survmap.core.kernels.compiling import INT_ROWS, INTS, kernel


@kernel(f"boolean[::1]({INT_ROWS}, {INT_ROWS}, int64, {INTS}, {INTS})")
def are_paths(
    fiber_ends: np.ndarray, link_ends: np.ndarray, node_count: int, start: np.ndarray, fibers: np.ndarray
) -> np.ndarray:
    """For each link, whether its fibers form a loop-free path from its source to its target."""
    valid = np.empty(len(link_ends), np.bool_)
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


@kernel(f"({INTS}, {INTS}, {INTS})")
def links_by_fiber(start: np.ndarray, fibers: np.ndarray, next_slot: np.ndarray) -> np.ndarray:
    """The links in order of the fibers that they use. `next_slot` starts as each fiber's first place."""
    links = np.empty(len(fibers), np.int64)
    for link in range(len(start) - 1):
        for position in range(start[link], start[link + 1]):
            links[next_slot[fibers[position]]] = link
            next_slot[fibers[position]] += 1
    return links
