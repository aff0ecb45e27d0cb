"""Where each node and each fiber is drawn."""

import math
import random

import igraph
import numpy as np

from survmap.core.graphs import seeded_igraph
from survmap.core.network import Network

_SMOOTHING_ROUNDS = 200
_KAMADA_KAWAI_NODES = 1500


class Layout:
    """(x, y) with y upwards. A node with no position goes among its neighbours, if enough have one."""

    def __init__(self, network: Network) -> None:
        self._network = network
        nodes = network.problem.nodes
        points = np.array([(node.lon, node.lat) for node in nodes], float).reshape(-1, 2)
        self.geographic = not np.isnan(points).all()
        if self.geographic:
            lons = np.sort(points[~np.isnan(points[:, 0]), 0])
            widest_gap = np.diff(lons, append=lons[0] + 360).argmax()
            self._west = (
                lons[widest_gap] + (lons[(widest_gap + 1) % len(lons)] - lons[widest_gap] - 1e-9) % 360 / 2
            )
            self._squeeze = math.cos(math.radians(np.nanmean(points[:, 1])))
            points = self.projected(points)
        else:
            points = np.array([(node.x, node.y) for node in nodes], float).reshape(-1, 2)
        known = ~np.isnan(points[:, 0])
        if len(np.unique(points[known], axis=0)) < max(2, len(nodes) / 3):
            self.points, self.geographic = _laid_out(network.plant), False
        else:
            self.points = _filled_in(network, points, known)

    def projected(self, degrees: np.ndarray) -> np.ndarray:
        """A unit is a degree of latitude. The map's edge lies in the widest gap between the nodes."""
        return np.column_stack([(degrees[:, 0] - self._west) % 360 * self._squeeze, degrees[:, 1]])

    def geometries(self) -> list[np.ndarray | None]:
        """For each drawn fiber, its points from node to node."""
        return [
            np.vstack([self.points[a], self.projected(np.array(fiber.geometry, float)), self.points[b]])
            if fiber.geometry and self.geographic
            else None
            for fiber, (a, b) in zip(self._network.problem.fibers, self._network.fiber_ends, strict=True)
        ]


def _filled_in(network: Network, points: np.ndarray, known: np.ndarray) -> np.ndarray:
    nodes = network.problem.nodes
    points[~known] = points[known].mean(axis=0)
    start, arcs = network.whole_plant.arcs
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
