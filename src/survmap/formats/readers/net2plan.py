"""Net2Plan .n2p of any version: both layers, the lightpaths' routes, and the risk groups."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from survmap.formats.readers import published_keys
from survmap.formats.readers.net2plan_design import Design, attributes_of
from survmap.formats.readers.net2plan_risks import risk_groups
from survmap.formats.reading import Reading
from survmap.formats.records import Demands, Record, Records, Table, Unmodelled
from survmap.formats.roles import FIBERS
from survmap.formats.values.cells import says_no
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
                "status": _status(node.get("isUp")),
            },
            attributes_of(node),
        )
        for key, node in design.nodes.items()
    )
    if reading.kind != FIBERS and design.upper is None:  # Its one layer, as IP links.
        return _ip_layer(design, design.lower, nodes)
    fibers = Table.of(_fibers(design, reading) if reading.kind == FIBERS else ())
    groups = risk_groups(design, reading)
    upper = None if design.upper is None else _ip_layer(design, design.upper, nodes)
    return Records(
        "Net2Plan",
        fibers,
        nodes,
        directed=True,
        groups=groups,
        upper=upper,
        published=published_keys.NET2PLAN,
    )


def _ip_layer(design: Design, layer: Element, nodes: Table) -> Records:
    links = Table.of(_links(design, layer), units={"capacity": layer.get("linkCapacityUnitsName", "")})
    demands = Table.of(_demands(design, layer), units={"traffic": layer.get("demandTrafficUnitsName", "")})
    found = Demands("Net2Plan", demands) if demands.places else None
    caveats = []
    if multicast := layer.findall("multicastDemand"):
        message = f"the traffic of {counted(len(multicast), 'multicast demand')} is left out"
        caveats.append(Unmodelled("multicast", message))
    if layer is design.upper and design.unmodelled_routes:
        others = counted(design.unmodelled_routes, "other route")
        message = f"each lightpath has its first route and its first backup: {others} are left out"
        caveats.append(Unmodelled("other-routes", message, of_loads=False))
    if any(route.get("demandId") not in design.bundle_demands for route in layer.iter("route")):
        message = "the IP layer's own routes are not modelled: loads are those of shortest paths"
        caveats.append(Unmodelled("tunnels", message))
    return Records(
        "Net2Plan",
        links,
        nodes,
        directed=True,
        demands=found,
        caveats=caveats,
        published=published_keys.NET2PLAN,
    )


def _demands(design: Design, layer: Element) -> Iterator[Record]:
    names = Counter(node.get("name") for node in design.nodes.values())
    for number, demand in enumerate(design.offered(layer)):
        fixed = {"traffic": demand.get("offeredTraffic", demand.get("offeredTrafficInErlangs"))}
        for role, attribute in (("source", "ingressNodeId"), ("target", "egressNodeId")):
            node = design.nodes.get(key := demand.get(attribute, ""))
            name = None if node is None else node.get("name")
            fixed[role] = name if name and names[name] == 1 else key
        yield f"demand {demand.get('id', number)}", fixed, _attributes(demand) if demand.get("id") else {}


def _edge(name: str, link: Element) -> dict[str, Any]:
    twin = attributes_of(link).get("bidirectionalCouple") or link.get("bidirectionalPairId", "-1")
    return {
        "id": name,
        "source": link.get("originNodeId"),
        "target": link.get("destinationNodeId"),
        "couple": None if twin == "-1" else " ".join(sorted([name, twin])),
        "status": _status(link.get("isUp")),
    }


def _attributes(link: Element) -> dict[str, str]:
    return {key: value for key, value in attributes_of(link).items() if key != "bidirectionalCouple"}


def _links(design: Design, layer: Element) -> Iterator[Record]:
    bundle_of = design.bundle_of(layer)
    for name, link in design.links(layer).items():
        fixed = _edge(name, link) | {"capacity": link.get("capacity", link.get("linkCapacityInErlangs"))}
        if layer is design.upper:
            fixed |= {"route": design.route_of(name), "backup_route": design.backup_of(name)}
        yield f"link {name}", fixed | {"bundle": bundle_of.get(name)}, _attributes(link)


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


def _status(is_up: str | None) -> str:
    return "down" if says_no(is_up or "") else ""
