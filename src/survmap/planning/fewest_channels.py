"""The objective channels: decide the problem again and again, with fewer channels on every fiber."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from survmap.core.runtime.deadline import TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.heuristics.search.cut_search import CutSearch
from survmap.model.log import log
from survmap.objectives.base import Objective
from survmap.planning.auto import conclude, decide
from survmap.planning.optimise.load_goal import LoadGoal
from survmap.planning.optimise.phases import lower_objective
from survmap.planning.proofs import bottlenecks
from survmap.planning.wavelengths import Aim, with_wavelengths
from survmap.run import Outcome, Run

_PATIENCE = 600


class FewestChannels:
    """`best` is the mapping with the fewest so far. The bound is the run's `channel_bound`."""

    def __init__(self, run: Run, is_exact: bool, effort: int = 1) -> None:
        self._run, self._is_exact, self._effort = run, is_exact, effort
        network = run.request.network
        self._widths = [
            slots for slots, needs in zip(network.slots, network.needs_route, strict=True) if needs
        ]
        self._unit = math.gcd(*self._widths) or 1
        self.best = Outcome()

    def outcome(self) -> Outcome:
        run = self._run
        if not (decision := decide(run)).mapped:
            return conclude(decision)
        self.best = self._finished(decision.search, is_complete=True)
        if not self._is_mapping(self.best):
            return self.best
        with suppress(TimeUp):
            searching = run.phase(SHARES.channels_before_shortening)
            self._raise_bound(max(self._widths, default=0))
            self._raise_bound(self._fractional_bound(searching))
            self._by_search(searching)
            while self._is_exact and self._count() > run.found.channel_bound and self._decided(searching):
                pass
        with suppress(TimeUp):
            self._shorten()
        return replace(self.best, lower_bound=None)

    def _is_mapping(self, outcome: Outcome) -> bool:
        has_numbers = outcome.wavelengths is not None or not self._run.request.wavelengths
        return has_numbers and not (outcome.certificate or outcome.reason or outcome.routes is None)

    def _count(self, outcome: Outcome | None = None) -> int:
        """By default, of the best."""
        outcome = outcome or self.best
        solved = self._run.solved(outcome.routes or (), wavelengths=outcome.wavelengths)
        return int(self._run.request.objective.cost(solved) or 0)

    def _takes(self, found: Outcome, channels: int) -> bool:
        """As the best, if it is a mapping within these channels. A pinned link's way back may need more."""
        if is_within := self._is_mapping(found) and self._count(found) <= channels:
            self.best = found
        return is_within

    def _raise_bound(self, channels: float) -> None:
        found = self._run.found
        found.channel_bound = max(found.channel_bound, self._unit * math.ceil(channels / self._unit))

    def _with_at_most(self, run: Run, channels: int) -> Run:
        problem = run.request.problem
        limits = np.minimum(run.request.network.channels, channels).tolist()
        fibers = [replace(fiber, channels=limit) for fiber, limit in zip(problem.fibers, limits, strict=True)]
        return run.asking(problem=problem.replace(fibers=fibers), objective=_Short())

    def _fractional_bound(self, run: Run) -> int:
        """Under any weights on the fibers, the busiest has at least the weighted mean of what links need."""
        empty = self._with_at_most(run, 0)
        means = (
            -(-bottlenecks.channel_balance(empty, w)[0] // int(w.sum()))
            for w in bottlenecks.from_flows(empty)
        )
        return max(means, default=0)

    def _finished(self, search: CutSearch, is_complete: bool, shorten: bool = False) -> Outcome:
        """The survivable routes of its pool, within the limit on loads and with wavelengths."""
        loads = LoadGoal(search, self._effort, complete=is_complete and self._is_exact)
        if (within := loads.meet()) is None:
            missed = loads.outcome()
            return missed if missed.certificate or missed.reason else replace(missed, reason=TimeUp.reason)
        found = lower_objective(within, self._effort) if shorten else Outcome(list(within.pool.routes))
        if not search.request.wavelengths:
            return found
        return with_wavelengths(
            search.run.proving(search.request.limit), found, Aim.ANSWER if is_complete else Aim.QUICK
        )

    def _by_search(self, run: Run) -> None:
        """Halve the range between the best and what the search has failed at. A failure proves nothing."""
        least = run.found.channel_bound
        while least < self._count():
            channels = least + (self._count() - least) // self._unit // 2 * self._unit
            log.info("channels: %d found, at least %d needed", self._count(), run.found.channel_bound)
            search = CutSearch.from_routes(self._with_at_most(run, channels), self.best.routes or ())
            found = self._finished(search, False) if search.settle(_PATIENCE * self._effort) else Outcome()
            if not self._takes(found, channels):
                least = channels + self._unit

    def _decided(self, run: Run) -> bool:
        """Whether fewer channels than the best has were either found or proved too few."""
        channels = (self._count() - 1) // self._unit * self._unit
        decision = decide(self._with_at_most(run, channels), self.best.routes, shrink=False)
        found = (
            self._finished(decision.search, True)
            if decision.mapped
            else Outcome(certificate=decision.certificate)
        )
        if found.certificate:
            self._raise_bound(channels + 1)
        return bool(found.certificate) or self._takes(found, channels)

    def _shorten(self) -> None:
        run, routes = self._with_at_most(self._run, self._count()), self.best.routes or ()
        search, cost = CutSearch.from_routes(run, routes), run.request.costs.total
        found = self._finished(search, False, shorten=True) if search.passes_sweep() else self.best
        if cost(found.routes or ()) < cost(routes):
            self._takes(found, self._count())


class _Short(Objective):
    """Short routes: by kilometres, or by hops where some fiber has no length."""
