"""Grow the model by what its last solution broke: cuts, failures, channels and reach."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations

import igraph

from survmap.core.cuts import Cut
from survmap.core.deadline import TimeUp
from survmap.core.network import Route
from survmap.core.task import Task
from survmap.exact.clauses import ClauseProgram, Unsuited
from survmap.exact.model import FlowModel, Relaxed
from survmap.exact.program import Program

# Up to this many (link, fiber) pairs, one overloaded fiber brings every link into the model.
_SMALL_MODEL = 30_000


class _Generation:
    def __init__(
        self, task: Task, outside: Sequence[Route], program: Program, with_channels: bool = True
    ) -> None:
        self._task = task
        self._with_channels = with_channels
        self._protected: set[Cut] = set()
        self._cliques: set[tuple[int, ...]] = set()
        self._model = FlowModel(task, outside, program)

    def solve(self) -> Relaxed:
        pairs = sorted(cut.links for cut in self._protected if len(cut.links) == 2)
        for clique in igraph.Graph(pairs).maximal_cliques(min=3, max_results=len(pairs) + 1):
            if (links := tuple(sorted(clique))) not in self._cliques:
                self._cliques.add(links)
                self._model.keep_apart(links)
        return self._model.solve()

    def protect(self, cut: Cut, failures: Iterable[int] = ()) -> None:
        """Protect the cut from every listed failure, and from the pairs among `failures`."""
        task, listed = self._task, self._task.table.listed
        movable = not any(task.network.pinned[link] for link in cut.links)
        every_pair = task.table.double and not task.allow_unavoidable and movable
        if cut not in self._protected:
            self._protected.add(cut)
            self._model.protect(cut, range(listed))
            if movable and len(cut.links) == (3 if every_pair else 2):
                self._model.limit_transit(cut.links)
            if every_pair and 4 <= len(cut.links) <= 5:
                # Of four links, a pair and the other pair make the same row.
                for half in combinations(cut.links[1:] if len(cut.links) == 4 else cut.links, 2):
                    self._model.forbid_halves(cut, half)
        self._model.protect(cut, [failure for failure in failures if failure >= listed])

    def grow(self, routes: Sequence[Route], cuts: Iterable[Cut]) -> bool:
        """Add what these routes break of the cuts and the limits. False where they break nothing."""
        task, network = self._task, self._task.network
        hits = [task.table.hits(route) for route in routes]
        grown = False
        for cut in cuts:
            task.deadline.check()
            if failures := cut.broken_by(task.table, hits, task.allow_unavoidable):
                self.protect(cut, failures)
                grown = True
        for link, route in enumerate(routes):
            if not network.within_reach(link, route):
                self._model.limit_reach(link, route)
                grown = True
        if overloaded := network.overloaded(routes) if self._with_channels else []:
            if network.link_count * network.fiber_count <= _SMALL_MODEL:
                self._model.add_links(range(network.link_count))
                self._model.limit_channels(range(network.fiber_count))
            else:
                self._model.add_links(k for k in range(len(routes)) if not hits[k].isdisjoint(overloaded))
                self._model.limit_channels(overloaded)
        return grown or bool(overloaded)


def satisfy(
    task: Task, cuts: Sequence[Cut], start: Sequence[Route], *, with_channels: bool = True
) -> Sequence[Route] | None:
    """Routes within the limits that keep these cuts attached, or None: a proof that there are none."""
    hits = [task.table.hits(route) for route in start]
    for cut in cuts:
        task.deadline.check()
        broken_by = cut.broken_by(task.table, hits, task.allow_unavoidable)
        if not all(cut.must_survive(task.table, failure, allow_unavoidable=True) for failure in broken_by):
            return None  # No link of the cut can be up after that failure.
    with suppress(Unsuited):
        routes = _satisfy(_Generation(task, start, ClauseProgram(task.deadline), False), cuts, start)
        if routes is None or not (with_channels and task.network.overloaded(routes)):
            return routes
    return _satisfy(_Generation(task, start, _highs(task, minimise=False), with_channels), cuts, start)


def _highs(task: Task, minimise: bool) -> Program:
    from survmap.exact.highs import HighsProgram  # Pyomo takes half a second to load.

    return HighsProgram(task.deadline, minimise)


def _satisfy(generation: _Generation, cuts: Sequence[Cut], routes: Sequence[Route]) -> Sequence[Route] | None:
    while generation.grow(routes, cuts):
        if len(cuts) <= 64:  # Cheaper than a solve for each.
            for cut in cuts:
                generation.protect(cut)
        relaxed = generation.solve()
        if relaxed.infeasible:
            return None
        if relaxed.routes is None:
            raise TimeUp
        routes = relaxed.routes
    return routes


def tighten(task: Task, likely: Iterable[Cut]) -> Iterator[Relaxed]:
    """Solutions of ever tighter relaxations, which start from the `likely` cuts.

    Unless time runs out, the last one is infeasible or breaks nothing, and is then the optimum.
    """
    generation = _Generation(task, task.cheapest, _highs(task, minimise=True))
    cuts = dict.fromkeys(likely)
    routes: Sequence[Route] = task.cheapest
    while True:
        pieces = task.sweep(routes).avoidable_pieces()
        known, cuts = cuts, cuts | dict.fromkeys(Cut.around(task.network, piece) for piece in pieces)
        if not generation.grow(routes, cuts):
            return
        if routes is task.cheapest:
            for cut in known:
                generation.protect(cut)
        relaxed = generation.solve()
        yield relaxed
        if relaxed.routes is None or not relaxed.optimal:
            return
        routes = relaxed.routes
