"""The Open Fibre Data Standard: a JSON package, its GeoJSON features, or its flattened workbook."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from survmap.formats.pipeline.cells import as_text
from survmap.formats.pipeline.reading import Reading
from survmap.formats.pipeline.records import Record, Records, Table, flat_attributes
from survmap.formats.readers.features import Coordinates
from survmap.formats.readers.graphs import without
from survmap.formats.tables.grids import Grid
from survmap.model.documents import field
from survmap.model.errors import BadValue, MalformedFile, import_extra, located, shown

_Entry = tuple[str, dict[str, Any]]
# A phase is a project's name and no status, and the rest say who and how, not where.
_OF_NO_USE = ("phase", "network", "directed", "address", "internationalConnections")


def read_package(content: dict[str, Any], reading: Reading) -> Records:
    networks = field(content, "networks", list, [content])
    if len(networks) > 1:
        reading.warn(
            f"its {len(networks)} networks are one plant here, joined at nodes of the same id and name"
        )
    found = _Network()
    for number, network in enumerate(networks):
        with located(where := f"networks[{number}]"):
            coordinates = Coordinates(field(field(network, "crs", dict, {}), "name", str, None))
            nodes, spans = (field(network, key, list, []) for key in ("nodes", "spans"))
        prefix = f"{where}." if len(networks) > 1 else ""
        found.add(_entries(f"{prefix}nodes", nodes), _entries(f"{prefix}spans", spans), coordinates)
    return found.records(reading)


def _entries(place: str, entries: list[Any]) -> Iterator[_Entry]:
    for number, entry in enumerate(entries):
        if not isinstance(entry, dict):
            raise MalformedFile(f"{place}[{number}]: expected an object, not {shown(entry)}")
        yield f"{place}[{number}]", entry


def from_features(
    features: Sequence[tuple[str, Any, dict[str, Any]]], coordinates: Coordinates, reading: Reading
) -> Records:
    """Each span holds its two nodes whole."""
    nodes: dict[str, _Entry] = {}
    spans = []
    for place, geometry, properties in features:
        if isinstance(geometry, dict) and geometry.get("type") == "Point":
            nodes[as_text(properties.get("id"))] = place, {**properties, "location": geometry}
            continue
        ends = {end: node for end in ("start", "end") if isinstance(node := properties.get(end), dict)}
        for node in ends.values():
            nodes.setdefault(as_text(node.get("id")), (place, node))
        spans.append(
            (place, {**properties, **{end: node.get("id") for end, node in ends.items()}, "route": geometry})
        )
    found = _Network()
    found.add(iter(nodes.values()), iter(spans), coordinates)
    return found.records(reading)


def is_workbook(grids: Sequence[Grid]) -> bool:
    return any(_header(grid, "spans") for grid in grids)


def _header(grid: Grid, kind: str) -> tuple[int, list[Any]] | None:
    headers = ((index, cells) for index, (_, cells) in enumerate(grid.rows[:12]) if f"{kind}/0/id" in cells)
    return next(headers, None) if grid.sheet == kind else None


def read_workbook(grids: Sequence[Grid], reading: Reading) -> Records:
    def entries(kind: str, shape: str) -> Iterator[_Entry]:
        for grid in grids:
            index, headings = _header(grid, kind) or (len(grid.rows), [])
            rows = [row for row in grid.rows[index + 1 :] if not str(row[1][0]).startswith("#")]
            for place, (_, cells) in zip(grid.places(rows), rows, strict=True):
                named = zip(map(str, headings), cells, strict=False)
                entry = {
                    h.removeprefix(f"{kind}/0/"): cell for h, cell in named if h.startswith(f"{kind}/0/")
                }
                with located(place):
                    entry[shape] = _geometry(entry.get(shape) or entry.get(f"{shape}/coordinates"), shape)
                yield (
                    place,
                    {
                        k: v
                        for k, v in entry.items()
                        if k.partition("/")[0] not in (*_OF_NO_USE, shape) or k == shape
                    },
                )

    found = _Network()
    found.add(entries("nodes", "location"), entries("spans", "route"), Coordinates())
    return found.records(reading)


def _geometry(cell: Any, shape: str) -> dict[str, Any] | None:
    """Well-known text, or `lon;lat` for a point and `lon,lat;lon,lat` for a line."""
    if not cell:
        return None
    if re.match(r"\s*[A-Za-z]", text := str(cell)):
        shapely = import_extra("shapely", "maps")
        if (parsed := shapely.from_wkt(text, on_invalid="ignore")) is None:
            raise MalformedFile(f"the {shape} is not valid well-known text, or is cut short: {shown(text)}")
        return dict(parsed.__geo_interface__)
    if shape == "location":
        return {"type": "Point", "coordinates": re.split("[;,]", text)}
    return {"type": "LineString", "coordinates": [point.split(",") for point in text.split(";")]}


class _Network:
    def __init__(self) -> None:
        self._nodes: dict[str, Record] = {}
        self._spans: list[Record] = []
        self._lines: list[Any] = []

    def add(self, nodes: Iterator[_Entry], spans: Iterator[_Entry], coordinates: Coordinates) -> None:
        key_of: dict[str, str] = {}
        for place, node in nodes:
            if (key := as_text(node.get("id"))) in key_of:
                raise BadValue(f"{place}: repeated node id {shown(key)}")
            name = as_text(node.get("name"))
            # A key tells apart nodes of one name, so a UUID is cut. An id is unique only in its network.
            short = key[:8] if len(key) > 30 else key
            clash = short in self._nodes and (
                self._nodes[short][1]["name"],
                *self._nodes[short][1]["aliases"],
            ) != (name, key)
            key_of[key] = f"{short}-{len(self._nodes)}" if clash else short
            with located(place):
                fixed = {
                    "key": key_of[key],
                    "name": name,
                    "aliases": [key],
                    **coordinates.position(node.get("location")),
                }
            self._nodes[key_of[key]] = (
                place,
                fixed,
                flat_attributes(without(node, "id", "name", "location", *_OF_NO_USE)),
            )
        for place, span in spans:
            with located(place):
                self._lines.append(coordinates.lines(span.get("route")))
            ends = {
                role: key_of.get(end := as_text(span.get(key)), end)
                for role, key in (("source", "start"), ("target", "end"))
            }
            fixed = {**ends, "id": span.get("id"), "aliases": [span.get("name")]}
            self._spans.append(
                (
                    place,
                    fixed,
                    flat_attributes(without(span, "id", "name", "start", "end", "route", *_OF_NO_USE)),
                )
            )

    def records(self, reading: Reading) -> Records:
        edges = Table.of(self._spans, lines=self._lines)
        nodes = Table.of(self._nodes.values())
        if any("" in edges.fixed[end] for end in ("source", "target") if self._spans):
            reading.warn("some spans name no start or no end, so all are joined by their lines")
            drawn = [row for row, lines in enumerate(self._lines) if lines]
            reading.left_out(
                [p for p, lines in zip(edges.places, self._lines, strict=True) if not lines],
                "span",
                "with no line",
            )
            placed = [row for row, (_, fixed, _) in enumerate(self._nodes.values()) if "lon" in fixed]
            return Records("OFDS", edges.only(drawn), nodes.only(placed), keyed=False)
        return Records("OFDS", edges, nodes)
