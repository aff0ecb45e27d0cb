"""A second way to an answer, which runs on another core beside the first."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from typing import Generic, TypeVar

from survmap.core.runtime.cores import cores
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.runtime.native import awaited, forked, received

Value = TypeVar("Value")

_GRACE_SECONDS = 0.35  # For work that stops at the deadline to hand in its best.


class Rival(ExitStack, Generic[Value]):
    """`work` must not depend on what changes after this is made. Its answer is then the same however it runs.

    The caller may stop early on a proof of the rival's. It must not take the rival's routes because they came
    first, or one seed would give several answers.
    """

    def __init__(self, work: Callable[[], Value], deadline: Deadline) -> None:
        super().__init__()
        self._work, self._deadline = work, deadline
        self._may_fork = cores() > 1
        self._pipe: Connection | None = None
        self._answers: list[Value] = []

    def _in_time(self, _: object) -> list[Value]:
        with suppress(TimeUp):
            return [self._work()]
        return []

    def so_far(self) -> list[Value]:
        """Its answer, if it has one. The first call starts it."""
        if self._may_fork:
            self._may_fork, self._pipe = False, self.enter_context(forked(self._in_time))
        while self._pipe and self._pipe.poll():
            kind, value = received(self._pipe)
            if kind in ("done", "failed"):
                self._pipe, self._answers = None, value if kind == "done" else []
        return self._answers

    def answer(self) -> Value:
        """Wait for it. Work that has not been started, or has failed, is done here."""
        if self._pipe:
            self._answers = awaited(self._pipe, self._deadline.shifted(_GRACE_SECONDS))
        if self._answers:
            return self._answers[0]
        self._deadline.check()
        return self._work()
