"""traffic and availability: what a mapping is worth."""

import sys
from typing import Any

import click

import survmap
from survmap.cli import options
from survmap.cli.console import promptly_interruptible, say, say_json, warn_of_gaps
from survmap.model.load_limit import exceeds
from survmap.report.availability import availability_lines
from survmap.report.summary import Step, step_lines
from survmap.report.traffic import te_line, traffic_lines


@click.command(
    epilog=options.example(f"traffic {options.GERMANY} \\\n    --demands examples/nobel-germany-demands.csv")
)
@click.argument("paths", metavar="[PROBLEM] [RESULT]", nargs=-1)
@options.failures
@options.max_utilization("The share of its capacity that a link may carry.  [default: 1]")
@options.forwarding
@options.as_json
@options.layers
def traffic(
    paths: tuple[str, ...],
    failures: str | None,
    max_utilization: float | None,
    as_json: bool,
    forwarding: str | None,
    **layers: Any,
) -> None:
    """Show each link's load after each failure.

    It takes a result's routes, or else today's. Exits 1 if a failure loses traffic or passes
    --max-utilization.
    """
    problem, result = options.read_problem_and_result(paths, layers, failures)
    from survmap.analysis.traffic import te_would_fit

    limit, ideal = max_utilization or 1, {}
    with promptly_interruptible():
        loads = survmap.traffic(problem, result, failures=failures, forwarding=forwarding)
        if loads.forwarding == "ecmp" and exceeds(loads.worst_utilization, limit):
            ideal["te_fits"] = te_would_fit(problem, result, loads.failures, limit)
    warn_of_gaps(problem, loads.failures)
    if as_json:
        say_json(loads.to_dict() | ideal)
    else:
        say(*traffic_lines(problem, loads, limit), *map(te_line, ideal.values()))
    advice = options.advice_on(problem, options.problem_and_result_paths(paths, layers)[0], result)
    if exceeds(loads.worst_utilization, limit):
        say(*step_lines(advice.after_overload(limit)), err=as_json)
    elif loads.most_lost_gbps:
        say(
            *step_lines([Step("to find routes that keep the routers connected", advice.command("solve"))]),
            err=as_json,
        )
    sys.exit(0 if loads.fits(limit) else 1)


@click.command(epilog=options.example(f"availability {options.GERMANY} --repair-hours 8"))
@click.argument("paths", metavar="[PROBLEM] [RESULT]", nargs=-1)
@options.rates
@options.seed
@options.as_json
@options.layers
def availability(
    paths: tuple[str, ...], cuts_per_1000km_year: float, repair_hours: float, seed: int, as_json: bool,
    **layers: Any,
) -> None:  # fmt: skip
    """Work out the minutes a year that the routers are split.

    It takes a result's routes, or else today's.
    """
    problem, result = options.read_problem_and_result(paths, layers, None)
    with promptly_interruptible():
        found = survmap.availability(
            problem, result, cuts_per_1000km_year=cuts_per_1000km_year, repair_hours=repair_hours, seed=seed
        )
    if as_json:
        say_json(found.to_dict())
    else:
        say(*availability_lines(problem, found))
