"""The three methods built on the integer program. The search lends them incumbents and short proofs."""

import math
import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from survmap.core.choices import Route
from survmap.core.failures.cuts import Cut, as_claims
from survmap.core.runtime.deadline import TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.exact.bounds.decomposition import Decomposition
from survmap.exact.bounds.lagrangian import Bound, rounded_up
from survmap.exact.bounds.master_lp import Prices
from survmap.exact.bounds.reduced_cost_fixing import corridor_within
from survmap.exact.corridors import Corridor
from survmap.exact.cut_generation import patience_of, tighten
from survmap.exact.pyomo_program import PyomoProgram
from survmap.exact.written_out import cuts_named, written_out
from survmap.heuristics.search.cut_pool import CutPool
from survmap.heuristics.search.cut_search import CutSearch
from survmap.model.answers.certificate import Certificate
from survmap.model.log import log
from survmap.model.reasons import Reason
from survmap.model.scaling import closed
from survmap.planning.auto import conclude, decide
from survmap.planning.optimise.least_cost import (
    descent_from,
    improved_near,
    priced_bound,
    shortest_near,
    suits_clauses,
)
from survmap.planning.optimise.load_goal import LoadGoal
from survmap.planning.optimise.phases import lower_objective
from survmap.request import Request
from survmap.run import Findings, Outcome, Run

_MOST_BOUND_WORK = 60_000_000
_LOCAL_SEARCH_EFFORT = 3  # A good incumbent saves whole solves.
_TINY = 200  # Links times fibers. Up to here the program is sooner solved than that incumbent is found.


def ilp(run: Run, *, solver: str = "highs") -> Outcome:
    """The optimum, from the program with a row for every failure and every cut that is needed."""
    # HiGHS's presolve spends more on so many like rows than it saves.
    return _solve_once(run, "all", solver, presolve=False)


def ilp_relax(run: Run, *, cuts: str = "small", solver: str = "highs") -> Outcome:
    """A lower bound, from the `single`-router cuts alone or from all `small` cuts."""
    return _solve_once(run, cuts, solver)


def _solve_once(run: Run, which: str, solver: str, presolve: bool = True) -> Outcome:
    run.found.raise_cost_bound(run.request.least_cost)  # It stands if time runs out before a better one.
    cuts = cuts_named(which, run)
    model = written_out(run.request, cuts, PyomoProgram(run.deadline, solver, presolve=presolve))
    log.info("solving the program")
    relaxed = model.solve()
    if relaxed.infeasible:
        return explain_infeasible(run, cuts)
    return Outcome(relaxed.routes, lower_bound=run.found.raise_cost_bound(relaxed.lower_bound or 0))


def explain_infeasible(run: Run, cuts: Sequence[Cut]) -> Outcome:
    """A short proof and the best effort, once HiGHS has found no solution under these cuts."""
    outcome = Outcome()
    with suppress(TimeUp):
        decision = decide(run)
        outcome = conclude(decision)
        if decision.mapped:  # Only a fault in the solver can lead here. The verifier has the last word.
            return outcome
    if outcome.certificate:
        return outcome
    claims = as_claims(run.request.network, cuts)
    words = "No routing within the limits keeps all these sets attached."
    return replace(outcome, certificate=Certificate(words, **claims, cause=Reason.CONFLICTING_CUTS))


def exact(run: Run, *, solver: str = "highs") -> Outcome:
    """The optimum, by adding cuts and links as they are needed; at the time limit, a mapping and a bound."""
    request = run.request
    decision = decide(run)
    search = decision.search
    if not decision.mapped:
        return conclude(decision)
    if request.costs.additive and request.load_goal is None:
        return _from_prices(search, solver)
    likely = [search.pool.cuts[cut] for cut in search.stalls]
    loads = LoadGoal(search, _LOCAL_SEARCH_EFFORT, complete=True)
    if (limited := loads.meet()) is None:
        return loads.outcome()
    if request.objective.lowers_load:
        return lower_objective(limited, effort=1)
    is_tiny = request.network.link_count * request.network.fiber_count <= _TINY
    incumbent = lower_objective(limited, 1 if is_tiny else _LOCAL_SEARCH_EFFORT)
    return _to_the_optimum(limited, incumbent, likely, solver)


