"""The one way to run a native solver, so that it disturbs neither the clock, Ctrl-C nor its host program.

A solver is never called on the caller's thread, in a fork or not. HiGHS keeps a pool of workers for each
thread that calls it, which a fork inherits dead. PySAT, on the main thread, handles Ctrl-C by a jump out of
CaDiCaL that leaves the signal blocked and the solver corrupt.
"""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from survmap.core.runtime import clock
from survmap.core.runtime.deadline import Deadline, SolverFault, TimeUp

Value = TypeVar("Value")
Work = Callable[[Callable[[Value], None]], Value]
"""It is given a function by which to report its best answer so far."""

_LOOK_SECONDS = 0.05


def off_thread(work: Callable[[], Value]) -> Value:
    """For calls that return within moments."""
    return _started(work).result()


def isolated(work: Work[Value], deadline: Deadline, *, quiet: bool = True) -> Value:
    """Run `work` in a fork, which the deadline, Ctrl-C or this process's death ends at once.

    At the deadline the answer is the last one reported. With none, TimeUp is raised.
    What it prints is dropped if `quiet`, and otherwise goes to standard error.
    """
    with forked(work, quiet) as pipe:
        return on_a_thread(work, deadline) if pipe is None else awaited(pipe, deadline)


@contextmanager
def forked(work: Work[Any], quiet: bool = True) -> Iterator[Connection | None]:
    """Start `work` in a fork, and end that on leaving. Gives its messages, or None where there is no fork."""
    receiving, sending = Pipe(duplex=False)
    parent, child = os.getpid(), None
    with receiving, sending:
        try:
            with warnings.catch_warnings(), suppress(AttributeError, OSError):
                # The warning is about threads, of which the child uses none.
                warnings.simplefilter("ignore", DeprecationWarning)
                child = os.fork()
            if child == 0:
                _serve(work, sending, parent, quiet)
            sending.close()
            yield None if child is None else receiving
        finally:
            if os.getpid() != parent:  # Interrupted before it began to serve.
                os._exit(1)
            if child:
                with suppress(ProcessLookupError, ChildProcessError):  # The host may reap children itself.
                    end_with_descendants(child)
                    with suppress(ProcessLookupError, PermissionError):
                        os.killpg(child, signal.SIGKILL)  # A solver that is a program of its own.
                    os.waitpid(child, 0)


def children_of(process: int | str, thread: int | str = "*") -> set[int]:
    """Only Linux tells."""
    children: set[int] = set()
    with suppress(OSError):
        for listing in Path(f"/proc/{process}/task").glob(f"{thread}/children"):
            children.update(map(int, listing.read_text().split()))
    return children


def end_with_descendants(process: int) -> None:
    children = children_of(process)
    with suppress(ProcessLookupError, PermissionError):
        os.kill(process, signal.SIGKILL)
    for child in children:
        end_with_descendants(child)


def _started(work: Callable[[], Value]) -> Future[Value]:
    future: Future[Value] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def _serve(work: Work[Any], pipe: Connection, parent: int, quiet: bool) -> NoReturn:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(_LOOK_SECONDS)
        os.killpg(os.getpid(), signal.SIGKILL)

    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.set_wakeup_fd(-1)
        os.setpgid(0, 0)
        nowhere = os.open(os.devnull, os.O_RDWR)
        for stream in {0, 1, 2} - {pipe.fileno()}:  # HiGHS prints some remarks whatever its options.
            with suppress(OSError):
                os.dup2(nowhere if quiet or stream == 0 else 2, stream)
        sys.stdout = sys.stdout if quiet else sys.stderr
        _started(end_with_parent)
        clock.watchers[:] = [lambda is_paused: pipe.send(("paused", is_paused))]
        try:
            pipe.send(("done", work(lambda value: pipe.send(("so far", value)))))
        except Exception as error:
            pipe.send(("failed", str(error) if isinstance(error, SolverFault) else repr(error)))
    finally:
        os._exit(0)


def received(pipe: Connection) -> tuple[str, Any]:
    try:
        return pipe.recv()
    except (EOFError, OSError):
        return "failed", "its process ended with no answer, perhaps for want of memory"


def awaited(pipe: Connection, deadline: Deadline) -> Any:
    best, has_paused = None, False
    try:
        while not deadline.expired:
            if not pipe.poll(_LOOK_SECONDS):
                continue
            kind, value = received(pipe)
            if kind == "failed":
                raise SolverFault(value)
            if kind == "done":
                return value
            if kind == "paused":
                clock.set_paused(has_paused := value)
            else:
                best = value
    finally:
        if has_paused:
            clock.set_paused(False)
    if best is None:
        raise TimeUp
    return best


def on_a_thread(work: Work[Value], deadline: Deadline) -> Value:
    """Where there is no fork, as on Windows. Work that is given up runs on to its own end."""
    reported: list[Value] = []
    running = _started(lambda: work(reported.append))
    while not wait([running], _LOOK_SECONDS).done:
        if deadline.expired and reported:
            return reported[-1]
        deadline.check()
    return running.result()
