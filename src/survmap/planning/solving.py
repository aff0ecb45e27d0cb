"""solve: check what was asked, and run one method on it."""

from collections import abc
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from numbers import Integral
from typing import Any

from survmap.core.runtime import clock
from survmap.core.runtime.deadline import Deadline, EndedEarly, check_time_limit
from survmap.model.answers.result import Result
from survmap.model.collector import collector_paused
from survmap.model.errors import BadUsage, shown
from survmap.model.problem.load_limit import LoadLimit
from survmap.model.problem.mapping_problem import MappingProblem, check_problem
from survmap.model.problem.rates import CUTS_PER_1000KM_YEAR, REPAIR_HOURS
from survmap.model.problem.validation import failure_models
from survmap.objectives import objective_named
from survmap.planning.answering import answer, stopped
from survmap.planning.methods import method_named
from survmap.planning.ordering import ordered
from survmap.planning.proofs import structure
from survmap.planning.user_calls import UsersMethod
from survmap.planning.user_solvers import (
    AnySolver,
    is_location,
)
from survmap.request import Request
from survmap.run import Outcome, Run

_IDEAL_LOADS_SHARE = 0.06  # Of a time limit, kept for the verifier's linear programs.
_ORDERING_SHARE = 0.05  # Of a time limit, kept for the order of the moves.
_COLOURING_SHARE = 0.25  # Of a time limit, kept from the method for the wavelengths.


def solve(
    problem: MappingProblem,
    method: str | AnySolver | UsersMethod = "auto",
    *,
    failures: Sequence[str] | None = None,
    objective: str = "hops",
    allow_unavoidable: bool = False,
    wavelengths: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    options: abc.Mapping[str, Any] | None = None,
    max_utilization: float | None = None,
    cuts_per_1000km_year: float = CUTS_PER_1000KM_YEAR,
    repair_hours: float = REPAIR_HOURS,
    forwarding: str = "ecmp",
) -> Result:
    """Route the problem's links over its fibers, or prove that no routes survive.

    Args:
        problem: The problem.
        method: A name such as "auto", "exact" or "smart-df", or a `Solver` of your own.
        failures: The failure models, such as `["srlg", "node"]`, in place of those that would hold.
        objective: "hops", "km", "price", "changes", "utilization" or "downtime".
        allow_unavoidable: Set aside the failures that no routing survives.
        wavelengths: Also give each lightpath one channel number.
        seed: The same seed gives the same result, unless the time limit cuts the run short.
        time_limit: In seconds; by default there is none.
        options: The method's own settings, such as `{"tenure": 5}`.
        max_utilization: No failure may load a link past this share of its capacity.
        cuts_per_1000km_year: How often a part with a length and no rate is cut.
        repair_hours: How long such a cut lasts.
        forwarding: "ecmp", or "te" for ideal traffic engineering.

    Returns:
        A result. It is "survivable" only if the verifier passed the routes, and "infeasible" only with a
            certificate.

    Raises:
        SurvmapError: An argument is wrong, the problem lacks the data that it needs, or the method cannot
            take it.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> survmap.solve(problem)
        <Result: survivable by auto, cost 3, lower bound 3>
    """
    check_problem(problem)
    chosen = (
        UsersMethod.of(method)
        if callable(method) or (isinstance(method, str) and is_location(method))
        else method
    )
    check_settings(chosen, objective, seed, time_limit, options or {}, forwarding)
    goal = objective_named(objective).with_rates(cuts_per_1000km_year, repair_hours)
    goal.require(problem)
    limit = LoadLimit.checked(problem, max_utilization, forwarding)
    if failures is None:
        own_model = method_named(chosen).own_model if isinstance(chosen, str) else None
        failures = [*problem.failures, own_model] if own_model else problem.failures
    models = failure_models(failures)
    problem.account.require(*models)
    started, deadline = clock.monotonic(), Deadline(time_limit)
    run = Run.of(Request(problem, models, goal, allow_unavoidable, limit, int(seed), deadline))
    if limit.is_ideal and run.request.load_goal is not None:
        deadline = deadline.keeping(_IDEAL_LOADS_SHARE, of_at_most=60)
    if wavelengths and time_limit is not None:
        deadline = deadline.keeping(_COLOURING_SHARE, of_at_most=60)
    if goal.keeps_todays_routes:
        deadline = deadline.keeping(_ORDERING_SHARE, of_at_most=60)
    with collector_paused() if isinstance(chosen, str) else nullcontext():
        outcome = _outcome(run.until(deadline), chosen, options or {})
        result = answer(
            run, chosen if isinstance(chosen, str) else chosen.name, outcome, wavelengths, started
        )
    if not (goal.keeps_todays_routes and result.survivable and result.moves[1:]):
        return result
    moves = ordered(problem, result, models, forwarding, run.deadline)
    return replace(result, moves=tuple(move.link for move in moves), seconds=clock.monotonic() - started)


def check_settings(
    method: str | AnySolver | UsersMethod,
    objective: str,
    seed: int,
    time_limit: float | None,
    options: abc.Mapping[str, Any],
    forwarding: str = "ecmp",
) -> None:
    asked = objective_named(objective)
    if not isinstance(seed, Integral):
        raise BadUsage(f"the seed must be a whole number, not {shown(seed)}")
    check_time_limit(time_limit)
    if not callable(method) and not isinstance(method, UsersMethod):
        entry = method_named(method)
        entry.check_options(method, options)
        if asked.keeps_todays_routes and not entry.counts_changes:
            raise BadUsage(
                f"{method} cannot keep today's routes: use auto or exact for the objective {objective}"
            )
        if not asked.is_sum and entry.claims_optimum:
            if method == "exact" and asked.lowers_load and forwarding == "te":
                return
            other = ""
            if asked.lowers_load:
                other = ", or exact" if forwarding == "te" else ", or exact with --forwarding te"
            raise BadUsage(
                f"{method} minimises a sum over the routes: use auto for the objective {objective}{other}"
            )


def _outcome(run: Run, method: str | UsersMethod, options: abc.Mapping[str, Any]) -> Outcome:
    start = None
    try:
        start = run.request.start
        if certificate := structure.unroutable_link(run.request):
            return Outcome(start, certificate=certificate)
        if isinstance(method, str):
            return method_named(method).load()(run, **options)
        return method.outcome(run, options)
    except EndedEarly as stop:
        return stopped(
            run, stop, start if isinstance(method, str) and method_named(method).complete else None
        )
