"""The keys that a published format defines and survmap has no use for. They alone raise no caveat.

Each is a pattern for the whole key, without its case and punctuation.
"""

GRAPH = "id|key|label"
GML = (
    f"{GRAPH}|[whd]|fill|outline|width|(source|target)?arrow|linepoint[xy]?"
    "|labelgraphics(text|fontsize|fontname|anchor|model|position)"
)
NODE_LINK = f"{GRAPH}|ecmp(fwd|bwd)(org|uni|deg)"  # topohub adds the loads.
ZOO = "country|hyperedge|geocode(id|append|country)|link(label|note|type|speed(raw|units)?)|type"
GEOJSON = "name|title|description|marker(size|symbol|color)|stroke(opacity|width)?|fill(opacity)?"
KML = "name|description"
GIS = "name|fid|objectid|shapeleng(th)?"
GNPY_WORKBOOK = (
    "state|country|region|(booster|preamp)restriction|fibertype|lineicatt|conin|conout|pmd|trxtype|mode"
    "|system(spacing|inputpowerdbm|nbofchannels)|routingisloose"
)
SNDLIB = "setupcost|routingcost|additionalmodules"
NET2PLAN = "population|timezone|level"
PYNTM = "rsvpenabled|percentreservablebandwidth"
REPETITA = "delay"
ARROW = "failure|channelnumbers"

# An object's own fields follow its key. In a flattened table, so does its place in a list.
_ADDRESS = "(streetaddress|locality|region|postalcode|country)?"
_ORGANISATION = "(id|name|identifier(id|scheme|legalname|uri)|country|roles|roledetails|website|logo)?"
OFDS = (
    "type|accesspoint|power|technologies|transmissionmedium|readyforservicedate|countries|darkfibre|fibrecount"
    rf"|(physicalinfrastructureprovider|transmissionmediumowner|supplier|networkproviders)\d*{_ORGANISATION}"
    "|ofdsphase(id|name|description|funders)?"
    rf"|ofds(address|internationalconnections)\d*{_ADDRESS}"
    "|(deployment|fibretype|capacity)(details(description|fibresubtype)?)?"
)

# What may stand beside the nodes and edges.
JSON_PARTS = (
    "nodes", "links", "edges", "graph", "features", "geometry", "geometries", "coordinates", "properties",
    "crs", "bbox", "networks", "spans", "elements", "connections", "gnpy-network-topology:topology",
    "metadata",
)  # fmt: skip
TOPOHUB_PARTS = ("stats", "demands")
OFDS_PARTS = ("nodes", "spans", "crs", "publisher", "phases", "organisations", "contracts", "links")
OFDS_SHEETS = r"networks|phases|organisations|contracts|links|(nodes|spans|phases|contracts)_\w+|Meta"

OUR_CSV = "via|hops|lengthkm|channel|order|window|oldroute|buygbps"
