"""A problem in integers: both layers, and what can be said of routes, whatever is down."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress
from operator import itemgetter
from typing import Any

import igraph
import numpy as np

from survmap.core.choices import Route, UsablePlant
from survmap.core.domains import DiverseSet, DomainGraph, NextHop
from survmap.core.graphs import flattened, inverted, pair_array
from survmap.model.answers.mapping import Mapping
from survmap.model.errors import UnknownName, shown, suggestion
from survmap.model.problem.elements import Domain
from survmap.model.problem.mapping_problem import MappingProblem

UNLIMITED = 2**40
REACH_TOLERANCE_KM = 1e-6
_SMALL = 8000  # Links times fibers.


class Layers:
    """Nodes, fibers, routers and links are numbered by their position in the problem.

    The plant's vertices are nodes. Traffic flows on the `logical` graph, and `domains` have to survive.
    """

    def __init__(self, problem: MappingProblem) -> None:
        self.problem = problem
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
        self.link_node_array = np.array(at, np.int64)[self.link_router_array]
        self.leased = [k for k, link in enumerate(problem.links) if link.leased]
        self.needs_route_array = self.link_node_array[:, 0] != self.link_node_array[:, 1]
        self.needs_route_array[self.leased] = False
        self.needs_route: list[bool] = self.needs_route_array.tolist()
        self._bundles = [
            NextHop(picked(self.link_number, bundle.links), bundle.min_links or 1, bundle.protection)
            for bundle in problem.bundles
        ]
        self.lags = [bundle for bundle in self._bundles if bundle.min_links > 1]
        self.lag_of = {link: lag for lag in self.lags for link in lag.links}
        self.km = np.array([fiber.length_km or 0 for fiber in problem.fibers], float)
        self.fiber_km = self.km.tolist()
        self.has_lengths = all(fiber.length_km is not None for fiber in problem.fibers)
        self.channels = np.array(
            [UNLIMITED if fiber.channels is None else fiber.channels for fiber in problem.fibers], np.int64
        )
        self.has_channels = bool((self.channels < UNLIMITED).any())
        self.slots = [link.slots or 1 for link in problem.links]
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
        """Today's way back, where it differs."""
        self.two_way_today = {link for link in self.returns if not self.pinned[link]}
        """A solver gives each link one route for both ways, so these move whatever it does."""
        for link in self.two_way_today:
            self.today[link] = ()
        self.whole_plant = UsablePlant(self.node_count, self.fiber_ends, self.fiber_array, frozenset())

    @property
    def plant(self) -> igraph.Graph:
        return self.whole_plant.graph

    @property
    def is_small(self) -> bool:
        """Whether a model of all its links is written in a moment."""
        return self.link_count * self.fiber_count <= _SMALL

    @cached_property
    def logical(self) -> igraph.Graph:
        return igraph.Graph(self.router_count, self.link_routers)

    @cached_property
    def next_hops(self) -> list[NextHop]:
        """In the order of their first links."""
        bundled = {link: bundle for bundle in self._bundles for link in bundle.links}
        return list(dict.fromkeys(bundled.get(link) or NextHop((link,)) for link in range(self.link_count)))

    @cached_property
    def fibers_at(self) -> list[list[int]]:
        return self.plant.get_inclist()

    @cached_property
    def links_at(self) -> list[list[int]]:
        return self.logical.get_inclist()

    @cached_property
    def routers_at(self) -> list[list[int]]:
        return inverted(([node] for node in self.router_nodes), self.node_count)

    @cached_property
    def domains(self) -> list[DomainGraph]:
        """What has to hold together. A problem without domains has one, of all its links."""
        return [self._domain(number, domain) for number, domain in enumerate(self.problem.domains or [None])]

    @cached_property
    def router_domains(self) -> list[DomainGraph]:
        """Those that keep routers joined: all but the diverse sets."""
        return [domain for domain in self.domains if not domain.is_diverse]

    def _domain(self, number: int, domain: Domain | None) -> DomainGraph:
        links: Sequence[int] = range(self.link_count)
        if domain and domain.links:
            links = sorted(picked(self.link_number, domain.links))
        if domain and domain.diverse:
            return DiverseSet(number, domain, links, self.link_router_array, self.lag_of)
        exits = picked(self.router_number, domain.exits or ()) if domain else ()
        return DomainGraph(number, domain, links, exits, self.link_router_array, self.lag_of)

    @cached_property
    def stays_whole(self) -> bool:
        """Whether a domain asks that all routers stay connected. If not, routes may lose traffic."""
        return any(domain.is_whole for domain in self.domains)

    def with_bundles(self, down: Iterable[int]) -> frozenset[int]:
        """These links, and the rest of each bundle that they leave with too few."""
        down = frozenset(down)
        touched = {self.lag_of[link] for link in down if link in self.lag_of}
        return down.union(*(q.links for q in touched if len(set(q.links) - down) < q.min_links))

    def link_named(self, name: str) -> int:
        """The number of a link whose id a user has given."""
        if not isinstance(name, str) or name not in self.link_number:
            raise UnknownName(
                f"the problem has no link {shown(name)}{suggestion(str(name), self.link_number)}"
            )
        return self.link_number[name]

    def numbered(self, route: Iterable[str]) -> Route:
        return picked(self.fiber_number, tuple(route))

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
                links[k]: picked(ids, route)
                for k, route in enumerate(routes)
                if route or not self.needs_route[k]
            },
            None if wavelengths is None else {k: w for k, w in zip(links, wavelengths, strict=True) if w},
        )

    def fiber_names(self, route: Route) -> tuple[str, ...]:
        return tuple(self.problem.fibers[fiber].id for fiber in route)

    def node_names(self, nodes: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.problem.nodes[node].id for node in sorted(nodes))

    def router_names(self, routers: Iterable[int]) -> tuple[str, ...]:
        return picked(self.problem.routers, sorted(routers))

    def all_routed(self, routes: Sequence[Route]) -> bool:
        return all(compress(routes, self.needs_route))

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

    def length(self, route: Route) -> float:
        return float(sum(picked(self.fiber_km, route)))

    def within_reach(self, link: int, route: Route) -> bool:
        return self.reach[link] == math.inf or self.length(route) <= self.reach[link]

    def longer_way(self, link: int, route: Route, today: bool) -> float:
        """In km: the route, or the link's way back if it is pinned or this is today's route."""
        back = self.returns.get(link, ()) if today or self.pinned[link] else ()
        return max(self.length(route), self.length(back))

    def channels_taken(self, routes: Sequence[Route]) -> np.ndarray:
        """On each fiber, given a route for each link."""
        start, fibers = flattened(routes)
        return np.bincount(fibers, np.repeat(self.slots, np.diff(start)), self.fiber_count).astype(np.int64)

    def crowded_fibers(self, routes: Sequence[Route]) -> list[int]:
        if not self.has_channels:
            return []
        return np.flatnonzero(self.channels_taken(routes) > self.channels).tolist()


def picked(table: Any, keys: Sequence[Any]) -> tuple[Any, ...]:
    return itemgetter(*keys)(table) if len(keys) > 1 else tuple(table[key] for key in keys)
