"""Graphs and lists of lists, as igraph and the kernels take them."""

import random
import struct
import threading
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain

import igraph
import numpy as np

_IGRAPH_GENERATOR = threading.Lock()


def without_edges(graph: igraph.Graph, edges: Iterable[int]) -> igraph.Graph:
    """A copy, in which the edges after a deleted one are renumbered."""
    remaining = graph.copy()
    remaining.delete_edges(list(edges))  # igraph would take a tuple for the two ends of one edge.
    return remaining


def flattened(rows: Sequence[Collection[int]]) -> tuple[np.ndarray, np.ndarray]:
    """Rows as `(start, values)`, where row i is `values[start[i]:start[i + 1]]`."""
    start = np.zeros(len(rows) + 1, np.int64)
    if not any(rows):
        return start, np.zeros(0, np.int64)
    np.fromiter(map(len, rows), np.int64, len(rows)).cumsum(out=start[1:])
    if start[-1] < 8 * len(rows):
        return start, np.fromiter(chain.from_iterable(rows), np.int64, start[-1])
    packed = bytearray().join([struct.pack(f"{len(row)}q", *row) for row in rows])  # Thrice as fast.
    return start, np.frombuffer(packed, np.int64)


def arcs_of(
    ends: np.ndarray, node_count: int, among: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """`(start, arcs)`, where `arcs[start[n]:start[n + 1]]` holds (neighbour, edge) for node n."""
    ends = ends if among is None else ends[among]
    tails, heads = ends.ravel(), ends[:, ::-1].ravel()
    order = tails.argsort(kind="stable")
    edges = order // 2 if among is None else among[order // 2]
    return tails[order].searchsorted(np.arange(node_count + 1)), np.column_stack([heads[order], edges])


def pair_array(ends: Sequence[tuple[int, int]]) -> np.ndarray:
    return np.fromiter(chain.from_iterable(ends), np.int64, 2 * len(ends)).reshape(-1, 2)


def rows_of(start: np.ndarray, values: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Some of the flattened rows, flattened."""
    lengths = start[rows + 1] - start[rows]
    own = np.concatenate([[0], lengths.cumsum()])
    return own, values[(start[rows] - own[:-1]).repeat(lengths) + np.arange(own[-1])]


def inverted(rows: Iterable[Iterable[int]], size: int, first: int = 0) -> list[list[int]]:
    """For each value below `size`, the numbers of the rows that hold it. Rows count from `first`."""
    holders: list[list[int]] = [[] for _ in range(size)]
    for number, row in enumerate(rows, first):
        for value in row:
            holders[value].append(number)
    return holders


@contextmanager
def seeded_igraph(rng: random.Random) -> Iterator[None]:
    """igraph has one generator for the whole process."""
    with _IGRAPH_GENERATOR:
        igraph.set_random_number_generator(rng)
        try:
            yield
        finally:
            igraph.set_random_number_generator(random)
