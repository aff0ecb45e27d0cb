"""From survivable routes to routes whose loads are within the limit, or as low as they go."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from survmap.core.choices import Route
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.traffic.ideal import is_practical
from survmap.heuristics.search.cut_pool import CutPool
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.local_search_load import fits, keep_lowering, lower_load
from survmap.model.answers.certificate import Certificate
from survmap.model.problem.load_limit import LoadLimit, exceeds
from survmap.model.reasons import Reason
from survmap.objectives.utilization import Utilization
from survmap.planning.optimise.least_ideal_load import lower_ideal_load, worst_ideal_load
from survmap.planning.proofs import load_proofs, structure
from survmap.run import Findings, Outcome, Run

_SHORTENING_SHARE = 0.08  # Of a time limit, kept for making the routes short.
_PROOF_SHARE = 0.12  # Of the time that is left, for a better bound under ECMP.
_WARM_START_SHARE = 0.15  # For ECMP's far quicker search, before that under ideal traffic engineering.


def within_load_goal(search: CutSearch, effort: int, complete: bool = False) -> CutSearch | Outcome:
    """A search that stands within the limit, or as low as loads go; or else the outcome.

    With `complete`, the limit is met or refuted whatever it takes.
    """
    request = search.request
    if request.load_goal is None:
        return search
    if certificate := structure.overloaded_anyway(request) or load_proofs.refuted_at_once(search.run):
        return Outcome(list(search.pool.routes), certificate=certificate)
    if request.limit.is_ideal:
        return _under_te(search, effort, complete)
    return _under_ecmp(search, effort, complete)


def _under_ecmp(search: CutSearch, effort: int, complete: bool) -> CutSearch | Outcome:
    request, survivable = search.request, list(search.pool.routes)
    goal, limit, capacity = (
        request.load_goal or 0,
        request.limit.utilization,
        request.table.forwarding.capacity,
    )
    if goal > 0:
        # Going straight for the limit moves the fewest routes.
        with suppress(TimeUp):
            if fits(search.until(search.run.deadline.keeping(7 / 8)), LoadLimit(goal)):
                return search.within(LoadLimit(goal))
        search = search.restarted(survivable)
    lowering = search.until(search.run.deadline.keeping(_SHORTENING_SHARE, of_at_most=30))
    if goal > 0 and lowering.run.deadline.is_set:
        lowering = _apart(lowering, survivable, lowering.run.deadline)
    worst, routes = lower_load(lowering, max(goal, search.run.found.load_bound), effort, capacity)
    if limit is not None and exceeds(worst, limit) and (proof := _refute(lowering, routes, limit)):
        return Outcome(routes, certificate=proof)
    if complete and request.limit.exceeded_by(worst):
        with suppress(TimeUp):
            run = lowering.run.until(lowering.run.deadline.keeping(1 / 2)).proving(request.limit)
            proving = CutSearch(run, CutPool(request.table, routes, lowering.pool.cuts))
            answer = load_proofs.decide_load(proving, effort, complete)
            if isinstance(answer, load_proofs.Refutation):
                return Outcome(routes, certificate=load_proofs.certificate_of(run, answer.cuts))
            if answer:
                worst, routes = goal, list(proving.pool.routes)
    if lowering.run.deadline.is_set and exceeds(worst, goal):
        if not goal:
            _raise_bound(lowering, routes, worst)
        enough = max(goal, search.run.found.load_bound)
        fresh = _apart(lowering, survivable, lowering.run.deadline)
        worst, routes = keep_lowering(fresh, enough, (worst, routes))
    if limit is not None and exceeds(worst, limit):
        return _missed(routes, worst)
    return search.restarted(routes).within(LoadLimit(goal or worst))


def _apart(search: CutSearch, routes: Sequence[Route], deadline: Deadline) -> CutSearch:
    """A search with findings of its own, which only seeks low loads and does not mind moving a link."""
    run = search.run
    request = run.request
    if not request.objective.lowers_load:
        request = replace(request, objective=Utilization())
    found = Findings(load_bound=run.found.load_bound, overloads=run.found.overloads)
    return CutSearch.from_routes(Run(request, deadline, run.rng, found), routes)


def _refute(search: CutSearch, routes: Sequence[Route], limit: float) -> Certificate | None:
    if not is_practical(search.request.table.forwarding):
        return None
    with suppress(TimeUp):
        apart = _apart(search, routes, search.run.deadline.keeping(1 - _PROOF_SHARE))
        answer = load_proofs.decide_load(load_proofs.search_for(apart, limit, routes), effort=1)
        if isinstance(answer, load_proofs.Refutation):
            return load_proofs.certificate_of(apart.run, answer.cuts)
    return None


def _raise_bound(search: CutSearch, routes: Sequence[Route], worst: float) -> None:
    if is_practical(search.request.table.forwarding):
        with suppress(TimeUp):
            apart = _apart(search, routes, search.run.deadline.keeping(1 - _PROOF_SHARE))
            lower_ideal_load(apart, worst, effort=1)
            search.run.found.load_bound = apart.run.found.load_bound


def _under_te(search: CutSearch, effort: int, complete: bool) -> CutSearch | Outcome:
    run = search.run
    routes: Sequence[Route] = list(search.pool.routes)
    request, limit = run.request, run.request.limit.utilization
    if not request.objective.lowers_load and limit is not None:
        aimed = load_proofs.search_for(search, limit, routes)
        with suppress(TimeUp):
            if load_proofs.decide_load(aimed.until(run.deadline.keeping(1 / 2)), effort) is True:
                return aimed
    with suppress(TimeUp):
        warming = _apart(search, routes, run.deadline.keeping(1 - _WARM_START_SHARE))
        enough = max(request.load_goal or 0, run.found.load_bound)
        _, routes = lower_load(warming, enough, effort, request.table.forwarding.capacity, stalls=1)
    try:
        worst = worst_ideal_load(run, routes)
    except TimeUp:  # These routes are better than the cheapest, even by ECMP's measure.
        return Outcome(routes)
    lowering = search.until(run.deadline.keeping(_SHORTENING_SHARE, of_at_most=30))
    if limit is not None and exceeds(worst, limit):
        answer: bool | load_proofs.Refutation = False
        with suppress(TimeUp):
            aimed = load_proofs.search_for(lowering, limit, routes)
            answer = load_proofs.decide_load(aimed, effort, complete or run.deadline.is_set)
        if isinstance(answer, load_proofs.Refutation):
            return Outcome(routes, certificate=load_proofs.certificate_of(run, answer.cuts))
        if not answer:
            return _missed(routes, worst)
        worst, routes = limit, list(aimed.pool.routes)
    if request.objective.lowers_load:
        worst, routes = lower_ideal_load(lowering.restarted(routes), worst, effort, complete)
    return load_proofs.search_for(search, request.load_goal or worst, routes)


def _missed(routes: Sequence[Route], worst: float) -> Outcome:
    note = f"The least worst load found is {worst:.1%}. That proves nothing; repair can add capacity."
    return Outcome(routes, reason=Reason.LOAD_LIMIT_MISSED, note=note)
