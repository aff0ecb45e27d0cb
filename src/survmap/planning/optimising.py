"""From survivable routes to the best that can be found: first the limit on loads, then the objective."""

from collections.abc import Callable
from contextlib import suppress

from survmap.core.deadline import TimeUp
from survmap.core.risks import Risks
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.local_search_cost import lower_cost_with_restarts
from survmap.heuristics.search.local_search_downtime import lower_downtime
from survmap.heuristics.search.local_search_load import fits, lower_load
from survmap.model.rates import Rates
from survmap.model.reasons import Reason
from survmap.objectives.changes import Changes
from survmap.objectives.downtime import Downtime
from survmap.planning import structure
from survmap.planning.least_cost import least_cost
from survmap.run import Outcome

_SHORTENING_SHARE = 0.08  # Of a time limit, kept for making the routes short.
_ESTIMATING_SHARE = 0.08  # And for a fresh estimate of their downtime.


def optimise(search: CutSearch, effort: int) -> Outcome:
    """The search's pool must hold survivable routes."""
    limited = within_load_goal(search, effort)
    return limited if isinstance(limited, Outcome) else local_search(limited, effort)


def local_search(search: CutSearch, effort: int) -> Outcome:
    return _OWN_SEARCHES.get(type(search.request.objective), least_cost)(search, effort)


def within_load_goal(search: CutSearch, effort: int) -> CutSearch | Outcome:
    """A search that stands within the limit, or as low as loads go; or else the outcome."""
    request, survivable = search.request, list(search.pool.routes)
    goal, limit = request.load_goal, request.max_utilization
    if goal is None:
        return search
    if certificate := structure.overloaded_anyway(request):
        return Outcome(survivable, certificate=certificate)
    capacity = request.table.forwarding.capacity
    if goal > 0:
        # Going straight for the limit moves the fewest routes.
        if fits(search, goal * capacity):
            return search.within(goal * capacity)
        search.pool.adopt(survivable)
    deadline = search.run.deadline.keeping(_SHORTENING_SHARE, of_at_most=30)
    worst, routes = lower_load(search.until(deadline), goal, effort, capacity)
    if limit is not None and worst > limit * (1 + 1e-9):
        note = f"The least worst load found is {worst:.1%}. That proves nothing; repair can add capacity."
        return Outcome(routes, reason=Reason.LOAD_LIMIT_MISSED, note=note)
    return search.restarted(routes).within((goal or worst) * capacity)


def _fewest_changes(search: CutSearch, effort: int) -> Outcome:
    bound = _moves_needed(search)
    return Outcome(lower_cost_with_restarts(search, bound, effort), lower_bound=bound)


def _moves_needed(search: CutSearch) -> float:
    """A lower bound: broken cuts that share no link each need a move of their own."""
    request = search.request
    today = request.network.today
    hits = [request.table.hits(link, route) for link, route in enumerate(request.start)]
    taken = {link for link, route in enumerate(request.start) if route != today[link]}
    bound = request.least_cost
    with suppress(TimeUp):
        for cut in search.run.deadline.watching(sorted(search.pool.cuts, key=lambda cut: len(cut.links))):
            if taken.isdisjoint(cut.links) and cut.broken_by(request.table, hits, allow_unavoidable=True):
                taken.update(cut.links)
                bound += 1
    return bound


def _least_downtime(search: CutSearch, effort: int) -> Outcome:
    risks = Risks(search.request.network, search.request.objective.rates or Rates())
    deadline = search.run.deadline.keeping(_ESTIMATING_SHARE, of_at_most=30)
    return Outcome(lower_downtime(search.until(deadline), risks, effort))


_OWN_SEARCHES: dict[type, Callable[[CutSearch, int], Outcome]] = {
    Changes: _fewest_changes,
    Downtime: _least_downtime,
}
"""For the objectives that a sum over fibers cannot steer. Any other needs no entry."""
