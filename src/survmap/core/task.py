"""What a solver is given, and what it hands back."""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from operator import is_not
from typing import NamedTuple

import numpy as np

from survmap.core.deadline import Deadline
from survmap.core.failures import FailureTable
from survmap.core.loads import loads_of
from survmap.core.network import Route, flattened
from survmap.core.risks import Risks
from survmap.core.routing import RouteFinder
from survmap.core.sweep import Damage, sweep_flat
from survmap.model.result import Certificate

_HOPS_A_SPLICE = 300  # What splicing in one route costs.


class Swept(NamedTuple):
    routes: tuple[Route, ...]
    damage: Damage


class Task:
    def __init__(
        self, table: FailureTable, objective: str, allow_unavoidable: bool, seed: int, deadline: Deadline
    ) -> None:
        self.table = table
        self.network = network = table.network
        self.goal = objective
        self.objective = (
            objective if objective in ("hops", "km", "changes") else "km" if network.has_lengths else "hops"
        )
        """What a route costs. Under a goal that is no sum over routes, it breaks ties."""
        self.allow_unavoidable = allow_unavoidable
        self.seed = seed
        self.rng = random.Random(seed)
        self.deadline = deadline
        self.fiber_costs = network.km if self.objective == "km" else np.ones(network.fiber_count)
        self.max_utilization: float | None = math.inf if objective == "utilization" else None
        self.risks: Risks | None = None
        """Under the goal downtime."""
        self.allowed_gbps: np.ndarray | None = None
        """The most that the search may now put on each link, after any failure."""
        self.best: Swept | None = None
        """The cheapest routes so far that passed a sweep of every failure, within the limits."""
        self._last: Swept | None = None
        self._flat: tuple[Sequence[Route], np.ndarray, np.ndarray] | None = None

    @property
    def deadline(self) -> Deadline:
        return self.table.deadline

    @deadline.setter
    def deadline(self, deadline: Deadline) -> None:
        self.table.deadline = deadline

    @contextmanager
    def until(self, deadline: Deadline) -> Iterator[None]:
        """An earlier deadline for one phase."""
        before, self.deadline = self.deadline, deadline
        try:
            yield
        finally:
            self.deadline = before

    def sweep(self, routes: Sequence[Route], with_loads: bool = False) -> Damage:
        """Sweep every failure, and hold the routes if they are the best yet: a time limit returns them."""
        if (damage := self.known_damage(routes)) is None:
            damage = sweep_flat(self.table, *self.flattened(routes), self.deadline)
        survives = not (damage.worse_than_need_be if self.allow_unavoidable else damage.breaking)
        if damage.loads is None and (with_loads or (survives and self.allowed_gbps is not None)):
            needed = self.network.with_returns(routes, today=False)
            damage = replace(damage, loads=loads_of(self.table, needed, self.deadline))
        self._last = Swept(tuple(routes), damage)
        if survives and self.carries(damage) and self._beats_best(routes):
            in_reach = all(self.network.within_reach(k, routes[k]) for k in self.network.limited)
            if in_reach and all(routes) and not self.network.overloaded(routes):
                self.best = self._last
        return damage

    def flattened(self, routes: Sequence[Route]) -> tuple[np.ndarray, np.ndarray]:
        """As `flattened`, but long stretches of routes that are as they were last time are only copied."""
        before, start, fibers = self._flat or (routes, *flattened(routes))
        changed = list(compress(range(len(routes)), map(is_not, routes, before)))
        if len(changed) * _HOPS_A_SPLICE > len(fibers):
            start, fibers = flattened(routes)
        elif changed:
            kept = np.split(fibers, start[np.add.outer(changed, [0, 1]).ravel()])
            kept[1::2] = [np.array(routes[link], np.int64) for link in changed]
            start, fibers = np.cumsum([0, *map(len, routes)]), np.concatenate(kept)
        self._flat = tuple(routes), start, fibers
        return start, fibers

    def carries(self, damage: Damage) -> bool:
        """Whether the loads are within what is allowed."""
        if self.allowed_gbps is None:
            return True
        return damage.loads is not None and bool((damage.loads.peaks <= self.allowed_gbps).all())

    def _beats_best(self, routes: Sequence[Route]) -> bool:
        if self.best is None or not self.carries(self.best.damage):
            return True
        return self.cost(routes) <= self.cost(self.best.routes)

    def known_damage(self, routes: Sequence[Route]) -> Damage | None:
        wanted = tuple(routes)
        return next(
            (swept.damage for swept in (self._last, self.best) if swept and swept.routes == wanted), None
        )

    @cached_property
    def finder(self) -> RouteFinder:
        return RouteFinder(self.network, self.fiber_costs)

    @cached_property
    def cheapest(self) -> tuple[Route, ...]:
        """Each link's least costly route, with no regard to reach, channels or failures."""
        routes = self.finder.cheapest(self.deadline)
        if self.objective == "changes":
            return tuple(today or route for today, route in zip(self.network.today, routes, strict=True))
        return tuple(routes)

    @cached_property
    def start(self) -> tuple[Route, ...]:
        """The cheapest routes, but within reach wherever a route is."""
        routes = list(self.cheapest)
        for link in self.network.limited:
            if not self.network.within_reach(link, routes[link]):
                self.deadline.check()
                routes[link] = self.finder.find(link)
        return tuple(routes)

    @cached_property
    def least_cost(self) -> float:
        """A lower bound on the cost of any mapping."""
        return self.cost(self.start if self.objective == "changes" else self.cheapest)

    def route_cost(self, link: int, route: Route) -> float:
        if self.objective == "hops":
            return len(route)
        if self.objective == "km":
            return self.network.length(route)
        today = self.network.today[link]
        return int(bool(today) and route != today)

    def cost(self, routes: Sequence[Route]) -> float:
        if self.objective == "hops":
            return sum(map(len, routes))
        return sum(self.route_cost(link, route) for link, route in enumerate(routes))


@dataclass
class Outcome:
    """A solver's best routes, which the verifier has yet to judge, and what it proved."""

    routes: Sequence[Route] | None = None
    lower_bound: float | None = None
    certificate: Certificate | None = None
    groups: list[list[int]] | None = None
    note: str | None = None
