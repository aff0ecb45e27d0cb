"""The chance that each demand is lost, with any number of failures at once.

That an end has no router up is worked out exactly. That its ends are parted is tallied over the states in
which the downtime estimate finds the routers split.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from survmap.analysis.estimate import DowntimeEstimate, Stratum
from survmap.core import kernels
from survmap.core.choices import Route
from survmap.core.failures.risks import Risks
from survmap.core.graphs import inverted, rows_of
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.traffic.demand_matrix import DemandMatrix
from survmap.model.errors import MissingData

_STATES_A_CALL = 4096


class LostChances(NamedTuple):
    """For each demand. The range holds its chance with a confidence of 99%."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    is_finished: bool


def lost_chances(
    risks: Risks, matrix: DemandMatrix, routes: Sequence[Route], seed: int, deadline: Deadline
) -> LostChances:
    """The risks' network must have no domains."""
    estimate, is_finished = _PartedEnds(risks, matrix, routes, seed, deadline), True
    try:
        with suppress(MissingData):  # That nothing splits the routers is an answer here.
            estimate.refine()
    except TimeUp:
        is_finished = False
    value = _an_end_is_down(risks, matrix)
    below, above = np.zeros((2, len(value)))
    for stratum in estimate.strata:
        weights = estimate.parted.get(stratum.size, np.zeros(len(value)))
        value += weights * stratum.scale
        errors = stratum.errors_of(weights)
        below, above = np.hypot(below, errors[0]), np.hypot(above, errors[1])
    value = np.minimum(1, value)
    return LostChances(
        value, np.maximum(0, value - below), np.minimum(1, value + above + estimate.beyond), is_finished
    )


class _PartedEnds(DowntimeEstimate):
    """`parted` has, by a stratum's size, each demand's share of its `weight`."""

    def __init__(
        self, risks: Risks, matrix: DemandMatrix, routes: Sequence[Route], seed: int, deadline: Deadline
    ) -> None:
        super().__init__(risks, routes, seed, deadline)
        ends = np.concatenate([matrix.sources, matrix.targets])
        start, routers = rows_of(*matrix.ends, ends)
        demands = np.repeat(np.arange(len(ends)) % len(matrix.sources), np.diff(start))
        order = np.argsort(routers, kind="stable")
        at_start = np.searchsorted(routers[order], np.arange(risks.network.router_count + 1))
        self._demands = matrix.sources, matrix.targets, *matrix.ends, at_start, demands[order]
        self.parted: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(len(matrix.sources)))

    def note_splits(self, stratum: Stratum, states: np.ndarray, weights: np.ndarray) -> None:
        ((domain, risks),), rows = self.domain_risks, self.with_what_is_down(states)
        found = np.zeros(len(self._demands[0]))
        for low in range(0, len(rows), _STATES_A_CALL):
            self.deadline.check()
            batch = slice(low, low + _STATES_A_CALL)
            kernels.parting(
                domain.arcs,
                domain.lag_arrays,
                risks,
                rows[batch],
                domain.root,
                weights[batch],
                self._demands,
                found,
            )
        self.parted[stratum.size] += found


def _an_end_is_down(risks: Risks, matrix: DemandMatrix) -> np.ndarray:
    network, (start, members) = risks.network, matrix.ends
    taking = [
        frozenset(r for r in own if risks.chances[r])
        for own in inverted(risks.routers_of, network.router_count)
    ]

    @cache
    def all_down(routers: frozenset[frozenset[int]]) -> float:
        """Each router is given as the risks that take it. By inclusion and exclusion."""
        if frozenset() in routers:
            return 0.0
        subsets = (some for size in range(1, len(routers) + 1) for some in combinations(routers, size))
        terms = (
            (-1) ** (len(some) + 1) * risks.any_down(sorted(frozenset().union(*some))) for some in subsets
        )
        return max(0.0, math.fsum(terms)) if routers else 1.0

    ends = [
        frozenset(taking[r] for r in members[begin:end].tolist() if r not in network.baseline.routers)
        for begin, end in pairwise(start)
    ]
    alone = np.array(list(map(all_down, ends)))
    both = alone[matrix.sources] * alone[matrix.targets]
    risks_of = [frozenset[int]().union(*end) for end in ends]
    for demand in np.flatnonzero(both).tolist():
        source, target = matrix.sources.item(demand), matrix.targets.item(demand)
        if not risks_of[source].isdisjoint(risks_of[target]):
            both[demand] = all_down(ends[source] | ends[target])
    return alone[matrix.sources] + alone[matrix.targets] - both
