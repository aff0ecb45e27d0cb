"""Numba kernels, cached on disk where there is a place to write.

Their signatures are declared, so they are compiled or loaded on import, before any clock starts.
"""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from numba import njit
from numba.core import event

log = logging.getLogger("survmap")

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(signature: str | None = None) -> Callable[[Function], Function]:
    def compiled(function: Function) -> Any:
        return njit(signature, cache=_can_cache(), nogil=True)(function)

    return compiled


@cache
def _can_cache() -> bool:
    try:
        njit(cache=True)(lambda: None)  # It looks for a folder at once, and compiles nothing.
    except RuntimeError:
        log.warning("no folder can hold the compiled kernels: set NUMBA_CACHE_DIR to compile them only once")
        return False
    return True


class _CompileNotice(event.Listener):
    """Numba sends no event when it loads a kernel from its cache."""

    announced = False

    def on_start(self, event: Any) -> None:
        ours = event.data["dispatcher"].py_func.__module__.startswith(__name__)
        if ours and not self.announced and _can_cache():
            self.announced = True
            log.warning("compiling the kernels; this happens once and takes a few seconds")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
