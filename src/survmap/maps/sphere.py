"""Points and lines in space, in kilometres, where neither a pole nor the antimeridian is special."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from survmap.model.errors import UnknownName, import_extra, shown
from survmap.model.geography import EARTH_RADIUS_KM

Geometry = Sequence[Sequence[float]]
"""(longitude, latitude) in degrees."""

_MOST_ASTRAY_KM = 0.025  # Half the distance within which lines join, or share a trench.


def in_space(degrees: Any) -> np.ndarray:
    lon, lat = np.radians(np.asarray(degrees, float).reshape(-1, 2)).T
    return EARTH_RADIUS_KM * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )


def in_degrees(points: np.ndarray) -> list[tuple[float, float]]:
    x, y, z = points.reshape(-1, 3).T
    lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(7).tolist()
    return list(zip(lon, lat, strict=True))


def length_km(geometry: Geometry) -> float:
    """On the WGS 84 ellipsoid, as a GIS measures it."""
    geod = import_extra("pyproj", "maps").Geod(ellps="WGS84")
    return round(geod.line_length(*zip(*geometry, strict=True)) / 1000, 3)


def straight_in_degrees(points: np.ndarray) -> np.ndarray:
    """With points added, so that great circles between them keep to the line that is straight in degrees."""
    steps, space = np.diff(points, axis=0), in_space(points)
    astray_km = np.linalg.norm(_lifted(space[:-1] + space[1:]) - in_space(points[:-1] + steps / 2), axis=1)
    # Halving a step quarters how far it strays. One across the antimeridian is meant the short way round.
    kept = (astray_km <= _MOST_ASTRAY_KM) | (abs(steps[:, 0]) > 180)
    parts = np.where(kept, 1, np.ceil(2 * np.sqrt(astray_km / _MOST_ASTRAY_KM)).clip(1, 500))
    if (parts == 1).all():
        return points
    between = [
        (start + step * np.arange(1, count)[:, None] / count).round(7)
        for start, step, count in zip(points, steps, parts.astype(int), strict=False)
    ]
    return np.vstack([*(rows for pair in zip(points, between, strict=False) for rows in pair), points[-1]])


def to_degrees(system: str) -> Any:
    """A function from a coordinate system's (x, y) arrays to longitudes and latitudes."""
    pyproj = import_extra("pyproj", "maps")
    try:
        return pyproj.Transformer.from_crs(system, "OGC:CRS84", always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise UnknownName(f"unknown coordinate system {shown(system)}: save the map as WGS 84") from None


class Segments(NamedTuple):
    """Straight pieces of lines. Piece i belongs to line `owner[i]`, and starts `offset[i]` km along it."""

    start: np.ndarray
    step: np.ndarray
    km: np.ndarray
    owner: np.ndarray
    offset: np.ndarray

    @classmethod
    def along(cls, geometries: Sequence[Geometry], longest_km: float) -> "Segments":
        """Longer pieces are parted along their great circle. A lone point is a piece of no length."""
        sizes = np.array([max(len(geometry), 2) for geometry in geometries])
        points = in_space(
            [
                point
                for geometry in geometries
                for point in (geometry if len(geometry) > 1 else [*geometry] * 2)
            ]
        )
        inner = np.delete(np.arange(len(points)), np.cumsum(sizes) - 1)
        a, b = points[inner], points[inner + 1]
        parts = np.maximum(1, np.ceil(np.linalg.norm(b - a, axis=1) / longest_km)).astype(int)
        whole = np.repeat(np.arange(len(a)), parts)
        place = np.arange(len(whole)) - np.repeat(np.cumsum(parts) - parts, parts)
        start, end = (
            _lifted(a[whole] + (b - a)[whole] * ((place + k) / parts[whole])[:, None]) for k in (0, 1)
        )
        km, owner = np.linalg.norm(end - start, axis=1), np.repeat(np.arange(len(sizes)), sizes - 1)[whole]
        before = np.cumsum(km) - km
        return cls(start, end - start, km, owner, before - before[np.searchsorted(owner, owner)])

    def nearest(self, points: np.ndarray, pieces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each point is from its piece, and at what share of the piece's length."""
        away, step = points - self.start[pieces], self.step[pieces]
        share = np.clip(dot(away, step) / np.maximum(self.km[pieces] ** 2, 1e-24), 0, 1)
        return np.linalg.norm(away - step * share[:, None], axis=1), share

    def near(self, others: "Segments", km: float) -> np.ndarray:
        """Pairs (piece of `others`, piece of these) that include all within that distance.

        Shapely's index is flat, so it gets the view from straight above the map. That never makes a
        distance longer, so no pair is missed.
        """
        shapely = import_extra("shapely", "maps")
        _, _, axes = np.linalg.svd(self.start.mean(axis=0, keepdims=True))

        def boxes(pieces: Segments, margin: float) -> Any:
            ends = np.stack([pieces.start, pieces.start + pieces.step]) @ axes[1:].T
            return shapely.box(*(ends.min(axis=0) - margin).T, *(ends.max(axis=0) + margin).T)

        return shapely.STRtree(boxes(self, 0)).query(boxes(others, km))


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", a, b)


def _lifted(points: np.ndarray) -> np.ndarray:
    return points * (EARTH_RADIUS_KM / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-9))
