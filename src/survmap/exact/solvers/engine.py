"""What a Pyomo program needs of a solver."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from pyomo.core import maximize
from pyomo.repn import generate_standard_repn

from survmap.core.runtime.deadline import Deadline
from survmap.exact.program import Variable
from survmap.model.scaling import normalised

_BATCH_ROWS = 500


class Found(NamedTuple):
    """A solver that ends in any other way raises SolverFault.

    It is "stopped" by the time limit, and "feasible" where an option of the user's let it end with a gap.
    `values` are those of the engine's `variables`, in the best solution found.
    """

    end: Literal["optimal", "feasible", "infeasible", "stopped"]
    bound: float
    values: np.ndarray | None = None


class Engine(Protocol):
    variables: list[Variable]

    def add(self, variables: Iterable[Variable], rows: Sequence[Any]) -> None:
        """What the model has gained since the last time."""

    def solve(self, objective: Any, start: Iterable[tuple[Variable, int]], deadline: Deadline) -> Found:
        """With no objective, any solution will do."""


def add_in_batches(engine: Engine, rows: Sequence[Any], deadline: Deadline) -> None:
    for low in range(0, len(rows), _BATCH_ROWS):
        deadline.check()
        engine.add([], rows[low : low + _BATCH_ROWS])


class ScaledObjective(NamedTuple):
    """A sum to minimise. Solvers' gaps and tolerances are absolute, so its least weight is 1."""

    variables: Sequence[Variable] = ()
    weights: Sequence[float] = ()
    unit: float = 1
    constant: float = 0

    @classmethod
    def of(cls, objective: Any) -> "ScaledObjective | None":
        """None where it is not linear."""
        if objective is None:
            return cls()
        terms = generate_standard_repn(objective.expr, quadratic=False)
        if not terms.is_linear():
            return None
        sign = -1 if objective.sense == maximize else 1
        weights, unit = normalised([sign * weight for weight in terms.linear_coefs])
        return cls(terms.linear_vars, weights, sign * unit, terms.constant)

    def stated(self, value: float) -> float:
        return value * self.unit + self.constant


def is_closed(value: float, bound: float) -> bool:
    """Of a scaled objective."""
    return bound >= value - 1e-6 - 1e-10 * abs(value)
