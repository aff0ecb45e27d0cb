"""What the model needs of an engine: 0/1 variables, linear rows, and solves between additions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

Variable = Any


@dataclass(frozen=True)
class Solution:
    """`chosen` holds the `id` of each variable at 1, or is None where no solution was found."""

    infeasible: bool = False
    optimal: bool = False
    bound: float | None = None
    chosen: frozenset[int] | None = None


class Program(Protocol):
    def binary(self, cost: float = 0) -> Variable: ...

    def indicator(self) -> Variable:
        """A variable that rows push up to 1, and that need not itself be declared whole."""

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

    def solve(self, start: Iterable[tuple[Variable, int]] = ()) -> Solution:
        """`start` gives some binaries the values of a known solution."""
