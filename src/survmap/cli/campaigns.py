"""compare and methods."""

import re
from functools import partial
from itertools import product
from typing import Any

import click

import survmap
from survmap.cli import options
from survmap.cli.console import say, say_beside, say_json
from survmap.cli.inputs import in_scenario
from survmap.experiments.table import FORMATS, checked_columns
from survmap.formats.exports.figures import figure_file, image_format
from survmap.formats.outputs import check_outputs
from survmap.instances.suites import SUITES
from survmap.model.errors import BadUsage
from survmap.model.log import log
from survmap.planning.methods import METHODS


@click.command(epilog=options.example("compare --physical nsfnet --count 10 --methods auto,smart,tabu97"))
@click.argument("paths", metavar="[PROBLEM]...", nargs=-1)
@click.option(
    "--methods", "--method", "names", multiple=True, default=["auto,smart,shortest-path"], show_default=True,
    metavar="LIST", help="Each a name, name[option=value] or file.py:function, perhaps after LABEL=.",
)  # fmt: skip
@click.option(
    "--suite", type=click.Choice(SUITES), help="Problems that come with survmap, with their best known costs."
)
@options.family(lists=True)
@click.option("--count", type=int, help="Problems in each family, with consecutive seeds.  [default: 100]")
@click.option("--repeats", type=click.IntRange(min=1), default=1, help="Runs of each method on each problem.")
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
    help="The limit for each run.",
)
@click.option("--workers", type=click.IntRange(min=1), help="Local processes.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@options.output("Save the rows (.csv or .jsonl) as they finish. The same command resumes.")
@click.option("--plot", metavar="FILE", help="Save plots as .png, .svg or .pdf.")
@click.option("--plot-mapped", metavar="FILE", help="Plot the share mapped against the last factor of --by.")
@click.option("--plot-history", metavar="FILE", help="Plot the cost against time.")
@click.option(
    "--by", metavar="LIST", default="", help="Give the table lines for each value, as in nodes,degree."
)
@click.option("--columns", metavar="LIST", help="The table's columns, as in 'mapped,median s'; or all.")
@click.option(
    "--format",
    "form",
    type=click.Choice(list(FORMATS)),
    default="text",
    show_default=True,
    help="The table's format.",
)
@options.as_json
@options.scenario
def compare(
    paths: tuple[str, ...], names: tuple[str, ...], failures: str | None, objective: str,
    allow_unavoidable: bool, seed: int, time_limit: float, workers: int | None, scheduler: str | None,
    output: str | None, plot: str | None, as_json: bool, suite: str | None, form: str,
    repeats: int, plot_mapped: str | None, plot_history: str | None, by: str, columns: str | None,
    down: tuple[str, ...], growth: str | None, **family: Any,
) -> None:  # fmt: skip
    """Compare methods on a suite, files or random problems.

    Lists make a sweep: --nodes 49,100 --degree 3,4,5 is six families of problems.
    """
    family = options.given(family)
    if [bool(paths), bool(family), bool(suite)].count(True) != 1 or (family and "physical" not in family):
        raise BadUsage("give PROBLEM files, or --suite, or a family with --physical and its options")
    problems = survmap.suite(suite) if suite else paths or _sweep(family, seed, failures or "link")
    if down or growth:
        if not paths:
            raise BadUsage("--down and --growth go with PROBLEM files")
        problems = {path: in_scenario(survmap.load_problem(path), down, growth) for path in paths}
    from survmap.experiments.summary import remarks  # It needs igraph, which --help does not wait for.

    # A comma inside brackets parts a method's options, not two methods.
    methods = [name.strip() for text in names for name in re.split(r",(?![^\[]*\])", text) if name.strip()]
    labelled = list(map(_labelled, methods))
    labels = {label or method: method for label, method in labelled}
    if len(labels) < len(methods) and any(label for label, _ in labelled):
        raise BadUsage("two methods have the same label")
    factors, headings = _listed(by), None if columns is None else checked_columns(_listed(columns))
    if plot_mapped and not factors:
        raise BadUsage("--plot-mapped needs a factor: give --by, as in --by degree")
    plots = {"--plot": plot, "--plot-mapped": plot_mapped, "--plot-history": plot_history}
    streams = [output, *plots.values()]
    solvers = [name.rpartition(":")[0] for name in labels.values()]
    inputs = [*paths, family.get("physical"), family.get("demands"), *solvers]
    check_outputs({"the rows": output, **plots}, inputs)
    for image in filter(None, plots.values()):
        image_format(image)
    campaign = survmap.compare(
        labels if any(label for label, _ in labelled) else methods, problems, repeats=repeats,
        failures=None if family else failures, objective=objective,
        allow_unavoidable=allow_unavoidable, seed=seed, time_limit=time_limit, workers=workers,
        scheduler=scheduler, output=output,
    )  # fmt: skip
    if as_json:
        for remark in remarks(campaign.rows, time_limit):
            log.warning("%s", remark)
        say_json(campaign.summary(factors), streams)
    else:
        say_beside(streams, *campaign.table(form, by=factors, columns=headings).split("\n"))
    if plot:
        campaign.plot(plot)
    for path, draw in (
        (plot_mapped, partial(campaign.plot_mapped, "".join(factors[-1:]))),
        (plot_history, campaign.plot_history),
    ):
        if path:
            with figure_file(path, size=(7, 4.5)) as figure:
                draw(ax=figure.add_subplot())


def _listed(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _labelled(text: str) -> tuple[str, str]:
    """The label, which may be empty, and the method. An option's = comes after a bracket."""
    label, equals, method = text.partition("=")
    return (label.strip(), method.strip()) if equals and not re.search(r"[\[:/]", label) else ("", text)


def _sweep(settings: dict[str, Any], seed: int, failures: str) -> "list[survmap.Family]":
    """A family for each combination of the lists."""
    lists = {key: values for key, values in settings.items() if isinstance(values, list)}
    return [
        survmap.Family(
            **{"count": 100, **settings, **dict(zip(lists, values, strict=True))},
            seed=seed,
            failures=failures,
        )
        for values in product(*lists.values())
    ]


@click.command(epilog=options.example("methods"))
def methods() -> None:
    """List the methods, and their options with the defaults."""
    for name, method in METHODS.items():
        settings = [
            f"{key}={'|'.join(method.choices.get(key, [str(value)]))}"
            for key, value in method.defaults().items()
        ]
        say(f"{name:14} {method.summary}" + (f"  [{' '.join(settings)}]" if settings else ""))
