"""From a reader's records to one layer: roles, then values, then directions, each added to the import log."""

from dataclasses import replace

from survmap.formats.applying import directions, drawings, edges, lines, routers, sites, spelling
from survmap.formats.applying.columns import Column, Roles, ends_hint
from survmap.formats.applying.doubts import note_doubts
from survmap.formats.applying.remarks import record_rows
from survmap.formats.applying.statuses import note_left_out
from survmap.formats.applying.topology import Edge, Site, Topology
from survmap.formats.guessing.published_keys import ZOO_SIGNS
from survmap.formats.reading import Reading
from survmap.formats.records import Records, Table
from survmap.formats.values.cells import as_text, is_placeholder
from survmap.model.errors import MissingData, UnknownName, counted, shown


def layer_from(records: Records, reading: Reading, external: bool = True) -> Topology:
    """Edges that are out of service stay, marked, so that other files may still name them."""
    is_zoo = records.nodes is not None and not ZOO_SIGNS.isdisjoint(records.nodes.headings)
    reading = replace(reading, format=records.format, is_zoo=is_zoo)
    roles = Roles(records.edges, reading)
    if is_bare := drawings.is_bare(records, roles):
        listed = [Edge("", "", place) for place in records.edges.places]
        edges.read_values(listed, roles, keyed=False, repeats=True)
        all_sites, listed = drawings.joined_drawing(listed, records, reading)
    else:
        if records.keyed:
            all_sites = sites.keyed_sites(records, reading)
            listed = _keyed_edges(roles, all_sites)
        else:
            roles, ends = typed_rows(records.edges, reading)
            all_sites, listed = _named_edges(roles, ends, records)
        edges.read_values(listed, roles, records.keyed)
        if roles.table.lines is not None and reading.layer == "physical":
            drawings.draw_edges(listed, roles.table.lines, all_sites, reading)
    given = len(listed)
    if records.directed is None:
        listed = directions.settled_directions(listed, reading)
    elif not is_bare:
        flags = roles.cells("directed")
        directed = [
            e for e, flag in zip(listed, flags, strict=True) if (records.directed if flag == "" else flag)
        ]
        listed = directions.merged_directions(listed, directed, reading)
    pairs = f" (from {given:,}, as opposite directions pair up)" if len(listed) < given else ""
    topology = Topology(all_sites, listed, records.groups, records.edges.lenient, routers=records.routers)
    if (routes := roles.candidates("route")) and not routes[0].chosen:
        topology.route_heading = routes[0].heading
    _leave_out(topology, reading, external)
    lines.join_spans(topology, reading)
    if not topology.sites:
        raise MissingData("it holds no node")
    if records.edges.lines is not None and reading.layer == "physical":
        drawings.note_parts(topology, reading)
    elif not records.keyed and reading.layer == "physical":
        spelling.note_slips(((edge.source, edge.target) for edge in listed), reading)
    in_service = sum(not edge.status for edge in topology.edges)
    sheet = f", sheet {records.edges.sheet}" if records.edges.sheet else ""
    nodes = counted(len(topology.sites), "site" if reading.layer == "physical" else "router")
    reading.tell(
        f"{records.format}{sheet}: {counted(in_service, reading.noun)}{pairs}, {nodes}{roles.played()}"
    )
    note_doubts(roles, listed, records.keyed)
    roles.account_for_all()
    for message in records.caveats:
        reading.caveat(message)
    return topology


def site_names_in(records: Records, reading: Reading) -> set[str]:
    columns = Roles(records.edges, reading).candidates("source", "target")
    for table in filter(None, (records.nodes, records.routers)):
        columns += Roles(table, reading).candidates("name", "node")
    return {as_text(cell) for column in columns for cell in set(column.cells) if not is_placeholder(cell)}


def typed_rows(table: Table, reading: Reading) -> tuple[Roles, tuple[Column, Column]]:
    """A table that people keep, less its totals and remarks, and its two columns of ends."""
    roles = Roles(table, reading)
    if (ends := roles.ends()) and (rows := record_rows(roles, ends)) is not None:
        roles = Roles(table.only(rows), reading)
        ends = roles.ends()
    if not ends or not roles.table.places:
        raise MissingData(f"it holds no edge: {ends_hint(reading)}, with a row for each below")
    return roles, ends


def _keyed_edges(roles: Roles, all_sites: list[Site]) -> list[Edge]:
    keys = {site.key for site in all_sites}
    ends = [[c if isinstance(c, str) else as_text(c) for c in column.cells] for column in roles.ends() or ()]
    if roles.table.places and not ends:
        raise MissingData(f"{roles.table.places[0]}: expected a source and a target")
    listed = list(map(Edge, *ends, roles.table.places)) if ends else []
    for edge in listed:
        for end in (edge.source, edge.target):
            if end not in keys:
                raise UnknownName(f"{edge.place}: unknown node {shown(end)}")
    return listed


def _named_edges(
    roles: Roles, ends: tuple[Column, Column], records: Records
) -> tuple[list[Site], list[Edge]]:
    site_of: dict[str, str] = {}
    if both := roles.routers_and_sites(ends):
        pairs, site_of = routers.named_at_sites(roles, *both)
    else:
        pairs = list(zip(ends[0].cells, ends[1].cells, strict=True))
    names = spelling.site_names(pairs, roles.reading)
    listed = [
        Edge(names[a], names[b], place) for (a, b), place in zip(pairs, roles.table.places, strict=True)
    ]
    all_sites = sites.named_sites(dict.fromkeys(names.values()), records, roles.reading)
    by_key = {site.key: site for site in all_sites}
    for router, site_name in site_of.items():
        by_key[names[router]].at = site_name
    for end in ("source", "target") if roles.candidates("source_lon", "target_lon") else ():
        for edge, position in zip(listed, sites.positions(roles, f"{end}_lon", f"{end}_lat"), strict=True):
            if position and abs(position[0]) <= 360 and abs(position[1]) <= 90:
                site = by_key[getattr(edge, end)]
                site.degrees = site.degrees or position
    return all_sites, listed


def _leave_out(topology: Topology, reading: Reading, external: bool) -> None:
    if loops := [edge.place for edge in topology.edges if edge.source == edge.target]:
        reading.left_out(loops, "self-loop", "with both ends at one node")
        topology.edges = [edge for edge in topology.edges if edge.source != edge.target]
    if not external and (
        peers := {site.key: site.name or site.key for site in topology.sites if site.external}
    ):
        reading.left_out(list(peers.values()), "external node", "and their edges")
        topology.sites = [site for site in topology.sites if not site.external]
        topology.edges = [e for e in topology.edges if e.source not in peers and e.target not in peers]
    if closed := {site.key: f"at a site that is {site.status}" for site in topology.sites if site.status}:
        for edge in topology.edges:
            edge.status = edge.status or closed.get(edge.source) or closed.get(edge.target, "")
    note_left_out(
        reading, reading.noun, ((edge.place, edge.status) for edge in topology.edges if edge.status)
    )
