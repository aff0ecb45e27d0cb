"""What the commands print and write of an answer. It needs igraph, which --help does not wait for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import survmap
from survmap.analysis.traffic import te_would_fit, traffic_of
from survmap.cli import pages
from survmap.cli.advice import Advice
from survmap.cli.console import (
    EXIT_CODES,
    is_stdout,
    promptly_interruptible,
    say,
    say_beside,
    say_json,
    warn_of_gaps,
)
from survmap.cli.inputs import Inputs
from survmap.core.runtime.deadline import Deadline
from survmap.model.answers.result import Result
from survmap.report import summary
from survmap.report.lines import Step, step_lines
from survmap.report.now import now_lines
from survmap.report.traffic import figure_lines, te_line, traffic_lines
from survmap.request import Request
from survmap.review.claims import judge_given
from survmap.review.plan import Plan

if TYPE_CHECKING:
    from survmap.cli.baselines import Baselines

Streams = Sequence[str | None]
"""A command's outputs, any of which may have taken standard output."""


def show_result(
    inputs: Inputs, result: Result, deadline: Deadline, page: str | None, as_json: bool, streams: Streams
) -> None:
    request = Request.of(inputs.problem, result, failures=result.failures, **(inputs.rates if page else {}))
    plan = Plan.of_result(replace(request, deadline=deadline), result, pages.is_html(page))
    with promptly_interruptible():
        lines = [] if as_json else summary.result_lines(plan, result)
    say_beside(streams, *lines)
    with promptly_interruptible():
        judged = plan.judgement if page or not as_json else plan.checked
    _conclude(inputs, plan, Advice(inputs, plan.problem, result).after(judged), page, streams, as_json)


def show_repair(
    inputs: Inputs,
    found: "survmap.Repair",
    deadline: Deadline,
    page: str | None,
    as_json: bool,
    streams: Streams,
) -> None:
    """The first two of the streams are the repaired problem and its result."""
    from survmap.report.repairs import failed_repair_lines, repair_lines

    advice, is_repaired, plan = Advice(inputs, found.problem), found.status == "survivable", None
    steps = [] if is_repaired else advice.after_failed_repair(found.status, found.cause)
    with promptly_interruptible():
        if page or (is_repaired and not as_json):
            plan = Plan.of_repair(replace(inputs.request(), deadline=deadline), found, pages.is_html(page))
            steps = advice.after_loads(plan.judgement) + steps
        lines = []
        if not as_json:
            lines = repair_lines(plan, found) if plan and is_repaired else failed_repair_lines(found)
    say_beside(streams, *lines)
    if is_repaired and not steps and not any(map(is_stdout, streams)):
        steps = advice.after_repair(streams[0], streams[1])
    _conclude(inputs, plan, steps, page, streams, as_json)


def show_given(inputs: Inputs, page: str) -> None:
    with promptly_interruptible():
        plan = replace(Plan.of_given(inputs.request(), inputs.result), for_page=pages.is_html(page))
        lines, judged = summary.opening_lines(plan), plan.judgement
    say_beside([page], *lines)
    _conclude(inputs, plan, Advice(inputs, plan.problem, inputs.result).after(judged), page, [page], False)


def _conclude(
    inputs: Inputs, plan: Plan | None, steps: list[Step], page: str | None, streams: Streams, as_json: bool
) -> None:
    lines = []
    if plan and (page or not as_json):
        with promptly_interruptible():
            if plan.for_page:
                plan.work_out()
            lines = figure_lines(plan)
    if plan and page:
        from survmap.report.page.document import write_plan  # Only a page waits for it to load.

        write_plan(plan, page, inputs.name, steps)
        lines.append(f"Wrote {page}.")
    say_beside(streams, *lines, *step_lines(steps))


def show_verdict(inputs: Inputs, baselines: "Baselines | None", as_json: bool, streams: Streams) -> int:
    """Returns the exit code."""
    problem, result = inputs.problem, inputs.result
    with promptly_interruptible():
        request = inputs.request()
        judged = judge_given(request, result, request.deadline)
        finding = baselines and baselines.finding(request, judged.verdict)
    warn_of_gaps(problem, request.failures)
    if as_json:
        say_json(judged.to_dict() | ({"baseline": finding.content} if finding else {}), streams)
    else:
        say_beside(streams, *summary.verdict_lines(problem, judged))
        if finding:
            say_beside(streams, *finding.lines)
        elif not judged.proof or (result and result.mapping):
            say(*summary.damage_lines(problem, judged))
    if finding:
        return 0 if finding.passes else 1
    say(*step_lines(Advice(inputs, problem, result).after(judged)), err=as_json)
    return EXIT_CODES[judged.status]


def show_traffic(inputs: Inputs, as_json: bool) -> bool:
    """Returns whether it fits."""
    problem, result, ideal = inputs.problem, inputs.result, {}
    with promptly_interruptible():
        request = inputs.request()
        limit = request.limit.safe_utilization
        loads = traffic_of(request, result, request.deadline, limit)
        if loads.forwarding == "ecmp" and loads.overloads(limit):
            ideal["te_fits"] = te_would_fit(request, result, request.deadline)
    warn_of_gaps(problem, loads.failures)
    if as_json:
        say_json(loads.to_dict() | ideal)
    else:
        say(
            *now_lines(problem, loads.now),
            *traffic_lines(problem, loads, limit),
            *map(te_line, ideal.values()),
        )
    advice, steps = Advice(inputs, problem, result), []
    if loads.overloads(limit):
        steps = advice.after_overload(limit)
    elif loads.most_lost_gbps:
        steps = [Step("to find routes that keep the routers connected", advice.command("solve"))]
    elif not loads.fits(limit):
        steps = [advice.without_limit("traffic")]
    say(*step_lines(steps), err=as_json)
    return loads.fits(limit)
