"""What clauses do by keeping one model: find any mapping, then cheaper ones, and shorten a proof."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from survmap.core.choices import Route
from survmap.core.failures.cuts import Cut
from survmap.exact.corridors import Corridor
from survmap.exact.covering import Covering, Need
from survmap.exact.cut_generation import CutGeneration
from survmap.exact.excess import ExcessLimit
from survmap.exact.model import FlowModel, Relaxed
from survmap.exact.program import Unsuited
from survmap.exact.solvers.clauses import ClauseProgram
from survmap.request import Request
from survmap.run import Run

_PRICE_UNITS = 40


def just_below(request: Request, cost: float) -> float:
    """The highest cost that is an improvement."""
    return cost - (request.costs.step or 5e-11 * cost)


class WholeModel:
    """With every link, and wavelengths if the run has them. `cuts` are those to start with.

    `conflicts` and `now_and_then` are as for a ClauseProgram.
    """

    def __init__(
        self, run: Run, cuts: Iterable[Cut], conflicts: float, corridor: Corridor | None = None,
        now_and_then: Callable[[], object] | None = None,
    ) -> None:  # fmt: skip
        self._request = run.request
        self._program = program = ClauseProgram(run.deadline, run.found.work, conflicts, now_and_then)
        self._model = model = FlowModel(run.request, run.request.cheapest, program, corridor)
        model.flows.add(range(run.request.network.link_count))
        if run.with_wavelengths:
            model.add_wavelengths()
        self._generation = CutGeneration(run, model, every_cut=True, from_best=True)
        for cut in cuts:
            self._generation.protect(cut)

    @property
    def cuts(self) -> list[Cut]:
        return list(self._model.survival.protected)

    def any_mapping(self) -> Relaxed | None:
        """None is a proof, by its `cuts`, that there is none. Raises Unsuited."""
        *_, last = self._generation.solutions()
        if last.routes is not None and self._generation.grow(last.routes):
            raise Unsuited  # No row rules these routes out, as where a pinned link's way back is the cause.
        return None if last.infeasible else last

    def cheaper_mappings(self, most: float) -> Iterator[Relaxed]:
        """The first costs at most this. They end when there is no cheaper one, or else it raises Unsuited."""
        costs, limit = self._request.costs, ExcessLimit(self._request, self._model.flows, self._program, most)
        for relaxed in self._generation.solutions():
            if relaxed.routes is None:
                return
            if (cost := costs.total(relaxed.routes)) > most:
                limit.rule_out(relaxed.routes, most)
            elif not self._generation.grow(relaxed.routes):
                yield relaxed
                limit.at_most(most := just_below(self._request, cost))
        raise Unsuited


class OptionalLinksModel:
    """The covering's links may be built or not. Its rows and their cuts are those to start with."""

    def __init__(self, run: Run, covering: Covering, conflicts: float) -> None:
        self._covering = covering
        self._program = program = ClauseProgram(run.deadline, run.found.work, conflicts)
        self._model = model = FlowModel(run.request, run.request.cheapest, program, optional=covering.prices)
        self._generation = CutGeneration(run, model, every_cut=True, tighten=False)
        for need, cuts in covering.needs.items():
            need.write(program, model.flows.built)
            for cut in cuts:
                self._generation.protect(cut)

    def cheaper_than(self, price: float) -> Relaxed | None:
        """Links and routes that break nothing, or None: a proof that there are none. Raises Unsuited."""
        most = price * (1 - 1e-9)
        if most < math.inf:
            self._limit_price(most)
        for relaxed in self._generation.solutions():
            if relaxed.routes is None:
                return None
            chosen = self._model.flows.built.keys() - relaxed.unbuilt
            if self._covering.price(chosen) >= most:
                self._rule_out(chosen, most)
            elif not self._generation.grow(relaxed.routes):
                return relaxed
        raise Unsuited

    def _limit_price(self, below: float) -> None:
        """Clauses can only count, so prices are rounded down to a few units. Some dearer sets then pass."""
        prices, built = self._covering.prices, self._model.flows.built
        unit = below / _PRICE_UNITS
        if all(price % 1 == 0 for price in prices.values()):
            step = math.gcd(*map(int, prices.values())) or 1
            unit = step if below / step <= _PRICE_UNITS else unit
        most = math.floor(below / unit)
        counts = [min(most + 1, math.floor(prices[link] / unit)) for link in built]
        self._program.require(
            self._model.labels.numbered("price"), [*built.values()], weights=counts, most=most
        )

    def _rule_out(self, chosen: Collection[int], most: float) -> None:
        """The fewest of these links that are too dear together."""
        dearest: list[int] = []
        for link in sorted(chosen, key=lambda link: (-self._covering.prices[link], link)):
            if self._covering.price(dearest) < most:
                dearest.append(link)
        Need((), unless=tuple(dearest)).write(self._program, self._model.flows.built)


def ever_fewer_cuts(run: Run, cuts: Sequence[Cut], start: Sequence[Route]) -> Iterator[list[Cut]]:
    """Ever smaller sets of these cuts, given heaviest first, that no routes keep on any channels."""
    program = ClauseProgram(run.deadline, run.found.work)
    program.switches = switches = dict[int, int]()
    model = FlowModel(run.request, start, program)
    for cut in cuts:
        model.survival.protect(cut)

    def needed_of(trial: Sequence[Cut]) -> list[Cut] | None:
        program.assumed = [switches[n] for n in map(model.labels.cut, trial) if n in switches]
        *_, last = CutGeneration(run, model, trial, with_channels=False, tighten=False).solutions()
        if not last.infeasible:
            return None
        core = program.core()
        return [cut for cut in trial if switches.get(model.labels.cut(cut)) in core]

    if (left := needed_of(cuts)) is None:
        return
    yield left
    for cut in reversed(cuts):
        if cut in left and (fewer := needed_of([other for other in left if other != cut])) is not None:
            yield (left := fewer)
