"""solve: check what was asked, and run one method on it."""

from collections import abc
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from survmap.core.runtime import clock
from survmap.core.runtime.deadline import EndedEarly
from survmap.core.runtime.shares import SHARES
from survmap.model.answers.result import Result
from survmap.model.collector import collector_paused
from survmap.model.errors import BadUsage
from survmap.model.problem.mapping_problem import MappingProblem, check_problem
from survmap.model.problem.rates import CUTS_PER_1000KM_YEAR, REPAIR_HOURS
from survmap.objectives import objective_named
from survmap.planning.answering import answer
from survmap.planning.methods import method_named
from survmap.planning.ordering import ordered
from survmap.planning.proofs import structure
from survmap.planning.user_calls import UsersMethod
from survmap.planning.user_solvers import AnySolver, is_location
from survmap.request import Request
from survmap.run import Outcome, Run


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
        failures: The failure models, such as `["srlg", "node"]`. By default, the problem's.
        objective: "hops", "km", "price", "changes", "utilization", "downtime" or "channels".
        allow_unavoidable: Set aside the failures that no routing survives.
        wavelengths: Also give each lightpath the same channels along its whole route.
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
    goal = objective_named(objective)
    chosen: Any = method
    if callable(chosen) or is_location(chosen):
        chosen = UsersMethod.of(chosen)
    check_method(chosen, objective, options or {}, forwarding)
    if failures is None and isinstance(chosen, str) and (own_model := method_named(chosen).own_model):
        failures = [*problem.failures, own_model]
    rates: dict[str, Any] = {"cuts_per_1000km_year": cuts_per_1000km_year, "repair_hours": repair_hours}
    request = Request.of(
        problem, failures=failures, allow_unavoidable=allow_unavoidable, max_utilization=max_utilization,
        forwarding=forwarding, seed=seed, time_limit=time_limit, wavelengths=wavelengths,
        **(rates if goal.reads_rates else {}),
    )  # fmt: skip
    # The copy that is solved is freed before the collector resumes, which would otherwise scan it all.
    with collector_paused() if isinstance(chosen, str) else nullcontext():
        return solve_request(request.with_objective(goal), chosen, options or {})


def solve_request(request: Request, method: str | UsersMethod, options: abc.Mapping[str, Any]) -> Result:
    """Run the method, have its routes verified, and put the moves in order."""
    started, run = clock.monotonic(), Run.of(request)
    searching = run
    if request.limit.is_ideal and request.load_goal is not None:
        searching = searching.phase(SHARES.method_before_ideal_loads)
    if request.wavelengths and not request.objective.counts_channels:
        searching = searching.phase(SHARES.method_before_wavelengths)
    if request.objective.keeps_todays_routes:
        searching = searching.phase(SHARES.method_before_ordering)
    outcome = _outcome(searching, method, options)
    result = answer(run, method if isinstance(method, str) else method.name, outcome, started)
    if not (request.objective.keeps_todays_routes and result.survivable and len(result.moves) > 1):
        return result
    moves = ordered(request, result)
    return replace(result, moves=tuple(move.link for move in moves), seconds=clock.monotonic() - started)


def check_method(
    method: str | AnySolver | UsersMethod,
    objective: str,
    options: abc.Mapping[str, Any],
    forwarding: str = "ecmp",
) -> None:
    """Raise SurvmapError unless it takes these options, and this objective."""
    asked = objective_named(objective)
    if callable(method) or isinstance(method, UsersMethod):
        return
    entry = method_named(method)
    entry.check_options(method, options)
    if asked.keeps_todays_routes and not entry.counts_changes:
        raise BadUsage(
            f"{method} cannot keep today's routes: use auto or exact for the objective {objective}"
        )
    if (
        asked.is_sum
        or not entry.claims_optimum
        or (method == "exact" and asked.counts_channels)
        or (method, asked.lowers_load, forwarding) == ("exact", True, "te")
    ):
        return
    other = ", or exact" if asked.counts_channels else ""
    if asked.lowers_load:
        other = ", or exact" if forwarding == "te" else ", or exact with --forwarding te"
    raise BadUsage(f"{method} minimises a sum over the routes: use auto for the objective {objective}{other}")


def _outcome(run: Run, method: str | UsersMethod, options: abc.Mapping[str, Any]) -> Outcome:
    start = None
    try:
        start = run.request.start
        if certificate := structure.unroutable_link(run.request):
            return Outcome(start, certificate=certificate)
        if (
            isinstance(method, str)
            and method_named(method).complete
            and run.request.objective.counts_channels
        ):
            from survmap.planning.fewest_channels import FewestChannels

            return FewestChannels(run, method == "exact", options.get("effort", 1)).outcome()
        if isinstance(method, str):
            return method_named(method).load()(run, **options)
        return method.outcome(run, options)
    except EndedEarly as stop:
        routes = start if isinstance(method, str) and method_named(method).complete else None
        if run.found.best:
            routes = run.found.best.routes
        return Outcome(routes, run.found.cost_bound or None, reason=stop.reason, note=stop.note)
