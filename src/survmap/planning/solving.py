"""Run one method, pass its mapping through the verifier, and build the Result."""

import math
import time
from collections import abc
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from numbers import Integral, Real
from typing import Any

from survmap.core.deadline import Deadline, SolverFault, TimeUp
from survmap.core.failures import FailureTable
from survmap.core.network import Network
from survmap.core.risks import Risks
from survmap.core.task import Outcome, Task
from survmap.core.verifier import checked_routes, judge
from survmap.model.collector import collector_paused
from survmap.model.errors import SurvmapError, listed, shown
from survmap.model.mapping import Mapping
from survmap.model.problem import MappingProblem
from survmap.model.rates import CUTS_PER_1000KM_YEAR, REPAIR_HOURS, Rates
from survmap.model.result import Result, Verdict
from survmap.model.traffic import check_max_utilization, require_traffic
from survmap.model.validation import failure_models, require_lengths
from survmap.objectives import objective_named
from survmap.planning import structure
from survmap.planning.costs import cost_and_bound, load_kernels
from survmap.planning.methods import method_named
from survmap.planning.wavelengths import assign_wavelengths

Solver = Callable[..., abc.Mapping[str, Sequence[str]] | None]
"""A user's own method: `solver(problem, seed=..., time_limit=...)` returns routes by link id, or None."""

_VERIFY_GRACE_SECONDS = 0.5
_COLOURING_SHARE = 0.25  # Of a time limit, kept from the method for the wavelengths.
_TIME_UP = "The time limit passed."


def solve(
    problem: MappingProblem,
    method: str | Solver = "auto",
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
) -> Result:
    """Map the problem's links on to its fibers.

    The status is "survivable" only if the verifier passed the routes, and "infeasible" only with a
    certificate. `failures` replaces the problem's failure models; `options` go to the method.
    With `max_utilization`, no failure may load a link past that share of its capacity. The objective
    "downtime" takes the two rates of `availability`.
    The same seed gives the same result, unless `time_limit` (seconds) cuts the run short.

    >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
    >>> solve(MappingProblem.from_edges(ring, ring))
    <Result: survivable by auto, cost 3, lower bound 3>
    """
    check_max_utilization(max_utilization)
    if not isinstance(problem, MappingProblem):
        raise SurvmapError(f"expected a MappingProblem, not {shown(problem)}: load_problem reads a file")
    check_settings(method, objective, seed, time_limit, options or {})
    if objective == "km":
        require_lengths(problem.fibers, "the objective km", problem.account)
    if objective == "utilization" or max_utilization is not None:
        require_traffic(problem)
    if objective == "changes" and problem.links and not any(link.route for link in problem.links):
        raise SurvmapError("the objective changes starts from today's routes, and no link has a route")
    if failures is None:
        own_model = method_named(method).own_model if isinstance(method, str) else None
        failures = [*problem.failures, own_model] if own_model else problem.failures
    load_kernels(problem, failure_models(failures), objective, max_utilization)
    started, deadline = time.monotonic(), Deadline(time_limit)
    table = FailureTable(Network(problem), failure_models(failures))
    task = Task(table, objective, allow_unavoidable, int(seed), deadline)
    task.max_utilization = max_utilization or task.max_utilization
    if objective == "downtime":
        task.risks = Risks(table.network, Rates(cuts_per_1000km_year, repair_hours))
    if wavelengths and time_limit is not None:
        task.deadline = deadline.shifted(-_COLOURING_SHARE * min(time_limit, 60))
    with collector_paused() if isinstance(method, str) else nullcontext():
        outcome = _run(task, method, options or {})
        task.deadline = deadline
        return answer(task, method_name(method), outcome, wavelengths, started)


def answer(task: Task, method: str, outcome: Outcome, wavelengths: bool, started: float) -> Result:
    """The Result for a solver's outcome, once the verifier has judged it."""
    mapping = task.network.named(outcome.routes) if outcome.routes is not None else Mapping({})
    verdict = _judged(task, outcome, mapping)
    if task.best and not (verdict and verdict.survivable):
        held = Outcome(task.best.routes, outcome.lower_bound)
        if (second := _judged(task, held, task.network.named(task.best.routes))) and second.survivable:
            outcome, mapping, verdict = held, task.network.named(task.best.routes), second
    if wavelengths and verdict and verdict.survivable:
        mapping, verdict = _coloured(task, outcome, mapping, verdict)
    return _result(task, method, outcome, mapping, verdict, wavelengths, started)


def method_name(method: str | Solver) -> str:
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)


def check_settings(
    method: str | Solver, objective: str, seed: int, time_limit: float | None, options: abc.Mapping[str, Any]
) -> None:
    asked = objective_named(objective)
    if not isinstance(seed, Integral):
        raise SurvmapError(f"the seed must be a whole number, not {shown(seed)}")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise SurvmapError(f"the time limit must be zero or more seconds, not {shown(time_limit)}")
    if not callable(method):
        entry = method_named(method)
        entry.check_options(method, options)
        if asked.keeps_todays_routes and not entry.counts_changes:
            raise SurvmapError(
                f"{method} cannot keep today's routes: use auto or exact for the objective {objective}"
            )
        if not asked.is_sum and entry.claims_optimum:
            raise SurvmapError(
                f"{method} minimises a sum over the routes: use auto for the objective {objective}"
            )


