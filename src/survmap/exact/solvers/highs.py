"""Hands a Pyomo model's rows to HiGHS as they come, through the public interface of each.

Pyomo's own HiGHS interface swaps the whole process's output streams, which deadlocks threads and fails where
there is no stdout. It also cannot report the solutions found before a run that must be ended.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, cast

import highspy
import numpy as np
from pyomo.core import Block, Constraint, Objective, Suffix, Var
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr import LinearExpression
from pyomo.repn import generate_standard_repn

from survmap.core.runtime.deadline import Deadline, SolverFault
from survmap.core.runtime.native import isolated, off_thread
from survmap.exact.program import Variable
from survmap.exact.solvers.engine import Found, ScaledObjective, is_closed
from survmap.model.errors import BadUsage, shown

_OVERRUN_SECONDS = 0.3
_Status = highspy.HighsModelStatus
_OPTIONS: dict[str, Any] = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-7, "threads": 1}
_USERS_LIMITS = (_Status.kSolutionLimit, _Status.kIterationLimit, _Status.kObjectiveTarget)
_SMALLEST_WEIGHT, _LARGEST_WEIGHT, _INFINITY = 1e-9, 1e15, 1e20  # HiGHS drops or refuses what is beyond.
_UNDERSTOOD = (Block, Constraint, Objective, Suffix)


def refuse_unsupported(model: Any, users_rows: Iterable[Any]) -> None:
    """Raise SurvmapError for the first part of a changed model that HiGHS would not be given, or not take."""
    for component in other_constraints(model):
        raise BadUsage(
            f"HiGHS takes no {component.ctype.__name__}, which {component.name} is: write it as linear "
            "constraints, or use another solver"
        )
    for variable in model.component_data_objects(Var):
        if not (variable.is_continuous() or variable.is_integer()):
            raise BadUsage(f"HiGHS takes only real and whole variables, and {variable.name} is neither")
        _check_bounds(variable.name, *variable.bounds)
    for row in users_rows:
        least, body, most = row.to_bounded_expression(evaluate_bounds=True)
        terms = generate_standard_repn(body, quadratic=False)
        _check_bounds(row.name, *(end and end - terms.constant for end in (least, most)))
        for weight in terms.linear_coefs:
            if not _SMALLEST_WEIGHT < abs(weight) < _LARGEST_WEIGHT:
                raise BadUsage(
                    f"HiGHS takes coefficients between {_SMALLEST_WEIGHT:g} and {_LARGEST_WEIGHT:g} in size, "
                    f"and {row.name} has {weight:g}: scale that constraint"
                )


def other_constraints(model: Any) -> list[Any]:
    """The active components that restrict a model and are no plain constraints: SOS, logical and others."""
    return [
        component
        for component in model.component_objects(active=True)
        if isinstance(component, ActiveComponent) and component.ctype not in _UNDERSTOOD
    ]


def _check_bounds(name: str, *bounds: float | None) -> None:
    for bound in bounds:
        if bound is not None and not abs(bound) < _INFINITY:
            raise BadUsage(f"HiGHS takes bounds below {_INFINITY:g} in size, and {name} has {bound:g}")


class Highs:
    """`options` are HiGHS's own, and outrank ours. The time limit stays ours."""

    keeps_whole = True
    """Whether whole variables stay whole."""

    def __init__(self, presolve: bool, options: Mapping[str, Any] | None = None) -> None:
        self._highs, self._users_options = highspy.Highs(), dict(options or {})
        self._presolve = self._users_options.pop("presolve", "on" if presolve else "off")
        self._set(_OPTIONS)
        self._set({"presolve": self._presolve, **self._users_options})
        self._set({"output_flag": False})  # Until the solve, which has its own process.
        self.variables: list[Variable] = []
        self._column: dict[int, int] = {}
        self._expression: Any = None
        self._objective = ScaledObjective()

    def _set(self, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            text = str(value).lower() if isinstance(value, bool) else str(value)
            if self._highs.setOptionValue(str(name), text) != highspy.HighsStatus.kOk:
                raise BadUsage(f"HiGHS does not take the option {shown(name)} with the value {shown(value)}")

    def add(self, variables: Iterable[Variable], rows: Sequence[Any]) -> None:
        self._add_columns(list(variables))
        lower, upper, start = [], [], []
        columns: list[int] = []
        weights: list[float] = []
        for row in rows:
            least, body, most = row.to_bounded_expression(evaluate_bounds=True)
            constant, its_columns, its_weights = self._linear(body, row)
            lower.append(-math.inf if least is None else least - constant)
            upper.append(math.inf if most is None else most - constant)
            start.append(len(columns))
            columns += its_columns
            weights += its_weights
        bounds = np.array([lower, upper], np.float64)
        indices = np.array(start, np.int32), np.array(columns, np.int32)
        status = self._highs.addRows(
            len(rows), bounds[0], bounds[1], len(columns), *indices, np.array(weights, np.float64)
        )
        if status == highspy.HighsStatus.kError:
            raise SolverFault(f"HiGHS refused the constraints from {rows[0].name} to {rows[-1].name}")

    def _add_columns(self, variables: Sequence[Variable]) -> None:
        numbers = np.arange(len(self.variables), len(self.variables) + len(variables), dtype=np.int32)
        self.variables += variables
        self._column.update(zip(map(id, variables), numbers.tolist(), strict=True))
        bounds = np.array([(v.value, v.value) if v.fixed else v.bounds for v in variables], float).reshape(
            -1, 2
        )
        lower, upper = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T.copy()
        self._highs.addVars(len(variables), lower, upper)
        whole = np.array([self.keeps_whole and variable.is_integer() for variable in variables], np.uint8)
        self._highs.changeColsIntegrality(len(variables), numbers, whole)

    def _linear(self, expression: Any, owner: Any) -> tuple[float, list[int], Sequence[float]]:
        if type(expression) is LinearExpression:  # Nearly every row is a plain sum of distinct variables.
            known = dict.fromkeys(map(self._column.get, map(id, expression.args)))
            if None not in known and len(known) == len(expression.args):
                return 0, cast(list[int], list(known)), [1.0] * len(known)
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise BadUsage(f"HiGHS takes only linear programs, and {owner.name} is not linear")
        return terms.constant, self._columns_of(terms.linear_vars), terms.linear_coefs

    def _columns_of(self, variables: Sequence[Variable]) -> list[int]:
        # A variable may belong to no active part of the model.
        if unknown := [variable for variable in variables if id(variable) not in self._column]:
            self._add_columns(unknown)
        return [self._column[id(variable)] for variable in variables]

    def _set_objective(self, objective: Any) -> None:
        if (scaled := ScaledObjective.of(objective)) is None:
            raise BadUsage(f"HiGHS takes only linear programs, and {objective.name} is not linear")
        self._objective, self._expression = scaled, objective.expr
        columns = self._columns_of(scaled.variables)
        costs = np.zeros(len(self.variables))
        costs[columns] = scaled.weights
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def solve(self, objective: Any, start: Iterable[tuple[Variable, int]], deadline: Deadline) -> Found:
        if objective is not None and objective.expr is not self._expression:
            self._set_objective(objective)
        known = {self._column[id(variable)]: value for variable, value in start}
        found = self._isolated(known, self._presolve, deadline)
        if found.end == "infeasible" and self._presolve != "off":
            # Presolve has called feasible models infeasible, so only a run without it is believed.
            found = self._isolated(known, "off", deadline)
        return found._replace(bound=self._objective.stated(found.bound))

    def _isolated(self, start: dict[int, int], presolve: str, deadline: Deadline) -> Found:
        deadline.check()
        seconds = min(deadline.remaining, float(self._users_options.get("time_limit", 1e9)))
        options = {**self._users_options, "presolve": presolve, "time_limit": max(0.0, seconds)}
        # On a large model HiGHS can overrun its own limit by many seconds.
        return isolated(
            lambda report: off_thread(lambda: self.run(options, start, report)),
            deadline.shifted(_OVERRUN_SECONDS),
        )

    def run(self, options: dict[str, Any], start: dict[int, int], report: Callable[[Found], None]) -> Found:
        highs = self._highs
        self._set(options)
        if start:
            highs.setSolution(len(start), np.array([*start], np.int32), np.array([*start.values()], float))

        def improved(event: Any) -> None:
            report(Found("stopped", event.data_out.mip_dual_bound, np.array(event.data_out.mip_solution)))

        highs.cbMipImprovingSolution.subscribe(improved)
        highs.run()
        highs.cbMipImprovingSolution.unsubscribe(improved)
        status, info = highs.getModelStatus(), highs.getInfo()
        # Our own variables are all bounded, so "unbounded or infeasible" is infeasible.
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return Found("infeasible", math.inf)
        solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if solved else None
        if status == _Status.kTimeLimit:
            return Found("stopped", info.mip_dual_bound, values)
        if values is None or status not in (_Status.kOptimal, *_USERS_LIMITS):
            raise SolverFault(f"HiGHS ended with the status {highs.modelStatusToString(status)}")
        proved = not self._users_options or is_closed(info.objective_function_value, info.mip_dual_bound)
        return Found("optimal" if proved else "feasible", info.mip_dual_bound, values)


class RelaxedHighs(Highs):
    """The linear relaxation. It runs on a thread, not in a fork, so each solve starts from the last."""

    keeps_whole = False

    def _isolated(self, start: dict[int, int], presolve: str, deadline: Deadline) -> Found:
        deadline.check()
        seconds = self._highs.getRunTime() + max(0.0, min(deadline.remaining, 1e9))
        found = off_thread(
            lambda: self.run({"presolve": presolve, "time_limit": seconds}, {}, lambda _: None)
        )
        return found._replace(bound=self._highs.getObjectiveValue()) if found.end == "optimal" else found
