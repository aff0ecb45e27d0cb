"""When and how the kernels are compiled. Loading Numba takes a second, far more than a small solve."""

import importlib
import logging
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

log = logging.getLogger("survmap")

Function = TypeVar("Function", bound=Callable[..., Any])

_MODULES = [
    f"{__package__}.{name}" for name in ("failure_sweep", "pair_filter", "route_search", "initial_solution")
]
"""Those that can run plain, each after those that it calls. The others are always compiled."""
_MOST_PLAIN_WORK = 15_000  # About where plain Python has cost as much as loading Numba.
_HEADROOM = 2  # A repair grows its problem while the clock runs.

_lock = threading.RLock()
_plain_work = 0
_compiling = False


def kernel(signature: str | None = None) -> Callable[[Function], Function]:
    """A kernel with a signature is compiled or loaded on import, so never while a clock runs."""

    def decorate(function: Function) -> Any:
        if function.__module__ in _MODULES and not _compiling:
            return function
        compile_all()
        from numba import njit

        return njit(signature, cache=_can_cache(), nogil=True)(function)

    return decorate


def prepare(size: int, failures: int, *, ahead: bool = False) -> None:
    """Compile for a large problem; `size` counts its nodes and links.

    Small ones add up only `ahead` of a clock, so that compiling never eats a time limit.
    """
    global _plain_work
    if ahead:
        _plain_work += size * failures
    if max(_plain_work, size * failures // _HEADROOM) > _MOST_PLAIN_WORK:
        compile_all()


def compile_all() -> None:
    global _compiling
    with _lock:
        if _compiling:
            return
        _announce_compiling()
        _compiling = True
        try:
            for name in _MODULES:  # Afresh, so that a thread inside a plain kernel keeps its plain helpers.
                sys.modules.pop(name, None)
                importlib.import_module(name)
        except BaseException:
            _compiling = False
            raise


@cache
def _can_cache() -> bool:
    from numba import njit

    try:
        njit(cache=True)(lambda: None)  # It looks for a folder at once, and compiles nothing.
    except RuntimeError:
        log.warning("no folder can hold the compiled kernels: set NUMBA_CACHE_DIR to compile them only once")
        return False
    return True


@cache
def _announce_compiling() -> None:
    from numba.core import event

    class Notice(event.Listener):
        """Numba sends no event when it loads a kernel from its cache."""

        announced = False

        def on_start(self, event: Any) -> None:
            ours = event.data["dispatcher"].py_func.__module__.startswith(__package__)
            if ours and not self.announced and _can_cache():
                self.announced = True
                log.warning("compiling the kernels; this happens once and takes a few seconds")

        def on_end(self, event: Any) -> None:
            pass

    event.register("numba:compile", Notice())
