"""The verifier: the only code that may call a mapping survivable."""

from collections import abc
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from survmap.core import kernels
from survmap.core.choices import Route
from survmap.core.failures.loads import Loads, ideal_loads_so_far, loads_so_far
from survmap.core.failures.now import state_now
from survmap.core.failures.sweep import Break, Damage, sweep_flat
from survmap.core.failures.table import NOTHING_FAILED, FailureTable
from survmap.core.graphs import flattened
from survmap.core.limits import CHANNELS, PINS, REACH
from survmap.core.network import Network
from survmap.core.runtime.deadline import Deadline, TimeUp, check_time_limit
from survmap.core.traffic.forwarding import OutageLoad
from survmap.model import wording
from survmap.model.answers.mapping import Mapping, todays_mapping, unrouted
from survmap.model.answers.result import Result
from survmap.model.answers.verdict import Verdict
from survmap.model.errors import Mismatch, MissingData, counted, listed, shown
from survmap.model.failure import Failure, Violation
from survmap.model.problem.down import Now
from survmap.model.problem.load_limit import NO_LIMIT, LoadLimit
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.validation import failure_models

Routes = abc.Mapping[str, Sequence[str]] | Result | None
"""Fiber ids by link id, a result that has them, or None for today's."""

_ALWAYS_NAMED = 256  # Violations, even past the deadline.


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
    A result brings its own failures and settings.

    Args:
        problem: The problem.
        mapping: Fiber ids by link id, or a result that has them; by default, today's routes.
        failures: The failure models, such as `["srlg", "node"]`, in place of those that would hold.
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
    forwarding = forwarding_of(mapping, forwarding)
    if isinstance(mapping, Result):
        allow_unavoidable = allow_unavoidable or mapping.allow_unavoidable
        max_utilization = mapping.max_utilization if max_utilization is None else max_utilization
    limit = LoadLimit.checked(problem, max_utilization, forwarding)
    check_time_limit(time_limit)
    table = FailureTable(Network(problem), failures_of(problem, mapping, failures))
    routes, today = as_mapping(problem, mapping), mapping is None
    return judge(table, routes, allow_unavoidable, Deadline(time_limit), today=today, limit=limit)


def state_today(problem: MappingProblem) -> Now:
    network = Network(problem)
    return state_now(FailureTable(network, ()), whole_routes(network, None))


def failures_of(problem: MappingProblem, mapping: Routes, asked: Sequence[str] | None) -> tuple[str, ...]:
    """The models that were asked for; or else the problem's, and a result's too."""
    if asked is None:
        asked = [*problem.failures, *(mapping.failures if isinstance(mapping, Result) else ())]
    return failure_models(asked)


def forwarding_of(mapping: Routes, asked: str | None) -> str:
    """What was asked for; or else the result's; or else ECMP."""
    if asked is None:
        return mapping.forwarding if isinstance(mapping, Result) else "ecmp"
    return asked


def as_mapping(problem: MappingProblem, mapping: Routes) -> Mapping:
    if mapping is None:
        return todays_mapping(problem)
    if isinstance(mapping, Result):
        return mapping.mapping
    return mapping if isinstance(mapping, Mapping) else Mapping(mapping)


def whole_routes(network: Network, mapping: Routes) -> Sequence[Route]:
    """The fibers that each link needs, for work that cannot do without a route for every link."""
    routes, _, _, faults = checked_routes(network, as_mapping(network.problem, mapping))
    if faults and mapping is None:
        lacking = unrouted(network.problem)
        raise MissingData(
            f"no route today for {counted(len(lacking), 'link')} ({listed(lacking)}): give a result"
        )
    if faults:
        raise Mismatch(f"the routes do not fit this problem: {faults[0]}")
    return network.with_returns(routes, today=mapping is None)


def judge(
    table: FailureTable,
    mapping: Mapping,
    allow_unavoidable: bool,
    deadline: Deadline,
    *,
    today: bool = False,
    limit: LoadLimit = NO_LIMIT,
    with_loads: bool = False,
    swept: Callable[[Sequence[Route]], Damage | None] = lambda routes: None,
) -> Verdict:
    """`swept` may know the sweep of these very routes, which then need not be repeated against the clock."""
    network = table.network
    routes, start, fibers, faults = checked_routes(network, mapping)
    needed = network.with_returns(routes, today)
    if network.returns:
        start, fibers = flattened(needed)
    for on_routes in (REACH, PINS, CHANNELS):
        faults += on_routes.faults(network, routes, today)
    faults += _laid_over_dark_fiber(network, routes)
    if mapping.wavelengths is not None:
        faults += _wavelength_faults(network, needed, mapping.wavelengths)
    verdict = Verdict(
        False, table.models, allow_unavoidable, tuple(faults), (), 0, 0, limit.utilization,
        caveats=(*wording.caveats(network.problem, table.models), *_shared_by_protection(table, needed)),
        forwarding=limit.forwarding, now=state_now(table, needed) if network.problem.down else None,
    )  # fmt: skip
    try:
        damage = swept(needed) or sweep_flat(table, start, fibers, deadline)
    except TimeUp:
        return replace(verdict, decided=bool(faults), unfinished=("The failures were not all checked.",))
    splits = damage.improvable if allow_unavoidable else damage.breaking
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
    for bundle in (bundle for bundle in network.problem.bundles if bundle.protection and bundle.links[1:]):
        links = [network.link_number[link] for link in bundle.links]
        if any(network.baseline.takes(link, routes[link]) for link in links):
            continue
        common = frozenset.intersection(*(table.hits(link, routes[link]) for link in links))
        ends = set(network.link_routers[links[0]])
        if failures := [f for f in common if f < table.common and ends.isdisjoint(table.routers_down(f))]:
            shared.append(
                f"{bundle.id} to {wording.failure(network.problem, failure_of(table, min(failures)))}"
            )
    if shared:
        yield f"A protected link loses both its routes at once: {listed(shared, 20)}."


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
    verdict = replace(verdict, worst_utilization=high, unfinished=loads.unfinished())
    if limit.exceeded_by(low):
        worst = loads.by_outage[0]
        fault = _load_fault(table, worst, limit)
        if loads.range and not worst.exact:
            fault = f"some link gets at least {low:.1%} full, over the limit of {limit.utilization:.1%}"
        return replace(verdict, survivable=False, faults=(*verdict.faults, fault))
    if verdict.survivable and limit.is_set and (high is None or limit.exceeded_by(high)):
        return replace(verdict, survivable=False, decided=False)
    return verdict


