"""One run of a solver on a request: its clock, its random choices, what it has found, and what it returns."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from survmap.core.cuts import Overload
from survmap.core.deadline import Deadline
from survmap.core.flat_routes import FlatRoutes
from survmap.core.loads import loads_of
from survmap.core.network import Route
from survmap.core.overloads import overloads_of
from survmap.core.sweep import Damage, sweep_flat
from survmap.model.certificate import Certificate
from survmap.model.iteration import Iteration
from survmap.model.reasons import Reason
from survmap.request import Request


class Swept(NamedTuple):
    routes: tuple[Route, ...]
    damage: Damage


@dataclass
class Findings:
    """All that changes in a run. Its phases share it."""

    best: Swept | None = None
    """The cheapest routes so far that passed a sweep of every failure, within the limits."""
    last: Swept | None = None
    flat: FlatRoutes = field(default_factory=FlatRoutes)
    sweep_seconds: float = 0
    cost_bound: float = 0
    """No mapping's routes cost less. It is kept here so that a solver's fault does not lose it."""
    load_bound: float = 0
    """No mapping has a lower worst utilization."""
    overloads: dict[Overload, None] = field(default_factory=dict)
    """Every set of links that has been found to pass some limit."""

    def raise_cost_bound(self, proved: float) -> float:
        self.cost_bound = max(self.cost_bound, proved)
        return self.cost_bound

    def damage_of(self, routes: Sequence[Route]) -> Damage | None:
        wanted = tuple(routes)
        for swept in (self.last, self.best):
            if swept and swept.routes == wanted:
                return swept.damage
        return None


@dataclass(frozen=True)
class Run:
    """A phase that needs an earlier deadline or a tighter load is handed a copy by `until` or `within`."""

    request: Request
    deadline: Deadline
    rng: random.Random
    found: Findings = field(default_factory=Findings)
    allowed_gbps: np.ndarray | None = None
    """The most that this phase may put on each link, after any failure."""
    ideal_limit: float | None = None
    """In its place, the utilization within which ideal traffic engineering must be able to keep."""

    @classmethod
    def of(cls, request: Request) -> "Run":
        return cls(request, request.deadline, random.Random(request.seed))

    def until(self, deadline: Deadline) -> "Run":
        return replace(self, deadline=deadline)

    def within(self, gbps: np.ndarray) -> "Run":
        return replace(self, allowed_gbps=gbps * (1 + 1e-10), ideal_limit=None)

    def within_ideal(self, limit: float) -> "Run":
        return replace(self, allowed_gbps=None, ideal_limit=limit)

    def sweep(self, routes: Sequence[Route], with_loads: bool = False) -> Damage:
        """Sweep every failure, and hold the routes if they are the best yet: a time limit returns them."""
        request, found = self.request, self.found
        if (damage := found.damage_of(routes)) is None:
            damage = sweep_flat(request.table, *found.flat.of(routes), self.deadline)
        survives = not (damage.improvable if request.allow_unavoidable else damage.breaking)
        if damage.loads is None and (with_loads or (survives and self.allowed_gbps is not None)):
            needed = request.network.with_returns(routes, today=False)
            damage = replace(damage, loads=loads_of(request.table, needed, self.deadline))
        if survives and self.ideal_limit is not None and damage.ideal_limit > self.ideal_limit:
            needed = request.network.with_returns(routes, today=False)
            fits, sets = overloads_of(request.table, needed, self.ideal_limit, self.deadline)
            damage = replace(
                damage, ideal_limit=self.ideal_limit if fits else damage.ideal_limit, overloads=sets
            )
            found.overloads.update(dict.fromkeys(sets))
        elif damage.overloads:
            damage = replace(damage, overloads=())
        found.last = Swept(tuple(routes), damage)
        if survives and self.carries(damage) and self._beats_best(routes) and self._within_limits(routes):
            found.best = found.last
        return damage

    def carries(self, damage: Damage) -> bool:
        """Whether the loads are within what is allowed."""
        if self.ideal_limit is not None:
            return damage.ideal_limit <= self.ideal_limit
        if self.allowed_gbps is None:
            return True
        return damage.loads is not None and bool((damage.loads.peaks <= self.allowed_gbps).all())

    def _beats_best(self, routes: Sequence[Route]) -> bool:
        best, costs = self.found.best, self.request.costs
        return (
            best is None or not self.carries(best.damage) or costs.total(routes) <= costs.total(best.routes)
        )

    def _within_limits(self, routes: Sequence[Route]) -> bool:
        network = self.request.network
        in_reach = all(network.within_reach(link, routes[link]) for link in network.limited)
        return in_reach and network.all_routed(routes) and not network.overloaded(routes)


@dataclass(frozen=True)
class Outcome:
    """A solver's best routes, which the verifier has yet to judge, and what it proved.

    Where it has no answer, or was ended early, it may give a `reason`, and the same in words as a `note`.
    """

    routes: Sequence[Route] | None = None
    lower_bound: float | None = None
    certificate: Certificate | None = None
    groups: list[list[int]] | None = None
    trace: Sequence[Iteration] = ()
    reason: Reason | None = None
    note: str | None = None
