"""The risks, and the pairs of risks, that split the routers. None is missed, however many there are."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from survmap.core import kernels
from survmap.core.domains import DomainGraph
from survmap.core.failures.sweep import pair_blocks
from survmap.core.network import Network
from survmap.core.runtime.cores import side_by_side
from survmap.core.runtime.deadline import Deadline
from survmap.core.traffic.forwarding import Outage, flat_outages

Split = Callable[[np.ndarray], np.ndarray]
"""Whether each row of risks splits the routers."""


class SmallCuts:
    """In a pair, neither risk is a cut alone. Risks are numbered by their place in `effects`."""

    def __init__(
        self, network: Network, effects: Sequence[Outage], always: Outage, split: Split, deadline: Deadline
    ) -> None:
        self._count = len(effects)
        is_cut = split(np.arange(self._count)[:, None])
        self.singles, rest = np.flatnonzero(is_cut), np.flatnonzero(~is_cut)
        flat = flat_outages([effects[risk] for risk in rest.tolist()])
        found = [_suspects(domain, flat, always, deadline) for domain in network.domains]
        suspects = rest[np.unique(np.vstack(found), axis=0) if len(found) > 1 else found[0]]
        self.pairs = suspects[split(suspects)]
        self._keys = np.sort(self.pairs[:, 0] * self._count + self.pairs[:, 1])
        self._is_cut = np.append(is_cut, False)  # The last stands for -1, which is no risk.
        self._is_paired = np.zeros(self._count + 1, bool)
        self._is_paired[self.pairs] = True

    def rows(self) -> np.ndarray:
        """All of them, with -1 as a single's second risk."""
        return np.vstack([np.column_stack([self.singles, np.full(len(self.singles), -1)]), self.pairs])

    def count_in(self, states: np.ndarray) -> np.ndarray:
        """How many of them are down in each state."""
        counts = self._is_cut[states].sum(axis=1)
        is_paired = self._is_paired[states]
        width = int(is_paired.sum(axis=1).max(initial=0))
        paired = np.sort(np.where(is_paired, states, -1), axis=1)[:, states.shape[1] - width :]
        for first, second in combinations(range(width), 2):
            rows = np.flatnonzero(paired[:, first] >= 0)
            keys = paired[rows, first] * self._count + paired[rows, second]
            counts[rows] += self._keys.take(np.searchsorted(self._keys, keys), mode="clip") == keys
        return counts


def _suspects(
    domain: DomainGraph, effects: tuple[np.ndarray, ...], always: Outage, deadline: Deadline
) -> np.ndarray:
    """The pairs, each in rising order, that the pair filter cannot rule out."""
    none = np.zeros(len(effects[0]), np.int64), np.zeros(0, np.int64)
    failures, lags, root = (*none, *domain.localised(*effects)), domain.lag_arrays, domain.root
    up = np.full(len(domain.ends), -1)
    up[domain.localised(*flat_outages([always]))[1]] = 0

    def filtered(block: tuple[int, int, int, int]) -> np.ndarray:
        firsts, words, _ = kernels.suspects(domain.arcs, up, none, failures, lags, root, none[1], block)
        bits = np.unpackbits(words.view(np.uint8).reshape(-1, 8), axis=1, bitorder="little")
        rows, columns = np.nonzero(bits)
        pairs = np.column_stack([firsts[rows], block[2] + columns])
        return pairs[(pairs[:, 0] < pairs[:, 1]) & (pairs[:, 1] < block[3])]

    found = side_by_side(filtered, pair_blocks(len(effects[0]) - 1), deadline)
    return np.vstack([np.zeros((0, 2), np.int64), *found])
