"""One clock for a whole solve, set-up included."""

import logging
import math
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from time import monotonic
from typing import TypeVar

Item = TypeVar("Item")

_ITEMS_A_LOOK = 256


class TimeUp(Exception):
    """The time limit passed in the middle of work that has no partial answer."""


class SolverFault(TimeUp):
    """A native solver failed. The work ends as at the time limit, with what it has, and says why."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        logging.getLogger("survmap").warning("the solver failed: %s", cause)


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else monotonic() + seconds

    @property
    def remaining(self) -> float:
        return self._end - monotonic()

    @property
    def is_set(self) -> bool:
        return self._end < math.inf

    @property
    def expired(self) -> bool:
        return monotonic() >= self._end

    def check(self) -> None:
        if self.expired:
            raise TimeUp

    def watching(self, items: Collection[Item]) -> Iterable[Item]:
        """The items, with a look at the clock now and then if they are many."""
        return items if len(items) <= _ITEMS_A_LOOK else self._watched(items)

    def _watched(self, items: Iterable[Item]) -> Iterator[Item]:
        rest = iter(items)
        while batch := list(islice(rest, _ITEMS_A_LOOK)):
            self.check()
            yield from batch

    def shifted(self, seconds: float) -> "Deadline":
        return Deadline(self.remaining + seconds)

    def keeping(self, share: float, of_at_most: float = 1e9) -> "Deadline":
        """An earlier deadline, which keeps for later a share of the seconds left."""
        return self.shifted(-share * min(self.remaining, of_at_most))
