"""What the failure of some parts does to a network, whatever its routes."""

from collections.abc import Iterable
from typing import NamedTuple

import igraph
import numpy as np

from survmap.core.domains import DomainGraph
from survmap.core.graphs import without_edges
from survmap.core.network import Network
from survmap.model.failure import Failure, Violation
from survmap.model.problem.elements import Srlg


class Loss(NamedTuple):
    """The parts that fail on their own account. Whatever needs one of them is down too.

    What follows from it comes on top of the network's baseline, and includes that.
    """

    fibers: tuple[int, ...] = ()
    nodes: tuple[int, ...] = ()
    routers: tuple[int, ...] = ()
    links: tuple[int, ...] = ()

    @classmethod
    def named(cls, network: Network, parts: Srlg | Failure | Violation) -> "Loss":
        routers = network.router_number  # A listed router with no link is none of them.
        return cls(
            network.numbered(parts.fibers),
            tuple(network.node_number[node] for node in parts.nodes),
            tuple(routers[router] for router in parts.routers if router in routers),
            tuple(network.link_number[link] for link in parts.links),
        )

    def dark_fibers(self, network: Network) -> tuple[int, ...]:
        """The fibers that carry no light: those that fail, and those at a failed node."""
        at_nodes = (network.fibers_at[node] for node in self.nodes)
        return tuple(sorted(network.baseline.fibers.union(self.fibers, *at_nodes)))

    def routers_down(self, network: Network) -> tuple[int, ...]:
        at_nodes = (network.routers_at[node] for node in self.nodes)
        return tuple(sorted(network.baseline.routers.union(self.routers, *at_nodes)))

    def links_taken(self, network: Network) -> frozenset[int]:
        """The links that it takes directly, and not by darkening their route."""
        at_routers = (network.links_at[router] for router in self.routers_down(network))
        return network.baseline.links.union(self.links, *at_routers)

    def sides(self, network: Network) -> np.ndarray:
        """For each node, the number of the component that it is in, in what is left of the plant."""
        plant = without_edges(network.plant, self.dark_fibers(network))
        return np.array(plant.connected_components().membership)

    def stranded(self, network: Network) -> frozenset[int]:
        """The links that are down whatever their route."""
        sources, targets = self.sides(network)[network.link_node_array.T]
        apart = [link for link in np.flatnonzero(sources != targets).tolist() if network.needs_route[link]]
        return network.with_bundles(self.links_taken(network).union(apart))

    def parts_plant(self, network: Network, domains: Iterable[DomainGraph] | None = None) -> bool:
        """Whether neither fibers nor leased links could hold some domain together.

        Then no new IP link can help.
        """
        side, stranded = self.sides(network), self.stranded(network) if network.leased else ()
        down = self.routers_down(network)
        for domain in network.domains if domains is None else domains:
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
