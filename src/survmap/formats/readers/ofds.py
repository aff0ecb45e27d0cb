"""The Open Fibre Data Standard: a JSON package, its GeoJSON features, or its flattened tables."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from survmap.formats.readers import published_keys
from survmap.formats.readers.features import Coordinates
from survmap.formats.readers.graphs import other_parts, without
from survmap.formats.readers.grids import Grid
from survmap.formats.reading import Reading
from survmap.formats.records import Line, Record, Records, Table, as_cell, flat_attributes
from survmap.formats.values.cells import as_text, says_yes
from survmap.model.documents import field
from survmap.model.errors import BadValue, MalformedFile, import_extra, located, shown

_Entry = tuple[str, dict[str, Any]]
_ENDS = ("source", "target")
_READ_HERE = ("id", "name", "network", "featureType")
# A phase is a project's name and no status, and the rest say who and how, not where.
_OF_NO_USE = ("phase", "address", "internationalConnections")


def read_package(content: dict[str, Any], reading: Reading) -> Records:
    networks = field(content, "networks", list, [content])
    found = _Network()
    for number, network in enumerate(networks):
        with located(where := f"networks[{number}]"):
            coordinates = Coordinates(
                field(field(network, "crs", dict, {}), "name", str, None), straight=True
            )
            nodes, spans = (field(network, key, list, []) for key in ("nodes", "spans"))
        reading.not_read("key", other_parts(network, published_keys.OFDS_PARTS))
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
    nodes: dict[str, dict[str, _Entry]] = defaultdict(dict)
    spans: dict[str, list[_Entry]] = defaultdict(list)
    for place, geometry, properties in features:
        network = as_text(as_cell(properties.get("network")))
        is_point = isinstance(geometry, dict) and geometry.get("type") == "Point"
        if is_point or properties.get("featureType") == "node":
            nodes[network][as_text(properties.get("id"))] = place, {**properties, "location": geometry}
            continue
        ends = {end: node for end in ("start", "end") if isinstance(node := properties.get(end), dict)}
        for node in ends.values():
            nodes[network].setdefault(as_text(node.get("id")), (place, node))
        ids = {end: node.get("id") for end, node in ends.items()}
        spans[network].append((place, {**properties, **ids, "route": geometry}))
    found = _Network()
    for network in dict.fromkeys([*nodes, *spans]):
        found.add(nodes[network].values(), spans[network], coordinates)
    return found.records(reading)


def is_flattened(grids: Sequence[Grid]) -> bool:
    return any(_header(grid, "spans") for grid in grids)


def _header(grid: Grid, kind: str) -> tuple[int, list[Any]] | None:
    headers = ((index, cells) for index, (_, cells) in enumerate(grid.rows[:12]) if f"{kind}/0/id" in cells)
    return next(headers, None) if grid.sheet in (kind, None) else None


def read_tables(grids: Sequence[Grid], reading: Reading) -> Records:
    """A workbook, or spans.csv. That has no table of nodes, so they are known by their ids."""
    nodes, spans = _rows(grids, "nodes", "location"), _rows(grids, "spans", "route")
    others = [grid.sheet or "" for grid in grids if not (_header(grid, "nodes") or _header(grid, "spans"))]
    reading.not_read(
        "sheet", [sheet for sheet in others if not re.fullmatch(published_keys.OFDS_SHEETS, sheet)]
    )
    if not nodes:
        reading.warn("these OFDS spans come without their nodes, so the sites are called by their ids")
    found = _Network()
    for network in dict.fromkeys([*nodes, *spans]):
        ends = {
            span[end]: place for place, span in spans[network] for end in ("start", "end") if span.get(end)
        }
        unlisted = [(place, {"id": key, "name": key}) for key, place in ends.items()]
        found.add(nodes.get(network) or unlisted, spans[network], Coordinates(straight=True))
    return found.records(reading)


def _rows(grids: Sequence[Grid], kind: str, shape: str) -> dict[str, list[_Entry]]:
    """By the id of their network."""
    entries = defaultdict(list)
    for grid in grids:
        index, headings = _header(grid, kind) or (len(grid.rows), [])
        rows = [row for row in grid.rows[index + 1 :] if not str(row[1][0]).startswith("#")]
        for place, (_, cells) in zip(grid.places(rows), rows, strict=True):
            named = dict(zip(map(str, headings), cells, strict=False))
            network = as_text(named.pop("id", ""))
            entry = {heading.removeprefix(f"{kind}/0/"): cell for heading, cell in named.items()}
            with located(place):
                geometry = _geometry(entry.get(shape) or entry.get(f"{shape}/coordinates"), shape)
            fields = {key: cell for key, cell in entry.items() if key.partition("/")[0] != shape}
            entries[network].append((place, {**fields, shape: geometry}))
    return entries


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
        self._count = 0

    def add(self, nodes: Iterable[_Entry], spans: Iterable[_Entry], coordinates: Coordinates) -> None:
        self._count += 1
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
                _attributes(node, "location"),
            )
        for place, span in spans:
            with located(place):
                self._lines.append(coordinates.lines(span.get("route")))
            ends = {
                role: key_of.get(end := as_text(span.get(key)), end)
                for role, key in (("source", "start"), ("target", "end"))
            }
            fixed = {**ends, "id": span.get("id"), "aliases": [span.get("name")]}
            fixed["directed"] = says_yes(span.get("directed")) or ""
            self._spans.append(
                (
                    place,
                    fixed,
                    _attributes(span, "start", "end", "route", "directed"),
                )
            )

    def records(self, reading: Reading) -> Records:
        if self._count > 1:
            reading.warn(
                f"its {self._count} networks are one plant here, joined at nodes of the same id and name"
            )
        edges, nodes = Table.of(self._spans, lines=self._lines), Table.of(self._nodes.values())
        named = [bool(fixed["source"] and fixed["target"]) for _, fixed, _ in self._spans]
        known = [row for row, lines in enumerate(self._lines) if lines or named[row]]
        nowhere = [place for row, place in enumerate(edges.places) if not self._lines[row] and not named[row]]
        reading.left_out(nowhere, "span", "with neither two ends nor a line")
        if all(named[row] for row in known):
            return Records("OFDS", edges.only(known), nodes, published=published_keys.OFDS)
        reading.warn("some spans name no start or no end, so the spans that have lines are joined by them")
        ends = set()
        for (_, span, _), lines, is_named in zip(self._spans, self._lines, named, strict=True):
            if is_named and lines:
                self._place_ends(span, lines)
            elif is_named:
                ends |= {span["source"], span["target"]}
        kept = [node for key, node in self._nodes.items() if "lon" in node[1] or key in ends]
        return Records("OFDS", edges.only(known), Table.of(kept), keyed=False, published=published_keys.OFDS)

    def _place_ends(self, span: Mapping[str, Any], lines: Sequence[Line]) -> None:
        """A node with no location is at the end of a line that names it."""
        source, target = (self._nodes[span[end]][1] if span[end] in self._nodes else {} for end in _ENDS)
        first, last = lines[0][0], lines[-1][-1]
        for node, own, other in ((source, first, last), (target, last, first)):
            if "lon" in node and math.dist(other, at := (node["lon"], node["lat"])) < math.dist(own, at):
                first, last = last, first  # It is drawn from its end to its start.
                break
        for key, (lon, lat) in ((span["source"], first), (span["target"], last)):
            if key in self._nodes:
                place, fixed, attributes = self._nodes[key]
                self._nodes[key] = place, {"lon": lon, "lat": lat, **fixed}, attributes


def _attributes(entry: dict[str, Any], *read: str) -> dict[str, Any]:
    """The fields of no use are marked as the standard's, so that they are named and get no role."""
    rest = without(entry, *_READ_HERE, *read)
    return flat_attributes(
        {f"OFDS {k}" if k.partition("/")[0] in _OF_NO_USE else k: v for k, v in rest.items()}
    )
