"""Which one or two fibers, and which nodes, split the plant that carries light."""

import random
from functools import cached_property

import numpy as np

from survmap.core.connectivity import cut_labels
from survmap.core.graphs import without_edges
from survmap.core.network import Network
from survmap.core.runtime.deadline import Deadline


class PlantCuts:
    def __init__(self, network: Network, deadline: Deadline) -> None:
        self._network, self._deadline = network, deadline
        self._bridges_without: dict[int | None, frozenset[int]] = {}

    def may_split(self, fibers: tuple[int, ...], nodes: tuple[int, ...]) -> bool:
        """False is certain."""
        if nodes:
            return bool(fibers) or len(nodes) > 1 or nodes[0] in self._cut_nodes
        if len(fibers) > 2 or not self.bridges_without(None).isdisjoint(fibers):
            return True
        return len(fibers) == 2 and fibers[1] in self.bridges_without(fibers[0])

    def classes(self) -> np.ndarray:
        """A number for each fiber. Two that differ, of which neither is 0, leave the plant whole."""
        network, dark = self._network, sorted(self._network.baseline.fibers)
        classes, plant = np.zeros(network.fiber_count, np.int64), without_edges(network.plant, dark)
        plant.delete_vertices([*network.plant.vs.select(_degree=0).indices, *network.baseline.nodes])
        if plant.is_connected():
            lit = np.setdiff1d(np.arange(network.fiber_count), dark)
            classes[lit] = [label >> 1 for label in cut_labels(plant, random.Random(0))]
        return classes

    def bridges_without(self, first: int | None) -> frozenset[int]:
        """The fibers that split the plant once this one is cut, or with None as it is."""
        if first not in self._bridges_without:
            plant = self._network.baseline.plant
            if first is None:
                bridges = plant.bridges()
            else:
                self._deadline.check()
                # Deleting a fiber renumbers those after it.
                bridges = [fiber + (fiber >= first) for fiber in without_edges(plant, [first]).bridges()]
            self._bridges_without[first] = frozenset(bridges)
        return self._bridges_without[first]

    @cached_property
    def _cut_nodes(self) -> frozenset[int]:
        return frozenset(self._network.baseline.plant.articulation_points())
