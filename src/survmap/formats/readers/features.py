"""What the map formats share: features with points, lines and properties."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from survmap.formats.readers.descriptions import listed_in
from survmap.formats.reading import Reading
from survmap.formats.records import Line, Record, Records, Table, flat_attributes
from survmap.maps.sphere import straight_in_degrees, to_degrees
from survmap.model.errors import BadValue, MalformedFile, MissingData, located, shown

_DEGREES = ("CRS84", "CRS:84", ":4326", "/4326")


class Coordinates:
    """Turns a file's coordinates into degrees, by the system that it declares.

    With `straight`, a line runs straight in longitude and latitude, as in GeoJSON, not on a great circle.
    """

    def __init__(self, system: str | None = None, straight: bool = False) -> None:
        self._straight = straight
        self._transform = None if not system or system.upper().endswith(_DEGREES) else to_degrees(system)

    def line(self, written: Any) -> Line:
        try:
            points = np.array([point[:2] for point in written], float).reshape(len(written), 2)
        except (TypeError, ValueError, KeyError, OverflowError):
            raise MalformedFile(f"expected coordinates, not {shown(written)}") from None
        if self._transform:
            points = np.column_stack(self._transform(*points.T))
        wrong = points[~((abs(points[:, 0]) <= 360) & (abs(points[:, 1]) <= 90))]
        if len(wrong):
            x, y = wrong[0]
            swapped = abs(x) <= 90 and abs(y) <= 180
            cause = (
                "the longitude must come first"
                if swapped
                else "if they are metres, the file must declare their coordinate system (crs)"
            )
            raise BadValue(f"({x:g}, {y:g}) cannot be a longitude and a latitude in degrees: {cause}")
        if self._straight and not self._transform:
            points = straight_in_degrees(points)
        return tuple(map(tuple, points.tolist()))

    def parts(self, geometry: Any) -> Iterator[tuple[str, Line]]:
        """("Point" or "LineString" or another kind, its points) for each part of a GeoJSON geometry."""
        if not isinstance(geometry, Mapping):
            return
        kind, written = str(geometry.get("type")), geometry.get("coordinates")
        if kind == "GeometryCollection" and isinstance(members := geometry.get("geometries"), list | tuple):
            yield from (part for member in members for part in self.parts(member))
        elif kind.removeprefix("Multi") not in ("Point", "LineString"):
            yield kind, ()
        elif written:
            if not isinstance(written, list | tuple):
                raise MalformedFile(f"expected coordinates, not {shown(written)}")
            for part in written if kind.startswith("Multi") else [written]:
                yield kind.removeprefix("Multi"), self.line([part] if kind.endswith("Point") else part)

    def lines(self, geometry: Any) -> list[Line]:
        return [line for kind, line in self.parts(geometry) if kind == "LineString" and len(line) > 1]

    def position(self, geometry: Any) -> dict[str, float]:
        points = [line[0] for kind, line in self.parts(geometry) if kind == "Point"]
        return dict(zip(("lon", "lat"), points[0], strict=True)) if points else {}


@dataclass
class Features:
    """Lines are fibers, and points may be sites."""

    format: str
    published: str
    _edges: list[Record] = field(default_factory=list)
    _lines: list[list[Line]] = field(default_factory=list)
    _nodes: list[Record] = field(default_factory=list)
    _others: list[str] = field(default_factory=list)
    _from_descriptions: dict[str, str] = field(default_factory=dict)

    def with_description(self, properties: Mapping[str, Any]) -> dict[str, Any]:
        """The properties, and what their description lists beside them."""
        found = dict(properties)
        for key, text in properties.items():
            if str(key).lower() == "description" and isinstance(text, str):
                for label, value in listed_in(text)[0].items():
                    if found.get(label) not in (None, "", value):
                        label = f"{label} in the description"
                    found[label], self._from_descriptions[label] = value, key
        return found

    def add(
        self, place: str, geometry: Any, properties: Mapping[str, Any], coordinates: Coordinates, **fixed: Any
    ) -> None:
        with located(place):
            parts = list(coordinates.parts(geometry))
        attributes = flat_attributes(properties)
        if lines := [line for kind, line in parts if kind == "LineString" and len(line) > 1]:
            self._edges.append((place, fixed, attributes))
            self._lines.append(lines)
        elif points := [line[0] for kind, line in parts if kind == "Point"]:
            self._nodes += [(place, {"lon": lon, "lat": lat, **fixed}, attributes) for lon, lat in points]
        elif not parts and any(value not in (None, "") for value in attributes.values()):
            self._edges.append((place, fixed, attributes))
            self._lines.append([])
        else:
            self._others.append(place)

    def records(self, reading: Reading, **settings: Any) -> Records:
        reading.left_out(self._others, "feature", "with neither a line nor a point")
        if not self._edges and not self._nodes:
            raise MissingData("the map has no line and no point")
        settings["derived_from"] = self._from_descriptions
        edges = Table.of(self._edges, lines=self._lines, **settings)
        nodes = Table.of(self._nodes, **settings) if self._nodes else None
        return Records(self.format, edges, nodes, keyed=False, published=self.published)
