"""traffic, availability, demands and maintenance: what a mapping is worth."""

import sys
from typing import Any

import click

import survmap
from survmap.cli import options
from survmap.cli.command import command
from survmap.cli.console import promptly_interruptible, say, say_beside, say_json, warn_of_gaps
from survmap.cli.inputs import Inputs
from survmap.formats.exports.figures import is_image
from survmap.formats.outputs import check_output
from survmap.model import wording
from survmap.model.caveats import refuse_caveats
from survmap.model.errors import BadUsage


@command(
    epilog=options.example(f"traffic {options.GERMANY} \\\n    --demands examples/nobel-germany-demands.csv")
)
@click.argument("paths", metavar="[PROBLEM] [RESULT]", nargs=-1)
@options.failures
@options.max_utilization("The share of its capacity that a link may carry.  [default: the result's, or 1]")
@options.forwarding
@options.time_limit
@options.as_json
@options.layers
def traffic(paths: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Show each link's load after each failure.

    It takes a result's routes, or else today's. Exits 1 if a failure loses traffic or passes
    --max-utilization, or if time runs out before that is settled.
    """
    from survmap.cli.showing import show_traffic

    sys.exit(0 if show_traffic(Inputs.with_result(paths, flags), as_json) else 1)


@command(epilog=options.example(f"availability {options.GERMANY} --repair-hours 8"))
@click.argument("paths", metavar="[PROBLEM] [RESULT]", nargs=-1)
@options.rates
@options.seed
@options.time_limit
@options.as_json
@options.layers
def availability(paths: tuple[str, ...], as_json: bool, **flags: Any) -> None:
    """Work out the minutes a year that the routers are split.

    It takes a result's routes, or else today's.
    """
    from survmap.report.availability import availability_lines

    inputs = Inputs.with_result(paths, flags, shows_loads=False)
    problem, result = inputs.problem, inputs.result
    with promptly_interruptible():
        found = survmap.availability(problem, result, **inputs.settings, **inputs.rates)
    if as_json:
        say_json(found.to_dict())
    else:
        down = [f"Taken to be down all year: {wording.down(problem, problem.down)}."] if problem.down else []
        say(*down, *availability_lines(problem, found))


@command(
    epilog=options.example(f"demands {options.GERMANY} \\\n    --demands examples/nobel-germany-demands.csv")
)
@click.argument("paths", metavar="[PROBLEM] [RESULT]", nargs=-1)
@click.option("--only", metavar="TEXT", help="Only the demands with this text in their id or an end's name.")
@options.failures
@options.rates
@options.seed
@options.time_limit
@options.output("Write a row for each demand, as CSV.")
@options.as_json
@options.layers
def demands(
    paths: tuple[str, ...], only: str | None, output: str | None, as_json: bool, **flags: Any
) -> None:
    """Show each demand's delay, losses and downtime.

    It takes a result's routes, or else today's, and describes ECMP. Exits 1 if a promise is missed, or
    cannot be checked.
    """
    from survmap.formats.exports.export import write_csv
    from survmap.report.demands import demand_lines, demand_rows

    inputs = Inputs.with_result(paths, flags)
    check_output(output, inputs.files)
    problem, result = inputs.problem, inputs.result
    with promptly_interruptible():
        found = survmap.demands(problem, result, only=only, **inputs.settings, **inputs.rates)
    if inputs.is_strict:
        refuse_caveats(found.caveats)
    warn_of_gaps(problem, found.failures)
    if output:
        write_csv(output, demand_rows(found))
    if as_json:
        say_json(found.to_dict(), [output])
    else:
        say_beside([output], *demand_lines(problem, found), *([f"Wrote {output}."] if output else []))
    sys.exit(0 if found.promises_kept else 1)


@command(
    epilog=options.example(f"maintenance {options.GERMANY} \\\n    examples/works.csv --report works.html")
)
@click.argument("paths", metavar="[PROBLEM] WORKS...", nargs=-1)
@click.option("--routes", "result_path", metavar="RESULT", help="Take a result's routes, not today's.")
@options.failures
@options.max_utilization("The share of its capacity that a link may carry.  [default: the result's, or 1]")
@click.option(
    "--timezone", metavar="ZONE", help="For times with no zone, as in Europe/Berlin.  [default: UTC]"
)
@click.option(
    "--ignore", metavar="NAME", multiple=True,
    help="A column, sheet, property, impact or id that a caveat on the works names, and that is harmless.",
)  # fmt: skip
@options.time_limit
@click.option("--report", metavar="FILE", help="Write the periods as one HTML page, with a map.")
@options.as_json
@options.layers
def maintenance(
    paths: tuple[str, ...], result_path: str | None, timezone: str | None, ignore: tuple[str, ...],
    report: str | None, as_json: bool, **flags: Any,
) -> None:  # fmt: skip
    """Check planned works, period by period.

    WORKS are tables with the columns id, start, end and down, or carriers' notices in iCalendar. Exits 1 if
    some period cuts off a router or passes --max-utilization, or if that is not known.
    """
    from survmap.report.maintenance import maintenance_lines

    path, *works = (None, *paths) if flags["physical"] or not paths else paths
    if not works:
        raise BadUsage("give a PROBLEM, and at least one file of WORKS")
    if report and is_image(report):
        raise BadUsage(f"{report}: the report on works is an HTML page, so end its name in .html")
    inputs = Inputs([path, result_path], flags)
    check_output(report, [*inputs.files, *works])
    problem, result = inputs.problem, inputs.result
    with promptly_interruptible():
        found = survmap.maintenance(
            problem, works, result, timezone=timezone, ignore=ignore, **inputs.settings
        )
    if inputs.is_strict:
        refuse_caveats(found.caveats)
    warn_of_gaps(problem, found.failures)
    if as_json:
        say_json(found.to_dict(), [report])
    else:
        say_beside([report], *maintenance_lines(problem, found))
    if report:
        from survmap.report.page.document import write_maintenance
        from survmap.review.plan import Plan

        with promptly_interruptible():
            write_maintenance(Plan.before_works(inputs.request(), result), found, report, inputs.name)
        say_beside([report, "-" if as_json else None], f"Wrote {report}.")
    sys.exit(0 if found.safe else 1)
