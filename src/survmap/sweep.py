"""Runs the failure sweep over a set of routes."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from survmap.deadline import Deadline
from survmap.failures import FailureTable
from survmap.kernels import failure_sweep
from survmap.network import Route, flattened

log = logging.getLogger("survmap")

# Bounds memory where a bridge makes millions of pairs break. Failures past it are counted, not listed.
_LISTED_ROUTERS = 100_000
# Short kernel calls let the time limit and Ctrl-C through.
_FAILURES_A_CALL = 2048
_PAIRS_A_CALL = 32


class Break(NamedTuple):
    """A failure that splits the routers. `cut_off` holds every piece but the largest."""

    failure: int
    cut_off: list[list[int]]
    least_pieces: int

    @property
    def worse_than_need_be(self) -> bool:
        return len(self.cut_off) + 1 > self.least_pieces


@dataclass(frozen=True)
class Damage:
    breaks: list[Break]
    breaking: int
    unavoidable: int
    worse_than_need_be: int

    def avoidable_pieces(self) -> list[tuple[int, ...]]:
        """The sets of routers cut off by the failures that a better routing would weather."""
        pieces = (tuple(piece) for found in self.breaks if found.worse_than_need_be for piece in found.cut_off)
        return list(dict.fromkeys(pieces))


def sweep(table: FailureTable, routes: Sequence[Route], deadline: Deadline) -> Damage:
    return sweep_flat(table, *flattened(routes), deadline)


def sweep_flat(table: FailureTable, start: np.ndarray, fibers: np.ndarray, deadline: Deadline) -> Damage:
    network = table.network
    count = network.fiber_count
    group_start, group_fibers = flattened(table.group_fibers)
    node_start, nodes = flattened(table.group_nodes)
    down_start = np.concatenate([np.zeros(count, np.int64), node_start])
    routers_so_far = np.concatenate([[0], np.cumsum(np.isin(nodes, network.routers))]).astype(np.int64)
    room, counts = np.full(2, _LISTED_ROUTERS), np.zeros(3, np.int64)
    arguments = (
        network.fiber_array,
        network.link_array,
        network.node_count,
        network.routers,
        *_sorted_hits(table, start, fibers),
        np.concatenate([np.arange(count), count + group_start]),
        np.concatenate([np.arange(count), group_fibers]),
        down_start,
        nodes,
        np.diff(routers_so_far[down_start]),
        room,
        counts,
    )
    breaks = []
    for block in _blocks(table):
        deadline.check()
        rows, cut_off = failure_sweep.sweep(*arguments, *block)
        members, begin = cut_off.reshape(-1, 2).tolist(), 0
        for a, b, _, least, end in rows.reshape(-1, 5).tolist():
            pieces = defaultdict(list)
            for router, piece in members[begin:end]:
                pieces[piece].append(router)
            breaks.append(Break(b if a < 0 else table.pair(a, b), list(pieces.values()), least))
            begin = end
    return Damage(sorted(breaks), *counts.tolist())


def _blocks(table: FailureTable) -> Iterator[tuple[int, int, int, int]]:
    for low in range(0, table.listed, _FAILURES_A_CALL):
        yield 0, 0, low, min(low + _FAILURES_A_CALL, table.listed)
    count = table.fiber_count if table.double else 0
    for a_low in range(0, count, _PAIRS_A_CALL):
        log.info("checking pairs of fibers: %d%%", 100 - 100 * (count - a_low) ** 2 // count**2)
        for b_low in range(a_low, count, _FAILURES_A_CALL // 8):
            yield a_low, min(a_low + _PAIRS_A_CALL, count), b_low, min(b_low + _FAILURES_A_CALL // 8, count)


def _sorted_hits(table: FailureTable, start: np.ndarray, fibers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each link's failures, in order."""
    width = max(table.listed, 1)
    offsets = np.arange(len(start)) * width
    owners = np.repeat(offsets[:-1], np.diff(start))
    keys = owners + fibers
    if table.group_fibers:
        group_start, groups = flattened(table.groups_on_fiber)
        sizes = np.diff(group_start)[fibers]
        positions = np.repeat(group_start[fibers] - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
        keys = np.concatenate([keys, np.repeat(owners, sizes) + groups[positions]])
    keys.sort()
    return np.searchsorted(keys, offsets).astype(np.int64), keys % width
