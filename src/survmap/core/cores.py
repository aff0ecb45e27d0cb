"""Kernel calls side by side. Each has its own inputs, so the answer is the same on any number of cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from survmap.core.deadline import Deadline

Item = TypeVar("Item")
Value = TypeVar("Value")

_MOST_THREADS = 4
_CALLS_A_THREAD = 2  # Between looks at the clock.


def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def side_by_side(work: Callable[[Item], Value], items: Iterable[Item], deadline: Deadline) -> Iterator[Value]:
    """`map`, in order. No thread runs while the caller has control, so a fork inherits none."""
    rest, threads = iter(items), thread_count()
    while wave := list(islice(rest, threads * _CALLS_A_THREAD)):
        deadline.check()
        if len(wave) == 1 or threads == 1:
            yield from map(work, wave)
            continue
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(threads) as pool:
            values = list(pool.map(work, wave))
        yield from values
