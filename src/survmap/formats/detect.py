"""The table of readers. A file's format is recognised from its content: the first line that fits wins."""

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, NoReturn
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from survmap.formats import files
from survmap.formats.readers import (
    arrow,
    geojson,
    gis,
    gml,
    gnpy,
    graphml,
    kml,
    net2plan,
    node_link,
    ofds,
    published_keys,
    pyntm,
    repetita,
    rocketfuel,
    sndlib,
    workbooks,
)
from survmap.formats.readers.graphs import other_parts
from survmap.formats.reading import Reading
from survmap.formats.records import Demands, Records, Table
from survmap.model.errors import MalformedFile, listed, located, shown
from survmap.model.problem.mapping_problem import MappingProblem

Content = Records | MappingProblem

# A table's title may open with a bracket too, so JSON is known by what follows it.
JSON = re.compile(r'\s*((//|/\*|#|```).*\n\s*)?(\{|\[\s*([\[{"\]\d]|$))')
XML = re.compile(r"\s*<[?!A-Za-z]")
_GML = re.compile(r"(?m)^[ \t]*graph\s*\[")
_OUTLOOK_STREAM = "__substg1.0_".encode("utf-16-le")
_SIGN_WITHIN = 100_000  # Characters.


class Reader(NamedTuple):
    """Each function takes the same content: bytes, text, a JSON object or an XML element."""

    recognises: Callable[[Any], object]
    read: Callable[[Any, Reading], Any]
    demands: Callable[[Any], Demands | None] | None = None
    """For a format that has demands. Where it gives None, they are those that come with its layer."""


class Binary(NamedTuple):
    """A file's bytes, and its members if it is an archive. A folder has only members."""

    path: str
    data: bytes
    members: list[str]
    archive: ZipFile | None = None


def reader_for(content: Any, readers: Iterable[Reader]) -> Reader | None:
    return next((reader for reader in readers if reader.recognises(content)), None)


def _refusal(words: str) -> Callable[[Any, Reading], NoReturn]:
    def refuse(*_: Any) -> NoReturn:
        raise MalformedFile(words)

    return refuse


def _read_kmz(file: Binary, reading: Reading) -> Records:
    def xml_in(name: str) -> Element:
        assert file.archive is not None
        with located(name):
            return files.parse_xml(
                files.decode(files.unpacked(file.archive, name), reading.entry.encoding, reading.warn)
            )

    return kml.read_kmz(file.members, xml_in, reading)


def _read_shapefiles(file: Binary, reading: Reading) -> Records:
    return gis.read_shapefiles(
        f"/vsizip/{{{file.path}}}" if file.archive else file.path, file.members, reading
    )


def _refuse_archive(file: Binary, _: Reading) -> NoReturn:
    names = listed([shown(name) for name in file.members], 8)
    raise MalformedFile(f"this is an archive of {names}, and no xlsx workbook or map: unpack it first")


def _read_json(text: str, reading: Reading) -> Content:
    if not isinstance(content := _json_in(text), dict):
        raise MalformedFile("expected a JSON object with nodes, not a list")
    if "fibers" in content or str(content.get("format")).startswith("survmap"):
        return MappingProblem.from_dict(content)
    if "spans" not in content:
        reading.not_read("key", other_parts(content, published_keys.JSON_PARTS))
    if (reader := reader_for(content, _JSON_READERS)) is None:
        raise MalformedFile(
            'this JSON is no survmap problem, map, GNPy network or node-link graph: "nodes" is missing'
        )
    return reader.read(content, reading)


def _read_node_link(content: dict[str, Any], reading: Reading) -> Records:
    if isinstance(content.get("graph"), dict):
        reading.not_read("key", other_parts(content["graph"], published_keys.TOPOHUB_PARTS))
    return node_link.read_node_link(content)


def _read_xml(text: str, reading: Reading) -> Records:
    if (reader := reader_for(root := files.parse_xml(text), _XML_READERS)) is None:
        raise MalformedFile(f"XML with the root <{root.tag[:40]}> is not GraphML, KML, SNDlib or Net2Plan")
    return reader.read(root, reading)


def _xml_demands(text: str) -> Demands | None:
    root = files.parse_xml(text)
    return None if root.find("demands") is None else sndlib.xml_demands(root)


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


def _json_demands(text: str) -> Demands | None:
    content = _json_in(text)
    entries = content.get("demands") if isinstance(content, dict) else content
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        return None
    return Demands(
        "JSON", Table.of((f"demands[{number}]", {}, entry) for number, entry in enumerate(entries))
    )


BINARY_READERS = [
    Reader(
        lambda file: file.data.startswith(b"\x1f\x8b"), _refusal("this is a gzip archive: unpack it first")
    ),
    Reader(
        lambda file: file.data.startswith(workbooks.XLS) and _OUTLOOK_STREAM in file.data,
        _refusal("this is an Outlook mail: save its attachment, and give that"),
    ),
    Reader(lambda file: file.data.startswith(b"%PDF-"), _refusal("this is a PDF, which survmap cannot read")),
    Reader(lambda file: file.archive and any(n.lower().endswith(".kml") for n in file.members), _read_kmz),
    Reader(lambda file: any(map(gis.is_shapefile, file.members)), _read_shapefiles),
    Reader(lambda file: file.members and "[Content_Types].xml" not in file.members, _refuse_archive),
    Reader(lambda file: file.data.startswith(gis.SIGNS), lambda file, r: gis.read_layers([file.path], r)),
    Reader(
        lambda file: file.data.startswith((workbooks.XLSX, workbooks.XLS)),
        lambda file, r: workbooks.grids_of(file.data, r),
    ),
]
"""Each gives a map's records, or a workbook's grids. A file that none recognises is text."""

TEXT_READERS = [
    Reader(JSON.match, _read_json, _json_demands),
    Reader(XML.match, _read_xml, _xml_demands),
    Reader(lambda text: sndlib.SIGN.search(text[:_SIGN_WITHIN]), sndlib.read_native, sndlib.native_demands),
    Reader(lambda text: _GML.search(text[:_SIGN_WITHIN]), gml.read_gml),
    Reader(repetita.SIGN.match, lambda text, _: repetita.read_repetita(text), repetita.read_demands),
    Reader(pyntm.SIGN.match, pyntm.read_pyntm, lambda _: None),
    Reader(arrow.SIGN.match, lambda text, _: arrow.read_arrow(text)),
    Reader(rocketfuel.is_one, rocketfuel.read_rocketfuel),
]
"""Text that none recognises is a delimited table."""

_JSON_READERS = [
    Reader(lambda content: content.get("type") in geojson.KINDS, geojson.read_geojson),
    Reader(lambda content: content.keys() & {"networks", "spans"}, ofds.read_package),
    Reader(
        lambda content: content.keys() & {"connections", "elements", gnpy.YANG_WRAPPER}, gnpy.read_network
    ),
    Reader(
        lambda content: any("path-request" in key or "services" in key for key in content),
        _refusal("these are GNPy path requests, not a topology: give the network file"),
    ),
    Reader(lambda content: "nodes" in content, _read_node_link),
]

_XML_READERS = [
    Reader(lambda root: root.tag in ("kml", "Document"), kml.read_kml),
    Reader(lambda root: root.tag == "graphml", graphml.read_graphml),
    Reader(lambda root: root.find("networkStructure") is not None, lambda root, _: sndlib.read_xml(root)),
    Reader(lambda root: root.tag == "network", net2plan.read_design),
]