def _to_the_optimum(
    search: CutSearch,
    incumbent: Outcome,
    likely: Sequence[Cut],
    solver: str,
    corridor: Corridor | None = None,
    outside: float = math.inf,
) -> Outcome:
    """Any mapping that leaves the corridor costs at least `outside`, so no higher bound is sought."""
    request, cost, found = search.request, search.request.costs.total, search.run.found
    best, bound = incumbent.routes, incumbent.lower_bound
    if best is None or bound is None or closed(cost(best), bound):
        return incumbent
    found.raise_cost_bound(bound)
    with suppress(TimeUp):
        for relaxed in tighten(search.run.proving(request.limit), likely, corridor, solver):
            inside = math.inf if relaxed.infeasible else rounded_up(request, relaxed.lower_bound or 0)
            bound = found.raise_cost_bound(min(inside, outside, cost(best)))
            if relaxed.routes is not None and not closed(cost(best), bound):
                # Fixing a relaxed solution gives a mapping close to it, or the optimum itself.
                best = improved_near(search, best, relaxed.routes, bound, _LOCAL_SEARCH_EFFORT)
            _log_progress(request, cost(best), bound)
            if closed(cost(best), bound) or bound >= outside:
                break
    return Outcome(best, lower_bound=bound)


def _from_prices(search: CutSearch, solver: str) -> Outcome:
    """Raise the Lagrangian bound as far as it goes, and give the integer program what that leaves open."""
    request, cost = search.request, search.request.costs.total
    if closed(cost(search.pool.routes), request.least_cost):
        return lower_objective(search, effort=1)
    bound = priced_bound(search.phase(SHARES.bound_in_exact), _MOST_BOUND_WORK)
    by_clauses = solver == "highs" and suits_clauses(request)
    best = shortest_near(search, bound, 1 if by_clauses else _LOCAL_SEARCH_EFFORT)
    incumbent = Outcome(best, lower_bound=bound.value)
    if closed(cost(best), bound.value):
        return incumbent
    if not by_clauses:
        return _by_program(search, incumbent, bound, solver)
    run, cuts = search.run, list(search.pool.cuts)

    def by_program() -> Outcome:
        fresh = replace(run, rng=random.Random(request.seed), found=Findings())
        return _by_program(CutSearch(fresh, CutPool(request.table, best, cuts)), incumbent, bound, solver)

    # Clauses count hops well. Lengths, prices and channels are the program's, unless groups weaken it.
    counts_well = request.costs.step and not (bound.prices and bound.prices.tolls.any())
    conflicts = patience_of(request) if counts_well else patience_of(request) // 30
    return descent_from(search, incumbent, bound).beside(by_program, conflicts)


def _by_program(search: CutSearch, incumbent: Outcome, bound: Bound, solver: str) -> Outcome:
    request, prices, best = search.request, bound.prices, incumbent.routes or ()
    if prices is None:
        return _to_the_optimum(search, incumbent, [], solver)
    if not request.network.has_channels:
        return _part_by_part(search, best, Decomposition(search.run, bound, prices, solver))
    likely = [bound.cut_of[limit] for limit in prices.limits if limit.links]
    if not request.costs.step:
        corridor = corridor_within(request, prices, request.costs.total(best) - prices.bound)
        return _to_the_optimum(search, incumbent, likely, solver, corridor)
    return _cost_by_cost(search, incumbent, likely, prices, solver)


def _cost_by_cost(
    search: CutSearch, outcome: Outcome, likely: Sequence[Cut], prices: Prices, solver: str
) -> Outcome:
    """Look for a mapping at the bound, and then ever further above it. Near the bound few arcs are left."""
    request, step, reach = search.request, search.request.costs.step, 0
    while outcome.routes:
        bound, cost = outcome.lower_bound or 0, request.costs.total(outcome.routes)
        if closed(cost, bound):
            break
        most = min(bound + reach, cost - step)
        corridor = corridor_within(request, prices, most - prices.bound)
        outcome = _to_the_optimum(search, outcome, likely, solver, corridor, outside=most + step)
        if outcome.lower_bound == bound:
            break
        reach = 2 * reach + step
    return outcome


def _part_by_part(search: CutSearch, best: Sequence[Route], parts: Decomposition) -> Outcome:
    request, cost = search.request, search.request.costs.total
    with suppress(TimeUp):
        while True:
            before, relaxed = cost(best), parts.relax(best)
            bound = search.run.found.raise_cost_bound(rounded_up(request, parts.lower_bound))
            if not closed(cost(best), bound):
                best = improved_near(search, best, relaxed, bound, _LOCAL_SEARCH_EFFORT)
            _log_progress(request, cost(best), bound)
            if closed(cost(best), bound) or not (parts.tighten(relaxed, best) or cost(best) < before):
                break
    return Outcome(best, lower_bound=rounded_up(request, parts.lower_bound))


def _log_progress(request: Request, cost: float, bound: float) -> None:
    log.info("exact: cost %.10g, lower bound %.10g", cost * request.costs.unit, bound * request.costs.unit)
