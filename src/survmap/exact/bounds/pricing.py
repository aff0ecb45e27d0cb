"""A link's cheapest route where it pays a charge for each failure that takes it down."""

import heapq
import math
from collections.abc import Mapping
from itertools import count

import numpy as np

from survmap.core.choices import Route
from survmap.exact.corridors import within_reach
from survmap.request import Request

Charges = Mapping[int, float]

_MOST_BRANCHES = 150


class Pricer:
    def __init__(self, request: Request) -> None:
        self._request, self._table = request, request.table
        self._too_far: dict[int, np.ndarray] = {}

    def split(self, link: int, charges: Charges, tolls: np.ndarray) -> tuple[np.ndarray, dict[int, float]]:
        """The charges that add up fiber by fiber, and the groups, paid once however they are crossed."""
        penalty, groups = tolls * self._request.network.slots[link], dict[int, float]()
        if self._request.network.choices(link).is_dark_anyway:  # Every route pays them all: a bound.
            return penalty, groups
        for failure, charge in charges.items():
            if failure < len(penalty):
                penalty[failure] += charge
                continue
            fibers, nodes, _, _ = self._table.loss(failure)
            if not fibers and len(nodes) == 1 and nodes[0] not in self._request.network.link_nodes[link]:
                penalty[list(self._table.dark_fibers(failure))] += charge / 2  # It is entered, and left.
            else:
                groups[failure] = charge
        return penalty, groups

    def cheapest(self, link: int, charges: Charges, tolls: np.ndarray, known: float) -> tuple[float, Route]:
        """A lower bound on the link's price, of at most `known`, and a route if one was found under that.

        A route that crosses an unpaid group branches: the group is paid for, or it is shunned.
        """
        request, dark = self._request, self._table.dark_fibers
        penalty, groups = self.split(link, charges, tolls)
        if request.network.reach[link] < math.inf:
            if link not in self._too_far:
                self._too_far[link] = np.flatnonzero(~within_reach(request.network, link).any(axis=1))
            penalty[self._too_far[link]] = known
        best: Route = ()
        order = count()
        queue: list[tuple[float, int, float, np.ndarray, dict[int, float], Route]]
        queue = [(0.0, next(order), 0.0, penalty, groups, ())]
        while queue and queue[0][0] < known and next(order) < 3 * _MOST_BRANCHES:
            _, _, paid, penalty, unpaid, route = heapq.heappop(queue)
            route = route or request.finder.between(
                *request.network.link_nodes[link],
                penalty,
                limit=known - paid,
                plant=request.network.choices(link).plant,
            )
            if not route:
                continue
            price = paid + sum((request.fiber_costs.take(route) + penalty.take(route)).tolist())
            used = set(route)
            crossed = [group for group in unpaid if not used.isdisjoint(dark(group))]
            if (whole := price + sum(unpaid[group] for group in crossed)) < known * (1 - 1e-12):
                known, best = whole, route
            if crossed:
                group = max(crossed, key=unpaid.__getitem__)
                rest = {other: charge for other, charge in unpaid.items() if other != group}
                shunning = penalty.copy()
                shunning[list(dark(group))] = known
                heapq.heappush(queue, (price, next(order), paid, shunning, rest, ()))
                heapq.heappush(
                    queue, (price + unpaid[group], next(order), paid + unpaid[group], penalty, rest, route)
                )
        return min(known, queue[0][0] if queue else known), best
