"""The keys that a published format defines and survmap has no use for. They alone raise no caveat."""

import re

from survmap.formats.values.cells import plain

_ZOO = "country|hyperedge|geocode(id|append|country)|link(label|note|type|speed(raw|units)?)"
_GRAPH = "id|key|label"
_GML_GRAPHICS = "[whd]|fill|outline|width|(source|target)?arrow|linepoint[xy]?|labelgraphics.*"
_SIMPLE_STYLE = "title|description|marker(size|symbol|color)|stroke(opacity|width)?|fill(opacity)?"
# An object's own fields follow its key, and a workbook or a GeoJSON file repeats those of the network.
_OFDS = (
    "(ofds)?(address|internationalconnections|phase).*|network.*|type|accesspoint|power|technologies"
    "|(physicalinfrastructureprovider|transmissionmediumowner|supplier).*"
    "|transmissionmedium|readyforservicedate|countries|darkfibre|fibrecount"
    "|(deployment|fibretype|capacity)(details.*)?"
)

_KEYS = {
    "GML": f"{_GRAPH}|{_GML_GRAPHICS}",
    "GraphML": _GRAPH,
    "node-link JSON": f"{_GRAPH}|ecmp(fwd|bwd)(org|uni|deg)",
    "a graph": _GRAPH,
    "a named plant": ".*",
    "OFDS": _OFDS,
    "GeoJSON": f"name|{_SIMPLE_STYLE}",
    "KML": "name|description",
    "a GIS file": "name|fid|objectid|shapeleng(th)?",
    "a GNPy workbook": "state|country|region|fibertype|lineicatt|conin|conout|pmd|trxtype|mode|system.*",
    "SNDlib": "setupcost|routingcost|additionalmodules",
    "Net2Plan": "population|timezone|level",
    "pyNTM": "rsvpenabled|percentreservablebandwidth",
    "REPETITA": "delay",
    "ARROW": "failure|channelnumbers",
}
ZOO_SIGNS = frozenset(["Internal", "hyperedge"])
GNPY_SHEETS = ("Nodes", "Links", "Eqpt", "Roadms", "Service")


def is_published(heading: str, format_name: str, is_zoo: bool) -> bool:
    """The Topology Zoo adds keys of its own to GML and GraphML."""
    patterns = [_KEYS.get(format_name), f"{_ZOO}|type" if is_zoo else None]
    return any(pattern and re.fullmatch(pattern, plain(heading)) for pattern in patterns)
