"""The chance of a split: states with few failures are counted, and the rest sampled by their number.

On a large network a sample seldom holds one of the few risks or pairs that cause most splits. So those small
cuts are all found, and the states that hold one are a stratum of their own, drawn as Karp and Luby do: a cut
by its chance, and the other risks at random. A state that holds n cuts then counts 1/n.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from survmap.analysis.set_counts import splitting
from survmap.analysis.small_cuts import SmallCuts
from survmap.analysis.stratified_sampling import StratifiedSampler, wilson_intervals
from survmap.core import kernels
from survmap.core.choices import Route
from survmap.core.domains import DiverseSet
from survmap.core.failures.outages import Outages
from survmap.core.failures.risks import Risks
from survmap.core.runtime.deadline import Deadline
from survmap.core.traffic.forwarding import Outage, flat_outages
from survmap.model.log import log
from survmap.model.problem.rates import refuse_unrated

_Z = 2.5758  # For 99%.
_WIDTH = 0.008  # Of the range, as a share of the value.
_ALWAYS_COUNTED_RISKS = 18
_COUNTED_STATES = 400_000  # In one stratum. Pairs, which decide most answers, get ten times as many.
_FIRST_SAMPLES = 4096
_MOST_WORK = 2e10  # Samples times links.
_KEPT_STATES = 50_000  # Splitting states of one stratum, for the causes.
_BATCH = 2**16
_WORK_A_CALL = 2e7  # States times routers, between looks at the clock.
_MOSTLY_SPLIT = 0.5  # Past this chance of the small cuts, plain samples hold them often enough.
_HOLDING_A_CUT = -1


@dataclass
class Stratum:
    """The states with `size` risks down, or those _HOLDING_A_CUT.

    `weight` sums those that split: their chances, or up to 1 a sample.
    """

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
        below, above = self.errors_of(np.array(self.weight))
        return float(below), float(above)

    def errors_of(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Likewise for other tallies of its states."""
        if not self.samples:
            return np.zeros_like(weights), np.zeros_like(weights)
        share, (low, high) = weights / self.samples, wilson_intervals(weights, self.samples, _Z)
        return self.chance * np.maximum(0, share - low), self.chance * np.maximum(0, high - share)


