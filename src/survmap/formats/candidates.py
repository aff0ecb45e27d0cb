"""Tables of quotes: links with a price, read as an IP layer is, and joined to a problem's routers."""

from dataclasses import replace

from survmap.formats.applying import layer
from survmap.formats.applying.problems import as_topology
from survmap.formats.applying.topology import Edge, Topology
from survmap.formats.description import Project
from survmap.formats.guessing.remarks import without_remarks
from survmap.formats.joining.link_builder import LinkBuilder
from survmap.formats.joining.names import Names
from survmap.formats.joining.plant import Plant
from survmap.formats.opening import readings_of
from survmap.formats.project.describing import described_layer
from survmap.formats.reading import ImportContext, Reading
from survmap.formats.records import Records
from survmap.formats.roles import CANDIDATES
from survmap.formats.source import Source
from survmap.model.errors import BadValue, MissingData, listed, located, shown
from survmap.model.problem.candidates import Candidates
from survmap.model.problem.elements import Link, free_ids
from survmap.model.problem.mapping_problem import MappingProblem


def records_in(reading: Reading) -> Records:
    content = Source(reading).layer()
    if isinstance(content, MappingProblem):
        raise BadValue("expected a table of links with a price, not a problem")
    return content


def candidates_for(problem: MappingProblem, project: Project, checks_choices: bool = True) -> Candidates:
    """Without `checks_choices`, a heading that the user has chosen may be one of the problem's own files."""
    context, aside = ImportContext(project), Reading("the problem")
    plant, prices = Plant(as_topology(problem, aside), aside), dict[Link, float]()
    with context.told():
        for reading in readings_of(context, CANDIDATES):
            with reading.located():
                prices |= _quotes_in(reading, problem, plant, [*problem.links, *prices])
        context.finish(checks_choices)
        ids = {link.id for link in prices}
        groups = plant.groups.settled(aside, (fiber.id for fiber in plant.fibers))
    return Candidates(prices, [group for group in groups if ids.intersection(group.links)], context.caveats)


def _quotes_in(
    reading: Reading, problem: MappingProblem, plant: Plant, known: list[Link]
) -> dict[Link, float]:
    records = described_layer(records_in(reading), reading, plant)
    records = replace(records, edges=without_remarks(records.edges, reading))
    # Two rows between the same routers are two quotes, whichever way they are written.
    topology = layer.topology_in(records, reading, lambda _: [], ())
    reading.context.import_log().require("price", "slots")
    if all(edge.price is None for edge in topology.edges):
        raise MissingData("no column holds the prices: name it price, or give --column price=HEADING")
    router_of = _routers_of(topology, problem, reading)
    taken = {link.id for link in known}
    ids = free_ids("quote", [*known, *(Link(edge.id, "", "") for edge in topology.edges if edge.id)])
    for edge in topology.edges:
        with located(edge.place):
            _check(edge, taken, router_of)
        edge.id, edge.pinned = edge.id or next(ids), edge.pinned or bool(edge.route or edge.via)
    if placed := [edge.id or "" for edge in topology.edges if edge.domains or edge.areas or edge.diverse]:
        reading.caveat(
            f"the domain, area or diverse set of {listed(placed, 4)} is not read: "
            "a new link serves each that has both its ends",
            "If that is right, give --column ignore=HEADING",
        )
    builder = LinkBuilder(
        plant, router_of, {router: problem.node_of(router) for router in problem.routers}, reading
    )
    builder.add(topology)
    layer.tell(topology, reading)
    return {links[0]: edge.price or 0 for edge, links in builder.rows}


def _routers_of(topology: Topology, problem: MappingProblem, reading: Reading) -> dict[str, str]:
    """By the table's name: a router, another name of one, or a site that has only one."""
    routers = Names(
        [(router, router) for router in problem.routers]
        + [(name, router) for kind, name, router in problem.account.other_names if kind == "router"]
    )
    at_site = Names((problem.node_of(router), router) for router in problem.routers)
    name_of_key = {site.key: site.name or site.key for site in topology.sites}
    found: dict[str, str] = {}
    for edge in topology.edges:
        for key in (edge.source, edge.target):
            name = name_of_key[key]
            site = reading.context.project.aliases.get(name, name)
            with located(edge.place):
                is_site = not routers.find(name) and at_site.find(site)
                found[key] = at_site.one(site, "router") if is_site else routers.one(name, "router")
    return found


def _check(edge: Edge, taken: set[str], router_of: dict[str, str]) -> None:
    if edge.price is None:
        raise MissingData("the price is missing")
    if edge.id in taken:
        raise BadValue(f"a link has the id {shown(edge.id)} already")
    if router_of[edge.source] == router_of[edge.target]:
        raise BadValue(f"both ends are the router {shown(router_of[edge.source])}")
    if edge.members > 1 or edge.bundle or edge.protected or edge.backup_route:
        raise BadValue("a candidate is one link, in no bundle and with no protection: give each wave a row")
