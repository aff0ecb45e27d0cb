"""Where each node is drawn."""

import math
import random

import igraph
import numpy as np

from survmap.core.network import Network, seeded_igraph

_SMOOTHING_ROUNDS = 200
_KAMADA_KAWAI_NODES = 1500


def positions(network: Network) -> np.ndarray:
    """(x, y) with y upwards. A node with no position goes among its neighbours, if enough have one."""
    nodes = network.problem.nodes
    points = np.array([(node.lon, node.lat) for node in nodes], float).reshape(-1, 2)
    if np.isnan(points).all():
        points = np.array([(node.x, node.y) for node in nodes], float).reshape(-1, 2)
    else:
        points[:, 0] *= math.cos(math.radians(np.nanmean(points[:, 1])))
    known = ~np.isnan(points[:, 0])
    if len(np.unique(points[known], axis=0)) < max(2, len(nodes) / 3):
        return _laid_out(network.plant)
    points[~known] = points[known].mean(axis=0)
    start, arcs = network.plant_arcs
    degree = np.diff(start)
    free, tails = ~known & (degree > 0), np.repeat(np.arange(len(nodes)), degree)
    for _ in range(_SMOOTHING_ROUNDS if free.any() else 0):
        sums = np.column_stack([np.bincount(tails, points[arcs[:, 0], axis], len(nodes)) for axis in (0, 1)])
        points[free] = sums[free] / degree[free, None]
    # A spur would otherwise lie exactly on its neighbour.
    angles = 2.4 * np.arange((~known).sum())
    points[~known] += (
        np.ptp(points, axis=0).max()
        * 0.2
        / math.sqrt(len(nodes))
        * np.column_stack([np.cos(angles), np.sin(angles)])
    )
    return points


def _laid_out(plant: igraph.Graph) -> np.ndarray:
    if not plant.vcount():
        return np.zeros((0, 2))
    with seeded_igraph(random.Random(0)):
        return np.array(plant.layout("kk" if plant.vcount() <= _KAMADA_KAWAI_NODES else "drl").coords)
