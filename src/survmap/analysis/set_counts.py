"""Which sets of cut fibers split the routers, for the Evaluator. They are tried, and never kept."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, islice, takewhile

import numpy as np

from survmap.core import kernels
from survmap.core.domains import DomainGraph
from survmap.core.failures.table import FailureTable
from survmap.core.graphs import flattened

_ROWS_A_CALL = 50_000
_NO_CUT_OFF = np.zeros((0, 0), np.int64)


def splitting(domain: DomainGraph, risks: tuple[np.ndarray, ...], rows: np.ndarray) -> np.ndarray:
    return kernels.splitting(domain.arcs, domain.lag_arrays, risks, rows, domain.root, False, _NO_CUT_OFF)


class SetsOfOneLink:
    """`links_down` has the links that each listed failure takes. The state of `link` is left open."""

    def __init__(self, table: FailureTable, links_down: Sequence[set[int]], link: int) -> None:
        self._table = table
        others = [down - {link} if link in down else down for down in links_down[: table.singles]]
        routers = np.array(sorted(table.network.baseline.routers), np.int64)
        start = np.arange(table.singles + 2) * len(routers)
        effects = *flattened([*others, {link}]), start, np.tile(routers, table.singles + 1)
        self._risks = [
            (domain, domain.localised(*effects))
            for domain in table.network.domains
            if table.cuts_of(domain.number) > 1
        ]

    def count_decided(self, taking: Collection[int], sparing: Collection[int]) -> int:
        """Of the sets with one of `taking` and none of `sparing`: those that split only without the link."""
        return sum(
            len(rows) - int(np.count_nonzero(self._split(rows, link_is_down=False)))
            for rows in self.splitting_without_link(taking, sparing)
        )

    def splitting_without_link(
        self, taking: Collection[int], sparing: Collection[int]
    ) -> Iterator[np.ndarray]:
        """In batches of rows: those of the same sets that split with the link down."""
        singles = self._table.singles
        firsts = sorted(single for single in taking if single < singles)
        is_other = np.ones(singles, bool)
        is_other[[*firsts, *(single for single in sparing if single < singles)]] = False
        pool = np.concatenate([np.array(firsts, np.int64), np.flatnonzero(is_other)])
        for size in range(2, min(self._table.most_cuts, singles) + 1):
            for places in _combinations_starting_below(len(firsts), len(pool), size):
                rows = pool[places]
                if len(found := rows[self._split(rows, link_is_down=True)]):
                    yield found

    def _split(self, rows: np.ndarray, link_is_down: bool) -> np.ndarray:
        split, size = np.zeros(len(rows), bool), rows.shape[1]
        if link_is_down:
            rows = np.column_stack([rows, np.full(len(rows), self._table.singles)])
        for domain, risks in self._risks:
            if self._table.cuts_of(domain.number) >= size:
                split |= splitting(domain, risks, rows)
        return split


def _combinations_starting_below(bound: int, count: int, size: int) -> Iterator[np.ndarray]:
    """Of `range(count)`, in batches of rows."""
    heads = takewhile(lambda head: head[0] < bound, combinations(range(count - 1), size - 1))
    while batch := list(islice(heads, 1 + _ROWS_A_CALL // max(count, 1))):
        rows = np.array(batch)
        place, last = np.nonzero(np.arange(count) > rows[:, -1:])
        yield np.column_stack([rows[place], last])
