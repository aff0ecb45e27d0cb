"""An IP layer's domains: those that its columns name, its areas, its 1+1 circuits, and those declared."""

import ipaddress
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from survmap.formats.applying.topology import Topology
from survmap.formats.joining.link_builder import LinkBuilder
from survmap.formats.joining.names import Names, edge_ids
from survmap.formats.reading import Reading
from survmap.formats.values.cells import folded, plain
from survmap.model.errors import listed, located, shown
from survmap.model.problem.elements import Domain, Link

_BACKBONE, _LEVEL_1 = "backbone", "level 1"


def domains_of(
    topology: Topology, built: LinkBuilder, exits: Sequence[tuple[str, str]], routers: Names, reading: Reading
) -> list[Domain]:
    """`exits` pairs a domain's name with a router. A table never drops the check of the whole network."""
    declared = [*topology.domains, *reading.context.project.domains]
    of_tables = [*_named(built, exits), *_areas(built, reading)]
    stored = {bundle.id for bundle in topology.bundles}  # A problem file says for itself what it asks.
    circuits = list(_circuits(built, stored))
    domains = {domain.id: domain for domain in of_tables}
    if of_tables or (circuits and not declared):
        domains = {"all": Domain("all")} | domains
    stated, links = [], Names(built.names)
    left_out = set(edge_ids(topology.edges, "l")) if declared else set()
    for domain in declared:
        with located(f"domain {shown(domain.id)}"):
            domain = _with_ids(domain, links, left_out, routers)
        if known := domains.pop(domain.id, None):  # It adds to the table's domain of that name.
            domain = replace(domain, links=domain.links or known.links, exits=domain.exits or known.exits)
        stated.append(domain)
    found = [*domains.values(), *stated]
    taken = {domain.id for domain in found}
    return found + [circuit for circuit in circuits if circuit.id not in taken]


def _with_ids(domain: Domain, links: Names, left_out: set[str], routers: Names) -> Domain:
    """A row may be several links, or none if it is out of service."""
    own = []
    for name in domain.links or ():
        own += links.find(name) or ([] if name in left_out else [links.one(name, "link")])
    exits = domain.exits and tuple(routers.one(name, "router") for name in domain.exits)
    return replace(domain, links=domain.links and tuple(own), exits=exits)


def _named(built: LinkBuilder, exits: Sequence[tuple[str, str]]) -> Iterator[Domain]:
    """One that only routers name has all the links, as content that any of them holds does."""
    spelt: dict[str, str] = {}
    links: dict[str, list[str]] = defaultdict(list)
    routers = defaultdict(list)
    for edge, own in built.rows:
        for name in edge.domains:
            links[spelt.setdefault(folded(name), name)] += [link.id for link in own]
    for name, router in exits:
        routers[spelt.setdefault(folded(name), name)].append(router)
    for name in spelt.values():
        yield Domain(name, tuple(links[name]) or None, tuple(routers[name]) or None)


def _areas(built: LinkBuilder, reading: Reading) -> Iterator[Domain]:
    areas: dict[str, list[Link]] = defaultdict(list)
    for edge, own in built.rows:
        for name in dict.fromkeys(name for text in edge.areas for name in _area_names(text)):
            areas[name] += own
    if not areas:
        return
    reading.caveat(
        "an area only has to reach the backbone. One whose addresses are summarised must itself "
        "stay connected: name it in a column with the role domain too"
    )
    if lacking := [edge.place for edge, _ in built.rows if not edge.areas]:
        reading.caveat(f"a link with no area serves only the network as a whole: {listed(lacking, 3)}")
    backbone = areas.pop(_BACKBONE, [])
    if backbone:
        yield Domain(_BACKBONE, tuple(link.id for link in backbone))
    border, adrift = set(_ends(backbone)), []
    for name, links in (areas | _level_1_areas(areas.get(_LEVEL_1, []))).items():
        if name == _LEVEL_1:
            continue
        if exits := tuple(filter(border.__contains__, _ends(links))):
            yield Domain(name, tuple(link.id for link in links), exits)
        else:
            adrift.append(name)
    if adrift:
        reading.caveat(f"{listed(adrift)} has no backbone router, and so is not checked as an area")


def _area_names(text: str) -> list[str]:
    """An IS-IS link may be of both levels. OSPF's area 0.0.0.1 is area 1."""
    if levels := re.fullmatch(r"l(?:evel)?([12])(?:(?:l(?:evel)?)?([12]))?(?:only)?", plain(text)):
        return [{"1": _LEVEL_1, "2": _BACKBONE}[level] for level in levels.groups() if level]
    name = re.sub(r"(?i)^area[ _-]*", "", text)
    with suppress(ValueError):
        name = str(int(name) if name.isdecimal() else int(ipaddress.IPv4Address(name)))
    return [_BACKBONE if folded(name) in ("0", _BACKBONE) else f"area {name}"]


def _level_1_areas(links: Sequence[Link]) -> dict[str, list[Link]]:
    """Level 1 links that touch are of one area, which is named after its first router."""
    import igraph

    graph = igraph.Graph.TupleList((link.source, link.target) for link in links)
    names = [graph.vs[component]["name"] for component in graph.connected_components()]
    first_of = {router: routers[0] for routers in names for router in routers}
    areas = defaultdict(list)
    for link in links:
        areas[f"{_LEVEL_1} at {first_of[link.source]}"].append(link)
    return areas


def _ends(links: Sequence[Link]) -> list[str]:
    return list(dict.fromkeys(end for link in links for end in (link.source, link.target)))


def _circuits(built: LinkBuilder, stored: set[str]) -> Iterator[Domain]:
    """A 1+1 circuit whose routes are yet to be planned needs them diverse."""
    unrouted = {link.id for link in built.links if not link.route and not link.leased}
    for bundle in (bundle for bundle in built.bundles if bundle.id not in stored):
        if bundle.protection and len(bundle.links) > 1 and not unrouted.isdisjoint(bundle.links):
            yield Domain(f"1+1 {bundle.id}", bundle.links)
