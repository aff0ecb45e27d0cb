"""Column generation's master LP: each link takes a convex combination of the routes found so far."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.table import Hits
from survmap.core.graphs import flattened
from survmap.core.runtime.linear import LinearProgram
from survmap.exact.bounds.pricing import Pricer
from survmap.run import Run

_DUST = 1e-7


class Constraint(NamedTuple):
    """The failure may take down at most `room` of these links. None stands for all: a fiber's channels."""

    failure: int
    links: tuple[int, ...] | None
    room: int


class _Column(NamedTuple):
    number: int
    cost: float
    hits: Hits


@dataclass(frozen=True)
class Prices:
    """A price on each limit, and what follows from them.

    No mapping costs less than `bound`, plus what each link's priced route costs above its `least`.
    """

    bound: float
    limits: dict[Constraint, float]
    charges: dict[int, dict[int, float]]
    tolls: np.ndarray
    least: dict[int, float]


class MasterLp:
    """Links that no limit concerns stay outside, on their cheapest routes.

    The routes of `known` must meet every limit. Otherwise give `overflow_cost`, at which all fibers
    together may have one channel more.
    """

    def __init__(self, run: Run, known: Sequence[Route], overflow_cost: float | None = None) -> None:
        request = run.request
        self._run, self._request, self._known, self._pricer = run, request, known, Pricer(request)
        self.program = LinearProgram()
        self._overflow = [] if overflow_cost is None else [self.program.add_column(overflow_cost, [])]
        self._columns: dict[int, dict[Route, _Column]] = {}
        self._link_rows: dict[int, int] = {}
        self.limits: dict[Constraint, int] = {}
        self._limits_of: dict[int, dict[int, list[int]]] = defaultdict(dict)
        self._channel_rows: dict[int, int] = {}
        self._priced: dict[int, tuple[object, float]] = {}
        self._duals: list[float] = []
        self._least_inside = 0.0
        self.value, self.overflow = request.least_cost, 0.0
        self.shares: list[dict[Route, float]] = [{route: 1.0} for route in request.cheapest]

    def add(self, limits: Iterable[Constraint]) -> bool:
        """False where none is new."""
        run, new = self._run, [limit for limit in dict.fromkeys(limits) if limit not in self.limits]
        request = run.request
        links = {link for limit in new for link in limit.links or ()}
        if full := {limit.failure for limit in new if limit.links is None}:
            links.update(link for link, route in enumerate(request.cheapest) if not full.isdisjoint(route))
        for link in (entering := sorted(links - self._columns.keys())):
            self._link_rows[link], self._columns[link] = self.program.add_row(1, 1, []), {}
        for link in run.deadline.watching(entering):
            kept = request.network.choices(link).kept
            for route in dict.fromkeys(
                [request.cheapest[link], self._known[link], kept or self._known[link]]
            ):
                self._add_route(link, route)
            self._least_inside += self._columns[link][request.cheapest[link]].cost
        for limit in run.deadline.watching(new):
            self._add_limit(limit)
        return bool(new)

    def _add_limit(self, limit: Constraint) -> None:
        if limit.links is None:
            slots = self._request.network.slots
            weights = {
                column.number: float(slots[link])
                for link, columns in self._columns.items()
                for route, column in columns.items()
                if limit.failure in route
            }
            weights |= dict.fromkeys(self._overflow, -1.0)
        else:
            causes = self._request.table.causes(limit.failure)
            hit = (
                c
                for link in limit.links
                for c in self._columns[link].values()
                if not c.hits.isdisjoint(causes)
            )
            weights = {column.number: 1.0 for column in hit}
        self.limits[limit] = row = self.program.add_row(
            -math.inf, limit.room, [*weights], [*weights.values()]
        )
        if limit.links is None:
            self._channel_rows[limit.failure] = row
        for link in limit.links or ():
            self._limits_of[link].setdefault(limit.failure, []).append(row)

    def _add_route(self, link: int, route: Route) -> None:
        hits, cost = self._request.table.hits(link, route), self._request.costs.of_route(link, route)
        channel_rows = [self._channel_rows[fiber] for fiber in route if fiber in self._channel_rows]
        rows = [self._link_rows[link]]
        for failure, numbers in self._limits_of[link].items():
            if not hits.isdisjoint(self._request.table.causes(failure)):
                rows += numbers
        weights = [1.0] * len(rows) + [float(self._request.network.slots[link])] * len(channel_rows)
        self._columns[link][route] = _Column(
            self.program.add_column(cost, rows + channel_rows, weights), cost, hits
        )

    def solve(self) -> list[int]:
        """Returns the links whose shares changed."""
        value, shares, self._duals = self.program.solve(self._run.deadline)
        self.value, self.overflow = value + self._outside_cost(), sum(shares[k] for k in self._overflow)
        changed = []
        for link, columns in self._columns.items():
            mixed = {route: shares[c.number] for route, c in columns.items() if shares[c.number] > _DUST}
            if mixed != self.shares[link]:
                self.shares[link] = mixed
                changed.append(link)
        return changed

    def _outside_cost(self) -> float:
        return self._request.least_cost - self._least_inside

    def price(self) -> tuple[Prices, bool]:
        """The last solution's prices, and whether they brought a new route in."""
        run, duals = self._run, self._duals
        limits = {limit: -duals[row] for limit, row in self.limits.items() if duals[row] < -_DUST}
        tolls = np.zeros(run.request.network.fiber_count)
        charges: dict[int, dict[int, float]] = {link: {} for link in self._columns}
        for limit, price in limits.items():
            if limit.links is None:
                tolls[limit.failure] = price
            for link in limit.links or ():
                charges[link][limit.failure] = charges[link].get(limit.failure, 0) + price
        tolled = {limit.failure: price for limit, price in limits.items() if limit.links is None}
        before = self.program.columns
        for link, own in run.deadline.watching(charges.items()):
            if self._priced.get(link, (None,))[0] != (own, tolled):
                self._priced[link] = (own, tolled), self._least_price(link, own, tolled, tolls)
        least = {link: price for link, (_, price) in self._priced.items()}
        bound = (
            self._outside_cost() + sum(least.values()) - sum(k.room * price for k, price in limits.items())
        )
        return Prices(bound, limits, charges, tolls, least), self.program.columns > before

    def _least_price(
        self, link: int, charges: dict[int, float], tolled: dict[int, float], tolls: np.ndarray
    ) -> float:
        dues = [(self._request.table.causes(failure), due) for failure, due in charges.items()]
        columns, slots = self._columns[link], self._request.network.slots[link]
        known = math.inf
        for route, column in columns.items():
            if column.cost < known:  # Dues and tolls only add to it.
                price = column.cost + sum([due for causes, due in dues if not column.hits.isdisjoint(causes)])
                known = min(
                    known, price + slots * sum([toll for fiber, toll in tolled.items() if fiber in route])
                )
        if self._request.network.pinned[link] or known <= columns[self._request.cheapest[link]].cost:
            return known
        least, route = self._pricer.cheapest(link, charges, tolls, known)
        if route and route not in columns:
            self._add_route(link, route)
        return least

    def crowded(self) -> list[Constraint]:
        """The fibers that the solution loads past their channels."""
        network = self._request.network
        if not network.has_channels:
            return []
        start, fibers = flattened([route for mixed in self.shares for route in mixed])
        shares = [
            slots * share
            for slots, mixed in zip(network.slots, self.shares, strict=True)
            for share in mixed.values()
        ]
        loads = np.bincount(fibers, np.repeat(shares, np.diff(start)), network.fiber_count)
        over = np.flatnonzero(loads > network.channels + self.overflow + 1e-6).tolist()
        return [Constraint(fiber, None, int(network.channels[fiber])) for fiber in over]
