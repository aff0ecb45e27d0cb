"""Runs the failure sweep over a set of routes."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from survmap.core import kernels
from survmap.core.cores import side_by_side
from survmap.core.cuts import Cut, Overload
from survmap.core.deadline import Deadline
from survmap.core.failures import FailureTable
from survmap.core.kernels.failure_sweep import WORD
from survmap.core.loads import Loads
from survmap.core.network import Network, Route, flattened

log = logging.getLogger("survmap")

# Bounds memory where a bridge makes millions of pairs break. Failures past it are counted, not listed.
_LISTED_ROUTERS = 100_000
# Short kernel calls let the time limit and Ctrl-C through.
_FAILURES_A_CALL = 2048
_PAIRS_A_CALL = 128
_WORTH_TWO_CORES = 1_500_000  # Failures times links.


class Break(NamedTuple):
    """A failure that splits the routers. `cut_off` holds every piece but the largest."""

    failure: int
    cut_off: list[list[int]]
    least_pieces: int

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

    def cuts(self, network: Network) -> Iterator[Cut]:
        """Those that the routes break, and that better routes could keep."""
        pieces = (tuple(piece) for found in self.breaks if found.improvable for piece in found.cut_off)
        around = (Cut.around(network, piece) for piece in dict.fromkeys(pieces))
        yield from (cut for cut in around if cut.asks_something)
        yield from self.overloads


def sweep(table: FailureTable, routes: Sequence[Route], deadline: Deadline) -> Damage:
    return sweep_flat(table, *flattened(routes), deadline)


def sweep_flat(table: FailureTable, start: np.ndarray, fibers: np.ndarray, deadline: Deadline) -> Damage:
    network = table.network
    if not network.link_count:
        return Damage([], 0, 0, 0)
    carried_start = np.concatenate([[0], np.cumsum(np.bincount(fibers, minlength=network.fiber_count))])
    room, totals = [_LISTED_ROUTERS] * 2, np.zeros(3, np.int64)
    root = int(np.diff(network.logical_arcs[0]).argmax())  # The best-linked router is seldom cut off.
    needs_route = np.array(network.needs_route)
    link_nodes = np.where(needs_route[:, None], network.link_node_array, -1)
    routed = np.where((np.diff(start) > 0) | ~needs_route, -1, 0)
    carried = carried_start, kernels.links_by_fiber(start, fibers, carried_start.copy())
    plant, logical, failures, lags = (
        network.plant_arcs,
        network.logical_arcs,
        table.flat,
        network.lag_arrays,
    )
    cut_classes = table.cut_classes if table.double else np.zeros(0, np.int64)

    def swept(block: tuple[int, int, int, int]) -> tuple[np.ndarray, ...]:
        counts, firsts, at_risk = np.zeros(3, np.int64), np.array([-1]), np.zeros(0, np.int64)
        if block[0] >= 0:
            firsts, _, at_risk = kernels.suspects(logical, routed, carried, failures, lags, root, block)
        if not len(firsts):
            return counts, firsts, firsts
        return counts, *kernels.sweep(
            plant, logical, link_nodes, routed, carried, failures, lags, np.array(room), counts, root,
            network.router_nodes[root], cut_classes, firsts, at_risk, block[2], block[3],
        )  # fmt: skip

    breaks = []
    for counts, rows, cut_off in side_by_side(swept, _blocks(table), deadline):
        totals += counts
        members, begin = cut_off.reshape(-1, 2).tolist(), 0
        for a, b, least, end in rows.reshape(-1, 4).tolist():
            found = Break(b if a < 0 else table.pair(a, b), _pieces(members[begin:end]), least)
            if room[improvable := found.improvable] > 0:  # Blocks side by side each had all the room.
                room[improvable] -= end - begin
                breaks.append(found)
            begin = end
    breaking, unavoidable, worse = totals.tolist()
    return Damage(sorted(breaks), breaking, unavoidable, worse)


def _pieces(members: list[list[int]]) -> list[list[int]]:
    """From (router, piece). Nearly every break cuts off one router alone."""
    if len(members) == 1:
        return [members[0][:1]]
    pieces = defaultdict(list)
    for router, piece in members:
        pieces[piece].append(router)
    return list(pieces.values())


def _blocks(table: FailureTable) -> Iterator[tuple[int, int, int, int]]:
    size = _FAILURES_A_CALL
    if table.listed * table.network.link_count > _WORTH_TWO_CORES:
        size = min(size, WORD * -(-table.listed // (2 * WORD)))
    for low in range(0, table.listed, size):
        yield -1, 0, low, min(low + size, table.listed)
    if table.double:
        yield from pair_blocks(table.singles)


def pair_blocks(count: int) -> Iterator[tuple[int, int, int, int]]:
    """Ranges of first and of second failures, as the pair filter takes them."""
    for b_low in range(0, count, WORD):
        log.info("checking pairs of failures: %d%%", 100 * b_low**2 // count**2)
        b_high = min(b_low + WORD, count)
        for a_low in range(0, b_high - 1, _PAIRS_A_CALL):
            yield a_low, min(a_low + _PAIRS_A_CALL, b_high - 1), b_low, b_high
