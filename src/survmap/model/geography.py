"""Distances on the globe."""

from typing import Any

import numpy as np

EARTH_RADIUS_KM = 6371.0

KM_A_MILLISECOND = 204  # Light in glass of index 1.47.


def great_circle_km(lon: Any, lat: Any, other_lon: Any, other_lat: Any) -> Any:
    """Takes degrees, as numbers or as arrays."""
    lon, lat, other_lon, other_lat = map(np.radians, (lon, lat, other_lon, other_lat))
    haversine = (
        np.sin((other_lat - lat) / 2) ** 2
        + np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
