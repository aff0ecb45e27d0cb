"""Spread traffic so that the fullest link is least full, and bound how full it must be.

The graph and its ways are those of ecmp.py. A way that is down has a capacity of 0. `demand` and `targets`
have a row for each destination, and `targets` is 0 at its routers. `flows` has each row's Gbit/s on each way.
"""

import heapq
import math

import numpy as np

from survmap.core.kernels.compiling import REAL_ROWS, REALS, Arrays, kernel
from survmap.core.kernels.ecmp import GRAPH

_GIVEN = f"{GRAPH}, {REALS}, {REAL_ROWS}, {REAL_ROWS}"
_LEAST_WEIGHT = 1e-9  # Keeps traffic on short paths where no link is near the peak.


@kernel()
def _route(
    graph: Arrays, lengths: np.ndarray, demand: np.ndarray, targets: np.ndarray, flow: np.ndarray
) -> float:
    """Send one row along a tree of shortest paths. Returns its Gbit/s times their distances."""
    start, arcs, _, ends = graph
    distance, held = targets.copy(), demand.copy()
    way_out, order, reached = np.full(len(held), -1), np.empty(len(held), np.int64), 0
    queue = [(0.0, np.int64(each)) for each in range(len(held)) if targets[each] == 0]
    while queue:
        far, router = heapq.heappop(queue)
        if far > distance[router]:
            continue
        order[reached], reached = router, reached + 1
        for arc in range(start[router], start[router + 1]):
            other, way = np.int64(arcs[arc, 0]), np.int64(arcs[arc, 1]) ^ 1
            if far + lengths[way] < distance[other]:
                distance[other], way_out[other] = far + lengths[way], way
                heapq.heappush(queue, (distance[other], other))
    flow.fill(0.0)
    total = 0.0
    for position in range(reached - 1, -1, -1):
        router = order[position]
        way = way_out[router]
        if way >= 0:
            total += demand[router] * distance[router]
            flow[way] = held[router]
            held[ends[way // 2, 1 - way % 2]] += held[router]
    return total


@kernel(f"float64({_GIVEN}, {REALS}, {REAL_ROWS})")
def bound_from(
    graph: Arrays, capacity: np.ndarray, demand: np.ndarray, targets: np.ndarray, weights: np.ndarray,
    flows: np.ndarray,
) -> float:  # fmt: skip
    """A utilization that some way must reach, which any weights of the ways prove. It fills `flows` too.

    Give each way the length weight / capacity. No routing can put less weighted load on them than shortest
    paths do, and the fullest way is at least as full as the weighted mean.
    """
    lengths, weight, total = np.full(len(capacity), np.inf), 0.0, 0.0
    for way in range(len(capacity)):
        if capacity[way] > 0:
            lengths[way] = weights[way] / capacity[way]
            weight += weights[way]
    for row in range(len(demand)):
        total += _route(graph, lengths, demand[row], targets[row], flows[row])
    return total / weight if weight > 0 else 0.0


@kernel()
def _step(
    shares: np.ndarray, change: np.ndarray, weights: np.ndarray, peak: float, sharpness: float
) -> float:
    """How much of the change lowers the sum of the weights: a Newton step, halved until it does."""
    slope = curvature = before = 0.0
    for way in range(len(change)):
        if change[way] != 0:
            slope += weights[way] * change[way]
            curvature += weights[way] * change[way] * change[way] * sharpness
            before += weights[way]
    step = min(1.0, -slope / curvature) if slope < 0 < curvature else 0.0
    for _ in range(12 if step else 0):
        after = 0.0
        for way in range(len(change)):
            if change[way] != 0:
                after += math.exp(min(50.0, sharpness * (shares[way] + step * change[way] - peak)))
        if after < before:
            return step
        step /= 2
    return 0.0


@kernel(f"UniTuple(float64, 2)({_GIVEN}, {REAL_ROWS}, float64, float64, int64, int64)")
def balance(
    graph: Arrays, capacity: np.ndarray, demand: np.ndarray, targets: np.ndarray, flows: np.ndarray,
    low: float, high: float, first: int, last: int,
) -> tuple[float, float]:  # fmt: skip
    """Frank-Wolfe steps, a destination at a time. Returns a lower bound, and the peak of `flows`.

    A way's weight grows exponentially with its load, more sharply each round. The rounds run from `first`,
    where 0 starts afresh, until `last`, or until the peak is at most `low` or the bound is above `high`.
    """
    count = len(capacity)
    inverse, lengths = np.zeros(count), np.full(count, np.inf)
    for way in range(count):
        if capacity[way] > 0:
            inverse[way] = lengths[way] = 1 / capacity[way]
    shares, weights, mean, change = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    tree, trees = np.zeros(count), np.empty(flows.shape)
    for row in range(len(demand)):
        if first == 0:
            _route(graph, lengths, demand[row], targets[row], flows[row])
        for way in range(count):
            shares[way] += flows[row, way] * inverse[way]
    lower, peak = 0.0, shares.max()
    for number in range(first, last):
        if peak <= low or lower > high or lower >= peak * (1 - 1e-9):
            break
        sharpness = (6 + 4 * number + 0.1 * number**2) / peak
        for way in range(count):
            weights[way], mean[way] = math.exp(sharpness * (shares[way] - peak)), 0.0
        for row in range(len(demand)):
            for way in range(count):
                mean[way] += weights[way]
                if capacity[way] > 0:
                    lengths[way] = (weights[way] + _LEAST_WEIGHT) * inverse[way]
            _route(graph, lengths, demand[row], targets[row], tree)
            for way in range(count):
                change[way] = (tree[way] - flows[row, way]) * inverse[way]
            step = _step(shares, change, weights, peak, sharpness)
            for way in range(count if step else 0):
                if change[way] != 0:
                    flows[row, way] += step * (tree[way] - flows[row, way])
                    shares[way] += step * change[way]
                    weights[way] = math.exp(sharpness * (shares[way] - peak))
        peak = shares.max()
        if peak > low:
            # Most often the ways across one cut are the bottleneck, which weights by capacity prove.
            for way in range(count if number % 2 == 0 else 0):
                mean[way] = capacity[way] if shares[way] > peak * (1 - 1 / (6 + 2 * number)) else 0.0
            lower = max(lower, bound_from(graph, capacity, demand, targets, mean, trees))
    return lower, peak
