"""The contracted logical topology: one vertex for each group of a domain's routers joined so far."""

import igraph

from survmap.core.domains import DomainGraph
from survmap.core.network import Network
from survmap.core.traffic.forwarding import Outage
from survmap.model.answers.iteration import Iteration

Piece = tuple[int, ...]
"""The links of a subgraph of the contracted topology."""


class Contraction:
    def __init__(self, network: Network, domain: DomainGraph, lost: Outage) -> None:
        """The `lost` routers and links are left out."""
        self._network, self._ends, self.domain = network, network.link_routers, domain
        self.trace: list[Iteration] = []
        self.mapped: list[int] = []
        """The links of the pieces that have been contracted."""
        # The numbers break ties, so any but the nodes' would change the routes that a seed gives.
        self.group_of = {
            router: node + network.node_count * network.routers_at[node].index(router)
            for router in domain.routers
            if router not in lost.routers
            for node in [network.router_nodes[router]]
        }
        self.members = {group: [router] for router, group in self.group_of.items()}
        self._graph = igraph.Graph(len(domain.routers), domain.ends[: len(domain.links)].tolist())
        self._graph.es["link"] = domain.links
        self._graph.delete_edges(domain.edges_of(lost.links))
        self._graph.delete_vertices(
            [v for router, v in domain.vertex_of.items() if router not in self.group_of]
        )
        self._vertex_routers = list(self.group_of)
        if exits := domain.exits.difference(lost.routers):
            self._join({self.group_of[router] for router in exits})

    @property
    def count(self) -> int:
        return len(self.members)

    def groups(self) -> list[list[int]]:
        return sorted(self.members.values(), key=len, reverse=True)

    def ends(self, link: int) -> tuple[int, int]:
        source, target = self._ends[link]
        return self.group_of[source], self.group_of[target]

    def spanned(self, piece: Piece) -> set[int]:
        return {self.group_of[router] for link in piece for router in self._ends[link]}

    def contract(self, piece: Piece) -> None:
        self.mapped += piece
        self._join(self.spanned(piece))

    def _join(self, groups: set[int]) -> None:
        *smaller, largest = sorted(groups, key=lambda group: len(self.members[group]))
        for group in smaller:
            routers = self.members.pop(group)
            self.members[largest] += routers
            self.group_of.update(dict.fromkeys(routers, largest))

    def record(self, piece: Piece, mapped: bool) -> None:
        links = tuple(self._network.problem.links[link].id for link in piece)
        routers = self._network.router_names({router for link in piece for router in self._ends[link]})
        self.trace.append(Iteration(links, routers, mapped, self.count))

    def graph(self) -> igraph.Graph:
        """The multigraph as it is now, largest group first and without self-loops. Edges have a "link"."""
        groups = sorted(self.members, key=lambda group: len(self.members[group]), reverse=True)
        vertex = {group: number for number, group in enumerate(groups)}
        self._graph.contract_vertices([vertex[self.group_of[router]] for router in self._vertex_routers])
        self._graph.simplify(multiple=False, loops=True)
        self._vertex_routers = [self.members[group][0] for group in groups]
        return self._graph
