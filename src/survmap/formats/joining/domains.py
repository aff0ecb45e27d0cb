"""An IP layer's domains: those that its columns name, its areas, its 1+1 circuits, and those declared."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from survmap.formats.applying.topology import Topology
from survmap.formats.joining.areas import areas_of, doubt_summaries
from survmap.formats.joining.link_builder import LinkBuilder
from survmap.formats.joining.names import Names, edge_ids
from survmap.formats.reading import Reading
from survmap.formats.values.cells import folded
from survmap.model.errors import BadValue, located, shown
from survmap.model.problem.elements import Domain, unused_name


def domains_of(
    topology: Topology, built: LinkBuilder, exits: Sequence[tuple[str, str]], routers: Names, reading: Reading
) -> list[Domain]:
    """`exits` pairs a domain's name with a router. A table never drops the check of the whole network."""
    declared = [*topology.domains, *reading.context.project.domains]
    named = list(_named(built, exits))
    areas = areas_of(built.rows, {domain.id for domain in named}, reading)
    of_tables = [*named, *areas, *_diverse(built, {"all", *(d.id for d in (*named, *areas))})]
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
            domain = replace(
                domain,
                links=domain.links or known.links,
                exits=domain.exits or known.exits,
                diverse=domain.diverse or known.diverse,
            )
        stated.append(domain)
    found = [*domains.values(), *stated]
    doubt_summaries(areas, found, [link.id for link in built.links], reading)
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


def _diverse(built: LinkBuilder, taken: set[str]) -> Iterator[Domain]:
    """Links with one value form a set. A value that is another link's name pairs the two."""
    links, spelt, places = Names(built.names), dict[str, str](), dict[str, str]()
    members: dict[str, list[str]] = defaultdict(list)
    for edge, own in built.rows:
        ids = [link.id for link in own]
        for name in edge.diverse:
            if others := [link for link in links.find(name) if link not in ids]:
                name = " and ".join(sorted([ids[0], others[0]]))
            name = spelt.setdefault(folded(name), name)
            members[name] += [*ids, *others]
            places.setdefault(name, edge.place)
    for name, ids in members.items():
        if len(set(ids)) < 2:
            raise BadValue(f"{places[name]}: the diverse set {shown(name)} has no second link in service")
        yield Domain(unused_name(name, taken), tuple(dict.fromkeys(ids)), diverse=True)


def _circuits(built: LinkBuilder, stored: set[str]) -> Iterator[Domain]:
    """A 1+1 circuit whose routes are yet to be planned needs them diverse."""
    unrouted = {link.id for link in built.links if not link.route and not link.leased}
    for bundle in (bundle for bundle in built.bundles if bundle.id not in stored):
        if bundle.protection and len(bundle.links) > 1 and not unrouted.isdisjoint(bundle.links):
            yield Domain(f"1+1 {bundle.id}", bundle.links)
