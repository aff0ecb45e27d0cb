"""Split the integer program into parts that share no link, and solve each within its own gap.

The optima of the parts add up to a lower bound. Most parts are closed by the bound's prices alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from survmap.core.choices import Route
from survmap.core.failures.cuts import Cut
from survmap.exact.bounds.lagrangian import Bound
from survmap.exact.bounds.master_lp import Prices
from survmap.exact.bounds.reduced_cost_fixing import corridor_within, least_price
from survmap.exact.cut_generation import cheapest_within
from survmap.run import Run


@dataclass(eq=False)
class _Part:
    """No routes that keep its `cuts` attached cost less than `bound`. The prices alone prove `priced`."""

    links: list[int]
    priced: float
    bound: float
    cuts: dict[Cut, None] = field(default_factory=dict)


class Decomposition:
    """For problems with no channel limits, which would tie every link to every other."""

    def __init__(self, run: Run, bound: Bound, prices: Prices, solver: str) -> None:
        self._run, self._prices, self._solver = run, prices, solver
        self._costs = run.request.costs
        self._part_of: list[_Part] = []
        for link in range(run.request.network.link_count):
            least = least_price(run.request, prices, link)
            self._part_of.append(_Part([link], least, least))
        for limit, price in prices.limits.items():
            part = self._join(bound.cut_of[limit])
            part.priced -= limit.room * price
            part.bound -= limit.room * price
        for cut in bound.cuts.values():
            if len(cut.links) == 2:  # These are few, and the usual cause of what prices cannot prove.
                self._join(cut)

    def _join(self, cut: Cut) -> _Part:
        """Put the cut, and all its links, in one part."""
        parts = sorted(
            dict.fromkeys(self._part_of[link] for link in cut.involved), key=lambda p: -len(p.links)
        )
        whole = parts[0]
        for part in parts[1:]:
            whole.links += part.links
            whole.priced += part.priced
            whole.bound += part.bound
            whole.cuts |= part.cuts
            for link in part.links:
                self._part_of[link] = whole
        whole.cuts[cut] = None
        return whole

    @property
    def lower_bound(self) -> float:
        return sum(part.bound for part in dict.fromkeys(self._part_of))

    def _cost(self, part: _Part, routes: Sequence[Route]) -> float:
        return sum(self._costs.of_route(link, routes[link]) for link in part.links)

    def relax(self, best: Sequence[Route]) -> list[Route]:
        """`best`, with each part's routes replaced by the cheapest that keep its own cuts attached."""
        request, step, routes = self._run.request, self._costs.step, list(best)
        for part in sorted(dict.fromkeys(self._part_of), key=lambda part: len(part.links)):
            cost, found = self._cost(part, best), None
            most = cost - (step or max(1e-12 * request.least_cost, 1e-11 * cost))
            if part.bound < most + 1e-3 * step:
                corridor = corridor_within(request, self._prices, most - part.priced)
                found = cheapest_within(
                    self._run, part.links, [*part.cuts], best, corridor, most, self._solver
                )
            part.bound = cost
            if found is not None and self._cost(part, found) < cost:
                part.bound = self._cost(part, found)
                for link in part.links:
                    routes[link] = found[link]
        return routes

    def tighten(self, relaxed: Sequence[Route], best: Sequence[Route]) -> bool:
        """Add to the open parts the cuts that the relaxed routes break. False if none is new."""
        network, added = self._run.request.network, False
        for cut in self._run.sweep(relaxed).cuts(network):
            parts = {self._part_of[link] for link in cut.involved}
            if any(self._cost(part, best) > part.bound for part in parts):
                added = added or all(cut not in part.cuts for part in parts)
                self._join(cut)
        return added
