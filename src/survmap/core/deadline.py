"""One clock for a whole solve, set-up included."""

import math
from time import monotonic


class TimeUp(Exception):
    """The time limit passed in the middle of work that has no partial answer."""


class Deadline:
    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else monotonic() + seconds

    @property
    def remaining(self) -> float:
        return self._end - monotonic()

    @property
    def expired(self) -> bool:
        return monotonic() >= self._end

    def check(self) -> None:
        if self.expired:
            raise TimeUp

    def shifted(self, seconds: float) -> "Deadline":
        return Deadline(self.remaining + seconds)
