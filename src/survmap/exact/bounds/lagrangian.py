"""A Lagrangian lower bound on a sum over the routes' fibers.

Each limit that a relaxed routing breaks gets a price, and the bound is then one cheapest route a link.
Any prices give a true bound; the linear relaxation's duals give the best.
"""

import math
import random
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence

from survmap.core.choices import Route
from survmap.core.failures.cuts import Cut
from survmap.exact.bounds.master_lp import Constraint, MasterLp, Prices
from survmap.request import Request
from survmap.run import Run

_SETS_A_CUT = 12  # In one round.
_DRAWS = 2  # Of whole routes from the master LP, that must show no new cut before the bound is final.


class Bound:
    """`known` is a survivable mapping within the limits, and `cuts` are those to look at first."""

    def __init__(self, run: Run, known: Sequence[Route], cuts: Iterable[Cut]) -> None:
        self._run, self._rng = run, random.Random(run.request.seed)
        self._request = run.request
        self._master = MasterLp(run, known)
        self._cuts_of: list[dict[int, Cut]] = [{} for _ in known]
        self.cuts: dict[Hashable, Cut] = {}
        self._unchecked: dict[int, Cut] = {}
        """Like `_cuts_of`, by identity: a cut is slow to hash."""
        self._exposure: dict[int, dict[int, float]] = {}
        self.cut_of: dict[Constraint, Cut] = {}
        self.prices: Prices | None = None
        self.work = 0
        self.learn(cuts)

    @property
    def value(self) -> float:
        return rounded_up(self._request, self.prices.bound) if self.prices else self._request.least_cost

    def learn(self, cuts: Iterable[Cut]) -> None:
        for cut in cuts:
            is_a_sum = cut.links and not cut.spared
            if is_a_sum and self.cuts.setdefault(cut.key, cut) is cut:
                self._unchecked[id(cut)] = cut
                for link in cut.links:
                    self._cuts_of[link][id(cut)] = cut

    def routes(self, drawn: bool = False) -> list[Route]:
        """Whole routes from the master LP: each link's heaviest, or one drawn by its share."""
        return [
            next(iter(mixed)) if len(mixed) == 1 else self._one_of(mixed, drawn)
            for mixed in self._master.shares
        ]

    def _one_of(self, mixed: dict[Route, float], drawn: bool) -> Route:
        return (
            self._rng.choices([*mixed], [*mixed.values()])[0] if drawn else max(mixed, key=mixed.__getitem__)
        )

    def rounds(self) -> Iterator[None]:
        """Each raises the bound or tightens the relaxation. They end when nothing can."""
        master, new_routes = self._master, False
        while self._tightened(look_further=not new_routes) or new_routes:
            for link in master.solve():
                self._exposure.pop(link, None)
                self._unchecked.update(self._cuts_of[link])
            prices, new_routes = master.price()
            if self.prices is None or prices.bound >= self.prices.bound:
                self.prices = prices
            new_routes = new_routes and rounded_up(self._request, master.value) > self.value * (1 + 1e-8)
            self.work += master.program.rows
            yield

    def _tightened(self, look_further: bool) -> bool:
        run, master = self._run, self._master
        limits = [*self._broken_limits(), *master.crowded()]
        for draw in range(1 + _DRAWS if look_further else 1):
            if draw and limits:
                break
            for cut in run.sweep(self.routes(drawn=draw > 0)).cuts(run.request.network):
                run.deadline.check()
                self.learn([cut])
            limits += self._broken_limits()
        return master.add(limits)

    def _broken_limits(self) -> Iterator[Constraint]:
        cuts, self._unchecked = self._unchecked, {}
        for cut in self._run.deadline.watching(cuts.values()):
            for limit in self._broken_at(cut):
                self.cut_of[limit] = cut
                yield limit

    def _broken_at(self, cut: Cut) -> Iterator[Constraint]:
        table, known = self._request.table, self._exposure
        exposures = [known.get(link) or self._exposure_of(link) for link in cut.links]
        cuts = cut.cuts_at_once(table)
        if cuts > 1:
            counts = Counter(failure for exposure in exposures for failure in exposure)
            suspects = {failure for failure, count in counts.items() if count > len(exposures) - cuts}
        else:
            suspects = set(exposures[0]).intersection(*exposures[1:])
        for failure in sorted(suspects):
            spared = sum([1 - exposure.get(failure, 0) for exposure in exposures])
            if spared < cuts - 1e-6 and spared < (needed := self._needed(cut, failure)) - 1e-6:
                yield self._limit(cut, failure, needed)
        if cuts > 1:
            yield from self._broken_by_sets(cut, cuts)

    def _broken_by_sets(self, cut: Cut, cuts: int) -> Iterator[Constraint]:
        """Among those that take down the heaviest route of each link."""
        table, shares = self._request.table, {link: self._master.shares[link] for link in cut.links}
        heaviest = [table.hits(link, max(mixed, key=mixed.__getitem__)) for link, mixed in shares.items()]
        for failure in sorted(f for f in table.killers(heaviest, cuts) if f >= table.listed)[:_SETS_A_CUT]:
            dark, taken = set(table.dark_fibers(failure)), table.links_taken(failure)
            left = [mixed for link, mixed in shares.items() if link not in taken]
            spared = sum(share for m in left for route, share in m.items() if dark.isdisjoint(route))
            if spared < (needed := self._needed(cut, failure)) - 1e-6:
                yield self._limit(cut, failure, needed)

    def _needed(self, cut: Cut, failure: int) -> int:
        return cut.links_needed(self._request.table, failure, self._request.allow_unavoidable)

    def _limit(self, cut: Cut, failure: int, needed: int) -> Constraint:
        stranded = self._request.table.stranded(failure)
        viable = tuple(link for link in cut.links if link not in stranded)
        return Constraint(failure, viable, len(viable) - needed)

    def _exposure_of(self, link: int) -> dict[int, float]:
        """The share of the link that each listed failure takes down."""
        if link not in self._exposure:
            (first, share), *others = self._master.shares[link].items()
            exposure = self._exposure[link] = dict.fromkeys(self._request.table.hits(link, first), share)
            for route, share in others:
                for failure in self._request.table.hits(link, route):
                    exposure[failure] = exposure.get(failure, 0) + share
        return self._exposure[link]


def rounded_up(request: Request, bound: float) -> float:
    """The least cost at or above a bound that was worked out in floating point."""
    excess = max(0, bound * (1 - 1e-11) - request.least_cost)
    step = request.costs.step
    return request.least_cost + (step * math.ceil(excess / step - 1e-4) if step else excess)
