"""A quick model of the chance of a split, for choosing routes: the least sets of up to three risks."""

from collections.abc import Sequence

import numpy as np

from survmap.core import kernels
from survmap.core.choices import Route
from survmap.core.failures.outages import Outages
from survmap.core.failures.risks import Risks
from survmap.core.graphs import flattened
from survmap.core.runtime.deadline import Deadline
from survmap.model.problem.elements import Node

_MOST_SINGLES = 1500
_MOST_FLOODS = 8000  # For the triples in one question. Past it, their first two risks are a fixed sample.
_FLOODS_A_CALL = 20_000


class SplitRisk:
    """Each question is asked of every risk at once, alone and with one or two others down."""

    def __init__(self, risks: Risks, routes: Sequence[Route], seed: int) -> None:
        self._risks, self._rng = risks, np.random.default_rng(seed)
        self._routes = list(routes)
        self._carried = [
            set(each.links) for each in map(Outages(risks.table, routes).after, range(len(risks.parts)))
        ]
        self._routers = flattened(risks.routers_of)
        self._dark = flattened([risks.table.dark_fibers(risk) for risk in range(len(risks.parts))])
        # A route passes a node on two fibers.
        self._share_a_fiber = np.array([0.5 if isinstance(part, Node) else 1 for part in risks.parts])
        self.resample()

    def resample(self) -> None:
        """Choose the pairs of risks that stand for all, from those in use now."""
        chances, used = self._risks.chances, self._in_use()
        room = _MOST_FLOODS // (1 + len(used) // 64)
        self._sampled: tuple[np.ndarray, np.ndarray] | None = None
        if len(used) > _MOST_SINGLES:
            self._sampled = np.empty((0, 2), np.int64), np.empty(0)
        elif len(used) ** 2 > 2 * room:
            pairs = self._rng.choice(used, (room // 2, 2), p=chances[used] / chances[used].sum())
            self._sampled = pairs, (pairs[:, 0] != pairs[:, 1]) * chances[used].sum() ** 2 / 2 / len(pairs)

    def follow(self, routes: Sequence[Route]) -> None:
        hits = self._risks.table.hits
        for link, (old, new) in enumerate(zip(self._routes, routes, strict=True)):
            if old is not new:
                for risk in hits(link, old) ^ hits(link, new):
                    self._carried[risk] ^= {link}
        self._routes = list(routes)

    def _in_use(self) -> np.ndarray:
        return np.flatnonzero(np.fromiter(map(bool, self._carried), bool) & (self._risks.chances > 0))

    def total(self, deadline: Deadline) -> float:
        """A set of n risks is met once from each of them."""
        alone, with_one, with_two = self._levels(-1, deadline)
        return float(self._risks.chances @ (alone + with_one / 2 + with_two / 3))

    def prices(self, link: int, deadline: Deadline) -> np.ndarray:
        """For each risk, what the link adds to the chance of a split by failing with it."""
        prices = self._risks.chances * self._levels(link, deadline).sum(axis=0)
        prices[self._risks.table.taking(link)] = 0
        return prices

    def by_fiber(self, prices: np.ndarray) -> np.ndarray:
        network, (start, dark) = self._risks.network, self._dark
        halved = prices * self._share_a_fiber
        return np.bincount(dark, halved.repeat(np.diff(start)), network.fiber_count)

    def _levels(self, link: int, deadline: Deadline) -> np.ndarray:
        """For each risk, given that it is down: the chance of a yes with no other, one more, or two more."""
        chances, used = self._risks.chances, self._in_use()
        lanes = np.append(used, -1)  # The last stands for every risk that takes no link.
        effects = (*flattened(self._carried), *self._routers)
        questions = [
            (domain.arcs, domain.localised(*effects), edge, *domain.ends[max(edge, 0)].tolist())
            for domain in self._risks.network.domains
            if (edge := domain.edge_of.get(link) if link >= 0 else -1) is not None
        ]

        def ask(rows: np.ndarray) -> np.ndarray:
            parts = []
            for part in np.array_split(rows, 1 + len(rows) * (1 + len(lanes) // 64) // _FLOODS_A_CALL):
                deadline.check()
                batch = np.ascontiguousarray(part)
                parts.append(np.zeros((len(batch), (len(lanes) + 63) // 64), np.int64))
                for graph, own_effects, *edge in questions:
                    parts[-1] |= kernels.deciding(graph, own_effects, lanes, batch, *edge)
            return np.concatenate(parts)

        def summed(words: np.ndarray, weights: np.ndarray) -> np.ndarray:
            rows = words.any(axis=1)
            bits = np.unpackbits(words[rows].view(np.uint8), axis=1, bitorder="little")[:, : len(lanes)]
            # Not a matrix product, whose sum may depend on the number of cores.
            return (weights[rows, None] * bits).sum(axis=0)

        singles = used[np.argsort(-chances[used], kind="stable")[:_MOST_SINGLES]]
        alone = ask(np.full((1, 1), -1))
        with_one = np.zeros((len(chances), (len(lanes) + 63) // 64), np.int64)
        with_one[singles] = ask(singles[:, None])
        if self._sampled is None:
            pairs = used[np.column_stack(np.triu_indices(len(used), 1))]
            weights = chances[pairs].prod(axis=1)
        else:
            pairs, weights = self._sampled
        with_two = ask(pairs) & ~(alone | with_one[pairs[:, 0]] | with_one[pairs[:, 1]])
        with_one &= ~alone
        if link < 0:  # Then the others must not split the routers by themselves.
            for words in (with_one, with_two):
                words[(words[:, len(used) // 64] >> (len(used) % 64)) & 1 == 1] = 0
        found = np.array([summed(alone, np.ones(1)), summed(with_one, chances), summed(with_two, weights)])
        levels = np.repeat(found[:, -1:], len(chances), axis=1)
        levels[:, used] = found[:, :-1]
        return levels
