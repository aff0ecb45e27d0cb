"""Proofs of infeasibility that need no model."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from survmap.core.domains import DomainGraph
from survmap.core.failures.cuts import Cut, as_claims
from survmap.core.failures.outages import Outages
from survmap.core.failures.table import NOTHING_FAILED
from survmap.core.graphs import without_edges
from survmap.core.network import Network
from survmap.core.verifier import failure_of
from survmap.heuristics.search.cut_pool import CutPool
from survmap.model import wording
from survmap.model.answers.certificate import Certificate
from survmap.model.errors import counted
from survmap.model.failure import Violation, worst_first
from survmap.model.reasons import Reason
from survmap.request import Request


def unroutable_link(request: Request) -> Certificate | None:
    """A link that has no route at all, none within its reach, or none that is wide enough."""
    network = request.network
    for number, (link, route) in enumerate(zip(network.problem.links, request.start, strict=True)):
        if not route and network.needs_route[number]:
            words = f"No fibers join the ends of link {wording.edge(link)}."
            return Certificate(words, (), links=(link.id,), cause=Reason.NO_FIBER_PATH)
        if not network.within_reach(number, route):
            return Certificate(
                f"Link {wording.edge(link)} has a reach (max_km) of {link.max_km:.10g} km, but its "
                f"{'pinned' if link.pinned else 'shortest'} route is {network.length(route):.10g} km long.",
                (),
                links=(link.id,),
                cause=Reason.OUT_OF_REACH,
            )
    return _too_wide_link(network) if network.has_channels else None


def _too_wide_link(network: Network) -> Certificate | None:
    for slots in sorted(set(network.slots)):
        if not len(narrow := np.flatnonzero(network.channels < slots)):
            continue
        side = np.array(without_edges(network.plant, narrow.tolist()).connected_components().membership)
        for number, (source, target) in enumerate(network.link_nodes):
            if (
                network.slots[number] == slots
                and network.needs_route[number]
                and side[source] != side[target]
            ):
                link, leaving = (
                    network.problem.links[number],
                    (side[network.fiber_array] == side[source]).sum(1) == 1,
                )
                fibers = [network.problem.fibers[fiber] for fiber in np.flatnonzero(leaving).tolist()]
                return Certificate(
                    f"Link {wording.edge(link)} takes {counted(slots, 'channel')}, and each of its routes "
                    f"has a fiber with fewer: {wording.edges('fiber', fibers)}.",
                    (),
                    fibers=tuple(fiber.id for fiber in fibers),
                    links=(link.id,),
                    cause=Reason.TOO_FEW_CHANNELS,
                )
    return None


def overloaded_anyway(request: Request) -> Certificate | None:
    """A link that ECMP loads past the limit with nothing failed, or after a failure that no route changes."""
    if not request.limit.is_set or request.limit.is_ideal:
        return None
    table, forwarding, fixed = request.table, request.table.forwarding, _same_on_any_routes(request)
    outages = (
        outage._replace(failures=(failure,))
        for outage in Outages(table, request.network.with_returns(request.start, today=False)).distinct()
        for failure in [f for f in outage.failures if fixed.issuperset(table.causes(f))][:1]
    )
    worst, cause, fullest = 0.0, NOTHING_FAILED, 0
    for batch, _ in forwarding.loads_after(outages, request.deadline):
        for load in batch:
            if load.utilization > worst and not (
                cause == NOTHING_FAILED and request.limit.exceeded_by(worst)
            ):
                worst, cause, fullest = load.utilization, load.outage.failures[0], load.link
    if not request.limit.exceeded_by(worst):
        return None
    link, when = request.problem.links[fullest], f"with {wording.nothing_failed(request.problem)}"
    if cause != NOTHING_FAILED:
        when = f"after the loss of {wording.failure(request.problem, failure_of(table, cause))}"
    return Certificate(
        f"Link {wording.edge(link)} is {worst:.1%} full {when}, whatever the routes, "
        f"which is over the limit of {request.limit.utilization:.1%}.",
        (),
        links=(link.id,),
        cause=Reason.ALWAYS_OVERLOADED,
    )


def _same_on_any_routes(request: Request) -> set[int]:
    """The listed failures that take down the same links on any routes, and the case of none.

    All loop-free paths between two nodes keep to the same biconnected blocks of the plant.
    """
    network, table = request.network, request.table
    if network.routes_decide_what_is_up:
        return set()
    block_of = np.zeros(network.fiber_count, np.int64)
    for block, nodes in enumerate(network.plant.biconnected_components()):
        block_of[network.plant.es.select(_within=nodes).indices] = block
    movable: dict[int, set[int]] = defaultdict(set)
    for link, route in enumerate(request.start):
        for block in () if network.pinned[link] else set(block_of[list(route)].tolist()):
            movable[block].add(link)
    fixed = {NOTHING_FAILED}
    for failure in request.deadline.watching(range(table.common)):
        at_risk = [movable[block] for block in set(block_of[list(table.dark_fibers(failure))].tolist())]
        if not any(at_risk) or all(links <= table.stranded(failure) for links in at_risk):
            fixed.add(failure)
    return fixed


def unavoidable_failure(request: Request, violations: Iterable[Violation], count: int) -> Certificate:
    """A set of routers that no link can reach after a failure. `count` failures are unavoidable in all."""
    network = request.network
    violation = min(
        worst_first(violation for violation in violations if violation.unavoidable),
        key=lambda v: (1 if v.srlg is not None else max(1, len(v.fibers + v.links)), len(v.fibers) != 1),
    )
    loss = network.loss_of(violation)
    domain = next(domain for domain in network.domains if domain.id == violation.domain)
    if domain.is_diverse:
        return _never_diverse(network, domain, violation)
    pieces = domain.pieces(network.stranded, network.baseline.routers)
    if len(pieces) < 2 or not network.baseline:
        pieces = domain.pieces(network.stranded_by(loss), network.impact_of(loss).routers)
    if not (cut := Cut.around(network, domain, pieces[0])).links:
        others = domain.rest if domain.id else "the other routers"
        apart = wording.routers(network.router_names(pieces[0]))
        words = f"No IP link{_that_can_be_up(network)} joins {apart} to {others}."
        return Certificate(words, **as_claims(network, [cut]), cause=Reason.NOT_CONNECTED)
    cut = Cut.around(network, domain, (router for piece in pieces[:-1] for router in piece))
    failure = wording.failure(network.problem, violation)
    cut_off = wording.routers(network.router_names(cut.routers))
    sentences = [f"Losing {failure} cuts off {cut_off}{wording.in_domain(domain.id)}, whatever the routes."]
    side = network.sides_after(loss)[network.router_nodes]
    reachable = [np.isin(side[piece], side[pieces[-1]]).any() for piece in pieces[:-1]]
    if not pieces[-1]:
        sentences.append("It takes every exit.")
    elif all(reachable):
        sentences.append("The plant still has a way there, but no IP link can take it.")
    elif not any(reachable):
        sentences.append("The plant has no other way there.")
    if count > 1:
        sentences.append(f"The routers are also split by {counted(count - 1, 'other unavoidable failure')}.")
    return Certificate(
        " ".join(sentences),
        **as_claims(network, [cut]),
        fibers=violation.fibers,
        nodes=violation.nodes,
        cause=Reason.UNAVOIDABLE_FAILURE,
    )


def _never_diverse(network: Network, domain: DomainGraph, violation: Violation) -> Certificate:
    links = [network.problem.links[link] for link in domain.links]
    return Certificate(
        f"Losing {wording.failure(network.problem, violation)} {wording.harm(violation)}, whatever the "
        f"routes: {wording.edges('link', links)}.",
        **as_claims(network, [Cut.around(network, domain, domain.routers)]),
        fibers=violation.fibers,
        nodes=violation.nodes,
        links=tuple(link.id for link in links),
        cause=Reason.UNAVOIDABLE_FAILURE,
    )


def _that_can_be_up(network: Network) -> str:
    return " that can be up" if network.stranded else ""


def thin_cut(request: Request, pool: CutPool) -> Certificate | None:
    """A broken cut with no more links than can fail at once: a logical bridge, say."""

    def is_thin(cut: Cut, failures: list[int]) -> bool:
        if len(cut.links) == 1:
            route = pool.routes[cut.links[0]]
            if request.network.baseline.takes(cut.links[0], route):
                return not request.allow_unavoidable
            # Each route has a fiber that another could avoid, if this one has. A fiber that takes the link
            # through the rest of its bundle proves nothing, since those may move.
            return not set(route).isdisjoint(failures)
        return not request.allow_unavoidable and cut.is_too_thin(request.table)

    thin = [
        pool.cuts[number] for number, failures in pool.broken.items() if is_thin(pool.cuts[number], failures)
    ]
    return (
        too_few_links(request, min(thin, key=lambda cut: (len(cut.links), len(cut.routers))))
        if thin
        else None
    )


def too_few_links(request: Request, cut: Cut) -> Certificate:
    """For a cut with no more links than there are cuts at once, that is known to be a proof."""
    names = request.network.router_names(cut.routers)
    links = [request.problem.links[link] for link in cut.links]
    count = {1: "one IP link", 2: "two IP links"}.get(len(links), f"{len(links)} IP links")
    *others, last = map(wording.edge, links)
    named, cuts = (
        (f"{', '.join(others)} and {last}", "One cut on each") if others else (last, "One cut on it")
    )
    domain = request.network.domains[cut.domain]
    words = (
        f"{wording.capital(wording.routers(names))} {'has' if len(names) == 1 else 'have'} only {count}"
        f"{_that_can_be_up(request.network)} to {domain.rest}: {named}. {cuts} is enough, whatever the "
        f"routes, so another IP link is needed."
    )
    if domain.is_diverse:
        words = (
            f"The diverse set {domain.id} has only {count}{_that_can_be_up(request.network)}: {named}. "
            f"{cuts} is enough, whatever the routes."
        )
    return Certificate(
        words,
        **as_claims(request.network, [cut]),
        links=tuple(link.id for link in links),
        cause=Reason.TOO_FEW_LINKS,
    )
