"""Named plants: those of the SMART paper, and the real ones of the topohub package."""

import re

from survmap.formats.pipeline.topology import Edge, Reading, Site, Topology
from survmap.formats.readers.graphs import read_node_link
from survmap.model.errors import SurvmapError, shown
from survmap.model.geography import great_circle_km

# (longitude, latitude) as in SNDlib's nobel-us.
_NSFNET_CITIES = {
    "Seattle": (-122.24, 47.33),
    "Palo-Alto": (-122.07, 37.25),
    "San-Diego": (-117.08, 32.42),
    "Salt-Lake-City": (-111.55, 40.39),
    "Boulder": (-105.16, 40.0),
    "Houston": (-95.21, 29.45),
    "Lincoln": (-96.42, 40.47),
    "Urbana-Champaign": (-88.14, 40.06),
    "Pittsburgh": (-79.58, 40.26),
    "Atlanta": (-84.23, 33.44),
    "Ann-Arbor": (-83.43, 42.16),
    "Ithaca": (-76.3, 42.26),
    "Princeton": (-74.39, 40.21),
    "Washington": (-77.02, 38.52),
}
_NSFNET = "1-2 1-3 1-8 2-3 2-4 3-6 4-5 4-11 5-6 5-7 6-10 6-14 7-8 8-9 9-10 9-12 9-13 11-12 11-13 12-14 13-14"
# The paper does not name its two extra fibers. These two make the plant 3-edge-connected.
_NSFNET_EXTRA = "7-11 10-14"
# A reconstruction with ARPA2's 21 nodes and 26 fibers. The paper does not name its two spans either.
_ARPA2 = (
    "1-2 1-15 2-3 2-15 2-16 3-4 3-17 3-18 4-5 5-6 6-7 6-21 7-8 8-9 9-10 10-11 11-12 12-13 12-19 13-14 "
    "14-15 14-16 14-17 18-19 19-20 20-21"
)
_ARPA2_SPANS = {"3-4": "span1", "3-18": "span1", "14-16": "span2", "14-17": "span2"}


def named_topology(reading: Reading) -> Topology | None:
    """The plant that `reading.path` names, if it names one."""
    name = reading.path
    if name.startswith("topohub:"):
        return _from_topohub(name.removeprefix("topohub:"), reading)
    if name.lower() == "nsfnet":
        return _nsfnet(_NSFNET)
    if name.lower() == "nsfnet3ec":
        return _nsfnet(f"{_NSFNET} {_NSFNET_EXTRA}")
    if name.lower() == "arpa2":
        edges = [Edge(a, b, f"{a}-{b}") for a, b in (pair.split("-") for pair in _ARPA2.split())]
        for edge in edges:
            edge.srlgs = (_ARPA2_SPANS[edge.place],) if edge.place in _ARPA2_SPANS else ()
        return Topology([Site(str(number)) for number in range(1, 22)], edges)
    return None


def _nsfnet(fibers: str) -> Topology:
    sites = [Site(str(number), *city) for number, city in enumerate(_NSFNET_CITIES.items(), 1)]
    positions = list(_NSFNET_CITIES.values())
    edges = [
        Edge(a, b, f"{a}-{b}", km=round(great_circle_km(*positions[int(a) - 1], *positions[int(b) - 1])))
        for a, b in (pair.split("-") for pair in fibers.split())
    ]
    return Topology(sites, edges, geographic=True)


def _from_topohub(key: str, reading: Reading) -> Topology:
    import topohub

    try:
        if not re.fullmatch(r"\w[\w.-]*(/\w[\w.-]*)+", key):
            raise KeyError(key)
        content = topohub.get(key)
    except (KeyError, OSError):
        raise SurvmapError(
            f"topohub has no topology {shown(key)}; its names are like sndlib/germany50, topozoo/Abilene "
            "and backbone/europe"
        ) from None
    for node in content["nodes"]:
        node["pos"] = list(node.get("pos") or ())
    topology = read_node_link(content, reading)
    if key.startswith("gabriel/"):  # Points on a plane, in kilometres.
        topology.geographic = False
    elif not topology.geographic:  # Its lengths were computed as if pixels were degrees.
        for edge in topology.edges:
            edge.km = None
    return topology
