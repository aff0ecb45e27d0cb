"""Proofs and bounds on the worst load. Most rest on ideal traffic engineering, and bind ECMP too."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import count

from survmap.core.choices import Route
from survmap.core.failures import overloads
from survmap.core.failures.cuts import Cut, EcmpOverload, Overload, as_claims
from survmap.core.failures.overloads import Refutation
from survmap.core.runtime.deadline import TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.core.traffic.ideal import is_practical
from survmap.heuristics.search.cut_pool import CutPool
from survmap.heuristics.search.cut_search import CutSearch
from survmap.model import wording
from survmap.model.answers.certificate import Certificate, LinkSet
from survmap.model.errors import listed
from survmap.model.problem.load_limit import LoadLimit, exceeds
from survmap.model.reasons import Reason
from survmap.planning.proofs import witnesses
from survmap.request import Request
from survmap.run import Run

_PATIENCE = 150
_MOST_CUTS_IN_A_PROOF = 32


def refuted_at_once(run: Run) -> Certificate | None:
    """Raises the run's bound on the load to the floor, which may already be past the limit."""
    request = run.request
    if not is_practical(request.table.forwarding):
        return None
    above = 0 if request.objective.lowers_load else request.limit.utilization or 0
    floor = overloads.floor_of(request.table, run.deadline.share(SHARES.floor_of_load), above)
    run.found.load_bound = max(run.found.load_bound, floor.bound)
    return certificate_of(run, floor.cuts) if request.limit.exceeded_by(floor.bound) else None


def search_for(search: CutSearch, aim: float, routes: Sequence[Route]) -> CutSearch:
    """A search for routes whose ideal loads keep within `aim`. It starts with the sets known to pass it."""
    run, table = search.run, search.request.table
    cuts = [cut for cut in search.pool.cuts if not isinstance(cut, Overload)]
    cuts += [cut for cut in run.found.overloads if exceeds(overloads.least_load(table, cut), aim)]
    aimed = CutSearch(run.within(LoadLimit(aim, "te")), CutPool(table, routes, cuts))
    aimed.first = search.first
    return aimed


def decide_load(search: CutSearch, effort: int, complete: bool = False) -> bool | Refutation:
    """True once the pool holds routes within the search's aim, a proof that there are none, or else False.

    With `complete` it goes on until it knows.
    """
    run, pool = search.run, search.pool
    limited = search.request.network.has_channels
    for _ in count() if complete else range(2):
        if search.settle(_PATIENCE * effort):
            return True
        if pool.holds:  # No set explains the overload, as where a pinned link's way back is the cause.
            return False
        heaviest, size = search.heaviest_cuts(), 2
        while size <= _MOST_CUTS_IN_A_PROOF * effort or (complete and size < 2 * len(heaviest)):
            cuts = [pool.cuts[number] for number in heaviest[:size]]
            routes = witnesses.witness(run, cuts, pool.routes, limited and complete, patient=complete)
            if routes is None:
                return _refutation(search, heaviest[:size], limited and complete)
            size *= 2
        if complete:
            pool.adopt(routes or ())
    return False


def _refutation(search: CutSearch, numbers: list[int], with_channels: bool) -> Refutation:
    """The sets that overload least go first, since they hold the bound down."""
    run, pool, table = search.run, search.pool, search.request.table

    def load(cut: Cut) -> float:
        return overloads.least_load(table, cut) if isinstance(cut, Overload) else float("inf")

    cuts = sorted((pool.cuts[number] for number in numbers), key=load)
    with suppress(TimeUp):
        for cut in list(cuts):
            fewer = [other for other in cuts if other is not cut]
            if witnesses.witness(run, fewer, pool.routes, with_channels, patient=False) is None:
                cuts = fewer
        _refine(run, cuts)
    return Refutation(min(map(load, cuts)), cuts)


def _refine(run: Run, cuts: Sequence[Cut]) -> None:
    """Make the ideal loads of the sets exact."""
    for cut in cuts:
        if isinstance(cut, Overload) and not isinstance(cut, EcmpOverload):
            run.request.table.ideal_bounds.estimate(cut.outage, run.deadline)


