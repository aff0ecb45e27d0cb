"""A lower bound on the moves: one in each cut or overloading set that one failure takes down today."""

from collections.abc import Collection, Iterable
from contextlib import suppress

from survmap.core import overloads
from survmap.core.cuts import Overload
from survmap.core.deadline import Deadline, TimeUp
from survmap.core.failures import LazyHits
from survmap.core.ideal import is_practical
from survmap.heuristics.search.cut_search import CutSearch
from survmap.request import Request

_ROUNDS = 6
_SHARE = 0.25  # Of the time that is left.


def moves_needed(search: CutSearch) -> float:
    request = search.request
    hits = LazyHits(request.table, request.start)
    free = {link for link, route in enumerate(request.start) if route != request.network.today[link]}
    broken = []
    with suppress(TimeUp):
        for cut in search.run.deadline.watching(sorted(search.pool.cuts, key=lambda cut: len(cut.links))):
            links = (*cut.links, *cut.spared)
            if free.isdisjoint(links) and cut.broken_by(request.table, hits, allow_unavoidable=True):
                broken.append(links)
    bound = _disjoint(broken)
    if request.limit.is_set and is_practical(request.table.forwarding):
        bound = max(bound, _with_overloads(request, broken, free, search.run.deadline.keeping(1 - _SHARE)))
    return request.least_cost + bound


def _disjoint(sets: Iterable[Collection[int]]) -> int:
    """Sets that share no link each need a move of their own."""
    taken: set[int] = set()
    count = 0
    for links in sets:
        if taken.isdisjoint(links):
            taken.update(links)
            count += 1
    return count


def _with_overloads(request: Request, sets: list[tuple[int, ...]], free: set[int], deadline: Deadline) -> int:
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
    from survmap.exact.pyomo_program import PyomoProgram  # Pyomo takes half a second to load.

    program = PyomoProgram(deadline)
    moves = {link: program.binary(("moved", link), 1) for link in sorted(set().union(*sets))}
    for number, links in enumerate(sets):
        program.require(("met", number), [moves[link] for link in links], least=1)
    solution = program.solve()
    if not solution.optimal or solution.chosen is None:
        raise TimeUp
    return {link for link, move in moves.items() if id(move) in solution.chosen}
