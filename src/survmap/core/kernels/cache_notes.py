"""A small file for each kernel, which says what Numba's cache holds of it. Processes lock it to compile.

Numba stamps a kernel with its own source file alone, and loads whatever it finds. The note has a stamp of all
the kernels' sources and a checksum of the cached files, and files that it does not vouch for are removed.
"""

import os
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import IO, Any

from survmap.core.runtime.locks import lock


class CacheNote:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._source, self._function = Path(function.__code__.co_filename), function.__name__
        install = zlib.crc32(f"{self._source} {sys.version}".encode(errors="replace"))
        self._name = f"survmap.{function.__name__}.{install:08x}.note"

    @cached_property
    def is_cached(self) -> bool:
        """A hint, which needs no Numba."""
        return self._text().startswith(f"{_stamp_of_sources()} ")

    def _text(self) -> str:
        for folder in self._folders():
            with suppress(OSError, ValueError):
                return (folder / self._name).read_text()
        return ""

    @contextmanager
    def locked(self, wait: bool) -> Iterator[bool]:
        """Whether the kernel is this process's to compile."""
        with ExitStack() as closing:
            self._file = self._opened(closing)
            yield self._file is None or lock(self._file, wait)

    @contextmanager
    def vouching_for(self, cache: str) -> Iterator[None]:
        """Around Numba's loading or saving of the kernel in this folder, while the note is locked."""
        if self._text() != self._text_for(cache):
            for path in self._cached_files(cache):
                path.unlink()
        yield
        with suppress(OSError):
            if self._file:
                self._file.truncate(0)
                self._file.write(self._text_for(cache).encode())

    def _cached_files(self, cache: str) -> list[Path]:
        python = f"py{sys.version_info.major}{sys.version_info.minor}"
        return sorted(Path(cache).glob(f"{self._source.stem}.{self._function}-*.{python}*.nb[ic]"))

    def _text_for(self, cache: str) -> str:
        return f"{_stamp_of_sources()} {_checksum(map(Path.read_bytes, self._cached_files(cache)))}"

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


@cache
def _stamp_of_sources() -> str:
    """A kernel calls helpers in other files. With the times, it changes whenever Numba's own stamp does."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return _checksum(b"%d %b" % (path.stat().st_mtime_ns, path.read_bytes()) for path in sources)


def _checksum(contents: Iterable[bytes]) -> str:
    return f"{zlib.crc32(b''.join(contents)):08x}"
