"""Standard output for the answer; standard error for progress and warnings."""

import json
import logging
import os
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
from survmap.model.log import log
from survmap.model.problem.mapping_problem import MappingProblem

EXIT_CODES = {"survivable": 0, "unknown": 1, "infeasible": 3}
BAD_INPUT = 2
CRASHED = 70  # EX_SOFTWARE of sysexits.h.
INTERRUPTED = 130

_HEARTBEAT_SECONDS = 3
_held: list[str] = []
"""What was read. It waits for the next line, so that an error comes first."""
_printing = threading.Lock()

if hasattr(os, "register_at_fork"):  # A fork in the middle of a heartbeat would inherit a locked stream.
    os.register_at_fork(
        before=_printing.acquire, after_in_parent=_printing.release, after_in_child=_printing.release
    )


def say(*lines: str, err: bool = False) -> None:
    """Print lines in which a name from a file cannot act on the terminal.

    A stream that is closed gets nothing, and only a full standard output is an error.
    """
    if not err:
        say_held()
    if (stream := sys.stderr if err else sys.stdout) is not None and lines:
        text = "".join(f"{printable(line)}\n" for line in lines)
        with _printing, suppress(SurvmapError) if err else nullcontext():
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
    with _printing:
        lines = [_held.pop(0) for _ in range(len(_held))]
    say(*lines, err=True)


class _Messages(logging.Handler):
    """Each line of the import log and each warning once. Progress waits for the next heartbeat."""

    def __init__(self) -> None:
        super().__init__()
        self._warned: set[str] = set()
        self._progress: logging.LogRecord | None = None

    def emit(self, record: logging.LogRecord) -> None:
        is_import_log = hasattr(record, "import_log")
        if record.levelno < logging.WARNING and not is_import_log:
            self._progress = record
        elif (message := record.getMessage()) not in self._warned:
            self._warned.add(message)
            _held.append(message if is_import_log else f"note: {message}")
            if not is_import_log:
                say_held()

    def beat_until(self, finished: threading.Event) -> None:
        """On a thread of its own, so that a solver or a compiler that says nothing is not taken for dead."""
        started = time.monotonic()
        while not finished.wait(_HEARTBEAT_SECONDS):
            latest, self._progress = self._progress, None
            doing = latest.getMessage() if latest else "still working"
            _held.append(f"[{time.monotonic() - started:.0f} s] {doing}")
            say_held()


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    handler, finished = _Messages(), threading.Event()
    level, propagate = log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    heartbeat = threading.Thread(target=handler.beat_until, args=(finished,), daemon=True)
    heartbeat.start()
    try:
        yield
    finally:
        finished.set()
        heartbeat.join()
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
        log.warning("%s", gap)
