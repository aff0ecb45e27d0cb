"""Any solver that Pyomo finds, such as GLPK, CBC, SCIP, CPLEX or Gurobi."""

import logging
import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.tempfiles import TempfileManager

from survmap.core.deadline import Deadline
from survmap.core.native import isolated
from survmap.exact.program import Variable
from survmap.exact.solvers.engine import Found
from survmap.model.errors import Unavailable, shown

_OVERRUN_SECONDS = 0.5
_End = pyo.TerminationCondition
_STOPPED = (_End.optimal, _End.feasible, _End.maxTimeLimit, _End.maxIterations, _End.maxEvaluations)


def require_solver(name: str) -> None:
    with _quiet():
        try:
            found = bool(pyo.SolverFactory(name).available(exception_flag=False))
        except Exception:  # Each of Pyomo's interfaces has its own way to say so.
            found = False
    if not found:
        raise Unavailable(
            f"Pyomo finds no solver {shown(name)}: install it and put it on the PATH, or use highs, which "
            "comes with survmap. `pyomo help --solvers` lists the names"
        )


@contextmanager
def _quiet() -> Iterator[None]:
    log = logging.getLogger("pyomo")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


class OtherSolver:
    """It is given the whole model for each solve, with its own settings but for the time limit."""

    def __init__(self, name: str, model: pyo.ConcreteModel) -> None:
        self._name, self._model = name, model
        self.variables: list[Variable] = []

    def add(self, variables: Iterable[Variable], rows: Sequence[Any]) -> None:
        self.variables += variables

    def solve(self, objective: Any, start: Iterable[tuple[Variable, int]], deadline: Deadline) -> Found:
        deadline.check()
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            return isolated(
                lambda _: self._run(objective, folder, deadline), deadline.shifted(_OVERRUN_SECONDS)
            )

    def _run(self, objective: Any, folder: str, deadline: Deadline) -> Found:
        # Some solvers take only whole seconds.
        limit = None if deadline.remaining > 1e8 else max(1, math.floor(deadline.remaining))
        usual_folder, TempfileManager.tempdir = TempfileManager.tempdir, folder
        try:
            with _quiet():
                results = pyo.SolverFactory(self._name).solve(
                    self._model, load_solutions=False, timelimit=limit
                )
                return self._read(results, objective)
        finally:
            TempfileManager.tempdir = usual_folder

    def _read(self, results: Any, objective: Any) -> Found:
        end = results.solver.termination_condition
        if end in (_End.infeasible, _End.infeasibleOrUnbounded):
            return Found("infeasible", math.inf)
        if end not in _STOPPED:
            return Found(f"{self._name} ended with the status {end}", -math.inf)
        stated = results.problem.lower_bound
        bound = float(stated) if isinstance(stated, int | float) else -math.inf
        if not len(results.solution):
            return Found("stopped", bound)
        self._model.solutions.load_from(results)
        values = np.array([variable.value or 0 for variable in self.variables], float)
        cost = pyo.value(objective, exception=False) if objective is not None else None
        # A solver's "optimal" is only within its own gap, so its bound has the last word.
        proved = end == _End.optimal and cost is not None and bound >= cost - 1e-6 - 1e-9 * abs(cost)
        return Found("optimal" if proved else "stopped", bound, values)
