"""One run of a solver on a request: its clock, its random choices, what it has found, and what it returns."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.cuts import Overload
from survmap.core.failures.loads import loads_of
from survmap.core.failures.overloads import ecmp_overloads_of, overloads_of
from survmap.core.failures.sweep import Damage, sweep_flat
from survmap.core.flat_routes import FlatRoutes
from survmap.core.runtime import clock
from survmap.core.runtime.deadline import Deadline
from survmap.core.runtime.shares import Share
from survmap.core.runtime.work import Work
from survmap.model.answers.certificate import Certificate
from survmap.model.answers.improvement import Improvement
from survmap.model.answers.iteration import Iteration
from survmap.model.answers.verdict import Verdict
from survmap.model.problem.load_limit import NO_LIMIT, LoadLimit
from survmap.model.reasons import Reason
from survmap.objectives.base import Solved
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
    channel_bound: int = 0
    """No mapping needs fewer channels."""
    work: Work = field(default_factory=Work)
    answered_at: float | None = None
    """When it was proved that there is no mapping. A shorter proof and the best effort come afterwards."""
    history: list[Improvement] = field(default_factory=list)
    """Its seconds are readings of the clock."""

    def record(self, step: Improvement) -> bool:
        """Whether it is an improvement."""
        if is_better := not self.history or step.beats(self.history[-1]):
            self.history.append(step)
        return is_better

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
    limit: LoadLimit = NO_LIMIT
    """The loads that this phase keeps within. The request's own limit is only the last that must be met."""
    names_overloads: bool = False
    """Whether a sweep names the sets of links that overload under ECMP too, as a proof needs it to."""
    with_wavelengths: bool = False
    """Whether this phase's models have them. The first phases only count channels."""

    @classmethod
    def of(cls, request: Request) -> "Run":
        return cls(request, request.deadline, random.Random(request.seed))

    def until(self, deadline: Deadline) -> "Run":
        return replace(self, deadline=deadline)

    def asking(self, **changes: Any) -> "Run":
        """A run on a variant of the request. It has findings of its own, and counts as the same work."""
        request = replace(self.request, deadline=self.deadline, **changes)
        return Run(request, self.deadline, random.Random(request.seed), Findings(work=self.found.work))

    def phase(self, share: Share) -> "Run":
        return self.until(self.deadline.share(share))

    def within(self, limit: LoadLimit) -> "Run":
        return replace(self, limit=limit, names_overloads=False)

    def proving(self, limit: LoadLimit) -> "Run":
        return replace(self, limit=limit, names_overloads=True)

    @cached_property
    def allowed_gbps(self) -> np.ndarray:
        return self.limit.allowed_gbps(self.request.table.forwarding.capacity)

    def sweep(self, routes: Sequence[Route], with_loads: bool = False) -> Damage:
        """Sweep every failure, and hold the routes if they are the best yet: a time limit returns them."""
        request, found = self.request, self.found
        if (damage := found.damage_of(routes)) is None:
            damage = sweep_flat(request.table, *found.flat.of(routes), self.deadline)
        survives = not (damage.improvable if request.allow_unavoidable else damage.breaking)
        limit, needed = self.limit, request.network.with_returns(routes, today=False)
        if damage.loads is None and (with_loads or (survives and limit.is_set and not limit.is_ideal)):
            damage = replace(damage, loads=loads_of(request.table, needed, self.deadline))
        if survives and limit.is_ideal and not self.carries(damage):
            fits, sets = overloads_of(request.table, needed, limit.highest, self.deadline)
            damage = replace(
                damage, ideal_limit=limit.highest if fits else damage.ideal_limit, overloads=sets
            )
            found.overloads.update(dict.fromkeys(sets))
        elif survives and self.names_overloads and damage.loads and not self.carries(damage):
            sets = ecmp_overloads_of(request.table, damage.loads, limit.highest, self.deadline)
            damage = replace(damage, overloads=sets)
        elif damage.overloads:
            damage = replace(damage, overloads=())
        found.last = Swept(tuple(routes), damage)
        if self._within_limits(routes):
            if survives and self.carries(damage) and self._beats_best(routes):
                found.best = found.last
            self._record(routes, damage, survives)
        return damage

    def _record(self, routes: Sequence[Route], damage: Damage, survives: bool) -> None:
        request, history = self.request, self.found.history
        if history and damage.breaking > history[-1].breaking_count:
            return
        if survives and request.limit.is_set:
            survives = self.carries(damage) and self.limit.highest <= request.limit.highest
        cost = None
        if request.objective.is_sum:
            cost = request.objective.cost(self.solved(routes))
        elif request.objective.lowers_load and damage.loads and not request.limit.is_ideal:
            cost = damage.loads.worst_utilization
        self.found.record(Improvement(clock.monotonic(), damage.breaking, cost, survives))

    def solved(
        self,
        routes: Sequence[Route],
        verdict: Verdict | None = None,
        wavelengths: Sequence[int] | None = None,
    ) -> Solved:
        """The routes, as an objective takes them."""
        return Solved(self.request, self.request.costs, routes, verdict, self.deadline, wavelengths)

    def carries(self, damage: Damage) -> bool:
        """Whether the loads are within what is allowed."""
        if not self.limit.is_set:
            return True
        if self.limit.is_ideal:
            return damage.ideal_limit <= self.limit.highest
        return damage.loads is not None and bool((damage.loads.peaks <= self.allowed_gbps).all())

    def _beats_best(self, routes: Sequence[Route]) -> bool:
        best, costs = self.found.best, self.request.costs
        return (
            best is None or not self.carries(best.damage) or costs.total(routes) <= costs.total(best.routes)
        )

    def _within_limits(self, routes: Sequence[Route]) -> bool:
        network = self.request.network
        in_reach = all(network.within_reach(link, routes[link]) for link in network.limited)
        return in_reach and network.all_routed(routes) and not network.crowded_fibers(routes)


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
    remark: str | None = None
    """What the user is told whatever the verdict."""
    wavelengths: Sequence[int] | None = None
    """Each link's first channel, or 0 if it has no route."""
