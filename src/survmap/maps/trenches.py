"""Drawn fibers that run together. A group is the fibers at one place: sharing is not transitive."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from survmap.maps.sphere import Geometry, Segments, dot

LEAST_KM = 1.0
"""All fibers meet at their sites, hence a least length."""
_PIECE_KM = 2.0  # Its chord sags by 8 cm.
_MOST_INTERSECTED = 200
_PAIRS_AT_A_TIME = 200_000

_Stretches = dict[tuple[int, int], list[tuple[float, float]]]
"""By (fiber, other fiber): from and to which kilometre of the first it is near the second."""


class Trench(NamedTuple):
    fibers: tuple[int, ...]
    km: float


def trenches(
    geometries: Sequence[Geometry], within_km: float, lines: Sequence[object] | None = None
) -> list[Trench]:
    """The longest first. `lines` says which fibers were drawn as one line, before it was parted at sites."""
    pieces = Segments.along(geometries, _PIECE_KM)
    stretches = _stretches(pieces, within_km)
    shared: dict[tuple[int, int], float] = defaultdict(float)
    for (a, b), found in stretches.items():
        shared[min(a, b), max(a, b)] = max(
            shared[min(a, b), max(a, b)], sum(end - start for start, end in found)
        )
    pairs = {pair for pair, km in shared.items() if km >= LEAST_KM}
    pairs.update(_short_pieces(shared, lines, np.bincount(pieces.owner, pieces.km)) if lines else ())
    partners = defaultdict(list)
    for a, b in sorted(pairs):
        partners[a].append(b)
        partners[b].append(a)
    together: dict[frozenset[int], float] = {frozenset(pair): shared[pair] for pair in sorted(pairs)}
    alone: dict[frozenset[int], float] = defaultdict(float)
    for fiber, others in partners.items():
        sets = _sets_along(fiber, {other: stretches.get((fiber, other), []) for other in others})
        overlaps = [a & b for a, b in combinations(sets, 2)] if len(sets) <= _MOST_INTERSECTED else []
        for members in dict.fromkeys([*sets, *overlaps]):
            km = sum(km for seen, km in sets.items() if members <= seen)
            if len(members) > 1 and km >= LEAST_KM:
                together[members] = max(km, together.get(members, 0))
            alone[members] = max(alone[members], sets.get(members, 0))
    holding = defaultdict(list)
    for members in together:
        for fiber in members:
            holding[fiber].append(members)
    # Fibers that are only ever together with others need no group of their own.
    kept = [m for m in together if alone[m] >= LEAST_KM or not any(m < other for other in holding[min(m)])]
    groups = [Trench(tuple(sorted(members)), round(together[members], 3)) for members in kept]
    return sorted(groups, key=lambda trench: (-trench.km, trench.fibers))


def _short_pieces(
    shared: dict[tuple[int, int], float], lines: Sequence[object], lengths: np.ndarray
) -> Iterator[tuple[int, int]]:
    """Two lines that share a trench still do once frequent sites have parted them into short fibers."""
    by_lines = defaultdict(list)
    for (a, b), km in shared.items():
        if lines[a] != lines[b] and 0.8 * max(lengths[a], lengths[b]) <= km < LEAST_KM:
            by_lines[frozenset((lines[a], lines[b]))].append((a, b))
    for pairs in by_lines.values():
        if sum(shared[pair] for pair in pairs) >= LEAST_KM:
            yield from pairs


def _stretches(pieces: Segments, within_km: float) -> _Stretches:
    mine, theirs = pieces.near(pieces, within_km)
    apart = (pieces.owner[mine] != pieces.owner[theirs]) & (pieces.km[mine] > 0)
    mine, theirs = mine[apart], theirs[apart]
    stretches: _Stretches = defaultdict(list)
    for low in range(0, len(mine), _PAIRS_AT_A_TIME):
        a, b = mine[low : low + _PAIRS_AT_A_TIME], theirs[low : low + _PAIRS_AT_A_TIME]
        start, end = _within(pieces, a, b, within_km)
        rows = np.column_stack(
            [pieces.owner[a], pieces.owner[b], pieces.offset[a] + start, pieces.offset[a] + end]
        )
        for fiber, other, first, last in rows[start < end].tolist():
            stretches[int(fiber), int(other)].append((first, last))
    return {pair: _merged(found) for pair, found in stretches.items()}


def _within(pieces: Segments, a: np.ndarray, b: np.ndarray, km: float) -> tuple[np.ndarray, np.ndarray]:
    """The part of each piece `a` near its piece `b`: within the tube round it, or the ball at either end."""
    along, axis = (pieces.step[p] / np.maximum(pieces.km[p], 1e-12)[:, None] for p in (a, b))
    away = pieces.start[a] - pieces.start[b]
    height, rise = dot(away, axis), dot(along, axis)
    first, last = _in_ball(away - height[:, None] * axis, along - rise[:, None] * axis, km)
    rise = np.where(abs(rise) < 1e-12, 1e-12, rise)
    caps = np.sort([-height / rise, (pieces.km[b] - height) / rise], axis=0)
    tube = np.maximum(first, caps[0]), np.minimum(last, caps[1])
    parts = [tube, _in_ball(away, along, km), _in_ball(away - pieces.step[b], along, km)]
    start = np.min([np.where(first < last, first, np.inf) for first, last in parts], axis=0)
    end = np.max([np.where(first < last, last, -np.inf) for first, last in parts], axis=0)
    return np.maximum(start, 0), np.minimum(end, pieces.km[a])


def _in_ball(start: np.ndarray, step: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """From and to which t the point start + t * step is within the radius. Both are equal if it never is."""
    square = np.maximum(dot(step, step), 1e-24)
    closest = -dot(start, step) / square
    miss = start + closest[:, None] * step
    half = np.sqrt(np.maximum(radius**2 - dot(miss, miss), 0) / square)
    return closest - half, closest + half


def _merged(stretches: list[tuple[float, float]]) -> list[tuple[float, float]]:
    merged: list[tuple[float, float]] = []
    for start, end in sorted(stretches):
        if merged and start <= merged[-1][1] + 1e-9:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def _sets_along(fiber: int, stretches: dict[int, list[tuple[float, float]]]) -> dict[frozenset[int], float]:
    """For how many kilometres of a fiber each set of fibers is the one at that place."""
    events = sorted((km, other) for other, found in stretches.items() for stretch in found for km in stretch)
    sets: dict[frozenset[int], float] = defaultdict(float)
    here, since = frozenset([fiber]), 0.0
    for km, other in events:
        if len(here) > 1 and km > since:
            sets[here] += km - since
        here, since = here ^ {other}, km
    return dict(sets)
