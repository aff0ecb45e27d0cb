"""Planned works in a few lines, and their part of the page."""

from datetime import datetime
from typing import TYPE_CHECKING

from survmap.model import wording
from survmap.model.errors import counted, listed
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.report.markup import Tables, element, paragraphs, section, wrapped
from survmap.report.now import state_words
from survmap.report.summary import Headline, caveat_lines

if TYPE_CHECKING:
    from survmap.analysis.periods import Period
    from survmap.api.maintaining import Maintenance

_MOST_PERIODS = 12
_MOST_BARS = 300


def headline(problem: MappingProblem, found: "Maintenance") -> Headline:
    harm = "cuts off a router" + (
        f" or loads a link past {found.max_utilization:.0%}" if problem.demands else ""
    )
    if unsafe := sum(not period.safe for period in found.periods):
        return Headline(
            "not safe", f"the work {harm} in {unsafe:,} of {counted(len(found.periods), 'period')}."
        )
    if found.unmatched:
        return Headline(
            "not known",
            f"nothing in this network has the id {listed(found.unmatched)}. No other work {harm}.",
        )
    if not found.periods:
        return Headline("nothing to check", "no work is planned.")
    return Headline("safe", f"no work {harm}, in {counted(len(found.periods), 'period')}.")


def maintenance_lines(problem: MappingProblem, found: "Maintenance") -> list[str]:
    """Of many periods, the unsafe ones and then those with the most breaking failures."""
    lines = [str(headline(problem, found)), *caveat_lines(found.caveats)]
    worst = sorted(found.periods, key=lambda period: (period.safe, -period.breaking_count))[:_MOST_PERIODS]
    for period in sorted(worst, key=lambda period: period.start):
        lines.append(f"{_span(period)}: {listed(period.works)}{'' if period.safe else ' (not safe)'}")
        details = [wording.capital(state_words(problem, period.now)), _clash(period), _fatal(problem, period)]
        lines += [f"  {line}" for line in details if line]
    if left := len(found.periods) - len(worst):
        lines.append(f"And {counted(left, 'more period')}, which --json and --report list.")
    return lines


def _time(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def _span(period: "Period") -> str:
    end = f"{period.end:%H:%M}" if period.end.date() == period.start.date() else _time(period.end)
    return f"{_time(period.start)} to {end} UTC"


def _clash(period: "Period") -> str:
    if period.safe:
        return ""
    if not period.clash:
        return "That is so without these works too."
    if len(period.clash) == 1:
        return f"{period.clash[0]} alone {'cuts off a router' if period.cut_off else 'overloads a link'}."
    return f"{listed(period.clash[:-1], 20)} and {period.clash[-1]} clash."


def _fatal(problem: MappingProblem, period: "Period") -> str:
    if not period.fatal:
        return "No further failure would cut off " + ("more." if period.cut_off else "a router.")
    first = period.fatal[0]
    worst = f"Losing {wording.failure(problem, first)} too would cut off {wording.cut_off(first)}"
    if period.cut_off or period.breaking_count == 1:
        return f"{worst}."
    return f"{worst}; {counted(period.breaking_count, 'failure')} would be fatal."


def title(problem: MappingProblem, found: "Maintenance") -> tuple[str, str]:
    """The tone and the words."""
    tone = "bad" if not found.safe else "warning" if found.caveats or not found.periods else "good"
    return tone, wording.capital(str(headline(problem, found))).rstrip(".")


def decision(problem: MappingProblem, found: "Maintenance", tables: Tables) -> list[str]:
    tone, words = title(problem, found)
    clashes = list(dict.fromkeys(filter(None, map(_clash, found.periods))))[:_MOST_PERIODS]
    parts = [
        element("h1", words),
        paragraphs(clashes),
        paragraphs(caveat_lines(found.caveats), kind="caveat"),
    ]
    rows = [
        [
            tables.down(period.now.down), _span(period), listed(period.works),
            listed(period.cut_off) or None, period.utilization, period.breaking_count,
            _clash(period) or None, _fatal(problem, period),
        ]
        for period in found.periods
    ]  # fmt: skip
    columns = [
        "Period",
        "Works",
        "Cut off",
        "Fullest link|load",
        "Breaking failures|count",
        "Clash",
        "Next failure",
    ]
    lead = "Choose a period to see it on the map. Red does harm, and amber is one failure away from a split."
    periods = [
        paragraphs([lead], kind="aside screen"),
        _timeline(found, tables),
        tables.add("period-list", "", columns, rows, 30),
    ]
    return [
        wrapped("header", parts, id="verdict", kind=tone),
        section("periods", "Periods", *periods) if rows else "",
    ]


def _timeline(found: "Maintenance", tables: Tables) -> str:
    """A line for each stretch of periods with no pause between them, since most of a month is pauses."""
    stretches: list[list[Period]] = []
    for period in found.periods[:_MOST_BARS]:
        if not stretches or stretches[-1][-1].end != period.start:
            stretches.append([])
        stretches[-1].append(period)
    lines = []
    for stretch in stretches:
        bars = [
            element(
                "button", listed(period.works, 3), title=f"{_span(period)}: {listed(period.works)}",
                kind="bad" if not period.safe else "warning" if period.breaking_count else "good",
                style=f"flex-grow:{(period.end - period.start).total_seconds() / 60:.2f}",
                data_choice=tables.down(period.now.down),
            )
            for period in stretch
        ]  # fmt: skip
        ends = element("time", _time(stretch[0].start)), element("time", _time(stretch[-1].end))
        lines.append(wrapped("div", [ends[0], wrapped("span", bars), ends[1]]))
    return wrapped("div", lines, id="timeline", kind="screen")
