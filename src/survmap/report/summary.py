"""An answer in a few lines, for the terminal and for the top of the page."""

from collections import defaultdict
from collections.abc import Sequence

from survmap.model import wording
from survmap.model.answers.mapping import channels_in_use, slots_taken, unrouted
from survmap.model.answers.result import Result
from survmap.model.answers.standing import Proof, Standing
from survmap.model.answers.verdict import Judgement, Verdict
from survmap.model.errors import counted, listed, plural
from survmap.model.failure import Violation, worst_first
from survmap.model.problem.failure_models import LISTED_MODELS, cuts_at_once, models_beyond
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.report.changes import MOST_MOVES, change_lines, danger_lines
from survmap.report.demands import promise_lines
from survmap.report.lines import (
    MOST_LINES,
    Headline,
    caveat_lines,
    describe_problem,
    listing,
    unfinished_lines,
)
from survmap.report.now import now_lines, plan_now_lines
from survmap.review.plan import Plan

_CLAIMS = {
    "survivable": "{holds} through any {demand}{own_failures}.",
    "not survivable": "{routes} do not get through every {demand}.",
    Standing.EXPOSED: "only as far as routes can help. {exposed}, by {unavoidable}.",
    Standing.NO_ROUTES: "no link has a route today.",
    Standing.UNCHECKED: "the time limit passed before {routes} were checked for every {demand}.",
    Standing.NOT_FOUND: "{method} found no mapping that survives every {demand}; one may exist.",
    Standing.INFEASIBLE: "{checked}{no_mapping}.",
    Standing.PROOF_REJECTED: "the certificate {fails_to_prove} that {no_mapping}.",
    Standing.PROOF_UNCHECKED: "the check of the certificate did not finish.",
}
"""By the standing, or else by its word."""


def headline(problem: MappingProblem, judged: Judgement, routes: str = "these routes") -> Headline:
    verdict = judged.verdict
    scope = "avoidable " if verdict.allow_unavoidable else ""
    continuity = " with wavelengths" if judged.certificate and judged.certificate.wavelengths else ""
    claim = (_CLAIMS.get(judged.standing) or _CLAIMS[judged.word]).format(
        routes=routes,
        method=judged.method,
        holds=_holds(problem),
        demand=_demand(verdict),
        own_failures=_own_failures(problem, verdict),
        exposed=wording.capital(at_risk(problem, judged, "can still")),
        unavoidable=counted(verdict.unavoidable_count, "unavoidable failure"),
        no_mapping=f"no mapping{continuity} survives every {scope}{_demand(verdict)}",
        checked="" if judged.method else "the certificate holds: ",
        fails_to_prove="does not prove" if judged.certificate else "is missing, so nothing proves",
    )
    return Headline(judged.word, claim)


def exposed(problem: MappingProblem, judged: Judgement) -> str:
    """'3 of 17 routers'."""
    count = f"{len(judged.exposed_routers):,} of {counted(len(problem.routers), 'router')}"
    return count if judged.lists_every_failure else f"at least {count}"


def at_risk(problem: MappingProblem, judged: Judgement, can: str = "can", names: bool = False) -> str:
    """'3 of 17 routers can be cut off', and likewise the diverse sets."""
    sets = {violation.domain for violation in judged.verdict.violations if not violation.cut_off}
    routers, phrases = judged.exposed_routers, []
    if routers or not sets:
        few = f" ({listed(routers)})" if names and 0 < len(routers) <= 3 else ""
        phrases.append(f"{exposed(problem, judged)}{few} {can} be cut off")
    if sets:
        phrases.append(f"{counted(len(sets), 'diverse set')} {can} lose every link")
    return ", and ".join(phrases)


def verdict_lines(problem: MappingProblem, judged: Judgement) -> list[str]:
    """Of routes, or of a proof, that `verify` was given."""
    verdict, first = judged.verdict, str(headline(problem, judged))
    if judged.proof is Proof.HOLDS and judged.certificate:
        return [first, judged.certificate.reason, *caveat_lines(verdict.caveats)]
    if judged.proof:
        return [first]
    return [
        *now_lines(problem, verdict.now),
        first,
        *unfinished_lines(verdict.unfinished),
        *exposure_lines(problem, judged),
        *caveat_lines(verdict.caveats),
        f"{describe_problem(problem)}.",
        *([] if verdict.unfinished else _worst_load(verdict)),
    ]


def opening_lines(plan: Plan) -> list[str]:
    """The state now if parts are down, the headline, what is left exposed, and the caveats."""
    problem, judged = plan.problem, plan.checked
    claims = [str(headline(problem, judged, plan.routes_name)), *exposure_lines(problem, judged)]
    return [*plan_now_lines(plan), *claims, *caveat_lines(plan.caveats)]


def result_lines(plan: Plan, result: Result) -> list[str]:
    problem, objective = plan.problem, plan.objective
    lines = [
        *opening_lines(plan),
        *danger_lines(problem, plan.dangers),
        f"{describe_problem(problem)}. Method {result.method}, {result.seconds:.2f} s.",
        *filter(None, [result.certificate.reason if result.certificate else None, result.note]),
    ]
    groups = [f"{{{listed(group, 4)}}}" for group in result.groups or () if len(group) > 1]
    if groups and not result.survivable and len(result.groups or ()) > 1:
        lines.append(f"Groups joined, each survivably: {listed(groups, 3)}.")
    if result.cost is not None or result.cost_range:
        lines.append(objective.cost_line(result))
    if not objective.is_sum and result.mapping:
        lines += _lengths(problem, result)
    lines += objective.assumptions(problem, result)
    if not objective.lowers_load:
        lines += _worst_load(plan.verdict)
    for fiber, slots in slots_taken(problem, result.mapping).most_common(1):
        count, channels = result.mapping.loads()[fiber], channels_in_use(problem, result.mapping)
        width = f" in {slots:,} slots" if slots > count else ""
        used = f"; {counted(len(channels), 'channel')} used" if channels else ""
        lines.append(f"Heaviest load: {counted(count, 'lightpath')}{width}, on fiber {fiber}{used}.")
    most_moves = MOST_MOVES if objective.keeps_todays_routes else MOST_LINES
    lines += change_lines(plan.changes, plan.dangers, most_moves)
    return lines + promise_lines(plan) + damage_lines(problem, plan.checked)


