"""The page, for the commands that write one."""

import logging
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from survmap.cli.console import promptly_interruptible, say_beside
from survmap.core.runtime import clock
from survmap.core.runtime.deadline import Deadline
from survmap.formats.exports.figures import image_format, is_image
from survmap.formats.outputs import check_output
from survmap.report.summary import Step, unfinished_lines
from survmap.report.traffic import te_line, traffic_lines

if TYPE_CHECKING:
    from survmap.cli.advice import Advice
    from survmap.report.plan import Plan


_PAGE_SHARE = 0.2  # Of a time limit.
_GRACE_SECONDS = 0.4


class Clock:
    """One --time-limit for the solver, and for the figures that are worked out after it."""

    def __init__(self, time_limit: float | None, page: str | None) -> None:
        self._limit = self.for_solving = time_limit
        self._started = clock.monotonic()
        if time_limit is not None and page and not is_image(page):
            self.for_solving = time_limit * (1 - _PAGE_SHARE)

    def for_figures(self) -> Deadline:
        """What the solver has left of the limit, and a little more."""
        if self._limit is None:
            return Deadline()
        return Deadline(max(0, self._limit - (clock.monotonic() - self._started)) + _GRACE_SECONDS)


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
        elif plan.is_today and plan.overloaded:
            steps = advice.after_verdict(plan.result, plan.limit) + advice.after_overload(
                plan.limit, rerouted=True
            )
        if lines and plan.result.forwarding == "ecmp":
            lines.append(te_line(plan.te_fits))
        lines += unfinished_lines(plan.unfinished)
    write_plan(plan, page, network_name(path, layers), steps)
    say_beside([page, *streams], *lines, f"Wrote {page}.")
    return steps


def network_name(path: str | None, layers: dict[str, Any]) -> str:
    def short(name: str) -> str:
        file, _, sheet = name.partition("#")
        return f"{PurePath(file).stem} {sheet}".strip()

    if path and PurePath(path).name == "survmap.toml":
        return Path(path).absolute().parent.name
    return short(path) if path else f"{short(layers['logical'][0])} over {short(layers['physical'][0])}"
