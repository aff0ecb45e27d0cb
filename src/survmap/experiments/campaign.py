"""compare: every method on every problem."""

import inspect
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from functools import partial
from itertools import chain, product
from typing import Any

from survmap.core.question import check_seed
from survmap.core.runtime.cores import cores
from survmap.core.runtime.deadline import check_time_limit
from survmap.experiments.environment import environment
from survmap.experiments.executors import check_sendable, run_locally, run_on_dask
from survmap.experiments.family import Family
from survmap.experiments.identity import Identity
from survmap.experiments.journal import Journal, RowStream, read_journal
from survmap.experiments.problem_sets import Problems, ProblemSet, entries_of
from survmap.experiments.results import Campaign
from survmap.experiments.runs import (
    COLUMNS,
    Contender,
    Job,
    Methods,
    Metric,
    Row,
    contenders_of,
    key_of,
    purposes_of,
    with_options,
)
from survmap.experiments.summary import summary_keys
from survmap.experiments.table import table_columns
from survmap.formats.files import PathLike
from survmap.formats.outputs import stream_of
from survmap.model import limits
from survmap.model.answers.improvement import read_history
from survmap.model.errors import BadUsage, SurvmapError, shown
from survmap.model.log import log
from survmap.model.problem.failure_models import failure_models
from survmap.model.problem.load_limit import NO_LIMIT
from survmap.model.problem.rates import CUTS_PER_1000KM_YEAR, REPAIR_HOURS, Rates
from survmap.model.reasons import Reason
from survmap.planning.solving import check_method, solve
from survmap.planning.user_solvers import brief, label_of

_OTHER_COLUMNS = ("history", "position", "repeat", "best_cost", "best_bound", "over_best", "all")


