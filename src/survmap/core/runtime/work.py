"""Work that is counted and not timed, so that a limit on it gives the same answer on any machine."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from survmap.core.runtime.deadline import TimeUp

# In milliseconds, roughly.
A_MOVE = 0.5
A_CONFLICT = 0.06
A_ROW_OF_CLAUSES = 0.03
A_ROW_OF_A_PROGRAM = 0.3


class Work:
    def __init__(self) -> None:
        self.done, self._most = 0.0, math.inf

    def add(self, amount: float) -> None:
        """Raises TimeUp past the limit."""
        self.done += amount
        if self.done > self._most:
            raise TimeUp

    @contextmanager
    def at_most(self, more: float) -> Iterator[None]:
        self._most = self.done + more
        try:
            yield
        finally:
            self._most = math.inf
