"""The order in which to move lightpaths. The network lives in each state between two moves."""

import heapq
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.loads import ideal_loads_so_far, loads_of
from survmap.core.failures.sweep import sweep
from survmap.core.failures.table import FailureTable
from survmap.core.question import Question, Routes, as_mapping
from survmap.core.runtime.deadline import EndedEarly, TimeUp
from survmap.core.traffic.ideal import is_practical
from survmap.core.verifier import whole_routes
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.traffic import has_traffic

_WORK = 400_000  # Failures looked at, over all states: a few seconds.
_MOST_STATES = 6000
_IDEAL_LOADS_WORK = 30  # Times that of ECMP.

Moved = frozenset[int]


@dataclass(frozen=True)
class Move:
    """One lightpath's move, and the state that it leaves. The figures are None if there was no time.

    Attributes:
        link: The link's id.
        breaking_count: How many failures then split the routers.
        worst_utilization: With demands, the highest load of any link after any failure.
        window: Moves with one number belong in one maintenance window, since the states between them are
            worse than both today and the end.
        over_limits: How many fibers then lack channels, and how many links are past their reach.

    Examples:
        >>> survmap.Move("l3", 0, 0.93, 1).link
        'l3'
    """

    link: str
    breaking_count: int | None
    worst_utilization: float | None
    window: int
    over_limits: int = 0


def order_moves(
    problem: MappingProblem,
    routes: Routes,
    *,
    failures: Sequence[str] | None = None,
    forwarding: str | None = None,
    time_limit: float | None = None,
) -> tuple[Move, ...]:
    """Order the moves from today's routes to these, one lightpath at a time.

    The best order keeps within the channels; then has the fewest breaking failures in its worst state; then
    the lowest worst load; and then cures the most first. A link with no route today is lit before any move.

    Args:
        problem: The problem, with today's routes.
        routes: Fiber ids by link id, or a result that has them.
        failures: The failure models, such as `["srlg", "node"]`. By default, the problem's and any result's.
        forwarding: "ecmp", or "te" for ideal traffic engineering; by default, the result's or else "ecmp".
        time_limit: In seconds; by default there is none.

    Returns:
        The moves, in the best order that was found.

    Raises:
        SurvmapError: A link has no route in `routes`, or a setting is wrong.

    Examples:
        >>> problem = survmap.load_layers("examples/germany50.gml", "examples/nobel-germany.csv")
        >>> moves = survmap.order_moves(problem, survmap.solve(problem, objective="changes"))
        >>> moves[-1].breaking_count
        0
    """
    question = Question.of(problem, routes, failures=failures, forwarding=forwarding, time_limit=time_limit)
    return ordered(question, routes, in_passing=False)


def ordered(question: Question, routes: Routes, in_passing: bool = True) -> tuple[Move, ...]:
    """With `in_passing`, a plan too large to judge in a few seconds is ordered by its channels alone."""
    states = _States(question, routes)
    order = _by_channels(states)
    with suppress(EndedEarly):
        if order and (not in_passing or states.affordable > len(order)):
            order = _by_quick_rule(states, order)
            order = _by_search(states, order)
    return tuple(_moves(states, order))


def affordable_states(table: FailureTable, with_loads: bool, is_ideal: bool) -> int:
    """How many sets of routes can be judged in a few seconds."""
    work = table.listed + table.total * table.network.link_count / 2000
    if with_loads:
        work += table.total * (_IDEAL_LOADS_WORK if is_ideal else 1) * (1 + table.network.router_count / 50)
    return min(_MOST_STATES, int(_WORK / (1 + work)))


class _State(NamedTuple):
    """The less, the better."""

    over_limits: int
    breaking: int
    load: float

    def or_worse(self, other: "_State") -> "_State":
        return _State._make(map(max, self, other))

    def is_within(self, other: "_State") -> bool:
        return self.or_worse(other) == other


