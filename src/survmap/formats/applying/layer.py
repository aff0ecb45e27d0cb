"""From described records to one layer: values, then repeated ids, then directions."""

from collections.abc import Callable, Sequence

from survmap.formats.applying import drawings, lines, repeats, spelling
from survmap.formats.applying.bare_drawings import joined_drawing
from survmap.formats.applying.by_role import edges, routers, sites
from survmap.formats.applying.by_role.statuses import note_left_out
from survmap.formats.applying.columns import Columns, Ends
from survmap.formats.applying.combining import Pairs, merged_directions
from survmap.formats.applying.doubts import note_doubts
from survmap.formats.applying.topology import Edge, Site, Topology
from survmap.formats.reading import Reading
from survmap.formats.records import Records
from survmap.formats.roles import FIBERS
from survmap.formats.values.cells import as_text, is_placeholder
from survmap.model.errors import MissingData, UnknownName, counted, listed, shown


def is_bare_drawing(records: Records, reading: Reading) -> bool:
    """Whether its lines name no ends."""
    return (
        records.edges.lines is not None
        and not records.keyed
        and drawings.is_bare(Columns(records.edges, reading))
    )


def topology_in(
    records: Records,
    reading: Reading,
    directions_among: Callable[[list[Edge]], Pairs],
    other_sites: Sequence[Site],
) -> Topology:
    """Edges that are out of service stay, marked, so that other files may still name them.

    `directions_among` says which of the edges are two directions of one. The lines of a bare drawing join
    the `other_sites` too, which other files have.
    """
    columns = Columns(records.edges, reading)
    if is_bare_drawing(records, reading):
        listed = [Edge("", "", place) for place in columns.places]
        edges.read_values(listed, columns, keyed=False, drawn=True)
        all_sites, listed = joined_drawing(listed, records, reading, other_sites)
    else:
        if records.keyed and records.nodes:
            all_sites = sites.keyed_sites(Columns(records.nodes, reading, of_nodes=True), records.geographic)
            listed = _keyed_edges(columns, all_sites)
        else:
            all_sites, listed = _named_edges(columns, typed_ends(columns), records)
        edges.read_values(listed, columns, records.keyed)
        if columns.table.lines is not None and reading.kind == FIBERS:
            drawings.draw_edges(listed, columns.table.lines, all_sites, reading)
        for edge, flag in zip(listed, columns.cells("directed"), strict=True):
            edge.directed = bool(records.directed if flag == "" else flag)
        all_sites, listed = repeats.settled(all_sites, listed, columns)
    given = len(listed)
    listed = merged_directions(listed, directions_among(listed), reading)
    topology = Topology(all_sites, listed, [records.groups] if records.groups else [], records.edges.lenient)
    topology.route_heading = next((column.heading for column in columns.having("route")), "")
    topology.log_line = (
        f"{records.format}, sheet {records.edges.sheet}" if records.edges.sheet else records.format,
        f" (from {given:,}, as opposite directions pair up)" if len(listed) < given else "",
        columns.played(),
    )
    topology.is_drawn, topology.is_typed = records.edges.lines is not None, not records.keyed
    note_doubts(columns, listed, records.keyed)
    columns.account_for_all()
    for name, message, of_loads in records.caveats:
        reading.caveat(message, f"If that does not matter, give --accept {name}", of_loads)
    return topology


def finish(topology: Topology, reading: Reading) -> None:
    """Once all the layer's files and tables of sites are read."""
    with reading.located():
        _leave_out(topology, reading)
        lines.join_spans(topology, reading)
        if not topology.sites:
            raise MissingData("it holds no node")
    if topology.is_drawn and reading.kind == FIBERS:
        drawings.note_parts(topology, reading)
    elif topology.is_typed and reading.kind == FIBERS:
        spelling.note_slips(((edge.source, edge.target) for edge in topology.edges), reading)
    tell(topology, reading)


