"""Ideal traffic engineering: the least load of the fullest link, with traffic split over any paths."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from survmap.core import kernels
from survmap.core.runtime.deadline import Deadline
from survmap.core.traffic.forwarding import Forwarding, Outage
from survmap.model.errors import TooLarge
from survmap.model.limits import MOST_TE_SIZE

_EXACT = 1e-9
_ROUNDS = 40  # Of balancing, before the linear program.
_ROUGH_ROUNDS = 9
_WORK_A_CALL = 300_000  # Destinations times ways, between looks at the clock.
_MOST_REMEMBERED = 5_000_000  # Loads of links.


@dataclass
class PeakBounds:
    """The least peak is from `lower` to `upper`. `gbps` has each link's busier direction, at `upper`."""

    lower: float
    upper: float
    gbps: np.ndarray
    rounds: int = 0
    bottleneck: tuple[int, ...] = ()
    """The links whose capacity sets the peak."""

    @property
    def is_exact(self) -> bool:
        return self.lower >= self.upper * (1 - 10 * _EXACT)

    def settles(self, low: float, high: float) -> bool:
        return self.upper <= low or self.lower > high or self.is_exact


class _Instance(NamedTuple):
    """`usable` is the capacity that each link gives to its next hop, and `capacity` that of each way."""

    usable: np.ndarray
    capacity: np.ndarray
    demand: np.ndarray


def is_practical(forwarding: Forwarding) -> bool:
    return len(forwarding.matrix.gbps) * len(forwarding.hops) <= MOST_TE_SIZE


