"""What each customer gets, in a few lines and as a table."""

from collections.abc import Callable, Sequence

from survmap.analysis.demands import DemandFigures, Demands
from survmap.model import wording
from survmap.model.errors import counted, listed
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.rates import MINUTES_A_YEAR
from survmap.model.problem.traffic import is_slower
from survmap.report.lines import Headline, caveat_lines, listing, unfinished_lines
from survmap.review.plan import Plan

_MOST_BREACHES = 10
_FEW = 5  # So many demands are each described in full.


def ms(delay: float | None) -> str:
    return "not known" if delay is None else f"{delay:,.0f} ms" if delay >= 100 else f"{delay:.3g} ms"


def headline(found: Demands) -> Headline:
    every = found.by_demand
    promised = counted(sum(d.max_ms is not None or d.min_availability is not None for d in every), "demand")
    if missing := sum(bool(each.breaches) for each in every):
        return Headline("promises missed", f"for {missing:,} of the {promised} with a promise.")
    if unchecked := sum(bool(each.unchecked) for each in every):
        return Headline(
            "not known", f"a promise cannot be checked for {unchecked:,} of the {promised} with one."
        )
    if promised.startswith("0 "):
        return Headline("nothing promised", "no demand has a max_ms or a min_availability.")
    return Headline("promises kept", f"for all {promised} with a promise.")


def demand_lines(problem: MappingProblem, found: Demands) -> list[str]:
    every, names = found.by_demand, wording.Names(problem)

    def section(
        title: str, own: Sequence[DemandFigures], words: Callable[[DemandFigures], str], most: int = 5
    ) -> list[str]:
        return listing(
            title, [f"{wording.demand(each)}: {words(each)}" for each in own[:most]], len(own), most
        )

    lines = [
        str(headline(found)),
        *section(
            "Missed:", [d for d in every if d.breaches], lambda d: breach_words(d, names), _MOST_BREACHES
        ),
        *section("Not checked:", [d for d in every if d.unchecked], _doubt_words),
        *unfinished_lines(found.unfinished),
        *caveat_lines(found.caveats),
        f"{counted(len(every), 'demand')}, forwarded by ECMP, now and after any "
        f"{wording.models(found.failures)}. Delays are one way.",
    ]
    if problem.down:
        lines.append(f"Down: {wording.down(problem, problem.down)}.")
    lost_now, slower = [d for d in every if d.is_lost], sorted(filter(_is_slower_now, every), key=_rise_now)
    lines += section(
        f"{counted(len(lost_now), 'demand')} lost now:", lost_now, lambda d: f"{d.gbps:,.6g} Gbit/s"
    )
    lines += section(
        f"{counted(len(slower), 'demand')} slower than with nothing down:",
        slower,
        lambda each: f"{ms(each.delay_ms)}, up from {ms(each.usual_delay_ms)}",
    )
    up = [each for each in every if not each.is_lost]
    if len(every) <= _FEW:
        return lines + section("In full:", up, lambda each: _all_words(each, names))
    at_risk = sorted((each for each in up if each.lost_count), key=lambda each: -each.lost_count)
    lines += section(
        f"{counted(len(at_risk), 'demand')} can be lost:", at_risk, lambda d: _loss_words(d, names)
    )
    slowed = sorted((each for each in up if _rise(each) > 0), key=_rise, reverse=True)
    lines += section(
        "The most delay that one failure adds:", slowed[:3], lambda each: _delay_words(each, names)
    )
    if unknown := [
        wording.demand(each) for each in up if each.worst_delay_ms is None and not found.unfinished
    ]:
        lines.append(
            f"The delay is not always known for {counted(len(unknown), 'demand')}: {listed(unknown, 3)}."
        )
    worst = max(up, key=lambda each: each.unavailability or 0, default=None)
    if worst and worst.unavailability is not None:
        lines.append(f"The most downtime is that of {wording.demand(worst)}: {_downtime_words(worst)}.")
    return lines


