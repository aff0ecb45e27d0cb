"""Runs the failure sweep over a set of routes."""

import math
import weakref
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any, NamedTuple

import numpy as np

from survmap.core import kernels
from survmap.core.choices import Route
from survmap.core.domains import DomainGraph
from survmap.core.failures.cuts import Cut, Overload
from survmap.core.failures.loads import Loads
from survmap.core.failures.table import FailureTable
from survmap.core.graphs import flattened, rows_of
from survmap.core.kernels.failure_sweep import WORD
from survmap.core.network import Network
from survmap.core.runtime.cores import side_by_side
from survmap.core.runtime.deadline import Deadline
from survmap.model.log import log

# Bounds memory where a bridge makes millions of sets break. Failures past it are counted, not listed.
_LISTED_ROUTERS = 100_000
# Short kernel calls let the time limit and Ctrl-C through.
_FAILURES_A_CALL = 2048
_PAIRS_A_CALL = 128
_WORTH_TWO_CORES = 1_500_000  # Failures times links.
_WORTH_A_MESSAGE = 1_000_000  # Sets.
_NONE = np.zeros(0, np.int64)


class Break(NamedTuple):
    """A failure that splits a domain. `cut_off` holds every piece but the largest, or the exits' own."""

    failure: int
    cut_off: list[list[int]]
    least_pieces: int
    domain: int = 0

    @property
    def improvable(self) -> bool:
        """Whether other routes would leave fewer pieces."""
        return len(self.cut_off) + 1 > self.least_pieces


@dataclass(frozen=True)
class Damage:
    breaks: list[Break]
    breaking: int
    unavoidable: int
    improvable: int
    loads: Loads | None = None
    """Where traffic matters, and the routes survive."""
    ideal_limit: float = math.inf
    """A utilization within which ideal traffic engineering has been found to keep the routes."""
    overloads: Sequence[Overload] = ()
    """The sets of links that keep them from the limit that was last asked about."""

    @property
    def lists_all(self) -> bool:
        listed = sum(len(piece) for found in self.breaks for piece in found.cut_off)
        return listed < _LISTED_ROUTERS and len({found.failure for found in self.breaks}) == self.breaking

    def cuts(self, network: Network, unavoidable_too: bool = False) -> Iterator[Cut]:
        """Those that the routes break, and that better routes could keep."""
        improvable = (found for found in self.breaks if found.improvable or unavoidable_too)
        pieces = dict.fromkeys(
            (found.domain, tuple(piece)) for found in improvable for piece in found.cut_off
        )
        around = (Cut.around(network, network.domains[domain], piece) for domain, piece in pieces)
        yield from (cut for cut in around if cut.asks_something)
        yield from self.overloads


def sweep(table: FailureTable, routes: Sequence[Route], deadline: Deadline, partial: bool = False) -> Damage:
    """A link that lacks its route is down, unless the routes are `partial`."""
    return sweep_flat(table, *flattened(routes), deadline, partial)


def sweep_flat(
    table: FailureTable, start: np.ndarray, fibers: np.ndarray, deadline: Deadline, partial: bool = False
) -> Damage:
    """A failure that splits several domains is listed for each, and counts once."""
    network = table.network
    if not network.link_count:
        return Damage([], 0, 0, 0)
    found = []
    for domain in network.domains:
        if (key := (domain.number, partial)) not in table.last_sweeps:
            table.last_sweeps[key] = _DomainSweep(table, domain, partial)
        found.append(table.last_sweeps[key].of(start, fibers, deadline))
    breaks = sorted(chain.from_iterable(each.breaks for each in found))
    counts = np.sum([each.counts for each in found], axis=0)
    if len(found) > 1:
        failures, least, pieces = np.concatenate([each.shared for each in found]).T
        counts += [len(np.unique(failures[kind])) for kind in (pieces > 1, least > 1, pieces > least)]
    breaking, unavoidable, improvable = counts.tolist()
    return Damage(breaks, breaking, unavoidable, improvable)


class _Found(NamedTuple):
    """A failure that may split another domain too is not in `counts`, and has a row in `shared`."""

    breaks: list[Break]
    counts: np.ndarray
    shared: np.ndarray
    """(failure, least pieces, pieces)"""


class _Block(NamedTuple):
    """The singles `held`, with one of a range of firsts and one of a range of seconds. -1 is no first."""

    held: tuple[int, ...]
    ranges: tuple[int, int, int, int]

    @property
    def cuts(self) -> int:
        return 1 if self.ranges[0] < 0 else len(self.held) + 2


