"""Routes as GNPy path requests that leave GNPy no choice of fiber."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from survmap.model.answers.mapping import Mapping, node_paths
from survmap.model.errors import listed
from survmap.model.log import log
from survmap.model.problem.mapping_problem import MappingProblem

# With GNPy's example equipment, its design cuts a fiber of this length or more into spans near the second.
_LONGEST_SPAN_KM, _USUAL_SPAN_KM = 150, 90
_FIRST_SPAN = re.compile(r"_\(1/\d+\)$")


def name_after_design(fiber: str, km: float) -> str:
    """What GNPy calls a fiber, or its first span, by the time that it reads the requests."""
    if km < _LONGEST_SPAN_KM:
        return fiber
    fewer = int(km // _USUAL_SPAN_KM)
    counts = [count for count in (fewer, fewer + 1) if km / count <= _LONGEST_SPAN_KM]
    spans = min(counts, key=lambda count: abs(km / count - _USUAL_SPAN_KM))
    return f"{fiber}_(1/{spans})"


def path_requests(
    problem: MappingProblem, mapping: Mapping, transceiver: str, mode: str | None
) -> dict[str, Any]:
    nodes, fibers = {node.id: node for node in problem.nodes}, {fiber.id: fiber for fiber in problem.fibers}
    requests, unnamed = [], {}
    slots = {link.id: link.slots or 1 for link in problem.links if problem.needs_route(link)}
    slot_hz = _slot_hz(min(slots.values(), default=1))
    for link, path in node_paths(problem, mapping).items():
        hops = []
        for node, name in zip(path, (*mapping[link], None), strict=True):
            hops.append(nodes[node].roadm or f"roadm {node}")
            if name is None:
                break
            fiber = fibers[name]
            if element := fiber.gnpy and fiber.gnpy[node != fiber.source]:
                hops.append(element)
            else:
                unnamed[link] = mapping[link]
        source, target = (nodes[end].transceiver or f"trx {end}" for end in (path[0], path[-1]))
        requests.append(_request(link, source, target, hops, transceiver, mode, slots[link] * slot_hz))
    rivalled = set(_rivalled(problem, {fiber for route in unnamed.values() for fiber in route}))
    if unsure := [link for link, route in unnamed.items() if not rivalled.isdisjoint(route)]:
        log.warning(
            "GNPy may take other fibers for %s, which would void the result: the problem has no GNPy names "
            "for them, and another way between their ROADMs is as short. Convert GNPy's own file",
            listed(unsure, 20),
        )
    return {"path-request": requests}


def _slot_hz(narrowest: int) -> float:
    """A problem does not say how wide a slot is. Its narrowest link is taken to need at least 37.5 GHz."""
    return {1: 50e9, 2: 25e9}.get(narrowest, 12.5e9)


def _rivalled(problem: MappingProblem, names: set[str]) -> Iterator[str]:
    """Between two ROADMs that a request names, GNPy takes the shortest way."""
    from survmap.core.graphs import without_edges  # The readers need no igraph.
    from survmap.core.network import Network

    network = Network(problem)
    for name in names:
        fiber = network.fiber_number[name]
        others = [km for number, km in enumerate(network.km.tolist()) if number != fiber]
        detour = without_edges(network.plant, [fiber]).distances(
            *network.fiber_ends[fiber], weights=others or None
        )
        if detour[0][0] <= network.km[fiber]:
            yield name


def _request(
    link: str,
    source: str,
    target: str,
    hops: Sequence[str],
    transceiver: str,
    mode: str | None,
    spacing_hz: float,
) -> dict[str, Any]:
    route = [
        {
            "index": index,
            "explicit-route-usage": "route-include-ero",
            "num-unnum-hop": {
                "node-id": hop,
                "link-tp-id": "link-tp-id is not used",
                # Other equipment gives a span another name, and GNPy refuses all for one unknown strict hop.
                "hop-type": "LOOSE" if _FIRST_SPAN.search(hop) else "STRICT",
            },
        }
        for index, hop in enumerate(hops)
    ]
    bandwidth = {
        "technology": "flexi-grid",
        "trx_type": transceiver,
        "trx_mode": mode,
        "effective-freq-slot": [{"N": None, "M": None}],
        "spacing": spacing_hz,
        "path_bandwidth": 100e9,
    }
    return {
        "request-id": link,
        "source": source,
        "destination": target,
        "src-tp-id": source,
        "dst-tp-id": target,
        "bidirectional": False,
        "path-constraints": {"te-bandwidth": bandwidth},
        "explicit-route-objects": {"route-object-include-exclude": route},
    }
