"""compare and methods."""

import inspect
import re
from dataclasses import asdict
from functools import partial
from itertools import product
from typing import Any

import click
from click.core import ParameterSource

import survmap
from survmap.cli import options
from survmap.cli.command import command
from survmap.cli.console import say, say_beside, say_json
from survmap.cli.inputs import in_scenario
from survmap.experiments.inference import scipy_stats
from survmap.experiments.table import FORMATS, below_table, checked_columns
from survmap.formats.exports.figures import figure_file, image_format
from survmap.formats.outputs import check_outputs
from survmap.instances.suites import SUITES
from survmap.model.errors import BadUsage, shown
from survmap.model.log import log
from survmap.planning.methods import METHODS


@command(epilog=options.example("compare --physical nsfnet --count 10 --methods auto,smart,tabu97"))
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
@options.wavelengths
@options.max_utilization("No failure may load a link past this share of its capacity.")
@options.forwarding
@options.rates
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
@click.option("--load", metavar="FILE", help="Run nothing, and report on the campaign that -o FILE saved.")
@click.option(
    "--metric", "metrics", multiple=True, metavar="NAME=FILE.py:FUNCTION",
    help="A column of your own, from a function of (problem, result). It may be repeated.",
)  # fmt: skip
@click.option(
    "--test", "tests", multiple=True, metavar="A,B",
    help="Test whether two methods differ, paired by problem. It may be repeated.",
)  # fmt: skip
@click.option(
    "--on", default="cost", show_default=True, metavar="NAME",
    help="What --test compares: cost, mapped, seconds or a metric.",
)  # fmt: skip
@click.option(
    "--without", multiple=True, metavar="LIST", help="Leave these methods out of the table and plots."
)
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
    load: str | None, tests: tuple[str, ...], on: str, without: tuple[str, ...], plot: str | None,
    plot_mapped: str | None, plot_history: str | None, by: str, columns: str | None, form: str, as_json: bool,
    **running: Any,
) -> None:  # fmt: skip
    """Compare methods on a suite, files or random problems.

    Lists make a sweep: --nodes 49,100 --degree 3,4,5 is six families of problems.
    """
    from survmap.experiments.results import (
        check_test_subject,
    )  # It needs igraph, which --help does not wait for.
    from survmap.experiments.summary import remarks

    stored = None if load is None else _loaded(load, running)
    metrics = (
        stored.settings.get("metrics", ()) if stored else [_labelled(text)[0] for text in running["metrics"]]
    )
    labels = [row["method"] for row in stored.rows] if stored else list(_methods(running["names"]))
    pairs, left_out = [_named(text, labels) for text in tests], _named(",".join(without), labels)
    if any(len(pair) != 2 for pair in pairs):
        raise BadUsage("--test takes two methods, as in --test auto,tabu97")
    if pairs:
        check_test_subject(on, metrics)
        scipy_stats()
    factors, headings = _listed(by), None if columns is None else checked_columns(_listed(columns), metrics)
    if plot_mapped and not factors:
        raise BadUsage("--plot-mapped needs a factor: give --by, as in --by degree")
    plots = {"--plot": plot, "--plot-mapped": plot_mapped, "--plot-history": plot_history}
    streams = [running["output"], *plots.values()]
    functions = [*_methods(running["names"]).values(), *(_labelled(text)[1] for text in running["metrics"])]
    inputs = [load, *running["paths"], running["physical"], running["demands"]]
    check_outputs(
        {"the rows": running["output"], **plots}, [*inputs, *(f.rpartition(":")[0] for f in functions)]
    )
    for image in filter(None, plots.values()):
        image_format(image)

    campaign = stored or _run(**running)
    found = [campaign.test(first, second, on) for first, second in pairs]
    if left_out:
        campaign = campaign.without(*left_out)
    if as_json:
        for remark in remarks(campaign.rows, campaign.settings.get("time_limit")):
            log.warning("%s", remark)
        summary = campaign.summary(factors)
        tested = [{key: value for key, value in asdict(test).items() if key != "pairs"} for test in found]
        say_json({"summary": summary, "tests": tested} if tests else summary, streams)
    else:
        table = campaign.table(form, by=factors, columns=headings)
        say_beside(streams, *table.split("\n"), *below_table(form, list(map(str, found))))
    if plot:
        campaign.plot(plot)
    for path, draw in (
        (plot_mapped, partial(campaign.plot_mapped, "".join(factors[-1:]))),
        (plot_history, campaign.plot_history),
    ):
        if path:
            with figure_file(path, size=(7, 4.5)) as figure:
                draw(ax=figure.add_subplot())


def _loaded(path: str, running: dict[str, Any]) -> "survmap.Campaign":
    context = click.get_current_context()
    for parameter in context.command.params:
        name = parameter.name or ""
        if name in running and context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            raise BadUsage(f"--load runs nothing, so it takes no {parameter.get_error_hint(context)}")
    return survmap.load_campaign(path)


def _run(
    paths: tuple[str, ...], names: tuple[str, ...], metrics: tuple[str, ...], suite: str | None,
    failures: str | None, seed: int, forwarding: str | None, down: tuple[str, ...], growth: str | None,
    **others: Any,
) -> "survmap.Campaign":  # fmt: skip
    from survmap.planning.user_solvers import load_solver

    settings = {
        key: others.pop(key) for key in inspect.signature(survmap.compare).parameters if key in others
    }
    family = options.given(others)
    if [bool(paths), bool(family), bool(suite)].count(True) != 1 or (family and "physical" not in family):
        raise BadUsage("give PROBLEM files, or --suite, or a family with --physical and its options")
    problems = survmap.suite(suite) if suite else paths or _sweep(family, seed, failures or "link")
    if down or growth:
        if not paths:
            raise BadUsage("--down and --growth go with PROBLEM files")
        problems = {path: in_scenario(survmap.load_problem(path), down, growth) for path in paths}
    if not all(name and ":" in function for name, function in map(_labelled, metrics)):
        raise BadUsage("--metric is written NAME=FILE.py:FUNCTION")
    labelled = _methods(names)
    return survmap.compare(
        labelled if list(labelled) != list(labelled.values()) else _split(",".join(names)), problems,
        failures=None if family else failures, seed=seed, forwarding=forwarding or "ecmp",
        metrics={name: load_solver(function) for name, function in map(_labelled, metrics)}, **settings,
    )  # fmt: skip


def _split(text: str) -> list[str]:
    """A comma inside brackets parts a method's options, not two methods."""
    return [name.strip() for name in re.split(r",(?![^\[]*\])", text) if name.strip()]


def _methods(lists: tuple[str, ...]) -> dict[str, str]:
    """By label."""
    labelled = list(map(_labelled, _split(",".join(lists))))
    methods = {label or method: method for label, method in labelled}
    if len(methods) < len(labelled) and any(label for label, _ in labelled):
        raise BadUsage("two methods have the same label")
    return methods


def _named(text: str, labels: list[str]) -> list[str]:
    for name in (names := _split(text)):
        if name not in labels:
            raise BadUsage(
                f"the campaign has no method {shown(name)}: it has {', '.join(dict.fromkeys(labels))}"
            )
    return names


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


@command(epilog=options.example("methods"))
def methods() -> None:
    """List the methods, and their options with the defaults."""
    for name, method in METHODS.items():
        settings = [
            f"{key}={'|'.join(method.choices.get(key, [str(value)]))}"
            for key, value in method.defaults().items()
        ]
        say(f"{name:14} {method.summary}" + (f"  [{' '.join(settings)}]" if settings else ""))
