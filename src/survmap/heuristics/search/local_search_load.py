"""Local search on load: ask the weighted-cut search for a slightly lower worst load, again and again."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import count

import numpy as np

from survmap.core.choices import Route
from survmap.core.runtime.deadline import TimeUp
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.local_search_cost import lower_cost
from survmap.model.log import log
from survmap.model.problem.load_limit import LoadLimit, exceeds

_BOLDEST, _GENTLEST = 0.3, 0.002  # The share by which one step lowers the load.
_PATIENCE_A_LINK = 2
_STALLS = 10
_STALLS_AT_THE_FLOOR = 1


def fits(search: CutSearch, limit: LoadLimit, patience: float = 1) -> bool:
    """Whether the search, from where it stands, finds survivable routes within the limit."""
    return search.within(limit).settle(round(patience * _PATIENCE_A_LINK * (20 + len(search.pool.routes))))


def lower_load(
    search: CutSearch, enough: float, effort: int, capacity: np.ndarray, stalls: int = _STALLS
) -> tuple[float, Sequence[Route]]:
    """The least worst utilization found down to `enough`, and its routes. The pool's must be survivable.

    It gives up after `effort` times `stalls` failed attempts at the gentlest step.
    """
    run, pool, forwarding = search.run, search.pool, search.request.table.forwarding

    def reached() -> tuple[float, Sequence[Route]]:
        loads = run.sweep(pool.routes, with_loads=True).loads
        return float((loads.peaks / capacity).max()) if loads else 0, list(pool.routes)

    worst, best = reached()
    now = search.request.table.least_outage()
    enough = max(enough, float((forwarding.gbps_after(now) / capacity).max()))
    floor = float((forwarding.peaks_with_one_link_down(now, run.deadline) / capacity).max())
    step, failed = _BOLDEST, 0
    with suppress(TimeUp):
        while exceeds(worst, enough):
            above_floor = exceeds(worst, floor)
            if failed >= effort * (stalls if above_floor else _STALLS_AT_THE_FLOOR):
                break
            log.info("traffic: the worst load is %.1f%% so far", 100 * worst)
            aim = max(worst * (1 - step), enough, floor if above_floor else 0)
            if fits(search, LoadLimit(aim, capacity=capacity), patience=1 if step > _GENTLEST else 2):
                (worst, best), failed = reached(), 0
                continue
            if step == _GENTLEST or not above_floor:
                failed += 1
            step = max(step / 3, _GENTLEST)
            search.forget()
    return worst, best


def keep_lowering(
    search: CutSearch, enough: float, best: tuple[float, Sequence[Route]]
) -> tuple[float, Sequence[Route]]:
    """Until the deadline: start afresh from the pool's routes, and in turn go on from the best, shortened."""
    capacity, first = search.request.table.forwarding.capacity, list(search.pool.routes)
    with suppress(TimeUp):
        for attempt in count():
            if best[0] <= enough * (1 + 1e-7):
                break
            search.run.deadline.check()
            search = search.restarted(best[1] if attempt % 2 else first)
            if attempt % 2:
                search.pool.adopt(lower_cost(search.within(LoadLimit(best[0])), 0, effort=1))
            best = min(best, lower_load(search, enough, 1, capacity, stalls=3), key=lambda found: found[0])
    return best
