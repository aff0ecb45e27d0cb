"""auto: a mapping, or a proof that there is none."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from survmap.core.cuts import single_router_cuts
from survmap.core.deadline import TimeUp
from survmap.core.network import Route
from survmap.core.risks import Risks
from survmap.core.task import Outcome, Task
from survmap.core.verifier import violation_of
from survmap.heuristics.search import local_search_load
from survmap.heuristics.search.best_effort import least_damage
from survmap.heuristics.search.cut_pool import CutPool
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.initial_solution import initial_solution
from survmap.heuristics.search.local_search_cost import fewest_changes
from survmap.heuristics.search.local_search_downtime import lower_downtime
from survmap.model.result import Certificate
from survmap.planning import bottlenecks, explaining, proof, structure
from survmap.planning.least_cost import least_cost

_PATIENCE = 300
_SHORTENING_SHARE = 0.08  # Of a time limit, kept for making the routes short.
_ESTIMATING_SHARE = 0.08  # And for a fresh estimate of their downtime.
_FALLBACK_SHARE = 0.15  # Of a time limit, kept for a best-effort mapping.


@dataclass
class Decision:
    """The search's pool holds survivable routes if `mapped`. With no certificate either, time ran out."""

    search: CutSearch
    mapped: bool = False
    certificate: Certificate | None = None


def auto(task: Task, *, effort: int = 1) -> Outcome:
    """Complete, given time. `effort` multiplies the work spent on making the routes cheap."""
    return conclude(decide(task), effort)


def conclude(decision: Decision, effort: int = 1) -> Outcome:
    search = decision.search
    if (
        decision.mapped
        and search.task.max_utilization is not None
        and (unmet := _within_load_limit(search, effort))
    ):
        return unmet
    if decision.mapped and search.task.risks:
        return _least_downtime(search, search.task.risks, effort)
    if decision.mapped and search.task.objective == "changes":
        bound = _fewest_moves(search)
        return Outcome(fewest_changes(search, bound, effort), lower_bound=bound)
    if decision.mapped:
        return least_cost(search, effort)
    return Outcome(least_damage(search), certificate=decision.certificate)


def _within_load_limit(search: CutSearch, effort: int) -> Outcome | None:
    """Bring the loads under the limit, or as low as they go. An outcome says that the limit was not met."""
    task = search.task
    limit, capacity = task.max_utilization or math.inf, task.table.forwarding.capacity
    survivable = list(search.pool.routes)
    if certificate := structure.overloaded_anyway(task):
        return Outcome(survivable, certificate=certificate)
    if task.goal != "utilization":
        # Going straight for the limit moves the fewest routes.
        if local_search_load.fits(search, limit * capacity):
            return None
        search.pool.adopt(survivable)
    share = _SHORTENING_SHARE * min(task.deadline.remaining, 30)
    with task.until(task.deadline.shifted(-share)):
        worst, routes = local_search_load.lower_load(
            search, 0 if task.goal == "utilization" else limit, effort, capacity
        )
    if worst > limit * (1 + 1e-9):
        note = f"The least worst load found is {worst:.1%}. That proves nothing; repair can add capacity."
        return Outcome(routes, note=note)
    local_search_load.return_to(search, routes, (worst if task.goal == "utilization" else limit) * capacity)
    return None


def _least_downtime(search: CutSearch, risks: Risks, effort: int) -> Outcome:
    task = search.task
    with task.until(task.deadline.shifted(-_ESTIMATING_SHARE * min(task.deadline.remaining, 30))):
        return Outcome(lower_downtime(search, risks, effort))


def new_search(task: Task, routes: Sequence[Route]) -> CutSearch:
    return CutSearch(task, CutPool(task, routes, single_router_cuts(task.network), checked=False))


def decide(task: Task, start: Sequence[Route] | None = None, shrink: bool = True) -> Decision:
    """Structural proofs, then the search, then ever larger models of the cuts where it stalls."""
    decision = Decision(search := new_search(task, start or initial_solution(task)))
    deadline = task.deadline
    try:
        damage = search.sweep()
        if damage.unavoidable and not task.allow_unavoidable:
            violations = (
                violation_of(task.table, found) for found in damage.breaks if found.least_pieces > 1
            )
            decision.certificate = structure.unavoidable_failure(task, violations, damage.unavoidable)
        elif not damage.worse_than_need_be and search.pool.holds:
            decision.mapped = True
        else:
            task.deadline = deadline.shifted(-min(_FALLBACK_SHARE * deadline.remaining, 2))
            decision.certificate = structure.thin_cut(task, search.pool) or _search_or_refute(search, shrink)
            decision.mapped = decision.certificate is None
    except TimeUp:
        pass
    task.deadline = deadline
    return decision


def _search_or_refute(search: CutSearch, shrink: bool) -> Certificate | None:
    task, pool = search.task, search.pool
    patience = _PATIENCE * (10 if task.network.has_channels else 1)
    size = 1
    if task.network.has_channels:
        if search.settle(_PATIENCE):
            return None
        if certificate := structure.thin_cut(task, pool) or bottlenecks.from_flows(task):
            return certificate
    while not search.settle(patience):
        if certificate := structure.thin_cut(task, pool):
            return certificate
        crowded = task.network.has_channels and search.tolls.max() > search.step
        if crowded and (certificate := bottlenecks.from_tolls(task, search.tolls)):
            return certificate
        heaviest = search.heaviest_cuts()
        for _ in range(4):
            whole = size >= len(heaviest)
            with_channels = task.network.has_channels and (whole or size > 8)
            routes = proof.witness(task, [pool.cuts[n] for n in heaviest[:size]], pool.routes, with_channels)
            if routes is None:
                return explaining.certify(search, heaviest[:size], with_channels, shrink)
            size *= 2
            if whole:
                break
        # With the whole pool in the model these routes satisfy it, so the next sweep makes progress.
        pool.adopt(routes or ())
    return None


def _fewest_moves(search: CutSearch) -> float:
    """A lower bound: broken cuts that share no link each need a move of their own."""
    task = search.task
    today = task.network.today
    hits = [task.table.hits(route) for route in task.start]
    taken = {link for link, route in enumerate(task.start) if route != today[link]}
    bound = task.least_cost
    with suppress(TimeUp):
        for cut in task.deadline.watching(sorted(search.pool.cuts, key=lambda cut: len(cut.links))):
            if taken.isdisjoint(cut.links) and cut.broken_by(task.table, hits, allow_unavoidable=True):
                taken.update(cut.links)
                bound += 1
    return bound
