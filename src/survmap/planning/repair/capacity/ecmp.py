"""The least capacity to add, in whole steps, once rerouting has done what it can."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from survmap.core.choices import Route
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.local_search_cost import lower_cost
from survmap.heuristics.search.local_search_load import fits, lower_load
from survmap.model.log import log
from survmap.model.problem.load_limit import LoadLimit
from survmap.run import Run

_PASSES = 2


def steps_needed(peaks: np.ndarray, capacity: np.ndarray, limit: float, step: float) -> np.ndarray:
    allowed = LoadLimit(limit).allowed_gbps
    return np.maximum(0, np.ceil((peaks - allowed(capacity)) / allowed(np.array(step))))


def least_capacity(
    run: Run, start: Sequence[Route], limit: float, step: float
) -> tuple[Sequence[Route], np.ndarray]:
    """Survivable routes, from the survivable `start`, and the steps that each link then needs."""
    purchase = _Purchase(run, start, limit, step)
    if purchase.steps.any():
        with suppress(TimeUp):
            purchase.lower(run.deadline.share(SHARES.capacity_before_shortening))
        with suppress(TimeUp):
            purchase.take(lower_cost(purchase.restarted(), run.request.least_cost, effort=1))
    return purchase.routes, purchase.steps


class _Purchase:
    """The best `routes` so far, and the `steps` that each link needs under them."""

    def __init__(self, run: Run, routes: Sequence[Route], limit: float, step: float) -> None:
        self._run, self._limit, self._step = run, limit, step
        self._forwarding = run.request.table.forwarding
        self._search = CutSearch.from_routes(run, routes)
        self.take(routes)

    def take(self, routes: Sequence[Route]) -> None:
        self.steps, self.routes = self._needed(routes), list(routes)

    def lower(self, deadline: Deadline) -> None:
        """First all links at once, towards what the loss of any one link asks for; then each in turn."""
        self._search = search = self._search.until(deadline)
        capacity = self._forwarding.capacity
        peaks = self._forwarding.peaks_with_one_link_down(self._run.request.table.least_outage(), deadline)
        floor = steps_needed(peaks, capacity, self._limit, self._step)
        if not self._attempt(np.minimum(floor, self.steps)):
            search.within(self._allowed(self.steps)).pool.adopt(self.routes)
            first_half = search.phase(SHARES.capacity_of_all_links_at_once)
            _, routes = lower_load(first_half, self._limit, 1, capacity + floor * self._step)
            if self._needed(routes).sum() < self.steps.sum():
                self.take(routes)
            self._search = self.restarted().until(deadline)
        order = np.argsort(floor - self.steps, kind="stable").tolist()
        for _, link in product(range(_PASSES), order):
            while self.steps[link] > floor[link]:
                fewer = self.steps.copy()
                fewer[link] -= math.ceil((fewer[link] - floor[link]) / 4)
                if not self._attempt(fewer):
                    self._search.pool.adopt(self.routes)
                    break

    def restarted(self) -> CutSearch:
        """A search from the best routes, within the capacity that they need."""
        return self._search.until(self._run.deadline).restarted(self.routes).within(self._allowed(self.steps))

    def _attempt(self, steps: np.ndarray) -> bool:
        log.info("repair: %.10g Gbit/s to add so far", self.steps.sum() * self._step)
        self._search.forget()
        if found := fits(self._search, self._allowed(steps)):
            self.take(self._search.pool.routes)
        return found

    def _allowed(self, steps: np.ndarray) -> LoadLimit:
        return LoadLimit(self._limit, capacity=self._forwarding.capacity + steps * self._step)

    def _needed(self, routes: Sequence[Route]) -> np.ndarray:
        loads = self._run.sweep(routes, with_loads=True).loads
        assert loads is not None
        return steps_needed(loads.peaks, self._forwarding.capacity, self._limit, self._step)
