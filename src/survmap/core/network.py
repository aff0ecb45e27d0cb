"""A problem in integers: the view that the verifier, the kernels and the solvers share."""

import copy
import math
import random
import threading
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import compress
from operator import itemgetter
from typing import Any

import igraph
import numpy as np

from survmap.core.domains import DomainGraph, Lag
from survmap.core.graphs import arcs_of, flattened, pair_array
from survmap.model.answers.mapping import Mapping
from survmap.model.errors import UnknownName, shown, suggestion
from survmap.model.problem.down import Down
from survmap.model.problem.elements import Domain
from survmap.model.problem.mapping_problem import MappingProblem

Route = tuple[int, ...]
"""Fiber numbers from source to target. Empty for a link that has no route, or needs none."""

UNLIMITED = 2**40
REACH_TOLERANCE_KM = 1e-6

_IGRAPH_GENERATOR = threading.Lock()


class Network:
    """Nodes, fibers, routers and links are numbered by their position in the problem.

    The plant's vertices are nodes. Traffic flows on the `logical` graph, and `domains` have to survive.
    """

    def __init__(self, problem: MappingProblem) -> None:
        self.problem, self.down = problem, problem.down
        self.node_count = len(problem.nodes)
        self.fiber_count = len(problem.fibers)
        self.link_count = len(problem.links)
        self.node_number = number = {node.id: i for i, node in enumerate(problem.nodes)}
        self.fiber_number = {fiber.id: i for i, fiber in enumerate(problem.fibers)}
        self.fiber_ends = [(number[fiber.source], number[fiber.target]) for fiber in problem.fibers]
        self.link_number = {link.id: i for i, link in enumerate(problem.links)}
        self.router_number = routers = {name: i for i, name in enumerate(problem.routers)}
        self.router_count = len(routers)
        self.router_nodes = at = [number[problem.node_of(name)] for name in routers]
        self.link_routers = [(routers[link.source], routers[link.target]) for link in problem.links]
        self.link_nodes = [(at[source], at[target]) for source, target in self.link_routers]
        self.fiber_array = pair_array(self.fiber_ends)
        self.link_router_array = pair_array(self.link_routers)
        self.link_node_array = pair_array(self.link_nodes)
        self.leased = [k for k, link in enumerate(problem.links) if link.leased]
        self.needs_route = [
            a != b and not link.leased for link, (a, b) in zip(problem.links, self.link_nodes, strict=True)
        ]
        self.needs_route_array = np.array(self.needs_route, bool)
        self.lags = [
            Lag(_picked(self.link_number, bundle.links), bundle.min_links)
            for bundle in problem.bundles
            if bundle.min_links and bundle.min_links > 1
        ]
        self.lag_of = {link: lag for lag in self.lags for link in lag.links}
        self.km = np.array([fiber.length_km or 0 for fiber in problem.fibers], float)
        self._km = self.km.tolist()
        self.has_lengths = all(fiber.length_km is not None for fiber in problem.fibers)
        self.channels = np.array(
            [UNLIMITED if fiber.channels is None else fiber.channels for fiber in problem.fibers], np.int64
        )
        self.has_channels = bool((self.channels < UNLIMITED).any())
        self.reach = [
            math.inf if link.max_km is None else link.max_km + REACH_TOLERANCE_KM for link in problem.links
        ]
        self.limited = [number for number, reach in enumerate(self.reach) if reach < math.inf]
        """The links that have a reach."""
        self.pinned = [
            k.pinned or not needs for k, needs in zip(problem.links, self.needs_route, strict=True)
        ]
        """No solver may move these. A link that needs no route is pinned to the empty one."""
        self.today = [self.numbered(link.route) if link.route else () for link in problem.links]
        self.returns = {
            k: self.numbered(link.return_route) for k, link in enumerate(problem.links) if link.return_route
        }
        """Today's way back, where it differs. A solver gives such a link one route, so it moves anyway."""
        self.rejoined = {link for link in self.returns if not self.pinned[link]}
        for link in self.rejoined:
            self.today[link] = ()

    @cached_property
    def plant(self) -> igraph.Graph:
        return igraph.Graph(self.node_count, self.fiber_ends)

    @cached_property
    def baseline(self) -> "Baseline":
        return Baseline(self)

    def with_down(self, down: Down) -> "Network":
        """With these parts down, in place of the problem's. It shares all that does not depend on them."""
        other = copy.copy(self)
        other.down = down
        for cached in ("baseline", "inside_sites"):
            vars(other).pop(cached, None)
        return other

    @cached_property
    def logical(self) -> igraph.Graph:
        return igraph.Graph(self.router_count, self.link_routers)

    @cached_property
    def fibers_at(self) -> list[list[int]]:
        return self.plant.get_inclist()

    @cached_property
    def links_at(self) -> list[list[int]]:
        return self.logical.get_inclist()

    @cached_property
    def plant_arcs(self) -> tuple[np.ndarray, np.ndarray]:
        return arcs_of(self.fiber_array, self.node_count)

    @cached_property
    def domains(self) -> list[DomainGraph]:
        """What has to hold together. A problem without domains has one, of all its links."""
        return [self._domain(number, domain) for number, domain in enumerate(self.problem.domains or [None])]

    def _domain(self, number: int, domain: Domain | None) -> DomainGraph:
        links: Sequence[int] = range(self.link_count)
        if domain and domain.links:
            links = sorted(_picked(self.link_number, domain.links))
        exits = _picked(self.router_number, domain.exits or ()) if domain else ()
        return DomainGraph(number, domain, links, exits, self.link_router_array, self.lag_of)

    @cached_property
    def stays_whole(self) -> bool:
        """Whether a domain asks that all routers stay connected. If not, routes may lose traffic."""
        return any(domain.is_whole for domain in self.domains)

    @cached_property
    def routers_at(self) -> list[list[int]]:
        routers: list[list[int]] = [[] for _ in range(self.node_count)]
        for router, node in enumerate(self.router_nodes):
            routers[node].append(router)
        return routers

    def is_inside_site(self, link: int) -> bool:
        """Then no cut, of a fiber or of a lease, can take it down."""
        is_own = not self.needs_route[link] and not self.problem.links[link].leased
        return is_own and link not in self.baseline.stranded

    @cached_property
    def inside_sites(self) -> list[int]:
        return [k for k, needs in enumerate(self.needs_route) if not needs and self.is_inside_site(k)]

    def with_bundles(self, down: Iterable[int]) -> frozenset[int]:
        """These links, and the rest of each bundle that they leave with too few."""
        down = frozenset(down)
        touched = {self.lag_of[link] for link in down if link in self.lag_of}
        return down.union(*(q.links for q in touched if len(set(q.links) - down) < q.min_links))

    def all_routed(self, routes: Sequence[Route]) -> bool:
        return all(compress(routes, self.needs_route))

    def link_named(self, name: str) -> int:
        """The number of a link whose id a user has given."""
        if not isinstance(name, str) or name not in self.link_number:
            raise UnknownName(
                f"the problem has no link {shown(name)}{suggestion(str(name), self.link_number)}"
            )
        return self.link_number[name]

    def numbered(self, route: Iterable[str]) -> Route:
        return _picked(self.fiber_number, tuple(route))

    def routes_in(self, fibers: np.ndarray, spans: np.ndarray) -> list[Route]:
        """The routes that begin and end at `spans`. They share their numbers, which saves memory."""
        numbers = tuple(self._numbers[fibers].tolist())
        return [numbers[begin:end] for begin, end in spans.tolist()]

    @cached_property
    def _numbers(self) -> np.ndarray:
        return np.array(list(self.fiber_number.values()), object)

    def named(self, routes: Sequence[Route], wavelengths: Sequence[int] | None = None) -> Mapping:
        ids = [fiber.id for fiber in self.problem.fibers]
        links = [link.id for link in self.problem.links]
        return Mapping(
            {
                links[k]: _picked(ids, route)
                for k, route in enumerate(routes)
                if route or not self.needs_route[k]
            },
            None if wavelengths is None else {k: w for k, w in zip(links, wavelengths, strict=True) if w},
        )

    def with_returns(self, routes: Sequence[Route], today: bool) -> Sequence[Route]:
        """The fibers that each link needs: its way back too, if it is pinned or these are today's routes."""
        if not self.returns:
            return routes
        return [
            tuple(dict.fromkeys(route + self.returns.get(link, ())))
            if route and (today or self.pinned[link])
            else route
            for link, route in enumerate(routes)
        ]

    def node_names(self, nodes: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.problem.nodes[node].id for node in sorted(nodes))

    def router_names(self, routers: Iterable[int]) -> tuple[str, ...]:
        return _picked(self.problem.routers, sorted(routers))

    def length(self, route: Route) -> float:
        return float(sum(_picked(self._km, route)))

    def within_reach(self, link: int, route: Route) -> bool:
        return self.reach[link] == math.inf or self.length(route) <= self.reach[link]

    def loads(self, routes: Sequence[Route]) -> np.ndarray:
        return np.bincount(flattened(routes)[1], minlength=self.fiber_count)

    def overloaded(self, routes: Sequence[Route]) -> list[int]:
        return np.flatnonzero(self.loads(routes) > self.channels).tolist() if self.has_channels else []


