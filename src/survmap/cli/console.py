"""Standard output for the answer; standard error for progress and warnings."""

import json
import logging
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from survmap.formats.outputs import stream_of, write_bytes, write_text
from survmap.model import wording
from survmap.model.errors import SurvmapError, printable
from survmap.model.problem import MappingProblem

EXIT_CODES = {"survivable": 0, "unknown": 1, "infeasible": 3}
BAD_INPUT = 2
INTERRUPTED = 130

_PROGRESS_SECONDS = 3
_held: list[str] = []
"""What was read. It waits for the next line, so that an error comes first."""


def say(*lines: str, err: bool = False) -> None:
    """Print lines in which a name from a file cannot act on the terminal.

    A stream that is closed gets nothing, and only a full standard output is an error.
    """
    if not err:
        say_held()
    if (stream := sys.stderr if err else sys.stdout) is not None and lines:
        text = "".join(f"{printable(line)}\n" for line in lines)
        with suppress(SurvmapError) if err else nullcontext():
            write_bytes(
                "/dev/stderr" if err else "-", text.encode(stream.encoding or "utf-8", "backslashreplace")
            )


def say_beside(outputs: Iterable[str | None], *lines: str) -> None:
    """A summary, which gives way to standard error if an output has taken standard output."""
    say_held()
    say(*lines, err=any(map(is_stdout, outputs)))


def say_json(content: Any, outputs: Iterable[str | None] = ()) -> None:
    say_held()
    write_text("/dev/stderr" if any(map(is_stdout, outputs)) else "-", f"{json.dumps(content)}\n")


def is_stdout(output: str | None) -> bool:
    return output is not None and stream_of(output) == 1


def say_held() -> None:
    lines, _held[:] = list(_held), []
    say(*lines, err=True)


class _Messages(logging.Handler):
    """Each line of the import log and each warning once, and progress every few seconds."""

    def __init__(self) -> None:
        super().__init__()
        self._quiet_since = time.monotonic()
        self._warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING or hasattr(record, "import_log"):
            if (message := record.getMessage()) not in self._warned:
                self._warned.add(message)
                _held.append(message if hasattr(record, "import_log") else f"note: {message}")
                if not hasattr(record, "import_log"):
                    say_held()
        elif time.monotonic() - self._quiet_since >= _PROGRESS_SECONDS:
            self._quiet_since = time.monotonic()
            _held.append(record.getMessage())
            say_held()


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    log, handler = logging.getLogger("survmap"), _Messages()
    level, propagate = log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate


@contextmanager
def promptly_interruptible() -> Iterator[None]:
    """Let Ctrl-C end the process at once. Python's own handler would wait for the compiler or a kernel."""
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def warn_of_gaps(problem: MappingProblem, models: Sequence[str]) -> None:
    for gap in wording.gaps(problem, models):
        logging.getLogger("survmap").warning("%s", gap)