def tell(topology: Topology, reading: Reading) -> None:
    form, pairs, played = topology.log_line
    in_service = counted(sum(not edge.status for edge in topology.edges), reading.noun)
    nodes = counted(len(topology.sites), "site" if reading.kind == FIBERS else "router")
    reading.tell(f"{form}: {in_service}{pairs}, {nodes}{played}")


def site_names_in(records: Records, reading: Reading) -> set[str]:
    found = Columns(records.edges, reading).having("source", "target", "source_site", "target_site")
    if records.nodes:
        found += Columns(records.nodes, reading, of_nodes=True).having("name", "node", "city")
    return {as_text(cell) for column in found for cell in set(column.written) if not is_placeholder(cell)}


def typed_ends(columns: Columns) -> Ends:
    if not (ends := columns.ends()) or not columns.places:
        raise MissingData("it holds no edge: that takes a source and a target, with a row for each below")
    return ends


def _keyed_edges(columns: Columns, all_sites: list[Site]) -> list[Edge]:
    keys = {site.key for site in all_sites}
    ends = [
        [c if isinstance(c, str) else as_text(c) for c in column.cells] for column in columns.ends() or ()
    ]
    if columns.places and not ends:
        raise MissingData(f"{columns.places[0]}: expected a source and a target")
    listed = list(map(Edge, *ends, columns.places)) if ends else []
    for edge in listed:
        for end in (edge.source, edge.target):
            if not end and end not in keys:
                raise MissingData(f"{edge.place}: expected a source and a target")
            if end not in keys:
                raise UnknownName(f"{edge.place}: unknown node {shown(end)}")
    return listed


def _named_edges(columns: Columns, ends: Ends, records: Records) -> tuple[list[Site], list[Edge]]:
    pairs, site_of = routers.end_names(columns, ends)
    names = spelling.site_names(pairs, columns.reading)
    listed = [Edge(names[a], names[b], place) for (a, b), place in zip(pairs, columns.places, strict=True)]
    all_sites = [Site(name, name) for name in dict.fromkeys(names.values())]
    if records.nodes:
        sites.add_site_tables(
            all_sites, [Columns(records.nodes, columns.reading, of_nodes=True)], records.geographic
        )
    by_key = {site.key: site for site in all_sites}
    for router, site_name in site_of.items():
        by_key[names[router]].at = site_name
    for end in ("source", "target") if columns.having("source_lon", "target_lon") else ():
        for edge, position in zip(listed, sites.positions(columns, f"{end}_lon", f"{end}_lat"), strict=True):
            if position and abs(position[0]) <= 360 and abs(position[1]) <= 90:
                site = by_key[getattr(edge, end)]
                site.degrees = site.degrees or position
    return all_sites, listed


def _leave_out(topology: Topology, reading: Reading) -> None:
    if loops := [edge.place for edge in topology.edges if edge.source == edge.target]:
        reading.left_out(loops, "self-loop", "with both ends at one node")
        topology.edges = [edge for edge in topology.edges if edge.source != edge.target]
    if not reading.context.project.external and (
        peers := {site.key: site.name or site.key for site in topology.sites if site.external}
    ):
        reading.left_out(list(peers.values()), "external node", "and their edges")
        topology.sites = [site for site in topology.sites if not site.external]
        topology.edges = [e for e in topology.edges if e.source not in peers and e.target not in peers]
    if closed := {site.key: f"at a site that is {site.status}" for site in topology.sites if site.status}:
        for edge in topology.edges:
            edge.status = edge.status or closed.get(edge.source) or closed.get(edge.target, "")
    down = [edge.place for edge in topology.edges if edge.is_down and not edge.status]
    if down := down + [site.name or site.key for site in topology.sites if site.is_down]:
        reading.warn(f"read as down, so every failure comes on top: {listed(down, 3)}")
    note_left_out(
        reading, reading.noun, ((edge.place, edge.status) for edge in topology.edges if edge.status)
    )
