"""Kernel calls side by side. Each has its own inputs, so the answer is the same on any number of cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from survmap.core.runtime import clock
from survmap.core.runtime.deadline import Deadline

Item = TypeVar("Item")
Value = TypeVar("Value")

_MOST_THREADS = 4
_CALLS_A_THREAD = 2  # Between looks at the clock.
_MOST_CALLS = 32
_WAVE_SECONDS = 0.1


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    return min(cores(), _MOST_THREADS)


def side_by_side(work: Callable[[Item], Value], items: Iterable[Item], deadline: Deadline) -> Iterator[Value]:
    """`map`, in order. No thread runs while the caller has control, so a fork inherits none."""
    rest, threads = iter(items), thread_count()
    size = threads * _CALLS_A_THREAD
    while wave := list(islice(rest, size)):
        deadline.check()
        if len(wave) == 1 or threads == 1:
            yield from map(work, wave)
            continue
        from concurrent.futures import ThreadPoolExecutor

        started = clock.monotonic()
        with ThreadPoolExecutor(threads) as pool:
            values = list(pool.map(work, wave))
        # Starting threads costs as much as a short call, so short calls go in longer waves.
        is_short = clock.monotonic() - started < _WAVE_SECONDS
        size = min(2 * size, _MOST_CALLS) if is_short else threads * _CALLS_A_THREAD
        yield from values