class _DomainSweep:
    """What the kernels need of one domain, and what they found on its last routes."""

    def __init__(self, table: FailureTable, domain: DomainGraph, partial: bool) -> None:
        network = table.network
        self._table, self._domain = weakref.proxy(table), domain
        self._failures = *table.flat[:2], *domain.localised(*table.flat[2:])
        needs_route = domain.by_edge(network.needs_route_array, False)
        self._is_up_unrouted = ~needs_route | partial
        self._link_nodes = np.where(needs_route[:, None], domain.by_edge(network.link_node_array, -1), -1)
        self._root = domain.root_without(network.baseline.routers)
        self._last: tuple[bytes, _Found] | None = None

    def of(self, start: np.ndarray, fibers: np.ndarray, deadline: Deadline) -> _Found:
        if self._domain.is_whole:
            return self._swept(start, fibers, deadline)
        start, fibers = rows_of(start, fibers, self._domain.members)
        routes = start.tobytes() + fibers.tobytes()
        if self._last is None or self._last[0] != routes:
            start = np.append(start, np.full(len(self._domain.exits), start[-1]))
            self._last = routes, self._swept(start, fibers, deadline)
        return self._last[1]

    def _swept(self, start: np.ndarray, fibers: np.ndarray, deadline: Deadline) -> _Found:
        table, domain, failures = self._table, self._domain, self._failures
        network = table.network
        carried_start = np.concatenate([[0], np.cumsum(np.bincount(fibers, minlength=network.fiber_count))])
        carried = carried_start, kernels.links_by_fiber(start, fibers, carried_start.copy())
        room, totals = [_LISTED_ROUTERS] * 2, np.zeros(3, np.int64)
        routed = np.where((start[1:] > start[:-1]) | self._is_up_unrouted, -1, 0)
        plant, logical, lags, root = network.whole_plant.arcs, domain.arcs, domain.lag_arrays, self._root
        plant_root = network.router_nodes[domain.routers[min(root, len(domain.routers) - 1)]]
        cut_classes = table.cut_classes if table.cuts_of(domain.number) > 1 else _NONE

        def swept(block: _Block) -> tuple[Any, ...]:
            counts, firsts, at_risk = np.zeros(3, np.int64), np.array([-1]), _NONE
            held, ranges = np.array(block.held, np.int64), block.ranges
            if block.cuts > 1:
                firsts, _, at_risk = kernels.suspects(
                    logical, routed, carried, failures, lags, root, held, ranges
                )
            if not len(firsts):
                return block, counts, _NONE, _NONE, _NONE
            return block, counts, *kernels.sweep(
                plant, logical, self._link_nodes, routed, carried, failures, lags, np.array(room), counts,
                block.cuts <= table.shared_cuts, root, plant_root, cut_classes, held, firsts, at_risk,
                ranges[2], ranges[3],
            )  # fmt: skip

        breaks, shared = [], [np.zeros((0, 3), np.int64)]
        for block, counts, rows, cut_off, every in side_by_side(swept, _blocks(table, domain), deadline):
            if block.cuts > table.shared_cuts:
                totals += counts
            elif len(every):
                a, b, least, pieces = every.reshape(-1, 4).T
                shared.append(np.column_stack([self._number(block, a, b), least, pieces]))
            if not len(rows):
                continue
            members, begin = cut_off.reshape(-1, 2).tolist(), 0
            a, b, leasts, ends = rows.reshape(-1, 4).T
            for failure, least, end in np.column_stack([self._number(block, a, b), leasts, ends]).tolist():
                found = Break(
                    failure, self._routers(_pieces(members[begin:end]), failure), least, domain.number
                )
                if room[improvable := found.improvable] > 0:  # Blocks side by side each had all the room.
                    room[improvable] -= end - begin
                    breaks.append(found)
                begin = end
        return _Found(breaks, totals, np.concatenate(shared))

    def _number(self, block: _Block, firsts: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        return seconds if block.cuts == 1 else self._table.sets.of_sorted((*block.held, firsts, seconds))

    def _routers(self, pieces: list[list[int]], failure: int) -> list[list[int]]:
        """The kernel lists every piece but the largest, which need not be that of the exits."""
        domain = self._domain
        if domain.is_whole:
            return pieces
        cut_off = [
            [domain.routers[vertex] for vertex in piece] for piece in pieces if domain.outside not in piece
        ]
        if len(cut_off) < len(pieces):
            listed = {domain.routers[v] for piece in pieces for v in piece if v != domain.outside}
            listed.update(domain.down_among(self._table.routers_down(failure)))
            cut_off.append([router for router in domain.routers if router not in listed])
        return cut_off


def _pieces(members: list[list[int]]) -> list[list[int]]:
    """From (router, piece). Nearly every break cuts off one router alone."""
    if len(members) == 1:
        return [members[0][:1]]
    pieces = defaultdict(list)
    for router, piece in members:
        pieces[piece].append(router)
    return list(pieces.values())


def _blocks(table: FailureTable, domain: DomainGraph) -> Iterator[_Block]:
    """The smaller sets come first, so that they are the ones that are listed."""
    size = _FAILURES_A_CALL
    if table.listed * len(domain.links) > _WORTH_TWO_CORES:
        size = min(size, WORD * -(-table.listed // (2 * WORD)))
    for numbers in table.listed_for(domain.number):
        for low in numbers[::size]:
            yield _Block((), (-1, 0, low, min(low + size, numbers.stop)))
    singles = table.singles
    for cuts in range(2, min(table.cuts_of(domain.number), singles) + 1):
        done, total = 0, math.comb(singles, cuts)
        for held in combinations(range(singles - 2), cuts - 2):
            for ranges in pair_blocks(singles, first=held[-1] + 1 if held else 0):
                if total > _WORTH_A_MESSAGE:
                    log.info("checking sets of %d failures: %d%%", cuts, min(99, 100 * done // total))
                done += (ranges[1] - ranges[0]) * (ranges[3] - ranges[2])
                yield _Block(held, ranges)


def pair_blocks(count: int, first: int = 0) -> Iterator[tuple[int, int, int, int]]:
    """Ranges of first and of second failures, as the pair filter takes them."""
    for b_low in range(first, count, WORD):
        b_high = min(b_low + WORD, count)
        for a_low in range(first, b_high - 1, _PAIRS_A_CALL):
            yield a_low, min(a_low + _PAIRS_A_CALL, b_high - 1), b_low, b_high
