"""The HTML report: one file that needs no network."""

import datetime
import json
from collections.abc import Sequence
from importlib import resources
from string import Template

from survmap.analysis.periods import Maintenance
from survmap.formats.exports.figures import figure_file, is_image
from survmap.formats.files import PathLike
from survmap.formats.outputs import write_text
from survmap.report.lines import Step
from survmap.report.page import decision, details, works
from survmap.report.page.markup import Tables, element, wrapped
from survmap.report.page.scene import scene
from survmap.report.plots import draw
from survmap.review.plan import Plan

_STYLES = ("page.css", "map.css", "print.css")
_SCRIPTS = (
    "network.js",
    "loads.js",
    "demands.js",
    "labels.js",
    "map.js",
    "gestures.js",
    "panel.js",
    "search.js",
    "tables.js",
    "page.js",
)


def write_plan(plan: Plan, path: PathLike, name: str, steps: Sequence[Step] = ()) -> None:
    if is_image(path):
        with figure_file(path, size=(11, 8)) as figure:
            draw(plan.problem, plan.mapping, plan.checked, figure.add_subplot())
    else:
        write_text(path, _page(plan, name, steps))


def write_maintenance(plan: Plan, found: Maintenance, path: PathLike, name: str) -> None:
    """`plan` is the network with no work under way."""
    tables = Tables(plan.problem)
    above, title = works.decision(plan.problem, found, tables), works.title(plan.problem, found)[1]
    write_text(path, _filled(plan, tables, name, title, above, [details.import_log(plan)]))


def _page(plan: Plan, name: str, steps: Sequence[Step]) -> str:
    tables = Tables(plan.problem)
    above = [
        decision.verdict(plan, tables),
        decision.proof(plan, tables),
        decision.work(plan, tables),
        decision.dangers(plan, tables),
        decision.next_steps(steps),
    ]
    parts = details.splits, details.domains, details.traffic, details.downtime, details.shared_risks
    below = [
        *(part(plan, tables) for part in parts),
        details.import_log(plan),
        details.inventory(plan, tables),
    ]
    return _filled(plan, tables, name, decision.title(plan)[1], above, below)


def _filled(plan: Plan, tables: Tables, name: str, title: str, above: list[str], below: list[str]) -> str:
    masthead = [element("strong", name), element("time", datetime.date.today().isoformat())]
    data = {**scene(plan, tables), "tables": tables.data, "periods": tables.periods}
    return Template(_asset("page.html")).substitute(
        title=element("title", f"{name}: {title}"),
        decision="\n".join([wrapped("p", masthead, id="masthead"), *above]),
        details="\n".join(below),
        # With no "<" in it, no name can end the script element.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        style="".join(map(_asset, _STYLES)),
        script="".join(map(_asset, _SCRIPTS)),
    )


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath("assets", name).read_text("utf-8")