def compare(
    methods: Methods,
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
    repeats: int = 1,
    wavelengths: bool = False,
    max_utilization: float | None = None,
    forwarding: str = "ecmp",
    cuts_per_1000km_year: float = CUTS_PER_1000KM_YEAR,
    repair_hours: float = REPAIR_HOURS,
    options: Mapping[str, Any] | None = None,
    metrics: Mapping[str, Metric] | None = None,
) -> Campaign:
    """Run each method on each problem, and judge every answer with the verifier.

    Args:
        methods: Names such as "exact" or "tabu97[tenure=5]", or your own functions. A dictionary gives
            each a label.
        problems: A `suite`, a `Family`, a dictionary of problems, or a list of problems, paths and families.
        failures: The failure models, in place of each problem's own.
        objective: What to make least, as for `solve`.
        allow_unavoidable: Set aside the failures that no routing survives.
        seed: The seed that every method gets.
        time_limit: The seconds for each run, or None.
        workers: How many local processes to use; by default, one for each core.
        scheduler: The address of a Dask scheduler, whose workers then take the runs.
        output: A .csv or .jsonl file. Rows are saved as they finish, and the same call resumes.
        repeats: How often each method runs on each problem, with the seeds `seed`, `seed + 1` and so on.
        wavelengths: Also give each lightpath the same channels along its whole route.
        max_utilization: No failure may load a link past this share of its capacity.
        forwarding: "ecmp", or "te" for ideal traffic engineering.
        cuts_per_1000km_year: How often a part with a length and no rate is cut.
        repair_hours: How long such a cut lasts.
        options: Methods' own settings. Each goes to every method that has it.
        metrics: Functions of `(problem, result)` by name. Each gives a column of the rows, and of the table.

    Returns:
        The campaign, with a row for each run. A run that crashes or is refused is a row too.

    Raises:
        SurvmapError: An argument is wrong, or `output` belongs to a campaign with other settings.

    Examples:
        >>> sweep = [survmap.Family("lattice", 1, nodes=n) for n in (16, 25)]
        >>> [(row["problem"], row["links"]) for row in survmap.compare(["auto"], sweep).rows]
        [('nodes=16 seed-0', 32), ('nodes=25 seed-0', 50)]
    """
    check_seed(seed)
    check_time_limit(time_limit)
    contenders = contenders_of([methods] if isinstance(methods, str) else methods)
    contenders = with_options(contenders, options or {})
    for contender in contenders:
        check_method(contender.method, objective, contender.options, forwarding)
        check_sendable(contender, f"the solver {contender.name}")
    _check_names("method", [contender.name for contender in contenders])
    if workers is not None and workers < 1:
        raise BadUsage(f"workers must be 1 or more, not {workers}")
    limits.check_limit(workers or 0, limits.MOST_WORKERS, "workers")
    entries = entries_of(problems)
    count = sum(entry.count if isinstance(entry, Family) else 1 for _, entry in entries)
    if isinstance(repeats, bool) or not isinstance(repeats, int) or repeats < 1:
        raise BadUsage(f"repeats must be a whole number, 1 or more, not {shown(repeats)}")
    limits.check_limit(count * len(contenders) * repeats, limits.MOST_RUNS, "runs")
    settings: dict[str, Any] = {
        "failures": None if failures is None else failure_models(failures),
        "objective": objective,
        "allow_unavoidable": allow_unavoidable,
        "seed": seed,
        "time_limit": time_limit,
    }
    settings |= _later_settings(wavelengths, max_utilization, forwarding, cuts_per_1000km_year, repair_hours)
    chosen = ProblemSet(entries, settings)
    _check_names("problem", [member.name for member in chosen.members])
    cells = {member.name: member.cells for member in chosen.members}
    columns = list(dict.fromkeys([*COLUMNS, *(column for own in cells.values() for column in own)]))
    stored = {"methods": sorted(c.name for c in contenders), **chosen.family_settings, **settings}
    # These are left out where unused, so that an earlier release's campaign resumes.
    if repeats > 1:
        stored["repeats"] = repeats
        columns.append("repeat")
    if options:
        stored["options"] = {key: brief(value) for key, value in options.items()}
    if measures := _checked_metrics(metrics or {}, columns):
        stored["metrics"] = list(measures)
        columns += measures
    if isinstance(methods, Mapping):
        named = {str(label): m if isinstance(m, str) else label_of(m) for label, m in methods.items()}
        stored["labels"] = {label: name for label, name in named.items() if label != name} or None

    runs = {
        (member.name, contender.name, repeat): Job(
            member.name, member.make, contender, settings, repeat, measures
        )
        for member, contender, repeat in product(chosen.members, contenders, range(repeats))
    }
    positions = {key: position for position, key in enumerate(runs)}

    def whole(row: Row) -> Row:
        row = {**_completed(row, runs[key_of(row)]), **cells[row["problem"]]}
        return {column: row.get(column) for column in (*columns, "history")}

    with ExitStack() as stack:
        journal: Journal | RowStream | None = None
        if output is not None and stream_of(output) is not None:
            journal = RowStream(output, columns)
        elif output is not None:
            identity = Identity(chosen.identifying, purposes_of(settings))
            journal = Journal(output, columns, stored, identity, _former_names(contenders))
            stack.callback(journal.close)
        kept = {key_of(row): row for row in (journal.rows if journal else ())}
        done = {key: whole(row) for key, row in kept.items() if key in runs}
        waiting = [run for key, run in runs.items() if key not in done]
        rows = run_on_dask(waiting, scheduler) if scheduler else run_locally(waiting, workers or cores())
        if journal and waiting and journal.environment != environment():
            log.warning(
                "this campaign was started with other versions or on another machine: times may differ"
            )
        for row in map(whole, stack.enter_context(closing(rows))):
            done[key_of(row)] = row
            if journal:
                journal.add(row | {"position": positions[key_of(row)]})
            log.info("compare: %d of %d runs done", len(done), len(runs))
        plain = [{column: done[key][column] for column in columns} for key in runs]
        histories = [read_history(done[key]) for key in runs]
        campaign = Campaign(plain, journal.environment if journal else environment(), stored, histories)
        if journal:
            journal.rewrite(campaign.rows)
    return campaign


