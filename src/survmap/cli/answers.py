"""solve, verify and repair."""

import logging
import os
import sys
from collections.abc import Sequence
from typing import Any

import click

import survmap
from survmap.cli import options
from survmap.cli.console import EXIT_CODES, is_stdout, promptly_interruptible, say, say_beside, say_json
from survmap.formats.files import is_problem_file
from survmap.formats.outputs import check_output
from survmap.model import wording
from survmap.model.errors import SurvmapError, counted
from survmap.planning.methods import METHODS, method_named, parse_option
from survmap.report import summary

log = logging.getLogger("survmap")


@click.command()
@click.argument("path", metavar="[PROBLEM]", required=False)
@click.option("--method", default="auto", show_default=True, metavar="NAME", help=f"{', '.join(METHODS)}.")
@click.option(
    "--option", "settings", multiple=True, metavar="NAME=VALUE", help="For the method; see `survmap methods`."
)
@options.failures
@options.objective
@options.allow_unavoidable
@click.option("--wavelengths", is_flag=True, help="Give each lightpath one channel number.")
@options.seed
@options.time_limit
@options.output("Write the result file.")
@options.as_json
@options.layers
def solve(
    path: str | None, method: str, settings: tuple[str, ...], failures: str | None, objective: str,
    allow_unavoidable: bool, wavelengths: bool, seed: int, time_limit: float | None, output: str | None,
    as_json: bool, **layers: Any,
) -> None:  # fmt: skip
    """Find a survivable mapping, or prove that there is none."""
    method_named(method)
    check_output(output, options.input_files(path, layers))
    problem = options.read_problem(path, layers, failures)
    with promptly_interruptible():
        result = survmap.solve(
            problem, method, failures=failures, objective=objective, allow_unavoidable=allow_unavoidable,
            wavelengths=wavelengths, seed=seed, time_limit=time_limit,
            options=dict(map(parse_option, settings)),
        )  # fmt: skip
    _warn_of_gaps(problem, result.failures)
    if output:
        survmap.save(result, output)
    if not as_json:
        say_beside([output], *summary.result_lines(problem, result))
    elif not is_stdout(output):
        say_json(result.to_dict())
    sys.exit(EXIT_CODES[result.status])


@click.command()
@click.argument("paths", metavar="[PROBLEM] [RESULT]", nargs=-1)
@options.failures
@options.allow_unavoidable
@options.time_limit
@options.as_json
@options.layers
def verify(
    paths: tuple[str, ...], failures: str | None, allow_unavoidable: bool, time_limit: float | None,
    as_json: bool, **layers: Any,
) -> None:  # fmt: skip
    """Check a result's routes or its certificate; without a result, today's routes.

    Exits 0 for survivable routes, 3 for a certificate that holds, and otherwise 1.
    """
    path, *rest = (None, *paths) if layers["physical"] or not paths else paths
    if len(rest) > 1:
        raise SurvmapError("give one problem and at most one result")
    problem = options.read_problem(path, layers, failures)
    result = survmap.load_result(rest[0]) if rest and rest[0] else None
    if result is None and problem.links and not any(link.route for link in problem.links):
        raise SurvmapError("no link has a route today: give a RESULT file to verify")
    allow_unavoidable |= bool(result and result.allow_unavoidable)
    models = failures or [*problem.failures, *(result.failures if result else ())]
    with promptly_interruptible():
        verdict = survmap.verify(
            problem, result.mapping if result else None, failures=models, allow_unavoidable=allow_unavoidable
        )
        status, lines = (
            "survivable" if verdict.survivable else "unknown",
            summary.verdict_lines(problem, verdict),
        )
        content = verdict.to_dict()
        if result and (result.certificate or result.status == "infeasible"):
            holds = result.certificate is not None and survmap.check_certificate(
                problem,
                result.certificate,
                failures=models,
                allow_unavoidable=allow_unavoidable,
                time_limit=time_limit,
            )
            status = "infeasible" if holds else "unknown"
            content["certificate_holds"] = holds
            lines = summary.certificate_lines(result.certificate, holds, verdict) + lines[1:] * bool(
                result.mapping
            )
    _warn_of_gaps(problem, verdict.failures)
    say_json({"status": status, **content}) if as_json else say(*lines)
    sys.exit(EXIT_CODES[status])


@click.command()
@click.argument("path", metavar="[PROBLEM]", required=False)
@options.failures
@options.allow_unavoidable
@options.seed
@options.time_limit
@options.output("Write the repaired problem.")
@options.as_json
@options.layers
def repair(
    path: str | None, failures: str | None, allow_unavoidable: bool, seed: int, time_limit: float | None,
    output: str | None, as_json: bool, **layers: Any,
) -> None:  # fmt: skip
    """Add the fewest IP links that give a problem a mapping."""
    check_output(output, options.input_files(None, layers))
    problem = options.read_problem(path, layers, failures)
    if path and os.path.isfile(path) and not is_problem_file(path):  # Only a problem is repaired in place.
        check_output(output, [path])
    with promptly_interruptible():
        found = survmap.repair(
            problem, failures=failures, allow_unavoidable=allow_unavoidable, seed=seed, time_limit=time_limit
        )
    _warn_of_gaps(problem, found.problem.failures)
    if output and found.status == "survivable":
        survmap.save(found.problem, output)
    if as_json:
        added = found.problem.to_dict()["links"][len(problem.links) :]
        say_json(
            {
                "status": found.status,
                "added": added,
                "lower_bound": found.lower_bound,
                "reason": found.reason,
            },
            [output],
        )
    elif found.result and found.result.survivable:
        change = f"Add {counted(len(found.added), 'IP link')} (lower bound: {found.lower_bound}):"
        say_beside(
            [output],
            change if found.added else "No new link is needed.",
            *(f"  {wording.edge(link)}" for link in found.added),
        )
        say_beside([output], summary.headline(found.result))
    else:
        say_beside([output], f"{found.status}: the problem was not repaired.", found.reason or "")
    sys.exit(EXIT_CODES[found.status])


def _warn_of_gaps(problem: survmap.MappingProblem, models: Sequence[str]) -> None:
    for gap in wording.gaps(problem, models):
        log.warning("%s", gap)
