"""The three methods built on the integer program. The search lends them incumbents and short proofs."""

import logging
from collections.abc import Sequence
from contextlib import suppress

from survmap.core.cuts import Cut, single_router_cuts
from survmap.core.deadline import TimeUp
from survmap.core.task import Outcome, Task
from survmap.exact.bound import rounded_up
from survmap.exact.cut_generation import Fixing, tighten
from survmap.exact.reduced_cost_fixing import fix_by_reduced_costs
from survmap.exact.written_out import every_cut, small_cuts, solve_written_out
from survmap.heuristics.search.cut_search import CutSearch
from survmap.model.errors import SurvmapError
from survmap.model.result import Certificate
from survmap.planning.auto import Decision, conclude, decide
from survmap.planning.least_cost import closed, new_bound, raise_bound, shortest_near, survivable_near

log = logging.getLogger("survmap")

_ILP_MOST_ROWS = 400_000
_MOST_BOUND_WORK = 3_000_000
_LOCAL_SEARCH_EFFORT = 3  # A good incumbent saves whole solves.


def ilp(task: Task) -> Outcome:
    """The optimum, from the program with a row for every logical cut and every failure."""
    routers = len(task.network.routers)
    if routers > 16 or (2 ** max(routers - 1, 0) - 1) * task.table.total > _ILP_MOST_ROWS:
        raise SurvmapError(
            "ilp writes a row for every cut and failure, and takes at most 16 routers and "
            f"{_ILP_MOST_ROWS:,} rows; "
            f"this problem has {routers:,} routers and {task.table.total:,} failures. "
            "Method exact finds the same optimum."
        )
    return _written_out(task, every_cut(task))


def ilp_relax(task: Task, *, cuts: str = "small") -> Outcome:
    """A lower bound, from the `single`-router cuts alone or from all `small` cuts."""
    return _written_out(task, single_router_cuts(task.network) if cuts == "single" else small_cuts(task))


def _written_out(task: Task, cuts: Sequence[Cut]) -> Outcome:
    relaxed = solve_written_out(task, cuts)
    if not relaxed.infeasible:
        return Outcome(relaxed.routes, lower_bound=relaxed.lower_bound)
    outcome = Outcome()
    with suppress(TimeUp):
        decision = decide(task)
        outcome = conclude(decision)
        if decision.mapped:  # Only a fault in HiGHS can lead here. The verifier has the last word.
            return outcome
    if outcome.certificate is None:
        names = tuple(task.network.node_names(cut.routers) for cut in cuts)
        outcome.certificate = Certificate(
            "No routing within the limits keeps all these sets attached.", names
        )
    return outcome


def exact(task: Task) -> Outcome:
    """The optimum, by adding cuts and links as they are needed; at the time limit, a mapping and a bound."""
    decision = decide(task)
    search = decision.search
    if not decision.mapped:
        return conclude(decision)
    if task.objective == "changes" or task.max_utilization is not None:
        fixing = Fixing(task.cheapest, [search.pool.cuts[cut] for cut in search.stalls])
        outcome = conclude(decision, _LOCAL_SEARCH_EFFORT)
    else:
        outcome, fixing = _priced(search)
    if outcome.routes is None or outcome.lower_bound is None:
        return outcome
    best, bound = outcome.routes, outcome.lower_bound
    with suppress(TimeUp):
        for relaxed in () if closed(task.cost(best), bound) else tighten(task, fixing):
            bound = max(bound, rounded_up(task, relaxed.lower_bound or 0))
            if relaxed.routes is not None and not closed(task.cost(best), bound):
                # Fixing a relaxed solution gives a mapping close to it, or the optimum itself.
                best = min(
                    best,
                    survivable_near(search, relaxed.routes, bound, _LOCAL_SEARCH_EFFORT) or best,
                    key=task.cost,
                )
            log.info("exact: cost %.10g, lower bound %.10g", task.cost(best), bound)
            if closed(task.cost(best), bound):
                break
    return Outcome(best, lower_bound=bound)


def _priced(search: CutSearch) -> tuple[Outcome, Fixing]:
    """The best that prices can do, and what they leave open."""
    task = search.task
    if closed(task.cost(search.pool.routes), task.least_cost):
        return conclude(Decision(search, mapped=True)), Fixing(task.cheapest, [])
    bound = new_bound(search)
    with task.until(task.deadline.shifted(-min(task.deadline.remaining, 1e9) / 3)):
        raise_bound(search, bound, _MOST_BOUND_WORK)
    best = shortest_near(search, bound, _LOCAL_SEARCH_EFFORT)
    return Outcome(best, lower_bound=bound.value), fix_by_reduced_costs(task, bound, best)
