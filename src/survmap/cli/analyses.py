"""traffic, availability and maintenance: what a mapping is worth."""

import sys
from typing import Any

import click

import survmap
from survmap.cli import inputs, options, pages
from survmap.cli.console import promptly_interruptible, say, say_beside, say_json, warn_of_gaps
from survmap.core.runtime.deadline import Deadline
from survmap.formats.exports.figures import is_image
from survmap.formats.outputs import check_output
from survmap.model import wording
from survmap.model.answers.mapping import on_routes
from survmap.model.errors import BadUsage
from survmap.model.problem.load_limit import LoadLimit
from survmap.model.problem.validation import failure_models
from survmap.report.availability import availability_lines
from survmap.report.maintenance import maintenance_lines
from survmap.report.now import now_lines
from survmap.report.summary import Step, step_lines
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


@click.command(
    epilog=options.example(f"maintenance {options.GERMANY} \\\n    examples/works.csv --report works.html")
)
@click.argument("paths", metavar="[PROBLEM] WORKS...", nargs=-1)
@click.option("--routes", "result_path", metavar="RESULT", help="Take a result's routes, not today's.")
@options.failures
@options.max_utilization("The share of its capacity that a link may carry.  [default: 1]")
@click.option("--report", metavar="FILE", help="Write the periods as one HTML page, with a map.")
@options.as_json
@options.layers
def maintenance(
    paths: tuple[str, ...], result_path: str | None, failures: str | None, max_utilization: float | None,
    report: str | None, as_json: bool, **layers: Any,
) -> None:  # fmt: skip
    """Check planned works, period by period.

    WORKS are tables with the columns id, start, end and down, or carriers' notices in iCalendar. Exits 1 if
    some period cuts off a router or passes --max-utilization.
    """
    path, *works = (None, *paths) if layers["physical"] or not paths else paths
    if not works:
        raise BadUsage("give a PROBLEM, and at least one file of WORKS")
    if report and is_image(report):
        raise BadUsage(f"{report}: the report on works is an HTML page, so end its name in .html")
    check_output(report, [*inputs.input_files(path, layers), *works, result_path])
    problem = inputs.read_problem(path, layers, failures)
    result = survmap.load_result(result_path) if result_path else None
    with promptly_interruptible():
        found = survmap.maintenance(
            problem, works, result, max_utilization=max_utilization, failures=failures
        )
    if layers["strict"] and found.caveats:
        raise BadUsage(f"--strict allows no caveat. {' '.join(found.caveats)}")
    warn_of_gaps(problem, found.failures)
    if as_json:
        say_json(found.to_dict(), [report])
    else:
        say_beside([report], *maintenance_lines(problem, found))
    if report:
        from survmap.report.page import write_maintenance
        from survmap.report.plan import Plan

        running = on_routes(problem, result.mapping if result else {}).replace(failures=found.failures)
        with promptly_interruptible():
            plan = Plan.of_today(running, False, LoadLimit(max_utilization), Deadline())
            plan.runs_a_result = result is not None
            write_maintenance(plan, found, report, pages.network_name(path, layers))
        say_beside([report, "-" if as_json else None], f"Wrote {report}.")
    sys.exit(0 if found.safe else 1)
