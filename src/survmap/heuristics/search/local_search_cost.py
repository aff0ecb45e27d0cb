"""Local search on cost: make a survivable mapping cheaper, and keep it survivable."""

from contextlib import suppress

from survmap.core.choices import Route
from survmap.core.runtime.deadline import TimeUp
from survmap.heuristics.search.cut_search import CutSearch

_NEAR_ENOUGH = 0.003  # A gap to the lower bound that is not worth the time.
_KICKS_A_ROUND = 30
_REPAIR_MOVES = 8
_RESTARTS = 8
_SAME_COST = 1 + 1e-11


def lower_cost(search: CutSearch, lower_bound: float, effort: int) -> list[Route]:
    """The cheapest survivable routes found from those in the search's pool, which must be survivable."""
    run, pool = search.run, search.pool
    costs = search.request.costs
    best = list(pool.routes)
    with suppress(TimeUp):
        for _ in range(effort):
            if costs.total_in_search(best) <= lower_bound * (1 + _NEAR_ENOUGH / effort):
                break
            detours = [link for link in range(len(best)) if _is_detour(search, link)]
            run.rng.shuffle(detours)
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
            settled = search.settle(patience=50)
            if settled and costs.total_in_search(pool.routes) <= costs.total_in_search(best):
                best = list(pool.routes)
            else:
                pool.adopt(best)
    return best


def with_shortcuts(search: CutSearch, routes: list[Route]) -> list[Route]:
    """Under ECMP a link may have to share a fiber with another. No shortest path shows that."""
    pool, best = search.pool, list(routes)
    with suppress(TimeUp):
        pool.adopt(best)
        for link in [link for link in range(len(best)) if _is_detour(search, link)]:
            for route in _shortcuts(search, link):
                _check_time(search)
                pool.move(link, route)
                if pool.holds and search.passes_sweep():
                    best[link] = route
                    break
                pool.move(link, best[link])
    return best


def _shortcuts(search: CutSearch, link: int) -> list[Route]:
    """The link's route with a stretch replaced by one fiber, the shortest first."""
    network, route = search.request.network, search.pool.routes[link]
    nodes = [network.link_nodes[link][0]]
    for fiber in route:
        nodes.append(sum(network.fiber_ends[fiber]) - nodes[-1])
    place, found = {node: number for number, node in enumerate(nodes)}, []
    for fiber, ends in enumerate(network.fiber_ends):
        first, last = sorted(place.get(end, -1) for end in ends)
        if 0 <= first < last - 1:
            found.append((*route[:first], fiber, *route[last:]))
    allows = network.choices(link).allows
    return sorted((new for new in found if allows(new) and network.within_reach(link, new)), key=len)


def with_restarts(search: CutSearch, best: list[Route], lower_bound: float, effort: int) -> list[Route]:
    """Start afresh a few times: which links move first decides much of how many must."""
    request = search.request
    with suppress(TimeUp):
        for _ in range(_RESTARTS * effort):
            if request.costs.total(best) <= lower_bound:
                break
            _check_time(search)
            search.pool.adopt(request.start)
            search.forget()
            if search.settle(patience=100):
                found = lower_cost(search, lower_bound, 2 * effort)
                best = min(best, found, key=request.costs.total_in_search)
    return best


def _check_time(search: CutSearch) -> None:
    """Stop while there is still time to verify."""
    if search.run.deadline.remaining < 2 * search.run.found.sweep_seconds:
        raise search.run.deadline.time_up()


def _is_detour(search: CutSearch, link: int) -> bool:
    route, start = search.pool.routes[link], search.request.start[link]
    cost = search.request.costs.in_search
    return route is not start and cost(link, route) > cost(link, start) * _SAME_COST


def _shorten(search: CutSearch, link: int) -> None:
    """Give the link its cheapest route that breaks nothing."""
    pool, forbidding, cost = search.pool, search.forbidding, search.request.costs.in_search
    before = pool.routes[link]
    if move := search.best_move(link, search.penalty(link, lambda _: forbidding), forbidding):
        pool.move(link, move.route)
        if not pool.holds or cost(link, move.route) > cost(link, before):
            pool.move(link, before)


def _kick(search: CutSearch, link: int) -> None:
    """Force the link on to a cheapest route and let others give way. Undo it all if that costs more."""
    run, pool = search.run, search.pool
    request = run.request
    if not _is_detour(search, link):
        return
    search.forget()
    if request.costs.additive:
        route = request.finder.find(link, search.penalty(link) * run.rng.choice([1e-5, 1e-2, 0.3]), run.rng)
    else:
        route = request.start[link]
    before = {link: pool.routes[link]}
    pool.move(link, route)
    for _ in range(_REPAIR_MOVES):
        if pool.holds:
            break
        if move := search.next_move(frozen=[link]):
            before.setdefault(move.link, pool.routes[move.link])
            pool.move(move.link, move.route)
    cost = request.costs.in_search
    was, now = (sum(cost(k, routes[k]) for k in before) for routes in (before, pool.routes))
    if not pool.holds or now > was * _SAME_COST:
        for moved, old in before.items():
            pool.move(moved, old)
