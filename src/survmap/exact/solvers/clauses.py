"""The model's rows as clauses for CaDiCaL.

Paths that cannot be kept apart are refuted this way up to hundreds of times faster than by branch
and bound. Sums are what clauses express poorly. Small whole weights are counted, and rows with other weights
are passed over: reach only restricts each link's arcs, and routes that are too long are ruled out one by one.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

from pysat.card import CardEnc, EncType
from pysat.solvers import Cadical195

from survmap.core.runtime.deadline import Deadline
from survmap.core.runtime.native import off_thread
from survmap.core.runtime.work import A_CONFLICT, A_ROW_OF_CLAUSES, Work
from survmap.exact.program import Family, Label, Solution, Unsuited

_CONFLICTS_A_SLICE = 2000  # Between looks at the clock, in a model of up to so many variables.
_VARIABLES = 10_000
_CONFLICTS_A_SOLVE = 200  # What a sweep and new rows are worth.
_CONFLICTS_UNWATCHED = 4000
_MOST_INEXACT_SOLVES = 40


class ClauseProgram:
    """A Program that ignores costs. A variable is its number in the clauses.

    It raises Unsuited after `most_conflicts`. Once it has taken a while, it calls `now_and_then`.
    """

    takes_sums = False

    def __init__(
        self, deadline: Deadline, work: Work, most_conflicts: float = math.inf,
        now_and_then: Callable[[], object] | None = None,
    ) -> None:  # fmt: skip
        self.deadline, self._work = deadline, work
        self._most_conflicts, self._now_and_then = most_conflicts, now_and_then
        self._solver = Cadical195()
        self.add_clause = self._solver.add_clause
        self._variables: list[int] = []
        self._top = self._solves = self._conflicts = self._rows_counted = self.row_count = 0
        self._drops_sums = False
        self.switches: dict[int, int] | None = None
        """If set, the rows of each cut, by its number, hold only while its switch is among `assumed`."""
        self.assumed: list[int] = []

    def declare(self, sets: Mapping[str, Iterable[Any]], families: Mapping[str, Family]) -> None:
        """Clauses have no names."""

    def binary(self, label: Label = (), cost: float = 0, whole: bool = True) -> int:
        self._top += 1
        self._variables.append(self._top)
        return self._variables[-1]

    def helpers(self, count: int) -> range:
        """Variables that no solution reports."""
        self._top += count
        return range(self._top - count + 1, self._top + 1)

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
            counts = [weight for weight in weights if isinstance(weight, int)]
            if least is not None or most is None or len(counts) < len(plus):
                self._drops_sums = True
                return
            unit = math.gcd(*counts) or 1
            plus, most = (
                [v for v, count in zip(plus, counts, strict=True) for _ in range(count // unit)],
                most / unit,
            )
        self.row_count += 1
        # -x = (not x) - 1
        negated = [-variable for variable in minus]
        literals = [*plus, *negated]
        unless = []
        if self.switches is not None and label[0] in ("survival", "bundle_survival"):
            unless = [-self._switch(self.switches, label[1])]
        if most is not None:
            self._at_most(literals, math.floor(most) + len(negated), unless)
        if least is not None:
            self._at_most([-literal for literal in literals], len(plus) - least)

    def _switch(self, switches: dict[int, int], cut: int) -> int:
        if cut not in switches:
            (switches[cut],) = self.helpers(1)
            self.assumed.append(switches[cut])
        return switches[cut]

    def core(self) -> set[int]:
        """Of the switches that were assumed, those that the last refutation needs."""
        return set(self._solver.get_core() or ())

    def conserve(self, label: Label, leaving: Sequence[int], entering: Sequence[int], supply: int) -> None:
        """A loop-free route passes a node once, which takes far fewer clauses than a balance."""
        self.deadline.check()
        self.row_count += 1
        if supply:
            self.add_clause(leaving if supply > 0 else entering)
        for arcs, others in ((leaving, entering), (entering, leaving)):
            self._at_most(list(arcs), 1)
            for arc in () if supply else arcs:
                self.add_clause([-arc, *others])

    def one_of(self, variables: Sequence[int]) -> Sequence[int]:
        if len(variables) < 2:
            return variables
        (any_of,) = self.helpers(1)
        self.add_clause([-any_of, *variables])
        for variable in variables:
            self.add_clause([-variable, any_of])
        self._at_most(list(variables), 1)
        return [any_of]

    def _at_most(self, literals: list[int], bound: int, unless: Sequence[int] = ()) -> None:
        if bound >= len(literals):
            return
        clauses: Iterable[Sequence[int]]
        if bound <= 0 or math.comb(len(literals), bound + 1) <= max(45, 3 * len(literals) * bound):
            clauses = combinations([-literal for literal in literals], max(0, bound + 1))
        else:
            counter = off_thread(
                lambda: CardEnc.atmost(literals, bound, self._top, encoding=EncType.seqcounter)
            )
            self._top, clauses = max(self._top, counter.nv), counter.clauses
        for clause in clauses:
            self.add_clause([*clause, *unless])

    def solve(self, start: Iterable[tuple[int, int]] = ()) -> Solution:
        self._solves += 1
        if self._drops_sums and self._solves > _MOST_INEXACT_SOLVES and self._most_conflicts < math.inf:
            raise Unsuited
        phases = dict.fromkeys(self._variables, 0) | dict(start)  # The zeros favour short routes.
        self._solver.set_phases([variable if value else -variable for variable, value in phases.items()])
        while (satisfiable := self._one_slice()) is None:
            pass
        if not satisfiable:
            return Solution(infeasible=True)
        true = set(self._solver.get_model())
        return Solution(chosen=frozenset(id(v) for v in self._variables if v in true))

    def _one_slice(self) -> bool | None:
        self.deadline.check()
        if self._conflicts >= self._most_conflicts:
            raise Unsuited
        if self._now_and_then and self._conflicts > _CONFLICTS_UNWATCHED:
            self._now_and_then()
        self._solver.conf_budget(max(200, _CONFLICTS_A_SLICE * _VARIABLES // max(_VARIABLES, self._top)))
        satisfiable: bool | None = off_thread(lambda: self._solver.solve_limited(self.assumed))
        conflicts = self._solver.accum_stats()["conflicts"] + self._solves * _CONFLICTS_A_SOLVE
        done = (conflicts - self._conflicts) * A_CONFLICT + (
            self.row_count - self._rows_counted
        ) * A_ROW_OF_CLAUSES
        self._conflicts, self._rows_counted = conflicts, self.row_count
        self._work.add(done)
        return satisfiable
