"""solve, verify and repair."""

import os
import sys
from typing import Any

import click
from click.core import ParameterSource

import survmap
from survmap.cli import options, pages
from survmap.cli.command import command
from survmap.cli.console import (
    EXIT_CODES,
    is_stdout,
    promptly_interruptible,
    say_beside,
    say_json,
    warn_of_gaps,
)
from survmap.cli.inputs import Inputs, input_files
from survmap.formats.exports.figures import image_format
from survmap.formats.files import is_problem_file
from survmap.formats.outputs import check_outputs
from survmap.model.answers.mapping import unrouted
from survmap.model.caveats import refuse_caveats
from survmap.model.errors import BadUsage, MissingData
from survmap.model.problem.rates import Rates
from survmap.planning.methods import METHODS, method_named, parse_option
from survmap.planning.user_solvers import is_location


@command(epilog=options.example(f"solve {options.GERMANY} --report plan.html"))
@click.argument("path", metavar="[PROBLEM]", required=False)
@click.option(
    "--method",
    default="auto",
    show_default=True,
    metavar="NAME",
    help=f"{', '.join(METHODS)}; or your own, as file.py:function.",
)
@click.option(
    "--option",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="One of the method's own settings, which `survmap methods` lists.",
)
@options.failures
@options.objective
@options.max_utilization("No failure may load a link past this share of its capacity.")
@options.forwarding
@options.rates
@options.allow_unavoidable
@options.wavelengths
@click.option("--trace", is_flag=True, help="List SMART's iterations.")
@click.option("--trace-figure", metavar="FILE", help="Draw SMART's iterations, as .png, .svg or .pdf.")
@options.seed
@options.time_limit
@options.output("Write the result file, as JSON.")
@options.report
@options.as_json
@options.layers
def solve(
    path: str | None, method: str, settings: tuple[str, ...], objective: str, wavelengths: bool, trace: bool,
    trace_figure: str | None, output: str | None, report: str | None, as_json: bool, **flags: Any,
) -> None:  # fmt: skip
    """Find a survivable mapping, or prove that there is none."""
    from survmap.cli.showing import show_result
    from survmap.planning.user_calls import InFork
    from survmap.report.trace import trace_lines

    traced = not is_location(method) and method_named(method).traced
    if (trace or trace_figure) and not traced:
        raise BadUsage(f"{method} leaves no trace: only the SMART methods do, such as --method smart")
    inputs = Inputs([path], flags)
    sources = [*inputs.files, method.rpartition(":")[0]]
    check_outputs({"-o": output, "--report": report, "--trace-figure": trace_figure}, sources)
    if trace_figure:
        image_format(trace_figure)
    pages.check_page(report)
    pages.warn_if_page(output)
    if report:
        Rates(**inputs.rates)  # A bad rate must not wait for the solver.

    problem = inputs.problem
    clock = pages.Clock(inputs.settings.pop("time_limit", None), report)
    with promptly_interruptible():
        result = survmap.solve(
            problem, InFork.of(method) if is_location(method) else method, objective=objective,
            wavelengths=wavelengths, options=dict(map(parse_option, settings)), time_limit=clock.for_solving,
            **inputs.settings, **inputs.rates,
        )  # fmt: skip
    warn_of_gaps(problem, result.failures)
    if output:
        survmap.save(result, output)
    streams = [output, report, trace_figure, "-" if as_json else None]
    if trace:
        say_beside(streams, *trace_lines(result))
    if trace_figure and result.groups is not None:
        survmap.plot_trace(problem, result, trace_figure)
    if as_json and not is_stdout(output):
        say_json(result.to_dict(), [report])
    show_result(inputs, result, clock.for_figures(), report, as_json, streams)
    sys.exit(EXIT_CODES[result.status])


