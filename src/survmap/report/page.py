"""The HTML report: one file that needs no network."""

import datetime
import json
from collections.abc import Sequence
from importlib import resources
from string import Template
from typing import TYPE_CHECKING

from survmap.core.runtime.deadline import Deadline, check_time_limit
from survmap.formats.exports.figures import figure_file, is_image
from survmap.formats.files import PathLike
from survmap.formats.outputs import write_text
from survmap.model.answers.result import Result
from survmap.model.errors import BadUsage, shown
from survmap.model.problem.load_limit import NO_LIMIT
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.report import decision, details, maintenance
from survmap.report.markup import Tables, element, wrapped
from survmap.report.plan import Plan
from survmap.report.plots import draw
from survmap.report.rechecking import rechecked
from survmap.report.scene import scene
from survmap.report.summary import Step

if TYPE_CHECKING:
    from survmap.api.maintaining import Maintenance
    from survmap.planning.repair.repairing import Repair

_STYLES = ("page.css", "map.css", "print.css")
_SCRIPTS = (
    "network.js",
    "loads.js",
    "labels.js",
    "map.js",
    "gestures.js",
    "what_if.js",
    "tables.js",
    "page.js",
)


def write_report(
    problem: MappingProblem,
    result: "Result | Repair | None",
    path: PathLike,
    *,
    name: str = "IP network",
    time_limit: float | None = None,
) -> None:
    """Write the plan as one HTML page. The result is verified again first, so a false claim is not repeated.

    Args:
        problem: The problem.
        result: A result, a repair of the problem, or None for today's routes.
        path: The page. A name that ends in .png, .svg or .pdf gets the map alone.
        name: What heads the page.
        time_limit: In seconds, for the checks and the figures. The page says which it had no time for.

    Raises:
        SurvmapError: The file cannot be written, or the result belongs to another problem.

    Examples:
        >>> problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=1)
        >>> survmap.write_report(problem, survmap.solve(problem), "plan.html", name="NSFNET")
    """
    check_time_limit(time_limit)
    deadline = Deadline(time_limit)
    if result is None:
        plan = Plan.of_today(problem, False, NO_LIMIT, deadline)
    elif isinstance(result, Result):
        plan = Plan.of_claim(problem, result, deadline)
    elif hasattr(result, "added"):
        plan = Plan.of_repair(problem, result, deadline=deadline)
        plan.result = rechecked(plan.problem, plan.result, deadline)
    else:
        raise BadUsage(f"expected a Result, a Repair or None, not {shown(result)}")
    write_plan(plan, path, name)


def write_plan(plan: Plan, path: PathLike, name: str, steps: Sequence[Step] = ()) -> None:
    if is_image(path):
        with figure_file(path, size=(11, 8)) as figure:
            draw(plan.problem, plan.result, figure.add_subplot())
    else:
        write_text(path, _page(plan, name, steps))


def write_maintenance(plan: Plan, found: "Maintenance", path: PathLike, name: str) -> None:
    """`plan` is the network with no work under way."""
    tables = Tables(plan.problem)
    above, title = (
        maintenance.decision(plan.problem, found, tables),
        maintenance.title(plan.problem, found)[1],
    )
    write_text(path, _filled(plan, tables, name, title, above, [details.import_log(plan)]))


def _page(plan: Plan, name: str, steps: Sequence[Step]) -> str:
    tables = Tables(plan.problem)
    above = [
        decision.verdict(plan, tables),
        decision.proof(plan, tables),
        decision.work(plan, tables),
        decision.next_steps(steps),
    ]
    below = [
        *(
            part(plan, tables)
            for part in (
                details.splits,
                details.domains,
                details.traffic,
                details.downtime,
                details.shared_risks,
            )
        ),
        details.import_log(plan),
        details.inventory(plan, tables),
    ]
    return _filled(plan, tables, name, decision.title(plan)[1], above, below)


def _filled(plan: Plan, tables: Tables, name: str, title: str, above: list[str], below: list[str]) -> str:
    masthead = [element("strong", name), element("time", datetime.date.today().isoformat())]
    data = {**scene(plan, tables), "tables": tables.data}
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
