"""One rule for every kernel: it runs as plain Python until compiling it would have been cheaper.

Both forms come from one source and give the same answers, so the choice shows only in the time taken.
"""

import logging
import math
import os
import threading
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeVar

import numpy as np

from survmap.core.kernels.cache_notes import CacheNote
from survmap.core.runtime import clock

log = logging.getLogger("survmap")

Function = TypeVar("Function", bound=Callable[..., Any])

Arrays = tuple[np.ndarray, ...]
# The arrays of the signatures, in Numba's notation.
INTS, INT_ROWS, REALS, REAL_ROWS = "int64[::1]", "int64[:, ::1]", "float64[::1]", "float64[:, ::1]"

_COMPILING_SECONDS = 4.0  # One kernel.
_LONGEST_CALL_SECONDS = 1.0  # Work is split into short calls, so such a one has many after it.
_BUSY_SECONDS = 0.5  # A kernel that has had less work than this is not what makes a job large.
_LOADING_SECONDS = 0.3  # Numba itself, and any number of kernels from its cache.
_SLOWEST_LOAD_SECONDS = 1.0
_SHARE_OF_A_LIMIT = 0.1  # The most that plain Python may cost a run with a time limit.

_signatures: dict[Callable[..., Any], str | None] = {}
_lock = threading.RLock()


def kernel(signature: str | None = None) -> Callable[[Function], Function]:
    """Marks a function that Numba can compile. Only those that Python code calls need a signature."""

    def decorate(function: Function) -> Function:
        _signatures[function] = signature
        return function

    return decorate


class Kernel:
    """`microseconds` estimates from the arguments of a call how long plain Python would take."""

    _plain_seconds_of_all = 0.0
    _numba_is_loaded = False

    def __init__(self, function: Callable[..., Any], microseconds: Callable[..., float]) -> None:
        self.plain, self._microseconds = function, microseconds
        self.compiled: Callable[..., Any] | None = None
        self._note = CacheNote(function)
        self._plain_seconds = 0.0

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled is None:
            if not self._compiling_pays(self._microseconds(*arguments) / 1e6):
                return self.plain(*arguments)
            self.compile()
        assert self.compiled is not None
        return self.compiled(*arguments)

    def _compiling_pays(self, seconds: float) -> bool:
        if (forced := _forced_form()) is not None:
            return forced == "compiled"
        self._plain_seconds += seconds
        Kernel._plain_seconds_of_all += seconds
        affordable = _SHARE_OF_A_LIMIT * clock.shortest_limit()
        if self._note.is_cached:
            return Kernel._numba_is_loaded or Kernel._plain_seconds_of_all > min(_LOADING_SECONDS, affordable)
        is_large_job = Kernel._plain_seconds_of_all > _COMPILING_SECONDS or seconds > _LONGEST_CALL_SECONDS
        return self._plain_seconds > min(_BUSY_SECONDS if is_large_job else math.inf, affordable)

    def compile(self, wait: bool = True) -> None:
        """Or load it from the cache. Without `wait`, it gives way to a process that is compiling it."""
        with _lock:
            if self.compiled is not None:
                return
            # Were loading free too, every command would end a second later than its limit.
            payable = _SLOWEST_LOAD_SECONDS if self._note.is_cached else 0
            with clock.paused(payable), self._note.locked(wait) as is_ours:
                if is_ours:
                    self.compiled = self._through_cache() or _numba().njit(
                        _signatures[self.plain], nogil=True
                    )(self.plain)
                    Kernel._numba_is_loaded = True

    def _through_cache(self) -> Callable[..., Any] | None:
        """None if the cache is of no use. Whatever is wrong with it must not stop an answer."""
        dispatcher = None
        try:
            dispatcher = _numba().njit(cache=True, nogil=True)(self.plain)
            with self._note.vouching_for(dispatcher.stats.cache_path):
                dispatcher.compile(_signatures[self.plain])
        except Exception:
            _warn_of_cache()
        # A kernel that could not be saved is still there.
        if dispatcher is None or not dispatcher.signatures:
            return None
        dispatcher.disable_compile()
        return dispatcher


def compile_together(kernels: Iterable[Kernel]) -> None:
    """Processes that do so at the same time share the work."""
    kernels = [] if _forced_form() == "plain" else list(kernels)
    for wait in (False, True):
        for each in kernels:
            each.compile(wait)


@cache
def _forced_form() -> str | None:
    form = os.environ.get("SURVMAP_KERNELS")
    if form and form not in ("plain", "compiled"):
        log.warning("SURVMAP_KERNELS must be plain or compiled, so %r is passed over", form)
        return None
    return form or None


@cache
def _numba() -> Any:
    import numba
    from numba.core import event
    from numba.extending import register_jitable

    class Notice(event.Listener):
        """Numba sends no event when it loads a kernel from its cache."""

        def on_start(self, event: Any) -> None:
            if _signatures.get(event.data["dispatcher"].py_func):
                _announce_compiling()

        def on_end(self, event: Any) -> None:
            pass

    for function in _signatures:  # So a kernel calls the compiled form of a helper, and Python the plain one.
        register_jitable(function)
    event.register("numba:compile", Notice())
    return numba


@cache
def _announce_compiling() -> None:
    log.warning("compiling what this work needs: that takes 5 to 30 s, once, and no time limit counts it")


@cache
def _warn_of_cache() -> None:
    log.warning("no folder can hold the compiled kernels: set NUMBA_CACHE_DIR to compile them only once")
