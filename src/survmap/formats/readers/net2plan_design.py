"""The structure of a Net2Plan design: which nodes and links are real, and which layer rides on which."""

import re
from itertools import chain
from xml.etree.ElementTree import Element

from survmap.formats.reading import Reading
from survmap.model.errors import BadValue, MalformedFile, UnknownName, shown

_ROUTE_ATTRIBUTES = ("currentPath", "currentSeqLinksAndProtectionSegments", "seqLinks")
_VIRTUAL = "$$$TAGNODE_INDICATIONVIRTUAL"
_VERSION_1_FIELDS = {
    "name",
    "xCoord",
    "yCoord",
    "originNodeId",
    "destinationNodeId",
    "linkLengthInKm",
    "linkCapacityInErlangs",
}


def attributes_of(element: Element) -> dict[str, str]:
    """The user's own. Version 1, which has no ids, keeps them among the XML attributes."""
    if element.get("id") is None:
        return {key: value for key, value in element.items() if key not in _VERSION_1_FIELDS}
    return {entry.get("key", ""): entry.get("value", "") for entry in element.iterfind("attribute")}


def _by_id(elements: list[Element], noun: str) -> dict[str, Element]:
    found: dict[str, Element] = {}
    for number, element in enumerate(elements):
        if found.setdefault(name := element.get("id", str(number)), element) is not element:
            raise BadValue(f"repeated {noun} id {shown(name)}")
    return found


class Design:
    def __init__(self, root: Element, reading: Reading) -> None:
        self.root = root
        self.layers = root.findall("layer") or root.findall("physicalTopology")
        if not self.layers:
            raise MalformedFile("the Net2Plan design has no <layer> and no <physicalTopology>")
        nodes = _by_id(root.findall("node") or root.findall("physicalTopology/node"), "node")
        self._virtual = {
            key for key, node in nodes.items() if any(t.get("value", "").startswith(_VIRTUAL) for t in node)
        }
        self.nodes = {key: node for key, node in nodes.items() if key not in self._virtual}
        reading.left_out(sorted(self._virtual), "virtual node", "for anycast, with their links")
        self._bundles = {
            coupling.get("layerLinkId", ""): coupling.get("layerDemandId")
            for coupling in root.iter("sameLayerCouplingDemand")
        }
        self.bundle_demands = set(self._bundles.values())
        self.lower, self.upper, self._demand_under = self._stacked(reading)
        self._routes: dict[str | None, list[str]] = {}
        self._backups: dict[str | None, list[str]] = {}
        self.unmodelled_routes = self._read_routes()

    def links(self, layer: Element) -> dict[str, Element]:
        return {
            name: link
            for name, link in _by_id(layer.findall("link"), "link").items()
            if name not in self._bundles
            and self._virtual.isdisjoint((link.get("originNodeId"), link.get("destinationNodeId")))
        }

    def offered(self, layer: Element) -> list[Element]:
        """The layer's demands, less those that only carry a bundle."""
        demands = layer.findall("demand") + self.root.findall("demandSet/demandEntry")
        return [demand for demand in demands if demand.get("id", "") not in self.bundle_demands]

    def route_of(self, link: str) -> list[str]:
        return self._unbundled(self._routes.get(self._demand_under.get(link), []))

    def backup_of(self, link: str) -> list[str]:
        return self._unbundled(self._backups.get(self._demand_under.get(link), []))

    def bundle_of(self, layer: Element) -> dict[str, str]:
        """For each member, a name that its bundle has both ways. A bundle's demand runs on its members."""
        twins = {link.get("id"): link.get("bidirectionalPairId", "-1") for link in layer.findall("link")}
        names = {
            demand: f"bundle {min({link, twins.get(link, link)} - {'-1'})}"
            for link, demand in self._bundles.items()
        }
        members: dict[str, str] = {}
        for part in chain(layer.iter("route"), layer.iter("forwardingRule")):
            if name := names.get(part.get("demandId")):
                members |= dict.fromkeys(_path(part) or [part.get("linkId", "")], name)
        return members

    def _unbundled(self, path: list[str]) -> list[str]:
        return [part for hop in path for part in self._routes.get(self._bundles.get(hop, "?"), [hop])]

    def _stacked(self, reading: Reading) -> tuple[Element, Element | None, dict[str | None, str | None]]:
        """The lowest layer, the one that rides on it, and the lower demand under each upper link."""
        by_id = {layer.get("id"): layer for layer in self.layers}
        # Versions 2 and 3 name the layers in a coupling, as ids count from 0 in each. Later ids are unique.
        owner = {(part.tag, part.get("id")): layer for layer in self.layers for part in layer}
        stacked: dict[tuple[Element, Element], dict[str | None, str | None]] = {}
        for coupling in self.root.iter():
            demand, link = coupling.get("lowerLayerDemandId"), coupling.get("upperLayerLinkId")
            if not demand or coupling.tag == "layerCouplingMulticastDemand":
                continue
            below = by_id.get(coupling.get("lowerLayerId", ""), owner.get(("demand", demand)))
            above = by_id.get(coupling.get("upperLayerId", ""), owner.get(("link", link)))
            if below is None or above is None:
                raise UnknownName(
                    f"a layer coupling names the unknown demand {shown(demand)} or link {shown(link)}"
                )
            stacked.setdefault((below, above), {})[link] = demand
        if len(self.layers) > 2:
            reading.warn(f"it has {len(self.layers)} layers, of which the lowest two are read")
        for (below, above), couplings in stacked.items():
            if all(below is not higher for _, higher in stacked):
                return below, above, couplings
        lower, *others = sorted(self.layers, key=_height)
        if others:
            reading.warn(
                f"no layers are coupled, so layer {shown(lower.get('name'))} is taken for the fibers "
                f"and {shown(others[0].get('name'))} for the IP links"
            )
        return lower, others[0] if others else None, {}

    def _read_routes(self) -> int:
        """Each demand's first route, and its first backup. Returns how many others there are."""
        every = list(self.lower.iter("route"))
        backups = {name for route in every for name in route.get("backupRoutes", "").split()}
        resources = {resource.get("id") for resource in self.root.iter("resource")}
        for route in every:
            kept = self._backups if route.get("id") in backups else self._routes
            kept.setdefault(route.get("demandId"), [hop for hop in _path(route) if hop not in resources])
        segments = len(list(self.lower.iter("protectionSegment")))
        return len(every) + segments - len(self._routes) - len(self._backups)


def _path(route: Element) -> list[str]:
    return next(filter(None, map(route.get, _ROUTE_ATTRIBUTES)), "").split()


def _height(layer: Element) -> int:
    for words in (layer.get("name", ""), layer.get("description", "")):
        if re.search("wdm|optic|fib|phys", words, re.IGNORECASE) and not re.search(r"\bIP\b", words):
            return 0
        if re.search(r"\bip\b|mpls|packet", words, re.IGNORECASE):
            return 2
    return 1
