"""compare and methods."""

import logging
import re
from typing import Any

import click

import survmap
from survmap.cli import options
from survmap.cli.console import say, say_beside, say_json
from survmap.formats.figures import image_format
from survmap.formats.outputs import check_distinct, check_output
from survmap.model.errors import BadUsage
from survmap.planning.methods import METHODS

log = logging.getLogger("survmap")


@click.command(epilog=options.example("compare --physical nsfnet --count 10 --methods auto,smart,tabu97"))
@click.argument("paths", metavar="[PROBLEM]...", nargs=-1)
@click.option(
    "--methods", "--method", "names", multiple=True, default=["auto,smart,shortest-path"], show_default=True,
    metavar="LIST", help="Each a name, name[option=value], or your own file.py:function.",
)  # fmt: skip
@options.family
@click.option("--count", type=int, help="Problems in the family.  [default: 100]")
@options.failures
@options.objective
@options.allow_unavoidable
@options.seed
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    default=60,
    show_default=True,
    metavar="SECONDS",
    help="For each run.",
)
@click.option("--workers", type=click.IntRange(min=1), help="Local processes.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@options.output("Save the rows (.csv or .jsonl) as they finish. The same command resumes.")
@click.option("--plot", metavar="FILE", help="Save plots as .png, .svg or .pdf.")
@options.as_json
def compare(
    paths: tuple[str, ...], names: tuple[str, ...], failures: str | None, objective: str,
    allow_unavoidable: bool, seed: int, time_limit: float, workers: int | None, scheduler: str | None,
    output: str | None, plot: str | None, as_json: bool, **family: Any,
) -> None:  # fmt: skip
    """Run methods on problem files, or on a seeded family, and tabulate them."""
    family = options.given(family)
    if bool(paths) == bool(family) or (family and "physical" not in family):
        raise BadUsage("give PROBLEM files, or a family with --physical and its options")
    problems = paths or survmap.Family(**{"count": 100, **family}, seed=seed, failures=failures or "link")
    # A comma inside brackets parts a method's options, not two methods.
    methods = [name.strip() for text in names for name in re.split(r",(?![^\[]*\])", text) if name.strip()]
    inputs = [
        *paths,
        family.get("physical"),
        family.get("demands"),
        *(name.rpartition(":")[0] for name in methods),
    ]
    for path in (output, plot):
        check_output(path, inputs)
    if plot is not None:
        image_format(plot)
    check_distinct({"the rows": output, "the plot": plot})
    campaign = survmap.compare(
        methods, problems, failures=failures if paths else None, objective=objective,
        allow_unavoidable=allow_unavoidable, seed=seed, time_limit=time_limit, workers=workers,
        scheduler=scheduler, output=output,
    )  # fmt: skip
    failed = {
        row["method"]: row
        for row in reversed(campaign.rows)
        if row["status"] in ("refused", "crashed", "hung")
    }
    for row in failed.values():
        log.warning("%s %s on %s: %s", row["method"], row["status"], row["problem"], row["note"])
    if as_json:
        say_json(campaign.summary(), [output, plot])
    else:
        say_beside([output, plot], *campaign.table().split("\n"))
    if plot:
        campaign.plot(plot)


@click.command(epilog=options.example("methods"))
def methods() -> None:
    """List the methods, and their options with the defaults."""
    for name, method in METHODS.items():
        settings = [
            f"{key}={'|'.join(method.choices.get(key, [str(value)]))}"
            for key, value in method.defaults().items()
        ]
        say(f"{name:14} {method.summary}" + (f"  [{' '.join(settings)}]" if settings else ""))
