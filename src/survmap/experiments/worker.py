"""The process in which runs happen, so that a crash or a hang costs one row and no more."""

import importlib
import os
import pickle
import queue
import sys
import threading
from functools import cache
from typing import IO, Any

from survmap.model.errors import SurvmapError, printable
from survmap.planning.user_solvers import described, users_frames, users_traceback


def pump(stream: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    """Queue each pickled message, and None once the stream ends."""
    try:
        while True:
            messages.put(pickle.load(stream))
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        messages.put(None)


def _serve() -> None:
    # A solver may print or read: keep the real streams for the messages.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        pump(requests, inbox)
        os._exit(0)  # The campaign has gone, perhaps in the middle of a run.

    def reply(message: object) -> None:
        pickle.dump(message, replies)
        replies.flush()

    from survmap.experiments.runs import purposes_of

    crashes: set[str] = set()
    threading.Thread(target=listen, daemon=True).start()
    while request := inbox.get():
        paths, pickled_run = request
        sys.path += [path for path in paths if path not in sys.path]
        try:
            run = pickle.loads(pickled_run)
            problem = run.make_problem()
            method = run.contender.method
            _warm_up(method if isinstance(method, str) else None, purposes_of(run.settings))
            reply("started")
            result = run.solve(problem)
            reply(row := run.row_of(problem, result))
            if run.metrics:  # The time limit is not theirs.
                reply(run.measured(row, problem, result))
        except SurvmapError as error:
            reply({"status": "refused", "note": str(error), "reason": error.reason.value})
        except (Exception, SystemExit) as error:
            if users_frames(error) and described(error) not in crashes:
                crashes.add(described(error))
                print(*map(printable, users_traceback(error)), sep="\n", file=sys.stderr, flush=True)
            reply({"status": "crashed", "note": described(error)})


@cache
def _warm_up(method: str | None, purposes: tuple[str, ...]) -> None:
    """Keep imports and first-call costs out of the first run's time. A user's own method is None."""
    from survmap.core.kernels import compile_for
    from survmap.model.problem.mapping_problem import MappingProblem
    from survmap.planning.solving import solve

    of_evaluator = () if method else ("availability",)
    compile_for(*purposes, *of_evaluator)
    ring = [(0, 1), (1, 2), (2, 0)]
    solve(MappingProblem.from_edges(ring, ring), method or "shortest-path")
    for module in ("exact.bounds.lagrangian", "analysis.evaluator", "analysis.link_routes"):
        importlib.import_module(f"survmap.{module}")


if __name__ == "__main__":
    _serve()