@command(epilog=options.example(f"verify {options.GERMANY} --failures node"))
@click.argument("paths", metavar="[PROBLEM] [RESULT]", nargs=-1)
@options.failures
@options.allow_unavoidable
@options.max_utilization("Check this limit on the loads too.  [default: the result's]")
@options.forwarding
@click.option("--baseline", metavar="FILE", help="Fail only for risks that this file does not accept.")
@click.option("--write-baseline", metavar="FILE", help="Accept today's risks, by listing them in this file.")
@options.time_limit
@options.as_json
@options.layers
def verify(
    paths: tuple[str, ...], baseline: str | None, write_baseline: str | None, as_json: bool, **flags: Any
) -> None:
    """Check today's routes, or a result's routes or proof.

    Exits 0 for survivable routes, 3 for a certificate that holds, and otherwise 1. Against a baseline it
    exits 1 only for a risk that is new or worse.
    """
    from survmap.cli.baselines import Baselines
    from survmap.cli.showing import show_verdict

    source = click.get_current_context().get_parameter_source("baseline")
    if source is ParameterSource.DEFAULT_MAP and write_baseline is not None:
        baseline = None  # The project's may be the very file that is yet to be written.
    inputs = Inputs.with_result(paths, flags, shows_loads=False)
    problem = inputs.problem
    has_baseline = baseline is not None or write_baseline is not None
    baselines = Baselines(inputs, baseline, write_baseline) if has_baseline else None
    if inputs.is_strict:  # Only the whole question tells whether loads are shown.
        refuse_caveats(inputs.request().caveats)
    if inputs.result is None and unrouted(problem) and not any(link.route for link in problem.links):
        hints = problem.caveats  # The routes may stand in a column that is not read.
        raise MissingData(" ".join(["no link has a route today: give a RESULT file to verify.", *hints]))
    sys.exit(show_verdict(inputs, baselines, as_json, [write_baseline]))


@command(
    epilog=options.example(
        f"repair {options.GERMANY} \\\n"
        "    --failures double --allow-unavoidable -o repaired.json --report plan.html"
    )
)
@click.argument("path", metavar="[PROBLEM]", required=False)
@options.candidates
@click.option(
    "--method", type=click.Choice(["auto", "exact"]), default="auto", show_default=True,
    help="auto finds a cheap repair and a bound; exact proves the cheapest.",
)  # fmt: skip
@options.failures
@options.allow_unavoidable
@options.max_utilization("Reroute, then add capacity, until no failure loads a link past this share.")
@options.forwarding
@click.option(
    "--fibers", is_flag=True, help="First add the least fiber that leaves no single cut unavoidable."
)
@click.option("--step-gbps", type=float, default=100, show_default=True, help="Capacity comes in such steps.")
@click.option("--whole-waves", is_flag=True, help="Add capacity only as further waves of a link's own speed.")
@options.seed
@options.time_limit
@options.output("Write the repaired problem, as JSON.")
@click.option("--result", "result_path", metavar="FILE", help="Write its routes, as a result file.")
@options.report
@options.as_json
@options.layers
def repair(
    path: str | None, step_gbps: float, fibers: bool, output: str | None, result_path: str | None,
    method: str, whole_waves: bool, report: str | None, as_json: bool, **flags: Any,
) -> None:  # fmt: skip
    """Add the IP links, fiber or capacity that the network lacks."""
    from survmap.cli.showing import show_repair

    inputs = Inputs([path], flags)
    # Only a problem file may be replaced, and only by its repair.
    is_in_place = path and os.path.isfile(path) and is_problem_file(path)
    sources = input_files(None, inputs.layers) if is_in_place else inputs.files
    check_outputs({"-o": output, "--result": result_path, "--report": report}, sources)
    if is_in_place:
        check_outputs({"--result": result_path, "--report": report}, [path])
    pages.check_page(report)
    pages.warn_if_page(output)

    problem, candidates = inputs.problem, inputs.candidates
    clock = pages.Clock(inputs.settings.pop("time_limit", None), report)
    with promptly_interruptible():
        found = survmap.repair(
            problem, step_gbps=step_gbps, fibers=fibers, method=method, candidates=candidates,
            whole_waves=whole_waves, time_limit=clock.for_solving, **inputs.settings,
        )  # fmt: skip
    warn_of_gaps(problem, found.problem.failures)
    if output and found.status == "survivable":
        survmap.save(found.problem, output)
    if result_path and found.result and found.status == "survivable":
        survmap.save(found.result, result_path)
    streams = [output, result_path, report]
    if as_json:
        say_json(found.to_dict(), streams)
    show_repair(inputs, found, clock.for_figures(), report, as_json, [*streams, "-" if as_json else None])
    sys.exit(EXIT_CODES[found.status])