class _States:
    """The network after each set of moves, judged once."""

    def __init__(self, question: Question, mapping: Routes) -> None:
        self.network = network = question.network
        self._table, self.deadline = question.table, question.deadline
        problem, self.planned = network.problem, whole_routes(network, mapping)
        named = as_mapping(problem, mapping)
        self.moving = [
            number
            for number, link in enumerate(problem.links)
            if link.route and (tuple(named[link.id]) != link.route or number in network.two_way_today)
        ]
        one_way = [network.numbered(link.route or ()) for link in problem.links]
        self.today = [
            old or new for old, new in zip(network.with_returns(one_way, True), self.planned, strict=True)
        ]
        self.spare_today = network.channels - network.channels_taken(self.today)
        new = [network.numbered(named.get(link.id, ())) for link in problem.links]
        first = [old or route for old, route in zip(one_way, new, strict=True)]
        limited = [(link, network.reach[link]) for link in network.limited]
        self._too_long_today = {k for k, km in limited if network.longer_way(k, first[k], today=True) > km}
        self._too_long_planned = {k for k, km in limited if network.longer_way(k, new[k], today=False) > km}
        self.has_loads = has_traffic(problem)
        self._is_ideal = question.limit.is_ideal and self.has_loads and is_practical(self._table.forwarding)
        self.affordable = affordable_states(self._table, self.has_loads, self._is_ideal)
        self.known: dict[Moved, _State] = {}

    def routes(self, moved: Moved) -> list[Route]:
        return [self.planned[link] if link in moved else route for link, route in enumerate(self.today)]

    def over_limits(self, order: Sequence[int]) -> Iterator[int]:
        """Today and after each move: the fibers that lack channels, and the links past their reach."""
        spare, too_long = self.spare_today.copy(), len(self._too_long_today)
        yield int(np.count_nonzero(spare < 0)) + too_long
        for link in order:
            self.shift(link, spare)
            too_long += (link in self._too_long_planned) - (link in self._too_long_today)
            yield int(np.count_nonzero(spare < 0)) + too_long

    def shift(self, link: int, spare: np.ndarray) -> None:
        """Count the link's move in the spare channels."""
        spare[list(self.today[link])] += self.network.slots[link]
        spare[list(self.planned[link])] -= self.network.slots[link]

    def after(self, moved: Moved) -> _State:
        if moved not in self.known:
            self.deadline.check()
            table, routes, load = self._table, self.routes(moved), 0.0
            if self.has_loads:
                loads = (ideal_loads_so_far if self._is_ideal else loads_of)(table, routes, self.deadline)
                load = round(loads.finished().worst_utilization, 9)
            *_, over_limits = self.over_limits(list(moved))
            self.known[moved] = _State(over_limits, sweep(table, routes, self.deadline).breaking, load)
        return self.known[moved]

    def floor(self) -> _State:
        """No order is better than the worse of its two ends."""
        return self.after(frozenset()).or_worse(self.after(frozenset(self.moving)))

    def worst_of(self, order: Sequence[int]) -> _State:
        worst = self.floor()
        for count in range(len(order)):
            worst = worst.or_worse(self.after(frozenset(order[:count])))
        return worst


def _by_channels(states: _States) -> list[int]:
    """Each move as soon as its new fibers have a free channel. It judges no state, and so needs no time."""
    waiting, order, spare = dict.fromkeys(states.moving), [], states.spare_today.copy()

    def lacking(link: int) -> int:
        new_fibers = list({*states.planned[link]} - {*states.today[link]})
        return int(np.count_nonzero(spare[new_fibers] < states.network.slots[link]))

    while waiting:
        link = next((link for link in waiting if not lacking(link)), None)
        order.append(link := min(waiting, key=lacking) if link is None else link)
        del waiting[link]
        states.shift(link, spare)
    return order


def _by_quick_rule(states: _States, start: Sequence[int]) -> list[int]:
    """Take each move in turn, unless it makes things worse. If all do, take the least bad."""
    floor, waiting, order = states.floor(), list(start), list[int]()
    most_states, ends = max(3 * states.affordable, 6 * len(start)), states.network.link_routers

    def after(*links: int) -> _State:
        return states.after(frozenset([*order, *links]))

    with suppress(TimeUp):
        if len(start) < states.affordable:
            waiting.sort(key=after)
        while waiting:
            before = len(order)
            for link in list(waiting):
                if after(link).is_within(floor.or_worse(after())) or len(states.known) > most_states:
                    order.append(link)
                    waiting.remove(link)
            if len(order) == before:  # What cures the last move's harm is likely to be at one of its routers.
                last = set(ends[order[-1]]) if order else set()
                order.append(min(waiting, key=lambda k: (floor.or_worse(after(k)), last.isdisjoint(ends[k]))))
                waiting.remove(order[-1])
    return order + waiting


def _by_search(states: _States, quick: list[int]) -> list[int]:
    """Best first over the sets of moves: by the worst state on the way, the deepest, and the best now."""
    if math.comb(len(quick), 2) > states.affordable:
        return quick
    to_beat = states.worst_of(quick)
    queue: list[tuple[_State, int, _State, list[int]]] = [(states.floor(), 0, states.floor(), [])]
    reached: dict[Moved, list[_State]] = {}
    while queue and len(states.known) < 2 * states.affordable:
        worst, _, _, order = heapq.heappop(queue)
        if len(order) == len(quick):
            return order
        if any(other.is_within(worst) for other in reached.setdefault(frozenset(order), [])):
            continue
        reached[frozenset(order)].append(worst)
        for link in (link for link in states.moving if link not in order):
            state = states.after(frozenset([*order, link]))
            if worst.or_worse(state) <= to_beat:
                heapq.heappush(queue, (worst.or_worse(state), -len(order) - 1, state, [*order, link]))
    return quick


def _moves(states: _States, order: Sequence[int]) -> Iterator[Move]:
    has_floor = all(frozenset(moved) in states.known for moved in ((), order))
    over, window = list(states.over_limits(order)), 1
    for count, link in enumerate(order, 1):
        state = states.known.get(frozenset(order[:count])) if states.known else None
        load = state.load if state and states.has_loads else None
        yield Move(
            states.network.problem.links[link].id,
            state.breaking if state else None,
            load,
            window,
            over[count],
        )
        is_worse = state and has_floor and not state.is_within(states.floor())
        window += not is_worse and over[count] <= max(over[0], over[-1])
