"""GNPy: its network JSON."""

import re
from collections import defaultdict
from typing import Any

from survmap.formats.exports.gnpy_requests import name_after_design
from survmap.formats.readers.graphs import add_value, without
from survmap.formats.reading import Reading
from survmap.formats.records import Record, Records, Table
from survmap.model.documents import field
from survmap.model.errors import (
    BadValue,
    MalformedFile,
    MissingData,
    UnknownName,
    located,
    shown,
)

YANG_WRAPPER = "gnpy-network-topology:topology"
_OWN_KEYS = (
    "uid",
    "type",
    "type_variety",
    "variety_list",
    "params",
    "operational",
    "amplifiers",
    "metadata",
    "location",
)


def read_network(content: dict[str, Any], reading: Reading) -> Records:
    """A site for each ROADM, and a fiber for each line from one ROADM to the next."""
    content = field(content, YANG_WRAPPER, dict, content)
    elements: dict[str, dict[str, Any]] = {}
    for number, element in enumerate(field(content, "elements", list)):
        with located(f"elements[{number}]"):
            uid = field(element, "uid", str)
            if elements.setdefault(uid, element) is not element:
                raise BadValue(f"repeated uid {shown(uid)}")
    kinds = {uid: str(element.get("type")).rpartition(":")[2] for uid, element in elements.items()}
    following: dict[str, list[str]] = defaultdict(list)
    for number, connection in enumerate(field(content, "connections", list)):
        with located(f"connections[{number}]"):
            tail, head = field(connection, "from_node", str), field(connection, "to_node", str)
            if tail not in elements or head not in elements:
                raise UnknownName(f"unknown element {shown(head if tail in elements else tail)}")
            if head not in following[tail]:
                following[tail].append(head)

    # A transceiver that no ROADM serves is a site of its own, as at the end of a point-to-point line.
    served = {
        end for a in following for b in following[a] for end in (a, b) if "Roadm" in (kinds[a], kinds[b])
    }
    alone = {uid for uid, kind in kinds.items() if kind == "Transceiver" and uid not in served}
    has_roadms = "Roadm" in kinds.values()
    kinds |= dict.fromkeys(alone, "Roadm")

    sites: list[Record] = []
    edges: list[Record] = []
    for uid in (uid for uid, kind in kinds.items() if kind == "Roadm"):
        with located(place := f"element {shown(uid)}"):
            transceiver = next((head for head in following[uid] if kinds[head] == "Transceiver"), None)
            name = _site_name(uid) if has_roadms else uid
            sites.append(
                (
                    place,
                    _site(uid, name, elements[uid], uid if uid in alone else transceiver),
                    _others(elements[uid]),
                )
            )
        for first in following[uid]:
            *line, end = _line(first, following, kinds)
            if kinds[end] == "Roadm":
                spans = {part: _km(part, elements[part]) for part in line if kinds[part].endswith("Fiber")}
                # GNPy's design renames long fibers, and no other element.
                steady = min(line, key=lambda part: spans.get(part, 0), default="")
                fixed = {
                    "source": uid,
                    "target": end,
                    "aliases": line,
                    "length": round(sum(spans.values()), 9),
                }
                fixed["gnpy"] = name_after_design(steady, spans.get(steady, 0)), ""
                edges.append(
                    (f"the line through {shown(first)}", fixed, _others(*map(elements.__getitem__, line)))
                )
            elif kinds[end] != "Transceiver" or any(kinds[part].endswith("Fiber") for part in line):
                reading.warn(
                    f"the line from {shown(uid)} ends at {shown(end)}, short of a ROADM, and is left out"
                )
    if not sites:
        raise MissingData("the GNPy network has no Roadm or Transceiver element")
    return Records("a GNPy network", Table.of(edges), Table.of(sites), directed=True, geographic=None)


def _others(*elements: dict[str, Any]) -> dict[str, Any]:
    """The keys that GNPy does not define, such as a duct that the user has noted on a fiber."""
    attributes: dict[str, Any] = {}
    for element in elements:
        metadata = element.get("metadata")
        stated = {**(metadata if isinstance(metadata, dict) else {}), **element}
        for key, value in without(stated, *_OWN_KEYS).items():
            add_value(attributes, key, value)
    return attributes


def _site_name(uid: str) -> str:
    return re.sub(r"(?i)^(roadm|trx)[ _-]+", "", uid) or uid


def _site(uid: str, name: str, element: dict[str, Any], transceiver: str | None) -> dict[str, Any]:
    location = field(field(element, "metadata", dict, {}), "location", dict, {})
    x, y = location.get("longitude"), location.get("latitude")
    names = [
        other for other in (uid, location.get("city"), transceiver, _site_name(uid)) if isinstance(other, str)
    ]
    position = {} if str(x) in ("0", "0.0") and str(y) in ("0", "0.0") else {"x": x, "y": y}
    return {"key": uid, "name": name, "aliases": names, "roadm": uid, "transceiver": transceiver, **position}


def _line(first: str, following: dict[str, list[str]], kinds: dict[str, str]) -> list[str]:
    line = [first]
    while kinds[line[-1]] not in ("Roadm", "Transceiver") and following[line[-1]]:
        if len(following[line[-1]]) > 1 or len(line) > len(kinds):
            raise MalformedFile(
                f"the line through {shown(line[-1])} forks or loops before it reaches a ROADM"
            )
        line.append(following[line[-1]][0])
    return line


def _km(uid: str, fiber: dict[str, Any]) -> float:
    with located(f"element {shown(uid)}"):
        parameters = field(fiber, "params", dict)
        length, unit = parameters.get("length"), field(parameters, "length_units", str, "km")
        if not re.fullmatch(r"\d{1,15}(\.\d*)?(e-\d+)?", str(length)) or unit not in ("km", "m"):
            raise BadValue(f"expected a length in km or m, not {shown(length)} {shown(unit)}")
        return float(str(length)) / (1000 if unit == "m" else 1)
