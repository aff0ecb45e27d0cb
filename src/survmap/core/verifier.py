"""The verifier: the only code that may call a mapping survivable."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from survmap.core.choices import Route
from survmap.core.failures.loads import Loads, ideal_loads_so_far, loads_so_far
from survmap.core.failures.now import state_now
from survmap.core.failures.sweep import Break, Damage, sweep_flat
from survmap.core.failures.table import NOTHING_FAILED, FailureTable
from survmap.core.graphs import flattened
from survmap.core.network import Network
from survmap.core.question import Question, Routes, as_mapping
from survmap.core.route_checks import checked_routes, limit_faults, wavelength_faults
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.traffic.forwarding import OutageLoad
from survmap.model import wording
from survmap.model.answers.faults import Fault, FaultKind
from survmap.model.answers.mapping import unrouted
from survmap.model.answers.verdict import Verdict
from survmap.model.caveats import beside_loads, is_accepted, or_accept
from survmap.model.collector import collector_paused
from survmap.model.errors import Mismatch, MissingData, counted, listed
from survmap.model.failure import Failure, Violation
from survmap.model.problem.load_limit import LoadLimit
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.traffic import require_traffic

_ALWAYS_NAMED = 256  # Violations, even past the deadline.


@collector_paused()
def verify(
    problem: MappingProblem,
    mapping: Routes = None,
    *,
    failures: Sequence[str] | None = None,
    allow_unavoidable: bool = False,
    max_utilization: float | None = None,
    forwarding: str | None = None,
    time_limit: float | None = None,
) -> Verdict:
    """Judge routes against every failure and every limit. The answer is exact.

    Each route must be a loop-free path, and respect channels, reach, pins and any wavelengths. A link
    whose route is missing or broken counts as down. Today a link is also down when its `return_route` is.
    A setting that is left out is taken from the result, if one is given.

    Args:
        problem: The problem.
        mapping: Fiber ids by link id, or a result that has them; by default, today's routes.
        failures: The failure models, such as `["srlg", "node"]`. By default, the problem's and any result's.
        allow_unavoidable: Set aside the failures that no routing survives.
        max_utilization: No failure may load a link past this share of its capacity.
        forwarding: "ecmp", or "te" for ideal traffic engineering.
        time_limit: In seconds; by default there is none.

    Returns:
        The verdict. If time ran out, its `unfinished` says what is missing.

    Raises:
        SurvmapError: A setting is wrong, or the problem lacks the data that it needs.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> routes = {"l0": ["f0"], "l1": ["f1"], "l2": ["f1", "f0"]}
        >>> survmap.verify(problem, routes).survivable
        False
    """
    question = Question.of(
        problem, mapping, failures=failures, allow_unavoidable=allow_unavoidable,
        max_utilization=max_utilization, forwarding=forwarding, time_limit=time_limit,
    )  # fmt: skip
    return verdict_on(question, mapping, question.deadline)


def whole_routes(network: Network, mapping: Routes, partial: bool = False) -> Sequence[Route]:
    """The fibers that each link needs, for work that needs sound routes. With `partial` some may lack."""
    routes, _, _, faults = checked_routes(network, as_mapping(network.problem, mapping))
    if partial:
        faults = [fault for fault in faults if fault.kind is not FaultKind.NO_ROUTE]
    if faults and mapping is None:
        lacking = unrouted(network.problem)
        raise MissingData(
            f"no route today for {counted(len(lacking), 'link')} ({listed(lacking)}): give a result"
        )
    if faults:
        raise Mismatch(f"the routes do not fit this problem: {faults[0]}")
    return network.with_returns(routes, today=mapping is None)


def unchecked(question: Question) -> Verdict:
    """What can be said before any routes are looked at."""
    limit = question.limit
    return Verdict(
        False, tuple(question.failures), question.allow_unavoidable, (), (), 0, 0, limit.utilization,
        caveats=question.caveats, forwarding=limit.forwarding,
    )  # fmt: skip


def verdict_on(
    question: Question,
    given: Routes,
    deadline: Deadline,
    *,
    with_loads: bool = False,
    swept: Callable[[Sequence[Route]], Damage | None] = lambda routes: None,
) -> Verdict:
    """`swept` may know the sweep of these very routes, which then need not be repeated against the clock."""
    network, table, limit = question.network, question.table, question.limit
    if limit.is_set:
        require_traffic(question.problem)
    mapping, today = as_mapping(question.problem, given), given is None
    routes, start, fibers, faults = checked_routes(network, mapping)
    needed = network.with_returns(routes, today)
    if network.returns:
        start, fibers = flattened(needed)
    faults += limit_faults(network, routes, today)
    if mapping.wavelengths is not None:
        faults += wavelength_faults(network, needed, mapping.wavelengths)
    verdict = replace(
        unchecked(question),
        faults=tuple(faults),
        caveats=(*question.caveats, *_shared_by_protection(table, needed)),
        now=state_now(table, needed) if network.down else None,
    )
    try:
        damage = swept(needed) or sweep_flat(table, start, fibers, deadline)
    except TimeUp:
        return replace(verdict, decided=bool(faults), unfinished=("The failures were not all checked.",))
    splits = damage.improvable if question.allow_unavoidable else damage.breaking
    verdict = replace(
        verdict,
        survivable=not faults and not splits,
        violations=_violations(table, damage.breaks, deadline),
        breaking_count=damage.breaking,
        unavoidable_count=damage.unavoidable,
    )
    if not with_loads and not limit.is_set:
        return verdict
    if limit.is_ideal:
        loads = ideal_loads_so_far(table, needed, deadline, limit=limit.highest)
    else:
        loads = damage.loads or loads_so_far(table, needed, deadline)
    return _with_loads(table, verdict, loads, limit)


def _shared_by_protection(table: FailureTable, routes: Sequence[Route]) -> Iterator[str]:
    """A caveat for the protected links whose routes share a failure, other than that of their own routers."""
    network, shared = table.network, []
    for bundle in (
        bundle for bundle in network.problem.bundles if bundle.protection and len(bundle.links) > 1
    ):
        links = [network.link_number[link] for link in bundle.links]
        if any(network.baseline.takes(link, routes[link]) for link in links):
            continue
        common = frozenset.intersection(*(table.hits(link, routes[link]) for link in links))
        ends = set(network.link_routers[links[0]])
        if failures := [f for f in common if f < table.common and ends.isdisjoint(table.routers_down(f))]:
            shared.append(
                f"{bundle.id} to {wording.failure(network.problem, failure_of(table, min(failures)))}"
            )
    cure = or_accept("shared-protection", "Route them apart")
    caveat = f"A protected link loses both its routes at once: {listed(shared, 20)}. {cure}."
    if shared and not is_accepted(caveat, network.problem.account.accepted):
        yield caveat


def _violations(table: FailureTable, breaks: Sequence[Break], deadline: Deadline) -> tuple[Violation, ...]:
    """As many as there is time to name."""
    named: list[Violation] = []
    with suppress(TimeUp):
        for number, found in enumerate(breaks):
            if number > _ALWAYS_NAMED:
                deadline.check()
            named.append(violation_of(table, found))
    return tuple(named)


def _with_loads(table: FailureTable, verdict: Verdict, loads: Loads, limit: LoadLimit) -> Verdict:
    low, high = loads.range or (loads.worst_utilization, loads.worst_utilization)
    caveats = beside_loads(table.network.problem, verdict.caveats)
    verdict = replace(verdict, worst_utilization=high, unfinished=loads.unfinished(), caveats=caveats)
    if limit.exceeded_by(low):
        worst = loads.by_outage[0]
        fault = _load_fault(table, worst, limit)
        if loads.range and not worst.exact:
            fault = FaultKind.SOME_OVERLOAD.of(load=low, limit=limit.utilization)
        return replace(verdict, survivable=False, faults=(*verdict.faults, fault))
    if verdict.survivable and limit.is_set and (high is None or limit.exceeded_by(high)):
        return replace(verdict, survivable=False, decided=False)
    return verdict


def _load_fault(table: FailureTable, load: OutageLoad, limit: LoadLimit) -> Fault:
    problem, cause = table.network.problem, load.outage.failures[0]
    when = wording.nothing_failed(problem)
    if cause != NOTHING_FAILED:
        when = f"{wording.failure(problem, failure_of(table, cause))} lost"
    link = problem.links[load.link].id
    return FaultKind.OVERLOAD.of(link=link, load=load.utilization, when=when, limit=limit.utilization)


def failure_of(table: FailureTable, failure: int) -> Failure:
    network, loss = table.network, table.loss(failure)
    return Failure(
        network.fiber_names(loss.fibers),
        network.node_names(loss.nodes),
        table.srlg_id(failure),
        network.router_names(loss.routers),
        tuple(network.problem.links[link].id for link in loss.links),
    )


def violation_of(table: FailureTable, found: Break) -> Violation:
    network, failure = table.network, failure_of(table, found.failure)
    domain, lost = network.domains[found.domain], None
    # Traffic may use any link, so a smaller domain's split says nothing.
    if table.demands and domain.is_whole:
        lost = table.demands.lost_gbps(found.cut_off, table.routers_down(found.failure))
    return Violation(
        fibers=failure.fibers,
        nodes=failure.nodes,
        cut_off=() if domain.is_diverse else network.router_names(chain(*found.cut_off)),
        pieces=len(found.cut_off) + 1,
        least_pieces=found.least_pieces,
        srlg=failure.srlg,
        routers=failure.routers,
        links=failure.links,
        lost_gbps=lost,
        domain=domain.id,
    )
