"""Prove from the heaviest cuts that there is no mapping."""

from collections.abc import Sequence
from contextlib import suppress

from survmap.core.choices import Route
from survmap.core.failures.cuts import Cut
from survmap.core.runtime.deadline import TimeUp
from survmap.heuristics.search.cut_pool import CutPool
from survmap.heuristics.search.cut_search import CutSearch
from survmap.model.log import log
from survmap.run import Run

_WITNESS_PATIENCE = 40
_MOST_TRIED_ALONE = 8


def witness(
    run: Run, cuts: Sequence[Cut], start: Sequence[Route], with_channels: bool, patient: bool = True
) -> Sequence[Route] | None:
    """Routes that keep these cuts attached, or None: a proof that there are none.

    The search is tried first, since it is far cheaper than the model where there are such routes.
    """
    search = CutSearch(run, CutPool(run.request.table, start, cuts, with_channels))
    if search.fix_pool(_WITNESS_PATIENCE * (16 if with_channels else min(len(cuts), 4))):
        return search.pool.routes
    from survmap.exact.cut_generation import satisfy  # Only a proof waits for its solvers to load.

    log.info("proof: a model of %d cuts", len(cuts))
    return satisfy(run, cuts, search.pool.routes, with_channels=with_channels, patient=patient)


def shrunk(search: CutSearch, refuted: list[int], with_channels: bool) -> tuple[list[int], bool]:
    """Cuts of which none can be dropped, time allowing, and whether their proof needs the channel limits."""
    from survmap.exact.by_clauses import ever_fewer_cuts

    run, pool = search.run, search.pool
    request = run.request
    limited = request.network.has_channels

    def still_refuted(numbers: list[int], with_channels: bool) -> bool:
        return witness(run, [pool.cuts[n] for n in numbers], pool.routes, with_channels) is None

    with suppress(TimeUp):
        if limited and still_refuted([], True):
            return [], True
        # A router with no more links than there are cuts is the plainest cause, if it is one.
        suspects = dict.fromkeys([*refuted, *pool.broken])
        thin = [n for n in suspects if 2 <= len(pool.cuts[n].links) <= request.table.most_cuts]
        for number in sorted(thin, key=lambda n: len(pool.cuts[n].routers))[:_MOST_TRIED_ALONE]:
            if still_refuted([number], False):
                return [number], False
        if not with_channels:
            for cuts in ever_fewer_cuts(run, [pool.cuts[n] for n in refuted], pool.routes):
                refuted = pool.numbers_of(cuts)
            return refuted, False
        # The lightest go a quarter at a time while that works, and then one at a time.
        while len(refuted) >= 8 and still_refuted(fewer := refuted[: -(len(refuted) // 4)], True):
            refuted = fewer
        for cut in reversed(refuted):
            if still_refuted(fewer := [other for other in refuted if other != cut], True):
                refuted = fewer
        with_channels = not still_refuted(refuted, False)
    return refuted, with_channels
