"""init, convert, generate, model, report and export: the commands that write a file from others."""

import dataclasses
import logging
import os
import shlex
from typing import Any

import click

import survmap
from survmap.api.loading import write_project
from survmap.cli import inputs, options, pages
from survmap.cli.console import promptly_interruptible, say_beside, say_json
from survmap.core.runtime.deadline import Deadline
from survmap.formats.outputs import check_output
from survmap.formats.project.from_toml import is_project_file
from survmap.model.collector import collector_paused
from survmap.model.errors import BadUsage
from survmap.model.problem.load_limit import LoadLimit
from survmap.model.problem.rates import Rates
from survmap.model.problem.validation import failure_models
from survmap.model.reasons import Reason
from survmap.report.summary import caveat_lines, describe_problem, step_lines, verdict_of

log = logging.getLogger("survmap")


@click.command(epilog=options.example(f"convert {options.GERMANY} -o net.json"))
@click.argument("path", metavar="[DESIGN]", required=False)
@options.layers
@options.failures
@options.output("The problem file.  [default: standard output]")
@collector_paused()
def convert(path: str | None, failures: str | None, output: str | None, **layers: Any) -> None:
    """Make a problem file from planners' files.

    Give a file for each layer, or one Net2Plan design that holds both.
    """
    check_output("-" if output is None else output, inputs.input_files(path, layers))
    problem = inputs.read_problem(path, layers, failures, needs_links=False)
    _write(problem.replace(failures=failures) if failures else problem, output)


@click.command(epilog=options.example(f"init {options.GERMANY}", "solve survmap.toml"))
@click.argument("path", metavar="[DESIGN]", required=False)
@options.files
@options.failures
@options.output("The project file.  [default: survmap.toml, unless that exists]")
def init(path: str | None, failures: str | None, output: str | None, **layers: Any) -> None:
    """Write a project file that says what each column means.

    It holds survmap's guesses, for you to check. Every command then takes it as its PROBLEM.
    """
    if output is None and os.path.exists("survmap.toml"):
        raise BadUsage(
            "survmap.toml exists, and may hold your edits: give -o FILE, or -o survmap.toml to replace it"
        )
    output = output or "survmap.toml"
    if output != "-" and not is_project_file(output):
        raise BadUsage(f"{output}: the name of a project file must end in .toml")
    check_output(output, inputs.input_files(path, layers))
    settings = options.given(layers)
    if path and not is_project_file(path):
        if settings.keys() & {"physical", "logical"}:
            raise BadUsage("give a DESIGN file, or --physical and --logical, not both")
        path, settings = None, {"physical": path, "logical": path, **settings}
    context = write_project(inputs.project_of(path, settings, failures, needs_links=False), output)
    advice = 'Check its roles, and settle each "unknown".' if context.caveats else "Check its roles."
    say_beside([output], f"Wrote {output}. {advice} Then run: survmap verify {shlex.quote(output)}")


@click.command(epilog=options.example("generate --physical lattice --nodes 100 --degree 4 -o net.json"))
@options.family(lists=False)
@options.failures
@options.seed
@options.output("The problem file.  [default: standard output]")
def generate(output: str | None, **settings: Any) -> None:
    """Make a random IP topology over a plant, by default NSFNET."""
    check_output("-" if output is None else output, [settings["physical"], settings["demands"]])
    _write(survmap.generate(**options.given(settings)), output)


@click.command(epilog=options.example(f"model {options.GERMANY} --cuts single -o net.lp"))
@click.argument("path", metavar="[PROBLEM]", required=False)
@options.output("An .lp or an .mps file.", required=True)
@click.option(
    "--cuts", type=click.Choice(["all", "small", "single"]), default="all", show_default=True,
    help="The cuts to write out. With fewer than all, the program is a relaxation.",
)  # fmt: skip
@options.failures
@options.objective
@options.allow_unavoidable
@options.layers
def model(
    path: str | None, output: str, cuts: str, failures: str | None, objective: str, allow_unavoidable: bool,
    **layers: Any,
) -> None:  # fmt: skip
    """Write the integer program, for any solver to read."""
    from survmap.api.modelling import model_format

    check_output(output, inputs.input_files(path, layers))
    model_format(output)
    problem = inputs.read_problem(path, layers, failures)
    with promptly_interruptible():
        built = survmap.build_model(
            problem, objective=objective, cuts=cuts, failures=failures, allow_unavoidable=allow_unavoidable
        )
    built.write(output)
    size = f"{built.pyomo.nvariables():,} variables and {built.pyomo.nconstraints():,} constraints"
    lines = [f"Wrote {output}: {size}.", *caveat_lines(problem.caveats)]
    if cuts != "all":
        lines.append(
            f"It has only the {cuts} cuts, so its optimum is a lower bound, and may not be survivable."
        )
    say_beside([output], *lines)


