"""The clock of time limits and of reported times. It stands still while a kernel is compiled or loaded."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_paused_at: float | None = None
_paused_seconds = 0.0
_limit, _limit_ends = math.inf, 0.0

watchers: list[Callable[[bool], None]] = []
"""Each is told when the clock stops and starts. A fork tells its parent in this way."""


def monotonic() -> float:
    return (_paused_at or time.monotonic()) - _paused_seconds


def set_paused(is_paused: bool) -> None:
    global _paused_at, _paused_seconds
    if is_paused and _paused_at is None:
        _paused_at = time.monotonic()
    elif not is_paused and _paused_at is not None:
        _paused_seconds += time.monotonic() - _paused_at
        _paused_at = None
    for watcher in watchers:
        watcher(is_paused)


@contextmanager
def paused(payable: float = 0) -> Iterator[None]:
    """A running time limit still pays for up to `payable` seconds, and at most half of what it has left."""
    global _paused_seconds
    started = time.monotonic()
    set_paused(True)
    try:
        yield
    finally:
        set_paused(False)
        _paused_seconds -= max(0, min(time.monotonic() - started, payable, (_limit_ends - monotonic()) / 2))


def start_limit(seconds: float) -> None:
    global _limit, _limit_ends
    if seconds <= shortest_limit():
        _limit, _limit_ends = seconds, monotonic() + seconds


def shortest_limit() -> float:
    """The length of the shortest time limit that has not yet passed."""
    return _limit if monotonic() < _limit_ends else math.inf
