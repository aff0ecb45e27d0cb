"""Numba kernels, cached on disk: the route search and the failure sweep.

Their signatures are declared, so they are compiled or loaded on import, before any clock starts.
"""

import logging
from typing import Any

from numba.core import event

log = logging.getLogger("survmap")


class _CompileNotice(event.Listener):
    """Numba sends no event when it loads a kernel from its cache."""

    announced = False

    def on_start(self, event: Any) -> None:
        if not self.announced and event.data["dispatcher"].py_func.__module__.startswith(__name__):
            self.announced = True
            log.warning("compiling the kernels; this happens once and takes a few seconds")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
