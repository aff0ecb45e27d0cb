"""Cut generation: add the cuts, failures, channels and reach that the model's last solution broke."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations

import igraph

from survmap.core.cuts import Cut
from survmap.core.deadline import TimeUp
from survmap.core.network import Route
from survmap.exact.clauses import ClauseProgram, Unsuited
from survmap.exact.corridors import Corridor
from survmap.exact.model import FlowModel, Relaxed
from survmap.exact.program import Program
from survmap.run import Run

# Up to this many (link, fiber) pairs, one overloaded fiber brings every link into the model.
_SMALL_MODEL = 30_000


@dataclass(frozen=True)
class Fixing:
    """Links that priced cuts tie together form a cluster. Where a cluster's routes in the best mapping meet
    its own bound, they are its `outside` routes, until a link of it enters the model and brings `tied` cuts.
    """

    outside: Sequence[Route]
    likely: Sequence[Cut]
    corridor: Corridor | None = None
    tied: Mapping[int, Sequence[Cut]] = field(default_factory=dict)


class _CutGeneration:
    def __init__(
        self,
        run: Run,
        outside: Sequence[Route],
        program: Program,
        with_channels: bool = True,
        corridor: Corridor | None = None,
    ) -> None:
        self._run, self._request = run, run.request
        self._with_channels = with_channels
        self._protected: set[Cut] = set()
        self._cliques: set[tuple[int, ...]] = set()
        self._model = FlowModel(run.request, outside, program, corridor)

    def solve(self, start: Sequence[Route] | None = None) -> Relaxed:
        pairs = sorted(cut.links for cut in self._protected if len(cut.links) == 2)
        for clique in igraph.Graph(pairs).maximal_cliques(min=3, max_results=len(pairs) + 1):
            if (links := tuple(sorted(clique))) not in self._cliques:
                self._cliques.add(links)
                self._model.keep_apart(links)
        return self._model.solve(start)

    def protect(self, cut: Cut, failures: Iterable[int] = ()) -> None:
        """Protect the cut from every listed failure, and from the pairs among `failures`."""
        request, listed = self._request, self._request.table.listed
        movable = not any(request.network.pinned[link] for link in cut.links)
        every_pair = request.table.double and not request.allow_unavoidable and movable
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

    def bring_in(self, tied: Mapping[int, Sequence[Cut]]) -> None:
        """Protect the cuts tied to each link of the model, and to the links that those bring."""
        while cuts := [c for k in self._model.links for c in tied.get(k, ()) if c not in self._protected]:
            for cut in dict.fromkeys(cuts):
                self.protect(cut)

    def grow(self, routes: Sequence[Route], cuts: Iterable[Cut]) -> bool:
        """Add what these routes break of the cuts and the limits. False where they break nothing."""
        run, network = self._run, self._request.network
        request = run.request
        hits = [request.table.hits(link, route) for link, route in enumerate(routes)]
        grown = False
        for cut in cuts:
            run.deadline.check()
            if failures := cut.broken_by(request.table, hits, request.allow_unavoidable):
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
    run: Run, cuts: Sequence[Cut], start: Sequence[Route], *, with_channels: bool = True
) -> Sequence[Route] | None:
    """Routes within the limits that keep these cuts attached, or None: a proof that there are none."""
    request = run.request
    hits = [request.table.hits(link, route) for link, route in enumerate(start)]
    for cut in cuts:
        run.deadline.check()
        broken_by = cut.broken_by(request.table, hits, request.allow_unavoidable)
        if not all(cut.must_survive(request.table, failure, allow_unavoidable=True) for failure in broken_by):
            return None  # No link of the cut can be up after that failure.
    with suppress(Unsuited):
        routes = _satisfy(_CutGeneration(run, start, ClauseProgram(run.deadline), False), cuts, start)
        if routes is None or not (with_channels and request.network.overloaded(routes)):
            return routes
    return _satisfy(
        _CutGeneration(run, start, _pyomo(run, "highs", minimise=False), with_channels), cuts, start
    )


def _pyomo(run: Run, solver: str, minimise: bool) -> Program:
    from survmap.exact.pyomo_program import PyomoProgram  # Pyomo takes half a second to load.

    return PyomoProgram(run.deadline, solver, minimise)


def _satisfy(
    generation: _CutGeneration, cuts: Sequence[Cut], routes: Sequence[Route]
) -> Sequence[Route] | None:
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


def tighten(run: Run, fixing: Fixing, solver: str) -> Iterator[Relaxed]:
    """Solutions of ever tighter relaxations.

    Unless time runs out, the last one is infeasible or breaks nothing, and is then the optimum.
    """
    request = run.request
    routes, cuts = fixing.outside, dict.fromkeys(fixing.likely)
    generation = _CutGeneration(run, routes, _pyomo(run, solver, minimise=True), corridor=fixing.corridor)
    while True:
        pieces = run.sweep(routes).avoidable_pieces()
        cuts |= dict.fromkeys(Cut.around(request.network, piece) for piece in pieces)
        if not generation.grow(routes, cuts):
            yield Relaxed(optimal=True, routes=list(routes), lower_bound=request.costs.total(routes))
            return
        for cut in fixing.likely if routes is fixing.outside else ():
            generation.protect(cut)
        generation.bring_in(fixing.tied)
        relaxed = generation.solve(run.found.best and run.found.best.routes)
        yield relaxed
        if relaxed.routes is None or not relaxed.optimal:
            return
        routes = relaxed.routes