class DowntimeEstimate:
    """Risks that do the same are one here, and are numbered by their place in `members`."""

    def __init__(self, risks: Risks, routes: Sequence[Route], seed: int, deadline: Deadline) -> None:
        self._network, self.deadline = risks.network, deadline
        self._rng = np.random.default_rng(seed % 2**64)
        self._links, self._routers = risks.network.link_count, risks.network.router_count
        self._problem, self._unrated = risks.network.problem, risks.unrated(routes)
        alike = risks.alike(routes)
        chances = {effect: risks.any_down(members) for effect, members in alike.items()}
        effects = [effect for effect in alike if chances[effect] < 1]
        certain = [effect for effect in alike if chances[effect] == 1]
        certain.append(Outages(risks.table, routes).now)
        links = {link for outage in certain for link in outage.links}
        always = Outage((), tuple(links), tuple({router for outage in certain for router in outage.routers}))
        self._effects, self._always, flat = effects, always, flat_outages([*effects, always])
        self.domain_risks = [(domain, domain.localised(*flat)) for domain in risks.network.domains]
        self._ends_lost = {
            domain: domain.ends_lost(*flat[2:])
            for domain in risks.network.domains
            if isinstance(domain, DiverseSet)
        }
        self.members = [alike[effect] for effect in effects]
        self.chances = np.array([chances[effect] for effect in effects])
        self._states = StratifiedSampler(self.chances)
        self.strata: list[Stratum] = []
        self._size, self.beyond = 0, 1.0
        self._counted: float = math.inf
        """Every state with fewer risks down is counted."""
        self._cuts: SmallCuts | None = None

    def refine(self, width: float = _WIDTH) -> "DowntimeEstimate":
        """Work until the range is this narrow, the work allowed is spent, or the deadline raises TimeUp."""
        small = self._states.count <= _ALWAYS_COUNTED_RISKS
        while self.beyond > (0 if small else width * 1e-3 * self.value):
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
        return max(0.0, self.value - below), min(1.0, self.value + above + self.beyond)

    @property
    def samples(self) -> int:
        return sum(stratum.samples for stratum in self.strata)

    def with_what_is_down(self, states: np.ndarray) -> np.ndarray:
        """As rows of risks for the kernels."""
        return np.column_stack([states, np.full(len(states), len(self.members))])

    def note_splits(self, stratum: Stratum, states: np.ndarray, weights: np.ndarray) -> None:
        """For a subclass that tallies more of the splitting states."""

    def split(
        self, states: np.ndarray, weights: np.ndarray | None = None, into: np.ndarray | None = None
    ) -> np.ndarray:
        """Whether each state splits some domain. Its weight goes `into` each router that it cuts off."""
        rows = self.with_what_is_down(states)
        found, step = np.zeros(len(rows), bool), max(64, int(_WORK_A_CALL / self._routers))
        for low in range(0, len(rows), step):
            batch = rows[low : low + step]
            words = 0 if weights is None else -(-len(batch) // 64)
            cut_off = np.zeros((words, self._routers), np.int64)
            for domain, risks in self.domain_risks:
                self.deadline.check()
                if domain in self._ends_lost:  # It may take several risks to take a router of each link.
                    excused = splitting(domain, self._ends_lost[domain], batch)
                    found[low : low + step] |= splitting(domain, risks, batch) & ~excused
                    continue
                own = np.zeros((words, domain.size), np.int64)
                found[low : low + step] |= kernels.splitting(
                    domain.arcs, domain.lag_arrays, risks, batch, domain.root, bool(domain.exits), own
                )
                cut_off[:, domain.routers] |= own[:, : len(domain.routers)]
            if weights is not None and into is not None:
                into += _weighted_bits(cut_off, weights[low : low + step])
        return found

    def _add_stratum(self, small: bool) -> None:
        size = self._size
        log.info("availability: the states with %d risks down", size)
        stratum = Stratum(size, self._states.chance(size), np.zeros(self._routers))
        states = math.comb(self._states.count, size)
        are_few = size < self._counted and states <= _COUNTED_STATES * (10 if size == 2 else 1)
        if small or size <= 1 or are_few:
            for batch in self._states.every(size, _BATCH):
                self._tally(stratum, batch, self._states.chances_of(batch))
        elif stratum.chance > 1e-30:
            if size < self._counted:
                self._counted = size
                self._add_small_cuts()
            if self._cuts and size == 2:
                self._tally(stratum, self._cuts.pairs, self._states.chances_of(self._cuts.pairs))
            else:
                self._sample(stratum, _FIRST_SAMPLES)
        self.strata.append(stratum)
        self._size, self.beyond = size + 1, self._states.chance_of_more(size)
        if stratum.chance <= 1e-30 and self.beyond < 1e-30 and not small:  # Nothing splits these routers.
            self.beyond = 0

    def _add_small_cuts(self) -> None:
        if self.strata and self.strata[0].weight:  # The routers are split with nothing down.
            return
        cuts = SmallCuts(self._network, self._effects, self._always, self.split, self.deadline)
        chance = float(self._chances_of_cuts(cuts.rows()).sum())
        if chance < _MOSTLY_SPLIT:
            self._cuts = cuts
            stratum = Stratum(_HOLDING_A_CUT, chance, np.zeros(self._routers))
            if chance:
                self._sample(stratum, _FIRST_SAMPLES)
                self.strata.append(stratum)

    def _chances_of_cuts(self, rows: np.ndarray) -> np.ndarray:
        return np.append(self.chances, 1)[rows].prod(axis=1)

    def _sample(self, stratum: Stratum, count: int) -> None:
        if self._cuts and stratum.size == _HOLDING_A_CUT:
            states, weights = self._holding_a_cut(self._cuts, count)
        else:
            states = self._states.sample(stratum.size, count, self._rng)
            states = states[self._cuts.count_in(states) == 0] if self._cuts else states
            weights = np.ones(len(states))
        self._tally(stratum, states, weights)
        stratum.samples += count

    def _holding_a_cut(self, cuts: SmallCuts, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Drawn states and their weights, less the states that other strata have counted."""
        rows = cuts.rows()
        chances = self._chances_of_cuts(rows)
        drawn = rows[self._rng.choice(len(rows), count, p=chances / chances.sum())]
        others = self._states.sample_any(count, self._rng)
        others[(others[:, :, None] == drawn[:, None, :]).any(axis=2)] = -1
        states = np.hstack([drawn, others])
        is_new = (others >= 0).any(axis=1) & ((states >= 0).sum(axis=1) >= self._counted)
        return states[is_new], 1 / cuts.count_in(states[is_new])

    def _tally(self, stratum: Stratum, states: np.ndarray, weights: np.ndarray) -> None:
        cut_off = np.zeros(self._routers)
        split = self.split(states, weights, cut_off)
        self.note_splits(stratum, states[split], weights[split])
        stratum.cut_off += cut_off
        stratum.weight += float(weights[split].sum())
        if not stratum.samples or sum(len(kept) for kept, _ in stratum.kept) < _KEPT_STATES:
            stratum.kept.append((states[split], weights[split]))


def _weighted_bits(words: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each column, the summed weights of its bits. Each row of words stands for 64 weights."""
    rows, columns = np.nonzero(words)
    bits = np.unpackbits(words[rows, columns].view(np.uint8).reshape(-1, 8), axis=1, bitorder="little")
    padded = np.append(weights, np.zeros(-len(weights) % 64)).reshape(-1, 64)
    return np.bincount(columns, (bits * padded[rows]).sum(axis=1), words.shape[1])
