"""The one place that knows how Pyomo drives HiGHS."""

import gc
import math
from collections.abc import Iterable, Sequence
from typing import Any

import highspy
from pyomo.common.tee import capture_output
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core import Binary, ConcreteModel, ConstraintList, Objective, UnitInterval, VarList
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from survmap.core.deadline import Deadline, TimeUp
from survmap.exact.forking import CAN_FORK, call_within
from survmap.exact.program import Solution, Variable

_BATCH_TERMS = 10_000  # Handed to HiGHS at a time, with a look at the clock between.
_TERMS_TO_FORK = 100_000
_OVERRUN_SECONDS = 0.3
_FREEING_SECONDS_A_TERM = 3e-7
_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)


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
        self._solver = Highs()
        # Every change is passed on by hand, so Pyomo need not walk the model to look for any.
        for check in self._solver.config.auto_updates:
            self._solver.config.auto_updates[check] = False
        self._solver.set_instance(model)
        self._costs: list[Any] = []
        self._costs_set = 0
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
        self._solver.add_constraints(self._new_rows)
        self._new_variables, self._new_rows, self._new_terms = [], [], 0

    def solve(self) -> Solution:
        if self._contradiction:
            return Solution(infeasible=True)
        if not len(self._model.binaries):
            return Solution(optimal=True, bound=0, chosen=frozenset())
        self._flush()
        if len(self._costs) > self._costs_set:
            self._model.del_component("cost")
            self._model.cost = Objective(expr=LinearExpression(list(self._costs)))
            with capture_output(capture_fd=True):  # HiGHS remarks on standard output.
                self._solver.set_objective(self._model.cost)
            self._costs_set = len(self._costs)
        # Presolve has called feasible models infeasible, so only a run without it is believed.
        if self._minimise and not (solution := self._run(presolve="on")).infeasible:
            return solution
        return self._run(presolve="off")

    def _time_left(self) -> float:
        """Less the time that it will take to free the model."""
        left = self._deadline.remaining - self._terms * _FREEING_SECONDS_A_TERM
        if left <= 0:
            raise TimeUp
        return left

    def _run(self, presolve: str) -> Solution:
        left = self._time_left()
        if left == math.inf or self._terms < _TERMS_TO_FORK or not CAN_FORK:
            return self._run_here(presolve, left)
        # On a large model HiGHS can overrun its own limit by many seconds.
        highspy.Highs.resetGlobalScheduler(True)  # Its threads would not survive the fork.
        return call_within(left + _OVERRUN_SECONDS, lambda: self._run_here(presolve, left))

    def _run_here(self, presolve: str, seconds: float) -> Solution:
        results = self._solver.solve(
            self._model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            time_limit=min(seconds, 1e9),
            rel_gap=0,
            abs_gap=1e-7,
            solver_options={"presolve": presolve},
        )
        if results.termination_condition in _INFEASIBLE:
            return Solution(infeasible=True)
        chosen = None
        if results.solution_status.name in ("optimal", "feasible"):
            values = results.solution_loader.get_vars(list(self._model.binaries.values()))
            chosen = frozenset(id(variable) for variable, value in values.items() if value > 0.5)
        bound = results.objective_bound
        return Solution(
            optimal=results.solution_status.name == "optimal" and self._minimise,
            bound=bound if self._minimise and bound is not None and math.isfinite(bound) else None,
            chosen=chosen,
        )
