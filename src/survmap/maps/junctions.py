"""Make a graph of a bare drawing: join the lines that meet, and split them there and at named points."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from survmap.maps.sphere import Geometry, Segments, in_degrees, in_space
from survmap.model.geography import EARTH_RADIUS_KM

Position = tuple[float, float]

_PIECE_KM = 2.0


class Span(NamedTuple):
    """A part of a drawn line, from one junction to the next, and its share of the line's length."""

    line: int
    source: int
    target: int
    geometry: tuple[Position, ...]
    share: float


@dataclass
class Drawing:
    """`junction_of` has for each point a junction, with the point's distance from it, or None."""

    positions: list[Position]
    spans: list[Span]
    junction_of: list[tuple[int, float] | None]
    end_to_end: int
    in_mid_line: int


class _Stop(NamedTuple):
    km: float
    anchor: int
    """A line's end or a point: line n has the ends 2n and 2n + 1, and the points follow."""
    distance: float


def joined(
    lines: Sequence[Geometry], points: Sequence[Position], parting: Sequence[bool], within_km: float
) -> Drawing:
    """Lines that only cross do not join. Only a `parting` point makes a junction; any may name one."""
    import igraph

    pieces = Segments.along(lines, _PIECE_KM)
    lengths = np.bincount(pieces.owner, pieces.km)
    anchors = [*(tuple(line[end]) for line in lines for end in (0, -1)), *points]
    makers = [*range(2 * len(lines)), *(2 * len(lines) + n for n, parts in enumerate(parting) if parts)]
    stops = _stops(pieces, lengths, anchors, makers, within_km)
    # Stops that follow closely on one line are one junction, and so are all the stops of one anchor.
    clusters = {line: _clustered(found, lengths[line], within_km) for line, found in stops.items()}
    ties = [
        (a.anchor, b.anchor) for found in clusters.values() for close in found for a, b in pairwise(close)
    ]
    component = igraph.Graph(len(anchors), ties).connected_components().membership
    number: dict[int, int] = {}
    positions: list[Position] = []
    spans = []
    for line, found in sorted(clusters.items()):
        kms = [0.0, *(min(close, key=lambda stop: stop.distance).km for close in found[1:-1]), lengths[line]]
        geometries = _parted(lines[line], pieces, line, kms)
        for close, position in zip(
            found, [geometries[0][0], *(geometry[-1] for geometry in geometries)], strict=True
        ):
            if number.setdefault(component[close[0].anchor], len(number)) == len(positions):
                positions.append(position)
        ends = pairwise(number[component[close[0].anchor]] for close in found)
        shares = np.diff(kms) / lengths[line] if lengths[line] else [1.0]
        spans += [
            Span(line, *pair, geometry, share)
            for pair, geometry, share in zip(ends, geometries, shares, strict=True)
        ]
    snapped = {stop.anchor: stop.distance for found in stops.values() for stop in found}
    junction_of = _at_junctions(points, positions, within_km)
    for index in range(len(points)):
        if (anchor := 2 * len(lines) + index) in snapped:
            junction_of[index] = number[component[anchor]], snapped[anchor]
    meeting = np.bincount(component[: 2 * len(lines)])
    tees = {
        component[s.anchor]
        for found in clusters.values()
        for close in found[1:-1]
        for s in close
        if s.anchor < 2 * len(lines)
    }
    return Drawing(positions, spans, junction_of, int((meeting > 1).sum()), len(tees))


def _stops(
    pieces: Segments,
    lengths: np.ndarray,
    anchors: Sequence[Sequence[float]],
    makers: Sequence[int],
    within_km: float,
) -> dict[int, list[_Stop]]:
    """For each line, in order: its own ends, and where it passes nearest to each anchor within reach."""
    spots = Segments.along([[anchors[maker]] for maker in makers], _PIECE_KM)
    spot, piece = pieces.near(spots, within_km)
    far, share = pieces.nearest(spots.start[spot], piece)
    anchor = np.array(makers)[spot]
    line = pieces.owner[piece]
    km = pieces.offset[piece] + share * pieces.km[piece]
    # An end may meet its own line, but only well away from itself.
    own_end = np.where(anchor % 2, lengths[line], 0)
    close = (far <= within_km + 1e-9) & ((anchor // 2 != line) | (abs(km - own_end) > 10 * within_km + 1e-6))
    nearest: dict[tuple[int, int], _Stop] = {}
    for index in np.flatnonzero(close)[np.argsort(far[close], kind="stable")].tolist():
        nearest.setdefault(
            (int(line[index]), int(anchor[index])),
            _Stop(float(km[index]), int(anchor[index]), float(far[index])),
        )
    stops: dict[int, list[_Stop]] = defaultdict(list)
    for (owner, _), stop in nearest.items():
        stops[owner].append(stop)
    return {
        n: [_Stop(0.0, 2 * n, 0.0), *sorted(stops[n]), _Stop(float(length), 2 * n + 1, 0.0)]
        for n, length in enumerate(lengths)
    }


def _clustered(stops: list[_Stop], length: float, within_km: float) -> list[list[_Stop]]:
    """The first and the last cluster hold the line's two ends, however short it is."""
    first, last = [stops[0]], [stops[-1]]
    inner: list[list[_Stop]] = []
    for stop in stops[1:-1]:
        if min(stop.km, length - stop.km) <= within_km + 1e-9:
            (first if 2 * stop.km <= length else last).append(stop)
        elif inner and stop.km - inner[-1][0].km <= within_km + 1e-9:
            inner[-1].append(stop)
        else:
            inner.append([stop])
    return [first, *inner, last]


def _parted(
    geometry: Geometry, pieces: Segments, line: int, kms: Sequence[float]
) -> list[tuple[Position, ...]]:
    whole = tuple((lon, lat) for lon, lat in geometry)
    if len(kms) == 2:
        return [whole]
    low, high = np.searchsorted(pieces.owner, [line, line + 1])
    at = low + np.searchsorted(pieces.offset[low:high], kms[1:-1], side="right") - 1
    shares = (np.array(kms[1:-1]) - pieces.offset[at]) / np.maximum(pieces.km[at], 1e-12)
    cuts = [whole[0], *in_degrees(pieces.start[at] + pieces.step[at] * shares[:, None]), whole[-1]]
    chords = np.linalg.norm(np.diff(in_space(whole), axis=0), axis=1)
    drawn = np.cumsum(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2 / EARTH_RADIUS_KM, 1)))[:-1]
    after = np.searchsorted(drawn, np.add(kms, 1e-4)) + 1
    before = np.searchsorted(drawn, np.subtract(kms, 1e-4)) + 1
    return [(cuts[n], *whole[after[n] : before[n + 1]], cuts[n + 1]) for n in range(len(kms) - 1)]


def _at_junctions(
    points: Sequence[Position], junctions: Sequence[Position], within_km: float
) -> list[tuple[int, float] | None]:
    found: list[tuple[int, float] | None] = [None] * len(points)
    if points:
        spots, places = (
            Segments.along([[position] for position in each], _PIECE_KM) for each in (points, junctions)
        )
        spot, place = places.near(spots, within_km)
        far, _ = places.nearest(spots.start[spot], place)
        for index in np.argsort(-far, kind="stable").tolist():
            if far[index] <= within_km + 1e-9:
                found[spot[index]] = int(place[index]), float(far[index])
    return found
