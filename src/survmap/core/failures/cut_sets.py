"""Sets of singles that fail at once. They are numbered by arithmetic, and never stored."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from survmap.core.runtime.deadline import Deadline
from survmap.model.limits import MOST_CUTS, check_limit

_MANY = 64


class CutSets:
    """A single is a fiber, or a leased link. Sets of two or more follow the `listed` failures, smaller first.

    A set's number has its singles as digits, in the bijective numeration to the base `singles`.
    """

    def __init__(self, singles: int, listed: int, deadline: Deadline) -> None:
        self._singles, self._listed, self._deadline = singles, listed, deadline
        self._offset = listed - singles - 1

    def number(self, members: Iterable[int]) -> int:
        """Of two or more."""
        return self.of_sorted(sorted(members))

    def of_sorted(self, members: Iterable[Any]) -> Any:
        """Given arrays of singles, it gives an array of numbers."""
        value = 0
        for single in members:
            value = value * self._singles + single + 1
        return self._offset + value

    def members(self, failure: int) -> tuple[int, ...]:
        """The listed failures that it is made of: itself, or the singles of a set."""
        if failure < self._listed:
            return (failure,)
        value, members = failure - self._offset, []
        while value:
            value, single = divmod(value - 1, self._singles)
            members.append(single)
        return tuple(members[::-1])

    def by_single(self, sets: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """For each single, the summed weights of the sets that hold it."""
        total, values = np.zeros(self._singles), sets - self._offset
        while len(values):
            values, singles = np.divmod(values - 1, self._singles)
            total += np.bincount(singles, weights, self._singles)
            values, weights = values[values > 0], weights[values > 0]
        return total

    def count(self, cuts: int) -> int:
        """Of the sets of two to `cuts`."""
        return sum(math.comb(self._singles, size) for size in range(2, min(cuts, self._singles) + 1))

    def check_size(self, cuts: int, most: int) -> None:
        """Refuse at once what could never be finished. Any number of pairs is taken."""
        if cuts > 2:
            check_limit(min(cuts, self._singles), MOST_CUTS, "cuts at once")
            check_limit(self.count(cuts), most, f"sets of up to {cuts} fibers")

    def every(self, cuts: int, holding: Sequence[int] = ()) -> Iterator[int]:
        """Each set of two to `cuts` singles that holds these, and more."""
        others = [single for single in range(self._singles) if single not in holding]
        for size in range(max(2, len(holding) + 1), min(cuts, self._singles) + 1):
            for more in combinations(others, size - len(holding)):
                yield self.number((*holding, *more))

    def hitting(
        self,
        routes: Sequence[frozenset[int]],
        barred: frozenset[int],
        cuts: int,
        chosen: tuple[int, ...] = (),
    ) -> Iterator[list[int]]:
        """Sets of up to `cuts` that hit every one of `routes`, among them all that have no single to spare.

        They hold the `chosen` singles and two or more others, none `barred`. Any that hits all routes alone
        must be barred.
        """
        singles, tried = self._singles, list[int]()
        for a in min(routes, key=len) - barred:
            if a >= singles:
                continue
            rest = [hits for hits in routes if a not in hits]
            lasts = frozenset.intersection(*rest)
            if len(lasts) > _MANY or chosen:
                self._deadline.check()
            if lasts and chosen:
                yield [self.number((*chosen, a, b)) for b in lasts - barred if b < singles]
            elif lasts:  # This is `number`, written out: millions of calls would be most of a search.
                first, second = self._listed + a * singles, self._listed + a
                yield [first + b if a < b else second + b * singles for b in lasts - barred if b < singles]
            if len(chosen) + 2 < cuts:
                yield from self.hitting(rest, barred.union(lasts, tried), cuts, (*chosen, a))
                tried.append(a)
