"""A result or a verdict in a few lines, for the terminal and for the top of the report."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from survmap.model import wording
from survmap.model.answers.certificate import Certificate
from survmap.model.answers.mapping import unrouted
from survmap.model.answers.result import Result
from survmap.model.answers.verdict import Verdict
from survmap.model.errors import counted, listed
from survmap.model.failure import Violation, worst_first
from survmap.model.problem.down import Now
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.reasons import Reason
from survmap.objectives import stored_objective
from survmap.report.changes import Changes, as_built, build_line, changes, dig_line, move_line
from survmap.report.dangers import Danger, danger_lines
from survmap.report.exposure import beyond, exposure
from survmap.report.now import now_lines, result_now_lines

_MOST_LINES = 4  # In each list, so that the whole fits a screen.
_MOST_MOVES = 10
_MOST_PURCHASES = 20
TODAY = "today"
"""The method of a result that only judges the routes that the links have."""


class Step(NamedTuple):
    """A command to run next."""

    purpose: str
    command: str


class Headline(NamedTuple):
    """The terminal prints both parts. The page has a title of its own, and shows only the `claim`."""

    status: str
    claim: str

    def __str__(self) -> str:
        return f"{self.status}: {self.claim}"


def step_lines(steps: Sequence[Step]) -> list[str]:
    leads = ["Next", *["Or"] * len(steps)]
    return [
        line
        for lead, step in zip(leads, steps, strict=False)
        for line in (f"{lead}, {step.purpose}:", f"  {step.command}")
    ]


def describe_problem(problem: MappingProblem) -> str:
    parts = [
        f"{counted(len(problem.links), 'IP link')} between {counted(len(problem.routers), 'router')}",
        f"over {counted(len(problem.fibers), 'fiber')} and {counted(len(problem.nodes), 'node')}",
    ]
    held = [
        counted(len(of), noun) for noun, of in (("SRLG", problem.srlgs), ("domain", problem.domains)) if of
    ]
    return " ".join(parts) + (f", with {' and '.join(held)}" if held else "")


def headline(problem: MappingProblem, result: Result) -> Headline:
    if result.status == "survivable":
        return _survivable(problem, result)
    if result.status == "infeasible":
        return Headline("infeasible", f"{_no_mapping(result)}.")
    if result.method == TODAY and not result.mapping:
        return Headline("unknown", "no link has a route today.")
    if result.method == TODAY and result.reason is Reason.TIME_LIMIT:
        return Headline("unknown", "the time limit passed before today's routes were checked.")
    if result.method == TODAY:
        return Headline("not survivable", f"today's routes do not get through every {_demand(result)}.")
    claim = f"{result.method} found no mapping that survives every {_demand(result)}; one may exist."
    return Headline("unknown", claim)


def verdict_of(problem: MappingProblem, result: Result) -> list[str]:
    """The state now if parts are down, the headline, what is left exposed, and the caveats."""
    claims = [str(headline(problem, result)), *exposure_lines(problem, result)]
    return [*result_now_lines(problem, result), *claims, *caveat_lines(result.caveats)]


def unfinished_lines(sentences: Sequence[str]) -> list[str]:
    return [f"Not finished in time: {sentence[0].lower()}{sentence[1:]}" for sentence in sentences]


def caveat_lines(caveats: Sequence[str]) -> list[str]:
    return [f"Caveat: {caveat}" for caveat in caveats]


def result_lines(
    problem: MappingProblem, result: Result, dangers: Sequence[Danger] = (), work: Changes | None = None
) -> list[str]:
    """`dangers` are those of today's routes, and `work` the changes from them."""
    lines = [
        *verdict_of(problem, result),
        *danger_lines(dangers),
        f"{describe_problem(problem)}. Method {result.method}, {result.seconds:.2f} s.",
    ]
    lines += filter(None, [result.certificate.reason if result.certificate else None, result.note])
    groups = [f"{{{listed(group, 4)}}}" for group in result.groups or () if len(group) > 1]
    if groups and not result.survivable and len(result.groups or ()) > 1:
        lines.append(f"Groups joined, each survivably: {listed(groups, 3)}.")
    objective = stored_objective(result.objective)
    if result.cost is not None or result.cost_range:
        lines.append(objective.cost_line(result))
    if not objective.is_sum and result.mapping:
        lines += _lengths(problem, result)
    lines += objective.assumptions(problem, result)
    if not objective.lowers_load:
        lines += _worst_load(result)
    if loads := result.mapping.loads():
        fiber, load = loads.most_common(1)[0]
        channels = result.mapping.wavelengths
        used = f"; {counted(len(set(channels.values())), 'channel')} used" if channels else ""
        lines.append(f"Heaviest load: {counted(load, 'lightpath')}, on fiber {fiber}{used}.")
    most = _MOST_MOVES if objective.keeps_todays_routes else _MOST_LINES
    return (
        lines
        + change_lines(work or changes(as_built(problem), problem, result), most, dangers=dangers)
        + damage_lines(problem, result)
    )


