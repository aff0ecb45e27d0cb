"""One run of one method on one problem, and the row that records it."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from survmap.model.problem.mapping_problem import MappingProblem
from survmap.planning.methods import parse_option
from survmap.planning.solving import solve
from survmap.planning.user_calls import InWorker
from survmap.planning.user_solvers import (
    AnySolver,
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


@dataclass(frozen=True)
class Job:
    """`make_problem` lets a worker generate the problem for itself. `settings` go to solve."""

    problem_name: str
    make_problem: Callable[[], MappingProblem]
    contender: Contender
    settings: dict[str, Any]
    repeat: int = 0
    """It is added to the seed."""

    def row(self, status: str, **cells: Any) -> Row:
        named = {"problem": self.problem_name, "method": self.contender.name, "status": status, **cells}
        return {column: named.get(column) for column in (*COLUMNS, "history")} | {"repeat": self.repeat}

    def described(self, problem: MappingProblem) -> Row:
        sizes = {size: len(getattr(problem, size)) for size in SIZES}
        return {**sizes, "failures": ",".join(self.settings["failures"] or problem.failures)}

    def execute(self, problem: MappingProblem) -> Row:
        # Every method is judged under the same failures, so no variant adds its own.
        settings = {**self.settings, "failures": self.settings["failures"] or problem.failures}
        settings["seed"] += self.repeat
        method = self.contender.method
        result = solve(
            problem,
            method if isinstance(method, str) else InWorker.of(method),
            options=self.contender.options,
            **settings,
        )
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