class IdealRouting:
    """It remembers what it has worked out. `capacity` replaces that of the links.

    A 1+1 pair has the capacity of its first link that is up. With `monotone` it has that of the largest
    that could come to carry the traffic, so that one more link down never lowers the load, as long as it cuts
    no traffic off and is not one that the outage spares.
    """

    def __init__(
        self, forwarding: Forwarding, capacity: np.ndarray | None = None, monotone: bool = False
    ) -> None:
        if not is_practical(forwarding):
            raise TooLarge(
                f"ideal traffic engineering takes up to {MOST_TE_SIZE:,} destinations times IP links, and "
                f"this problem has {len(forwarding.matrix.gbps):,} and {len(forwarding.hops):,}: give "
                "--forwarding ecmp"
            )
        self._forwarding, self._monotone = forwarding, monotone
        self.capacity = forwarding.capacity if capacity is None else capacity
        self._hop_of = forwarding.structure[0]
        self._bundles = [hop for hop in forwarding.hops if hop.protection or hop.min_links > 1]
        self._known: dict[tuple[tuple[int, ...], ...], PeakBounds] = {}

    def known(self, outage: Outage) -> PeakBounds | None:
        return self._known.get((outage.links, outage.routers, outage.spared))

    def estimate(
        self, outage: Outage, deadline: Deadline, low: float = 0, high: float = math.inf, rough: bool = False
    ) -> PeakBounds:
        """Exact, or until the peak is known to be at most `low` or above `high`. `rough` stops sooner."""
        key = outage.links, outage.routers, outage.spared
        if key not in self._known:
            if len(self._known) * len(self.capacity) > _MOST_REMEMBERED:
                self._known.clear()
            gbps = self._forwarding.gbps_after(outage)
            self._known[key] = PeakBounds(0.0, float((gbps / self.capacity).max()), gbps)
        found, rounds = self._known[key], _ROUGH_ROUNDS if rough else _ROUNDS
        if found.settles(low, high) or (rough and found.rounds):
            return found
        instance = self._instance(outage)
        flows = np.zeros((len(instance.demand), len(instance.capacity)))
        given = self._forwarding.graph, instance.capacity, instance.demand, self._forwarding.matrix.distances
        step = max(2, _WORK_A_CALL // flows.size)
        for first in range(0, rounds, step):
            deadline.check()
            lower, _ = kernels.balance(*given, flows, low, high, first, min(rounds, first + step))
            self._record(found, instance, lower, flows.sum(axis=0))
            if found.settles(low, high):
                break
        found.rounds = rounds
        found.bottleneck = tuple(np.flatnonzero(found.gbps > 0.99 * found.upper * self.capacity).tolist())
        if not rough and not found.settles(low, high):
            self._by_columns(found, instance, flows, (low, high), deadline)
        return found

    def _instance(self, outage: Outage) -> _Instance:
        usable = self.capacity.copy()
        usable[list(outage.links)] = 0
        for links, least, protection in self._bundles:
            up = [link for link in links if usable[link]]
            if len(up) < least:
                usable[up] = 0
            elif protection:
                last = next((n for n, link in enumerate(up) if link in outage.spared), len(up))
                working = max(up[: last + 1], key=usable.__getitem__) if self._monotone else up[0]
                usable[[link for link in up if link != working]] = 0
        capacity = np.bincount(self._hop_of, usable).repeat(2)
        return _Instance(usable, capacity, self._forwarding.matrix.without(outage.routers))

    def _record(self, found: PeakBounds, instance: _Instance, lower: float, load: np.ndarray) -> None:
        shares = np.divide(load, instance.capacity, out=np.zeros(len(load)), where=instance.capacity > 0)
        if shares.max() < found.upper:
            found.upper = float(shares.max())
            found.gbps = shares.reshape(-1, 2).max(axis=1)[self._hop_of] * instance.usable
        found.lower = max(found.lower, lower * (1 - 1e-13))

    def _by_columns(
        self, found: PeakBounds, instance: _Instance, flows: np.ndarray, limits: tuple[float, float],
        deadline: Deadline,
    ) -> None:  # fmt: skip
        """Column generation on HiGHS: each destination takes a mix of the routings found so far."""
        from survmap.core.runtime.linear import LinearProgram  # Most questions are settled without HiGHS.

        given = self._forwarding.graph, instance.capacity, instance.demand, self._forwarding.matrix.distances
        rows, ways = flows.shape
        scale = np.divide(1 / found.upper, instance.capacity, out=np.zeros(ways), where=instance.capacity > 0)
        program, columns, owners = LinearProgram(), np.zeros((0, ways)), np.zeros(0, np.int64)
        for least, most in [(-math.inf, 0)] * ways + [(1, 1)] * rows:
            program.add_row(least, most, [])
        program.add_columns(np.ones(1), np.append(-np.ones(ways), np.zeros(rows))[None, :])
        new, of_rows = flows, np.arange(rows)
        while len(new) and not found.settles(*limits):
            program.add_columns(np.zeros(len(new)), np.hstack([new * scale, np.eye(rows)[of_rows]]))
            columns, owners = np.vstack([columns, new]), np.append(owners, of_rows)
            optimum = program.solve(deadline)
            mix, duals = np.maximum(0, optimum.shares[1:]), np.array(optimum.duals)
            load = (mix / np.bincount(owners, mix)[owners]) @ columns
            weights, trees = np.maximum(0, -duals[:ways]), np.empty((2, rows, ways))
            # The duals leave most ways free of charge, so a second set of trees also shuns the full ones.
            crowding = (load * scale) ** 8
            lower = kernels.bound_from(*given, weights + 1e-14 * crowding, trees[0])
            kernels.bound_from(*given, weights + 1e-3 * (crowding + 1e-3) / ways, trees[1])
            self._record(found, instance, lower, load)
            priced = weights.reshape(-1, 2).max(axis=1)[self._hop_of] * instance.usable
            found.bottleneck = tuple(np.flatnonzero(priced > _EXACT).tolist())
            gains = duals[ways:] - (trees * scale) @ weights
            second_will_do = gains[1] > 0.5 * gains[0]
            of_rows = np.flatnonzero(gains[0] > _EXACT / rows)
            new = trees[second_will_do[of_rows].astype(int), of_rows]
            seen = {(row, column.tobytes()) for row, column in zip(owners.tolist(), columns, strict=True)}
            fresh = [
                (row, tree.tobytes()) not in seen for row, tree in zip(of_rows.tolist(), new, strict=True)
            ]
            new, of_rows = new[fresh], of_rows[fresh]
