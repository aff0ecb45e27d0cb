"""Named plants: those of the SMART paper, and the real ones of the topohub package."""

import re
from typing import Any

from survmap.formats.applying.by_role.sites import looks_geographic
from survmap.formats.readers.node_link import read_node_link
from survmap.formats.records import Records, Table
from survmap.model.errors import UnknownName, shown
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


def named_plant(name: str) -> Records | None:
    if name.startswith("topohub:"):
        return _from_topohub(name.removeprefix("topohub:"))
    if name.lower() == "nsfnet":
        return _nsfnet(_NSFNET)
    if name.lower() == "nsfnet3ec":
        return _nsfnet(f"{_NSFNET} {_NSFNET_EXTRA}")
    if name.lower() == "arpa2":
        edges = Table.of(
            (pair, _ends(pair) | {"srlg": _ARPA2_SPANS.get(pair)}, {}) for pair in _ARPA2.split()
        )
        return Records("a named plant", edges, Table.of((str(n), {"key": str(n)}, {}) for n in range(1, 22)))
    return None


def _ends(pair: str) -> dict[str, Any]:
    return dict(zip(("source", "target"), pair.split("-"), strict=True))


def _nsfnet(fibers: str) -> Records:
    nodes = Table.of(
        (name, {"key": str(number), "name": name, "lon": lon, "lat": lat}, {})
        for number, (name, (lon, lat)) in enumerate(_NSFNET_CITIES.items(), 1)
    )
    positions = list(_NSFNET_CITIES.values())

    def km(pair: str) -> int:
        a, b = (positions[int(end) - 1] for end in pair.split("-"))
        return round(great_circle_km(*a, *b))

    edges = Table.of((pair, _ends(pair) | {"length": km(pair)}, {}) for pair in fibers.split())
    return Records("a named plant", edges, nodes)


def _from_topohub(key: str) -> Records:
    import topohub

    try:
        if not re.fullmatch(r"\w[\w.-]*(/\w[\w.-]*)+", key):
            raise KeyError(key)
        content = topohub.get(key)
    except (KeyError, OSError):
        raise UnknownName(
            f"topohub has no topology {shown(key)}; its names are like sndlib/germany50, topozoo/Abilene "
            "and backbone/europe"
        ) from None
    positions = [node.pop("pos", None) for node in content["nodes"]]
    for node, position in zip(content["nodes"], positions, strict=True):
        node.pop("type", None)  # A city or a waypoint.
        node.update(zip("xy", position or (), strict=False))
    planar = key.startswith("gabriel/")  # Points on a plane, in kilometres.
    geographic = not planar and looks_geographic(positions)
    # Of other drawings, topohub computed the lengths as if pixels were degrees.
    kept = ("source", "target", "dist") if planar or geographic else ("source", "target")
    edges = content["links" if "links" in content else "edges"]
    edges[:] = [{name: edge[name] for name in kept if name in edge} for edge in edges]
    records = read_node_link(content)
    records.format, records.geographic, records.published = "a named plant", geographic, ".*"
    return records
