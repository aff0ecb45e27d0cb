"""Hands a Pyomo model's rows to HiGHS as they come, through the public interface of each.

Pyomo's own HiGHS interface swaps the whole process's output streams, which deadlocks threads and fails where
there is no stdout. It also cannot report the solutions found before a run that must be ended.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, cast

import highspy
import numpy as np
from pyomo.core import maximize
from pyomo.core.expr import LinearExpression
from pyomo.repn import generate_standard_repn

from survmap.core.deadline import Deadline
from survmap.core.native import isolated
from survmap.exact.program import Variable
from survmap.exact.solvers.engine import Found
from survmap.model.errors import BadUsage

_OVERRUN_SECONDS = 0.3
_Status = highspy.HighsModelStatus
_OPTIONS: dict[str, Any] = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-7, "threads": 1}


class Highs:
    def __init__(self, presolve: bool) -> None:
        self._presolve = presolve
        self._highs = highspy.Highs()
        self._set(_OPTIONS)
        self.variables: list[Variable] = []
        self._column: dict[int, int] = {}
        self._objective: Any = None

    def _set(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses the option {name}")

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
        self._highs.addRows(
            len(rows), bounds[0], bounds[1], len(columns), *indices, np.array(weights, np.float64)
        )

    def _add_columns(self, variables: Sequence[Variable]) -> None:
        numbers = np.arange(len(self.variables), len(self.variables) + len(variables), dtype=np.int32)
        self.variables += variables
        self._column.update(zip(map(id, variables), numbers.tolist(), strict=True))
        bounds = np.array([(v.value, v.value) if v.fixed else v.bounds for v in variables], float).reshape(
            -1, 2
        )
        lower, upper = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T.copy()
        self._highs.addVars(len(variables), lower, upper)
        whole = np.array([variable.is_integer() for variable in variables], np.uint8)
        self._highs.changeColsIntegrality(len(variables), numbers, whole)

    def _linear(self, expression: Any, owner: Any) -> tuple[float, list[int], Sequence[float]]:
        if type(expression) is LinearExpression:  # Nearly every row is a plain sum of distinct variables.
            known = dict.fromkeys(map(self._column.get, map(id, expression.args)))
            if None not in known and len(known) == len(expression.args):
                return 0, cast(list[int], list(known)), [1.0] * len(known)
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise BadUsage(f"HiGHS takes only linear programs, and {owner.name} is not linear")
        try:
            columns = [self._column[id(variable)] for variable in terms.linear_vars]
        except KeyError:  # A variable that belongs to no active part of the model.
            self._add_columns(
                [variable for variable in terms.linear_vars if id(variable) not in self._column]
            )
            return self._linear(expression, owner)
        return terms.constant, columns, terms.linear_coefs

    def _set_objective(self, objective: Any) -> None:
        constant, columns, weights = self._linear(objective.expr, objective)
        costs = np.zeros(len(self.variables))
        costs[columns] = weights
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self._highs.changeObjectiveOffset(constant)
        if objective.sense == maximize:
            self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def solve(self, objective: Any, start: Iterable[tuple[Variable, int]], deadline: Deadline) -> Found:
        if objective is not None and objective.expr is not self._objective:
            self._set_objective(objective)
            self._objective = objective.expr
        known = {self._column[id(variable)]: value for variable, value in start}
        # Presolve has called feasible models infeasible, so only a run without it is believed.
        if self._presolve and (found := self._isolated(known, "on", deadline)).end != "infeasible":
            return found
        return self._isolated(known, "off", deadline)

    def _isolated(self, start: dict[int, int], presolve: str, deadline: Deadline) -> Found:
        deadline.check()
        options = {"presolve": presolve, "time_limit": max(0.0, min(deadline.remaining, 1e9))}
        # On a large model HiGHS can overrun its own limit by many seconds.
        return isolated(lambda report: self.run(options, start, report), deadline.shifted(_OVERRUN_SECONDS))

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
        if status not in (_Status.kOptimal, _Status.kTimeLimit):
            return Found(f"HiGHS ended with the status {highs.modelStatusToString(status)}", -math.inf)
        solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        values = np.array(highs.getSolution().col_value) if solved else None
        return Found("optimal" if status == _Status.kOptimal else "stopped", info.mip_dual_bound, values)
