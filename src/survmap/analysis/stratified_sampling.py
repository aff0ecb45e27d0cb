"""Stratified sampling of independent risks: a stratum is the states with the same number down."""

import math
from collections.abc import Iterator

import numpy as np


class StratifiedSampler:
    """Every chance is above 0 and below 1. A state is a row of the risks that are down, in rising order."""

    def __init__(self, chances: np.ndarray) -> None:
        self.count = len(chances)
        self._log_odds = np.log(chances) - np.log1p(-chances)
        self._log_none = float(np.log1p(-chances).sum())
        # In row k and column i: the log of the summed products of the odds of k risks from i on.
        self._sums = [np.zeros(self.count + 1)]

    def _sum(self, size: int) -> np.ndarray:
        while len(self._sums) <= size:
            terms = self._log_odds + self._sums[-1][1:]
            self._sums.append(np.append(np.logaddexp.accumulate(terms[::-1])[::-1], -np.inf))
        return self._sums[size]

    def chance(self, size: int) -> float:
        """That exactly so many are down."""
        return math.exp(self._log_none + self._sum(size)[0]) if size <= self.count else 0.0

    def chance_of_more(self, size: int) -> float:
        """An upper bound, close once the chances fall fast. 1 minus a sum would drown in rounding."""
        first, second = self.chance(size + 1), self.chance(size + 2)
        if size >= self.count or (first == 0 and size > np.exp(-np.logaddexp(0, -self._log_odds)).sum()):
            return 0.0
        # The chances are log-concave, so each falls at least as fast as the one before.
        return min(1.0, first / (1 - second / first)) if second < first else 1.0

    def chances_of(self, states: np.ndarray) -> np.ndarray:
        return np.exp(self._log_none + self._log_odds[states].sum(axis=1))

    def every(self, size: int, batch: int) -> Iterator[np.ndarray]:
        total = math.comb(self.count, size)
        # A state's rank is a sum of binomials, one for each of its risks.
        below = [
            np.array([min(math.comb(n, k), total) for n in range(self.count)]) for k in range(1, size + 1)
        ]
        for low in range(0, total, batch):
            ranks = np.arange(low, min(low + batch, total))
            states = np.empty((len(ranks), size), np.int64)
            for column in reversed(range(size)):
                states[:, column] = np.searchsorted(below[column], ranks, side="right") - 1
                ranks = ranks - below[column][states[:, column]]
            yield states

    def sample(self, size: int, count: int, rng: "np.random.Generator") -> np.ndarray:
        """States drawn by their chance, given that so many are down."""
        states, first = np.empty((count, size), np.int64), np.zeros(count, np.int64)
        for column in range(size):
            falling = self._sum(size - column)
            drawn = falling[first] - rng.standard_exponential(count)
            states[:, column] = np.maximum(first, np.searchsorted(-falling, -drawn, side="right") - 1)
            first = states[:, column] + 1
        return states

    def sample_any(self, count: int, rng: "np.random.Generator") -> np.ndarray:
        """States drawn by their chance, of any size. Each row is filled up with -1 to one width."""
        chances = [self.chance(0)]
        while self.chance_of_more(len(chances) - 1) > 1e-15:
            chances.append(self.chance(len(chances)))
        states = np.full((count, len(chances) - 1), -1)
        sizes = rng.choice(len(chances), count, p=np.array(chances) / sum(chances))
        for size in np.unique(sizes).tolist():
            states[sizes == size, :size] = self.sample(size, int((sizes == size).sum()), rng)
        return states


def wilson_interval(successes: float, trials: int, z: float = 1.959964) -> tuple[float, float]:
    """By default, for 95%."""
    low, high = wilson_intervals(np.array(successes), trials, z)
    return float(low), float(high)


def wilson_intervals(successes: np.ndarray, trials: int, z: float) -> tuple[np.ndarray, np.ndarray]:
    share, pull = successes / trials, z**2 / trials
    spread = np.sqrt(pull * (share * (1 - share) + pull / 4))
    middle = share + pull / 2
    return np.maximum(0, (middle - spread) / (1 + pull)), np.minimum(1, (middle + spread) / (1 + pull))