def promise_lines(plan: Plan) -> list[str]:
    """Those that a plan would break."""
    names, broken = wording.Names(plan.problem), plan.broken_promises
    lines = [f"{wording.demand(each)}: {breach_words(each, names)}" for each in broken[:_FEW]]
    return listing(
        f"This plan would break a promise to {counted(len(broken), 'demand')}:", lines, len(broken), _FEW
    )


def breach_words(each: DemandFigures, names: wording.Names) -> str:
    words = []
    if "max_ms" in each.breaches:
        words.append(f"{_delay_words(each, names)}, against a promise of {ms(each.max_ms)}")
    if "min_availability" in each.breaches:
        words.append(
            f"{_downtime_words(each)}, against a promise of {100 * (each.min_availability or 0):.10g}%"
        )
    return "; ".join(words)


def _doubt_words(each: DemandFigures) -> str:
    words = []
    if "max_ms" in each.unchecked:
        words.append(
            "it is lost now" if each.is_lost else "its delay is not known, now or after some failure"
        )
    if "min_availability" in each.unchecked and each.unavailability_range:
        low, high = (wording.minutes(end * MINUTES_A_YEAR) for end in each.unavailability_range)
        words.append(f"it is down {low} to {high} minutes a year, and the promise lies between")
    elif "min_availability" in each.unchecked:
        words.append("no part has a length or a rate, so its availability is not known")
    return "; ".join(words)


def _delay_words(each: DemandFigures, names: wording.Names) -> str:
    now = (
        "lost now"
        if each.is_lost
        else "a delay that is not known"
        if each.delay_ms is None
        else ms(each.delay_ms)
    )
    if each.worst_failure is None:
        return now
    return f"{now}, and {ms(each.worst_delay_ms)} after losing {names.failure(each.worst_failure)}"


def _loss_words(each: DemandFigures, names: wording.Names) -> str:
    if not each.lost_count:
        return "no one failure loses it"
    return f"lost by {counted(each.lost_count, 'failure')}, such as that of {names.failure(each.lost_by[0])}"


def _downtime_words(each: DemandFigures) -> str:
    if each.unavailability is None or each.unavailability_range is None:
        return "its downtime is not known"
    minutes = wording.downtime(
        *(share * MINUTES_A_YEAR for share in (each.unavailability, *each.unavailability_range))
    )
    return f"down {minutes} minutes a year, which is {100 * (1 - each.unavailability):.7g}% up"


def _all_words(each: DemandFigures, names: wording.Names) -> str:
    parts = [
        f"over {listed(each.links, 8) or 'no link'}",
        _delay_words(each, names),
        _loss_words(each, names),
    ]
    return "; ".join([*parts, _downtime_words(each)])


def _rise(each: DemandFigures) -> float:
    return 0 if each.worst_delay_ms is None or each.delay_ms is None else each.worst_delay_ms - each.delay_ms


def _is_slower_now(each: DemandFigures) -> bool:
    """One whose delay is no longer known may be."""
    if each.is_lost or each.usual_delay_ms is None:
        return False
    return each.delay_ms is None or is_slower(each.delay_ms, each.usual_delay_ms)


def _rise_now(each: DemandFigures) -> float:
    return (each.usual_delay_ms or 0) - (each.delay_ms or 0)


def demand_rows(found: Demands) -> list[list[object]]:
    """The headings, and a row for each demand."""
    columns = [name for name in DemandFigures._fields if name != "unavailability_range"]
    rows: list[list[object]] = [list(columns)]
    for each in found.by_demand:
        cells = each._asdict() | {
            key: ";".join(getattr(each, key)) for key in ("links", "breaches", "unchecked")
        }
        cells["worst_failure"] = each.worst_failure and each.worst_failure.label()
        cells["lost_by"] = ";".join(failure.label() for failure in each.lost_by)
        rows.append([cells[column] for column in columns])
    return rows
