"""The contracted logical topology: one vertex for each group of routers joined so far."""

import igraph

from survmap.core.network import Network

Piece = tuple[int, ...]
"""The links of a subgraph of the contracted topology."""


class Contraction:
    def __init__(self, network: Network) -> None:
        self._ends = network.link_ends
        routers = network.routers.tolist()
        self.group_of = {router: router for router in routers}
        self.members = {router: [router] for router in routers}
        self._graph = network.logical.copy()
        self._graph.es["link"] = range(network.link_count)
        self._graph.delete_vertices(self._graph.vs.select(_degree=0))
        self._vertex_groups = routers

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
        *smaller, largest = sorted(self.spanned(piece), key=lambda group: len(self.members[group]))
        for group in smaller:
            routers = self.members.pop(group)
            self.members[largest] += routers
            self.group_of.update(dict.fromkeys(routers, largest))

    def graph(self) -> igraph.Graph:
        """The multigraph as it is now, largest group first and without self-loops. Edges have a "link"."""
        groups = sorted(self.members, key=lambda group: len(self.members[group]), reverse=True)
        vertex = {group: number for number, group in enumerate(groups)}
        self._graph.contract_vertices([vertex[self.group_of[group]] for group in self._vertex_groups])
        self._graph.simplify(multiple=False, loops=True)
        self._vertex_groups = groups
        return self._graph
