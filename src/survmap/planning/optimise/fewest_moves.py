"""The fewest moves from today's routes, and a bound on them.

Each cut or overloading set that one failure takes down today needs one of its links moved.
"""

from collections.abc import Collection, Iterable
from contextlib import suppress

from survmap.core.failures import overloads
from survmap.core.failures.cuts import Overload
from survmap.core.failures.table import LazyHits
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.core.traffic.ideal import is_practical
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.local_search_cost import lower_cost, with_restarts, with_shortcuts
from survmap.planning.optimise.move_sets import MoveSets, TooMany, meeting
from survmap.request import Request
from survmap.run import Outcome

_ROUNDS = 6
_WORK_ON_SETS = 4000
_FEW_MOVES = 4  # Up to so many, trying all choices is sooner done than loading Pyomo.


def fewest_moves(search: CutSearch, effort: int) -> Outcome:
    """The search's pool must hold routes that survive, within the limit on loads."""
    run, request, total = search.run, search.request, search.request.costs.total
    free = frozenset(k for k, route in enumerate(request.start) if route != request.network.today[k])
    needed = _broken_today(search, free)
    moves = _disjoint(needed)
    if request.limit.is_set and is_practical(request.table.forwarding):
        moves = max(moves, _with_overloads(request, needed, free, run.deadline.share(SHARES.bound_on_moves)))
    bound = run.found.raise_cost_bound(request.least_cost + moves)
    best = lower_cost(search, bound, 2 * effort)
    with suppress(TimeUp, TooMany):
        sets = MoveSets(run.phase(SHARES.ruling_out_moves), needed, free, _WORK_ON_SETS * effort**2)
        while bound < total(best):
            if (routes := sets.routes_with(int(bound - request.least_cost))) is None:
                bound = run.found.raise_cost_bound(bound + 1)
                continue
            search.pool.adopt(routes)
            if search.passes_sweep():
                best = with_shortcuts(search, lower_cost(search, 0, effort))
            break
    return Outcome(with_restarts(search, best, bound, effort), lower_bound=bound)


def _broken_today(search: CutSearch, free: Collection[int]) -> list[tuple[int, ...]]:
    request, broken = search.request, []
    hits = LazyHits(request.table, request.start)
    with suppress(TimeUp):
        for cut in search.run.deadline.watching(sorted(search.pool.cuts, key=lambda cut: len(cut.links))):
            links = (*cut.links, *cut.spared)
            is_held = not any(link in free for link in links)
            if is_held and cut.broken_by(request.table, hits, allow_unavoidable=True):
                broken.append(links)
    return broken


def _disjoint(sets: Iterable[Collection[int]]) -> int:
    """Sets that share no link each need a move of their own."""
    taken: set[int] = set()
    count = 0
    for links in sets:
        if taken.isdisjoint(links):
            taken.update(links)
            count += 1
    return count


def _with_overloads(
    request: Request, sets: list[tuple[int, ...]], free: Collection[int], deadline: Deadline
) -> int:
    """The fewest links that meet every set. Each round adds the sets that those links would leave."""
    table, limit = request.table, request.limit.highest
    moved: set[int] = set()
    with suppress(TimeUp):
        outages = overloads.over_under_ecmp(table, request.start, limit, deadline)
        today = [overloads.overload_of(table, outage).without(free) for outage in outages]
        for _ in range(_ROUNDS):
            known, spared = len(sets), set(moved)
            for whole in sorted(today, key=lambda overload: len(overload.links)):
                while (
                    found := _part_that_overloads(request, whole.without(spared), limit, deadline)
                ) is not None:
                    sets.append(found.links)
                    spared.add(max(found.links, key=table.forwarding.normal_gbps.__getitem__))
            if len(sets) == known and moved:
                break
            moved = _fewest_meeting(sets, deadline)
    return max(len(moved), _disjoint(sorted(sets, key=len)))


def _part_that_overloads(
    request: Request, whole: Overload, limit: float, deadline: Deadline
) -> Overload | None:
    if not overloads.overloads(request.table, whole, limit, deadline, rough=True):
        return None
    found = overloads.shrunk(request.table, whole, limit, deadline, rough=True)
    return found if found.links else None


def _fewest_meeting(sets: list[tuple[int, ...]], deadline: Deadline) -> set[int]:
    for size in range(_disjoint(sorted(sets, key=len)), _FEW_MOVES + 1):
        for chosen in meeting(sets, size, deadline.check):
            return set(chosen)
    from survmap.exact.pyomo_program import PyomoProgram  # Pyomo takes half a second to load.

    program = PyomoProgram(deadline)
    moves = {link: program.binary(("moved", link), 1) for link in sorted(set().union(*sets))}
    for number, links in enumerate(sets):
        program.require(("met", number), [moves[link] for link in links], least=1)
    solution = program.solve()
    if not solution.optimal or solution.chosen is None:
        raise TimeUp
    return {link for link, move in moves.items() if id(move) in solution.chosen}
