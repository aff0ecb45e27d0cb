"""Recognise a file's format from its content, and hand it to its reader."""

import os
import re
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from survmap.formats import files
from survmap.formats.guessing import sheets
from survmap.formats.guessing.ends import has_ends
from survmap.formats.guessing.headers import Fits, header_in, listed_header, table_in
from survmap.formats.guessing.side_tables import names_groups, names_routers, names_sites
from survmap.formats.readers import (
    arrow,
    delimited,
    geojson,
    gis,
    gml,
    gnpy,
    graphml,
    kml,
    net2plan,
    node_link,
    objects,
    ofds,
    published_keys,
    pyntm,
    repetita,
    rocketfuel,
    sndlib,
    workbooks,
)
from survmap.formats.readers.graphs import other_parts, without
from survmap.formats.readers.grids import Grid
from survmap.formats.reading import Reading
from survmap.formats.records import Demands, Records, Table
from survmap.formats.roles import FIBERS, LINKS, RISKS, ROUTERS
from survmap.model.documents import field
from survmap.model.errors import BadUsage, MalformedFile, MissingData, listed, located, shown
from survmap.model.problem.mapping_problem import MappingProblem

_RECORD_MARK = "\x1e"  # It starts each line of a GeoJSON text sequence.
_GZIP = b"\x1f\x8b"
# A table's title may open with a bracket too, so JSON is known by what follows it.
_JSON = re.compile(r'\s*((//|/\*|#|```).*\n\s*)?(\{|\[\s*([\[{"\]\d]|$))')
_XML = re.compile(r"\s*<[?!A-Za-z]")


def name_of(given: Any, kind: str) -> str:
    """What messages call a file, a graph or a DataFrame."""
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    argument = {FIBERS: "physical", LINKS: "logical", RISKS: "srlgs", ROUTERS: "aliases"}.get(kind, kind)
    if objects.is_graph(given) or objects.is_frame(given):
        return f"the {argument} {'DataFrame' if objects.is_frame(given) else 'graph'}"
    raise BadUsage(f"{argument}: expected a path, a DataFrame or a graph, not {shown(given)}")


class Source:
    """The content of an entry's file, graph or DataFrame."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.text, self._given = reading, "", reading.entry.file
        self._grids: list[Grid] | None = reading.context.workbooks.get(reading.path)
        self._map: Records | None = None
        if objects.is_frame(self._given):
            self._grids = [objects.frame_grid(self._given)]
        elif self._grids is None and not objects.is_graph(self._given):
            members = sorted(os.listdir(reading.path)) if os.path.isdir(reading.path) else []
            if any(map(gis.is_shapefile, members)):
                self._map = gis.read_shapefiles(os.path.abspath(reading.path), members, reading)
            else:
                self._open(reading.path)

    def _open(self, path: str) -> None:
        data, reading = files.read_bytes(path), self.reading
        if data.startswith(_GZIP):
            raise MalformedFile("this is a gzip archive: unpack it first")
        archive = files.opened_archive(data) if data.startswith(workbooks.XLSX) else None
        members = [name for name in archive.namelist() if "__MACOSX" not in name] if archive else []
        if archive and any(name.lower().endswith(".kml") for name in members):
            self._map = kml.read_kmz(members, partial(self._xml_in, archive), reading)
        elif any(map(gis.is_shapefile, members)):
            self._map = gis.read_shapefiles(f"/vsizip/{{{os.path.abspath(path)}}}", members, reading)
        elif members and "[Content_Types].xml" not in members:
            names = listed([shown(name) for name in members], 8)
            raise MalformedFile(
                f"this is an archive of {names}, and no xlsx workbook or map: unpack it first"
            )
        elif data.startswith(gis.SIGNS):
            self._map = gis.read_layers([os.path.abspath(path)], reading)
        elif data.startswith((workbooks.XLSX, workbooks.XLS)):
            self._grids = reading.context.workbooks[path] = workbooks.grids_of(data, reading)
        else:
            self.text = files.decode(data, reading.entry.encoding, reading.warn).replace(_RECORD_MARK, "")

    def _xml_in(self, archive: ZipFile, name: str) -> Element:
        with located(name):
            text = files.decode(files.unpacked(archive, name), self.reading.entry.encoding, self.reading.warn)
            return files.parse_xml(text)

    def layer(self) -> Records | MappingProblem:
        text, reading = self.text, self.reading
        if self._map:
            return self._map
        if self._grids and ofds.is_flattened(self._grids):
            return ofds.read_tables(self._grids, reading)
        if self._grids is None and not text:
            return objects.read_graph(self._given)
        if _JSON.match(text):
            return _from_json(_json_in(text), reading)
        if _XML.match(text):
            return _from_xml(files.parse_xml(text), reading)
        if sndlib.SIGN.search(text[:100_000]):
            return sndlib.read_native(text, reading)
        if re.search(r"(?m)^[ \t]*graph\s*\[", text[:100_000]):
            return gml.read_gml(text, reading)
        if repetita.SIGN.match(text):
            return repetita.read_repetita(text)
        if pyntm.SIGN.match(text):
            return pyntm.read_pyntm(text, reading)
        if arrow.SIGN.match(text):
            return arrow.read_arrow(text)
        if rocketfuel.is_one(text):
            return rocketfuel.read_rocketfuel(text, reading)
        if "spans/0/id" in text[:5000] and ofds.is_flattened(grids := self.grids(has_ends)):
            return ofds.read_tables(grids, reading)
        return sheets.read_sheets(self.grids(has_ends), reading)

    def demands(self) -> Demands:
        text = self.text
        if sndlib.SIGN.search(text[:100_000]):
            return sndlib.native_demands(text)
        if repetita.SIGN.match(text):
            return repetita.read_demands(text)
        if _XML.match(text) and (root := files.parse_xml(text)).find("demands") is not None:
            return sndlib.xml_demands(root)
        if _JSON.match(text) and (table := _json_demands(_json_in(text))):
            return Demands("JSON", table)
        if not (_XML.match(text) or _JSON.match(text) or pyntm.SIGN.match(text)):
            return sheets.read_demands(self.grids(has_ends), self.reading)
        content = self.layer()
        if isinstance(content, Records) and (found := (content.upper or content).demands):
            return found
        raise MissingData("it holds no demand")

    def groups(self) -> Table:
        """A table of risk groups, or JSON shaped as a problem's "srlgs"."""
        if _JSON.match(self.text):
            content = files.parse_json(self.text)
            entries = content if isinstance(content, list) else field(content, "srlgs", list)
            table = Table.of(_json_group(f"srlgs[{number}]", entry) for number, entry in enumerate(entries))
        else:
            grid = self._grid(names_groups)
            table = table_in(grid, names_groups, self.reading) or sheets.plain_groups(grid, self.reading)
        if not table.places:
            raise MissingData(
                "it holds no group: name the columns srlg and fiber (or source and target, or node)"
            )
        return table

    def sites(self) -> Table:
        if table := table_in(self._grid(names_sites), names_sites, self.reading):
            return table
        raise MissingData("it is no table of sites: name its columns site, lon and lat")

    def side_sheets(self) -> list[tuple[Table, Reading]]:
        is_wanted = self._grids and self.reading.entry.with_side_sheets and not ofds.is_flattened(self._grids)
        return sheets.side_sheets(self._grids or (), self.reading) if is_wanted else []

    def routers(self) -> Table:
        """The columns router and site, or else the first two."""
        grid = self._grid(names_routers)
        if table := table_in(grid, names_routers, self.reading):
            return table
        rows = grid.uncommented()[grid.headed :]
        if long := [row for row in rows if len(row[1]) > 2]:
            raise MalformedFile(
                f"{grid.places(long)[0]}: expected a router and its site, not {shown(long[0][1])}"
            )
        return grid.plain_table(rows, ["router", "node"])

    def grids(self, fits: Fits) -> list[Grid]:
        def fitness(grid: Grid) -> int:
            named, _ = listed_header(grid, declared, self.reading) if declared else (0, None)
            return named or bool(header_in(grid, fits, self.reading))

        declared = self.reading.entry.columns
        return [delimited.grid_of(self.text, fitness)] if self._grids is None else self._grids

    def _grid(self, fits: Fits) -> Grid:
        return sheets.chosen_sheet(self.grids(fits), fits, self.reading)


