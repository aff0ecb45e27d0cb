"""From a survivable mapping to a short one, with a bound on how short any can be."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from survmap.core.choices import Route
from survmap.core.runtime.deadline import TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.local_search_cost import lower_cost
from survmap.model.scaling import closed
from survmap.request import Request
from survmap.run import Outcome

if TYPE_CHECKING:
    from survmap.exact.bounds.lagrangian import Bound
    from survmap.planning.optimise.descent import Descent

_WEAK_BOUND = 0.05
_CONFLICTS = 10_000
_BOUND_WORK = 25_000  # Rows of the relaxation, summed over its rounds.
_SMALL_GAP = 0.003  # Worth only a sixth of that.
_LARGE_HOPS = 20_000
_MANY_FAILURES = 50_000
_GAP_LEFT_WHEN_LARGE = 0.05


def least_cost(search: CutSearch, effort: int) -> Outcome:
    """The search's pool must hold survivable routes."""
    request, routes = search.request, list(search.pool.routes)
    cost, least = request.costs.total(routes), request.least_cost
    if cost <= least:
        return Outcome(routes, lower_bound=least)
    large = sum(map(len, routes)) > _LARGE_HOPS or request.table.total > _MANY_FAILURES
    if effort == 1 and large and cost < least * (1 + _GAP_LEFT_WHEN_LARGE):
        # Here a better bound would take longer than the solve, and the initial solution is nearly the best.
        good_enough = max(least, request.costs.total(search.first))
        return Outcome(lower_cost(search, good_enough, effort), lower_bound=least)
    if not request.objective.is_sum:
        return Outcome(lower_cost(search, least, effort))
    bound = priced_bound(search.phase(SHARES.bound_in_auto), _BOUND_WORK * effort**2)
    found = Outcome(shortest_near(search, bound, effort), lower_bound=bound.value)
    is_weak = bound.value < request.costs.total(found.routes or ()) * (1 - _WEAK_BOUND / effort)
    if is_weak and suits_clauses(request):
        return descent_from(search, found, bound).alone(_CONFLICTS * effort**2)
    return found


def suits_clauses(request: Request) -> bool:
    return request.costs.additive and request.load_goal is None and request.network.is_small


def descent_from(search: CutSearch, incumbent: Outcome, bound: "Bound") -> "Descent":
    from survmap.exact.bounds.reduced_cost_fixing import corridor_within
    from survmap.planning.optimise.descent import Descent  # Only a gap waits for CaDiCaL to load.

    request, prices, corridor = search.request, bound.prices, None
    if prices:
        slack = request.costs.total(incumbent.routes or ()) - request.costs.step - prices.bound
        corridor = corridor_within(request, prices, slack)
    return Descent(search.run, incumbent, search.pool.cuts, corridor)


def priced_bound(search: CutSearch, most_work: float) -> "Bound":
    from survmap.exact.bounds.lagrangian import Bound  # Only a gap waits for HiGHS to load.

    bound = Bound(search.run, list(search.pool.routes), search.pool.cuts)
    with suppress(TimeUp):
        for _ in bound.rounds():
            search.run.found.raise_cost_bound(bound.value)
            cost = search.request.costs.total(_best(search))
            near = bound.value > cost * (1 - _SMALL_GAP)
            if closed(cost, bound.value) or bound.work > most_work / (6 if near else 1):
                break
    return bound


def shortest_near(search: CutSearch, bound: "Bound", effort: int) -> Sequence[Route]:
    """Local search from the best mapping, and then from the relaxation's routes."""
    request, best = search.request, _best(search)
    with suppress(TimeUp):
        search.pool.adopt(best)
        best = lower_cost(search, bound.value, effort)
        if request.costs.total(best) > bound.value * (1 + 1e-4 / effort) and bound.prices:
            best = improved_near(search, best, bound.routes(), bound.value, effort)
    return best


def improved_near(
    search: CutSearch, best: Sequence[Route], relaxed: Sequence[Route], bound: float, effort: int
) -> Sequence[Route]:
    """`best`, unless the search finds cheaper survivable routes close to those of a relaxation."""
    request = search.request
    search.pool.adopt(
        [r if request.network.within_reach(k, r) else request.start[k] for k, r in enumerate(relaxed)]
    )
    search.forget()
    near = lower_cost(search, bound, effort) if search.settle(patience=50) else best
    return min(best, near, key=request.costs.total)


def _best(search: CutSearch) -> Sequence[Route]:
    """Any sweep may have passed routes better than the pool's."""
    best = search.run.found.best
    return best.routes if best and search.run.carries(best.damage) else search.pool.routes
