"""GeoJSON: plain, as the Open Fibre Data Standard writes it, or as survmap exports it."""

from typing import Any

from survmap.formats.readers import ofds, published_keys
from survmap.formats.readers.features import Coordinates, Features
from survmap.formats.reading import Reading
from survmap.formats.records import Records
from survmap.model.documents import field
from survmap.model.errors import located

KINDS = ("FeatureCollection", "Feature", "GeometryCollection", "LineString", "MultiLineString")


def read_geojson(content: dict[str, Any], reading: Reading) -> Records:
    system = field(field(content, "crs", dict, {}), "properties", dict, {})
    name = field(system, "name", str, None) or (system.get("code") and f"EPSG:{system['code']}")
    lone = content if content["type"] == "Feature" else {"geometry": content}
    found = []
    for number, feature in enumerate(
        field(content, "features", list) if content["type"] == KINDS[0] else [lone], 1
    ):
        with located(f"feature {number}"):
            properties = (
                {"id": feature.get("id"), **field(feature, "properties", dict, {})}
                if isinstance(feature, dict)
                else field(feature, "properties", dict)
            )
        found.append((f"feature {number}", feature.get("geometry"), properties))
    is_own_export = any("survmap" in properties for _, _, properties in found)
    coordinates = Coordinates(name, straight=not is_own_export)
    if any(isinstance(p.get("start"), dict) or p.get("featureType") == "span" for _, _, p in found):
        return ofds.from_features(found, coordinates, reading)
    features = Features("GeoJSON", published_keys.GEOJSON)
    # survmap's own export draws routes and risk groups over the fibers that they run on.
    overlays = [place for place, _, properties in found if properties.get("survmap") in ("route", "srlg")]
    reading.left_out(overlays, "feature", "drawn as routes or risk groups")
    for place, geometry, properties in found:
        if properties.pop("survmap", None) not in ("route", "srlg"):
            features.add(place, geometry, features.with_description(properties), coordinates)
    return features.records(reading)
