"""The model's rows as clauses for CaDiCaL, where only feasibility is asked.

Paths that cannot be kept apart are refuted this way up to hundreds of times faster than by branch
and bound. Channels and reach are sums, which clauses express poorly. Channels stay with HiGHS. Reach
only restricts each link's arcs, and routes that are still too long are ruled out one at a time.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

from pysat.card import CardEnc, EncType
from pysat.solvers import Cadical195

from survmap.core.runtime.deadline import Deadline
from survmap.core.runtime.native import off_thread
from survmap.exact.program import Family, Label, Solution

_CONFLICTS_A_SLICE = 1000  # Between looks at the clock.
_MOST_SLICES = 200
_MOST_SOLVES = 40


class Unsuited(Exception):
    """This engine cannot express the model, or has spent its budget on it."""


class ClauseProgram:
    """A Program that ignores costs. A variable is its number in the clauses."""

    takes_sums = False

    def __init__(self, deadline: Deadline, patient: bool = True) -> None:
        self.deadline = deadline
        self._slices = _MOST_SLICES if patient else _MOST_SLICES // 20
        self._patient = patient
        self._solver = Cadical195()
        self._variables: list[int] = []
        self._top = self._solves = self.row_count = 0
        self._drops_sums = False

    def declare(self, sets: Mapping[str, Iterable[Any]], families: Mapping[str, Family]) -> None:
        """Clauses have no names."""

    def binary(self, label: Label = (), cost: float = 0, whole: bool = True) -> int:
        self._top += 1
        self._variables.append(self._top)
        return self._variables[-1]

    def require(
        self,
        label: Label,
        plus: Sequence[int],
        minus: Iterable[int] = (),
        *,
        weights: Iterable[float] | None = None,
        least: int | None = None,
        most: float | None = None,
    ) -> None:
        self.deadline.check()
        if weights is not None:
            self._drops_sums = True
            return
        self.row_count += 1
        # -x = (not x) - 1
        negated = [-variable for variable in minus]
        literals = [*plus, *negated]
        if most is not None:
            self._at_most(literals, math.floor(most) + len(negated))
        if least is not None:
            self._at_most([-literal for literal in literals], len(plus) - least)

    def _at_most(self, literals: list[int], bound: int) -> None:
        if bound < 0:
            self._solver.append_formula([[(false := self.binary())], [-false]])
        elif math.comb(len(literals), bound + 1) <= max(30, 3 * len(literals) * bound) or not bound:
            for too_many in combinations([-literal for literal in literals], bound + 1):
                self._solver.add_clause(too_many)
        else:
            counter = off_thread(
                lambda: CardEnc.atmost(literals, bound, self._top, encoding=EncType.seqcounter)
            )
            self._top = max(self._top, counter.nv)
            self._solver.append_formula(counter.clauses)

    def solve(self, start: Iterable[tuple[int, int]] = ()) -> Solution:
        self._solves += 1
        if (self._drops_sums or not self._patient) and self._solves > _MOST_SOLVES:
            raise Unsuited
        self._solver.set_phases([-variable for variable in self._variables])  # Favours short routes.
        for _ in range(self._slices):
            self.deadline.check()
            self._solver.conf_budget(_CONFLICTS_A_SLICE)
            satisfiable = off_thread(self._solver.solve_limited)
            if satisfiable:
                true = set(self._solver.get_model())
                return Solution(chosen=frozenset(id(v) for v in self._variables if v in true))
            if satisfiable is not None:
                return Solution(infeasible=True)
        raise Unsuited
