"""From survivable routes to the best that can be found: first the limit on loads, then the objective."""

from collections.abc import Callable

from survmap.core.failures.risks import Risks
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.local_search_downtime import lower_downtime
from survmap.model.problem.rates import Rates
from survmap.objectives.changes import Changes
from survmap.objectives.downtime import Downtime
from survmap.planning.optimise.fewest_moves import fewest_moves
from survmap.planning.optimise.least_cost import least_cost
from survmap.planning.optimise.load_goal import within_load_goal
from survmap.run import Outcome

_ESTIMATING_SHARE = 0.08  # Of a time limit, kept for a fresh estimate of the downtime.


def optimise(search: CutSearch, effort: int) -> Outcome:
    """The search's pool must hold survivable routes."""
    limited = within_load_goal(search, effort)
    return limited if isinstance(limited, Outcome) else local_search(limited, effort)


def local_search(search: CutSearch, effort: int) -> Outcome:
    return _OWN_SEARCHES.get(type(search.request.objective), least_cost)(search, effort)


def _least_downtime(search: CutSearch, effort: int) -> Outcome:
    risks = Risks(search.request.network, search.request.objective.rates or Rates())
    deadline = search.run.deadline.keeping(_ESTIMATING_SHARE, of_at_most=30)
    return Outcome(lower_downtime(search.until(deadline), risks, effort))


_OWN_SEARCHES: dict[type, Callable[[CutSearch, int], Outcome]] = {
    Changes: fewest_moves,
    Downtime: _least_downtime,
}
"""For the objectives that a sum over fibers cannot steer. Any other needs no entry."""
