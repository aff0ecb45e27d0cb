"""One run of one method on one problem, and the row that records it."""

import importlib
import os
import re
import runpy
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from survmap.model.errors import BadUsage, shown
from survmap.model.problem import MappingProblem
from survmap.planning.methods import parse_option
from survmap.planning.solving import Solver, method_name, solve

Row = dict[str, Any]
COLUMNS = ("problem", "method", "status", "cost", "lower_bound", "breaking_count", "seconds", "note")


@dataclass(frozen=True)
class Contender:
    name: str
    method: str | Solver
    options: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(cls, entry: str | Solver) -> "Contender":
        """A function, or text such as smart, tabu97[tenure=5], mine.py:solver or package.module:solver."""
        if not isinstance(entry, str):
            return cls(method_name(entry), entry)
        method, settings = (
            (parts[1], parts[2]) if (parts := re.fullmatch(r"(.*)\[(.*)\]", entry)) else (entry, "")
        )
        options = dict(parse_option(setting) for setting in settings.split(",") if setting)
        return cls(entry, _users_solver(method) if ":" in method else method, options)


def _users_solver(location: str) -> Solver:
    source, _, name = location.rpartition(":")
    try:
        if source.endswith(".py"):
            sys.path.append(os.path.dirname(os.path.abspath(source)))
            solver = runpy.run_path(source)[name]
        else:
            sys.path.append(os.getcwd())
            solver = getattr(importlib.import_module(source), name)
    except Exception as error:  # The user's own code runs here.
        raise BadUsage(f"cannot load the solver {shown(location)}: {type(error).__name__}: {error}") from None
    if not callable(solver):
        raise BadUsage(f"{shown(location)} is not a function")
    return solver


@dataclass(frozen=True)
class Job:
    """`make_problem` lets a worker generate the problem for itself. `settings` go to solve."""

    problem_name: str
    make_problem: Callable[[], MappingProblem]
    contender: Contender
    settings: dict[str, Any]

    def row(self, status: str, **cells: Any) -> Row:
        named = {"problem": self.problem_name, "method": self.contender.name, "status": status, **cells}
        return {column: named.get(column) for column in COLUMNS}

    def execute(self, problem: MappingProblem) -> Row:
        # Every method is judged under the same failures, so no variant adds its own.
        settings = {**self.settings, "failures": self.settings["failures"] or problem.failures}
        result = solve(problem, self.contender.method, options=self.contender.options, **settings)
        return self.row(
            result.status,
            cost=result.cost,
            lower_bound=result.lower_bound,
            breaking_count=result.breaking_count if result.mapping else None,
            seconds=round(result.seconds, 6),
            note=result.note,
        )
