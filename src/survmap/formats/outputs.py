"""The one place that writes: files atomically, streams in place, and nothing over an input."""

import errno
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from survmap.formats.files import PathLike, without_sheet
from survmap.model.errors import CannotWrite

_STREAM_NAMES = {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}


def stream_of(path: PathLike) -> int | None:
    """The open descriptor that this path stands for. Opening it anew would empty a file behind it."""
    name = os.fspath(path)
    for _ in range(8):
        if name in _STREAM_NAMES:
            return _STREAM_NAMES[name]
        name = os.path.abspath(name)
        if found := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,9})", name):
            return int(found[1])
        if not os.path.islink(name):
            break
        name = os.path.join(os.path.dirname(name), os.readlink(name))
    return None


def check_output(path: PathLike | None, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse before the work what would fail after it, or would replace one of `inputs`."""
    if path is None:
        return
    with writing(path):
        if (stream := stream_of(path)) is not None:
            _check_open(stream)
        elif not os.fspath(path) or os.path.isdir(path) or os.fspath(path).endswith(os.sep):
            raise OSError(errno.EISDIR, "it is a folder")
        elif os.path.exists(path) and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        elif not _is_device(path):
            if not (target := Path(os.path.realpath(path))).parent.is_dir():
                raise OSError(errno.ENOENT, "no such folder")
            with suppress(FileNotFoundError):
                target.lstat()  # Fails for a name that is too long.
            (probe := _temporary_for(target)).touch()
            probe.unlink()
    for other in inputs:
        if other and is_same_file(without_sheet(os.fspath(other))[0], path):
            raise CannotWrite(f"{path}: the output would replace an input: choose another name")


def check_outputs(outputs: Mapping[str, PathLike | None], inputs: Sequence[PathLike | None] = ()) -> None:
    """Check each, and refuse two that would go to one place. They are given by their names."""
    taken: dict[int | str, str] = {}
    for name, path in outputs.items():
        check_output(path, inputs)
        if path and (first := taken.setdefault(stream_of(path) or os.path.realpath(path), name)) != name:
            raise CannotWrite(f"{path}: {first} and {name} need an output each")


def is_same_file(a: PathLike, b: PathLike) -> bool:
    if _is_device(a) or "-" in (a, b):
        return False
    return os.path.samefile(a, b) if os.path.exists(a) and os.path.exists(b) else False


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


def write_bytes(path: PathLike, data: bytes) -> None:
    """A reader that has closed its pipe wants no more, which is no fault."""
    with writing(path), suppress(BrokenPipeError):
        if (stream := stream_of(path)) is not None:
            _to_stream(stream, data)
        elif _is_device(path):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """A write that fails inside is an error that names this file."""
    try:
        yield
    except (OSError, ValueError) as error:
        name = "standard output" if path == "-" else path
        raise CannotWrite(f"{name}: cannot write it: {getattr(error, 'strerror', None) or error}") from None


def discard_rest(stream: TextIO) -> None:
    """After a failed write: Python would try its buffer again on exit, and change the exit code."""
    with suppress(OSError, ValueError):
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, stream.fileno())
        os.close(nowhere)


def _check_open(stream: int) -> None:
    if stream not in (1, 2):
        os.write(stream, b"")
    elif (sys.stdout if stream == 1 else sys.stderr) is None:
        raise OSError(errno.EBADF, "it is closed")


def _to_stream(stream: int, data: bytes) -> None:
    _check_open(stream)
    if stream not in (1, 2):
        with open(stream, "wb", closefd=False) as file:
            file.write(data)
        return
    text = sys.stdout if stream == 1 else sys.stderr
    try:
        text.flush()
        if hasattr(text, "buffer"):
            text.buffer.write(data)
        else:
            text.write(data.decode("utf-8", "replace"))
        text.flush()
    except OSError:
        discard_rest(text)
        raise


def _replace(target: Path, data: bytes) -> None:
    temporary = _temporary_for(target)
    try:
        with open(temporary, "wb") as file:
            file.write(data)
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def _temporary_for(target: Path) -> Path:
    return target.with_name(f".survmap-{os.urandom(6).hex()}")


def _is_device(path: PathLike) -> bool:
    """A pipe or a device cannot be replaced."""
    return os.path.exists(path) and not os.path.isfile(path)