def _bottleneck(run: Run, cut: Overload) -> tuple[int, ...]:
    table = run.request.table
    if isinstance(cut, EcmpOverload):
        return (table.forwarding.load_after(cut.outage).link,)
    return table.ideal_bounds.estimate(cut.outage, run.deadline, high=-1).bottleneck


def certificate_of(run: Run, cuts: Sequence[Cut]) -> Certificate:
    request = run.request
    network, links = request.network, request.problem.links
    sets = [cut for cut in cuts if isinstance(cut, Overload)]
    with suppress(TimeUp):
        _refine(run, sets)
    upgrade = [links[link] for link in sorted({link for cut in sets for link in _bottleneck(run, cut)})]
    how = "ECMP" if any(isinstance(cut, EcmpOverload) for cut in sets) else "Even ideal traffic engineering"
    words = (
        f"{_premise(request, sets)} {how} then fills some link to at least "
        f"{min(overloads.least_load(request.table, cut) for cut in sets):.1%}, which is over the limit of "
        f"{request.limit.utilization:.1%}. The bottleneck, to be upgraded, is "
        f"{wording.edges('link', upgrade, 8)}."
    )

    def ids(numbers: Sequence[int]) -> tuple[str, ...]:
        return tuple(links[link].id for link in numbers)

    return Certificate(
        words,
        **as_claims(network, [cut for cut in cuts if not isinstance(cut, Overload)]),
        links=tuple(link.id for link in upgrade),
        cause=Reason.ALWAYS_OVERLOADED,
        overloads=tuple(
            LinkSet(ids(s.links), network.router_names(s.routers), ids(s.severed), ids(s.spared))
            for s in sets
        ),
    )


def _premise(request: Request, sets: Sequence[Overload]) -> str:
    links = request.problem.links

    def named(cut: Overload) -> str:
        parts = [wording.routers(request.network.router_names(cut.routers))] if cut.routers else []
        if down := cut.links if cut.routers else cut.outage.links:
            parts.append(wording.edges("link", [links[link] for link in down], 6))
        words = " with ".join(parts)
        if words and isinstance(cut, EcmpOverload):
            words += " and no other link"
        elif words and cut.spared:
            words += f" but not {wording.edges('link', [links[link] for link in cut.spared], 3)}"
        return words

    if len(sets) > 1:
        options = listed([f"({named(cut)})" for cut in sets], 6)
        return f"On any survivable routes, some failure takes down one of these sets: {options}."
    if not named(sets[0]):
        return "Let nothing else fail." if request.problem.down else "Let nothing fail."
    return f"On any survivable routes, some failure takes down {named(sets[0])}."


def checked_overloads(run: Run, claimed: Sequence[LinkSet]) -> list[Overload] | None:
    """A certificate's sets in numbers, or None unless each of them really passes the limit."""
    request, network = run.request, run.request.network
    sets = []
    for links, routers, severed, spared in claimed:
        if not (
            {*links, *severed, *spared} <= network.link_number.keys()
            and set(routers) <= network.router_number.keys()
        ):
            return None
        numbers = (
            tuple(sorted({network.link_number[link] for link in ids})) for ids in (links, severed, spared)
        )
        sets.append(Overload(frozenset(map(network.router_number.__getitem__, routers)), *numbers))
    if not request.limit.is_set:
        return None if sets else []
    return sets if all(_overloads(run, cut) for cut in sets) else None


def _overloads(run: Run, claim: Overload) -> bool:
    table, limit = run.request.table, run.request.limit
    exact = overloads.exactly(table, claim)
    if not (table.network.stays_whole or _is_intact(run.request, claim) or claim.spared == exact.spared):
        return False
    if claim.spared == exact.spared and not limit.is_ideal:
        return limit.exceeded_by(overloads.least_load(table, exact))
    return overloads.overloads(table, claim, limit.highest, run.deadline, rough=False)


def _is_intact(request: Request, overload: Overload) -> bool:
    return not (overload.outage.links or overload.routers or request.network.baseline)


def is_inevitable(request: Request, overload: Overload) -> bool:
    """Whether its links are down on any routes, with nothing failed or after some one failure."""
    table = request.table
    if _is_intact(request, overload):
        return True
    return not overload.spared and any(
        overload.must_survive(table, failure, True) and table.stranded(failure).issuperset(overload.links)
        for failure in range(table.common)
    )