def change_lines(
    found: Changes, most_moves: int = _MOST_MOVES, remark: str = "", dangers: Sequence[Danger] = ()
) -> list[str]:
    """`remark` goes with the new links."""
    titles = {kind: wording.capital(phrase) for kind, phrase in found.phrases().items()}
    digs = [dig_line(fiber, protects) for fiber, protects in found.digs]
    builds = list(map(build_line, found.builds[:_MOST_PURCHASES]))
    moves = [move_line(move, dangers) for move in found.moves[:most_moves]]
    in_order = ", in this order" if found.moves[1:] else ""
    upgrades = [
        f"{wording.edge(link)}: +{gbps:,.10g}, to {link.capacity_gbps:,.10g} Gbit/s"
        for link, gbps in found.upgrades
    ]
    return [
        *section(f"{titles.get('digs')}, straight and in trenches of their own:", digs, len(digs), len(digs)),
        *section(f"{titles.get('builds')}{remark}:", builds, len(found.builds), _MOST_PURCHASES),
        *section(
            f"{counted(len(found.moves), 'lightpath')} to move{in_order}:",
            moves,
            len(found.moves),
            most_moves,
        ),
        *found.order_lines(),
        *section(f"{titles.get('upgrades')}:", upgrades, len(upgrades), _MOST_PURCHASES),
    ]


def verdict_lines(problem: MappingProblem, verdict: Verdict) -> list[str]:
    failing = f"not survivable: these routes do not get through every {_demand(verdict)}."
    if not verdict.decided:
        failing = (
            f"unknown: the time limit passed before these routes were checked for every {_demand(verdict)}."
        )
    return [
        *now_lines(problem, verdict.now),
        str(_survivable(problem, verdict)) if verdict.survivable else failing,
        *unfinished_lines(verdict.unfinished),
        *exposure_lines(problem, verdict),
        *caveat_lines(verdict.caveats),
        f"{describe_problem(problem)}.",
        *([] if verdict.unfinished else _worst_load(verdict)),
        *damage_lines(problem, verdict),
    ]


def certificate_lines(certificate: Certificate | None, holds: bool | None, verdict: Verdict) -> list[str]:
    claim = _no_mapping(verdict)
    if certificate and holds:
        return [
            f"infeasible: the certificate holds: {claim}.",
            certificate.reason,
            *caveat_lines(verdict.caveats),
        ]
    if holds is None:
        return ["unknown: the check of the certificate did not finish."]
    return [
        f"rejected: the certificate {'does not prove' if certificate else 'is missing, so nothing proves'} "
        f"that {claim}."
    ]


def damage_lines(problem: MappingProblem, judged: Result | Verdict, searched: bool = False) -> list[str]:
    lines = section(
        f"{counted(len(judged.faults), 'fault')} in the routes:", judged.faults, len(judged.faults)
    )
    if judged.now and judged.now.cut_off:  # Then nearly every failure counts as breaking.
        return lines + further_lines(problem, judged.now, judged.violations)
    avoidable = judged.breaking_count - judged.unavoidable_count
    searched |= isinstance(judged, Result) and judged.status == "infeasible"
    for unavoidable, total, title in (
        (False, avoidable, "on the best routes found" if searched else "on these routes"),
        (True, judged.unavoidable_count, "that no routing survives (unavoidable)"),
    ):
        violations = [v for v in judged.violations if v.unavoidable == unavoidable]
        ranked = sorted(worst_first(violations), key=lambda v: v.pieces == v.least_pieces)
        heading = f"{counted(total, 'breaking failure')} {title}:"
        lines += section(heading, _worst_lines(problem, _by_failure(ranked)), total)
    return lines


