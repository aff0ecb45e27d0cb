"""The chance of a split: states with few failures are counted, and the rest sampled by their number."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from survmap.analysis.stratified_sampling import StratifiedSampler
from survmap.core import kernels
from survmap.core.deadline import Deadline
from survmap.core.network import Route
from survmap.core.risks import Effect, Risks, flat_effects
from survmap.model.rates import refuse_unrated

log = logging.getLogger("survmap")

_Z = 2.5758  # For 99%.
_WIDTH = 0.008  # Of the range, as a share of the value.
_ALWAYS_COUNTED_RISKS = 18
_COUNTED_STATES = 400_000  # In one stratum. Pairs, which decide most answers, get ten times as many.
_FIRST_SAMPLES = 4096
_MOST_WORK = 2e10  # Samples times links.
_KEPT_STATES = 50_000  # Splitting states of one stratum, for the causes.
_BATCH = 2**16


@dataclass
class Stratum:
    """The states with `size` risks down. `weight` sums those that split: their chances, or 1 a sample."""

    size: int
    chance: float
    cut_off: np.ndarray
    samples: int = 0
    """0 where every state is counted."""
    weight: float = 0
    kept: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)
    """Splitting states with their weights: all that were counted, or the first that were drawn."""

    @property
    def scale(self) -> float:
        return self.chance / self.samples if self.samples else 1

    def errors(self) -> tuple[float, float]:
        """How far Wilson's interval reaches below and above."""
        if not self.samples:
            return 0, 0
        share, spread = self.weight / self.samples, _Z**2 / self.samples
        middle = (share + spread / 2) / (1 + spread)
        half = math.sqrt(spread * share * (1 - share) + spread**2 / 4) / (1 + spread)
        return self.chance * max(0, share - middle + half), self.chance * max(0, middle + half - share)


class Estimate:
    """Risks that do the same are one here, and are numbered by their place in `members`."""

    def __init__(self, risks: Risks, routes: Sequence[Route], seed: int, deadline: Deadline) -> None:
        self._network, self._deadline = risks.network, deadline
        self._rng = np.random.default_rng(seed % 2**64)
        self._links, self._routers = risks.network.link_count, risks.network.router_count
        self._problem, self._unrated = risks.network.problem, risks.unrated(routes)
        alike = risks.alike(routes)
        chances = {effect: risks.any_down(members) for effect, members in alike.items()}
        effects = [effect for effect in alike if chances[effect] < 1]
        certain = [effect for effect in alike if chances[effect] == 1]
        always = Effect(*(tuple({part for effect in certain for part in effect[side]}) for side in (0, 1)))
        self._risks = flat_effects([*effects, always])
        self.members = [alike[effect] for effect in effects]
        self.chances = np.array([chances[effect] for effect in effects])
        self._states = StratifiedSampler(self.chances)
        self.strata: list[Stratum] = []
        self._beyond = 1.0

    def refine(self, width: float = _WIDTH) -> "Estimate":
        """Work until the range is this narrow, the work allowed is spent, or the deadline raises TimeUp."""
        small = self._states.count <= _ALWAYS_COUNTED_RISKS
        while self._beyond > (0 if small else width * 1e-3 * self.value):
            self._add_stratum(small)
        sampled = [stratum for stratum in self.strata if stratum.samples]
        while sampled and self.range[1] - self.range[0] > width * self.value:
            if sum(stratum.samples for stratum in sampled) * (self._links + 200) > _MOST_WORK:
                break
            log.info("availability: between %.3g and %.3g so far", *self.range)
            neediest = max(sampled, key=lambda stratum: sum(stratum.errors()) ** 2 / stratum.samples)
            self._sample(neediest, min(neediest.samples, 4 * _BATCH))
        if not self.value and self._unrated:
            refuse_unrated(self._problem, self._unrated)
        return self

    @property
    def value(self) -> float:
        return min(1.0, sum(stratum.weight * stratum.scale for stratum in self.strata))

    @property
    def range(self) -> tuple[float, float]:
        below, above = (math.hypot(*(stratum.errors()[side] for stratum in self.strata)) for side in (0, 1))
        return max(0.0, self.value - below), min(1.0, self.value + above + self._beyond)

    @property
    def samples(self) -> int:
        return sum(stratum.samples for stratum in self.strata)

    def split(
        self, states: np.ndarray, weights: np.ndarray | None = None, into: np.ndarray | None = None
    ) -> np.ndarray:
        self._deadline.check()
        rows, none = np.column_stack([states, np.full(len(states), len(self.members))]), np.empty(0)
        return kernels.splits.splitting(
            self._network.logical_arcs,
            self._network.lag_arrays,
            self._risks,
            rows,
            none if weights is None else weights,
            none if into is None else into,
        )

    def _add_stratum(self, small: bool) -> None:
        size = len(self.strata)
        stratum = Stratum(size, self._states.chance(size), np.zeros(self._routers))
        states = math.comb(self._states.count, size)
        if small or states <= _COUNTED_STATES * (10 if size == 2 else 1):
            for batch in self._states.every(size, _BATCH):
                self._tally(stratum, batch, self._states.chances_of(batch))
        elif stratum.chance > 1e-30:
            self._sample(stratum, _FIRST_SAMPLES)
        self.strata.append(stratum)
        self._beyond = self._states.chance_of_more(size)
        if stratum.chance <= 1e-30 and self._beyond < 1e-30 and not small:  # Nothing splits these routers.
            self._beyond = 0

    def _sample(self, stratum: Stratum, count: int) -> None:
        self._tally(stratum, self._states.sample(stratum.size, count, self._rng), np.ones(count))
        stratum.samples += count

    def _tally(self, stratum: Stratum, states: np.ndarray, weights: np.ndarray) -> None:
        split = self.split(states, weights, stratum.cut_off)
        stratum.weight += float(weights[split].sum())
        if not stratum.samples or sum(len(kept) for kept, _ in stratum.kept) < _KEPT_STATES:
            stratum.kept.append((states[split], weights[split]))
