"""A row that says that two routes do not cross.

Under node failures, two links that form a cut may share no node. The survival rows let fractions of two
routes pass through each other, and branching takes very long to rule that out. If the fibers that the two may
use can be drawn with no crossing, routes that share no node are curves that never meet. Then the angles that
each sweeps around the other's two ends add up to zero, which is linear in the arcs.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from survmap.core.network import Network

_MOST_FIBER_PAIRS = 4_000_000
_TOUCHING = 1e-9  # As a share of the map's size.


def drawing(network: Network, first: np.ndarray, second: np.ndarray) -> np.ndarray | None:
    """Each node as a complex number, such that no fiber of `first` crosses one of `second`.

    This is the map if it will do. Returns None where the fibers are not planar.
    """
    points = _positions(network)
    if points is not None and meet_only_at_nodes(points, first, second):
        return points
    fibers = np.sort(np.vstack([first, second]), axis=1).tolist()
    points = _planar_drawing(len(network.problem.nodes), frozenset(map(tuple, fibers)))
    return points if points is not None and meet_only_at_nodes(points, first, second) else None


@lru_cache(maxsize=1)  # Links that may use every fiber all ask for the same one.
def _planar_drawing(node_count: int, fibers: frozenset[tuple[int, ...]]) -> np.ndarray | None:
    import networkx as nx

    is_planar, embedding = nx.check_planarity(nx.Graph(sorted(fibers)))
    if not is_planar:
        return None
    points = np.zeros(node_count, complex)
    for node, (x, y) in nx.combinatorial_embedding_to_pos(embedding).items():
        points[node] = complex(x, y)
    return points


def _positions(network: Network) -> np.ndarray | None:
    nodes = network.problem.nodes
    for pairs in ([(node.x, node.y) for node in nodes], [(node.lon, node.lat) for node in nodes]):
        table = np.array(pairs, float)
        if not np.isnan(table).any():
            return table[:, 0] + 1j * table[:, 1]
    return None


def meet_only_at_nodes(points: np.ndarray, first: np.ndarray, second: np.ndarray) -> bool:
    """Whether no fiber of `first` touches one of `second` with which it has no node in common.

    Both hold the two nodes of each fiber, which is drawn straight. In doubt the answer is no.
    """
    if len(first) * len(second) > _MOST_FIBER_PAIRS:
        return False
    size = float(np.abs(points - points[0]).max())
    margin = _TOUCHING * size
    near = np.ones((len(first), len(second)), bool)
    for axis in (points.real, points.imag):
        near &= axis[first].min(axis=1)[:, None] <= axis[second].max(axis=1) + margin
        near &= axis[first].max(axis=1)[:, None] >= axis[second].min(axis=1) - margin
    rows, columns = np.nonzero(near)
    one, other = first[rows], second[columns]
    apart = (one[:, :, None] == other[:, None, :]).any(axis=(1, 2))
    for line, ends in ((points[one], points[other]), (points[other], points[one])):
        sides = ((ends - line[:, :1]) * (line[:, 1:] - line[:, :1]).conj()).imag
        apart |= (sides > margin * size).all(axis=1) | (sides < -margin * size).all(axis=1)
    return bool(apart.all())


def turns(points: np.ndarray, arcs: np.ndarray, ends: Sequence[int]) -> np.ndarray:
    """For each (tail, head), its whole turns around the first of `ends`, less those around the second.

    An arc sweeps the difference of its nodes' bearings, plus a whole turn where the bearing wraps round.
    """
    wraps = [np.diff(np.angle(points[arcs] - points[end]), axis=1)[:, 0] / math.tau for end in ends]
    return (np.round(wraps[1]) - np.round(wraps[0])).astype(int)


def turns_when_apart(points: np.ndarray, first: Sequence[int], second: Sequence[int]) -> int:
    """The `turns` of a route with the ends `first`, less those of one with `second`, if they never meet."""

    def bearings(route: Sequence[int], ends: Sequence[int]) -> float:
        swept = [float(np.diff(np.angle(points[list(route)] - points[end]))[0]) for end in ends]
        return swept[0] - swept[1]

    return round((bearings(second, first) - bearings(first, second)) / math.tau)