def further_lines(problem: MappingProblem, now: Now, violations: Sequence[Violation]) -> list[str]:
    by_failure = _by_failure(worst_first(beyond(now, violations)))
    title = f"{counted(len(by_failure), 'failure')} would cut off more:"
    return section(title, _worst_lines(problem, by_failure), len(by_failure))


def _by_failure(violations: Sequence[Violation]) -> list[list[Violation]]:
    """One failure may split several domains."""
    groups = defaultdict(list)
    for violation in violations:
        groups[violation.failure].append(violation)
    return list(groups.values())


def _worst_lines(problem: MappingProblem, by_failure: Sequence[Sequence[Violation]]) -> list[str]:
    return [_violations(problem, of_one) for of_one in by_failure[:_MOST_LINES]]


def exposure_lines(problem: MappingProblem, judged: Result | Verdict) -> list[str]:
    if not judged.breaking_count:
        return []
    exposed = exposure(problem, judged)
    if judged.survivable:
        others = f"{wording.capital(_holds(problem))} through any other {_demand(judged)}."
        return [f"{exposed.worst_case(problem)} {others}".strip()]
    searched = isinstance(judged, Result) and judged.method != TODAY
    lead = f"On the best routes found, {exposed}" if searched else wording.capital(str(exposed))
    return [f"{lead} can be cut off. {exposed.worst_case(problem)}".strip()]


def _no_mapping(judged: Result | Verdict) -> str:
    scope = "avoidable " if judged.allow_unavoidable else ""
    return f"no mapping survives every {scope}{_demand(judged)}"


def _demand(judged: Result | Verdict) -> str:
    limit = (
        ""
        if judged.max_utilization is None
        else f" with no link over {judged.max_utilization:.1%}{wording.forwarding(judged.forwarding)}"
    )
    return ("further " if judged.now else "") + wording.models(judged.failures) + limit


def _holds(problem: MappingProblem) -> str:
    return "each domain holds together" if problem.domains else "the routers stay connected"


def _own_failures(problem: MappingProblem, judged: Result | Verdict) -> str:
    stricter = [
        f"{domain.id} through any {' or '.join(wording.MODELS[model] for model in own)}"
        for domain in problem.domains
        if (own := [model for model in domain.failures or () if model not in ("link", *judged.failures)])
    ]
    return f", and {listed(stricter, 3)}" if stricter else ""


def _survivable(problem: MappingProblem, judged: Result | Verdict) -> Headline:
    if not judged.unavoidable_count:
        return Headline(
            "survivable", f"{_holds(problem)} through any {_demand(judged)}{_own_failures(problem, judged)}."
        )
    return Headline(
        "survivable",
        f"only as far as routes can help. {wording.capital(str(exposure(problem, judged)))} can "
        f"still be cut off, by {counted(judged.unavoidable_count, 'unavoidable failure')}.",
    )


def _worst_load(judged: Result | Verdict) -> list[str]:
    load = judged.worst_utilization
    return (
        []
        if load is None
        else [f"Worst load after any failure{wording.forwarding(judged.forwarding)}: {load:.1%}."]
    )


def _lengths(problem: MappingProblem, result: Result) -> list[str]:
    """What the routes cost in kilometres, where that was not the objective."""
    km = {fiber.id: fiber.length_km or 0 for fiber in problem.fibers}
    new = sum(km.get(fiber, 0) for route in result.mapping.values() for fiber in route)
    old = sum(km[fiber] for link in problem.links for fiber in link.route or ())
    today = f", against {old:,.0f} km today" if not unrouted(problem) else ""
    return [f"The routes are {new:,.0f} km long{today}."] if new else []


def _violations(problem: MappingProblem, violations: Sequence[Violation]) -> str:
    """Of one failure."""
    effects = [
        listed(violation.cut_off, 3)
        + wording.in_domain(violation.domain)
        + (" (more than need be)" if violation.pieces > violation.least_pieces > 1 else "")
        for violation in violations[:3]
    ]
    if violations[3:]:
        effects.append(f"routers in {counted(len(violations) - 3, 'more domain')}")
    return f"losing {wording.failure(problem, violations[0])} cuts off {'; and '.join(effects)}"


def section(title: str, items: Sequence[str], total: int, most: int = _MOST_LINES) -> list[str]:
    lines = [f"  {item}" for item in items[:most]]
    more = [f"  ... and {total - len(lines):,} more"] if total > len(lines) else []
    return [title, *lines, *more] if total else []
