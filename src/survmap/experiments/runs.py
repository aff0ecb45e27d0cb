"""One run of one method on one problem, and the row that records it."""

import inspect
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from numbers import Integral, Real
from typing import Any

from survmap.model.answers.result import Result
from survmap.model.errors import BadUsage, shown
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.objectives import objective_named
from survmap.planning.methods import method_named, parse_option
from survmap.planning.solving import solve
from survmap.planning.user_calls import InWorker
from survmap.planning.user_solvers import (
    AnySolver,
    call_users_solver,
    described,
    is_location,
    label_of,
    load_solver,
)

Row = dict[str, Any]
SIZES = ("nodes", "fibers", "routers", "links")
COLUMNS = (
    "problem", "method", "status", "cost", "lower_bound", "breaking_count", "seconds", "note", "reason",
    *SIZES, "failures",
)  # fmt: skip
"""Those of every campaign. Its families and suites add their own."""
Metric = Callable[[MappingProblem, Result], Any]
METRIC_FAILED = "No value for the metric"


def purposes_of(settings: Mapping[str, Any]) -> tuple[str, ...]:
    """The optional data that runs with these settings read."""
    for_loads = () if settings.get("max_utilization") is None else ("traffic",)
    return *objective_named(settings["objective"]).purposes, *for_loads


def key_of(row: Row) -> tuple[str, str, int]:
    return row["problem"], row["method"], row.get("repeat") or 0


@dataclass(frozen=True)
class Contender:
    name: str
    method: str | AnySolver
    options: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(cls, entry: str | AnySolver) -> "Contender":
        """A function, or text such as smart, tabu97[tenure=5], mine.py:solver or package.module:solver."""
        if not isinstance(entry, str):
            return cls(label_of(entry), entry)
        method, settings = (
            (parts[1], parts[2]) if (parts := re.fullmatch(r"(.*)\[(.*)\]", entry)) else (entry, "")
        )
        options = dict(parse_option(setting) for setting in settings.split(",") if setting)
        return cls(entry, load_solver(method) if is_location(method) else method, options)


Methods = Sequence[str | AnySolver] | Mapping[str, str | AnySolver]


def contenders_of(methods: Methods) -> list[Contender]:
    """Functions that have one name, as lambdas do, are numbered from the second."""
    if isinstance(methods, Mapping):
        return [replace(Contender.parse(method), name=str(label)) for label, method in methods.items()]
    contenders, seen = [], Counter[str]()
    for method in methods:
        contender = Contender.parse(method)
        seen[contender.name] += 1
        if not isinstance(method, str) and seen[contender.name] > 1:
            contender = replace(contender, name=f"{contender.name} #{seen[contender.name]}")
        contenders.append(contender)
    return contenders


def with_options(contenders: list[Contender], options: Mapping[str, Any]) -> list[Contender]:
    """Each option goes to the methods that have it, and gives way to one in a method's own brackets."""
    known = [_options_of(contender.method) if options else () for contender in contenders]
    for key in options:
        if not any(key in own for own in known):
            raise BadUsage(f"no method has the option {shown(key)}")
    return [
        replace(contender, options={key: options[key] for key in options if key in own} | contender.options)
        for contender, own in zip(contenders, known, strict=True)
    ]


def _options_of(method: str | AnySolver) -> Collection[str]:
    if isinstance(method, str):
        return method_named(method).defaults()
    try:
        return inspect.signature(method).parameters
    except (TypeError, ValueError):  # Some compiled functions have none.
        return ()


@dataclass(frozen=True)
class Job:
    """`make_problem` lets a worker generate the problem for itself. `settings` go to solve."""

    problem_name: str
    make_problem: Callable[[], MappingProblem]
    contender: Contender
    settings: dict[str, Any]
    repeat: int = 0
    """It is added to the seed."""
    metrics: Mapping[str, Metric] = field(default_factory=dict)

    def row(self, status: str, **cells: Any) -> Row:
        named = {"problem": self.problem_name, "method": self.contender.name, "status": status, **cells}
        return {column: named.get(column) for column in (*COLUMNS, *self.metrics, "history")} | {
            "repeat": self.repeat
        }

    def described(self, problem: MappingProblem) -> Row:
        sizes = {size: len(getattr(problem, size)) for size in SIZES}
        return {**sizes, "failures": ",".join(self.settings["failures"] or problem.failures)}

    def solve(self, problem: MappingProblem) -> Result:
        # Every method is judged under the same failures, so no variant adds its own.
        settings = {**self.settings, "failures": self.settings["failures"] or problem.failures}
        settings["seed"] += self.repeat
        method = self.contender.method
        return solve(
            problem,
            method if isinstance(method, str) else InWorker.of(method),
            options=self.contender.options,
            **settings,
        )

    def row_of(self, problem: MappingProblem, result: Result) -> Row:
        return self.row(
            result.status,
            cost=result.cost,
            lower_bound=result.lower_bound,
            breaking_count=result.breaking_count if result.mapping else None,
            seconds=round(result.seconds, 6),
            history=[asdict(step) for step in result.history],
            note=result.note,
            reason=result.reason and result.reason.value,
            **self.described(problem),
        )

    def measured(self, row: Row, problem: MappingProblem, result: Result) -> Row:
        """With the metrics. One that fails costs only its own cell."""
        row = dict(row)
        for name, metric in self.metrics.items():
            try:
                row[name] = _as_cell(call_users_solver(partial(metric, problem, result)))
            except (Exception, SystemExit) as error:  # The user's own code runs here.
                row = with_note(row, f"{METRIC_FAILED} {name}: {described(error)}.")
        return row


def with_note(row: Row, note: str) -> Row:
    return row | {"note": " ".join(filter(None, [row["note"], note]))}


def _as_cell(value: Any) -> float | str | None:
    value = value.item() if hasattr(value, "item") else value  # NumPy's scalars.
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"expected a finite number, text or None, not {shown(value)}")
    return float(value)
