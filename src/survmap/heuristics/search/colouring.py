"""The fast colouring: the same adjacent channels for each lightpath, along its whole route."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from survmap.core.choices import Route
from survmap.heuristics.search.cut_search import CutSearch
from survmap.run import Run

_FREE = -1
_EVICTIONS_A_LINK = 40
_MOST_EVICTIONS = 2000  # On routes that stay as they are.
_CHANNELS_TRIED = 12  # For one reroute.
_RESTARTS = 8


def coloured(run: Run, routes: Sequence[Route]) -> list[int] | None:
    """Each link's first channel, or 0 if it has no route. None proves nothing."""
    colouring = _Colouring(run, run.request.network.with_returns(routes, today=False))
    return colouring.compacted() if colouring.complete(reroute=False) else None


def coloured_by_rerouting(
    run: Run, routes: Sequence[Route], patient: bool
) -> tuple[Sequence[Route], list[int]] | None:
    """From survivable routes, others that survive and their first channels. None proves nothing."""
    search = CutSearch.from_routes(run, routes).within(run.limit)
    for _ in range(_RESTARTS if patient else 1):
        colouring = _Colouring(run, search.pool.routes, search)
        while colouring.complete(reroute=True):
            if search.passes_sweep():
                return colouring.routes, colouring.compacted()
            # The new routes broke a cut that the pool did not hold.
            if not search.settle(patience=1000):
                return None
            colouring.follow(search.pool.routes)
        search.pool.adopt(routes)
    return None


class _Colouring:
    """A partial colouring with no clash. A link that finds no free channels evicts the lightest holders.

    It counts channels in the widest `unit` that divides all the links' slots, from 0.
    """

    def __init__(self, run: Run, routes: Sequence[Route], search: CutSearch | None = None) -> None:
        self._run, self._search, network = run, search, run.request.network
        self.routes = list(routes)
        self._unit = math.gcd(*compress(network.slots, routes)) or 1
        self._slots, self._channels = [s // self._unit for s in network.slots], network.channels // self._unit
        self._load = int(network.channels_taken(routes).max(initial=0)) // self._unit
        self._first = [_FREE] * len(routes)
        self._width = self._load + 1
        self._holder = np.full((network.fiber_count, self._width), _FREE, np.int32)
        # One more entry, of zero, stands for _FREE.
        self._weight = np.append(np.ones(len(routes)), 0)
        self._waiting = sorted(
            compress(range(len(routes)), routes), key=lambda k: len(routes[k]) * self._slots[k]
        )

    def complete(self, reroute: bool) -> bool:
        """Colour every waiting link, opening more channels only where the fibers have them."""
        budget = min(math.inf if reroute else _MOST_EVICTIONS, _EVICTIONS_A_LINK * len(self.routes))
        while self._waiting:
            self._run.deadline.check()
            link = self._waiting.pop()
            if self._take_free_channels(link):
                continue
            budget -= 1
            if budget < 0:
                return False
            self._evict_for(link, reroute)
        return True

    def compacted(self) -> list[int]:
        """Channel numbers from 1, after emptying as many of the highest channels as will go."""
        best = list(self._first)
        while self._run.deadline.remaining > 0.2:
            ends = [
                first + slots if first != _FREE else 0 for first, slots in zip(best, self._slots, strict=True)
            ]
            if (top := max(ends, default=0)) <= self._load:
                break
            self._width = top - 1
            for link in (link for link, end in enumerate(ends) if end == top):
                self._release(link)
            for _ in range(min(_MOST_EVICTIONS, _EVICTIONS_A_LINK * len(self.routes))):
                if not self._waiting or self._run.deadline.remaining < 0.1:
                    break
                self._evict_for(self._waiting.pop(), reroute=False)
            if self._waiting:
                break
            best = list(self._first)
        return [0 if first == _FREE else first * self._unit + 1 for first in best]

    def follow(self, routes: Sequence[Route]) -> None:
        for link, route in enumerate(routes):
            if route != self.routes[link]:
                self._release(link)
                self.routes[link] = route

    def _holders(self, link: int) -> np.ndarray:
        """A column for each first channel that the link could have, with those that are in its way there."""
        route, slots = list(self.routes[link]), self._slots[link]
        held = self._holder[route, : min(self._width, int(self._channels[route].min()))]
        return np.vstack([held[:, shift : held.shape[1] - slots + 1 + shift] for shift in range(slots)])

    def _take_free_channels(self, link: int) -> bool:
        free = np.flatnonzero((self._holders(link) == _FREE).all(axis=0))
        if len(free):
            self._take(link, int(free[0]))
            return True
        if self._channels[list(self.routes[link])].min() > self._width:
            self._holder = np.pad(self._holder, [(0, 0), (0, self._width)], constant_values=_FREE)
            self._width *= 2
            return self._take_free_channels(link)
        return False

    def _evict_for(self, link: int, reroute: bool) -> None:
        holders = np.sort(self._holders(link), axis=0)
        first_seen = np.diff(holders, axis=0, prepend=_FREE) != 0
        costs = (self._weight[holders] * first_seen).sum(axis=0)
        first = self._run.rng.choice(np.flatnonzero(costs == costs.min()).tolist())
        if reroute and self._search:
            first = self._reroute(self._search, link, first, float(costs[first]))
        self._weight[link] += 1
        for holder in self._in_the_way(link, self.routes[link], first):
            self._release(holder)
        self._take(link, first)

    def _in_the_way(self, link: int, route: Route, first: int) -> list[int]:
        return list(
            set(self._holder[list(route), first : first + self._slots[link]].ravel().tolist()) - {_FREE}
        )

    def _reroute(self, search: CutSearch, link: int, first: int, cost: float) -> int:
        """Move the link if a route that breaks no cut evicts less than `cost`. Returns its first channel."""
        run, pool, slots = self._run, search.pool, self._slots[link]
        forbidding = search.forbidding
        protection = search.penalty(link, lambda _: forbidding, with_channels=False)
        route = self.routes[link]
        firsts = range(min(self._width, int(self._channels.max())) - slots + 1)
        for other in run.rng.sample(firsts, min(_CHANNELS_TRIED, len(firsts))):
            missing = self._channels < other + slots
            in_the_way = self._weight[self._holder[:, other : other + slots]].max(axis=1)
            found = run.request.finder.find(
                link, protection + missing * forbidding + in_the_way * 4 * search.step, run.rng
            )
            evicts = self._weight[self._in_the_way(link, found, other)].sum()
            if evicts < cost and not missing[list(found)].any():
                pool.move(link, found)
                if pool.broken or pool.overloading():
                    pool.move(link, route)
                else:
                    route, first, cost = found, other, evicts
        self.routes[link] = route
        return first

    def _take(self, link: int, first: int) -> None:
        self._first[link] = first
        self._holder[list(self.routes[link]), first : first + self._slots[link]] = link

    def _release(self, link: int) -> None:
        if (first := self._first[link]) != _FREE:
            self._holder[list(self.routes[link]), first : first + self._slots[link]] = _FREE
            self._first[link] = _FREE
            self._waiting.insert(0, link)
