"""Cut generation: add the cuts, failures, channels and reach that the model's last solution broke."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations

import igraph

from survmap.core.cuts import Cut
from survmap.core.deadline import TimeUp
from survmap.core.failures import LazyHits
from survmap.core.network import Route
from survmap.exact.corridors import Corridor
from survmap.exact.model import FlowModel, Relaxed
from survmap.exact.program import Program
from survmap.exact.solvers.clauses import ClauseProgram, Unsuited
from survmap.run import Run

# Up to this many (link, fiber) pairs, one overloaded fiber brings every link into the model.
_SMALL_MODEL = 30_000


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
        self._adds_sums = not isinstance(program, ClauseProgram)
        self._protected: set[Cut] = set()
        self._cliques: set[tuple[int, ...]] = set()
        self._model = FlowModel(run.request, outside, program, corridor)

    def solve(self, start: Sequence[Route] | None = None) -> Relaxed:
        pairs = sorted(
            cut.links for cut in self._protected if len(cut.links) == 2 and cut.holds_for_every_fiber
        )
        for clique in igraph.Graph(pairs).maximal_cliques(min=3, max_results=len(pairs) + 1):
            if (links := tuple(sorted(clique))) not in self._cliques:
                self._cliques.add(links)
                self._model.keep_apart(links)
        return self._model.solve(start)

    def protect(self, cut: Cut, failures: Iterable[int] = ()) -> None:
        """Protect the cut from every listed failure, and from the pairs among `failures`."""
        request, listed = self._request, self._request.table.listed
        movable = cut.holds_for_every_fiber and not any(request.network.pinned[link] for link in cut.links)
        every_pair = request.table.double and not request.allow_unavoidable and movable
        if cut not in self._protected:
            self._protected.add(cut)
            self._model.protect(cut, range(listed))
            if movable and len(cut.links) == (3 if every_pair else 2):
                self._model.limit_transit(cut.links)
            if movable and len(cut.links) == 2 and self._adds_sums:
                self._model.forbid_crossing(cut)
            if every_pair and 4 <= len(cut.links) <= 5:
                # Of four links, a pair and the other pair make the same row.
                for half in combinations(cut.links[1:] if len(cut.links) == 4 else cut.links, 2):
                    self._model.forbid_halves(cut, half)
        self._model.protect(cut, [failure for failure in failures if failure >= listed])

    def limit_cost(self, links: Sequence[int], most: float) -> None:
        self._model.add_links(links)
        self._model.limit_cost(links, most)

    def grow(self, routes: Sequence[Route], cuts: Iterable[Cut]) -> bool:
        """Add what these routes break of the cuts and the limits. False where they break nothing."""
        run, network = self._run, self._request.network
        request = run.request
        hits = LazyHits(request.table, routes)
        grown = False
        for cut in cuts:
            run.deadline.check()
            if failures := cut.broken_by(request.table, hits, request.allow_unavoidable):
                self.protect(cut, failures)
                grown = True
        for link in network.limited:
            if not network.within_reach(link, routes[link]):
                self._model.limit_reach(link, routes[link])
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
    run: Run, cuts: Sequence[Cut], start: Sequence[Route], *, with_channels: bool = True, patient: bool = True
) -> Sequence[Route] | None:
    """Routes within the limits that keep these cuts attached, or None: a proof that there are none.

    Unless `patient`, it soon gives up and returns `start`.
    """
    request = run.request
    hits = [request.table.hits(link, route) for link, route in enumerate(start)]
    for cut in cuts:
        run.deadline.check()
        broken_by = cut.broken_by(request.table, hits, request.allow_unavoidable)
        if not all(cut.must_survive(request.table, failure, allow_unavoidable=True) for failure in broken_by):
            return None  # No link of the cut can be up after that failure.
    with suppress(Unsuited):
        routes = _satisfy(
            _CutGeneration(run, start, ClauseProgram(run.deadline, patient), False), cuts, start
        )
        if routes is None or not (with_channels and request.network.overloaded(routes)):
            return routes
    if not patient:
        return start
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


def cheapest_within(
    run: Run, links: Sequence[int], cuts: Sequence[Cut], outside: Sequence[Route], corridor: Corridor,
    most: float, solver: str,
) -> Sequence[Route] | None:  # fmt: skip
    """The cheapest routes for these links that keep these cuts attached, or None if above `most`."""
    generation = _CutGeneration(run, outside, _pyomo(run, solver, minimise=True), corridor=corridor)
    generation.limit_cost(links, most)
    for cut in cuts:
        generation.protect(cut)
    while not (relaxed := generation.solve()).infeasible:
        if relaxed.routes is None or not relaxed.optimal:
            raise TimeUp
        if not generation.grow(relaxed.routes, cuts):
            return relaxed.routes
    return None


def tighten(run: Run, likely: Sequence[Cut], corridor: Corridor | None, solver: str) -> Iterator[Relaxed]:
    """Solutions of ever tighter relaxations of the whole problem, starting with the `likely` cuts.

    Unless time runs out, the last one is infeasible or breaks nothing, and is then the optimum.
    """
    request = run.request
    routes: Sequence[Route] = request.cheapest
    cuts = dict.fromkeys(likely)
    generation = _CutGeneration(run, routes, _pyomo(run, solver, minimise=True), corridor=corridor)
    while True:
        cuts |= dict.fromkeys(run.sweep(routes).cuts(request.network))
        if not generation.grow(routes, cuts):
            yield Relaxed(optimal=True, routes=list(routes), lower_bound=request.costs.total(routes))
            return
        for cut in likely if routes is request.cheapest else ():
            generation.protect(cut)
        relaxed = generation.solve(run.found.best and run.found.best.routes)
        yield relaxed
        if relaxed.routes is None or not relaxed.optimal:
            return
        routes = relaxed.routes
