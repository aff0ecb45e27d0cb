"""The least worst load under ideal traffic engineering: aim at a load, and reach it or refute it."""

from collections.abc import Sequence
from contextlib import suppress

from survmap.core.choices import Route
from survmap.core.failures.loads import ideal_loads_so_far
from survmap.core.failures.overloads import Refutation
from survmap.core.runtime.deadline import TimeUp
from survmap.heuristics.search.cut_search import CutSearch
from survmap.model.log import log
from survmap.planning.proofs.load_proofs import decide_load, search_for
from survmap.run import Run

CLOSED = 1 + 1e-7  # A load this near its bound is the least.
_NEAR = 1 + 8e-4  # Aiming just above the bound spares the linear programs that a tie would need.


def worst_ideal_load(run: Run, routes: Sequence[Route]) -> float:
    needed = run.request.network.with_returns(routes, today=False)
    return ideal_loads_so_far(run.request.table, needed, run.deadline).finished().worst_utilization


def lower_ideal_load(
    search: CutSearch, worst: float, effort: int, complete: bool = False
) -> tuple[float, Sequence[Route]]:
    """From the pool's survivable routes, which reach `worst`. It raises the run's bound on the way.

    It ends when the search stalls; with a time limit or `complete`, only when the gap is closed.
    """
    run, found = search.run, search.run.found
    best = routes = list(search.pool.routes)
    stalled_at, at_the_bound = 0.0, True
    with suppress(TimeUp):
        while worst > found.load_bound * CLOSED:
            log.info(
                "traffic: the worst load is %.2f%%, and at least %.2f%%", 100 * worst, 100 * found.load_bound
            )
            low = max(found.load_bound, stalled_at, worst / 100)  # The bound may be 0.
            is_last_step = worst <= low * _NEAR**3
            if worst <= found.load_bound * _NEAR or (is_last_step and stalled_at > found.load_bound):
                aim = worst / CLOSED
            else:
                aim = low * _NEAR if at_the_bound or is_last_step else (low * worst) ** 0.5
            aimed = search_for(search, aim, routes)
            answer = decide_load(aimed, effort, complete and aim == worst / CLOSED)
            search, at_the_bound = aimed, False
            if isinstance(answer, Refutation):
                found.load_bound, routes = max(found.load_bound, answer.bound), best
            elif answer:
                routes = list(aimed.pool.routes)
                worst, best = aim, routes
                worst = worst_ideal_load(run, routes)
            elif aim < worst / CLOSED:
                stalled_at, routes = aim, best
            elif run.deadline.is_set and not aimed.pool.holds:
                stalled_at, effort = 0, 2 * effort
            else:
                break
    return worst, best
