"""Planned works in a few lines, and their part of the page."""

from datetime import datetime

from survmap.analysis.clashes import Harm
from survmap.analysis.periods import Maintenance, Period
from survmap.model import wording
from survmap.model.errors import counted, listed
from survmap.model.problem.load_limit import exceeds
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.report.lines import Headline, caveat_lines, unfinished_lines
from survmap.report.now import dark_sites, state_words

MOST_PERIODS = 12
_DOES = {
    Harm.CUT_OFF: "cuts off a router",
    Harm.OVERLOAD: "overloads a link",
    Harm.DIVERSE_SET: "takes down every link of a diverse set",
}


def headline(problem: MappingProblem, found: Maintenance) -> Headline:
    harm = "cuts off a router" + (
        f" or loads a link past {found.max_utilization:.0%}" if problem.demands else ""
    )
    if any(domain.diverse for domain in problem.domains):
        harm += " or takes a diverse set"
    periods = counted(len(found.periods), "period")
    if harmed := sum(bool(period.harm) for period in found.periods):
        others = sum(not period.safe for period in found.periods) - harmed
        before = f" In {others:,} more, that is so without the works too." if others else ""
        return Headline("not safe", f"the work {harm} in {harmed:,} of {periods}.{before}")
    if found.safe is False:
        fault = "a link is too full"
        if any(period.cut_off for period in found.periods):
            fault = "a router is cut off"
        elif any(period.now.sets_down for period in found.periods):
            fault = "a diverse set is down"
        checked = "that was checked " if not found.complete else ""
        return Headline("not safe", f"{fault} without the works too. No work {checked}makes that worse.")
    if found.safe is None:
        doubt = "not every work could be read or checked"
        if found.unmatched:
            doubt = f"nothing in this network has the id {listed(found.unmatched)}"
        return Headline("not known", f"{doubt}. No other work {harm}.")
    if not found.periods:
        return Headline("nothing to check", "no work is planned.")
    return Headline("safe", f"no work {harm}, in {periods}.{_going_dark(problem, found)}{_too_slow(found)}")


def sites_going_dark(problem: MappingProblem, found: Maintenance) -> list[str]:
    """Those that some work leaves with no router up."""
    sites = dict.fromkeys(site for period in found.periods for site in dark_sites(problem, period.now.down))
    before = dark_sites(problem, problem.down)
    return [site for site in sites if site not in before]


def _going_dark(problem: MappingProblem, found: Maintenance) -> str:
    if not (sites := sites_going_dark(problem, found)):
        return ""
    gone = max(period.now.gone_gbps or 0 for period in found.periods)
    traffic = f", and up to {gone:,.6g} Gbit/s are gone" if gone else ""
    return f" But for a time no router is up at {listed(sites)}{traffic}."


def _too_slow(found: Maintenance) -> str:
    names = {name for period in found.periods if period.hit for name in period.hit.too_slow}
    return f" The promised delay of {counted(len(names), 'demand')} is passed for a time." if names else ""


def before_lines(problem: MappingProblem, found: Maintenance) -> list[str]:
    """The state without the works, where it is not simply well."""
    before = found.before
    if before is None or not (
        before.down or before.cut_off or exceeds(before.utilization or 0, found.max_utilization)
    ):
        return []
    down = [f"Down already: {wording.down(problem, before.down)}."] if before.down else []
    return [*down, f"Without the works, {state_words(problem, before)}"]


def maintenance_lines(problem: MappingProblem, found: Maintenance) -> list[str]:
    """Of many periods, the harmed ones, and then those with the most traffic gone or breaking failures."""

    def gravity(period: Period) -> tuple[float, ...]:
        is_late = bool(period.hit and period.hit.too_slow)
        return (
            bool(period.harm),
            not period.safe,
            is_late,
            period.now.gone_gbps or 0,
            period.breaking_count or 0,
        )

    lines = [
        str(headline(problem, found)),
        *caveat_lines(found.caveats),
        *unfinished_lines(found.unfinished),
        *before_lines(problem, found),
    ]
    worst = sorted(found.periods, key=gravity, reverse=True)[:MOST_PERIODS]
    for period in sorted(worst, key=lambda period: period.start):
        lines.append(f"{span_words(period)}: {listed(period.works)}{'' if period.safe else ' (not safe)'}")
        details = [
            wording.capital(state_words(problem, period.now)),
            hit_words(period),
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


def hit_words(period: Period) -> str:
    leads = "{} lost", "{} past the promised delay", "{} with a promised delay that cannot be checked"
    return " ".join(
        f"{lead.format(counted(len(names), 'demand'))}: {listed(names, 4)}."
        for lead, names in zip(leads, period.hit or (), strict=False)
        if names
    )


def clash_words(period: Period) -> str:
    if period.safe:
        return ""
    if not period.harm:
        return "That is so without these works too."
    if not period.clash:
        return ""
    if len(period.clash) == 1:
        return f"{period.clash[0]} alone {_DOES[period.harm]}."
    return f"{listed(period.clash[:-1], 20)} and {period.clash[-1]} clash."


def fatal_words(problem: MappingProblem, period: Period) -> str:
    if period.breaking_count is None:
        return ""
    if not period.fatal:
        return "No further failure would cut off " + ("more." if period.cut_off else "a router.")
    first = period.fatal[0]
    worst = f"Losing {wording.failure(problem, first)} too would {wording.harm(first, verb='cut')}"
    if period.cut_off or period.breaking_count == 1:
        return f"{worst}."
    return f"{worst}; {counted(period.breaking_count, 'failure')} would be fatal."