def exposure_lines(problem: MappingProblem, judged: Judgement) -> list[str]:
    if not judged.verdict.breaking_count:
        return []
    worst = ""
    for v in judged.further_violations[:1]:
        worst = (
            f"The {'worst' if judged.lists_every_failure else 'worst listed'} is the loss of "
            f"{wording.failure(problem, v)}, which {wording.harm(v)}{wording.lost(v)}."
        )
    if judged.standing is Standing.EXPOSED:
        return [
            f"{worst} {wording.capital(_holds(problem))} through any other {_demand(judged.verdict)}.".strip()
        ]
    risks = at_risk(problem, judged)
    lead = f"On the best routes found, {risks}" if judged.method else wording.capital(risks)
    return [f"{lead}. {worst}".strip()]


def damage_lines(problem: MappingProblem, judged: Judgement) -> list[str]:
    verdict = judged.verdict
    lines = listing(
        f"{counted(len(verdict.faults), 'fault')} in the routes:", verdict.faults, len(verdict.faults)
    )
    if verdict.now and verdict.now.cut_off:  # Then nearly every failure counts as breaking.
        count = len({violation.failure for violation in judged.further_violations})
        title = f"{counted(count, 'failure')} would cut off more:"
        return lines + listing(title, _worst_lines(problem, judged.further_violations), count)
    avoidable = verdict.breaking_count - verdict.unavoidable_count
    for unavoidable, total, title in (
        (False, avoidable, "on the best routes found" if judged.proof else "on these routes"),
        (True, verdict.unavoidable_count, "that no routing survives (unavoidable)"),
    ):
        violations = [v for v in verdict.violations if v.unavoidable == unavoidable]
        ranked = sorted(worst_first(violations), key=lambda v: v.pieces == v.least_pieces)
        lines += listing(
            f"{counted(total, 'breaking failure')} {title}:", _worst_lines(problem, ranked), total
        )
    return lines


def _worst_lines(problem: MappingProblem, violations: Sequence[Violation]) -> list[str]:
    """A line for each of the first failures. One failure may split several domains."""
    by_failure = defaultdict(list)
    for violation in violations:
        by_failure[violation.failure].append(violation)
    return [_violations(problem, of_one) for of_one in list(by_failure.values())[:MOST_LINES]]


def _demand(verdict: Verdict) -> str:
    words = ("further " if verdict.now else "") + wording.models(verdict.failures)
    if verdict.max_utilization is None:
        return words
    return f"{words} with no link over {verdict.max_utilization:.1%}{wording.forwarding(verdict.forwarding)}"


def _holds(problem: MappingProblem) -> str:
    kinds = {domain.diverse for domain in problem.domains}
    phrases = {False: "each domain holds together", True: "each diverse set keeps a link"}
    return " and ".join(phrases[kind] for kind in sorted(kinds)) or "the routers stay connected"


def _worst_load(verdict: Verdict) -> list[str]:
    load, how = verdict.worst_utilization, wording.forwarding(verdict.forwarding)
    return [] if load is None else [f"Worst load after any failure{how}: {load:.1%}."]


def _own_failures(problem: MappingProblem, judged: Verdict) -> str:
    stricter = [
        f"{domain.id} through any {' or '.join(map(wording.model, own))}"
        for domain in problem.domains
        if (
            own := models_beyond(
                domain.failures or (),
                [m for m in judged.failures if m in LISTED_MODELS or not domain.diverse],
            )
        )
    ]
    words = f", and {listed(stricter, 3)}" if stricter else ""
    if cuts_at_once(judged.failures) > 1 and any(domain.diverse for domain in problem.domains):
        words += " (a diverse set meets several cuts only if it asks for them)"
    return words


def _lengths(problem: MappingProblem, result: Result) -> list[str]:
    """What the routes cost in kilometres, where that was not the objective."""
    km = {fiber.id: fiber.length_km or 0 for fiber in problem.fibers}
    new = sum(km.get(fiber, 0) for route in result.mapping.values() for fiber in route)
    old = sum(km[fiber] for link in problem.links for fiber in link.route or ())
    today = f", against {old:,.0f} km today" if not unrouted(problem) else ""
    return [f"The routes are {new:,.0f} km long{today}."] if new else []


def _violations(problem: MappingProblem, violations: Sequence[Violation]) -> str:
    """Of one failure."""
    splits = [violation for violation in violations if violation.cut_off]
    effects = [
        listed(violation.cut_off, 3)
        + wording.in_domain(violation.domain)
        + (" (more than need be)" if violation.pieces > violation.least_pieces > 1 else "")
        for violation in splits[:3]
    ]
    if len(splits) > 3:
        effects.append(f"routers in {counted(len(splits) - 3, 'more domain')}")
    harms = [f"cuts off {'; and '.join(effects)}"] if splits else []
    if sets := [str(violation.domain) for violation in violations if not violation.cut_off]:
        harms.append(f"takes down every link of the {plural(len(sets), 'diverse set')} {listed(sets, 3)}")
    return f"losing {wording.failure(problem, violations[0])} {'; and '.join(harms)}"
