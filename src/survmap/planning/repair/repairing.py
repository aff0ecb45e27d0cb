"""repair: the fewest or the cheapest new IP links that give a problem a survivable mapping."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from survmap.core.runtime import clock
from survmap.core.runtime.deadline import Deadline, EndedEarly, TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.heuristics.search.cut_search import CutSearch
from survmap.model import wording
from survmap.model.answers.certificate import Certificate
from survmap.model.answers.result import Result
from survmap.model.caveats import caveats_on
from survmap.model.display import card
from survmap.model.errors import BadUsage, shown
from survmap.model.problem.candidates import Candidates, checked_candidates, with_links
from survmap.model.problem.elements import Link
from survmap.model.problem.load_limit import NO_LIMIT
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.problem_file import records_of
from survmap.model.reasons import Reason
from survmap.planning.answering import answer
from survmap.planning.auto import Decision, decide
from survmap.planning.proofs.structure import unroutable_link
from survmap.planning.repair.capacity.upgrading import Sizing, upgraded
from survmap.planning.repair.idle_moves import without_idle_members
from survmap.planning.repair.links.augmentation import Augmentation
from survmap.planning.repair.links.choosing import choose_links
from survmap.planning.repair.links.fewest_links import take_fewest
from survmap.planning.repair.links.improving import improve
from survmap.planning.repair.links.needs import Needs
from survmap.planning.repair.new_fibers import NewFiber, with_new_fibers
from survmap.planning.repair.quotes.offer import Offer, beyond_help
from survmap.planning.repair.quotes.purchase import Purchase
from survmap.planning.repair.quotes.purchase_order import purchase_order
from survmap.planning.repair.routing import final_routes
from survmap.request import Request
from survmap.run import Run

METHODS = ("auto", "exact")


@dataclass(frozen=True)
class Repair:
    """What to dig, build and buy so that a problem has a mapping.

    Attributes:
        status: "survivable"; "infeasible" if no IP link can help; or "unknown" if no repair was found.
        problem: The repaired problem.
        added: Its new links.
        lower_bound: No repair has fewer links. With candidates, see `price_bound`.
        result: Its verified routes.
        reason: Why the repair failed, in words.
        added_gbps: The capacity to buy, by link.
        today_gbps: What today's routes would have needed in all.
        new_fibers: The fibers to dig.
        cause: Why the repair failed, as a `Reason`.
        price: That of the candidates that were chosen; without candidates, the number of links.
        price_bound: No repair has a lower price. Capacity and new fibers count in neither.
        beyond_help: Where no set of the candidates is enough, the routers that none of them can help.

    Examples:
        >>> problem = survmap.MappingProblem.from_edges([("A", "B"), ("A", "B")], links=[("A", "B")])
        >>> found = survmap.repair(problem)
        >>> found.status, len(found.added), found.lower_bound
        ('survivable', 1, 1)
    """

    status: str
    problem: MappingProblem
    added: tuple[Link, ...] = ()
    lower_bound: int | None = None
    result: Result | None = None
    reason: str | None = None
    added_gbps: Mapping[str, float] = field(default_factory=dict)
    today_gbps: float | None = None
    new_fibers: tuple[NewFiber, ...] = ()
    cause: Reason | None = None
    price: float | None = None
    price_bound: float | None = None
    beyond_help: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        km = self.to_dict().get("added_km", {})
        rows = [
            *(("dig", wording.edge(new.fiber), f"{new.fiber.length_km:,.1f} km") for new in self.new_fibers),
            *(("build", wording.edge(k), f"{km[k.id]:,.1f} km" if km else "") for k in self.added),
            *(("buy", link, f"{gbps:,.10g} Gbit/s") for link, gbps in self.added_gbps.items()),
        ]
        facts = {"why": self.reason, "least new links": self.lower_bound}
        if self.result and self.result.prices:
            facts = {"price": f"{self.price:,.10g}", "least price": f"{self.price_bound:,.10g}"}
        if self.result is None:
            facts["caveats"] = " ".join(caveats_of(self))
        head = card(f"repair: {self.status}", facts, ["to do", "where", "how much"], rows)
        return head + (self.result._repr_html_() if self.result else "")

    def to_dict(self) -> dict[str, Any]:
        """What `repair --json` prints."""
        content: dict[str, Any] = {
            "status": self.status,
            "added": records_of(self.added),
            "lower_bound": self.lower_bound,
            "price": self.price,
            "price_bound": self.price_bound,
            "reason": self.reason,
            "cause": self.cause and self.cause.value,
        }
        if caveats := caveats_of(self):
            content["caveats"] = list(caveats)
        if self.beyond_help:
            content["beyond_help"] = list(self.beyond_help)
        if self.result and self.result.prices:
            order = purchase_order(
                Request.of(self.problem, self.result), self.result, list(self.result.prices)
            )
            content["purchases"] = [each._asdict() | {"exposed": list(each.exposed)} for each in order]
        if self.result:
            km = {fiber.id: fiber.length_km for fiber in self.problem.fibers}
            routes = {link.id: list(self.result.mapping.get(link.id, ())) for link in self.added}
            content |= {"moves": list(self.result.moves), "added_routes": routes}
            if None not in km.values():
                content["added_km"] = {k: sum(km[f] or 0 for f in route) for k, route in routes.items()}
        if self.result and self.result.max_utilization is not None:
            content |= {
                "added_gbps": dict(self.added_gbps),
                "total_added_gbps": sum(self.added_gbps.values()),
                "today_gbps": self.today_gbps,
                "worst_utilization": self.result.worst_utilization,
            }
        if self.new_fibers:
            records = zip(records_of([new.fiber for new in self.new_fibers]), self.new_fibers, strict=True)
            content["new_fibers"] = [{**record, "protects": list(new.protects)} for record, new in records]
        return content


def caveats_of(found: Repair) -> tuple[str, ...]:
    return found.result.caveats if found.result else caveats_on(found.problem, found.problem.failures)


def repair(
    problem: MappingProblem,
    *,
    failures: Sequence[str] | None = None,
    allow_unavoidable: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    max_utilization: float | None = None,
    step_gbps: float = 100,
    fibers: bool = False,
    forwarding: str = "ecmp",
    method: str = "auto",
    candidates: Mapping[Link, float] | None = None,
    whole_waves: bool = False,
) -> Repair:
    """Add the cheapest of the candidates, or else the fewest links between any routers, short ones first.

    The routes move few of today's. A new link joins those of the domains with both its ends that need it.

    Args:
        problem: The problem.
        failures: The failure models, such as `["srlg", "node"]`. By default, the problem's.
        allow_unavoidable: Set aside the failures that no routing survives.
        seed: The same seed gives the same answer.
        time_limit: In seconds; by default there is none.
        max_utilization: Then reroute, and add the least capacity found that keeps every link within this
            share. The repaired problem's links carry their new routes.
        step_gbps: Capacity comes in such steps.
        fibers: First add the fewest kilometres of fiber that leave no single cut unavoidable.
        forwarding: "ecmp", or "te" for ideal traffic engineering.
        method: "auto" for a cheap repair with a bound, or "exact" to prove the cheapest.
        candidates: The only links that may be built, with their prices: a dictionary, or `Candidates`.
        whole_waves: Add capacity only as further waves of a link's own speed, and not in steps.

    Returns:
        The repair.

    Raises:
        SurvmapError: An argument is wrong, or the problem lacks the data that it needs.

    Examples:
        >>> problem = survmap.MappingProblem.from_edges([("A", "B"), ("A", "B")], links=[("A", "B")])
        >>> survmap.repair(problem).added[0].id
        'new1'
    """
    request = Request.of(
        problem, failures=failures, allow_unavoidable=allow_unavoidable, max_utilization=max_utilization,
        forwarding=forwarding, seed=seed, time_limit=time_limit,
    )  # fmt: skip
    limit, deadline, started = request.limit, request.deadline, clock.monotonic()
    if limit.is_set and not (isinstance(step_gbps, int | float) and 1e-6 <= step_gbps <= 1e9):
        raise BadUsage(f"step_gbps must be above 0, not {shown(step_gbps)}")
    if method not in METHODS:
        raise BadUsage(f"the method of a repair must be {' or '.join(METHODS)}, not {shown(method)}")
    problem = problem if failures is None else problem.replace(failures=failures)
    if candidates is not None:
        candidates = checked_candidates(problem, candidates)
        # As when a network is read: risk groups count, unless the user has said which failures do.
        models = [
            *problem.failures,
            *(["span"] if candidates.srlgs and not problem.srlgs and failures is None else []),
        ]
        problem = problem.replace(failures=models, caveats=[*problem.caveats, *candidates.caveats])
    request = replace(request, failures=problem.failures)
    try:
        dug, new_fibers = with_new_fibers(problem, deadline) if fibers else (problem, ())
        for_links = deadline.share(SHARES.links_before_capacity) if limit.is_set else deadline
        linking = replace(request, problem=dug, limit=NO_LIMIT, deadline=for_links)
        if certificate := _diversity_refuted(linking):
            words = f"No new link can help. {certificate.reason}"
            found = Repair("infeasible", dug, reason=words, cause=certificate.cause)
        elif candidates is None:
            found = _add_links(linking, method == "exact", started)
        else:
            found = _buy_links(linking, candidates, method == "exact", started)
        found = replace(found, new_fibers=new_fibers)
        if limit.is_set and found.result and found.result.survivable:
            sizing = Sizing(step_gbps, bool(whole_waves))
            return _add_capacity(replace(request, problem=found.problem), found, sizing, started)
        return found
    except EndedEarly as stop:
        return Repair("unknown", problem, reason=stop.note, cause=stop.reason)


def _diversity_refuted(request: Request) -> Certificate | None:
    """A diverse set takes no new link, so only routes can meet it."""
    if sets := [domain for domain in request.problem.domains if domain.diverse]:
        alone = replace(request, problem=request.problem.replace(domains=sets, demands=()))
        return unroutable_link(alone) or decide(Run.of(alone)).certificate
    return None


def _add_capacity(request: Request, found: Repair, sizing: Sizing, started: float) -> Repair:
    assert found.result is not None
    old, prices = len(found.problem.links) - len(found.added), found.result.prices
    problem, result, today_gbps = upgraded(request, old, found.result.mapping, sizing)
    added = tuple(problem.links[old:])
    found = replace(found, problem=problem, added=added, added_gbps=result.added_gbps, today_gbps=today_gbps)
    return _with_result(found, replace(result, prices=prices, seconds=clock.monotonic() - started))


def _with_result(found: Repair, result: Result) -> Repair:
    found = replace(found, status=result.status, result=result)
    return found if result.survivable else replace(found, reason=result.note, cause=result.reason)


def _add_links(request: Request, to_the_proof: bool, started: float) -> Repair:
    choosing = (
        replace(request, deadline=request.deadline.share(SHARES.choice_before_routes))
        if to_the_proof
        else request
    )
    problem, trial, needs = request.problem, Augmentation(choosing), Needs()
    with suppress(TimeUp):
        if obstacle := choose_links(trial, needs):
            return Repair("infeasible", problem, reason=obstacle.reason, cause=obstacle.cause)
        if trial.mapped is None:
            take_fewest(trial, needs, to_the_proof)
        if trial.mapped:
            improve(trial, needs, to_the_proof)
    bounds: dict[str, Any] = {"lower_bound": needs.lower_bound, "price_bound": needs.lower_bound}
    if trial.mapped is None:
        return replace(_not_found(choosing), **bounds)
    hold_lengths = trial.network.has_lengths and not trial.in_bulk
    repaired = replace(request, problem=trial.problem_with(trial.added))
    found = _routed(repaired, trial.mapped, len(problem.links), hold_lengths, started)
    return replace(found, price=len(found.added), **bounds)


def _buy_links(request: Request, candidates: Candidates, to_the_proof: bool, started: float) -> Repair:
    problem, choosing = (
        request.problem,
        replace(request, deadline=request.deadline.share(SHARES.choice_before_routes)),
    )
    if certificate := unroutable_link(request):
        return Repair("infeasible", problem, reason=certificate.reason, cause=certificate.cause)
    purchase = Purchase(offer := Offer(choosing, candidates))
    purchase.search(to_the_proof)
    if purchase.best is None and purchase.is_proved:
        routers, words = beyond_help(offer, purchase.covering)
        return Repair(
            "infeasible", problem, reason=words, cause=Reason.TOO_FEW_CANDIDATES, beyond_help=routers
        )
    if purchase.best is None:
        return replace(_not_found(choosing), price_bound=purchase.bound)
    links = offer.links(purchase.best.chosen)
    repaired = replace(request, problem=with_links(problem, links, candidates.srlgs))
    found = _routed(repaired, purchase.best.decision, len(problem.links), False, started)
    assert found.result is not None
    result = replace(found.result, prices={link.id: candidates[link] for link in links})
    return replace(
        found,
        result=result,
        lower_bound=min(1, len(links)) if purchase.bound else 0,
        price=purchase.price,
        price_bound=purchase.bound,
    )


def _not_found(request: Request) -> Repair:
    words, cause = "No new links were found that give the problem a mapping.", Reason.NOT_FOUND
    if request.deadline.cut_short:
        words, cause = TimeUp.note, TimeUp.reason
    elif request.network.has_channels:
        words = "No new links were found that fit the channels."
    return Repair("unknown", request.problem, reason=words, cause=cause)


def _routed(repaired: Request, mapped: Decision, old: int, hold_lengths: bool, started: float) -> Repair:
    """`mapped` holds survivable routes for the repaired problem, whose links from number `old` on are new."""
    trial = mapped.search.run
    if trial.request.deadline is not repaired.deadline:
        search = CutSearch.from_routes(trial.until(repaired.deadline).asking(), mapped.search.pool.routes)
        mapped = Decision(search, mapped=True)
    outcome = final_routes(mapped, old, hold_lengths)
    run = mapped.search.run
    if run.request.problem != repaired.problem:
        # The trials had other reaches, or no demands. The time limit must not now lose the answer.
        run = Run.of(replace(repaired, deadline=Deadline()))
    if len(repaired.problem.links) > old and len(repaired.problem.domains) > 1 and outcome.routes:
        run = Run.of(without_idle_members(run.request, outcome.routes, old))
    result = answer(run, "auto", outcome, started=started)
    problem = run.request.problem
    return _with_result(Repair(result.status, problem, tuple(problem.links[old:])), result)
