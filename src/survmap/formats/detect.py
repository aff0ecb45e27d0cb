"""Recognise a file's format from its content, and hand it to its reader."""

import os
import re
from typing import Any

from survmap.formats import files
from survmap.formats.pipeline.topology import Edge, Reading, Site, Topology
from survmap.formats.readers import gnpy, graphs, net2plan, sheets, sndlib
from survmap.formats.tables import delimited as tables
from survmap.model.errors import SurvmapError
from survmap.model.problem import MappingProblem

_WORKBOOK, _OLD_WORKBOOK, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
# A table's title may open with a bracket too, so JSON is known by what follows it.
_JSON = re.compile(r'\s*((//|/\*|#|```).*\n\s*)?(\{|\[\s*([\[{"\]\d]|$))')
_XML = re.compile(r"\s*<[?!A-Za-z]")


class Source:
    """A file's content. FILE#SHEET names a sheet of a workbook."""

    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        path, self._sheet = reading.path, None
        if not os.path.exists(path) and os.path.isfile(path.rpartition("#")[0]):
            path, _, self._sheet = path.rpartition("#")
        data = files.read_bytes(path)
        if data.startswith(_OLD_WORKBOOK):
            raise SurvmapError("this is an old .xls workbook: save it as .xlsx or CSV")
        if data.startswith(_GZIP):
            raise SurvmapError("this is a gzip archive: unpack it first")
        self._workbook = data if data.startswith(_WORKBOOK) else None
        self.text = "" if self._workbook else files.decode(data, path, reading.encoding)

    @property
    def is_json(self) -> bool:
        return _JSON.match(self.text) is not None

    def table(self, fits: tables.Fits) -> tuple[tables.Table, list[list[tables.Row]]]:
        if self._workbook:
            return tables.from_workbook(self._workbook, fits, self._sheet, self.reading)
        return tables.from_text(self.text, fits), []

    def read(self) -> Topology | MappingProblem:
        text, reading = self.text, self.reading
        if self.is_json:
            return _from_json(files.parse_json(text), reading)
        if _XML.match(text):
            root = files.parse_xml(text)
            if root.tag == "graphml":
                return graphs.read_graphml(root, reading)
            if root.find("networkStructure") is not None:
                return sndlib.read_xml(root, reading)
            if root.tag == "network":
                return net2plan.read_design(root, reading)
            raise SurvmapError(f"XML with the root <{root.tag[:40]}> is not GraphML, SNDlib or Net2Plan")
        if text.lstrip().startswith("?SNDlib") or re.search(r"(?m)^NODES *\( *$", text):
            return sndlib.read_native(text, reading)
        if re.search(r"(?m)^[ \t]*graph\s*\[", text[:100_000]):
            return graphs.read_gml(text, reading)
        table, other_sheets = self.table(sheets.has_ends)
        return sheets.read_edges(table, reading, other_sheets)


def _from_json(content: Any, reading: Reading) -> Topology | MappingProblem:
    if not isinstance(content, dict):
        raise SurvmapError("expected a JSON object with nodes, not a list")
    if "fibers" in content or str(content.get("format")).startswith("survmap"):
        return MappingProblem.from_dict(content)
    if "connections" in content or "elements" in content or gnpy.YANG_WRAPPER in content:
        return gnpy.read_network(content, reading)
    if any("path-request" in key or "services" in key for key in content):
        raise SurvmapError("these are GNPy path requests, not a topology: give the network file")
    if "nodes" in content:
        return graphs.read_node_link(content, reading)
    raise SurvmapError(
        'this JSON is not a survmap problem, a GNPy network or a node-link graph: "nodes" is missing'
    )


def as_topology(problem: MappingProblem) -> Topology:
    geographic = any(node.lon is not None for node in problem.nodes)
    sites = []
    for node in problem.nodes:
        x, y = (node.lon, node.lat) if geographic else (node.x, node.y)
        position = None if x is None or y is None else (x, y)
        sites.append(Site(node.id, node.id, position, roadm=node.roadm, transceiver=node.transceiver))
    fibers = [
        Edge(f.source, f.target, f"fiber {f.id}", f.id, km=f.length_km, channels=f.channels)
        for f in problem.fibers
    ]
    links = [
        Edge(
            k.source,
            k.target,
            f"link {k.id}",
            k.id,
            max_km=k.max_km,
            route=list(k.route or ()),
            pinned=k.pinned,
        )
        for k in problem.links
    ]
    return Topology(sites, fibers, geographic, list(problem.srlgs), Topology(sites, links, geographic))
