"""SNDlib, native and XML. Its demands are traffic, not IP links, and are not read."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from survmap.formats.pipeline.topology import (
    Edge,
    Reading,
    Site,
    Topology,
    as_position,
    looks_geographic,
    settle_directions,
)
from survmap.model.errors import SurvmapError, shown

_ENTRY = re.compile(r"([^\s()]+)\s*(?:\(\s*([^\s()]+)\s+([^\s()]+)\s*\).*|\(\s*\))?")


def read_native(text: str, reading: Reading) -> Topology:
    sites = [Site(name, name, as_position(x, y, place)) for place, name, x, y in _section(text, "NODES")]
    edges = [Edge(source, target, place, name) for place, name, source, target in _section(text, "LINKS")]
    return Topology(sites, settle_directions(edges, reading), looks_geographic(sites))


def _section(text: str, title: str) -> Iterator[tuple[str, str, str, str]]:
    """(place, name, first, second) for each `name ( first second ) ...` line of a section."""
    inside = False
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.partition("#")[0].strip()
        if not inside:
            inside = re.fullmatch(rf"{title}\s*\(", line) is not None
        elif line == ")":
            return
        elif entry := _ENTRY.fullmatch(line):
            yield f"line {number}", entry[1], entry[2] or "", entry[3] or ""
        elif line:
            raise SurvmapError(f"line {number}: expected `name ( a b )` in {title}, not {shown(line)}")
    raise SurvmapError(f"the {title} section is {'cut short' if inside else 'missing'}")


def read_xml(root: Element, reading: Reading) -> Topology:
    sites = []
    for node in root.iterfind("networkStructure/nodes/node"):
        name = node.get("id", "")
        x, y = node.findtext("coordinates/x"), node.findtext("coordinates/y")
        sites.append(Site(name, name, as_position(x, y, f"node {shown(name)}")))
    edges = [
        Edge(
            link.findtext("source", "").strip(),
            link.findtext("target", "").strip(),
            f"link {shown(link.get('id'))}",
            link.get("id"),
        )
        for link in root.iterfind("networkStructure/links/link")
    ]
    geographic = root.find("networkStructure/nodes[@coordinatesType='geographical']") is not None
    return Topology(sites, settle_directions(edges, reading), geographic)
