"""The least capacity to add, in whole steps, once rerouting has done what it can."""

import logging
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from survmap.core.deadline import TimeUp
from survmap.core.network import Route
from survmap.core.task import Task
from survmap.heuristics.search import local_search_load
from survmap.heuristics.search.local_search_cost import lower_cost
from survmap.planning.auto import new_search

log = logging.getLogger("survmap")

_PASSES = 2
_SHORTENING_SHARE = 0.1


def steps_needed(peaks: np.ndarray, capacity: np.ndarray, limit: float, step: float) -> np.ndarray:
    return np.maximum(0, np.ceil((peaks / (limit * (1 + 1e-10)) - capacity) / step))


def least_capacity(
    task: Task, start: Sequence[Route], limit: float, step: float
) -> tuple[Sequence[Route], np.ndarray]:
    """Survivable routes, from the survivable `start`, and the steps that each link then needs."""
    forwarding = task.table.forwarding
    capacity = forwarding.capacity

    def needed(routes: Sequence[Route]) -> np.ndarray:
        loads = task.sweep(routes, with_loads=True).loads
        assert loads is not None
        return steps_needed(loads.peaks, capacity, limit, step)

    best, steps = start, needed(start)
    if not steps.any():
        return best, steps
    search = new_search(task, start)
    with (
        suppress(TimeUp),
        task.until(task.deadline.shifted(-_SHORTENING_SHARE * min(task.deadline.remaining, 30))),
    ):
        floor = steps_needed(forwarding.peaks_with_one_link_down(task.deadline), capacity, limit, step)

        def attempt(fewer: np.ndarray) -> bool:
            nonlocal best, steps
            log.info("repair: %.10g Gbit/s to add so far", steps.sum() * step)
            search.forget()
            if found := local_search_load.fits(search, limit * (capacity + fewer * step)):
                steps, best = needed(search.pool.routes), list(search.pool.routes)
            return found

        def keep_if_fewer(routes: Sequence[Route]) -> None:
            nonlocal best, steps
            if (its_steps := needed(routes)).sum() < steps.sum():
                best, steps = list(routes), its_steps

        # First all links at once, towards what the loss of any one link asks for; then each in turn.
        if not attempt(np.minimum(floor, steps)):
            local_search_load.allow(search, limit * (capacity + steps * step))
            search.pool.adopt(best)
            with task.until(task.deadline.shifted(-min(task.deadline.remaining, 1e6) / 2)):
                _, routes = local_search_load.lower_load(search, limit, 1, capacity + floor * step)
            keep_if_fewer(routes)
            local_search_load.return_to(search, best, limit * (capacity + steps * step))
        for link in np.argsort(floor - steps, kind="stable").tolist() * _PASSES:
            while steps[link] > floor[link]:
                if not attempt(steps - (np.arange(len(steps)) == link) * np.ceil((steps - floor) / 4)):
                    search.pool.adopt(best)
                    break
    with suppress(TimeUp):
        local_search_load.return_to(search, best, limit * (capacity + steps * step))
        shorter = lower_cost(search, task.least_cost, 1)
        steps, best = needed(shorter), shorter
    return best, steps
