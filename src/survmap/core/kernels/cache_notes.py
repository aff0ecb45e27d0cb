"""A small file for each kernel, which says without loading Numba that its cache has the kernel.

It is only a hint: a wrong one costs time, and changes no answer. Processes lock it while they compile.
"""

import os
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import IO, Any


class CacheNote:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._source = Path(function.__code__.co_filename)
        install = zlib.crc32(f"{self._source} {sys.version}".encode(errors="replace"))
        self._name = f"survmap.{function.__name__}.{install:08x}.note"

    @cached_property
    def is_cached(self) -> bool:
        for folder in self._folders():
            with suppress(OSError, ValueError):
                return (folder / self._name).read_text() == self._stamp()
        return False

    @contextmanager
    def locked(self, wait: bool) -> Iterator[bool]:
        """Whether the kernel is this process's to compile. If so, it is noted as cached afterwards."""
        with ExitStack() as closing:
            file = self._opened(closing)
            is_ours = file is None or _lock(file, wait)
            yield is_ours
            if file and is_ours:
                with suppress(OSError):
                    file.truncate(0)
                    file.write(self._stamp().encode())

    def _opened(self, closing: ExitStack) -> IO[bytes] | None:
        for folder in self._folders():
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                return closing.enter_context(open(folder / self._name, "ab", buffering=0))
        return None

    def _folders(self) -> list[Path]:
        """Beside Numba's own files, where it can write."""
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            return [Path(chosen)]
        users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        return [self._source.parent / "__pycache__", Path(users, "numba")]

    def _stamp(self) -> str:
        source = self._source.stat()
        return f"{source.st_mtime_ns} {source.st_size}"


def _lock(file: IO[bytes], wait: bool) -> bool:
    """False if another process has it. Where files cannot be locked, each process compiles for itself."""
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except (ImportError, OSError):
        pass
    return True
