"""solve, verify and repair."""

import os
import sys
from typing import TYPE_CHECKING, Any

import click

import survmap
from survmap.cli import inputs, options, pages
from survmap.cli.console import (
    EXIT_CODES,
    is_stdout,
    promptly_interruptible,
    say,
    say_beside,
    say_json,
    warn_of_gaps,
)
from survmap.core.runtime.deadline import Deadline
from survmap.formats.exports.figures import image_format
from survmap.formats.files import is_problem_file
from survmap.formats.outputs import check_distinct, check_output
from survmap.model.answers.mapping import unrouted
from survmap.model.errors import BadUsage, MissingData
from survmap.model.problem.rates import Rates
from survmap.planning.methods import METHODS, method_named, parse_option
from survmap.planning.user_solvers import is_location
from survmap.report import summary
from survmap.report.dangers import Danger
from survmap.report.repairs import repair_lines

if TYPE_CHECKING:
    from survmap.report.plan import Plan


@click.command(epilog=options.example(f"solve {options.GERMANY} --report plan.html"))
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
@click.option("--wavelengths", is_flag=True, help="Give each lightpath one channel number.")
@click.option("--trace", is_flag=True, help="List SMART's iterations.")
@click.option("--trace-figure", metavar="FILE", help="Draw SMART's iterations, as .png, .svg or .pdf.")
@options.seed
@options.time_limit
@options.output("Write the result file, as JSON.")
@options.report
@options.as_json
@options.layers
def solve(
    path: str | None, method: str, settings: tuple[str, ...], failures: str | None, objective: str,
    allow_unavoidable: bool, wavelengths: bool, seed: int, time_limit: float | None, output: str | None,
    max_utilization: float | None, cuts_per_1000km_year: float, repair_hours: float, as_json: bool,
    report: str | None, trace: bool, trace_figure: str | None, forwarding: str | None, **layers: Any,
) -> None:  # fmt: skip
    """Find a survivable mapping, or prove that there is none."""
    traced = not is_location(method) and method_named(method).traced
    if (trace or trace_figure) and not traced:
        raise BadUsage(f"{method} leaves no trace: only the SMART methods do, such as --method smart")
    sources = [*inputs.input_files(path, layers), method.rpartition(":")[0]]
    check_output(output, sources)
    check_output(trace_figure, sources)
    if trace_figure:
        image_format(trace_figure)
    pages.check_page(report, sources)
    check_distinct({"-o": output, "--report": report, "--trace-figure": trace_figure})
    pages.warn_if_page(output)
    rates = Rates(cuts_per_1000km_year, repair_hours) if report else Rates()
    problem = inputs.read_problem(path, layers, failures)
    from survmap.planning.user_calls import InFork

    clock = pages.Clock(time_limit, report)
    with promptly_interruptible():
        result = survmap.solve(
            problem, InFork.of(method) if is_location(method) else method,
            failures=failures, objective=objective, allow_unavoidable=allow_unavoidable,
            wavelengths=wavelengths, seed=seed, time_limit=clock.for_solving,
            forwarding=forwarding or "ecmp",
            options=dict(map(parse_option, settings)), max_utilization=max_utilization,
            cuts_per_1000km_year=cuts_per_1000km_year, repair_hours=repair_hours,
        )  # fmt: skip
    warn_of_gaps(problem, result.failures)
    if output:
        survmap.save(result, output)
    streams = [output, report, trace_figure, "-" if as_json else None]
    if trace:
        from survmap.report.trace import trace_lines

        say_beside(streams, *trace_lines(result))
    if trace_figure and result.groups is not None:
        survmap.plot_trace(problem, result, trace_figure)
    plan, dangers = None, []
    if report or (result.survivable and result.moves and not as_json):
        from survmap.report.plan import Plan

        plan = Plan(problem, problem, result, rates=rates, deadline=clock.for_figures())
        dangers = _dangers(plan, with_loads=bool(report) or result.worst_utilization is not None)
    if not as_json:
        say_beside(streams, *summary.result_lines(problem, result, dangers, plan.changes if plan else None))
    elif not is_stdout(output):
        say_json(result.to_dict(), [report])
    advice = options.advice_on(problem, path, result)
    steps = advice.after_result(result)
    if report and plan:
        steps = pages.write_page(plan, report, advice, steps, path, layers, streams)
    say_beside(streams, *summary.step_lines(steps))
    sys.exit(EXIT_CODES[result.status])


