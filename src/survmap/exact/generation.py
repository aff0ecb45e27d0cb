"""Grow the model by what its last solution broke: cuts, failures, channels and reach."""

from collections.abc import Iterable, Iterator, Sequence

from survmap.cuts import Cut
from survmap.deadline import TimeUp
from survmap.exact.model import FlowModel, Relaxed
from survmap.network import Route
from survmap.sweep import sweep
from survmap.task import Task

# Up to this many (link, fiber) pairs, one overloaded fiber brings every link into the model.
_SMALL_MODEL = 30_000


class _Generation:
    def __init__(self, task: Task, outside: Sequence[Route], with_channels: bool = True) -> None:
        self._task = task
        self._with_channels = with_channels
        self._protected: set[Cut] = set()
        self.model = FlowModel(task, outside)

    def protect(self, cut: Cut, failures: Iterable[int] = ()) -> None:
        """Protect the cut from every listed failure, and from the pairs among `failures`."""
        listed = self._task.table.listed
        if cut not in self._protected:
            self._protected.add(cut)
            self.model.protect(cut, range(listed))
        self.model.protect(cut, [failure for failure in failures if failure >= listed])

    def grow(self, routes: Sequence[Route], cuts: Iterable[Cut]) -> bool:
        """Add what these routes break of the cuts and the limits. False where they break nothing."""
        task, network = self._task, self._task.network
        hits = [task.table.hits(route) for route in routes]
        grown = False
        for cut in cuts:
            if failures := cut.broken_by(task.table, hits, task.allow_unavoidable):
                self.protect(cut, failures)
                grown = True
        for link, route in enumerate(routes):
            if not network.within_reach(link, route):
                self.model.limit_reach(link, route)
                grown = True
        if overloaded := network.overloaded(routes) if self._with_channels else []:
            if network.link_count * network.fiber_count <= _SMALL_MODEL:
                self.model.add_links(range(network.link_count))
                self.model.limit_channels(range(network.fiber_count))
            else:
                self.model.add_links(k for k in range(len(routes)) if not hits[k].isdisjoint(overloaded))
                self.model.limit_channels(overloaded)
        return grown or bool(overloaded)


def satisfy(
    task: Task, cuts: Sequence[Cut], start: Sequence[Route], *, with_channels: bool = True
) -> Sequence[Route] | None:
    """Routes within the limits that keep these cuts attached, or None: a proof that there are none."""
    generation = _Generation(task, start, with_channels)
    routes = start
    while generation.grow(routes, cuts):
        if len(cuts) <= 16:  # Cheaper than a solve for each.
            for cut in cuts:
                generation.protect(cut)
        relaxed = generation.model.solve(any_solution=True)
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
    generation = _Generation(task, task.cheapest)
    cuts = dict.fromkeys(likely)
    routes: Sequence[Route] = task.cheapest
    while True:
        pieces = sweep(task.table, routes, task.deadline).avoidable_pieces()
        known, cuts = cuts, cuts | dict.fromkeys(Cut.around(task.network, piece) for piece in pieces)
        if not generation.grow(routes, cuts):
            return
        if routes is task.cheapest:
            for cut in known:
                generation.protect(cut)
        relaxed = generation.model.solve()
        yield relaxed
        if relaxed.routes is None or not relaxed.optimal:
            return
        routes = relaxed.routes
