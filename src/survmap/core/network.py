"""The layers with some parts down: the view that the verifier, the kernels and the solvers share."""

import copy
import math
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from survmap.core.choices import Choices, Route, UsablePlant
from survmap.core.graphs import without_edges
from survmap.core.layers import Layers, picked
from survmap.model.failure import Failure, Violation
from survmap.model.problem.down import Down
from survmap.model.problem.elements import Srlg
from survmap.model.problem.mapping_problem import MappingProblem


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


class Network(Layers):
    """All that depends on what is `down` is here, and nothing else."""

    def __init__(self, problem: MappingProblem) -> None:
        super().__init__(problem)
        self.down = problem.down

    def with_down(self, down: Down) -> "Network":
        """With these parts down, in place of the problem's. It shares all that does not depend on them."""
        other = copy.copy(self)
        other.down = down
        for cached in vars(Network):  # Its own cached properties, and not those of Layers.
            vars(other).pop(cached, None)
        return other

    def loss_of(self, parts: Down | Srlg | Failure | Violation) -> Loss:
        routers = self.router_number  # A listed router with no link is none of them.
        return Loss(
            self.numbered(parts.fibers),
            picked(self.node_number, parts.nodes),
            tuple(routers[router] for router in parts.routers if router in routers),
            picked(self.link_number, parts.links),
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
            is_too_far = reach < math.inf and lit.graph.distances(source, target, self.fiber_km)[0][0] > reach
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

    def is_inside_site(self, link: int) -> bool:
        """Then no cut, of a fiber or of a lease, can take it down."""
        is_own = not self.needs_route[link] and not self.problem.links[link].leased
        return is_own and link not in self.stranded

    @cached_property
    def inside_sites(self) -> list[int]:
        return [k for k, needs in enumerate(self.needs_route) if not needs and self.is_inside_site(k)]
