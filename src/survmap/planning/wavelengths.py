"""Wavelength continuity: one channel number for each lightpath, along its whole route."""

from collections.abc import Sequence

import numpy as np

from survmap.core.choices import Route
from survmap.heuristics.search.cut_search import CutSearch
from survmap.run import Run

_FREE = -1
_EVICTIONS_A_LINK = 40
_FEWEST_EVICTIONS = 2000
_CHANNELS_TRIED = 12  # For one reroute.
_RESTARTS = 8


def assign_wavelengths(run: Run, routes: Sequence[Route]) -> tuple[Sequence[Route], list[int]] | None:
    """Survivable routes with a channel number each, or None. That proves nothing.

    The given routes, which must be survivable, change only where they cannot be coloured.
    """
    colouring = _Colouring(run, routes)
    if colouring.complete(reroute=False):
        return routes, colouring.compacted()
    search = CutSearch.from_routes(run, routes).within(run.limit)
    for _ in range(_RESTARTS):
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
    """A partial colouring with no clash. A link that finds no free channel evicts the lightest holders."""

    def __init__(self, run: Run, routes: Sequence[Route], search: CutSearch | None = None) -> None:
        self._run, self._network, self._search = run, run.request.network, search
        self.routes = list(routes)
        self._load = int(self._network.lightpath_counts(routes).max(initial=0))
        self._channel = [_FREE] * len(routes)
        self._holder = np.full((self._network.fiber_count, self._load + 1), _FREE, np.int32)
        self._width = self._load + 1
        # One more entry, of zero, stands for _FREE.
        self._weight = np.append(np.ones(len(routes)), 0)
        self._waiting = sorted(
            (link for link, route in enumerate(routes) if route), key=lambda link: len(routes[link])
        )

    def complete(self, reroute: bool) -> bool:
        """Colour every waiting link, opening more channels only where the fibers have them."""
        budget = max(_FEWEST_EVICTIONS, _EVICTIONS_A_LINK * len(self.routes) if reroute else 0)
        while self._waiting:
            self._run.deadline.check()
            link = self._waiting.pop()
            if self._take_free_channel(link):
                continue
            budget -= 1
            if budget < 0:
                return False
            self._evict_for(link, reroute)
        return True

    def compacted(self) -> list[int]:
        """Channel numbers from 1, after emptying as many of the highest channels as will go."""
        best = list(self._channel)
        while best and max(best) >= self._load and self._run.deadline.remaining > 0.2:
            self._width = max(best)
            for link in [link for link, channel in enumerate(best) if channel == self._width]:
                self._release(link)
            for _ in range(_FEWEST_EVICTIONS):
                if not self._waiting or self._run.deadline.remaining < 0.1:
                    break
                self._evict_for(self._waiting.pop(), reroute=False)
            if self._waiting:
                break
            best = list(self._channel)
        return [channel + 1 for channel in best]

    def follow(self, routes: Sequence[Route]) -> None:
        for link, route in enumerate(routes):
            if route != self.routes[link]:
                self._release(link)
                self.routes[link] = route

    def _usable(self, route: Route) -> int:
        return min(self._width, int(self._network.channels[list(route)].min()))

    def _take_free_channel(self, link: int) -> bool:
        route = self.routes[link]
        free = np.flatnonzero((self._holder[list(route), : self._usable(route)] == _FREE).all(axis=0))
        if len(free):
            self._take(link, int(free[0]))
            return True
        if self._network.channels[list(route)].min() > self._width:
            self._holder = np.pad(self._holder, [(0, 0), (0, self._width)], constant_values=_FREE)
            self._width *= 2
            return self._take_free_channel(link)
        return False

    def _evict_for(self, link: int, reroute: bool) -> None:
        route, rng = self.routes[link], self._run.rng
        holders = np.sort(self._holder[list(route), : self._usable(route)], axis=0)
        first_seen = np.diff(holders, axis=0, prepend=_FREE) != 0
        costs = (self._weight[holders] * first_seen).sum(axis=0)
        channel = rng.choice(np.flatnonzero(costs == costs.min()).tolist())
        if reroute and self._search:
            channel = self._reroute(self._search, link, channel, float(costs[channel]))
        self._weight[link] += 1
        for holder in set(self._holder[list(self.routes[link]), channel].tolist()) - {_FREE}:
            self._release(holder)
        self._take(link, channel)

    def _reroute(self, search: CutSearch, link: int, channel: int, cost: float) -> int:
        """Move the link if a route that breaks no cut evicts less than `cost`. Returns its channel."""
        run, pool = self._run, search.pool
        forbidding = search.forbidding
        protection = search.penalty(link, lambda _: forbidding, with_channels=False)
        route = self.routes[link]
        channels = range(min(self._width, int(self._network.channels.max())))
        for other in run.rng.sample(channels, min(_CHANNELS_TRIED, len(channels))):
            missing = self._network.channels <= other
            penalty = (
                protection + missing * forbidding + self._weight[self._holder[:, other]] * 4 * search.step
            )
            found = run.request.finder.find(link, penalty, run.rng)
            evicts = self._weight[list(set(self._holder[list(found), other].tolist()))].sum()
            if evicts < cost and not missing[list(found)].any():
                pool.move(link, found)
                if pool.broken or pool.overloading():
                    pool.move(link, route)
                else:
                    route, channel, cost = found, other, evicts
        self.routes[link] = route
        return channel

    def _take(self, link: int, channel: int) -> None:
        self._channel[link] = channel
        self._holder[list(self.routes[link]), channel] = link

    def _release(self, link: int) -> None:
        self._holder[list(self.routes[link]), self._channel[link]] = _FREE
        self._channel[link] = _FREE
        self._waiting.insert(0, link)