@click.command(epilog=options.example(f"verify {options.GERMANY} --failures node"))
@click.argument("paths", metavar="[PROBLEM] [RESULT]", nargs=-1)
@options.failures
@options.allow_unavoidable
@options.max_utilization("Check this limit on the loads too.  [default: the result's]")
@options.forwarding
@options.time_limit
@options.as_json
@options.layers
def verify(
    paths: tuple[str, ...], failures: str | None, allow_unavoidable: bool, time_limit: float | None,
    max_utilization: float | None, forwarding: str | None, as_json: bool, **layers: Any,
) -> None:  # fmt: skip
    """Check today's routes, or a result's routes or proof.

    Exits 0 for survivable routes, 3 for a certificate that holds, and otherwise 1.
    """
    problem, result = inputs.read_problem_and_result(paths, layers, failures)
    if result is None and unrouted(problem) and not any(link.route for link in problem.links):
        raise MissingData(
            " ".join(["no link has a route today: give a RESULT file to verify.", *problem.caveats])
        )
    allow_unavoidable |= bool(result and result.allow_unavoidable)
    models = failures or [*problem.failures, *(result.failures if result else ())]
    path, result_path = inputs.problem_and_result_paths(paths, layers)
    with promptly_interruptible():
        deadline = Deadline(time_limit)
        for_routes = deadline.keeping(1 / 2) if result and result.certificate else deadline
        verdict = survmap.verify(
            problem,
            result,
            failures=models,
            allow_unavoidable=allow_unavoidable,
            max_utilization=max_utilization,
            forwarding=forwarding,
            time_limit=for_routes.as_time_limit(),
        )
        status, lines = (
            "survivable" if verdict.survivable else "unknown",
            summary.verdict_lines(problem, verdict),
        )
        content = verdict.to_dict()
        advice = options.advice_on(problem, path, result)
        steps = (
            advice.after_verdict(verdict)
            if verdict.decided
            else [advice.without_limit("verify", result_path)]
        )
        if result and (result.certificate or result.status == "infeasible"):
            holds = result.certificate is not None and survmap.check_certificate(
                problem,
                result.certificate,
                failures=models,
                allow_unavoidable=allow_unavoidable,
                time_limit=deadline.as_time_limit(),
                max_utilization=verdict.max_utilization,
                forwarding=verdict.forwarding,
            )
            status = "infeasible" if holds else "unknown"
            content["certificate_holds"] = holds
            lines = summary.certificate_lines(result.certificate, holds, verdict)
            lines += summary.damage_lines(problem, verdict, searched=True) if result.mapping else []
            if holds and result.certificate:
                steps = advice.after_proof(result.certificate, verdict if result.mapping else result)
            else:
                steps = advice.after_unproved(paths[-1], rejected=holds is False)
    warn_of_gaps(problem, verdict.failures)
    if as_json:
        say_json({"status": status, **content})
    else:
        say(*lines)
    say(*summary.step_lines(steps), err=as_json)
    sys.exit(EXIT_CODES[status])


@click.command(
    epilog=options.example(
        f"repair {options.GERMANY} \\\n"
        "    --failures double --allow-unavoidable -o repaired.json --report plan.html"
    )
)
@click.argument("path", metavar="[PROBLEM]", required=False)
@options.failures
@options.allow_unavoidable
@options.max_utilization("Reroute, then add capacity, until no failure loads a link past this share.")
@options.forwarding
@click.option(
    "--fibers", is_flag=True, help="First add the least fiber that leaves no single cut unavoidable."
)
@click.option("--step-gbps", type=float, default=100, show_default=True, help="Capacity comes in such steps.")
@options.seed
@options.time_limit
@options.output("Write the repaired problem, as JSON.")
@click.option("--result", "result_path", metavar="FILE", help="Write its routes, as a result file.")
@options.report
@options.as_json
@options.layers
def repair(
    path: str | None, failures: str | None, allow_unavoidable: bool, seed: int, time_limit: float | None,
    max_utilization: float | None, step_gbps: float, fibers: bool, output: str | None, as_json: bool,
    result_path: str | None, report: str | None, forwarding: str | None, **layers: Any,
) -> None:  # fmt: skip
    """Add the IP links, fiber or capacity that the network lacks."""
    check_output(output, inputs.input_files(None, layers))
    check_output(result_path, inputs.input_files(path, layers))
    pages.check_page(report, inputs.input_files(path, layers))
    check_distinct({"-o": output, "--result": result_path, "--report": report})
    pages.warn_if_page(output)
    problem = inputs.read_problem(path, layers, failures)
    is_problem = path and os.path.isfile(path) and is_problem_file(path)
    if not is_problem:  # Only a problem file is repaired in place.
        check_output(output, inputs.input_files(path, layers))
    clock = pages.Clock(time_limit, report)
    with promptly_interruptible():
        found = survmap.repair(
            problem,
            failures=failures,
            allow_unavoidable=allow_unavoidable,
            seed=seed,
            time_limit=clock.for_solving,
            forwarding=forwarding or "ecmp",
            max_utilization=max_utilization,
            step_gbps=step_gbps,
            fibers=fibers,
        )
    warn_of_gaps(problem, found.problem.failures)
    if output and found.status == "survivable":
        survmap.save(found.problem, output)
    if result_path and found.result and found.status == "survivable":
        survmap.save(found.result, result_path)
    streams = [output, result_path, report, "-" if as_json else None]
    from survmap.report.plan import Plan

    plan, dangers = None, []
    if report or (found.result and not as_json):
        with promptly_interruptible():
            plan = Plan.of_repair(
                problem, found, allow_unavoidable, max_utilization, forwarding or "ecmp", clock.for_figures()
            )
        dangers = _dangers(plan, with_loads=bool(report) or max_utilization is not None)
    if as_json:
        say_json(found.to_dict(), [output, result_path, report])
    else:
        say_beside(streams, *repair_lines(problem, found, dangers, plan.changes if plan else None))
    advice = options.advice_on(found.problem, path)
    steps = [] if found.status == "survivable" else advice.after_failed_repair(found.status, found.cause)
    if report and plan:
        steps = pages.write_page(plan, report, advice, steps, path, layers, streams)
    if found.status == "survivable" and not steps and not any(map(is_stdout, streams)):
        steps = advice.after_repair(output, result_path)
    say_beside(streams, *summary.step_lines(steps))
    sys.exit(EXIT_CODES[found.status])


def _dangers(plan: "Plan", with_loads: bool) -> list[Danger]:
    with promptly_interruptible():
        return plan.dangers if with_loads else plan.splitting_dangers
