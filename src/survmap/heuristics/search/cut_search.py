"""The weighted-cut search: raise the weight of what stays broken until some link moves to fix it."""

import copy
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.cuts import cluster_cuts, single_router_cuts
from survmap.core.failures.sweep import Damage
from survmap.core.runtime import clock, work
from survmap.core.runtime.deadline import Deadline
from survmap.core.runtime.shares import Share
from survmap.heuristics.search.cut_pool import CutPool
from survmap.heuristics.search.load_watch import LoadWatch
from survmap.model.errors import counted
from survmap.model.log import log
from survmap.model.problem.load_limit import LoadLimit
from survmap.run import Run

_LINKS_TRIED = 3  # For one move.
_LOAD_STEPS = 1.0  # What the least overload costs at first.


class Reroute(NamedTuple):
    gain: float
    link: int
    route: Route


class CutSearch:
    """Each (cut, failure) and each fiber's channel limit has a weight, which a route pays for breaking it."""

    def __init__(self, run: Run, pool: CutPool) -> None:
        self.run, self.request = run, run.request
        self.pool = pool
        self.first = tuple(pool.routes)
        self.step = run.request.finder.unit * run.request.costs.first_weight
        self.raised: dict[int, dict[int, float]] = defaultdict(dict)
        """The weight added to each (cut, failure)."""
        self.stalls: dict[int, int] = defaultdict(int)
        """How often each cut was picked while broken."""
        self.tolls = np.full(len(pool.carried), self.step)

    @classmethod
    def from_routes(cls, run: Run, routes: Sequence[Route]) -> "CutSearch":
        table = run.request.table
        cuts = [*single_router_cuts(table.network), *cluster_cuts(table.network)]
        return cls(run, CutPool(table, routes, cuts, checked=False))

    def until(self, deadline: Deadline) -> "CutSearch":
        """The same pool and weights, for a phase that must end earlier."""
        return self._for(self.run.until(deadline))

    def phase(self, share: Share) -> "CutSearch":
        return self._for(self.run.phase(share))

    def within(self, limit: LoadLimit) -> "CutSearch":
        """The same pool and weights, for a phase that keeps within this limit."""
        search = self._for(self.run.within(limit))
        if not limit.is_set or limit.is_ideal:  # Ideal loads are watched through the pool's cuts.
            return search
        if self.pool.loads is None:
            self.pool.loads = LoadWatch(self.request.table, self.pool.routes, search.run.allowed_gbps)
        else:
            self.pool.loads.allow(search.run.allowed_gbps)
        return search

    def restarted(self, routes: Sequence[Route]) -> "CutSearch":
        """A new pool of the same cuts. The clock may have stopped the old one half way through a move."""
        search = CutSearch(self.run, CutPool(self.request.table, routes, self.pool.cuts))
        search.first = self.first
        return search

    def _for(self, run: Run) -> "CutSearch":
        search = copy.copy(self)
        search.run = run
        return search

    def forget(self) -> None:
        self.raised.clear()
        self.stalls.clear()
        self.tolls[:] = self.step
        if self.pool.loads:
            self.pool.loads.weights[:] = 1

    def settle(self, patience: int) -> bool:
        """Search until a sweep of all failures finds nothing to fix (True), or the search stalls."""
        while self.fix_pool(patience):
            if self.passes_sweep():
                return True
            if self.pool.holds:  # It learnt nothing, as when a pinned link's way back is the cause.
                break
        return False

    def passes_sweep(self) -> bool:
        damage = self.sweep()
        return not damage.improvable and self.run.carries(damage)

    def sweep(self) -> Damage:
        """Sweep all failures, and pool the cuts that they break."""
        started = clock.monotonic()
        damage = self.run.sweep(self.pool.routes)
        found = self.run.found
        found.sweep_seconds = max(found.sweep_seconds / 2, clock.monotonic() - started)
        self.pool.learn(damage, self.run.deadline)
        return damage

    def fix_pool(self, patience: int) -> bool:
        """Search until the pool holds (True), or `patience` moves bring no new low."""
        fewest, stale = None, 0
        while stale <= patience:
            self.run.deadline.check()
            if not (faults := self.pool.fault_count):
                return True
            if fewest is None or faults < fewest:
                fewest, stale = faults, 0
                if not self.pool.loads:
                    log.info("search: %s left to fix", counted(faults, "weak spot"))
            stale += 1
            self.run.found.work.add(work.A_MOVE)
            if move := self.next_move():
                self.pool.move(move.link, move.route)
        return False

    def next_move(self, frozen: Collection[int] = ()) -> Reroute | None:
        """Pick a broken cut, a full fiber or an overload, weigh it more, and find the best move for it."""
        pool, rng = self.pool, self.run.rng
        overloaded, overloading = pool.overloaded(), pool.overloading()
        pick = rng.randrange(len(pool.broken) + len(overloaded) + len(overloading))
        links: Iterable[int]
        if pick < len(overloaded):
            self.tolls[overloaded[pick]] += self.step
            links = pool.carried[overloaded[pick]]
        elif pool.loads and pick >= len(overloaded) + len(pool.broken):
            failure = overloading[pick - len(overloaded) - len(pool.broken)]
            pool.loads.weights[failure] += 1
            links = pool.loads.links_down(failure)
        else:
            cut = list(pool.broken)[pick - len(overloaded)]
            self.stalls[cut] += 1
            raised = self.raised[cut]
            for failure in self.run.deadline.watching(pool.broken[cut]):
                raised[failure] = raised.get(failure, 0) + self.step * (1 + self.stalls[cut] / 8)
            links = (*pool.cuts[cut].links, *pool.cuts[cut].siblings)
        movable = [link for link in links if not self.request.network.pinned[link] and link not in frozen]
        rng.shuffle(movable)
        moves = [self.best_move(link, self.penalty(link)) for link in movable[:_LINKS_TRIED]]
        return max((move for move in moves if move), key=lambda move: move.gain, default=None)

    def penalty(
        self, link: int, weigh: Callable[[int], float] | None = None, with_channels: bool = True
    ) -> np.ndarray:
        """What the link pays for each fiber: the weights of all that it would break by using it.

        `weigh` replaces the search's own weights by one for each failure.
        """
        failures: list[int] = []
        weights: list[float] = []
        step = self.step
        for cut, threats in self.pool.threats(link):
            failures += threats
            if weigh:
                weights += map(weigh, self.run.deadline.watching(threats))
            elif raised := self.raised.get(cut):
                weights += [step + raised[failure] if failure in raised else step for failure in threats]
            else:
                weights += [step] * len(threats)
        penalty = self.request.table.by_fiber(failures, weights)
        if self.pool.carried and with_channels:
            penalty += self.pool.full_for(link) * (self.forbidding if weigh else self.tolls)
        return penalty

    @property
    def forbidding(self) -> float:
        """A penalty that no detour outweighs."""
        return 1e3 * self.step * self.request.network.node_count

    def best_move(self, link: int, penalty: np.ndarray, load_price: float | None = None) -> Reroute | None:
        """The link's best route under the penalty and the price of overloads, if it is new and no worse."""
        run, current, watch = self.run, self.pool.routes[link], self.pool.loads
        request = run.request
        prices, scale = watch.prices(link) if watch else penalty[:0], load_price or self.step * _LOAD_STEPS
        # Loads are expensive to work out, so they are taken as harmless until a route would cause them.
        while True:
            found = request.finder.find(
                link, penalty + scale * watch.by_fiber(prices) if watch else penalty, run.rng
            )
            if not (watch and watch.complete(link, found, prices)):
                break
        options = [found]
        # The path search cannot always see which route is cheapest.
        if not request.costs.additive or request.network.choices(link).kept:
            options.append(request.start[link])

        def charged(route: Route) -> float:
            charge = request.costs.in_search(link, route) + sum(penalty.take(route).tolist())
            if watch:
                watch.complete(link, route, prices)
                charge += scale * sum(prices.take(list(watch.hits(link, route))).tolist())
            return charge

        route = min(options, key=charged) if len(options) > 1 else options[0]
        if route == current:
            return None
        gain = charged(current) - charged(route)
        return Reroute(gain, link, route) if gain >= 0 else None

    def heaviest_cuts(self) -> list[int]:
        """The pool's cuts, those that the search found hardest first."""
        return sorted(range(len(self.pool.cuts)), key=lambda cut: -self.stalls.get(cut, 0))
