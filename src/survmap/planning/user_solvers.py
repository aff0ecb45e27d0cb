"""A user's own method: loading it, naming it, giving it its arguments, and showing where it crashed."""

import importlib
import inspect
import os
import runpy
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any

from survmap.model.errors import BadUsage, shown
from survmap.model.problem.mapping_problem import MappingProblem

AnySolver = Callable[..., Any]
"""A Solver, or one that takes fewer of its arguments."""

_PACKAGE = Path(__file__).parents[1]


class Crash(Exception):
    """Its arguments are the lines that say where a user's method ended."""


def is_location(method: object) -> bool:
    return isinstance(method, str) and ":" in method


def load_solver(location: str) -> AnySolver:
    """From mine.py:function or package.module:function."""
    source, _, name = location.rpartition(":")
    try:
        with _printing_to_stderr():
            if source.endswith(".py"):
                sys.path.append(os.path.dirname(os.path.abspath(source)))
                names = runpy.run_path(source)
            else:
                sys.path.append(os.getcwd())
                names = vars(importlib.import_module(source))
    except (Exception, SystemExit) as error:  # The user's own code runs here.
        raise BadUsage(f"cannot load the solver {shown(location)}: {described(error)}") from None
    if not callable(names.get(name)):
        functions = [key for key, value in names.items() if inspect.isfunction(value)]
        raise BadUsage(
            f"{shown(source)} has no function {shown(name)}; it has {', '.join(functions) or 'none'}"
        )
    return names[name]


@contextmanager
def _printing_to_stderr() -> Iterator[None]:
    with ExitStack() as undo, redirect_stdout(sys.stderr):
        with suppress(OSError):  # A stream may be closed.
            undo.callback(os.close, real := os.dup(1))
            os.dup2(2, 1)
            undo.callback(os.dup2, real, 1)
        yield


def label_of(solver: AnySolver) -> str:
    if not isinstance(solver, partial):
        return getattr(solver, "__name__", type(solver).__name__)
    given = [*map(brief, solver.args), *(f"{key}={brief(value)}" for key, value in solver.keywords.items())]
    return f"{label_of(solver.func)}[{','.join(given)}]"


def brief(value: object) -> str:
    """Never an address, which would differ when a campaign resumes."""
    if callable(value):
        return label_of(value)
    return type(value).__name__ if " at 0x" in repr(value) else str(value)[:40]


def bound_call(
    solver: AnySolver,
    problem: MappingProblem,
    seed: int,
    time_limit: float | None,
    options: Mapping[str, Any],
) -> Callable[[], Any]:
    """The seed and the time limit go by name where it has those names, and otherwise by position."""
    given: dict[str, Any] = {"seed": seed, "time_limit": time_limit}
    try:
        signature = inspect.signature(solver)
    except (TypeError, ValueError):  # Some compiled functions have none.
        return partial(solver, problem, **given, **options)
    by_name = {key: value for key, value in given.items() if key in signature.parameters}
    rest = [value for key, value in given.items() if key not in by_name]
    places = [
        parameter
        for parameter in list(signature.parameters.values())[1:]
        if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD and parameter.name not in (*by_name, *options)
    ]
    # A parameter with a default is the user's own, unless the signature has just the protocol's length.
    if len(places) != len(rest):
        places = [parameter for parameter in places if parameter.default is parameter.empty]
    renamed = {parameter.name: value for parameter, value in zip(places, rest, strict=False)}
    for arguments, keywords in (((), given), ((), by_name | renamed), (tuple(given.values()), {})):
        try:
            signature.bind(problem, *arguments, **keywords, **options)
        except TypeError:
            continue
        return partial(solver, problem, *arguments, **keywords, **options)
    asked = ", ".join(["problem", "seed", "time_limit", *(f"{key}=..." for key in options)])
    raise BadUsage(f"the solver {label_of(solver)}{signature} cannot be called with ({asked})")


def users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """From where survmap called the user's code."""
    frames = traceback.extract_tb(error.__traceback__)
    calls = [n for n, frame in enumerate(frames) if frame.name in ("call_users_solver", "load_solver")]
    return (
        [frame for frame in frames[calls[0] + 1 :] if not frame.filename.startswith("<frozen")]
        if calls
        else []
    )


def users_traceback(error: BaseException) -> list[str]:
    lines = [*traceback.format_list(users_frames(error)), *traceback.format_exception_only(error)]
    return ["Traceback (most recent call last):", *"".join(lines).splitlines()]


def described(error: BaseException) -> str:
    """In one line, with the place in the user's code."""
    own = [frame for frame in users_frames(error) if _PACKAGE not in Path(frame.filename).parents]
    own = [frame for frame in own if "site-packages" not in frame.filename] or own
    place = f" ({os.path.basename(own[-1].filename)}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{place}"


def call_users_solver(call: Callable[[], Any]) -> Any:
    """Marks the place in a traceback."""
    return call()
