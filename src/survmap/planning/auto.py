"""auto: a mapping, or a proof that there is none."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from survmap.core.choices import Route
from survmap.core.runtime import clock
from survmap.core.runtime.deadline import TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.core.verifier import violation_of
from survmap.exact.program import Unsuited
from survmap.heuristics.search.best_effort import least_damage
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.initial_solution import initial_solution
from survmap.model.answers.certificate import Certificate
from survmap.planning.optimise.phases import optimise
from survmap.planning.proofs import bottlenecks, explaining, rings, structure, witnesses
from survmap.run import Outcome, Run

_FIRST_PATIENCE = 60
_FEW_CUTS = 4
_PATIENCE = 300
_PATIENCE_A_PAIR = 10  # Of links. A handful of them has soon tried all its moves.
_TINY, _TINY_PATIENCE = 120, 30  # Links times fibers. The model then decides faster than a search.


@dataclass(frozen=True)
class Decision:
    """The search's pool holds survivable routes if `mapped`. With no certificate either, time ran out."""

    search: CutSearch
    mapped: bool = False
    certificate: Certificate | None = None


def auto(run: Run, *, effort: int = 1) -> Outcome:
    """Complete, given time. `effort` multiplies the work spent on making the routes cheap."""
    return conclude(decide(run), effort)


def conclude(decision: Decision, effort: int = 1) -> Outcome:
    if decision.mapped:
        return optimise(decision.search, effort)
    found = decision.search.run.found
    if decision.certificate and found.answered_at is None:
        found.answered_at = clock.monotonic()
    return Outcome(least_damage(decision.search), certificate=decision.certificate)


def decide(run: Run, start: Sequence[Route] | None = None, shrink: bool = True) -> Decision:
    """Structural proofs, then the search, then ever larger models of the cuts where it stalls."""
    request = run.request
    search = CutSearch.from_routes(run, start or initial_solution(run))
    with suppress(TimeUp):
        damage = search.sweep()
        if damage.unavoidable and not request.allow_unavoidable:
            violations = (
                violation_of(request.table, found) for found in damage.breaks if found.least_pieces > 1
            )
            return Decision(
                search, certificate=structure.unavoidable_failure(request, violations, damage.unavoidable)
            )
        if not damage.improvable and search.pool.holds:
            return Decision(search, mapped=True)
        searching = search.phase(SHARES.search_before_best_effort)
        certificate = structure.thin_cut(request, search.pool) or _search_or_refute(searching, shrink)
        return Decision(search, mapped=certificate is None, certificate=certificate)
    return Decision(search)


def _search_or_refute(search: CutSearch, shrink: bool) -> Certificate | None:
    run, pool, network = search.run, search.pool, search.request.network
    most = _PATIENCE_A_PAIR * network.link_count**2
    if network.has_channels and network.link_count * network.fiber_count <= _TINY:
        most = min(most, _TINY_PATIENCE)
    if search.settle(min(most, _FIRST_PATIENCE)):
        return None
    if certificate := structure.thin_cut(run.request, pool) or rings.too_few_fibers(
        run, pool.links_at_fault()
    ):
        return certificate
    if network.has_channels:
        if search.settle(min(most, _PATIENCE)):
            return None
        if certificate := bottlenecks.too_few_channels(run, bottlenecks.from_flows(run)):
            return certificate
    elif network.is_small:
        with suppress(Unsuited):
            return _by_clauses(search, shrink)
    return _by_ever_more_cuts(search, min(most, _PATIENCE * (10 if network.has_channels else 1)), shrink)


def _by_clauses(search: CutSearch, shrink: bool) -> Certificate | None:
    """One model for all cuts keeps what it has learnt. The heaviest go first, for the shortest proof."""
    from survmap.exact.by_clauses import WholeModel  # Only a stalled search waits for CaDiCaL to load.
    from survmap.exact.cut_generation import patience_of

    run, pool, heaviest = search.run, search.pool, search.heaviest_cuts()[:_FEW_CUTS]
    if witnesses.witness(run, [pool.cuts[n] for n in heaviest], pool.routes, False, patient=False) is None:
        return explaining.certify(search, heaviest, False, shrink)
    model = WholeModel(run, pool.cuts, patience_of(run.request) // 4)
    if (found := model.any_mapping()) is None:
        refuted = sorted(set(pool.numbers_of(model.cuts)), key=lambda cut: (-search.stalls.get(cut, 0), cut))
        return explaining.certify(search, refuted, False, shrink)
    pool.adopt(found.routes or ())
    search.sweep()
    return None


def _by_ever_more_cuts(search: CutSearch, patience: int, shrink: bool) -> Certificate | None:
    run, pool, request, size = search.run, search.pool, search.request, 1
    while not search.settle(patience):
        if certificate := structure.thin_cut(request, pool):
            return certificate
        crowded = request.network.has_channels and search.tolls.max() > search.step
        if crowded and (
            certificate := bottlenecks.too_few_channels(run, bottlenecks.from_tolls(search.tolls))
        ):
            return certificate
        heaviest = search.heaviest_cuts()
        for _ in range(4):
            whole = size >= len(heaviest)
            with_channels = request.network.has_channels and (whole or size > 8)
            routes = witnesses.witness(
                run, [pool.cuts[n] for n in heaviest[:size]], pool.routes, with_channels
            )
            if routes is None:
                return explaining.certify(search, heaviest[:size], with_channels, shrink)
            size *= 2
            if whole:
                break
        # With the whole pool in the model these routes satisfy it, so the next sweep makes progress.
        pool.adopt(routes or ())
    return None
