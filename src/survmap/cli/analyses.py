"""traffic and availability: what a mapping is worth."""

import sys
from typing import Any

import click

import survmap
from survmap.cli import inputs, options
from survmap.cli.console import promptly_interruptible, say, say_json, warn_of_gaps
from survmap.core.deadline import Deadline
from survmap.model import wording
from survmap.model.load_limit import LoadLimit
from survmap.model.validation import failure_models
from survmap.report.availability import availability_lines
from survmap.report.summary import Step, now_lines, step_lines
from survmap.report.traffic import te_line, traffic_lines


@click.command(
    epilog=options.example(f"traffic {options.GERMANY} \\\n    --demands examples/nobel-germany-demands.csv")
)
@click.argument("paths", metavar="[PROBLEM] [RESULT]", nargs=-1)
@options.failures
@options.max_utilization("The share of its capacity that a link may carry.  [default: 1]")
@options.forwarding
@options.time_limit
@options.as_json
@options.layers
def traffic(
    paths: tuple[str, ...],
    failures: str | None,
    max_utilization: float | None,
    as_json: bool,
    forwarding: str | None,
    time_limit: float | None,
    **layers: Any,
) -> None:
    """Show each link's load after each failure.

    It takes a result's routes, or else today's. Exits 1 if a failure loses traffic or passes
    --max-utilization, or if time runs out before that is settled.
    """
    problem, result = inputs.read_problem_and_result(paths, layers, failures)
    from survmap.analysis.traffic import TrafficStudy
    from survmap.core.verifier import forwarding_of

    limit, ideal = max_utilization or 1, {}
    with promptly_interruptible():
        study = TrafficStudy(problem, result, failure_models(failures) if failures else None)
        deadline = Deadline(time_limit)
        loads = study.loads(LoadLimit(limit, forwarding_of(result, forwarding)), deadline)
        if loads.forwarding == "ecmp" and loads.overloads(limit):
            ideal["te_fits"] = study.te_would_fit(limit, deadline)
    warn_of_gaps(problem, loads.failures)
    if as_json:
        say_json(loads.to_dict() | ideal)
    else:
        say(
            *now_lines(problem, loads.now),
            *traffic_lines(problem, loads, limit),
            *map(te_line, ideal.values()),
        )
    path, result_path = inputs.problem_and_result_paths(paths, layers)
    advice = options.advice_on(problem, path, result)
    if loads.overloads(limit):
        say(*step_lines(advice.after_overload(limit)), err=as_json)
    elif loads.most_lost_gbps:
        say(
            *step_lines([Step("to find routes that keep the routers connected", advice.command("solve"))]),
            err=as_json,
        )
    elif not loads.fits(limit):
        say(*step_lines([advice.without_limit("traffic", result_path)]), err=as_json)
    sys.exit(0 if loads.fits(limit) else 1)


@click.command(epilog=options.example(f"availability {options.GERMANY} --repair-hours 8"))
@click.argument("paths", metavar="[PROBLEM] [RESULT]", nargs=-1)
@options.rates
@options.seed
@options.time_limit
@options.as_json
@options.layers
def availability(
    paths: tuple[str, ...], cuts_per_1000km_year: float, repair_hours: float, seed: int, as_json: bool,
    time_limit: float | None, **layers: Any,
) -> None:  # fmt: skip
    """Work out the minutes a year that the routers are split.

    It takes a result's routes, or else today's.
    """
    problem, result = inputs.read_problem_and_result(paths, layers, None)
    with promptly_interruptible():
        found = survmap.availability(
            problem,
            result,
            cuts_per_1000km_year=cuts_per_1000km_year,
            repair_hours=repair_hours,
            seed=seed,
            time_limit=time_limit,
        )
    if as_json:
        say_json(found.to_dict())
    else:
        down = [f"Taken to be down all year: {wording.down(problem, problem.down)}."] if problem.down else []
        say(*down, *availability_lines(problem, found))
