"""A problem in integers: the view that the verifier, the kernels and the solvers share."""

import copy
import math
import random
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import compress
from operator import itemgetter
from typing import Any, NamedTuple

import igraph
import numpy as np

from survmap.core.choices import Choices, Route, UsablePlant
from survmap.core.domains import DiverseSet, DomainGraph, NextHop
from survmap.core.graphs import flattened, inverted, pair_array, without_edges
from survmap.model.answers.mapping import Mapping
from survmap.model.errors import UnknownName, shown, suggestion
from survmap.model.failure import Failure, Violation
from survmap.model.problem.down import Down
from survmap.model.problem.elements import Domain, Srlg
from survmap.model.problem.mapping_problem import MappingProblem

UNLIMITED = 2**40
REACH_TOLERANCE_KM = 1e-6
_SMALL = 8000  # Links times fibers.

_CACHED_FOR_WHAT_IS_DOWN = (
    "down_now", "baseline", "stranded", "lit_plant", "_usual_choices", "special_choices", "inside_sites",
)  # fmt: skip
_IGRAPH_GENERATOR = threading.Lock()


class Loss(NamedTuple):
    """The parts that fail on their own account."""

    fibers: tuple[int, ...] = ()
    nodes: tuple[int, ...] = ()
    routers: tuple[int, ...] = ()
    links: tuple[int, ...] = ()


class Impact(NamedTuple):
    """What a loss takes on any routes: the dark fibers, and the routers and the links that are down."""

    fibers: frozenset[int]
    routers: frozenset[int]
    links: frozenset[int]

    def __bool__(self) -> bool:
        return bool(self.fibers or self.links)

    def takes(self, link: int, route: Route) -> bool:
        return link in self.links or (bool(self.fibers) and not self.fibers.isdisjoint(route))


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
        self.link_node_array = np.array(at, np.int64)[self.link_router_array]
        self.leased = [k for k, link in enumerate(problem.links) if link.leased]
        self.needs_route_array = self.link_node_array[:, 0] != self.link_node_array[:, 1]
        self.needs_route_array[self.leased] = False
        self.needs_route: list[bool] = self.needs_route_array.tolist()
        self._bundles = [
            NextHop(_picked(self.link_number, bundle.links), bundle.min_links or 1, bundle.protection)
            for bundle in problem.bundles
        ]
        self.lags = [bundle for bundle in self._bundles if bundle.min_links > 1]
        self.lag_of = {link: lag for lag in self.lags for link in lag.links}
        self.km = np.array([fiber.length_km or 0 for fiber in problem.fibers], float)
        self._km = self.km.tolist()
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

    def with_down(self, down: Down) -> "Network":
        """With these parts down, in place of the problem's. It shares all that does not depend on them."""
        other = copy.copy(self)
        other.down = down
        for cached in _CACHED_FOR_WHAT_IS_DOWN:
            vars(other).pop(cached, None)
        return other

    def loss_of(self, parts: Down | Srlg | Failure | Violation) -> Loss:
        routers = self.router_number  # A listed router with no link is none of them.
        return Loss(
            self.numbered(parts.fibers),
            _picked(self.node_number, parts.nodes),
            tuple(routers[router] for router in parts.routers if router in routers),
            _picked(self.link_number, parts.links),
        )

    @cached_property
    def down_now(self) -> Loss:
        return self.loss_of(self.down)

    def impact_of(self, loss: Loss) -> Impact:
        """On top of what is down now. This is the one place that says what needs which part."""
        now = self.down_now
        fibers, routers = {*now.fibers, *loss.fibers}, {*now.routers, *loss.routers}
        for node in now.nodes + loss.nodes:
            fibers.update(self.fibers_at[node])
            routers.update(self.routers_at[node])
        links = frozenset(now.links).union(loss.links, *(self.links_at[router] for router in routers))
        return Impact(frozenset(fibers), frozenset(routers), links)

    @cached_property
    def baseline(self) -> Impact:
        """What is down before any failure."""
        return self.impact_of(Loss())

    def sides_after(self, loss: Loss) -> np.ndarray:
        """For each node, the number of its component in what is left of the plant."""
        return np.array(
            without_edges(self.plant, self.impact_of(loss).fibers).connected_components().membership
        )

    def stranded_by(self, loss: Loss) -> frozenset[int]:
        """The links that are then down whatever their routes."""
        sources, targets = self.sides_after(loss)[self.link_node_array.T]
        apart = np.flatnonzero((sources != targets) & self.needs_route_array).tolist()
        return self.with_bundles(self.impact_of(loss).links.union(apart))

    @cached_property
    def stranded(self) -> frozenset[int]:
        """Likewise before any failure."""
        return self.stranded_by(Loss()) if self.baseline else frozenset()

    @cached_property
    def lit_plant(self) -> UsablePlant:
        dark = self.baseline.fibers
        return (
            UsablePlant(self.node_count, self.fiber_ends, self.fiber_array, dark)
            if dark
            else self.whole_plant
        )

    def choices(self, link: int) -> Choices:
        return self.special_choices.get(link, self._usual_choices)

    @cached_property
    def _usual_choices(self) -> Choices:
        return Choices(self.lit_plant)

    @cached_property
    def special_choices(self) -> dict[int, Choices]:
        """Those of the links that may take a route over dark fiber. The others choose from the lit plant."""
        if not (lit := self.lit_plant).barred:
            return {}
        special, side = {}, self.sides_after(Loss())
        for link, (source, target) in compress(enumerate(self.link_nodes), self.needs_route):
            today, reach = self.numbered(self.problem.links[link].route or ()), self.reach[link]
            is_too_far = reach < math.inf and lit.graph.distances(source, target, self._km)[0][0] > reach
            if side[source] != side[target] or is_too_far:
                special[link] = Choices(self.whole_plant, is_dark_anyway=True)
            elif (
                not lit.barred.isdisjoint(today) and not self.pinned[link] and self.within_reach(link, today)
            ):
                special[link] = Choices(lit, kept=today)
        return special

    @property
    def routes_decide_what_is_up(self) -> bool:
        """Whether some link may be up or down with nothing failed, as its route is chosen."""
        return any(choices.kept for choices in self.special_choices.values())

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
            links = sorted(_picked(self.link_number, domain.links))
        if domain and domain.diverse:
            return DiverseSet(number, domain, links, self.link_router_array, self.lag_of)
        exits = _picked(self.router_number, domain.exits or ()) if domain else ()
        return DomainGraph(number, domain, links, exits, self.link_router_array, self.lag_of)

    @cached_property
    def stays_whole(self) -> bool:
        """Whether a domain asks that all routers stay connected. If not, routes may lose traffic."""
        return any(domain.is_whole for domain in self.domains)

    @cached_property
    def routers_at(self) -> list[list[int]]:
        return inverted(([node] for node in self.router_nodes), self.node_count)

    def is_inside_site(self, link: int) -> bool:
        """Then no cut, of a fiber or of a lease, can take it down."""
        is_own = not self.needs_route[link] and not self.problem.links[link].leased
        return is_own and link not in self.stranded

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

    def fiber_names(self, route: Route) -> tuple[str, ...]:
        return tuple(self.problem.fibers[fiber].id for fiber in route)

    def node_names(self, nodes: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.problem.nodes[node].id for node in sorted(nodes))

    def router_names(self, routers: Iterable[int]) -> tuple[str, ...]:
        return _picked(self.problem.routers, sorted(routers))

    def length(self, route: Route) -> float:
        return float(sum(_picked(self._km, route)))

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
