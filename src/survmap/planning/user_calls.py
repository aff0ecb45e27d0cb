"""Where a user's own method runs, and what stops it at the time limit."""

import sys
from collections import abc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from survmap.core.deadline import Deadline, SolverFault
from survmap.core.interrupting import interrupted_at
from survmap.core.native import isolated
from survmap.core.verifier import checked_routes
from survmap.model.errors import SurvmapError
from survmap.model.mapping import Mapping
from survmap.model.reasons import Reason
from survmap.model.result import Result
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

Call = Callable[[], Mapping | None]


@dataclass(frozen=True)
class UsersMethod:
    """It runs in the caller's process, so that it can fill the caller's lists and raise its own errors."""

    function: AnySolver
    name: str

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
        mapping = self.called(
            lambda: as_mapping(call_users_solver(call)), run.deadline.shifted(_GRACE_SECONDS)
        )
        if mapping is None:
            return Outcome()
        routes, _, _, faults = checked_routes(request.network, mapping)
        if faults:
            return Outcome(
                routes, reason=Reason.FAULTY_ROUTES, note=f"The solver's mapping is faulty: {faults[0]}."
            )
        return Outcome(routes)

    def called(self, call: Call, deadline: Deadline) -> Mapping | None:
        return interrupted_at(deadline, call)


class InWorker(UsersMethod):
    """A campaign ends the whole worker if it hangs."""

    def called(self, call: Call, deadline: Deadline) -> Mapping | None:
        return call()


class InFork(UsersMethod):
    """For the command, whose standard output and exit code the method must not reach."""

    def called(self, call: Call, deadline: Deadline) -> Mapping | None:
        def guarded(_: object) -> Mapping | Exception | None:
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


def as_mapping(routes: Any) -> Mapping | None:
    if isinstance(routes, Result):
        return routes.mapping
    return None if routes is None else Mapping(routes)
