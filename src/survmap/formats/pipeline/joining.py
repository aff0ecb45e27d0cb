"""Join the layers: find each router's site in the plant."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from survmap.formats.pipeline.cells import folded
from survmap.formats.pipeline.names import Names, edge_ids, site_ids
from survmap.formats.pipeline.plant import Plant
from survmap.formats.pipeline.reading import Reading
from survmap.formats.pipeline.routes import route_in
from survmap.formats.pipeline.topology import Edge, Site, Topology
from survmap.model.elements import Link
from survmap.model.errors import (
    BadValue,
    MissingData,
    SurvmapError,
    UnknownName,
    counted,
    listed,
    located,
    shown,
)
from survmap.model.geography import great_circle_km
from survmap.model.validation import checked_link

_MOST_NAMED = 40
_MOST_HINTS = 8


@dataclass(frozen=True)
class Matching:
    aliases: Mapping[str, str] = field(default_factory=dict)
    nearest_km: float | None = None
    skip_unmatched: bool = False


def join(
    plant: Plant, logical: Topology, matching: Matching, reading: Reading
) -> tuple[list[Link], dict[str, str]]:
    """The links, and the site of each router by its key."""
    site_of = _place_routers(plant, logical, matching, reading)
    nodes, lit = {node.id: node.id for node in plant.nodes}, {fiber.id for fiber in plant.fibers}
    links, local, dark, unread = [], [], [], []
    for name, edge in zip(edge_ids(logical.edges, "l"), logical.edges, strict=True):
        if edge.status or edge.source not in site_of or edge.target not in site_of:
            continue
        link = Link(
            name,
            site_of[edge.source],
            site_of[edge.target],
            edge.max_km,
            capacity_gbps=edge.capacity,
            metric=edge.metric,
        )
        if link.source == link.target:
            local.append(edge.place)
            continue
        try:
            with located(edge.place):
                routed = checked_link(_routed(link, edge, plant), nodes, plant.every_fiber)
        except SurvmapError as error:
            if edge.pinned or not logical.lenient:
                raise
            unread.append(str(error))
            routed = link
        if not lit.issuperset((*(routed.route or ()), *(routed.return_route or ()))):
            if edge.pinned:
                raise BadValue(f"{edge.place}: it is pinned to a fiber that is not in service; see --status")
            dark.append(edge.place)
            routed = link
        links.append(routed)
    reading.left_out(local, "link", "within one site")
    reading.left_out(dark, "route", "over fibers that are not in service")
    reading.left_out(unread, "route", "that could not be followed")
    if two_way := [link.id for link in links if link.return_route]:
        reading.warn(
            f"the two directions of {counted(len(two_way), 'link')} take different fibers, and the link is "
            f"down when either is: {listed(two_way)}"
        )
    return links, site_of


def router_finder(
    plant: Plant,
    logical: Topology | None,
    site_of: Mapping[str, str],
    links: Sequence[Link],
    matching: Matching,
) -> Callable[[str], str | None]:
    """By an alias, a router's name, its site's name or its key. With no IP layer yet, any site will do."""
    routers = [site for site in logical.sites if site.key in site_of] if logical else []
    names = Names((n, site_of[s.key]) for s in routers for n in (s.name, *s.other_names) if n)
    aliases = {folded(router): site for router, site in matching.aliases.items()}
    ends = {end for link in links for end in (link.source, link.target)}

    def site(name: str) -> str | None:
        name = aliases.get(folded(name), name)
        found = names.find(name) or plant.node_names.find(name) or [site_of.get(name, "")]
        return found[0] if len(found) == 1 and found[0] and (found[0] in ends or logical is None) else None

    return site


def _routed(link: Link, edge: Edge, plant: Plant) -> Link:
    route, back = (
        route_in(plant, written, (link.source, link.target)) if written else None
        for written in (edge.route, edge.return_route)
    )
    return replace(link, route=route or back, pinned=edge.pinned, return_route=back)


def _place_routers(plant: Plant, logical: Topology, matching: Matching, reading: Reading) -> dict[str, str]:
    ends = {end for edge in logical.edges if not edge.status for end in (edge.source, edge.target)}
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
            raise UnknownName(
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
        placed = any(site.degrees for site in logical.sites)
        if within_km is not None and not (placed and self._nodes):
            raise MissingData("joining by distance needs longitude and latitude in both files")

    def site(self, router: Site) -> str | None:
        if self._within_km is None or not router.degrees:
            return None
        distances = great_circle_km(*router.degrees, *self._positions.T)
        return self._nodes[distances.argmin()].id if distances.min() <= self._within_km else None