def _write(problem: survmap.MappingProblem, output: str | None) -> None:
    pages.warn_if_page(output, "survmap report writes the page")
    if output:
        survmap.save(problem, output)
        say_beside([output], f"Wrote {output}: {describe_problem(problem)}.")
    else:
        say_json(problem.to_dict())


@click.command(epilog=options.example(f"report {options.GERMANY} -o today.html"))
@click.argument("first", metavar="[PROBLEM]", required=False)
@click.argument("second", metavar="[RESULT]", required=False)
@options.output("An .html report, or a .png, .svg or .pdf map.", required=True)
@options.failures
@options.allow_unavoidable
@options.max_utilization("Judge the loads against this share of each link's capacity.")
@options.forwarding
@options.rates
@options.time_limit
@options.layers
def report(
    first: str | None, second: str | None, output: str, failures: str | None, allow_unavoidable: bool,
    max_utilization: float | None, cuts_per_1000km_year: float, repair_hours: float, forwarding: str | None,
    time_limit: float | None, **layers: Any,
) -> None:  # fmt: skip
    """Write an HTML page about a result, or about today's routes."""
    from survmap.report.plan import Plan

    paths = tuple(filter(None, (first, second)))
    pages.check_page(output, [*paths, *inputs.input_files(first, layers)])
    problem, result = inputs.read_problem_and_result(paths, layers, failures)
    deadline = Deadline(time_limit)
    with promptly_interruptible():
        if result is None:
            problem = problem.replace(failures=failures) if failures else problem
            limit = LoadLimit(max_utilization, forwarding or "ecmp")
            plan = Plan.of_today(problem, allow_unavoidable, limit, deadline)
        else:
            result = dataclasses.replace(
                result,
                failures=failure_models(failures or result.failures),
                allow_unavoidable=allow_unavoidable or result.allow_unavoidable,
                max_utilization=max_utilization or result.max_utilization,
                forwarding=forwarding or result.forwarding,
            )
            plan = Plan.of_claim(problem, result, deadline)
    if (rates := Rates(cuts_per_1000km_year, repair_hours)) != Rates():
        plan.rates = rates
    path = inputs.problem_and_result_paths(paths, layers)[0]
    advice = options.advice_on(problem, path, result)
    steps = advice.after_result(plan.result) if plan.result.certificate else advice.after_verdict(plan.result)
    if plan.is_today and plan.result.reason is Reason.TIME_LIMIT:
        steps = [advice.without_limit("verify", None)]
    say_beside([output], *verdict_of(problem, plan.result))
    say_beside([output], *step_lines(pages.write_page(plan, output, advice, steps, path, layers, [])))


@click.command(
    epilog=options.example(
        f"convert {options.GERMANY} -o net.json",
        "solve net.json -o result.json",
        "export net.json result.json -o routes.csv",
    )
)
@click.argument("problem")
@click.argument("result", required=False)
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "gnpy", "geojson"]),
    help="[default: gnpy for .json, geojson for .geojson, else csv]",
)
@click.option("--transceiver", default="Voyager", show_default=True, help="GNPy's trx_type.")
@click.option("--mode", help="GNPy's trx_mode.  [default: GNPy chooses]")
@options.output("The routes.", required=True)
@options.scenario
def export(
    problem: str,
    result: str | None,
    form: str | None,
    transceiver: str,
    mode: str | None,
    output: str,
    **scenario: Any,
) -> None:
    """Write the routes as CSV, GNPy path requests or GeoJSON."""
    check_output(output, [*inputs.input_files(problem, {}), result])
    form = form or {".json": "gnpy", ".geojson": "geojson"}.get(os.path.splitext(output)[1].lower(), "csv")
    if result is None and form != "geojson":
        raise BadUsage("give a RESULT: only GeoJSON can be written without one")
    network = inputs.in_scenario(survmap.load_problem(problem), **scenario)
    routes = survmap.load_result(result) if result else None
    if routes and not routes.survivable:
        log.warning("the result is %s: these routes are not survivable", routes.status)
    if routes is None or form == "geojson":
        survmap.export_geojson(network, routes, output)
    elif form == "gnpy":
        survmap.export_gnpy(network, routes, output, transceiver=transceiver, mode=mode)
    else:
        survmap.export_csv(network, routes, output)
    say_beside([output], f"Wrote {output}.")
