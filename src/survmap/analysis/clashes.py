"""Which of the works that are under way together do the harm."""

import math
from collections.abc import Iterable, Sequence
from enum import StrEnum
from itertools import combinations

import numpy as np

from survmap.core.failures.now import States
from survmap.core.runtime.deadline import Deadline
from survmap.model.problem.down import Down, all_of
from survmap.model.problem.load_limit import exceeds

_MOST_SETS = 300  # Of one size, tried for a smaller clash than the one at hand.

Named = tuple[str, Down]
"""A work's id, and what it takes down."""


class Harm(StrEnum):
    """What works do that was not so before them."""

    CUT_OFF = "cut_off"
    OVERLOAD = "overload"
    DIVERSE_SET = "diverse_set"


class Clashes:
    """Every set of works is judged once, since the periods of a night have most of theirs in common."""

    def __init__(self, states: States, limit: float, deadline: Deadline) -> None:
        self._states, self._deadline = states, deadline
        before = states.outage(Down())
        self._cut_off_before = states.cut_off(before)
        self._sets_down_before = states.sets_down(before)
        self._allowed = np.maximum(limit, states.utilizations(before))
        self._known: dict[tuple[Harm, frozenset[Named]], bool] = {}
        self._found: dict[Harm, list[frozenset[Named]]] = {harm: [] for harm in Harm}

    def harm_of(self, works: Sequence[Named]) -> Harm | None:
        return next((harm for harm in Harm if self._do(harm, works)), None)

    def _do(self, harm: Harm, works: Iterable[Named]) -> bool:
        key = harm, frozenset(works)
        if key not in self._known:
            self._deadline.check()
            outage = self._states.outage(all_of(down for _, down in key[1]))
            if harm is Harm.CUT_OFF:
                self._known[key] = not self._states.cut_off(outage) <= self._cut_off_before
            elif harm is Harm.DIVERSE_SET:
                self._known[key] = not self._states.sets_down(outage) <= self._sets_down_before
            else:
                self._known[key] = exceeds(
                    float((self._states.utilizations(outage) / self._allowed).max()), 1
                )
        return self._known[key]

    def among(self, works: Sequence[Named], harm: Harm) -> tuple[str, ...]:
        """Of works that do this harm, some that do it and have none to spare; of few works, the fewest."""
        under_way = set(works)
        clash = min(filter(under_way.issuperset, self._found[harm]), key=len, default=None)
        if clash is None:
            clash = frozenset(self._with_none_to_spare(list(works), harm))
        for size in range(1, len(clash)):
            if size > 1 and math.comb(len(works), size) > _MOST_SETS:
                break
            if fewer := next((some for some in combinations(works, size) if self._do(harm, some)), None):
                clash = frozenset(fewer)
                break
        if clash not in self._found[harm]:
            self._found[harm].append(clash)
        return tuple(name for name, down in works if (name, down) in clash)

    def _with_none_to_spare(self, works: list[Named], harm: Harm) -> list[Named]:
        """Drop halves, then quarters, and so on. One work less may do more harm, so single ones go twice."""
        size = len(works)
        while True:
            size, count, start = max(1, size // 2), len(works), 0
            while start < len(works):
                if self._do(harm, rest := works[:start] + works[start + size :]):
                    works = rest
                else:
                    start += size
            if size == 1 and len(works) == count:
                return works
