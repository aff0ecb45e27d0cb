"""The top of the page on planned works."""

from survmap.analysis.periods import Maintenance, Period
from survmap.model import wording
from survmap.model.errors import listed
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.report.lines import caveat_lines, unfinished_lines
from survmap.report.maintenance import (
    MOST_PERIODS,
    before_lines,
    clash_words,
    fatal_words,
    headline,
    hit_words,
    sites_going_dark,
    span_words,
    time_words,
)
from survmap.report.page.markup import Tables, element, paragraphs, section, wrapped

_MOST_BARS = 300


def title(problem: MappingProblem, found: Maintenance) -> tuple[str, str]:
    """The tone and the words."""
    tone = "good"
    if found.safe is False:
        tone = "bad"
    elif not found.safe or found.caveats or not found.periods or sites_going_dark(problem, found):
        tone = "warning"
    return tone, wording.capital(str(headline(problem, found))).rstrip(".")


def decision(problem: MappingProblem, found: Maintenance, tables: Tables) -> list[str]:
    tone, words = title(problem, found)
    clashes = list(dict.fromkeys(filter(None, map(clash_words, found.periods))))[:MOST_PERIODS]
    parts = [
        element("h1", words),
        paragraphs([*clashes, *before_lines(problem, found)]),
        paragraphs([*caveat_lines(found.caveats), *unfinished_lines(found.unfinished)], kind="caveat"),
    ]
    choices = [tables.period(f"{', '.join(p.works)}, {span_words(p)}", p.now.down) for p in found.periods]
    # Where a router is cut off already, nearly every failure would count as fatal.
    rows = [
        [
            choice, span_words(period), listed(period.works), listed(period.cut_off) or None,
            period.utilization, period.now.gone_gbps,
            None if period.cut_off or period.now.sets_down else period.breaking_count,
            hit_words(period) or None, clash_words(period) or None, fatal_words(problem, period) or None,
        ]
        for choice, period in zip(choices, found.periods, strict=True)
    ]  # fmt: skip
    columns = [
        "Period",
        "Works",
        "Cut off",
        "Fullest link|load",
        "Gbit/s gone with the routers|count",
        "Fatal failures|count",
        "Demands",
        "Clash",
        "Next failure",
    ]
    lead = "Choose a period to see it on the map. Red does harm, and amber is one failure away from a split."
    periods = [
        paragraphs([lead], kind="aside screen"),
        _timeline(found, choices),
        tables.add("period-list", "", columns, rows, 30),
    ]
    return [
        wrapped("header", parts, id="verdict", kind=tone),
        section("periods", "Periods", *periods) if rows else "",
    ]


def _timeline(found: Maintenance, choices: list[str]) -> str:
    """A line for each stretch of periods with no pause between them, since most of a month is pauses."""
    stretches: list[list[Period]] = []
    for period in found.periods[:_MOST_BARS]:
        if not stretches or stretches[-1][-1].end != period.start:
            stretches.append([])
        stretches[-1].append(period)
    lines, choice = [], iter(choices)
    for stretch in stretches:
        bars = [
            element(
                "button", listed(period.works, 3), title=f"{span_words(period)}: {listed(period.works)}",
                kind="bad" if not period.safe else "good" if period.breaking_count == 0 else "warning",
                style=f"flex-grow:{(period.end - period.start).total_seconds() / 60:.2f}",
                data_choice=next(choice),
            )
            for period in stretch
        ]  # fmt: skip
        ends = [element("time", f"{time_words(at)} UTC") for at in (stretch[0].start, stretch[-1].end)]
        lines.append(wrapped("div", [ends[0], wrapped("span", bars), ends[1]]))
    return wrapped("div", lines, id="timeline", kind="screen")