class Baseline:
    """What is down before any failure. With nothing down, every set here is empty.

    `fibers` are dark, `routers` are down, and `links` are down on their own account or a router's.
    """

    def __init__(self, network: Network) -> None:
        self._network: Network = weakref.proxy(network)  # A cycle would keep both until a collection.
        down = network.down
        self.nodes = [network.node_number[node] for node in down.nodes]
        self.fibers = frozenset(network.numbered(down.fibers)).union(
            *(network.fibers_at[n] for n in self.nodes)
        )
        named = (network.router_number[name] for name in down.routers if name in network.router_number)
        self.routers = frozenset(named).union(*(network.routers_at[node] for node in self.nodes))
        self.links = frozenset(map(network.link_number.__getitem__, down.links)).union(
            *(network.links_at[router] for router in self.routers)
        )

    def __bool__(self) -> bool:
        return bool(self.fibers or self.links)

    def kills(self, link: int, route: Route) -> bool:
        return link in self.links or (bool(self.fibers) and not self.fibers.isdisjoint(route))

    @cached_property
    def plant(self) -> igraph.Graph:
        """The fibers that carry light. A dark one is a loop, so that the others keep their numbers."""
        if not self.fibers:
            return self._network.plant
        ends = [
            (a, a if fiber in self.fibers else b) for fiber, (a, b) in enumerate(self._network.fiber_ends)
        ]
        return igraph.Graph(self._network.node_count, ends)

    @cached_property
    def plant_arcs(self) -> tuple[np.ndarray, np.ndarray]:
        network = self._network
        if not self.fibers:
            return network.plant_arcs
        lit = np.setdiff1d(np.arange(network.fiber_count), list(self.fibers))
        start, arcs = arcs_of(network.fiber_array[lit], network.node_count)
        arcs[:, 1] = lit[arcs[:, 1]]
        return start, arcs

    @cached_property
    def stranded(self) -> frozenset[int]:
        """The links that are down whatever their routes."""
        if not self:
            return frozenset()
        network = self._network
        sources, targets = np.array(self.plant.connected_components().membership)[network.link_node_array.T]
        apart = np.flatnonzero((sources != targets) & network.needs_route_array).tolist()
        return network.with_bundles(self.links.union(apart))

    @cached_property
    def wayless(self) -> frozenset[int]:
        """The links that no route within reach keeps up. Only these may take a new route over dark fiber."""
        if not self.fibers:
            return frozenset()
        network, km = self._network, self._network.km.tolist()
        return self.stranded.union(
            link
            for link in network.limited
            if network.needs_route[link]
            and self.plant.distances(*network.link_nodes[link], weights=km)[0][0] > network.reach[link]
        )

    @cached_property
    def staying(self) -> dict[int, Route]:
        """Today's routes over dark fiber, for the links that may stay on them or move to lit fiber."""
        network = self._network
        links = enumerate(network.problem.links) if self.fibers else ()
        today = {k: network.numbered(link.route) for k, link in links if link.route and not network.pinned[k]}
        return {
            link: route
            for link, route in today.items()
            if self.kills(link, route) and link not in self.wayless and network.within_reach(link, route)
        }


@contextmanager
def seeded_igraph(rng: random.Random) -> Iterator[None]:
    """igraph has one generator for the whole process."""
    with _IGRAPH_GENERATOR:
        igraph.set_random_number_generator(rng)
        try:
            yield
        finally:
            igraph.set_random_number_generator(random)


def _picked(table: Any, keys: Sequence[Any]) -> tuple[Any, ...]:
    return itemgetter(*keys)(table) if len(keys) > 1 else tuple(table[key] for key in keys)
