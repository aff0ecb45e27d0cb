"""Where runs happen: in local worker processes, or in the same processes under Dask workers."""

import io
import marshal
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Generator, Iterable
from concurrent import futures
from contextlib import suppress
from itertools import islice
from types import CodeType
from typing import Any

import cloudpickle

from survmap.core.runtime.native import children_of, end_with_descendants
from survmap.experiments.runs import METRIC_FAILED, Job, Row, with_note
from survmap.experiments.worker import pump
from survmap.model.errors import BadUsage, Unavailable, import_extra
from survmap.model.log import log

_START_SECONDS = 600  # To load or compile the kernels and make the problem.
_HANG_GRACE_SECONDS = 5
_METRICS_SECONDS = 600
_CONNECT_SECONDS = 10


class _Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "survmap.experiments.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            start_new_session=True,  # So that Ctrl-C stops the campaign, and is not recorded as a crash.
        )
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=pump, args=(self._process.stdout, self._replies), daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def run(self, request: bytes, time_limit: float | None, has_metrics: bool) -> Row:
        assert self._process.stdin
        with suppress(OSError):  # A worker that has died is noticed below.
            self._process.stdin.write(request)
            self._process.stdin.flush()
        started = time.monotonic()
        try:
            reply = self._replies.get(timeout=_START_SECONDS)
            if reply == "started":
                started = time.monotonic()
                patience = None if time_limit is None else min(time_limit + _HANG_GRACE_SECONDS, 1e6)
                reply = self._replies.get(timeout=patience)
        except queue.Empty:
            self.stop()
            note = "It ran well past the time limit, and was ended."
            return {"status": "hung", "note": note, "seconds": time.monotonic() - started}
        if not reply:
            return {"status": "crashed", "note": f"Its process ended with code {self.stop()}."}
        return self._measured(reply) if has_metrics and "problem" in reply else reply

    def _measured(self, row: Row) -> Row:
        with suppress(queue.Empty):
            if measured := self._replies.get(timeout=_METRICS_SECONDS):
                return measured
        self.stop()
        return with_note(row, f"{METRIC_FAILED}s: they ended the process, or took over {_METRICS_SECONDS} s.")

    def stop(self) -> int:
        if self.alive:
            for child in children_of(self._process.pid):
                end_with_descendants(child)
        self._process.kill()
        with suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]
        return self._process.wait()


class _Pool:
    """Keeps workers warm between runs, one for each thread that is running."""

    def __init__(self) -> None:
        self._idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
        self._all: list[_Worker] = []

    def run(self, request: bytes, time_limit: float | None, has_metrics: bool) -> Row:
        try:
            worker = self._idle.get_nowait()
        except queue.Empty:
            self._all.append(worker := _Worker())
        outcome = worker.run(request, time_limit, has_metrics)
        if worker.alive:
            self._idle.put(worker)
        return outcome

    def close(self) -> None:
        for worker in self._all:
            worker.stop()


_DASK_POOL = _Pool()


def _run_under_dask(request: bytes, time_limit: float | None, has_metrics: bool) -> Row:
    return _DASK_POOL.run(request, time_limit, has_metrics)


def run_locally(runs: Iterable[Job], workers: int) -> Generator[Row, None, None]:
    pool, threads = _Pool(), futures.ThreadPoolExecutor(workers)
    waiting, running = iter(runs), dict[futures.Future[Row], Job]()
    try:
        while True:
            for run in islice(waiting, 2 * workers - len(running)):
                running[threads.submit(pool.run, *_request(run))] = run
            if not running:
                return
            for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                yield running.pop(future).row(**future.result())
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()


def run_on_dask(runs: Iterable[Job], address: str) -> Generator[Row, None, None]:
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise Unavailable(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        waiting, running = iter(runs), dict[Any, Job]()
        finished = distributed.as_completed(loop=client.loop, with_results=True, raise_errors=False)
        if not (threads := sum(client.nthreads().values())):
            log.warning("the scheduler has no workers yet: waiting for one")
        window = max(64, 4 * threads)
        while True:
            for run in islice(waiting, window - len(running)):
                running[future := client.submit(_run_under_dask, *_request(run), pure=False)] = run
                finished.add(future)
            if not running:
                return
            future, outcome = next(finished)
            if not isinstance(outcome, dict) and future.status != "finished":
                # Not the run's fault, so it is no row: a resumed campaign tries it again.
                cause = outcome[1] if isinstance(outcome, tuple) else outcome
                raise Unavailable(f"the cluster failed ({cause!r}); run the command again to resume")
            yield running.pop(future).row(**outcome)


class _Pickler(cloudpickle.Pickler):
    """cloudpickle blanks the name of a function's file, which a crash's traceback must show."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def check_sendable(function: object, name: str) -> None:
    try:
        _Pickler(io.BytesIO()).dump(function)
    except Exception as error:  # Each kind of lock refuses in its own way.
        raise BadUsage(
            f"{name} cannot be sent to a worker: {error}. Let it make what it "
            "holds, such as a lock, when it is called"
        ) from None


def _request(run: Job) -> tuple[bytes, float | None, bool]:
    _Pickler(pickled := io.BytesIO()).dump(run)
    paths = [os.path.abspath(path) for path in sys.path]
    return pickle.dumps((paths, pickled.getvalue())), run.settings["time_limit"], bool(run.metrics)
