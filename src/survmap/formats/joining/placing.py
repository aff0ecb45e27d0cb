"""Join the layers: find each router's site in the plant."""

import re
from collections.abc import Iterator

import numpy as np

from survmap.formats.applying.topology import Topology
from survmap.formats.description import Project
from survmap.formats.joining.names import site_ids
from survmap.formats.joining.plant import Plant
from survmap.formats.reading import Reading
from survmap.formats.values.cells import folded
from survmap.model.errors import (
    MissingData,
    UnknownName,
    counted,
    listed,
    located,
    shown,
)
from survmap.model.geography import great_circle_km
from survmap.model.wording import capital

_MOST_NAMED = 40
_MOST_HINTS = 8
_ASTRAY_KM = 1


def place_routers(plant: Plant, logical: Topology, project: Project, reading: Reading) -> dict[str, str]:
    """The site of each router, by its key. A site that only leased links reach is added to the plant."""
    ends = {end for edge in logical.edges if not edge.status for end in (edge.source, edge.target)}
    routers = [site for site in logical.sites if site.key in ends]
    called = site_ids(logical.sites)
    aliases = {folded(router): site for router, site in project.aliases.items()}
    same_sites = {(s.key, s.name) for s in routers} <= {(s.key, s.name) for s in plant.topology.sites}
    # File-internal numbers say nothing where both files have names.
    by_key = not _has_names(logical) or not _has_names(plant.topology)
    nearest = {} if project.nearest_km is None else dict(_nearest_sites(plant, logical, project.nearest_km))
    off_net = _off_net(logical)
    site_of: dict[str, str] = {}
    astray = []
    for router in routers:
        names = [name for name in (router.name, *router.other_names) if name]
        alias = next(filter(None, (aliases.get(folded(name)) for name in (called[router.key], *names))), None)
        stated = plant.node_names.find(aliases.get(folded(router.at), router.at)) if router.at else []
        found = next(filter(None, map(plant.node_names.find, names)), [])
        if alias:
            router.at = alias
            if plant.node_names.find(alias) or router.key not in off_net:
                with located(f"the alias of router {shown(called[router.key])}"):
                    site_of[router.key] = plant.node_names.one(alias, "site")
        elif len(stated) == 1:
            site_of[router.key] = stated[0]
        elif len(found) == 1 and not same_sites:
            site_of[router.key] = found[0]
        elif (same_sites or by_key) and router.key in plant.id_of:
            site_of[router.key] = plant.id_of[router.key]
        elif router.key in nearest:
            site_of[router.key], km = nearest[router.key]
            if km >= _ASTRAY_KM:
                astray.append(f"{called[router.key]} ({km:,.1f} km from {site_of[router.key]})")
    if astray:
        reading.caveat(
            f"a router is put at the nearest site, and the fiber to it is not checked: {listed(astray)}",
            "Add that fiber to the plant, or if there is none give --accept nearest",
        )

    added: dict[str, str] = {}
    for router in routers:
        name = router.at or called[router.key]
        if router.key in off_net and router.key not in site_of and not plant.node_names.hint(name):
            site_of[router.key] = added.setdefault(folded(name), name)
            plant.add_node(site_of[router.key], router.degrees)
    if added:
        reading.warn(f"added as sites with no fiber, which only leased links reach: {listed(added.values())}")

    if left_over := [router for router in routers if router.key not in site_of]:
        described = [
            shown(called[router.key])
            + (f" at {shown(router.at)}" if router.at else "")
            + (plant.node_names.hint(router.at or router.name or "") if number < _MOST_HINTS else "")
            for number, router in enumerate(left_over)
        ]
        message = f"no site for {counted(len(left_over), 'router')}: {listed(described, _MOST_NAMED)}"
        if not project.skip_unmatched:
            remedies = [
                "add them to the aliases" if project.aliases else "give --aliases FILE",
                "give --nearest KM"
                if project.nearest_km is None
                else f"allow over {project.nearest_km:g} km",
            ]
            if any(router.external for router in left_over):
                remedies.append("give --no-external to leave out external peers")
            if any(re.search(r"[:/]", called[router.key]) for router in left_over):
                remedies.append("cut the ports off the names with a pattern in a project file")
            advice = f"{', '.join(remedies)}, or give --skip-unmatched to leave these out"
            raise UnknownName(f"{message}. {capital(advice)}")
        reading.warn(f"{message}. They and their links are left out")
    return site_of


def _off_net(logical: Topology) -> set[str]:
    """The routers whose links are all leased, or stay inside their stated site."""
    at = {site.key: site.at or site.key for site in logical.sites}
    edges = [edge for edge in logical.edges if not edge.status]
    leased = {at[end] for edge in edges if edge.leased for end in (edge.source, edge.target)}
    own = [edge for edge in edges if not edge.leased and at[edge.source] != at[edge.target]]
    sites = leased.difference(at[end] for edge in own for end in (edge.source, edge.target))
    return {key for key, site in at.items() if site in sites}


def _has_names(topology: Topology) -> bool:
    return any(site.name and not site.name.isdecimal() for site in topology.sites)


def _nearest_sites(
    plant: Plant, logical: Topology, within_km: float
) -> Iterator[tuple[str, tuple[str, float]]]:
    """Each router's key, with the nearest site that a fiber reaches and its distance."""
    lit = {end for fiber in plant.fibers for end in (fiber.source, fiber.target)}
    nodes = [node for node in plant.nodes if node.lon is not None and node.id in lit]
    placed = {site.key: site.degrees for site in logical.sites if site.degrees}
    if not (placed and nodes):
        raise MissingData("joining by distance needs longitude and latitude in both files")
    positions = np.array([(node.lon, node.lat) for node in nodes]).T
    for key, degrees in placed.items():
        if (distances := great_circle_km(*degrees, *positions)).min() <= within_km:
            yield key, (nodes[distances.argmin()].id, float(distances.min()))
