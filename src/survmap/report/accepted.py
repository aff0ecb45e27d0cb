"""How today's risks differ from a baseline's, in a few lines."""

from survmap.model import wording
from survmap.model.answers.baseline import NOW, SOME_LINK, Cause, Risk
from survmap.model.errors import counted, listed, plural
from survmap.report.lines import Headline, listing
from survmap.review.accepted import Comparison

_MOST_RISKS = 20


def comparison_lines(found: Comparison, path: str) -> list[str]:
    counts = {"new": len(found.new) + len(found.new_faults), "worse": len(found.worse)}
    counts |= {"cured": len(found.cured), "still accepted": found.accepted}
    tally = ", ".join(f"{count:,} {word}" for word, count in counts.items())
    status = "no new risk" if found.passes else "risks not accepted"
    sections = {
        "New:": [*found.new_faults, *(_words(risk) for risk in sorted(found.new, key=_gravity))],
        "Worse:": [_words(each.beyond, "also ") for each in found.worse],
        "Cured:": [_words(risk, "no longer ") for risk in found.cured],
    }
    lines = [str(Headline(status, f"against {path}, {tally}."))]
    for title, items in sections.items():
        lines += listing(title, items, len(items), _MOST_RISKS)
    if found.cured:
        lines.append("Write the baseline again, or a cured risk that returns will still be accepted.")
    return lines


def _gravity(risk: Risk) -> tuple[bool, int]:
    return risk.cause != NOW, -len(risk.cut_off)


def _words(risk: Risk, adverb: str = "") -> str:
    harm = [f"cuts off {wording.routers(risk.cut_off)}"] if risk.cut_off else []
    if risk.domains:
        harm.append(f"breaks {plural(len(risk.domains), 'domain')} {listed(risk.domains)}")
    if risk.overloads:
        fullest = sorted(risk.overloads, key=lambda each: -each[1])
        loads = [f"{'some link' if k == SOME_LINK else f'link {k}'} to {load:.1%}" for k, load in fullest]
        harm.append(f"fills {listed(loads, 3)}")
    return f"{_cause_words(risk.cause)} {adverb}{', and '.join(harm)}"


def _cause_words(cause: Cause) -> str:
    if cause == NOW:
        return "the state now"
    kinds = {"fiber": cause.fibers, "link": cause.links, "node": cause.nodes, "router": cause.routers}
    parts = " and ".join(
        f"{plural(len(own), noun)} {listed(list(map(str, own)), 3)}" for noun, own in kinds.items() if own
    )
    if cause.is_group:
        return f"losing SRLG {cause.name} ({parts})" if cause.name else f"losing at once {parts}"
    return f"losing {parts}"


def written_line(risks: int, path: str) -> str:
    return f"Wrote {path}, which accepts {counted(risks, 'risk')}."
