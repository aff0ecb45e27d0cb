"""One topology for each layer, from all the files that hold its parts and the tables of its sites."""

from dataclasses import replace
from functools import partial

from survmap.formats.applying import layer
from survmap.formats.applying.bare_drawings import drawn_sites
from survmap.formats.applying.by_role.routers import routers_in
from survmap.formats.applying.by_role.sites import add_site_tables
from survmap.formats.applying.columns import Columns
from survmap.formats.applying.doubts import note_one_way
from survmap.formats.applying.drawings import without_shapeless
from survmap.formats.applying.merging import merged
from survmap.formats.applying.problems import as_topology
from survmap.formats.applying.topology import Site, Topology
from survmap.formats.detect import Content
from survmap.formats.guessing.directions import directions_among
from survmap.formats.guessing.remarks import without_remarks
from survmap.formats.guessing.side_tables import (
    describe_routers,
    describe_sites,
)
from survmap.formats.joining.plant import Plant
from survmap.formats.opening import Contents, described_and_noted, is_in, side_tables
from survmap.formats.project.describing import described, described_layer
from survmap.formats.reading import ImportContext, Reading
from survmap.formats.records import Records
from survmap.formats.roles import FIBERS, LINKS, ROUTERS, SITES
from survmap.formats.source import Source
from survmap.model.problem.mapping_problem import MappingProblem


class Topologies:
    """The plant is read first. What it has taken from a file is not taken again for the links."""

    def __init__(self, context: ImportContext, below: Contents, above: Contents) -> None:
        self._context, self._below, self._above = context, below, above
        self._plant_rows: dict[str, object] = {}
        if any(isinstance(content, Records) and content.edges.lines is not None for content, _ in below):
            self._note_site_names()
        self._site_tables = side_tables(context, SITES, Source.sites)

    def of_fibers(self) -> tuple[Topology, Reading]:
        return self._layer(self._below, None)

    def of_links(self, plant: Plant) -> tuple[Topology, Reading]:
        return self._layer(self._above, plant)

    def _note_site_names(self) -> None:
        """Which points of a drawing are sites depends on the names that the links use."""
        names = self._context.site_names
        for content, reading in self._above:
            if isinstance(content, MappingProblem):
                names.update(map(content.node_of, content.routers))
            elif not reading.is_plant_too:
                with reading.located():
                    names |= layer.site_names_in(
                        described_layer(content.upper or content, reading, None), reading
                    )
        for table, reading in self._context.side_sheets:
            if reading.kind == ROUTERS:
                names.update(
                    site.at or "" for site in routers_in(described(table, reading, describe_routers), reading)
                )

    def _layer(self, contents: Contents, plant: Plant | None) -> tuple[Topology, Reading]:
        contents = [
            (self._described_layer(content, reading, plant), reading) for content, reading in contents
        ]
        drawn = [] if plant else self._drawn_sites(contents)
        parts = []
        for content, reading in contents:
            with reading.located():
                if isinstance(content, MappingProblem):
                    parts.append((as_topology(content, reading), reading))
                    continue
                parts.append((part := _topology_in(content, reading, drawn), reading))
            if plant and reading.is_plant_too and content.edges.places == self._plant_rows.get(reading.path):
                for edge in part.edges:  # The same rows gave the fibers, and it is they that have the risks.
                    edge.srlgs, edge.unavailability = (), None
            self._plant_rows.setdefault(reading.path, content.edges.places)
        topology, together = merged(parts)
        if any(reading.entry.repeated_ids == "same" for _, reading in parts):
            alone = [edge for edge in topology.edges if not edge.is_listed_both_ways]
            if both_ways := len(topology.edges) - len(alone):
                note_one_way(alone, both_ways, together)
        self._add_sites(topology.sites, [reading for _, reading in contents])
        layer.finish(topology, together)
        return topology, together

    def _described_layer(self, content: Content, reading: Reading, plant: Plant | None) -> Content:
        if isinstance(content, MappingProblem):
            self._context.described.append((reading, None, None))
            return content
        with reading.located():
            records = described_layer(content.upper or content if plant else content, reading, plant)
        self._context.described.append((reading, records.edges, records.nodes))
        return records

    def _drawn_sites(self, contents: Contents) -> list[Site]:
        """The points of all the plant's maps and tables of sites, if the lines of some map name no ends."""
        maps = [
            (c, reading) for c, reading in contents if isinstance(c, Records) and c.edges.lines is not None
        ]
        bare = [
            (c, r)
            for c, r in maps
            if layer.is_bare_drawing(replace(c, edges=without_shapeless(c.edges, r)), r)
        ]
        if not bare or len(contents) + len(self._site_tables) == 1:
            return []
        tables = [(records.nodes, reading) for records, reading in bare]
        guesser = partial(describe_sites, names=self._context.site_names, with_risks=True)
        found = []
        for table, reading in tables + [
            entry for entry in self._site_tables if entry[1].entry.layer == FIBERS
        ]:
            with reading.located():
                if table and reading.kind == SITES:
                    table = described(table, reading, guesser)
                found += drawn_sites(table, reading)
        return found

    def _add_sites(self, sites: list[Site], readings: list[Reading]) -> None:
        """A table of the plant's sites speaks of the links' ends too, if it stands in the links' file."""
        kind, tables = readings[0].kind, []
        for number, (table, reading) in enumerate(self._site_tables):
            if reading.entry.layer == kind:
                names = [site.name or site.key for site in sites]
                with reading.located():
                    table = described_and_noted(
                        table, reading, partial(describe_sites, names=names, with_risks=kind == FIBERS)
                    )
                self._site_tables[number] = table, reading
                tables.append(Columns(table, replace(reading, is_plant_too=False)))
            elif kind == LINKS and is_in(reading.entry, [each.entry for each in readings]):
                tables.append(Columns(table, replace(reading, is_plant_too=True)))
        add_site_tables(sites, tables)


def _topology_in(records: Records, reading: Reading, other_sites: list[Site]) -> Topology:
    if records.edges.lines is not None and not records.keyed:
        records = replace(records, edges=without_shapeless(records.edges, reading))
    if not (records.keyed and records.nodes) and not layer.is_bare_drawing(records, reading):
        records = replace(records, edges=without_remarks(records.edges, reading))
    directions = partial(
        directions_among, table=records.edges, reading=reading, are_marked=records.directed is not None
    )
    return layer.topology_in(records, reading, directions, other_sites)
