"""The three methods built on the integer program. The search lends them incumbents and short proofs."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from survmap.core.cuts import Cut, single_router_cuts
from survmap.core.deadline import TimeUp
from survmap.exact.bound import rounded_up
from survmap.exact.cut_generation import Fixing, tighten
from survmap.exact.reduced_cost_fixing import fix_by_reduced_costs
from survmap.exact.written_out import every_cut, small_cuts, solve_written_out
from survmap.heuristics.search.cut_search import CutSearch
from survmap.model.errors import TooLarge
from survmap.model.reasons import Reason
from survmap.model.result import Certificate
from survmap.planning.auto import conclude, decide
from survmap.planning.least_cost import closed, priced_bound, shortest_near, survivable_near
from survmap.planning.optimising import local_search, within_load_goal
from survmap.run import Outcome, Run

log = logging.getLogger("survmap")

_ILP_MOST_ROWS = 400_000
_MOST_BOUND_WORK = 3_000_000
_LOCAL_SEARCH_EFFORT = 3  # A good incumbent saves whole solves.


def ilp(run: Run) -> Outcome:
    """The optimum, from the program with a row for every logical cut and every failure."""
    request = run.request
    routers = request.network.router_count
    if routers > 16 or (2 ** max(routers - 1, 0) - 1) * request.table.total > _ILP_MOST_ROWS:
        raise TooLarge(
            "ilp writes a row for every cut and failure, and takes at most 16 routers and "
            f"{_ILP_MOST_ROWS:,} rows; "
            f"this problem has {routers:,} routers and {request.table.total:,} failures. "
            "Method exact finds the same optimum."
        )
    return _written_out(run, every_cut(run))


def ilp_relax(run: Run, *, cuts: str = "small") -> Outcome:
    """A lower bound, from the `single`-router cuts alone or from all `small` cuts."""
    return _written_out(run, single_router_cuts(run.request.network) if cuts == "single" else small_cuts(run))


def _written_out(run: Run, cuts: Sequence[Cut]) -> Outcome:
    relaxed = solve_written_out(run, cuts)
    if not relaxed.infeasible:
        return Outcome(relaxed.routes, lower_bound=relaxed.lower_bound)
    outcome = Outcome()
    with suppress(TimeUp):
        decision = decide(run)
        outcome = conclude(decision)
        if decision.mapped:  # Only a fault in HiGHS can lead here. The verifier has the last word.
            return outcome
    names = tuple(run.request.network.router_names(cut.routers) for cut in cuts)
    words = "No routing within the limits keeps all these sets attached."
    plain = Certificate(words, names, cause=Reason.CONFLICTING_CUTS)
    return replace(outcome, certificate=outcome.certificate or plain)


def exact(run: Run) -> Outcome:
    """The optimum, by adding cuts and links as they are needed; at the time limit, a mapping and a bound."""
    request = run.request
    decision = decide(run)
    search = decision.search
    if not decision.mapped:
        return conclude(decision)
    if request.costs.additive and request.max_utilization is None:
        return _to_the_optimum(search, *_priced(search))
    fixing = Fixing(request.cheapest, [search.pool.cuts[cut] for cut in search.stalls])
    limited = within_load_goal(search, _LOCAL_SEARCH_EFFORT)
    if isinstance(limited, Outcome):
        return limited
    return _to_the_optimum(limited, local_search(limited, _LOCAL_SEARCH_EFFORT), fixing)


def _to_the_optimum(search: CutSearch, incumbent: Outcome, fixing: Fixing) -> Outcome:
    request, cost = search.request, search.request.costs.total
    best, bound = incumbent.routes, incumbent.lower_bound
    if best is None or bound is None or closed(cost(best), bound):
        return incumbent
    with suppress(TimeUp):
        for relaxed in tighten(search.run, fixing):
            bound = max(bound, rounded_up(request, relaxed.lower_bound or 0))
            if relaxed.routes is not None and not closed(cost(best), bound):
                # Fixing a relaxed solution gives a mapping close to it, or the optimum itself.
                near = survivable_near(search, relaxed.routes, bound, _LOCAL_SEARCH_EFFORT)
                best = min(best, near or best, key=cost)
            log.info("exact: cost %.10g, lower bound %.10g", cost(best), bound)
            if closed(cost(best), bound):
                break
    return Outcome(best, lower_bound=bound)


def _priced(search: CutSearch) -> tuple[Outcome, Fixing]:
    """The best that prices can do, and what they leave open."""
    request = search.request
    if closed(request.costs.total(search.pool.routes), request.least_cost):
        return local_search(search, effort=1), Fixing(request.cheapest, [])
    bound = priced_bound(search.until(search.run.deadline.keeping(1 / 3)), _MOST_BOUND_WORK)
    best = shortest_near(search, bound, _LOCAL_SEARCH_EFFORT)
    return Outcome(best, lower_bound=bound.value), fix_by_reduced_costs(request, bound, best)
