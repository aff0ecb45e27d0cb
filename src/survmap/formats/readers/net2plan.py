"""Net2Plan .n2p, from version 3: both layers, the lightpaths' routes, and the risk groups."""

import re
from xml.etree.ElementTree import Element

from survmap.formats.pipeline.topology import (
    Edge,
    Reading,
    Site,
    Topology,
    as_number,
    as_position,
    merge_directions,
)
from survmap.model.elements import Srlg
from survmap.model.errors import SurvmapError, shown

_OLDEST_VERSION = 3
_ROUTE_ATTRIBUTES = ("currentPath", "currentSeqLinksAndProtectionSegments", "seqLinks")


def read_design(root: Element, reading: Reading) -> Topology:
    version = as_number(root.get("version"), "version") or 1
    if version < _OLDEST_VERSION:
        raise SurvmapError(
            f"Net2Plan format version {version:g} is too old: save it again with a newer Net2Plan"
        )
    sites = [
        Site(
            key,
            node.get("name", "").strip() or None,
            as_position(node.get("xCoord"), node.get("yCoord"), f"node {key}"),
        )
        for key, node in (
            (node.get("id", str(number)), node) for number, node in enumerate(root.iterfind("node"))
        )
    ]
    lower, upper, couplings = _layers(root, reading)
    fibers = _edges(lower)
    if re.search("wavelength|channel|slot", lower.get("linkCapacityUnitsName", ""), re.IGNORECASE):
        for fiber, element in zip(fibers, lower.iterfind("link"), strict=True):
            fiber.channels = int(as_number(element.get("capacity"), fiber.place) or 0) or None
    plant = Topology(sites, _merged(lower, fibers, reading), srlgs=_risk_groups(root, lower))
    if upper is not None:
        fiber_of = {name: fiber.id for fiber in plant.edges for name in (fiber.id, *fiber.other_ids)}
        routes = _routes(root, lower)
        links = _edges(upper)
        for link in links:
            link.km = None
            link.route = [
                fiber_of.get(name) or name for name in routes.get(couplings.get(link.id), [])
            ] or None
        by_id = {link.id: link for link in links}
        plant.upper = Topology(sites, _merged(upper, links, reading))
        for link in plant.upper.edges:
            if any(set(by_id[twin].route or ()) != set(link.route or ()) for twin in link.other_ids):
                reading.warn(
                    f"the two directions of {link.place} take different fibers: only the first is read"
                )
    return plant


def _layers(root: Element, reading: Reading) -> tuple[Element, Element | None, dict[str | None, str | None]]:
    """The lowest layer, the one that rides on it, and the lower demand under each upper link."""
    layers = root.findall("layer")
    if not layers:
        raise SurvmapError("the Net2Plan design has no <layer>")
    by_id = {layer.get("id"): layer for layer in layers}
    # Version 3 names the layers in a coupling, since its ids count from 0 in each. Later ids are unique.
    owner = {(part.tag, part.get("id")): layer for layer in layers for part in layer}
    stacked: dict[tuple[Element, Element], dict[str | None, str | None]] = {}
    for coupling in (element for element in root.iter() if element.get("lowerLayerDemandId")):
        demand, link = coupling.get("lowerLayerDemandId"), coupling.get("upperLayerLinkId")
        below = by_id.get(coupling.get("lowerLayerId", ""), owner.get(("demand", demand)))
        above = by_id.get(coupling.get("upperLayerId", ""), owner.get(("link", link)))
        if below is None or above is None:
            raise SurvmapError(
                f"a layer coupling names the unknown demand {shown(demand)} or link {shown(link)}"
            )
        stacked.setdefault((below, above), {})[link] = demand
    if len(layers) > 2:
        reading.warn(f"it has {len(layers)} layers, of which the lowest two are read")
    for (below, above), couplings in stacked.items():
        if all(below is not higher for _, higher in stacked):
            return below, above, couplings
    layers.sort(key=lambda layer: not re.search("wdm|optic|fib|phys", layer.get("name", ""), re.IGNORECASE))
    return layers[0], layers[1] if len(layers) > 1 else None, {}


def _edges(layer: Element) -> list[Edge]:
    edges = []
    for number, link in enumerate(layer.iterfind("link")):
        name = link.get("id", str(number))
        ends = link.get("originNodeId", ""), link.get("destinationNodeId", "")
        edges.append(Edge(*ends, f"link {name}", name, km=as_number(link.get("lengthInKm"), f"link {name}")))
    return edges


def _merged(layer: Element, edges: list[Edge], reading: Reading) -> list[Edge]:
    """Pair the directions as the file says, and otherwise by likeness."""
    couples: dict[frozenset[str | None], list[Edge]] = {}
    for edge, link in zip(edges, layer.iterfind("link"), strict=True):
        attribute = link.find("attribute[@key='bidirectionalCouple']")
        twin = link.get("bidirectionalPairId") if attribute is None else attribute.get("value")
        couples.setdefault(frozenset((edge.id, twin)), []).append(edge)
    stated = [
        edge for couple in couples.values() if len(couple) == 2 for edge in merge_directions(couple, reading)
    ]
    return stated + merge_directions(
        [e for couple in couples.values() if len(couple) != 2 for e in couple], reading
    )


def _routes(root: Element, layer: Element) -> dict[str | None, list[str]]:
    """Each demand's first route that is no backup."""
    backups = {name for route in layer.iter("route") for name in route.get("backupRoutes", "").split()}
    routes: dict[str | None, list[str]] = {}
    for route in layer.iter("route"):
        if route.get("id") not in backups:
            path = next(filter(None, map(route.get, _ROUTE_ATTRIBUTES)), "")
            routes.setdefault(route.get("demandId"), path.split())
    resources = {resource.get("id") for resource in root.iter("resource")}
    return {demand: [name for name in path if name not in resources] for demand, path in routes.items()}


def _risk_groups(root: Element, lower: Element) -> list[Srlg]:
    fibers = {link.get("id") for link in lower.iterfind("link")}
    groups = []
    for number, srg in enumerate(root.iterfind("srg")):
        links = srg.get("links", "").split()
        links += [
            link.get("linkId") or link.get("id", "")
            for link in srg.iterfind("link")
            if link.get("layerId", lower.get("id")) == lower.get("id")
        ]
        nodes = srg.get("nodes", "").split() + [node.get("id", "") for node in srg.iterfind("node")]
        name = srg.get("id", str(number))
        groups.append(Srlg(f"srg{name}", tuple(link for link in links if link in fibers), tuple(nodes)))
    return groups
