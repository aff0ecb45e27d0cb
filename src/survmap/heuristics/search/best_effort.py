"""Where no mapping is survivable: the one with the fewest breaking failures that can be found."""

from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from survmap.core.choices import Route
from survmap.core.runtime.deadline import TimeUp
from survmap.heuristics.search.cut_search import CutSearch

_MOST_ROUNDS = 18
_IDLE_ROUNDS = 4
_DESCENT_PASSES = 4


class _Rank(NamedTuple):
    overload: int
    breaking: int
    improvable: int
    cost: float


def least_damage(search: CutSearch) -> list[Route]:
    """Alternate the weighted search, which shakes the routes, with a descent on the count of failures."""
    request, pool = search.request, search.pool
    best = list(pool.routes)
    conceded: set[int] = set()
    with suppress(TimeUp):
        best_rank, idle = _rank(search, conceded), 0
        pool.adopt(request.start)
        for _ in range(_MOST_ROUNDS):
            rank = _rank(search, conceded)
            idle = 0 if rank[:2] < best_rank[:2] else idle + 1
            if rank < best_rank:
                best, best_rank = list(pool.routes), rank
            if idle > _IDLE_ROUNDS or rank.overload + rank.improvable == 0:
                break
            search.forget()
            search.fix_pool(patience=20)
            _descend(search, conceded)
    return best


def _rank(search: CutSearch, conceded: set[int]) -> _Rank:
    """Also adds to `conceded` the failures that count as breaking whatever the routes."""
    request, pool, damage = search.request, search.pool, search.sweep()
    if not request.allow_unavoidable:
        conceded.update(found.failure for found in damage.breaks if found.least_pieces > 1)
    breaking = damage.improvable if request.allow_unavoidable else damage.breaking
    return _Rank(pool.overload, breaking, damage.improvable, request.costs.total(pool.routes))


def _descend(search: CutSearch, conceded: set[int]) -> None:
    """Reroute each link in turn so that it adds the fewest failures to those that break anyway."""
    run, pool = search.run, search.pool
    request = run.request
    for _ in range(_DESCENT_PASSES):
        before = (len(pool.breakers), request.costs.total(pool.routes))
        links = pool.links_at_fault()
        links.update(link for link, route in enumerate(pool.routes) if route != request.start[link])
        for link in run.rng.sample(sorted(links), len(links)):
            run.deadline.check()
            _move_to_least_damage(search, link, conceded)
        if (len(pool.breakers), request.costs.total(pool.routes)) == before:
            return


def _move_to_least_damage(search: CutSearch, link: int, conceded: set[int]) -> None:
    pool, table = search.pool, search.request.table
    own = Counter(failure for cut in pool.cuts_of[link] for failure in pool.broken.get(cut, ()))
    heavy = search.step * table.network.node_count

    def weigh(failure: int) -> float:
        if failure in conceded or pool.breakers.get(failure, 0) > own.get(failure, 0):
            return search.step / 8
        # A set that breaks a cut also breaks it in every larger set.
        is_part_of_others = 0 < table.cuts_in(failure) < table.most_cuts
        return heavy * (8 if is_part_of_others else 1)

    if move := search.best_move(link, search.penalty(link, weigh)):
        pool.move(link, move.route)
