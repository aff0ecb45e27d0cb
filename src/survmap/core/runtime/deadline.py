"""One clock for a whole solve, set-up included, and the two things that can end work early."""

import copy
import math
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from numbers import Real
from types import SimpleNamespace
from typing import TypeVar

from survmap.core.runtime.clock import monotonic, start_limit
from survmap.core.runtime.shares import Share
from survmap.model.errors import BadUsage, SurvmapError, shown
from survmap.model.reasons import Reason

Item = TypeVar("Item")

_ITEMS_A_LOOK = 256


class EndedEarly(Exception):
    """It reaches the result as its `reason`, and in words as its `note`."""

    reason: Reason
    note: str


class TimeUp(EndedEarly):
    """The time limit passed in the middle of work that has no partial answer."""

    reason = Reason.TIME_LIMIT
    note = "The time limit passed."


class SolverFault(EndedEarly, SurvmapError):
    """A native solver crashed or gave up. Work with no result to say so in raises it as an error."""

    reason = Reason.SOLVER_FAILED

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.note = f"The solver failed: {cause}."


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else monotonic() + seconds
        self._record = SimpleNamespace(cut_short=False)  # Its copies share this.
        if seconds is not None:
            start_limit(seconds)

    @property
    def remaining(self) -> float:
        return self._end - monotonic()

    @property
    def is_set(self) -> bool:
        return self._end < math.inf

    @property
    def expired(self) -> bool:
        if monotonic() < self._end:
            return False
        self._record.cut_short = True
        return True

    @property
    def cut_short(self) -> bool:
        """Whether it has ended any work. The earlier deadlines of phases, which are made from it, count."""
        return self._record.cut_short

    def check(self) -> None:
        if self.expired:
            raise TimeUp

    def time_up(self) -> TimeUp:
        """For work that has stopped for want of time by its own judgement, as a native solver does."""
        self._record.cut_short = True
        return TimeUp()

    def watching(self, items: Collection[Item]) -> Iterable[Item]:
        """The items, with a look at the clock now and then if they are many."""
        return items if len(items) <= _ITEMS_A_LOOK else self._watched(items)

    def _watched(self, items: Iterable[Item]) -> Iterator[Item]:
        rest = iter(items)
        while batch := list(islice(rest, _ITEMS_A_LOOK)):
            self.check()
            yield from batch

    def shifted(self, seconds: float) -> "Deadline":
        moved = copy.copy(self)
        moved._end += seconds
        return moved

    def share(self, share: Share) -> "Deadline":
        """An earlier deadline, for one phase."""
        return self.shifted(-min((1 - share.part) * self.remaining, share.leaves_at_most))


def check_time_limit(time_limit: float | None) -> None:
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise BadUsage(f"the time limit must be zero or more seconds, not {shown(time_limit)}")
