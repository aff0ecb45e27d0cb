"""Local search on downtime: lower the chance of a split one link at a time, within the limits."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.risks import Risks
from survmap.core.runtime.deadline import TimeUp
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.split_risk import SplitRisk
from survmap.model.log import log

_LENGTH_SHARE = 1e-3  # All the routes' length counts as this share of the chance, which breaks ties.
_WORTHWHILE = 0.998
_KICKS_A_ROUND = 40
_IDLE_ROUNDS = 4
_LINKS_YIELDING = 4


def lower_downtime(search: CutSearch, risks: Risks, effort: int) -> list[Route]:
    """The best survivable routes found from those in the search's pool, which must be survivable."""
    run, pool = search.run, search.pool
    best = list(pool.routes)
    with suppress(TimeUp):
        state = _State(search, risks)
        idle, kicking = 0, False
        while state.chance and idle < _IDLE_ROUNDS * effort:
            state.split_risk.resample()
            before = state.measure()
            log.info("downtime: a split has a chance of about %.3g so far", before)
            for _ in range(_KICKS_A_ROUND if kicking else 0):
                state.kick()
            state.descend(run.rng.sample(range(len(best)), len(best)))
            # The pool holds only some cuts, so the new routes need a sweep, and perhaps fixing.
            search.forget()
            if search.settle(patience=50) and state.measure() <= before:
                best = list(pool.routes)
            else:
                pool.adopt(best)
            gained = state.measure() < before * _WORTHWHILE
            if gained:
                idle = 0
            elif kicking:
                idle += 1
            kicking = kicking or state.chance > before * 0.95
    return best


class _State:
    def __init__(self, search: CutSearch, risks: Risks) -> None:
        self._search, self._run, self._pool, self._risks = search, search.run, search.pool, risks
        self._request = search.request
        self.split_risk = SplitRisk(risks, search.pool.routes, search.run.rng.getrandbits(64))
        self._stakes = np.ones(len(search.pool.routes))
        self.measure()

    def measure(self) -> float:
        self.split_risk.follow(self._pool.routes)
        self.chance = self.split_risk.total(self._run.deadline)
        return self.chance

    def descend(self, links: Iterable[int]) -> None:
        """Give each link in turn its best route, if that breaks no more than its present one."""
        search, pool = self._search, self._pool
        forbidding = 1e6 * search.forbidding
        for link in links:
            if self._request.network.pinned[link]:
                continue
            prices, before, faults = self._prices(link), pool.routes[link], pool.fault_count
            penalty = search.penalty(link, lambda _: forbidding) + self.split_risk.by_fiber(prices)
            if move := search.best_move(link, penalty, forbidding):
                pool.move(link, move.route)
                after = pool.fault_count, self._charge(link, move.route, prices)
                if after > (faults, self._charge(link, before, prices)):
                    pool.move(link, before)
            self._stakes[link] = 1e-9 + self._charge(link, pool.routes[link], prices)

    def kick(self) -> None:
        """Force a link on to fibers that others hold, and let them give way. Undo it all if that is worse."""
        request, pool, rng = self._request, self._pool, self._run.rng
        (link,) = rng.choices(range(len(pool.routes)), np.sqrt(self._stakes).tolist())
        if not request.network.needs_route[link]:
            return
        routes, chance = list(pool.routes), self.chance
        noise = np.array([rng.random() for _ in request.fiber_costs])
        noise *= request.fiber_costs + request.finder.unit / 4
        noise[rng.choice(routes[link])] += 3 * request.finder.unit * rng.random() * len(routes[link])
        pool.move(link, route := request.finder.find(link, noise, rng))
        taken, ends = set(route).difference(routes[link]), set(request.network.link_nodes[link])
        sharing = [other for other, held in enumerate(routes) if other != link and not taken.isdisjoint(held)]
        rng.shuffle(sharing)
        sharing.sort(key=lambda other: ends.isdisjoint(request.network.link_nodes[other]))
        if sharing:
            self.descend([*sharing[:_LINKS_YIELDING], link])
        if not sharing or not pool.holds or pool.routes == routes or self.measure() >= chance:
            pool.adopt(routes)
            self.chance = chance

    def _prices(self, link: int) -> np.ndarray:
        """In the units of the routes' cost."""
        self.split_risk.follow(self._pool.routes)
        scale = max(self._request.least_cost, self._request.finder.unit) / _LENGTH_SHARE / (self.chance or 1)
        return np.minimum(
            self.split_risk.prices(link, self._run.deadline) * scale, 1e3 * self._search.forbidding
        )

    def _charge(self, link: int, route: Route, prices: np.ndarray) -> float:
        risks = list(self._risks.table.hits(link, route))
        return self._request.costs.of_route(link, route) + float(prices[risks].sum())