def _run(task: Task, method: str | Solver, options: abc.Mapping[str, Any]) -> Outcome:
    start = None
    try:
        start = task.start
        if certificate := structure.unroutable_link(task):
            return Outcome(start, certificate=certificate)
        if isinstance(method, str):
            return method_named(method).load()(task, **options)
        return _run_users(task, method, options)
    except TimeUp as stop:
        if task.best:
            return Outcome(task.best.routes)
        note = f"The solver failed: {stop}." if isinstance(stop, SolverFault) else _TIME_UP
        return Outcome(start if method in ("auto", "exact") else None, note=note)


def _run_users(task: Task, solver: Solver, options: abc.Mapping[str, Any]) -> Outcome:
    problem, remaining = task.network.problem, task.deadline.remaining
    if problem.failures != task.table.models:
        problem = problem.replace(failures=task.table.models)
    routes = solver(problem, seed=task.seed, time_limit=remaining if remaining < 1e9 else None, **options)
    if routes is None:
        return Outcome()
    numbered, _, _, faults = checked_routes(task.network, Mapping(routes))
    return Outcome(numbered, note=f"The solver's mapping is faulty: {faults[0]}." if faults else None)


def _judged(task: Task, outcome: Outcome, mapping: Mapping) -> Verdict | None:
    if outcome.routes is None:
        return None
    try:
        grace = task.deadline.shifted(_VERIFY_GRACE_SECONDS)
        with task.until(grace):
            return judge(
                task.table, mapping, task.allow_unavoidable, grace, max_utilization=task.max_utilization,
                swept=task.known_damage,
            )  # fmt: skip
    except TimeUp:
        outcome.note = "The time limit passed before these routes could be verified."
        return None


def _coloured(
    task: Task, outcome: Outcome, mapping: Mapping, verdict: Verdict
) -> tuple[Mapping, Verdict | None]:
    with suppress(TimeUp):
        if coloured := assign_wavelengths(task, outcome.routes or ()):
            outcome.routes = coloured[0]
            mapping = task.network.named(*coloured)
            return mapping, _judged(task, outcome, mapping)
    outcome.note = "These routes survive, but no wavelengths were found for them. That proves nothing."
    return mapping, verdict


def _result(
    task: Task,
    method: str,
    outcome: Outcome,
    mapping: Mapping,
    verdict: Verdict | None,
    needs_wavelengths: bool,
    started: float,
) -> Result:
    network, routes, certificate = task.network, outcome.routes, outcome.certificate
    if verdict and verdict.unavoidable_count and not task.allow_unavoidable and not certificate:
        certificate = structure.unavoidable_failure(task, verdict.violations, verdict.unavoidable_count)
    if verdict and verdict.survivable and (mapping.wavelengths is not None or not needs_wavelengths):
        status, certificate = "survivable", None
    else:
        status = "infeasible" if certificate else "unknown"
    if status == "unknown" and task.deadline.expired:
        outcome.note = outcome.note or _TIME_UP
    if status == "unknown" and (
        held := [network.problem.links[k].id for k in network.returns if network.pinned[k]]
    ):
        outcome.note = outcome.note or (
            f"Methods plan one route a link, and {listed(held)} is pinned to another way back: unpin it."
        )
    cost, bound = (
        cost_and_bound(task, routes, verdict) if routes is not None and all(routes) else (None, None)
    )
    if outcome.lower_bound is not None and task.goal == task.objective:
        bound = max(bound or 0, outcome.lower_bound + len(network.rejoined) * (task.goal == "changes"))
    if status == "survivable" and cost is not None and bound is not None and bound >= cost * (1 - 1e-10):
        bound = cost  # Sums of kilometres differ in their last digits.
    moved = [
        k
        for k, route in enumerate(routes or ())
        if k in network.rejoined or network.today[k] not in ((), route)
    ]
    return Result(
        status=status,
        method=method,
        seed=task.seed,
        failures=task.table.models,
        mapping=mapping,
        objective=task.goal,
        rates=task.risks.rates if task.risks else None,
        max_utilization=None if task.max_utilization == math.inf else task.max_utilization,
        worst_utilization=verdict.worst_utilization if verdict else None,
        cost=cost,
        lower_bound=None if status == "infeasible" else bound,
        allow_unavoidable=task.allow_unavoidable,
        faults=verdict.faults if verdict else (),
        violations=verdict.violations if verdict else (),
        breaking_count=verdict.breaking_count if verdict else 0,
        unavoidable_count=verdict.unavoidable_count if verdict else 0,
        certificate=certificate,
        groups=None if outcome.groups is None else tuple(map(network.node_names, outcome.groups)),
        moves=tuple(network.problem.links[link].id for link in moved),
        note=outcome.note,
        seconds=time.monotonic() - started,
    )
