"""From a solver's outcome to the Result: the verifier judges it, and the objective prices it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from survmap.core.choices import Route
from survmap.core.failures.outages import Outages
from survmap.core.runtime import clock
from survmap.core.runtime.deadline import EndedEarly, TimeUp
from survmap.core.traffic.ideal import is_practical
from survmap.core.verifier import unchecked, verdict_on
from survmap.model.answers.improvement import Improvement
from survmap.model.answers.mapping import Mapping
from survmap.model.answers.result import Result, findings_of
from survmap.model.answers.verdict import Judgement, Verdict
from survmap.model.errors import listed
from survmap.model.reasons import Reason
from survmap.model.scaling import closed, in_stated_units
from survmap.objectives.base import CostRange
from survmap.planning.optimise.least_ideal_load import CLOSED
from survmap.planning.proofs import structure
from survmap.planning.wavelengths import Aim, with_wavelengths
from survmap.run import Outcome, Run

_VERIFY_GRACE_SECONDS = 0.5
_AIMS = {"auto": Aim.ANSWER, "model": Aim.ANSWER, "exact": Aim.OPTIMUM}


class _Judged(NamedTuple):
    """There is no verdict without routes, or if a solver failed on their loads."""

    outcome: Outcome
    mapping: Mapping
    verdict: Verdict | None

    @property
    def survivable(self) -> bool:
        return self.verdict is not None and self.verdict.survivable


def answer(run: Run, method: str, outcome: Outcome, started: float) -> Result:
    wavelengths = run.request.wavelengths
    judged = _judged(run, outcome)
    if (
        run.found.best
        and not judged.survivable
        and not (outcome.certificate and outcome.certificate.wavelengths)
    ):
        held = _judged(
            run,
            replace(outcome, routes=run.found.best.routes, certificate=None, groups=None, wavelengths=None),
        )
        if held.survivable:
            judged = held
    if (
        wavelengths
        and judged.survivable
        and judged.outcome.wavelengths is None
        and not judged.outcome.certificate
    ):
        judged = _coloured(run, judged, _AIMS.get(method))
    complete = judged.survivable and (judged.mapping.wavelengths is not None or not wavelengths)
    return _result(run, method, judged, complete, started)


def _judged(run: Run, outcome: Outcome) -> _Judged:
    request = run.request
    if outcome.routes is None:
        return _Judged(outcome, Mapping({}), None)
    mapping = request.network.named(outcome.routes, outcome.wavelengths)
    try:
        verdict = verdict_on(
            request,
            mapping,
            run.deadline.shifted(_VERIFY_GRACE_SECONDS),
            with_loads=request.load_goal is not None,
            swept=run.found.damage_of,
        )
    except EndedEarly as stop:
        note = f"{stop.note} These routes could not be verified."
        return _Judged(replace(outcome, reason=stop.reason, note=note), mapping, None)
    if not verdict.decided and not outcome.certificate:
        note = "The time limit passed before these routes could be verified."
        outcome = replace(outcome, reason=TimeUp.reason, note=note)
    return _Judged(outcome, mapping, verdict)


def _coloured(run: Run, judged: _Judged, aim: Aim | None) -> _Judged:
    request, (outcome, _, verdict) = run.request, judged
    if verdict and verdict.worst_utilization is not None:
        run = run.proving(replace(request.limit, utilization=request.load_goal or verdict.worst_utilization))
    note = "These routes survive, but no wavelengths were found for them. That proves nothing."
    try:
        found = with_wavelengths(run, outcome, aim)
        if found.certificate and request.objective.lowers_load:  # That holds only for loads as low.
            found = with_wavelengths(run.proving(request.limit), outcome, aim)
        if found.wavelengths is not None or found.certificate:
            return _judged(run, found)
    except EndedEarly as stop:
        note = f"{stop.note} {note}"
    return judged._replace(outcome=replace(outcome, reason=Reason.NO_WAVELENGTHS, note=note))


def _result(run: Run, method: str, judged: _Judged, complete: bool, started: float) -> Result:
    request, (outcome, mapping, verdict) = run.request, judged
    network, certificate = request.network, outcome.certificate
    has_unavoidable = verdict and any(violation.unavoidable for violation in verdict.violations)
    if verdict and has_unavoidable and not request.allow_unavoidable and not certificate:
        certificate = structure.unavoidable_failure(request, verdict.violations, verdict.unavoidable_count)
    cost, cost_range, bound = _cost_and_bound(run, judged)
    if complete:
        status, certificate = "survivable", None
        slack = CLOSED if request.objective.lowers_load else 1
        if cost is not None and bound is not None and closed(cost / slack, bound):
            bound, outcome = cost, replace(outcome, reason=None, note=None)
        else:
            outcome = _with_early_end(run, outcome)
        reason = outcome.reason
    elif certificate:
        status, bound = "infeasible", None
        reason = certificate.cause
    else:
        status, outcome = "unknown", _explained(run, judged)
        reason = outcome.reason
    notes = [outcome.remark, outcome.note, *(verdict.unfinished if verdict else ()), _weak_bound_note(run)]
    return Result(
        status=status,
        reason=reason,
        method=method,
        seed=request.seed,
        mapping=mapping,
        objective=request.objective.name,
        rates=request.rates if request.objective.reads_rates else None,
        cost=cost,
        cost_range=cost_range,
        lower_bound=bound,
        certificate=certificate,
        history=_history(run, verdict, cost, started),
        groups=None if outcome.groups is None else tuple(map(network.router_names, outcome.groups)),
        moves=_moves(run, outcome.routes or ()),
        note=" ".join(filter(None, notes)) or None,
        trace=tuple(outcome.trace),
        **findings_of(verdict or unchecked(request)),
        seconds=((certificate and run.found.answered_at) or clock.monotonic()) - started,
    )


def _history(
    run: Run, verdict: Verdict | None, cost: float | None, started: float
) -> tuple[Improvement, ...]:
    """It ends with the answer, at the time when the method first had one as good."""
    steps = run.found.history
    if verdict:
        last = Improvement(clock.monotonic(), verdict.breaking_count, cost, verdict.survivable)
        reached = (step.seconds for step in steps if not last.beats(step) and not step.beats(last))
        steps = [*filter(last.beats, steps), replace(last, seconds=next(reached, last.seconds))]
    return tuple(replace(step, seconds=round(max(0, step.seconds - started), 6)) for step in steps)


def _with_early_end(run: Run, outcome: Outcome) -> Outcome:
    """For survivable routes that are not proved best: its reason is what ended the run early, if anything."""
    if outcome.reason is Reason.SOLVER_FAILED:
        return outcome
    if run.deadline.cut_short:
        return replace(
            outcome, reason=TimeUp.reason, note="The time limit ended the search for better routes."
        )
    return replace(outcome, reason=None, note=None)


def _explained(run: Run, judged: _Judged) -> Outcome:
    """With why there is no answer, where the solver has not said."""
    network, (outcome, _, verdict) = run.request.network, judged
    if outcome.reason:
        return outcome
    if run.deadline.cut_short:
        return replace(outcome, reason=TimeUp.reason, note=TimeUp.note)
    if held := [network.problem.links[link].id for link in network.returns if network.pinned[link]]:
        note = f"Methods plan one route a link, and {listed(held)} is pinned to another way back: unpin it."
        return replace(outcome, reason=Reason.PINNED_RETURN_ROUTE, note=note)
    if verdict and Judgement(verdict).fails_on_load_alone:
        return replace(outcome, reason=Reason.LOAD_LIMIT_MISSED)
    return replace(outcome, reason=Reason.NOT_FOUND)


def _cost_and_bound(run: Run, judged: _Judged) -> tuple[float | None, CostRange | None, float | None]:
    request, routes, proved = run.request, judged.outcome.routes, judged.outcome.lower_bound
    cost = cost_range = bound = None
    with suppress(TimeUp):
        if routes is not None and request.network.all_routed(routes):
            cost, cost_range = request.objective.estimate(
                run.solved(routes, judged.verdict, judged.outcome.wavelengths)
            )
            proved = max(request.least_cost, proved or 0) if request.objective.is_sum else 0
        if proved is not None:
            proved = in_stated_units(proved, request.costs.unit)
        if proved is not None and request.objective.lowers_load:
            proved = _least_load(run)
        if proved is not None and request.objective.counts_channels:
            proved = run.found.channel_bound
        if proved is not None:
            bound = request.objective.lower_bound(request.table, proved)
    return cost, cost_range, bound


def _least_load(run: Run) -> float:
    """Under ECMP also the load with nothing failed, unless a route can change which links are up."""
    request, network = run.request, run.request.network
    if request.limit.is_ideal or network.routes_decide_what_is_up:
        return run.found.load_bound
    now = Outages(request.table, network.with_returns(request.start, today=False)).now
    return max(run.found.load_bound, request.table.forwarding.load_after(now).utilization)


def _weak_bound_note(run: Run) -> str | None:
    if run.request.load_goal is None or is_practical(run.request.table.forwarding):
        return None
    return (
        "This network is too large for linear programs, so the bound knows only the load with nothing failed."
    )


def _moves(run: Run, routes: Sequence[Route]) -> tuple[str, ...]:
    network = run.request.network
    return tuple(
        network.problem.links[link].id
        for link, route in enumerate(routes)
        if link in network.two_way_today or network.today[link] not in ((), route)
    )
