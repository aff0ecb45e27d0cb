"""GNPy: its network JSON in, and its path requests out."""

import logging
import re
from collections import Counter, defaultdict
from typing import Any

from survmap.formats.pipeline.topology import (
    Edge,
    Reading,
    Site,
    Topology,
    as_number,
    as_position,
    looks_geographic,
    merge_directions,
)
from survmap.model.documents import field
from survmap.model.errors import SurvmapError, listed, located, shown
from survmap.model.mapping import Mapping, node_paths
from survmap.model.problem import MappingProblem

log = logging.getLogger("survmap")

YANG_WRAPPER = "gnpy-network-topology:topology"


def read_network(content: dict[str, Any], reading: Reading) -> Topology:
    """A site for each ROADM, and a fiber for each line from one ROADM to the next."""
    content = field(content, YANG_WRAPPER, dict, content)
    elements: dict[str, dict[str, Any]] = {}
    for number, element in enumerate(field(content, "elements", list)):
        with located(f"elements[{number}]"):
            uid = field(element, "uid", str)
            if elements.setdefault(uid, element) is not element:
                raise SurvmapError(f"repeated uid {shown(uid)}")
    kinds = {uid: str(element.get("type")).rpartition(":")[2] for uid, element in elements.items()}
    if "Roadm" not in kinds.values():  # A point-to-point line: its transceivers are the sites.
        kinds = {uid: "Roadm" if kind == "Transceiver" else kind for uid, kind in kinds.items()}
    following: dict[str, list[str]] = defaultdict(list)
    for number, connection in enumerate(field(content, "connections", list)):
        with located(f"connections[{number}]"):
            tail, head = field(connection, "from_node", str), field(connection, "to_node", str)
            if tail not in elements or head not in elements:
                raise SurvmapError(f"unknown element {shown(head if tail in elements else tail)}")
            if head not in following[tail]:
                following[tail].append(head)

    sites, edges = [], []
    for uid in (uid for uid, kind in kinds.items() if kind == "Roadm"):
        with located(f"element {shown(uid)}"):
            transceiver = next((head for head in following[uid] if kinds[head] == "Transceiver"), None)
            sites.append(_site(uid, elements[uid], transceiver))
        for first in following[uid]:
            *line, end = _line(first, following, kinds)
            if kinds[end] == "Roadm":
                km = sum(_km(part, elements[part]) for part in line if kinds[part].endswith("Fiber"))
                edges.append(
                    Edge(uid, end, f"the line through {shown(first)}", other_ids=tuple(line), km=round(km, 9))
                )
            elif kinds[end] != "Transceiver":
                reading.warn(
                    f"the line from {shown(uid)} ends at {shown(end)}, short of a ROADM, and is left out"
                )
    if not sites:
        raise SurvmapError("the GNPy network has no Roadm or Transceiver element")
    return Topology(sites, merge_directions(edges, reading), looks_geographic(sites))


def _site(uid: str, element: dict[str, Any], transceiver: str | None) -> Site:
    location = field(field(element, "metadata", dict, {}), "location", dict, {})
    position = as_position(location.get("longitude"), location.get("latitude"), "location")
    names = tuple(name for name in (uid, location.get("city"), transceiver) if isinstance(name, str))
    name = re.sub(r"(?i)^roadm[ _-]+", "", uid) or uid
    return Site(uid, name, None if position == (0, 0) else position, False, names, uid, transceiver)


def _line(first: str, following: dict[str, list[str]], kinds: dict[str, str]) -> list[str]:
    line = [first]
    while kinds[line[-1]] not in ("Roadm", "Transceiver") and following[line[-1]]:
        if len(following[line[-1]]) > 1 or len(line) > len(kinds):
            raise SurvmapError(f"the line through {shown(line[-1])} forks or loops before it reaches a ROADM")
        line.append(following[line[-1]][0])
    return line


def _km(uid: str, fiber: dict[str, Any]) -> float:
    with located(f"element {shown(uid)}"):
        parameters = field(fiber, "params", dict)
        length, unit = (
            as_number(parameters.get("length"), "length"),
            field(parameters, "length_units", str, "km"),
        )
        if length is None or length < 0 or unit not in ("km", "m"):
            raise SurvmapError(f"expected a length in km or m, not {shown(length)} {shown(unit)}")
        return length / 1000 if unit == "m" else length


def path_requests(
    problem: MappingProblem, mapping: Mapping, transceiver: str, mode: str | None
) -> dict[str, Any]:
    """A request for each routed link, with every ROADM of its route as a strict hop."""
    nodes = {node.id: node for node in problem.nodes}
    bundles = Counter(frozenset((fiber.source, fiber.target)) for fiber in problem.fibers)
    parallel = {fiber.id for fiber in problem.fibers if bundles[frozenset((fiber.source, fiber.target))] > 1}
    if unsure := [link for link, route in mapping.items() if not parallel.isdisjoint(route)]:
        log.warning(
            "the requests name ROADMs, so GNPy chooses between parallel fibers for %s", listed(unsure)
        )
    requests = []
    for link, path in node_paths(problem, mapping).items():
        source, target = (nodes[end].transceiver or f"trx {end}" for end in (path[0], path[-1]))
        hops = [
            {
                "index": index,
                "explicit-route-usage": "route-include-ero",
                "num-unnum-hop": {
                    "node-id": nodes[node].roadm or f"roadm {node}",
                    "link-tp-id": "link-tp-id is not used",
                    "hop-type": "STRICT",
                },
            }
            for index, node in enumerate(path)
        ]
        bandwidth = {
            "technology": "flexi-grid",
            "trx_type": transceiver,
            "trx_mode": mode,
            "effective-freq-slot": [{"N": None, "M": None}],
            "spacing": 50e9,
            "path_bandwidth": 100e9,
        }
        requests.append(
            {
                "request-id": link,
                "source": source,
                "destination": target,
                "src-tp-id": source,
                "dst-tp-id": target,
                "bidirectional": False,
                "path-constraints": {"te-bandwidth": bandwidth},
                "explicit-route-objects": {"route-object-include-exclude": hops},
            }
        )
    return {"path-request": requests}
