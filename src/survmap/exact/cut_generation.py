"""Cut generation: add the cuts, failures, channels and reach that the model's last solution broke."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress

from survmap.core.choices import Route
from survmap.core.failures.cuts import Cut
from survmap.core.failures.sweep import sweep
from survmap.core.failures.table import FailureTable, LazyHits
from survmap.core.runtime.deadline import SolverFault, TimeUp
from survmap.core.runtime.rival import Rival
from survmap.core.runtime.work import A_ROW_OF_A_PROGRAM
from survmap.exact.corridors import Corridor, all_held_but
from survmap.exact.implied_rows import ImpliedRows
from survmap.exact.model import FlowModel, Relaxed
from survmap.exact.program import Program, Unsuited
from survmap.exact.solvers.clauses import ClauseProgram
from survmap.model.problem.down import Down
from survmap.request import Request
from survmap.run import Run

# Up to this many (link, fiber) pairs, one overloaded fiber brings every link into the model.
_SMALL_MODEL = 30_000
_MOST_LINKS = 0.8
_FEW_CONFLICTS = 10_000
_FEW_CUTS = 128  # Writing them all at once is cheaper than a solve for each.


class CutGeneration:
    """The one loop. It keeps the given `cuts` attached, or with `every_cut` all that a sweep finds broken.

    With `tighten` it also writes rows that are implied by the others, and that a solver gains from. With
    `from_best` each solve starts from the run's best routes.
    """

    def __init__(
        self, run: Run, model: FlowModel, cuts: Iterable[Cut] = (), *, every_cut: bool = False,
        with_channels: bool = True, with_reach: bool = True, tighten: bool = True, from_best: bool = False,
    ) -> None:  # fmt: skip
        self._run, self._request, self._model = run, run.request, model
        self._cuts, self._every_cut = dict.fromkeys(cuts), every_cut
        self._with_channels, self._with_reach = with_channels, with_reach
        self._from_best = from_best
        self._implied = ImpliedRows(run.request, model) if tighten else None

    def solutions(self) -> Iterator[Relaxed]:
        """Of ever tighter relaxations. A caller that refuses one may add rows of its own before the next.

        The last is infeasible, or was stopped by the time limit, or gives no new row.
        """
        while True:
            if self._implied:
                self._implied.keep_cliques_apart()
            best = self._run.found.best if self._from_best else None
            relaxed, rows = self._model.solve(best.routes if best else None), self._model.program.row_count
            yield relaxed
            if relaxed.routes is None or relaxed.stopped:
                return
            if (
                self._model.program.row_count == rows
                and self.grow(relaxed.routes)
                and self._model.program.row_count == rows
            ):
                self._model.forbid_cycles()  # The rows are there, and only a cycle beside a route meets them.
            if self._model.program.row_count == rows:
                return

    def protect(self, cut: Cut, failures: Iterable[int] = ()) -> None:
        """Protect the cut from every listed failure, and from the sets among `failures`."""
        if cut not in self._model.survival.protected:
            self._model.survival.protect(cut)
            if self._implied:
                self._implied.add_for(cut)
        self._model.survival.protect(
            cut, [failure for failure in failures if failure >= self._request.table.listed]
        )

    def _table_as_built(self) -> FailureTable:
        """A link that the last solution has not built is as good as down."""
        problem, table = self._request.problem, self._request.table
        unbuilt = tuple(problem.links[link].id for link in sorted(self._model.unbuilt))
        return table.with_down(problem.down | Down(links=unbuilt)) if unbuilt else table

    def grow(self, routes: Sequence[Route]) -> bool:
        """Add what these routes break of the cuts and the limits. False where they break nothing."""
        run, network = self._run, self._request.network
        request, table = run.request, self._table_as_built()
        hits = LazyHits(table, routes)
        grown = False
        if self._every_cut and self._model.flows.built:  # Other links may avoid what other routes cannot.
            damage = sweep(table, routes, run.deadline)
            self._cuts |= dict.fromkeys(damage.cuts(network, unavoidable_too=not request.allow_unavoidable))
        elif self._every_cut:
            self._cuts |= dict.fromkeys(run.sweep(routes).cuts(network))
        for cut in self._cuts:
            run.deadline.check()
            if failures := cut.broken_by(table, hits, request.allow_unavoidable):
                self.protect(cut, failures)
                grown = True
        for link in network.limited if self._with_reach else ():
            if not network.within_reach(link, routes[link]):
                self._model.limit_reach(link, routes[link])
                grown = True
        if overloaded := network.crowded_fibers(routes) if self._with_channels else []:
            # With most links in the model, every limit together costs less than one more solve.
            is_nearly_whole = len(self._model.flows.links) >= _MOST_LINKS * network.link_count
            if is_nearly_whole or network.link_count * network.fiber_count <= _SMALL_MODEL:
                self._model.flows.add(range(network.link_count))
                self._model.limit_channels(range(network.fiber_count))
            else:
                self._model.flows.add(k for k in range(len(routes)) if not hits[k].isdisjoint(overloaded))
                self._model.limit_channels(overloaded)
        return self._model.part_clashes(routes) or grown or bool(overloaded)


def satisfy(
    run: Run, cuts: Sequence[Cut], start: Sequence[Route], *, with_channels: bool = True,
    patient: bool = True, only_moving: Collection[int] | None = None,
) -> Sequence[Route] | None:  # fmt: skip
    """Routes within the limits that keep these cuts attached, or None: a proof that there are none.

    Unless `patient`, it soon gives up and returns `start`. With `only_moving`, the other links keep
    their routes of `start`, and every cut that a sweep finds counts too.
    """
    request = run.request
    hits = [request.table.hits(link, route) for link, route in enumerate(start)]
    for cut in cuts:
        run.deadline.check()
        broken_by = cut.broken_by(request.table, hits, request.allow_unavoidable)
        if not all(cut.must_survive(request.table, failure, allow_unavoidable=True) for failure in broken_by):
            return None  # No link of the cut can be up after that failure.
    if run.with_wavelengths:
        return _satisfy(run, ClauseProgram(run.deadline, run.found.work), cuts, start, True, only_moving)

    def by_program() -> Sequence[Route] | None:
        program = _pyomo(run, "highs", minimise=False)
        routes = _satisfy(run, program, cuts, start, with_channels, only_moving)
        if routes is not None:
            run.found.work.add(program.row_count * A_ROW_OF_A_PROGRAM)
        return routes

    def stop_at_its_proof() -> None:
        if None in rival.so_far():
            raise Unsuited

    with Rival(by_program, run.deadline) as rival:
        with suppress(Unsuited):
            conflicts, watch = (
                (patience_of(request), stop_at_its_proof) if patient else (_FEW_CONFLICTS, None)
            )
            program = ClauseProgram(run.deadline, run.found.work, conflicts, watch)
            routes = _satisfy(run, program, cuts, start, False, only_moving)
            if routes is None or not (with_channels and request.network.crowded_fibers(routes)):
                return routes
        return rival.answer() if patient else start


def patience_of(request: Request) -> int:
    """The conflicts that clauses get before the program's routes count. Risk groups weaken its relaxation."""
    has_groups = any(
        len(request.table.loss(f).fibers) > 1 for f in range(request.table.singles, request.table.listed)
    )
    return 3_000_000 if has_groups else 200_000


