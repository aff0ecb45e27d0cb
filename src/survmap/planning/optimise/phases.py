"""From survivable routes to the best that can be found: first the limit on loads, then the objective."""

from collections.abc import Callable

from survmap.core.failures.risks import Risks
from survmap.core.runtime.shares import SHARES
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.local_search_downtime import lower_downtime
from survmap.objectives.changes import Changes
from survmap.objectives.downtime import Downtime
from survmap.planning.optimise.fewest_moves import fewest_moves
from survmap.planning.optimise.least_cost import least_cost
from survmap.planning.optimise.load_goal import LoadGoal
from survmap.run import Outcome


def optimise(search: CutSearch, effort: int) -> Outcome:
    """The search's pool must hold survivable routes."""
    loads = LoadGoal(search, effort)
    if (within := loads.meet()) is None:
        return loads.outcome()
    return lower_objective(within, effort)


def lower_objective(search: CutSearch, effort: int) -> Outcome:
    return _OWN_SEARCHES.get(type(search.request.objective), least_cost)(search, effort)


def _least_downtime(search: CutSearch, effort: int) -> Outcome:
    risks = Risks(search.request.network, search.request.rates)
    return Outcome(lower_downtime(search.phase(SHARES.search_before_downtime_estimate), risks, effort))


_OWN_SEARCHES: dict[type, Callable[[CutSearch, int], Outcome]] = {
    Changes: fewest_moves,
    Downtime: _least_downtime,
}
"""For the objectives that a sum over fibers cannot steer. Any other needs no entry."""
