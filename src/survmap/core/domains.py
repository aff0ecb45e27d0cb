"""A domain as a graph of its own, over the routes that all domains share."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import igraph
import numpy as np

from survmap.core.graphs import arcs_of, flattened, without_edges
from survmap.model import wording
from survmap.model.problem.elements import Domain
from survmap.model.problem.failure_models import LISTED_MODELS


class NextHop(NamedTuple):
    """A bundle, or a link that is in none. With fewer than `min_links` up, it is down whole."""

    links: tuple[int, ...]
    min_links: int = 1
    protection: bool = False


class DomainGraph:
    """`links`, `routers` and `exits` have the network's numbers.

    Its graph numbers them afresh. The exits lead to one more vertex, `outside`, each by an edge that only the
    exit's own failure takes. Its links are the first edges, and those are the last.
    Between them, as loops, are any other links of its links' LAGs.
    """

    is_diverse = False

    def __init__(
        self, number: int, domain: Domain | None, links: Sequence[int], exits: Collection[int],
        link_routers: np.ndarray, lag_of: Mapping[int, NextHop],
    ) -> None:  # fmt: skip
        self.number, self.links, self.exits = number, links, frozenset(exits)
        self.id = domain.id if domain else None
        self.models: tuple[str, ...] = (domain.failures or ()) if domain else ()
        self.is_whole = len(links) == len(link_routers) and not exits
        self._link_count, self._router_count = len(link_routers), int(link_routers.max(initial=-1)) + 1
        self._lags = list(dict.fromkeys(lag_of[link] for link in links if link in lag_of)) if lag_of else []
        siblings = sorted({link for lag in self._lags for link in lag.links}.difference(links))
        self.members = np.arange(len(links)) if self.is_whole else np.array([*links, *siblings], np.int64)
        """The link of each edge, but for those to the outside."""
        if self.is_whole:
            routers, ends = np.arange(self._router_count), link_routers.copy()
        else:
            routers, ends = np.unique(link_routers[self.members].ravel(), return_inverse=True)
        self.routers: list[int] = routers.tolist()
        self.outside = len(routers) if exits else -1
        self.size = len(routers) + bool(exits)
        self.ends = ends.reshape(-1, 2)
        self.ends[len(links) :, 1] = self.ends[len(links) :, 0]
        if exits:
            self.ends = np.vstack(
                [self.ends, [(self.vertex_of[router], self.outside) for router in sorted(exits)]]
            )

    @cached_property
    def vertex_of(self) -> dict[int, int]:
        return {router: vertex for vertex, router in enumerate(self.routers)}

    @cached_property
    def edge_of(self) -> dict[int, int]:
        """For its own links."""
        return {link: edge for edge, link in enumerate(self.links)}

    def edges_of(self, links: Iterable[int]) -> list[int]:
        """Of those among the links that are its own."""
        return [self.edge_of[link] for link in links if link in self.edge_of]

    @cached_property
    def graph(self) -> igraph.Graph:
        return igraph.Graph(self.size, self.ends.tolist())

    @cached_property
    def links_at(self) -> dict[int, list[int]]:
        if self.is_whole:
            return dict(enumerate(self.graph.get_inclist()))
        links, own = self.members.tolist(), len(self.links)
        incident = zip(self.routers, self.graph.get_inclist(), strict=False)
        return {router: [links[edge] for edge in edges if edge < own] for router, edges in incident}

    @property
    def rest(self) -> str:
        """What a set of its routers must stay joined to, in words."""
        return ("an exit" if self.exits else "the rest") + wording.in_domain(self.id)

    def clusters(self, inside_sites: Iterable[int]) -> igraph.VertexClustering:
        """Of the vertices of its routers: the sets that these links join, which no cut can split."""
        edges = self.ends[self.edges_of(inside_sites)]
        return igraph.Graph(len(self.routers), edges.tolist()).connected_components()

    def pieces(self, lost: Iterable[int], down: Collection[int] = ()) -> list[list[int]]:
        """Of the routers that are up, smallest first. The last is that of the exits, even if empty."""
        edges, down = self.edges_of(lost), self.down_among(down)
        edges += [len(self.members) + n for n, router in enumerate(sorted(self.exits)) if router in down]
        components = without_edges(self.graph, edges).connected_components()
        ordered = sorted(components, key=lambda vertices: (self.outside in vertices, len(vertices)))
        pieces = [[self.routers[v] for v in vertices if v != self.outside] for vertices in ordered]
        return [piece for piece in pieces if not piece or piece[0] not in down]

    def down_among(self, routers: Collection[int]) -> Collection[int]:
        """Of its `routers`, those that are down when these routers of the network are."""
        return [router for router in routers if router in self.vertex_of]

    def takes_from(self, models: Iterable[str]) -> Iterable[str]:
        """Of the problem's failure models, those that bind it."""
        return models

    @cached_property
    def arcs(self) -> tuple[np.ndarray, np.ndarray]:
        return arcs_of(self.ends, self.size)

    @cached_property
    def root(self) -> int:
        """Where a flood starts. The best-linked router is seldom cut off."""
        return self.root_without(())

    def root_without(self, down: Collection[int]) -> int:
        degrees = np.diff(self.arcs[0])
        degrees[[self.vertex_of[router] for router in down if router in self.vertex_of]] = 0
        return self.outside if self.outside >= 0 else int(degrees.argmax())

    @cached_property
    def lag_arrays(self) -> tuple[np.ndarray, ...]:
        """As the kernels take them: each edge's LAG or -1, their edges flattened, and their min_links."""
        start, links = flattened([lag.links for lag in self._lags])
        edges, number = self._edge_numbers[links], np.full(len(self.ends), -1)
        number[edges] = np.repeat(np.arange(len(self._lags)), np.diff(start))
        return number, start, edges, np.array([lag.min_links for lag in self._lags], np.int64)

    @cached_property
    def _edge_numbers(self) -> np.ndarray:
        return _numbering(self.members, np.arange(len(self.members)), self._link_count)

    def by_edge(self, by_link: np.ndarray, of_an_exit: int) -> np.ndarray:
        if self.is_whole:
            return by_link
        rest = np.full((len(self.exits), *by_link.shape[1:]), of_an_exit)
        return np.concatenate([by_link[self.members], rest])

    def localised(
        self, link_start: np.ndarray, links: np.ndarray, router_start: np.ndarray, routers: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """From flattened rows of links and of routers that are down, to its edges and vertices that are."""
        if self.is_whole:
            return link_start, links, router_start, routers
        count, size = len(link_start) - 1, self._router_count
        link_rows, router_rows = (np.repeat(np.arange(count), np.diff(s)) for s in (link_start, router_start))
        exit_edges = _numbering(sorted(self.exits), len(self.members) + np.arange(len(self.exits)), size)
        vertices = _numbering(self.routers, np.arange(len(self.routers)), size)
        edges = np.concatenate([self._edge_numbers[links], exit_edges[routers]])
        return (
            *_grouped(np.concatenate([link_rows, router_rows]), edges, count),
            *_grouped(router_rows, vertices[routers], count),
        )


class DiverseSet(DomainGraph):
    """Links that may not all fail at once, as parallel edges from one vertex to the outside.

    The first link's source stands for that vertex in cuts. The vertex is down when each link has lost a
    router.
    """

    is_diverse = True

    def __init__(
        self, number: int, domain: Domain, links: Sequence[int], link_routers: np.ndarray,
        lag_of: Mapping[int, NextHop],
    ) -> None:  # fmt: skip
        super().__init__(number, domain, links, (), link_routers, lag_of)
        self._link_routers = link_routers[self.members]
        self.is_whole, self.routers, self.outside, self.size = False, [int(link_routers[links[0], 0])], 1, 2
        self.ends = np.zeros((len(self.members), 2), np.int64)
        self.ends[: len(links), 1] = self.outside

    def down_among(self, routers: Collection[int]) -> Collection[int]:
        ends = self._link_routers.tolist() if routers else ()
        return self.routers if ends and all(a in routers or b in routers for a, b in ends) else ()

    def takes_from(self, models: Iterable[str]) -> Iterable[str]:
        return [model for model in models if model in LISTED_MODELS]

    def clusters(self, inside_sites: Iterable[int]) -> igraph.VertexClustering:
        return super().clusters(())

    def localised(
        self, link_start: np.ndarray, links: np.ndarray, router_start: np.ndarray, routers: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        count = len(link_start) - 1
        rows = np.repeat(np.arange(count), np.diff(link_start))
        is_down = np.diff(self.ends_lost(router_start, routers)[0]) == len(self.members)
        start = np.concatenate([[0], is_down.cumsum()])
        return *_grouped(rows, self._edge_numbers[links], count), start, np.zeros(start[-1], np.int64)

    def ends_lost(self, router_start: np.ndarray, routers: np.ndarray) -> tuple[np.ndarray, ...]:
        """As `localised`, for rows that take only the edges which have lost one of these routers."""
        count = len(router_start) - 1
        places, edges = np.nonzero((routers[:, None, None] == self._link_routers).any(axis=2))
        rows = np.repeat(np.arange(count), np.diff(router_start))[places]
        rows, edges = np.divmod(np.unique(rows * len(self.members) + edges), len(self.members))
        return *_grouped(rows, edges, count), np.zeros(count + 1, np.int64), np.zeros(0, np.int64)


def _numbering(old: Sequence[int] | np.ndarray, new: np.ndarray, size: int) -> np.ndarray:
    numbers = np.full(size, -1)
    numbers[np.asarray(old, np.int64)] = new
    return numbers


def _grouped(rows: np.ndarray, values: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Flattened by row, without the values that are -1."""
    rows, values = rows[values >= 0], values[values >= 0]
    order = np.argsort(rows, kind="stable")
    return np.searchsorted(rows[order], np.arange(count + 1)), values[order]