def _pyomo(run: Run, solver: str, minimise: bool) -> Program:
    from survmap.exact.pyomo_program import PyomoProgram  # Pyomo takes half a second to load.

    return PyomoProgram(run.deadline, solver, minimise)


def _satisfy(
    run: Run,
    program: Program,
    cuts: Sequence[Cut],
    start: Sequence[Route],
    with_channels: bool,
    only_moving: Collection[int] | None,
) -> Sequence[Route] | None:
    corridor = None if only_moving is None else all_held_but(run.request.network, only_moving, start)
    model = FlowModel(run.request, start, program, corridor)
    if run.with_wavelengths:
        model.add_wavelengths()
    generation = CutGeneration(
        run, model, cuts, every_cut=only_moving is not None, with_channels=with_channels
    )
    if not generation.grow(start):
        return list(start)
    if len(cuts) <= _FEW_CUTS:
        for cut in cuts:
            generation.protect(cut)
    return _last_routes(generation)


def _last_routes(generation: CutGeneration, must_be_optimal: bool = False) -> Sequence[Route] | None:
    *_, last = generation.solutions()
    if last.stopped:
        raise TimeUp
    if must_be_optimal and not (last.optimal or last.infeasible):
        raise SolverFault("it ended with a gap, and survmap does not know how to ask it for a gap of zero")
    return last.routes


def cheapest_within(
    run: Run, links: Sequence[int], cuts: Sequence[Cut], outside: Sequence[Route], corridor: Corridor,
    most: float, solver: str,
) -> Sequence[Route] | None:  # fmt: skip
    """The cheapest routes for these links that keep these cuts attached, or None if above `most`."""
    model = FlowModel(run.request, outside, _pyomo(run, solver, minimise=True), corridor)
    model.flows.add(links)
    model.limit_cost(links, most)
    generation = CutGeneration(run, model, cuts)
    for cut in cuts:
        generation.protect(cut)
    return _last_routes(generation, must_be_optimal=True)


def tighten(run: Run, likely: Sequence[Cut], corridor: Corridor | None, solver: str) -> Iterator[Relaxed]:
    """Solutions of ever tighter relaxations of the whole problem, starting with the `likely` cuts.

    Unless time runs out, the last one is infeasible or breaks nothing, and is then the optimum.
    """
    request, cheapest = run.request, run.request.cheapest
    model = FlowModel(request, cheapest, _pyomo(run, solver, minimise=True), corridor)
    if run.with_wavelengths:
        model.add_wavelengths()
    generation = CutGeneration(run, model, likely, every_cut=True, from_best=not run.with_wavelengths)
    if not generation.grow(cheapest):
        yield Relaxed(routes=list(cheapest), lower_bound=request.costs.total(cheapest))
        return
    for cut in likely:
        generation.protect(cut)
    yield from generation.solutions()
