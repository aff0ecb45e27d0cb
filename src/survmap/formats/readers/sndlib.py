"""SNDlib, native and XML."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from survmap.formats.readers import published_keys
from survmap.formats.reading import Reading
from survmap.formats.records import Demands, Record, Records, Table
from survmap.model.errors import MalformedFile, shown

SIGN = re.compile(r"(?m)\A\s*\?SNDlib|^(NODES|DEMANDS) *\( *$")
_ENTRY = re.compile(r"([^\s()]+)\s*(?:\(\s*([^\s()]+)\s+([^\s()]+)\s*\)(.*)|\(\s*\))?")


def read_native(text: str, reading: Reading) -> Records:
    sections = re.findall(r"(?m)^(\w+) *\( *\n\s*[^\s)]", text)
    others = [
        title for title in sections if title not in ("META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS")
    ]
    reading.not_read("section", others)
    nodes = Table.of(
        (place, {"key": name, "name": name, "x": x, "y": y}, {})
        for place, name, x, y, _ in _section(text, "NODES")
    )
    edges = Table.of(
        (place, {"id": name, "source": source, "target": target, "capacity": _installed(*rest[:1])}, {})
        for place, name, source, target, rest in _section(text, "LINKS")
    )
    edges.units = _units(text)
    return Records("SNDlib", edges, nodes, directed=None, geographic=None)


def _installed(capacity: str = "") -> str:
    return "" if re.fullmatch(r"[0.]*", capacity) else capacity


def native_demands(text: str) -> Demands:
    rows: list[Record] = [
        (
            place,
            {"source": source, "target": target, "traffic": _traffic(*rest[:2])},
            {"max path length": "".join(rest[2:3]).replace("UNLIMITED", "")},
        )
        for place, _, source, target, rest in _section(text, "DEMANDS")
    ]
    return Demands("SNDlib", Table.of(rows, units=_units(text)), undirected=True)


def _traffic(routing_unit: str = "", value: str = "") -> str | float:
    """A demand's value counts routing units, each of which takes that much capacity."""
    try:
        return float(routing_unit) * float(value)
    except ValueError:
        return value


def _units(text: str) -> dict[str, str]:
    found = re.search(r"(?im)^\s*unit\s*=\s*(\w+)", text[:5000])
    return dict.fromkeys(("capacity", "traffic"), found[1] if found else "")


def xml_demands(root: Element) -> Demands:
    rows: list[Record] = [
        (
            f"demand {shown(entry.get('id'))}",
            {
                **_texts(entry, source="source", target="target"),
                "traffic": _traffic(
                    entry.findtext("routingUnit", "1"), entry.findtext("demandValue", "").strip()
                ),
            },
            _others(entry, "source", "target", "routingUnit", "demandValue"),
        )
        for entry in root.iterfind("demands/demand")
    ]
    return Demands(
        "SNDlib", Table.of(rows, units={"traffic": root.findtext("meta/unit", "")}), undirected=True
    )


def _section(text: str, title: str) -> Iterator[tuple[str, str, str, str, list[str]]]:
    """(place, name, first, second, the rest) for each `name ( first second ) ...` line of a section."""
    inside = False
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.partition("#")[0].strip()
        if not inside:
            inside = re.fullmatch(rf"{title}\s*\(", line) is not None
        elif line == ")":
            return
        elif entry := _ENTRY.fullmatch(line):
            yield f"line {number}", entry[1], entry[2] or "", entry[3] or "", (entry[4] or "").split()
        elif line:
            raise MalformedFile(f"line {number}: expected `name ( a b )` in {title}, not {shown(line)}")
    raise MalformedFile(f"the {title} section is {'cut short' if inside else 'missing'}")


def read_xml(root: Element) -> Records:
    nodes = Table.of(
        (
            f"node {shown(node.get('id'))}",
            {
                "key": node.get("id"),
                "name": node.get("id"),
                **_texts(node, x="coordinates/x", y="coordinates/y"),
            },
            _others(node, "coordinates"),
        )
        for node in root.iterfind("networkStructure/nodes/node")
    )
    edges = Table.of(
        (
            f"link {shown(link.get('id'))}",
            {
                "id": link.get("id"),
                **_texts(link, source="source", target="target"),
                "capacity": _installed(link.findtext("preInstalledModule/capacity", "").strip()),
            },
            _others(link, "source", "target", "preInstalledModule"),
        )
        for link in root.iterfind("networkStructure/links/link")
    )
    edges.units = {"capacity": root.findtext("meta/unit", "")}
    geographic = root.find("networkStructure/nodes[@coordinatesType='geographical']") is not None
    return Records(
        "SNDlib", edges, nodes, directed=None, geographic=geographic, published=published_keys.SNDLIB
    )


def _others(element: Element, *read: str) -> dict[str, str]:
    return {
        child.tag: " ".join("".join(child.itertext()).split()) for child in element if child.tag not in read
    }


def _texts(element: Element, **paths: str) -> dict[str, str]:
    return {role: element.findtext(path, "").strip() for role, path in paths.items()}