def checked_routes(
    network: Network, mapping: Mapping
) -> tuple[list[Route], np.ndarray, np.ndarray, list[str]]:
    """The mapping in numbers, as rows and flattened, and its faults. A faulty route becomes empty."""
    links = network.problem.links
    faults: dict[int, str] = {}
    routes: list[Route] = []
    for number, link in enumerate(links):
        try:
            routes.append(network.numbered(mapping.get(link.id, ())))
        except (KeyError, TypeError) as unknown:
            routes.append(())
            faults[number] = f"its route has the unknown fiber {unknown}"
    start, fibers = flattened(routes)
    valid = kernels.are_paths(network.fiber_array, network.link_node_array, network.node_count, start, fibers)
    valid[network.leased] = [not routes[link] for link in network.leased]
    for number in np.flatnonzero(~valid).tolist():
        link = links[number]
        broken = f"its route is not a loop-free path from {link.source} to {link.target}"
        if not network.needs_route[number]:
            broken = f"it is {'leased' if link.leased else 'inside one site'}, so it has no route"
        faults.setdefault(number, broken if routes[number] else "it has no route")
        routes[number] = ()
    if faults:
        start, fibers = flattened(routes)
    messages = [f"link {links[number].id}: {fault}" for number, fault in sorted(faults.items())]
    strangers = mapping.keys() - {link.id for link in links}
    messages += sorted(f"the problem has no link {shown(name)}" for name in strangers)
    return routes, start, fibers, messages


def _load_fault(table: FailureTable, load: OutageLoad, limit: LoadLimit) -> str:
    problem, cause = table.network.problem, load.outage.failures[0]
    when = wording.nothing_failed(problem)
    if cause != NOTHING_FAILED:
        when = f"{wording.failure(problem, failure_of(table, cause))} lost"
    link = problem.links[load.link]
    return (
        f"link {link.id}: {load.utilization:.1%} full with {when}, over the limit of {limit.utilization:.1%}"
    )


def _laid_over_dark_fiber(network: Network, routes: Sequence[Route]) -> Iterator[str]:
    baseline, problem = network.baseline, network.problem
    for number, link in enumerate(problem.links) if baseline.fibers else ():
        dark = baseline.fibers.intersection(routes[number])
        if (
            dark
            and not network.choices(number).allows(routes[number])
            and routes[number] != network.numbered(link.route or ())
        ):
            yield f"link {link.id}: its new route takes fiber {problem.fibers[min(dark)].id}, which is down"


def _wavelength_faults(
    network: Network, routes: Sequence[Route], wavelengths: abc.Mapping[str, int]
) -> Iterator[str]:
    holders: dict[tuple[int, int], str] = {}
    for link, route in zip(network.problem.links, routes, strict=True):
        if not network.problem.needs_route(link):
            continue
        channel = wavelengths.get(link.id)
        if not isinstance(channel, int) or channel < 1:
            yield f"link {link.id}: it has no channel number (they count from 1)"
            continue
        for number in route:
            fiber = network.problem.fibers[number]
            if fiber.channels is not None and channel > fiber.channels:
                yield f"link {link.id}: channel {channel} is past the {fiber.channels} of fiber {fiber.id}"
            holder = holders.setdefault((number, channel), link.id)
            if holder != link.id:
                yield f"fiber {fiber.id}: links {holder} and {link.id} clash on channel {channel}"


def failure_of(table: FailureTable, failure: int) -> Failure:
    network, loss = table.network, table.loss(failure)
    return Failure(
        tuple(network.problem.fibers[fiber].id for fiber in loss.fibers),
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
        cut_off=network.router_names(router for piece in found.cut_off for router in piece),
        pieces=len(found.cut_off) + 1,
        least_pieces=found.least_pieces,
        srlg=failure.srlg,
        routers=failure.routers,
        links=failure.links,
        lost_gbps=lost,
        domain=domain.id,
    )
