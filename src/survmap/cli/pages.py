"""The page, for the commands that write one."""

import logging
from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from survmap.cli.console import promptly_interruptible, say_beside
from survmap.formats.figures import image_format, is_image
from survmap.formats.outputs import check_output
from survmap.report.summary import Step
from survmap.report.traffic import traffic_lines

if TYPE_CHECKING:
    from survmap.cli.advice import Advice
    from survmap.report.plan import Plan


def check_page(page: str | None, inputs: Sequence[str | None]) -> None:
    check_output(page, inputs)
    if page and is_image(page):
        image_format(page)


def warn_if_page(output: str | None, remedy: str = "--report {} writes the page") -> None:
    if output and (output.lower().endswith((".html", ".htm")) or is_image(output)):
        logging.getLogger("survmap").warning("-o writes JSON, whatever the name: %s", remedy.format(output))


def write_page(
    plan: "Plan", page: str, advice: "Advice", steps: list[Step], path: str | None, layers: dict[str, Any],
    streams: Sequence[str | None],
) -> list[Step]:  # fmt: skip
    """Returns the next steps, which an overload that only the page has found may add to."""
    from survmap.report.page import write_plan

    lines = []
    if not is_image(page):
        with promptly_interruptible():
            plan.work_out()
        if plan.result.survivable and plan.loads and plan.overloaded:
            lines.append(traffic_lines(plan.problem, plan.loads, plan.limit)[0])
            steps = advice.after_overload(plan.limit, plan.objective.lowers_load) + steps
    write_plan(plan, page, _network_name(path, layers), steps)
    say_beside([page, *streams], *lines, f"Wrote {page}.")
    return steps


def _network_name(path: str | None, layers: dict[str, Any]) -> str:
    def short(name: str) -> str:
        file, _, sheet = name.partition("#")
        return f"{PurePath(file).stem} {sheet}".strip()

    return short(path) if path else f"{short(layers['logical'])} over {short(layers['physical'])}"
