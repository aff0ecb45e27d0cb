"""Join the layers: find each router's site in the plant."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from survmap.formats.pipeline.plant import Plant, edge_ids, site_ids
from survmap.formats.pipeline.topology import Reading, Site, Topology, folded
from survmap.model.elements import Link
from survmap.model.errors import SurvmapError, counted, listed, located, shown
from survmap.model.geography import great_circle_km
from survmap.model.validation import checked_link

_MOST_NAMED = 40
_MOST_HINTS = 8


@dataclass(frozen=True)
class Matching:
    aliases: Mapping[str, str] = field(default_factory=dict)
    nearest_km: float | None = None
    skip_unmatched: bool = False


def join(plant: Plant, logical: Topology, matching: Matching, reading: Reading) -> list[Link]:
    site_of = _place_routers(plant, logical, matching, reading)
    nodes, fibers = {node.id for node in plant.nodes}, {fiber.id: fiber for fiber in plant.fibers}
    links, local = [], []
    for name, edge in zip(edge_ids(logical.edges, "l"), logical.edges, strict=True):
        if edge.source not in site_of or edge.target not in site_of:
            continue
        ends = site_of[edge.source], site_of[edge.target]
        if ends[0] == ends[1]:
            local.append(edge.place)
            continue
        with located(edge.place):
            route = plant.route(edge.route, ends) if edge.route else None
            links.append(checked_link(Link(name, *ends, edge.max_km, route, edge.pinned), nodes, fibers))
    if local:
        reading.warn(f"left out {counted(len(local), 'link')} within one site: {listed(local, 3)}")
    return links


def _place_routers(plant: Plant, logical: Topology, matching: Matching, reading: Reading) -> dict[str, str]:
    ends = {end for edge in logical.edges for end in (edge.source, edge.target)}
    routers = [site for site in logical.sites if site.key in ends]
    called = site_ids(logical.sites)
    aliases = {folded(router): site for router, site in matching.aliases.items()}
    same_sites = {(s.key, s.name) for s in routers} <= {(s.key, s.name) for s in plant.topology.sites}
    # File-internal numbers say nothing where both files have names.
    by_key = not _has_names(logical) or not _has_names(plant.topology)
    nearest = _Nearest(plant, logical, matching.nearest_km)
    site_of: dict[str, str] = {}
    for router in routers:
        names = [name for name in (router.name, *router.other_names) if name]
        alias = next(filter(None, (aliases.get(folded(name)) for name in (called[router.key], *names))), None)
        found = next(filter(None, map(plant.node_names.find, names)), [])
        if alias:
            with located(f"the alias of router {shown(called[router.key])}"):
                site_of[router.key] = plant.node_names.one(alias, "site")
        elif len(found) == 1 and not same_sites:
            site_of[router.key] = found[0]
        elif (same_sites or by_key) and router.key in plant.id_of:
            site_of[router.key] = plant.id_of[router.key]
        elif site := nearest.site(router):
            site_of[router.key] = site

    if left_over := [router for router in routers if router.key not in site_of]:
        described = [
            shown(called[router.key])
            + (plant.node_names.hint(router.name or "") if number < _MOST_HINTS else "")
            for number, router in enumerate(left_over)
        ]
        message = f"no site for {counted(len(left_over), 'router')}: {listed(described, _MOST_NAMED)}"
        if not matching.skip_unmatched:
            external = (
                ", --no-external to leave out external peers" if any(r.external for r in left_over) else ""
            )
            raise SurvmapError(
                f"{message}. Give --aliases FILE, --nearest KM{external}, or --skip-unmatched to leave "
                "these out"
            )
        reading.warn(f"{message}. They and their links are left out")
    sharing = defaultdict(list)
    for key, site in site_of.items():
        sharing[site].append(called[key])
    if merged := [f"{' and '.join(names)} at {site}" for site, names in sharing.items() if len(names) > 1]:
        reading.warn(f"routers at one site count as one router: {listed(merged, 4)}")
    return site_of


def _has_names(topology: Topology) -> bool:
    return any(site.name and not site.name.isdecimal() for site in topology.sites)


class _Nearest:
    def __init__(self, plant: Plant, logical: Topology, within_km: float | None) -> None:
        self._within_km = within_km
        lit = {end for fiber in plant.fibers for end in (fiber.source, fiber.target)}
        self._nodes = [node for node in plant.nodes if node.lon is not None and node.id in lit]
        self._positions = np.array([(node.lon, node.lat) for node in self._nodes])
        placed = logical.geographic and any(site.position for site in logical.sites)
        if within_km is not None and not (placed and self._nodes):
            raise SurvmapError("joining by distance needs longitude and latitude in both files")

    def site(self, router: Site) -> str | None:
        if self._within_km is None or not router.position:
            return None
        distances = great_circle_km(*router.position, *self._positions.T)
        return self._nodes[distances.argmin()].id if distances.min() <= self._within_km else None
