"""A limit on the cost in clauses. Each link counts how much dearer it is than its shortest path.

An arc's slack is what it adds to the shortest path onward, so a route's slacks sum to its excess. A totalizer
sums those of all links. Hops are counted exactly. Lengths and prices are rounded down to a few values, so
every mapping within the limit passes, and the few dearer ones that pass too are ruled out one by one.
"""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from survmap.core.choices import Route
from survmap.exact.model.flows import Flows
from survmap.exact.solvers.clauses import ClauseProgram
from survmap.request import Request

_FINE_VALUES = 20  # At each node. Past these, a route's excess is counted in coarse steps.
_COARSE_STEPS = 24
_STEPS_OF_A_SUM = 128


class _Arc(NamedTuple):
    tail: int
    head: int
    variable: int
    slack: float


class _Count:
    """A number in unary: one variable for each of its rising `values`, which says that it is reached."""

    def __init__(self, program: ClauseProgram, values: Sequence[float]) -> None:
        """The first value is the least that it can be."""
        self.values = values
        variables = program.helpers(len(values) - 1)
        for variable in variables[1:]:
            program.add_clause([-variable, variable - 1])
        self.unless: list[list[int]] = [[], *([-variable] for variable in variables)]
        """For each value, the literals by which a clause holds where the count is below it."""

    def reaching(self, value: float) -> int | None:
        """The variable for the most that it can tell of such a value; None if that goes without saying."""
        place = bisect_right(self.values, value) - 1
        return -self.unless[place][0] if place > 0 else None


class ExcessLimit:
    """Every link that can move must have its flow. No routes may cost more than `most`."""

    def __init__(self, request: Request, flows: Flows, program: ClauseProgram, most: float) -> None:
        self._costs, self._network = request.costs, request.network
        self._flows, self._program = flows, program
        self._least = [request.costs.of_route(link, route) for link, route in enumerate(request.cheapest)]
        arcs = {}
        for link in flows.links:
            source, target = self._network.link_nodes[link]
            onward = self._network.plant.distances(target, weights=request.fiber_costs.tolist())[0]
            self._least[link] = onward[source]
            arcs[link] = [
                _Arc(tail, head, arc, max(0, self._costs.per_fiber[fiber] + onward[head] - onward[tail]))
                for fiber, (tail, head), arc in flows.arcs_with_fibers(link)
                if onward[head] < math.inf
            ]
        self._room = self._room_under(most)
        counts = [self._counted(link, own) for link, own in arcs.items()]
        self._halves = self._sum(counts[: len(counts) // 2]), self._sum(counts[len(counts) // 2 :])
        self.at_most(most)

    def _room_under(self, most: float) -> float:
        """With a margin, so that no rounding of sums can rule out routes that cost just `most`."""
        return most * (1 + 1e-12) - sum(self._least)

    def _values_by_node(self, source: int, arcs: Sequence[_Arc]) -> dict[int, list[float]]:
        """The least excesses with which a route can come to each node, and coarser ones beyond."""
        leaving = defaultdict(list)
        values: dict[int, list[float]] = defaultdict(list)
        for arc in arcs:
            leaving[arc.tail].append(arc)
        queue = [(0.0, source, source)]
        while queue:
            value, node, before = heapq.heappop(queue)
            known = values[node]
            step = self._room / (1e3 if len(known) < _FINE_VALUES else _COARSE_STEPS)
            if known and value < known[-1] + (self._costs.step or step) * (1 - 1e-9):
                continue
            known.append(value)
            for arc in leaving[node]:
                if value + arc.slack <= self._room and (arc.head != before or self._costs.step):
                    heapq.heappush(queue, (value + arc.slack, arc.head, node))
        return values

    def _counted(self, link: int, arcs: Sequence[_Arc]) -> _Count:
        program, (source, target) = self._program, self._network.link_nodes[link]
        program.deadline.check()
        values = self._values_by_node(source, arcs) if self._room > 0 else {}
        if target not in values:
            program.add_clause([])
            return _Count(program, [0])
        at = {node: _Count(program, own) for node, own in values.items()}
        for node in at.keys() - {target}:  # The excess so far is never won back.
            self._require_sum([], 0, at[node], at[target], first=1)
        for tail, head, arc, slack in arcs:
            if tail in at and head in at:
                self._require_sum([-arc], slack, at[tail], at[head])
            else:
                program.add_clause([-arc])
        return at[target]

    def _require_sum(
        self, unless: list[int], value: float, count: _Count, total: _Count, first: int = 0
    ) -> None:
        """Unless one of these literals holds, the total is at least this value and the count together."""
        last = None
        for own, below in zip(count.values[first:], count.unless[first:], strict=True):
            if value + own > self._room:
                self._program.add_clause([*unless, *below])
                return
            if (reached := total.reaching(value + own)) != last and reached:
                self._program.add_clause([*unless, *below, reached])
                last = reached

    def _sum(self, counts: Sequence[_Count]) -> _Count:
        if len(counts) < 2:
            return counts[0] if counts else _Count(self._program, [0])
        left, right = self._sum(counts[: len(counts) // 2]), self._sum(counts[len(counts) // 2 :])
        self._program.deadline.check()
        total = _Count(self._program, self._thinned(a + b for a in left.values for b in right.values))
        for value, below in zip(left.values, left.unless, strict=True):
            self._require_sum(below, value, right, total)
        return total

    def _thinned(self, values: Iterable[float]) -> list[float]:
        step, kept = self._costs.step or self._room / _STEPS_OF_A_SUM, list[float]()
        for value in sorted(set(values)):
            if not kept or kept[-1] + step <= value <= self._room:
                kept.append(value)
        return kept

    def at_most(self, most: float) -> None:
        """The limit can only fall."""
        self._room, (left, right) = self._room_under(most), self._halves
        for value, below in zip(left.values, left.unless, strict=True):
            self._require_sum(below, value, right, _Count(self._program, [0]))
        self._program.row_count += 1

    def rule_out(self, routes: Sequence[Route], most: float) -> None:
        """These routes cost more than `most`, and so do any that share their dearest detours."""
        room, steps = self._room_under(most), list[int]()
        excess = {k: self._costs.of_route(k, routes[k]) - self._least[k] for k in self._flows.links}
        for link in sorted(excess, key=excess.__getitem__, reverse=True):
            if room >= 0:
                room -= excess[link]
                steps += [arc for step in self._flows.arcs_along(link, routes[link]) for arc in step]
        self._program.require((), steps, most=len(steps) - 1)
