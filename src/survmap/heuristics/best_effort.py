"""Where no mapping is survivable: the one with the fewest breaking failures that can be found."""

from collections import Counter
from contextlib import suppress

from survmap.deadline import TimeUp
from survmap.heuristics.cut_search import CutSearch
from survmap.network import Route

_ROUNDS = 6
_DESCENT_PASSES = 4


def least_damage(search: CutSearch) -> list[Route]:
    """Alternate the weighted search, which shakes the routes, with a descent on the count of failures.

    Routes within the channel limits rank first, then those with fewer breaking failures.
    """
    task, pool = search.task, search.pool
    best, best_rank = list(pool.routes), None
    conceded: set[int] = set()
    with suppress(TimeUp):
        pool.adopt(task.start)
        idle = 0
        for _ in range(3 * _ROUNDS):
            search.forget()
            search.run(patience=20)
            _descend(search, conceded)
            known = len(pool.cuts)
            damage = search.sweep()
            if not task.allow_unavoidable:
                conceded.update(found.failure for found in damage.breaks if found.least_pieces > 1)
            breaking = damage.worse_than_need_be if task.allow_unavoidable else damage.breaking
            overload = -int(pool.spare[pool.overloaded()].sum())
            rank = (overload, breaking, damage.worse_than_need_be, task.cost(pool.routes))
            if best_rank is None or rank < best_rank:
                idle = 0 if best_rank is None or rank[:2] < best_rank[:2] else idle
                best, best_rank = list(pool.routes), rank
            idle += 1
            at_floor = best_rank[0] + best_rank[2] <= 1 and not conceded
            if at_floor or idle > (_ROUNDS if len(pool.cuts) > known else _ROUNDS // 2):
                break
    return best


def _descend(search: CutSearch, conceded: set[int]) -> None:
    """Move each link in turn so that it adds the fewest failures to those that break anyway."""
    task, pool = search.task, search.pool
    for _ in range(_DESCENT_PASSES):
        before = (len(pool.breakers), task.cost(pool.routes))
        links = {link for cut in pool.broken for link in pool.cuts[cut].links}
        links.update(link for fiber in pool.overloaded() for link in pool.carried[fiber])
        links.update(link for link, route in enumerate(pool.routes) if route != task.start[link])
        for link in task.rng.sample(sorted(links), len(links)):
            task.deadline.check()
            _move_to_least_damage(search, link, conceded)
        if (len(pool.breakers), task.cost(pool.routes)) == before:
            return


def _move_to_least_damage(search: CutSearch, link: int, conceded: set[int]) -> None:
    pool, table = search.pool, search.task.table
    own = Counter(failure for cut in pool.cuts_of[link] for failure in pool.broken.get(cut, ()))
    heavy = search.step * table.network.node_count

    def weigh(failure: int) -> float:
        if failure in conceded or pool.breakers.get(failure, 0) > own.get(failure, 0):
            return search.step / 8
        # A fiber that breaks a cut alone also breaks it in every pair.
        return heavy * (8 if table.double and failure < table.fiber_count else 1)

    if move := search.best_move(link, search.penalty(link, weigh)):
        pool.move(link, move.route)
