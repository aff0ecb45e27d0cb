"""Any solver that Pyomo finds, such as GLPK, CBC, SCIP, CPLEX or Gurobi."""

import logging
import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.tempfiles import TempfileManager
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from survmap.core.runtime.deadline import Deadline, SolverFault
from survmap.core.runtime.native import isolated, off_thread
from survmap.exact.program import Variable
from survmap.exact.solvers.engine import Found, ScaledObjective, add_in_batches, is_closed
from survmap.exact.solvers.highs import Highs, refuse_unsupported
from survmap.model.errors import BadUsage, Unavailable, shown

_OVERRUN_SECONDS = 0.4
_End = pyo.TerminationCondition
_AT_A_LIMIT = (_End.maxTimeLimit, _End.intermediateNonInteger)
_SOLVED = (_End.optimal, _End.feasible, _End.maxIterations, _End.maxEvaluations)
_TOLERANCE = 1e-5


class _Dialect(NamedTuple):
    """A solver's own name for the time limit in seconds, and its options for a gap of zero."""

    time_limit: str
    settings: dict[str, Any]


_DIALECTS = {
    "cbc": _Dialect("sec", {"timeMode": "elapsed", "ratio": 0, "allowableGap": 0, "increment": 1e-7}),
    "cplex": _Dialect("timelimit", {"mip_tolerances_mipgap": 0}),  # Pyomo passes over a mipgap of 0.
    "glpk": _Dialect("tmlim", {"mipgap": 0}),
    "gurobi": _Dialect("TimeLimit", {"MIPGap": 0}),
    "highs": _Dialect("time_limit", {"mip_rel_gap": 0}),
    "mosek": _Dialect("dparam.optimizer_max_time", {"dparam.mio_tol_rel_gap": 0.0}),
    "scip": _Dialect("limits/time", {"limits/gap": 0}),
    "xpress": _Dialect("maxtime", {"miprelstop": 0}),
}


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
    """It is given the whole model for each solve. `options` are its own, and outrank ours."""

    def __init__(self, name: str, model: pyo.ConcreteModel, options: Mapping[str, Any] | None = None) -> None:
        self._name, self._model, self._users_options = name, model, dict(options or {})
        # Pyomo has several interfaces to one solver, such as gurobi_direct and appsi_gurobi.
        self._dialect = next((_DIALECTS[part] for part in name.split("_") if part in _DIALECTS), None)
        self.variables: list[Variable] = []

    def add(self, variables: Iterable[Variable], rows: Sequence[Any]) -> None:
        self.variables += variables

    def solve(self, objective: Any, start: Iterable[tuple[Variable, int]], deadline: Deadline) -> Found:
        deadline.check()
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            found: Found = isolated(
                lambda _: off_thread(lambda: self._run(objective, folder, deadline)),
                deadline.shifted(_OVERRUN_SECONDS),
            )
        return self._proved_again(objective, deadline) if found.end == "infeasible" else found

    def _proved_again(self, objective: Any, deadline: Deadline) -> Found:
        """CBC, for one, calls a feasible model infeasible when its time limit falls in preprocessing."""
        highs = Highs(presolve=False)
        try:
            refuse_unsupported(self._model, ())
            highs.add(self.variables, [])
            add_in_batches(highs, self._rows(), deadline)
            found = highs.solve(objective, (), deadline)
        except BadUsage:  # Only a changed model, which proves nothing, can be one that HiGHS does not take.
            return Found("infeasible", math.inf)
        return found if found.values is None else found._replace(values=found.values[: len(self.variables)])

    def _rows(self) -> list[Any]:
        return list(self._model.component_data_objects(pyo.Constraint, active=True))

    def _settings(self, deadline: Deadline) -> dict[str, Any]:
        # Some solvers take only whole seconds.
        limit = None if deadline.remaining > 1e8 else max(1, math.floor(deadline.remaining))
        if self._dialect is None:
            return {"options": self._users_options, "timelimit": limit}
        options = dict(self._dialect.settings)
        if limit is not None:
            options[self._dialect.time_limit] = limit
        return {"options": options | self._users_options}

    def _run(self, objective: Any, folder: str, deadline: Deadline) -> Found:
        usual_folder, TempfileManager.tempdir = TempfileManager.tempdir, folder
        try:
            with _quiet(), self._scaled(objective) as (cost, stated):
                solver = pyo.SolverFactory(self._name)
                results = solver.solve(self._model, load_solutions=False, **self._settings(deadline))
                found = self._read(results, cost)
                return found._replace(bound=stated(found.bound))
        finally:
            TempfileManager.tempdir = usual_folder

    @contextmanager
    def _scaled(self, objective: Any) -> Iterator[tuple[Any, Callable[[float], float]]]:
        """The objective that the solver sees, and the way back from its values."""
        scaled = ScaledObjective.of(objective)
        if scaled is None or not scaled.variables:
            yield objective, float
            return
        terms = map(MonomialTermExpression, zip(scaled.weights, scaled.variables, strict=True))
        objective.deactivate()
        self._model.survmap_scaled_cost = cost = pyo.Objective(expr=LinearExpression(list(terms)))
        try:
            yield cost, scaled.stated
        finally:
            self._model.del_component(cost)
            objective.activate()

    def _read(self, results: Any, objective: Any) -> Found:
        end = results.solver.termination_condition
        if end in (_End.infeasible, _End.infeasibleOrUnbounded):
            return Found("infeasible", math.inf)
        stated = results.problem.lower_bound
        bound = float(stated) if isinstance(stated, int | float) else -math.inf
        values = self._values(results) if end in (*_AT_A_LIMIT, *_SOLVED) else None
        if end in _AT_A_LIMIT:
            return Found("stopped", bound, values)
        if values is None:
            raise SolverFault(f"{self._name} ended with the status {end}, and no solution")
        cost = pyo.value(objective, exception=False) if objective is not None else None
        # A solver's "optimal" is only within its own gap. Where we have not set that, its bound decides.
        has_no_gap = self._dialect is not None and not self._users_options
        if end == _End.optimal and (has_no_gap or (cost is not None and is_closed(cost, bound))):
            return Found("optimal", bound, values)
        return Found("feasible", bound, values)

    def _values(self, results: Any) -> np.ndarray | None:
        """At a limit, CBC and SCIP can hand back values that are no solution."""
        end = results.solver.termination_condition
        if not len(results.solution) or end == _End.intermediateNonInteger:
            return None
        for variable in self.variables:
            if not variable.fixed:
                variable.set_value(None)
        self._model.solutions.load_from(results)
        for variable in self.variables:
            if variable.value is None:  # It is in no row, or the solver lists only what is not zero.
                variable.set_value(_nearest_zero(variable), skip_validation=True)
        if end != _End.optimal and not self._is_solution():
            return None
        return np.array([variable.value for variable in self.variables], float)

    def _is_solution(self) -> bool:
        whole = [variable.value for variable in self.variables if variable.is_integer()]
        return all(abs(value - round(value)) <= _TOLERANCE for value in whole) and all(
            min(row.lslack(), row.uslack()) >= -_TOLERANCE for row in self._rows()
        )


def _nearest_zero(variable: Variable) -> float:
    least, most = variable.bounds
    return min(max(0, least or 0), math.inf if most is None else most)
