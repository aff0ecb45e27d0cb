"""Tells whether a user has changed a program, since only the unchanged one speaks for the problem."""

from typing import Any

from pyomo.core import Constraint, Objective, minimize, value

from survmap.exact.pyomo_program import PyomoProgram
from survmap.exact.solvers.highs import other_constraints

_TOLERANCE = 1e-6


class Original:
    """The program as survmap wrote it."""

    def __init__(self, program: PyomoProgram) -> None:
        self._program = program
        self._cost = program.model.cost.expr
        self._rows: dict[int, Any] = {}
        self._variables: list[tuple[Any, ...]] = []
        self.extend()

    def extend(self) -> None:
        """Take in what survmap has added since."""
        program = self._program
        self._rows |= {id(row): row.expr for row in program.rows[len(self._rows) :]}
        self._variables += map(_settings, program.variables[len(self._variables) :])

    def users_rows(self) -> list[Any]:
        """Those that the user has added or rewritten."""
        return [row for row in self._active(Constraint) if self._rows.get(id(row)) is not row.expr]

    def has_new_objective(self) -> bool:
        return [(o.expr is self._cost, o.sense) for o in self._active(Objective)] != [(True, minimize)]

    def is_changed(self) -> bool:
        return bool(
            self.has_new_objective()
            or self.users_rows()
            or other_constraints(self._program.model)
            or len(self._active(Constraint)) != len(self._rows)
            or list(map(_settings, self._program.variables)) != self._variables
        )

    def users_demands_hold(self) -> bool:
        """Whether the variables' values are known to meet the user's constraints and bounds."""
        if other_constraints(self._program.model):
            return False
        bounded = [(row.lb, value(row.body), row.ub) for row in self.users_rows()]
        bounded += [(variable.lb, variable.value, variable.ub) for variable in self._program.variables]
        return all(
            (least is None or least - _TOLERANCE <= amount) and (most is None or amount <= most + _TOLERANCE)
            for least, amount, most in bounded
            if amount is not None
        )

    def _active(self, kind: type) -> list[Any]:
        return list(self._program.model.component_data_objects(kind, active=True))


def _settings(variable: Any) -> tuple[Any, ...]:
    return variable.bounds, variable.fixed, variable.is_integer()
