"""init, convert, generate, model, report and export: the commands that write a file from others."""

import os
import shlex
from typing import Any

import click

import survmap
from survmap.api.loading import write_project
from survmap.cli import options, pages
from survmap.cli.command import command
from survmap.cli.console import promptly_interruptible, say_beside, say_json
from survmap.cli.inputs import Inputs, in_scenario, input_files, project_of
from survmap.formats.outputs import check_output
from survmap.formats.project.from_toml import is_project_file, read_project
from survmap.model.collector import collector_paused
from survmap.model.errors import BadUsage, listed
from survmap.model.log import log
from survmap.report.lines import caveat_lines, describe_problem


@command(epilog=options.example(f"convert {options.GERMANY} -o net.json"))
@click.argument("path", metavar="[DESIGN]", required=False)
@options.layers
@options.failures
@options.output("The problem file.  [default: standard output]")
@collector_paused()
def convert(path: str | None, output: str | None, **flags: Any) -> None:
    """Make a problem file from planners' files.

    Give a file for each layer, or one Net2Plan design that holds both.
    """
    inputs = Inputs([path], flags, needs_links=False)
    check_output("-" if output is None else output, inputs.files)
    problem, failures = inputs.problem, inputs.settings.get("failures")
    if path and is_project_file(path) and (settings := read_project(path)[1]):
        log.warning("a problem file cannot hold the project's %s: give them as flags", listed(settings, 10))
    _write(problem.replace(failures=failures) if failures else problem, output)


@command(epilog=options.example(f"init {options.GERMANY}", "solve survmap.toml"))
@click.argument("path", metavar="[DESIGN]", required=False)
@options.files
@options.candidates
@options.failures
@options.output("The project file.  [default: survmap.toml, unless that exists]")
def init(path: str | None, failures: str | None, output: str | None, **layers: Any) -> None:
    """Write a project file that says what each column means.

    It holds survmap's guesses, for you to check. Every command then takes it as its PROBLEM. If the files
    cannot be read yet, it is written as a draft, with the error at the place to edit.
    """
    from survmap.formats.project.to_toml import is_unedited_draft

    if output is None and os.path.exists("survmap.toml") and not is_unedited_draft("survmap.toml"):
        raise BadUsage(
            "survmap.toml exists, and may hold your edits: give -o FILE, or -o survmap.toml to replace it"
        )
    output = output or "survmap.toml"
    if output != "-" and not is_project_file(output):
        raise BadUsage(f"{output}: the name of a project file must end in .toml")
    check_output(output, input_files(path, layers))
    settings = options.given(layers)
    if path and not is_project_file(path):
        if settings.keys() & {"physical", "logical"}:
            raise BadUsage("give a DESIGN file, or --physical and --logical, not both")
        path, settings = None, {"physical": path, "logical": path, **settings}
    defaults = read_project(path)[1] if path else {}
    context = write_project(project_of(path, settings, failures, needs_links=False), output, defaults)
    advice = 'Check its roles, and settle each "unknown".' if context.caveats else "Check its roles."
    say_beside([output], f"Wrote {output}. {advice} Then run: survmap verify {shlex.quote(output)}")


@command(epilog=options.example("generate --physical lattice --nodes 100 --degree 4 -o net.json"))
@options.family(lists=False)
@options.failures
@options.seed
@options.output("The problem file.  [default: standard output]")
def generate(output: str | None, **settings: Any) -> None:
    """Make a random IP topology over a plant, by default NSFNET."""
    check_output("-" if output is None else output, [settings["physical"], settings["demands"]])
    _write(survmap.generate(**options.given(settings)), output)


@command(epilog=options.example(f"model {options.GERMANY} --cuts single -o net.lp"))
@click.argument("path", metavar="[PROBLEM]", required=False)
@options.output("An .lp or an .mps file.", required=True)
@click.option(
    "--cuts", type=click.Choice(["all", "small", "single"]), default="all", show_default=True,
    help="The cuts to write out. With fewer than all, the program is a relaxation.",
)  # fmt: skip
@options.failures
@options.objective
@options.wavelengths
@options.allow_unavoidable
@options.layers
def model(path: str | None, output: str, cuts: str, objective: str, wavelengths: bool, **flags: Any) -> None:
    """Write the integer program, for any solver to read."""
    from survmap.api.modelling import model_format

    inputs = Inputs([path], flags)
    check_output(output, inputs.files)
    model_format(output)
    problem = inputs.problem
    with promptly_interruptible():
        built = survmap.build_model(
            problem, objective=objective, cuts=cuts, wavelengths=wavelengths, **inputs.settings
        )
    built.write(output)
    size = f"{built.pyomo.nvariables():,} variables and {built.pyomo.nconstraints():,} constraints"
    lines = [f"Wrote {output}: {size}.", *caveat_lines(inputs.request().caveats)]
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


@command(epilog=options.example(f"report {options.GERMANY} -o today.html"))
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
def report(first: str | None, second: str | None, output: str, **flags: Any) -> None:
    """Write an HTML page about a result, or about today's routes."""
    from survmap.cli.showing import show_given

    inputs = Inputs.with_result(list(filter(None, (first, second))), flags)
    check_output(output, inputs.files)
    pages.check_page(output)
    show_given(inputs, output)


@command(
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
    check_output(output, [*input_files(problem, {}), result])
    form = form or {".json": "gnpy", ".geojson": "geojson"}.get(os.path.splitext(output)[1].lower(), "csv")
    if result is None and form != "geojson":
        raise BadUsage("give a RESULT: only GeoJSON can be written without one")
    network = in_scenario(survmap.load_problem(problem), **scenario)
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
