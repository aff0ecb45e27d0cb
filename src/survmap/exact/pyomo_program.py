"""A Program that is a plain Pyomo model, with a component for each family of variables or rows."""

import gc
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import Binary, ConcreteModel, Constraint, Objective, Set, UnitInterval, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from survmap.core.runtime.deadline import Deadline
from survmap.exact.program import Family, Label, Solution, Variable
from survmap.exact.solvers.engine import Engine, Found, add_in_batches
from survmap.exact.solvers.highs import Highs
from survmap.model.errors import BadUsage

_BATCH_TERMS = 10_000  # Handed to the solver at a time, with a look at the clock between.
_FREEING_SECONDS_A_TERM = 3e-7


class PyomoProgram:
    """It is solved to a gap of zero, or without `minimise` only as far as a first solution.

    With no `solver` it is only built, until `use` names one.
    """

    takes_sums = True

    def __init__(
        self, deadline: Deadline, solver: str | None = "highs", minimise: bool = True, presolve: bool = True
    ) -> None:
        gc.collect(0)  # Frees the models before this one: they hold cycles, and the collector is paused.
        self.deadline = deadline
        self.model = ConcreteModel("survmap")
        self.variables: list[Variable] = []
        self.rows: list[Any] = []
        self.fixed_cost = 0.0
        """A constant term of the objective. Bounds are given without it."""
        self._minimise, self._presolve = minimise, presolve and minimise
        self._components: dict[str, Any] = {}
        self._growing: dict[str, list[tuple[int, Any]]] = {}
        self._costs: list[Any] = []
        self._costs_set = -1
        self._sent = 0, 0
        self._terms = self._new_terms = self.row_count = 0
        self._engine = self._engine_for(solver) if solver else None
        self.last: Found | None = None
        """How the last solve ended, with a bound in the objective's own terms."""

    def _engine_for(self, solver: str, options: Mapping[str, Any] | None = None) -> Engine:
        if solver == "highs":
            return Highs(self._presolve, options)
        from survmap.exact.solvers.others import OtherSolver  # It loads all of Pyomo's plugins.

        return OtherSolver(solver, self.model, options)

    def use(self, solver: str | Engine, options: Mapping[str, Any] | None = None) -> None:
        """Hand a solver the model as it now stands, whoever has changed it."""
        self._engine = engine = self._engine_for(solver, options) if isinstance(solver, str) else solver
        self.last = None
        self._sent = len(self.variables), len(self.rows)
        engine.add(self.model.component_data_objects(Var), [])
        add_in_batches(
            engine, list(self.model.component_data_objects(Constraint, active=True)), self.deadline
        )

    def declare(self, sets: Mapping[str, Iterable[Any]], families: Mapping[str, Family]) -> None:
        for name in dict.fromkeys([*sets, *(name for family in families.values() for name in family.sets)]):
            self.model.add_component(name, Set(initialize=sets.get(name, ()), dimen=1))
        for name, family in families.items():
            index = [self.model.component(each) for each in family.sets]
            self._growing[name] = [
                (n, index[n - 1]) for n, each in enumerate(family.sets, 1) if each not in sets
            ]
            self._add_family(name, index, family.is_variable, family.meaning)

    def _add_family(self, name: str, index: list[Any], is_variable: bool, meaning: str | None = None) -> None:
        if is_variable:
            self._components[name] = Var(*index, domain=Binary, dense=False, doc=meaning)
        else:
            self._components[name] = Constraint(*index, doc=meaning)
        self.model.add_component(name, self._components[name])

    def _place(self, label: Label, is_variable: bool) -> tuple[Any, Any]:
        """The component, and the index in it."""
        if label[0] not in self._components:
            self._add_family(label[0], [AnyIndex], is_variable)
        for position, members in self._growing.get(label[0], ()):
            if label[position] not in members:
                members.add(label[position])
        return self._components[label[0]], label[1:] if len(label) > 2 else label[1]

    def binary(self, label: Label, cost: float = 0, whole: bool = True) -> Variable:
        component, index = self._place(label, is_variable=True)
        self.variables.append(variable := component[index])
        if not whole:
            variable.domain = UnitInterval
        if cost and self._minimise:
            self._costs.append(MonomialTermExpression((cost, variable)))
        return variable

    def zero(self) -> Variable:
        """Stands in an expression that has no variable, which Pyomo would refuse."""
        if "zero" not in self._components:
            self.binary(("zero", 0)).setub(0)
        return self._components["zero"][0]

    def require(
        self,
        label: Label,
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
        if not terms and (least or 0) <= 0 <= (most or 0):
            return
        body = LinearExpression(terms or [self.zero()])
        component, index = self._place(label, is_variable=False)
        self.rows.append(component.add(index, (body, most) if least == most else (least, body, most)))
        self.row_count += 1
        self._new_terms += len(terms)
        if self._new_terms > _BATCH_TERMS:
            self._flush()

    def conserve(
        self, label: Label, leaving: Sequence[Variable], entering: Sequence[Variable], supply: int
    ) -> None:
        self.require(label, leaving, entering, least=supply, most=supply)

    def one_of(self, variables: Sequence[Variable]) -> Sequence[Variable]:
        return variables

    def _flush(self) -> None:
        self._terms, self._new_terms = self._terms + self._new_terms, 0
        self._time_left().check()
        if self._engine:
            self._engine.add(self.variables[self._sent[0] :], self.rows[self._sent[1] :])
            self._sent = len(self.variables), len(self.rows)

    def _time_left(self) -> Deadline:
        """Less the time that it will take to free the model."""
        return self.deadline.shifted(-self._terms * _FREEING_SECONDS_A_TERM)

    def write_objective(self) -> None:
        """As the component `cost`. It is left alone unless variables with a cost have been added."""
        if self._minimise and len(self._costs) > self._costs_set:
            self.model.del_component("cost")
            self.model.cost = Objective(
                expr=LinearExpression([*(self._costs or [self.zero()]), self.fixed_cost])
            )
            self._costs_set = len(self._costs)

    def objective(self) -> Any:
        active = list(self.model.component_data_objects(Objective, active=True))
        if len(active) > 1:
            raise BadUsage(
                "the model has several objectives: call deactivate() on all but one, such as on cost"
            )
        return active[0] if active else None

    def solve(self, start: Iterable[tuple[Variable, int]] = ()) -> Solution:
        assert self._engine is not None
        if not self.variables and not self._engine.variables:
            return Solution(optimal=True, bound=0, chosen=frozenset())
        self.write_objective()
        self._flush()
        self.last = self._engine.solve(self.objective(), start, self._time_left())
        end, bound, values = self.last
        if end == "infeasible":
            return Solution(infeasible=True)
        if end == "stopped":
            self.deadline.time_up()
        ones = None if values is None else compress(self._engine.variables, (values > 0.5).tolist())
        return Solution(
            optimal=end == "optimal" and self._minimise,
            stopped=end == "stopped",
            bound=bound - self.fixed_cost if self._minimise and math.isfinite(bound) else None,
            chosen=None if ones is None else frozenset(map(id, ones)),
        )

    def last_values(self) -> dict[int, float]:
        """By the `id` of each variable."""
        assert self._engine and self.last and self.last.values is not None
        return dict(zip(map(id, self._engine.variables), self.last.values.tolist(), strict=True))

    def load_solution(self) -> None:
        """Give the model's variables the values of the last solution."""
        if self._engine and self.last and self.last.values is not None:
            for variable, value in zip(self._engine.variables, self.last.values.tolist(), strict=True):
                variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)

    def clear_solution(self) -> None:
        for variable in self.model.component_data_objects(Var):
            if not variable.fixed:
                variable.set_value(None)
