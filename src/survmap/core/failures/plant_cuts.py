"""Which failures split the plant that carries light."""

import random
from collections.abc import Iterable
from functools import cached_property

import igraph
import numpy as np

from survmap.core.connectivity import cut_labels
from survmap.core.domains import DomainGraph
from survmap.core.graphs import without_edges
from survmap.core.network import Loss, Network
from survmap.core.runtime.deadline import Deadline


class PlantCuts:
    def __init__(self, network: Network, deadline: Deadline) -> None:
        self._network, self._deadline = network, deadline
        self._bridges_without: dict[int | None, frozenset[int]] = {}
        self._connectivity: dict[tuple[int, int], int] = {}

    def may_split(self, fibers: tuple[int, ...], nodes: tuple[int, ...]) -> bool:
        """False is certain."""
        if nodes:
            return bool(fibers) or len(nodes) > 1 or nodes[0] in self._cut_nodes
        if len(fibers) > 2 or not self.bridges_without(None).isdisjoint(fibers):
            return True
        return len(fibers) == 2 and fibers[1] in self.bridges_without(fibers[0])

    def classes(self) -> np.ndarray:
        """A number for each fiber. Those of a set that splits the plant, or of some of it, XOR to 0."""
        network, dark = self._network, sorted(self._network.baseline.fibers)
        classes, plant = np.zeros(network.fiber_count, np.int64), without_edges(network.plant, dark)
        plant.delete_vertices([*network.plant.vs.select(_degree=0).indices, *network.down_now.nodes])
        if plant.is_connected():
            lit = np.setdiff1d(np.arange(network.fiber_count), dark)
            classes[lit] = [label >> 1 for label in cut_labels(plant, random.Random(0))]
        return classes

    def bridges_without(self, first: int | None) -> frozenset[int]:
        """The fibers that split the plant once this one is cut, or with None as it is."""
        if first not in self._bridges_without:
            plant = self._network.lit_plant.graph
            if first is None:
                bridges = plant.bridges()
            else:
                self._deadline.check()
                # Deleting a fiber renumbers those after it.
                bridges = [fiber + (fiber >= first) for fiber in without_edges(plant, [first]).bridges()]
            self._bridges_without[first] = frozenset(bridges)
        return self._bridges_without[first]

    def connectivity(self, source: int, target: int) -> int:
        """The fewest fibers whose cuts part two nodes."""
        if (source, target) not in self._connectivity:
            self._deadline.check()
            plant = without_edges(self._network.plant, self._network.baseline.fibers)
            self._connectivity[source, target] = plant.edge_connectivity(source, target)
        return self._connectivity[source, target]

    @cached_property
    def _cut_nodes(self) -> frozenset[int]:
        return frozenset(self._network.lit_plant.graph.articulation_points())


def parts_plant(network: Network, loss: Loss, domains: Iterable[DomainGraph] | None = None) -> bool:
    """Whether neither fibers nor leased links could hold some domain together.

    Then no new IP link can help.
    """
    side, stranded = network.sides_after(loss), network.stranded_by(loss) if network.leased else ()
    down = network.impact_of(loss).routers
    for domain in network.domains if domains is None else domains:
        if domain.is_diverse:
            if not domain.down_among(down) and network.stranded_by(loss).issuperset(domain.links):
                return True
            continue
        leased = [link for link in network.leased if link not in stranded and link in domain.edge_of]
        leases = [side[list(network.link_nodes[link])] for link in leased]
        joined = igraph.Graph(network.node_count, leases).connected_components().membership
        part_of = {r: joined[side[network.router_nodes[r]]] for r in domain.routers if r not in down}
        parts = set(part_of.values())
        if domain.exits:
            if parts - {part_of.get(router) for router in domain.exits}:
                return True
        elif len(parts) > 1:
            return True
    return False
