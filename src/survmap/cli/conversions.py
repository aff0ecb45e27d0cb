"""convert, generate, report and export: the commands that write a file from others."""

import logging
import os
from typing import Any

import click

import survmap
from survmap.cli import options
from survmap.cli.console import say_beside, say_json
from survmap.formats.figures import image_format, is_image
from survmap.formats.outputs import check_output
from survmap.model.collector import collector_paused
from survmap.model.errors import SurvmapError
from survmap.report.summary import describe_problem

log = logging.getLogger("survmap")


@click.command()
@click.argument("path", metavar="[DESIGN]", required=False)
@options.layers
@options.failures
@options.output("The problem file.  [default: standard output]")
@collector_paused()
def convert(path: str | None, failures: str | None, output: str | None, **layers: Any) -> None:
    """Make a problem file from a file for each layer, or from a Net2Plan DESIGN."""
    check_output("-" if output is None else output, options.input_files(path, layers))
    problem = options.read_problem(path, layers, failures, needs_links=False)
    _write(problem.replace(failures=failures) if failures else problem, output)


@click.command()
@options.family
@options.failures
@options.seed
@options.output("The problem file.  [default: standard output]")
def generate(output: str | None, **settings: Any) -> None:
    """Make a problem: a plant (NSFNET by default) under a random IP topology."""
    check_output("-" if output is None else output, [settings["physical"], settings["demands"]])
    _write(survmap.generate(**options.given(settings)), output)


def _write(problem: survmap.MappingProblem, output: str | None) -> None:
    if output:
        survmap.save(problem, output)
        say_beside([output], f"Wrote {output}: {describe_problem(problem)}.")
    else:
        say_json(problem.to_dict())


@click.command()
@click.argument("problem")
@click.argument("result")
@options.output("An .html report, or a .png, .svg or .pdf map.", required=True)
def report(problem: str, result: str, output: str) -> None:
    """Write a report that works offline, or a map."""
    check_output(output, [problem, result])
    if is_image(output):
        image_format(output)
    survmap.write_report(survmap.load_problem(problem), survmap.load_result(result), output)
    say_beside([output], f"Wrote {output}.")


@click.command()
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
def export(
    problem: str, result: str | None, form: str | None, transceiver: str, mode: str | None, output: str
) -> None:
    """Write the routes as CSV or as GNPy path requests, or the whole map as GeoJSON."""
    check_output(output, [problem, result])
    form = form or {".json": "gnpy", ".geojson": "geojson"}.get(os.path.splitext(output)[1].lower(), "csv")
    if result is None and form != "geojson":
        raise SurvmapError("give a RESULT: only GeoJSON can be written without one")
    network, routes = survmap.load_problem(problem), survmap.load_result(result) if result else None
    if routes and not routes.survivable:
        log.warning("the result is %s: these routes are not survivable", routes.status)
    if routes is None or form == "geojson":
        survmap.export_geojson(network, routes, output)
    elif form == "gnpy":
        survmap.export_gnpy(network, routes, output, transceiver=transceiver, mode=mode)
    else:
        survmap.export_csv(network, routes, output)
    say_beside([output], f"Wrote {output}.")
