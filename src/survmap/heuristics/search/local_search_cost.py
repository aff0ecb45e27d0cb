"""Local search on cost: make a survivable mapping cheaper, and keep it survivable."""

from contextlib import suppress

from survmap.core.deadline import TimeUp
from survmap.core.network import Route
from survmap.heuristics.search.cut_search import CutSearch

_NEAR_ENOUGH = 0.003  # A gap to the lower bound that is not worth the time.
_KICKS_A_ROUND = 30
_REPAIR_MOVES = 8
_RESTARTS = 8


def lower_cost(search: CutSearch, lower_bound: float, effort: int) -> list[Route]:
    """The cheapest survivable routes found from those in the search's pool, which must be survivable."""
    task, pool = search.task, search.pool
    best = list(pool.routes)
    with suppress(TimeUp):
        for _ in range(effort):
            if task.cost(best) <= lower_bound * (1 + _NEAR_ENOUGH / effort) and task.objective != "changes":
                break
            detours = _detours(search)
            task.rng.shuffle(detours)
            kicks = (detours * 4 * effort)[: _KICKS_A_ROUND * effort]
            for link in detours:
                _check_time(search)
                _shorten(search, link)
            for link in kicks:
                _check_time(search)
                _kick(search, link)
            if pool.routes == best:
                break
            # The pool holds only some cuts, so the new routes need a sweep, and perhaps fixing.
            search.forget()
            if search.settle(patience=50) and _price(search, pool.routes) <= _price(search, best):
                best = list(pool.routes)
            else:
                pool.adopt(best)
    return best


def fewest_changes(search: CutSearch, lower_bound: float, effort: int) -> list[Route]:
    """Lower the cost, and start afresh a few times: which links move first decides much of how many must."""
    task = search.task
    best = lower_cost(search, lower_bound, 2 * effort)
    with suppress(TimeUp):
        for _ in range(_RESTARTS * effort):
            if task.cost(best) <= lower_bound:
                break
            _check_time(search)
            search.pool.adopt(task.start)
            search.forget()
            if search.settle(patience=100):
                best = min(
                    best,
                    lower_cost(search, lower_bound, 2 * effort),
                    key=lambda routes: _price(search, routes),
                )
    return best


def _check_time(search: CutSearch) -> None:
    """Stop while there is still time to verify."""
    if search.task.deadline.remaining < 2 * search.sweep_seconds:
        raise TimeUp


def _price(search: CutSearch, routes: list[Route]) -> float:
    return sum(search.price(link, route) for link, route in enumerate(routes))


def _excess(search: CutSearch, link: int) -> float:
    route, start = search.pool.routes[link], search.task.start[link]
    return 0 if route is start else search.price(link, route) - search.price(link, start)


def _detours(search: CutSearch) -> list[int]:
    return [link for link in range(len(search.pool.routes)) if _excess(search, link) > 1e-9]


def _shorten(search: CutSearch, link: int) -> None:
    """Give the link its cheapest route that breaks nothing."""
    pool, forbidding = search.pool, search.forbidding
    before = pool.routes[link]
    if move := search.best_move(link, search.penalty(link, lambda _: forbidding), forbidding):
        pool.move(link, move.route)
        if not pool.holds or search.price(link, move.route) > search.price(link, before):
            pool.move(link, before)


def _kick(search: CutSearch, link: int) -> None:
    """Force the link on to a cheapest route and let others give way. Undo it all if that costs more."""
    task, pool = search.task, search.pool
    if _excess(search, link) <= 1e-9:
        return
    search.forget()
    if task.objective == "changes":
        route = task.start[link]
    else:
        route = task.finder.find(link, search.penalty(link) * task.rng.choice([1e-5, 1e-2, 0.3]), task.rng)
    before = {link: pool.routes[link]}
    pool.move(link, route)
    for _ in range(_REPAIR_MOVES):
        if pool.holds:
            break
        if move := search.next_move(frozen=[link]):
            before.setdefault(move.link, pool.routes[move.link])
            pool.move(move.link, move.route)
    change = sum(search.price(k, pool.routes[k]) - search.price(k, old) for k, old in before.items())
    if not pool.holds or change > 1e-9:
        for moved, old in before.items():
            pool.move(moved, old)
