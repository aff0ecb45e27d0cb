"""Planned works in a few lines, and their part of the page."""

from datetime import datetime

from survmap.analysis.periods import Maintenance, Period
from survmap.model import wording
from survmap.model.errors import counted, listed
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.report.lines import Headline, caveat_lines
from survmap.report.now import state_words

MOST_PERIODS = 12


def headline(problem: MappingProblem, found: Maintenance) -> Headline:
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


def maintenance_lines(problem: MappingProblem, found: Maintenance) -> list[str]:
    """Of many periods, the unsafe ones and then those with the most breaking failures."""
    lines = [str(headline(problem, found)), *caveat_lines(found.caveats)]
    worst = sorted(found.periods, key=lambda period: (period.safe, -period.breaking_count))[:MOST_PERIODS]
    for period in sorted(worst, key=lambda period: period.start):
        lines.append(f"{span_words(period)}: {listed(period.works)}{'' if period.safe else ' (not safe)'}")
        details = [
            wording.capital(state_words(problem, period.now)),
            clash_words(period),
            fatal_words(problem, period),
        ]
        lines += [f"  {line}" for line in details if line]
    if left := len(found.periods) - len(worst):
        lines.append(f"And {counted(left, 'more period')}, which --json and --report list.")
    return lines


def time_words(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def span_words(period: Period) -> str:
    end = f"{period.end:%H:%M}" if period.end.date() == period.start.date() else time_words(period.end)
    return f"{time_words(period.start)} to {end} UTC"


def clash_words(period: Period) -> str:
    if period.safe:
        return ""
    if not period.clash:
        return "That is so without these works too."
    if len(period.clash) == 1:
        return f"{period.clash[0]} alone {'cuts off a router' if period.cut_off else 'overloads a link'}."
    return f"{listed(period.clash[:-1], 20)} and {period.clash[-1]} clash."


def fatal_words(problem: MappingProblem, period: Period) -> str:
    if not period.fatal:
        return "No further failure would cut off " + ("more." if period.cut_off else "a router.")
    first = period.fatal[0]
    worst = f"Losing {wording.failure(problem, first)} too would cut off {wording.cut_off(first)}"
    if period.cut_off or period.breaking_count == 1:
        return f"{worst}."
    return f"{worst}; {counted(period.breaking_count, 'failure')} would be fatal."
