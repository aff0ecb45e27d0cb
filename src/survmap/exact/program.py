"""What the model needs of an engine: 0/1 variables, linear rows, and solves between additions."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from survmap.core.runtime.deadline import Deadline, SolverFault, TimeUp

Variable = Any
Label = tuple[Any, ...]
"""The name of a family of variables or rows, and then the index of one of them."""


@dataclass(frozen=True)
class Solution:
    """`chosen` holds the `id` of each variable at 1, or is None where no solution was found."""

    infeasible: bool = False
    optimal: bool = False
    stopped: bool = False
    """By the time limit."""
    bound: float | None = None
    chosen: frozenset[int] | None = None


class Unsuited(Exception):
    """An engine cannot express the model, or has spent its budget on it."""


class Family(NamedTuple):
    """Variables or rows of one name: the sets that index them, and what they mean."""

    sets: tuple[str, ...]
    meaning: str
    is_variable: bool = False


class Program(Protocol):
    deadline: Deadline
    row_count: int
    takes_sums: bool
    """Otherwise it passes over the rows that have weights."""

    def declare(self, sets: Mapping[str, Iterable[Any]], families: Mapping[str, Family]) -> None:
        """The index sets, and what they index. A label may bring a new member into a set."""

    def binary(self, label: Label, cost: float = 0, whole: bool = True) -> Variable:
        """One that rows push up to 1 need not itself be declared `whole`."""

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

    def conserve(
        self, label: Label, leaving: Sequence[Variable], entering: Sequence[Variable], supply: int
    ) -> None:
        """A route's arcs at one node. The `supply` is 1 at its source, -1 at its target, and otherwise 0."""

    def one_of(self, variables: Sequence[Variable]) -> Sequence[Variable]:
        """For variables of which a route has at most one: these, or one that stands for them all."""

    def solve(self, start: Iterable[tuple[Variable, int]] = ()) -> Solution:
        """`start` gives some binaries the values of a known solution."""


def proved_optimum(program: Program) -> Collection[int] | None:
    """The ids of the variables that are 1, or None if there is no solution. Anything less is an error."""
    solution = program.solve()
    if solution.infeasible:
        return None
    if solution.stopped:
        raise TimeUp
    if not solution.optimal or solution.chosen is None:
        raise SolverFault("it ended with a gap")
    return solution.chosen
