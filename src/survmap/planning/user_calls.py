"""Where a user's own method runs, and what stops it at the time limit."""

import sys
from collections import abc
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from survmap.core.route_checks import checked_routes
from survmap.core.runtime import clock
from survmap.core.runtime.deadline import Deadline, SolverFault, TimeUp
from survmap.core.runtime.interrupting import interrupted_at
from survmap.core.runtime.native import isolated
from survmap.core.verifier import verdict_on
from survmap.model.answers.improvement import Improvement
from survmap.model.answers.mapping import Mapping
from survmap.model.answers.result import Result
from survmap.model.errors import SurvmapError
from survmap.model.reasons import Reason
from survmap.planning.user_solvers import (
    AnySolver,
    Crash,
    bound_call,
    call_users_solver,
    label_of,
    load_solver,
    users_traceback,
)
from survmap.run import Outcome, Run

_GRACE_SECONDS = 0.4  # Routes that come within this of the limit can still be verified.

Call = Callable[[], Any]


class _Returned(NamedTuple):
    """A generator also has a history, and may have been stopped by the time limit."""

    mapping: Mapping | None
    history: Sequence[Improvement] = ()
    was_stopped: bool = False


@dataclass(frozen=True)
class UsersMethod:
    """It runs in the caller's process, so that it can fill the caller's lists and raise its own errors."""

    function: AnySolver
    name: str
    is_interrupted: ClassVar[bool] = True

    @classmethod
    def of(cls, method: str | AnySolver) -> "UsersMethod":
        return cls(load_solver(method), method) if isinstance(method, str) else cls(method, label_of(method))

    def outcome(self, run: Run, options: abc.Mapping[str, Any]) -> Outcome:
        request = run.request
        problem, remaining = request.problem, run.deadline.remaining
        if problem.failures != request.table.models:
            problem = problem.replace(failures=request.table.models)
        call = bound_call(
            self.function, problem, request.seed, remaining if remaining < 1e9 else None, options
        )
        deadline = run.deadline.shifted(_GRACE_SECONDS)

        def returned() -> _Returned:
            found = interrupted_at(
                deadline if self.is_interrupted else Deadline(), lambda: call_users_solver(call)
            )
            return _best_of(found, run) if isinstance(found, abc.Iterator) else _Returned(_as_mapping(found))

        mapping, history, was_stopped = self.placed(returned, deadline)
        run.found.history[:] = history
        if was_stopped:
            stop = run.deadline.time_up()
            if mapping is None:
                raise stop
        if mapping is None:
            return Outcome()
        routes, _, _, faults = checked_routes(request.network, mapping)
        if faults:
            return Outcome(
                routes, reason=Reason.FAULTY_ROUTES, note=f"The solver's mapping is faulty: {faults[0]}."
            )
        return Outcome(routes)

    def placed(self, call: Call, deadline: Deadline) -> _Returned:
        return call()


class InWorker(UsersMethod):
    """A campaign ends the whole worker if it hangs."""

    is_interrupted = False


class InFork(InWorker):
    """For the command, whose standard output and exit code the method must not reach."""

    def placed(self, call: Call, deadline: Deadline) -> _Returned:
        def guarded(_: object) -> _Returned | Exception:
            try:
                return call()
            except SurvmapError as error:
                return error
            except BaseException as error:
                return Crash(*users_traceback(error))
            finally:
                if sys.stderr is not None:
                    sys.stderr.flush()

        try:
            found = isolated(guarded, deadline, quiet=False)
        except SolverFault as fault:
            raise Crash(f"{self.name}: {fault}") from None
        if isinstance(found, Exception):
            raise found
        return found


def _best_of(mappings: abc.Iterator[Any], run: Run) -> _Returned:
    """The verifier judges each that a generator yields or returns, until the time limit."""
    request, best = run.request, list[Mapping]()

    def offer(routes: Any) -> None:
        if (mapping := _as_mapping(routes)) is None:
            return
        verdict = verdict_on(request, mapping, run.deadline)
        if verdict.survivable or (verdict.decided and not verdict.faults):
            solved = run.solved(checked_routes(request.network, mapping)[0], verdict)
            step = Improvement(
                clock.monotonic(), verdict.breaking_count, request.objective.cost(solved), verdict.survivable
            )
            if run.found.record(step):
                best[:] = [mapping]
        elif not run.found.history:  # The faults of these are then the answer.
            best[:] = [mapping]

    def drain() -> None:
        while not run.deadline.expired:
            try:
                offer(call_users_solver(mappings.__next__))
            except StopIteration as end:
                return offer(end.value)
        raise TimeUp

    try:
        interrupted_at(run.deadline, drain)
    except TimeUp:
        return _Returned(next(iter(best), None), list(run.found.history), was_stopped=True)
    return _Returned(next(iter(best), None), list(run.found.history))


def _as_mapping(routes: Any) -> Mapping | None:
    if isinstance(routes, Result):
        return routes.mapping
    return None if routes is None else Mapping(routes)
