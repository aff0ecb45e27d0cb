"""Standard output for the answer; standard error for progress and warnings."""

import json
import logging
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from survmap.model.errors import SurvmapError

EXIT_CODES = {"survivable": 0, "unknown": 1, "infeasible": 3}
BAD_INPUT = 2
INTERRUPTED = 130

_PROGRESS_SECONDS = 3
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_held: list[str] = []
"""What was read. It waits for the next line, so that an error comes first."""


def say(*lines: str, err: bool = False) -> None:
    """Print lines in which a name from a file cannot act on the terminal."""
    if not err:
        say_held()
    encoding = (sys.stderr if err else sys.stdout).encoding or "utf-8"
    for line in lines:
        plain = _CONTROLS.sub(lambda control: ascii(control[0])[1:-1], line)
        click.echo(plain.encode(encoding, "backslashreplace").decode(encoding), err=err)


def say_json(content: Any) -> None:
    say_held()
    click.echo(json.dumps(content))


def say_held() -> None:
    lines, _held[:] = list(_held), []
    say(*lines, err=True)


class _Messages(logging.Handler):
    """Each line of the account and each warning once, and progress every few seconds."""

    def __init__(self) -> None:
        super().__init__()
        self._quiet_since = time.monotonic()
        self._warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING or hasattr(record, "account"):
            if (message := record.getMessage()) not in self._warned:
                self._warned.add(message)
                _held.append(message if hasattr(record, "account") else f"note: {message}")
                if not hasattr(record, "account"):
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
    """Let Ctrl-C end the process at once. Python's own handler would wait for HiGHS to return."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def check_output(output: str | None, *inputs: str | None) -> None:
    """Refuse before the work, not after it."""
    if output is None:
        return
    if os.path.isdir(output) or not os.path.isdir(os.path.dirname(output) or "."):
        raise SurvmapError(
            f"{output}: cannot write it: {'it is a folder' if os.path.isdir(output) else 'no such folder'}"
        )
    if os.path.isfile(output) and any(
        path and os.path.isfile(path) and os.path.samefile(path, output) for path in inputs
    ):
        raise SurvmapError(f"{output}: the output would replace an input: choose another name")