def _json_in(text: str) -> Any:
    """JSON Lines become the one document that holds them all."""
    if not re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text):
        return files.parse_json(text)
    entries = []
    for number, line in enumerate(text.split("\n"), 1):
        with located(f"JSON Lines, record {number}"):
            entries += [files.parse_json(line)] if line.strip() else []
    if entries[0].get("type") == "Feature":
        return {"type": "FeatureCollection", "features": entries}
    return {"networks": entries} if entries[0].keys() & {"nodes", "spans"} else entries


def _json_demands(content: Any) -> Table | None:
    entries = content.get("demands") if isinstance(content, dict) else content
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        return None
    return Table.of((f"demands[{number}]", {}, entry) for number, entry in enumerate(entries))


def _json_group(place: str, entry: Any) -> tuple[str, dict[str, Any], dict[str, Any]]:
    with located(place):
        members = {role: field(entry, f"{role}s", list, []) for role in ("fiber", "node", "link", "router")}
        fixed = {"srlg": field(entry, "id", str | int), **members}
    return place, fixed, without(entry, "id", "fibers", "nodes", "links", "routers")


def _from_json(content: Any, reading: Reading) -> Records | MappingProblem:
    if not isinstance(content, dict):
        raise MalformedFile("expected a JSON object with nodes, not a list")
    if "fibers" in content or str(content.get("format")).startswith("survmap"):
        return MappingProblem.from_dict(content)
    if "spans" not in content:
        reading.not_read("key", other_parts(content, published_keys.JSON_PARTS))
    if content.get("type") in geojson.KINDS:
        return geojson.read_geojson(content, reading)
    if "networks" in content or "spans" in content:
        return ofds.read_package(content, reading)
    if "connections" in content or "elements" in content or gnpy.YANG_WRAPPER in content:
        return gnpy.read_network(content, reading)
    if any("path-request" in key or "services" in key for key in content):
        raise MalformedFile("these are GNPy path requests, not a topology: give the network file")
    if "nodes" not in content:
        raise MalformedFile(
            'this JSON is no survmap problem, map, GNPy network or node-link graph: "nodes" is missing'
        )
    if isinstance(content.get("graph"), dict):
        reading.not_read("key", other_parts(content["graph"], published_keys.TOPOHUB_PARTS))
    return node_link.read_node_link(content)


def _from_xml(root: Element, reading: Reading) -> Records:
    if root.tag in ("kml", "Document"):
        return kml.read_kml(root, reading)
    if root.tag == "graphml":
        return graphml.read_graphml(root, reading)
    if root.find("networkStructure") is not None:
        return sndlib.read_xml(root)
    if root.tag == "network":
        return net2plan.read_design(root, reading)
    raise MalformedFile(f"XML with the root <{root.tag[:40]}> is not GraphML, KML, SNDlib or Net2Plan")
