"""Downtime in a few lines."""

from typing import Any

from survmap.analysis.availability import Availability, Downtime
from survmap.model import wording
from survmap.model.errors import counted, listed
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.rates import MINUTES_A_YEAR
from survmap.model.wording import minutes
from survmap.report.lines import MOST_LINES, caveat_lines, unfinished_lines

_NOUNS = {"fiber": "fiber", "srlg": "risk group", "node": "node", "router": "router", "link": "link"}


def availability_lines(problem: MappingProblem, found: Availability) -> list[str]:
    edges = {("fiber", f.id): wording.edge(f) for f in problem.fibers} | {
        ("link", k.id): wording.edge(k) for k in problem.links
    }

    def named(part: Downtime) -> str:
        return f"{_NOUNS.get(part.kind, part.kind)} {edges.get((part.kind, part.id), part.id)}"

    low, high = (minutes(end * MINUTES_A_YEAR) for end in found.range)
    is_wide = wording.is_wide(*found.range)
    if is_wide:
        spread = "with 99% confidence" if found.samples else "computed"
    elif found.samples:
        spread = "to the digits shown" if low == high else f"between {low} and {high}"
        spread += ", with 99% confidence"
    else:
        spread = "computed" if low == high else f"computed to be between {low} and {high}"
    from_length = any(found.assumed["from_length"].values())
    spread += ", at the assumed failure rates" if from_length else ", at the stated failure rates"
    nines = "" if found.nines is None else f", {found.nines:.1f} nines"
    chance = f"a chance of {found.split_probability:.3g}{nines}"
    ending = "." if is_wide else f": {chance}."
    lines = [f"The routers are split {found.in_words()} minutes a year ({spread}){ending}"]
    lines += unfinished_lines(found.unfinished)
    lines += caveat_lines(found.caveats)
    pairs = [(" and ".join(map(named, pair.risks)), pair.minutes_a_year) for pair in found.by_pair]
    for title, entries in (
        ("Risks whose repair would end the most", [(named(p), p.minutes_a_year) for p in found.by_risk]),
        ("Pairs that split the routers", pairs),
        ("Routers down or cut off the most", [(p.id, p.minutes_a_year) for p in found.by_router]),
        ("Links down the most", [(named(p), p.minutes_a_year) for p in found.by_link]),
    ):
        if shown := [f"  {minutes(amount):>9}  {name}" for name, amount in entries[:MOST_LINES] if amount]:
            lines += [f"{title}, in minutes a year:", *shown]
    return [*lines, *assumption_lines(found.assumed)]


def assumption_lines(assumed: dict[str, Any]) -> list[str]:
    def parts(source: str) -> str:
        return ", ".join(counted(n, _NOUNS[kind]) for kind, n in assumed[source].items() if n) or "none"

    lines = [
        f"Assumed: failures are independent; {assumed['cuts_per_1000km_year']:g} cuts per 1,000 km a year, "
        f"and {assumed['repair_hours']:g} hours to repair.",
        f"Rates from length: {parts('from_length')}. Stated: {parts('stated')}. "
        f"Taken never to fail: {parts('never_fail')}.",
    ]
    if unrated := assumed["fibers_in_use_that_never_fail"]:
        lines.append(
            f"The figure is too low: routes use {listed(unrated)}, with neither a length nor a rate."
        )
    if leased := assumed.get("leased_links_that_never_fail"):
        lines.append(f"The figure is too low: there is no unavailability for the leased {listed(leased)}.")
    return lines
