"""The one place that knows how Pyomo drives HiGHS."""

import gc
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import highspy
import numpy as np
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core import Binary, ConcreteModel, ConstraintList, Objective, UnitInterval, VarList
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from survmap.core.deadline import Deadline, SolverFault, TimeUp
from survmap.exact.native import isolated
from survmap.exact.program import Solution, Variable

_BATCH_TERMS = 10_000  # Handed to HiGHS at a time, with a look at the clock between.
_OVERRUN_SECONDS = 0.3
_FREEING_SECONDS_A_TERM = 3e-7
_Status = highspy.HighsModelStatus
# Every variable is bounded, so "unbounded or infeasible" is infeasible.
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)

_Found = tuple[str, float, np.ndarray | None]
"""How the run ended, its bound, and the columns at 1."""


class _QuietHighs(Highs):
    """Pyomo's persistent interface, less its capture of output.

    That capture swaps the whole process's streams, so it deadlocks threads and fails with no stdout.
    """

    def set_instance(self, model: ConcreteModel) -> None:
        self._reinit()
        self._model = model
        self._solver_model = highspy.Highs()
        self._solver_model.setOptionValue("output_flag", False)

    def run(self, options: dict[str, Any], start: dict[int, int], report: Callable[[_Found], None]) -> _Found:
        highs = self._solver_model
        for name, value in options.items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses the option {name}")

        if start:
            highs.setSolution(len(start), np.array([*start], np.int32), np.array([*start.values()], float))

        def improved(event: Any) -> None:
            report(("stopped", event.data_out.mip_dual_bound, _ones(event.data_out.mip_solution)))

        highs.cbMipImprovingSolution.subscribe(improved)
        highs.run()
        highs.cbMipImprovingSolution.unsubscribe(improved)
        status, info = highs.getModelStatus(), highs.getInfo()
        if status in _INFEASIBLE:
            return "infeasible", math.inf, None
        if status not in (_Status.kOptimal, _Status.kTimeLimit):
            return highs.modelStatusToString(status), -math.inf, None
        solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        ones = _ones(highs.getSolution().col_value) if solved else None
        return "optimal" if status == _Status.kOptimal else "stopped", info.mip_dual_bound, ones


def _ones(values: Any) -> np.ndarray:
    return np.flatnonzero(np.asarray(values) > 0.5)


class HighsProgram:
    """A Program solved to a gap of zero, or without `minimise` only as far as a first solution."""

    def __init__(self, deadline: Deadline, minimise: bool = True) -> None:
        gc.collect(0)  # Frees the models before this one: they hold cycles, and the collector is paused.
        self._deadline = deadline
        self._minimise = minimise
        self._model = model = ConcreteModel()
        model.binaries = VarList(domain=Binary)
        model.fractions = VarList(domain=UnitInterval)
        model.rows = ConstraintList()
        self._solver = _QuietHighs()
        self._solver.set_instance(model)
        self._costs: list[Any] = []
        self._costs_set = 0
        self._columns: list[Variable] = []
        self._new_variables: list[Variable] = []
        self._new_rows: list[Any] = []
        self._terms = self._new_terms = 0
        self._contradiction = False

    def binary(self, cost: float = 0) -> Variable:
        variable = self._model.binaries.add()
        self._new_variables.append(variable)
        if cost and self._minimise:
            self._costs.append(MonomialTermExpression((cost, variable)))
        return variable

    def indicator(self) -> Variable:
        self._new_variables.append(self._model.fractions.add())
        return self._new_variables[-1]

    def require(
        self,
        plus: Sequence[Variable],
        minus: Iterable[Variable] = (),
        *,
        weights: Iterable[float] | None = None,
        least: int | None = None,
        most: float | None = None,
    ) -> None:
        """least <= sum(weights * plus) - sum(minus) <= most."""
        terms = list(
            plus if weights is None else map(MonomialTermExpression, zip(weights, plus, strict=True))
        )
        terms += [MonomialTermExpression((-1, variable)) for variable in minus]
        if not terms:
            self._contradiction |= (least or 0) > 0 or (most or 0) < 0
            return
        self._new_rows.append(self._model.rows.add((least, LinearExpression(terms), most)))
        self._new_terms += len(terms)
        if self._new_terms > _BATCH_TERMS:
            self._flush()

    def _flush(self) -> None:
        self._terms += self._new_terms
        self._time_left()
        self._solver.add_variables(self._new_variables)
        self._columns += self._new_variables
        self._solver.add_constraints(self._new_rows)
        self._new_variables, self._new_rows, self._new_terms = [], [], 0

    def solve(self, start: Iterable[tuple[Variable, int]] = ()) -> Solution:
        if self._contradiction:
            return Solution(infeasible=True)
        if not len(self._model.binaries):
            return Solution(optimal=True, bound=0, chosen=frozenset())
        self._flush()
        if len(self._costs) > self._costs_set:
            self._model.del_component("cost")
            self._model.cost = Objective(expr=LinearExpression(list(self._costs)))
            self._solver.set_objective(self._model.cost)
            self._costs_set = len(self._costs)
        column = {id(variable): number for number, variable in enumerate(self._columns)}
        known = {column[id(variable)]: value for variable, value in start}
        # Presolve has called feasible models infeasible, so only a run without it is believed.
        if self._minimise and not (solution := self._run(known, presolve="on")).infeasible:
            return solution
        return self._run(known, presolve="off")

    def _time_left(self) -> float:
        """Less the time that it will take to free the model."""
        left = self._deadline.remaining - self._terms * _FREEING_SECONDS_A_TERM
        if left <= 0:
            raise TimeUp
        return left

    def _run(self, start: dict[int, int], presolve: str) -> Solution:
        left = self._time_left()
        options = {
            "presolve": presolve,
            "time_limit": min(left, 1e9),
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 1e-7,
            "threads": 1,
        }
        # On a large model HiGHS can overrun its own limit by many seconds.
        end, bound, ones = isolated(
            lambda report: self._solver.run(options, start, report), Deadline(left + _OVERRUN_SECONDS)
        )
        if end == "infeasible":
            return Solution(infeasible=True)
        if end not in ("optimal", "stopped"):
            raise SolverFault(f"HiGHS ended with the status {end}")
        return Solution(
            optimal=end == "optimal" and self._minimise,
            bound=bound if self._minimise and math.isfinite(bound) else None,
            chosen=None if ones is None else frozenset(id(self._columns[column]) for column in ones.tolist()),
        )