def load_campaign(path: PathLike) -> Campaign:
    """Open a stored campaign, without running it. One that is unfinished has the runs that are done.

    Args:
        path: The `output` that `compare` was given, or the campaign file beside it.

    Returns:
        The campaign.

    Raises:
        SurvmapError: The file cannot be read, is malformed, or needs a later survmap.

    Examples:
        >>> campaign = survmap.compare(["auto"], survmap.Family("nsfnet", 2), output="stored.csv")
        >>> survmap.load_campaign("stored.csv").rows == campaign.rows
        True
    """
    header, stored = read_journal(path)
    settings = {key: value for key, value in header["settings"].items() if key != "problems"}
    runs = {key_of(row): _with_timeout(row, settings.get("time_limit")) for row in stored}
    # Earlier releases kept only the order in which the runs ended.
    rows = sorted(runs.values(), key=lambda row: (row.get("position") or 0, key_of(row)))
    columns = dict.fromkeys(chain(COLUMNS, *rows, settings.get("metrics") or ()))
    plain = [{key: row.get(key) for key in columns if key not in ("history", "position")} for row in rows]
    return Campaign(plain, header["environment"], settings, list(map(read_history, rows)))


def _later_settings(
    wavelengths: bool, max_utilization: float | None, forwarding: str, cuts_a_year: float, repair_hours: float
) -> dict[str, Any]:
    """Those that differ from their defaults, so that an earlier release's campaign resumes."""
    limit = NO_LIMIT.with_stated(max_utilization, forwarding)
    rates = Rates().with_stated(cuts_per_1000km_year=cuts_a_year, repair_hours=repair_hours)
    given = {
        "wavelengths": bool(wavelengths),
        "max_utilization": limit.utilization,
        "forwarding": limit.forwarding,
        **asdict(rates),
    }
    defaults = inspect.signature(solve).parameters
    return {key: value for key, value in given.items() if value != defaults[key].default}


def _checked_metrics(metrics: object, columns: Sequence[str]) -> dict[str, Metric]:
    if not isinstance(metrics, Mapping):
        raise BadUsage(f"metrics must be a dictionary of functions by name, not {shown(metrics)}")
    taken = {*columns, *summary_keys(), *table_columns(), *_OTHER_COLUMNS}
    for name, metric in metrics.items():
        if not isinstance(name, str) or not callable(metric):
            raise BadUsage(f"the metric {shown(name)} must be a name with a function of (problem, result)")
        if name in taken or name.endswith(("_interval", " interval")):
            raise BadUsage(f"the metric {shown(name)} has the name of a column: choose another")
        check_sendable(metric, f"the metric {name}")
    return dict(metrics)


def _with_timeout(row: Row, limit: float | None) -> Row:
    """The first two releases stored no reason."""
    if (
        row.get("nodes") is None
        and row["status"] == "unknown"
        and limit is not None
        and (row.get("seconds") or 0) >= limit
    ):
        return row | {"reason": Reason.TIME_LIMIT.value}
    return row


def _completed(row: Row, job: Job) -> Row:
    """A run that failed has not described its problem, and neither did the first two releases."""
    if row.get("nodes") is not None:
        return row
    row = _with_timeout(row, job.settings["time_limit"])
    with suppress(SurvmapError):
        row = row | job.described(job.make_problem())
    return row


def _former_names(contenders: Sequence[Contender]) -> dict[str, str]:
    """Earlier releases called a partial "partial", and so took only one."""
    partials = [contender.name for contender in contenders if isinstance(contender.method, partial)]
    return {"partial": partials[0]} if len(partials) == 1 else {}


def _check_names(noun: str, names: list[str]) -> None:
    if not names:
        raise BadUsage(f"a comparison needs at least one {noun}")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise BadUsage(f"the {noun} {shown(name)} is given twice")
