"""compare: every method on every problem."""

import logging
import os
from collections import Counter, abc
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

from survmap.experiments.executors import run_locally, run_on_dask
from survmap.experiments.family import Family
from survmap.experiments.identity import Identity
from survmap.experiments.journal import journal_at
from survmap.experiments.runs import Contender, Job, contenders_of
from survmap.experiments.table import Campaign
from survmap.formats.files import PathLike
from survmap.loading import load_problem
from survmap.model import limits, wording
from survmap.model.errors import BadUsage, shown
from survmap.model.problem import MappingProblem
from survmap.model.validation import failure_models
from survmap.objectives import objective_named
from survmap.planning.solving import check_settings
from survmap.planning.user_solvers import (
    AnySolver,
)

log = logging.getLogger("survmap")

Problems = Family | abc.Mapping[str, MappingProblem] | Iterable[MappingProblem | PathLike]


def compare(
    methods: Sequence[str | AnySolver],
    problems: Problems,
    *,
    failures: Sequence[str] | None = None,
    objective: str = "hops",
    allow_unavoidable: bool = False,
    seed: int = 0,
    time_limit: float | None = 60,
    workers: int | None = None,
    scheduler: str | None = None,
    output: PathLike | None = None,
) -> Campaign:
    """Run each method on each problem, within `time_limit` seconds a run.

    Runs take place in `workers` local processes, or on the Dask cluster at `scheduler`; the rows do
    not depend on which. With an `output` (.csv or .jsonl) rows are saved as they finish, and the
    same call resumes a stopped campaign.
    """
    contenders = contenders_of([methods] if isinstance(methods, str) else methods)
    for contender in contenders:
        check_settings(contender.method, objective, seed, time_limit, contender.options)
    _check_names("method", [contender.name for contender in contenders])
    if workers is not None and workers < 1:
        raise BadUsage(f"workers must be 1 or more, not {workers}")
    limits.check_limit(workers or 0, limits.MOST_WORKERS, "workers")
    if isinstance(problems, Family):
        limits.check_limit(problems.count * len(contenders), limits.MOST_RUNS, "runs")
    makers, identifying = _problem_makers(problems, failures)
    identity = Identity(identifying, objective_named(objective).purposes)
    settings = {
        "failures": None if failures is None else failure_models(failures),
        "objective": objective,
        "allow_unavoidable": allow_unavoidable,
        "seed": seed,
        "time_limit": time_limit,
    }
    runs = {(name, c.name): Job(name, make, c, settings) for name, make in makers.items() for c in contenders}
    with ExitStack() as stack:
        stored = {"methods": sorted(c.name for c in contenders), **_family_settings(problems), **settings}
        journal = (
            stack.enter_context(journal_at(output, stored, identity, _former_names(contenders)))
            if output is not None
            else None
        )
        done = {(row["problem"], row["method"]): row for row in (journal.rows if journal else ())}
        waiting = [run for key, run in runs.items() if key not in done]
        rows = run_on_dask(waiting, scheduler) if scheduler else run_locally(waiting, workers or _cores())
        for row in stack.enter_context(closing(rows)):
            done[row["problem"], row["method"]] = row
            if journal:
                journal.add(row)
            log.info("compare: %d of %d runs done", len(done), len(runs))
        campaign = Campaign([done[key] for key in runs])
        if journal:
            journal.rewrite(campaign.rows)
    return campaign


def _former_names(contenders: Sequence[Contender]) -> dict[str, str]:
    """Earlier releases called a partial "partial", and so took only one."""
    partials = [contender.name for contender in contenders if isinstance(contender.method, partial)]
    return {"partial": partials[0]} if len(partials) == 1 else {}


def _family_settings(problems: Problems) -> dict[str, Any]:
    if not isinstance(problems, Family):
        return {}
    failures = failure_models(problems.settings["failures"])
    settings = {**problems.settings, "failures": failures, "count": problems.count}
    return {f"family {key}": value for key, value in settings.items()}


def _problem_makers(
    problems: Problems, failures: Sequence[str] | None
) -> tuple[dict[str, Callable[[], MappingProblem]], dict[str, MappingProblem]]:
    """How to make each problem, by name, and those that identify the set: of a family, its first."""
    if isinstance(problems, Family):
        first, first_seed = problems.problem(0), problems.settings["seed"]
        _warn_of_gaps("the family", first, failures)
        makers: dict[str, Callable[[], MappingProblem]] = {
            f"seed-{first_seed + index}": partial(problems.problem, index) for index in range(problems.count)
        }
        return makers, {"": first}
    if isinstance(problems, abc.Mapping):
        named = list(problems.items())
    else:
        named = [
            (f"problem-{number}", entry)
            if isinstance(entry, MappingProblem)
            else (os.fspath(entry), load_problem(entry))
            for number, entry in enumerate([problems] if isinstance(problems, str) else problems)
        ]
    _check_names("problem", [name for name, _ in named])
    for name, problem in named:
        _warn_of_gaps(name, problem, failures)
    return {name: partial(_given, problem) for name, problem in named}, dict(named)


def _warn_of_gaps(name: str, problem: MappingProblem, failures: Sequence[str] | None) -> None:
    for gap in wording.gaps(problem, problem.failures if failures is None else failure_models(failures)):
        log.warning("%s: %s", name, gap)


def _given(problem: MappingProblem) -> MappingProblem:
    return problem


def _check_names(noun: str, names: list[str]) -> None:
    if not names:
        raise BadUsage(f"a comparison needs at least one {noun}")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise BadUsage(f"the {noun} {shown(name)} is given twice")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
