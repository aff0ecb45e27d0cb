"""Net2Plan .n2p of any version: both layers, the lightpaths' routes, and the risk groups."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from survmap.formats.pipeline.reading import Reading
from survmap.formats.pipeline.records import Record, Records, Table
from survmap.formats.readers.net2plan_design import Design, attributes_of
from survmap.formats.readers.net2plan_risks import risk_groups
from survmap.model.errors import counted, shown

_OCCUPATIONS = ("currentLinksAndResourcesOccupationIfNotFailing", "occupiedCapacity", "occupiedLinkCapacity")


def read_design(root: Element, reading: Reading) -> Records:
    design = Design(root, reading)
    nodes = Table.of(
        (
            f"node {key}",
            {
                "key": key,
                "name": node.get("name"),
                "x": node.get("xCoord"),
                "y": node.get("yCoord"),
                "up": node.get("isUp"),
            },
            attributes_of(node),
        )
        for key, node in design.nodes.items()
    )
    as_fibers = reading.layer == "physical" or design.upper is None
    records = Records(
        "Net2Plan", Table.of(_fibers(design, reading) if as_fibers else ()), nodes, directed=True
    )
    groups, lost_risks = risk_groups(design, reading)
    records.groups.append(groups)
    if design.upper is not None:
        links = Table.of(_links(design, design.upper))
        records.upper = Records("Net2Plan", links, nodes, directed=True, lost_risks=lost_risks)
    return records


def _edge(name: str, link: Element) -> dict[str, Any]:
    twin = attributes_of(link).get("bidirectionalCouple") or link.get("bidirectionalPairId", "-1")
    return {
        "id": name,
        "source": link.get("originNodeId"),
        "target": link.get("destinationNodeId"),
        "couple": None if twin == "-1" else " ".join(sorted([name, twin])),
        "up": link.get("isUp"),
    }


def _attributes(link: Element) -> dict[str, str]:
    return {key: value for key, value in attributes_of(link).items() if key != "bidirectionalCouple"}


def _links(design: Design, layer: Element) -> Iterator[Record]:
    for name, link in design.links(layer).items():
        yield f"link {name}", _edge(name, link) | {"route": design.route_of(name)}, _attributes(link)


def _fibers(design: Design, reading: Reading) -> Iterator[Record]:
    fibers = design.links(design.lower)
    unit = design.lower.get("linkCapacityUnitsName", "")
    limited = re.search("wavelength|channel|slot|lambda", unit, re.IGNORECASE)
    width = _widest_lightpath(design.lower) if limited else 1
    capacities = {name: _number(link.get("capacity")) for name, link in fibers.items()}
    if width > 1:
        reading.warn(
            f"the widest lightpath takes {width:g} slots, so a channel is taken to be that many slots"
        )
    if limited and (empty := [name for name, capacity in capacities.items() if capacity == 0]):
        reading.warn(
            f"a capacity of 0 leaves no channel on {counted(len(empty), 'link')}, such as {empty[0]}"
        )
    if not limited and any(capacity is not None for capacity in capacities.values()):
        reading.warn(f"the fibers' capacity is no limit on channels, since its unit is {shown(unit)}")
    for name, link in fibers.items():
        fixed = _edge(name, link) | {"length": link.get("lengthInKm", link.get("linkLengthInKm"))}
        if limited:
            capacity = capacities[name]
            fixed["channels"] = link.get("capacity") if capacity is None else min(capacity // width, 1e9)
        yield f"link {name}", fixed, _attributes(link)


def _widest_lightpath(layer: Element) -> float:
    texts = (route.get(name, "") for route in layer.iter("route") for name in _OCCUPATIONS)
    return max([1, *(_number(word) or 0 for text in texts for word in text.split())])


def _number(text: str | None) -> float | None:
    return float(text) if text and re.fullmatch(r"\d{1,15}(\.\d*)?(E\d\d?)?", text) else None
