"""What a Pyomo program needs of a solver."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from survmap.core.deadline import Deadline
from survmap.exact.program import Variable


class Found(NamedTuple):
    """`end` is "optimal", "infeasible", "stopped" or the solver's own word for a fault.

    `values` are those of the engine's `variables`, in the best solution found.
    """

    end: str
    bound: float
    values: np.ndarray | None = None


class Engine(Protocol):
    variables: list[Variable]

    def add(self, variables: Iterable[Variable], rows: Sequence[Any]) -> None:
        """What the model has gained since the last time."""

    def solve(self, objective: Any, start: Iterable[tuple[Variable, int]], deadline: Deadline) -> Found:
        """With no objective, any solution will do."""
