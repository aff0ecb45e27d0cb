"""Put a problem together from the entries of a project: files, graphs and the names of plants."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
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
from survmap.formats.applying.problems import as_topology, demands_of
from survmap.formats.applying.topology import Site, Topology
from survmap.formats.candidates import readings_of, records_in
from survmap.formats.description import Entry
from survmap.formats.detect import Content
from survmap.formats.guessing.decimal_marks import with_decimal_marks
from survmap.formats.guessing.demands import describe_demands
from survmap.formats.guessing.directions import directions_among
from survmap.formats.guessing.guess import Guess
from survmap.formats.guessing.remarks import without_remarks
from survmap.formats.guessing.side_tables import (
    describe_groups,
    describe_routers,
    describe_routes,
    describe_sites,
)
from survmap.formats.joining import groups, risk_tables
from survmap.formats.joining.demands import demands_in
from survmap.formats.joining.ip_layer import IpLayer
from survmap.formats.joining.link_routes import LinkRoutes
from survmap.formats.joining.plant import Plant
from survmap.formats.named_plants import named_plant
from survmap.formats.project.describing import described, described_layer
from survmap.formats.reading import ImportContext, Reading
from survmap.formats.records import Demands, Records, Table
from survmap.formats.roles import DEMANDS, FIBERS, LINKS, RISKS, ROUTERS, ROUTES, SITES
from survmap.formats.source import Source, name_of
from survmap.maps.disasters import check_radius
from survmap.maps.groups import with_disasters, with_trenches
from survmap.model.caveats import caveats_on, refuse_caveats
from survmap.model.collector import collector_paused
from survmap.model.errors import BadUsage, MissingData, SurvmapError, counted
from survmap.model.problem.elements import Additions, Demand, Srlg
from survmap.model.problem.mapping_problem import MappingProblem


def both_layers(reading: Reading) -> MappingProblem:
    """From one file that holds them both."""
    with reading.located():
        content = Source(reading).layer()
        if isinstance(content, MappingProblem):
            return reading.of_problem_file(content)
        if content.upper is None:
            raise MissingData(
                'this is one layer, not a problem with "fibers" and "links": '
                "give it as --physical, with --logical"
            )
    above = replace(reading.beside(LINKS), is_plant_too=True)
    return _Assembly(reading.context).problem([(content, reading)], [(content, above)])


def assembled(context: ImportContext) -> MappingProblem:
    project, assembly = context.project, _Assembly(context)
    if project.disasters is not None:
        check_radius(project.disasters)
    with context.told(), collector_paused():
        problem = assembly.problem(assembly.contents(FIBERS), assembly.contents(LINKS))
        problem.account.require(*problem.failures)
    if project.strict:
        refuse_caveats(caveats_on(problem, problem.failures, with_loads=bool(problem.demands)))
    return problem


class _Assembly:
    def __init__(self, context: ImportContext) -> None:
        self._context, self._project = context, context.project
        self._plant_rows: dict[str, object] = {}
        self._site_tables: list[tuple[Table, Reading]] = []

    def _readings(self, kind: str) -> list[Reading]:
        return [Reading(name_of(e.file, kind), e, self._context) for e in self._project.of_kind(kind)]

    def contents(self, kind: str) -> list[tuple[Content, Reading]]:
        found: list[tuple[Content, Reading]] = []
        sources = []
        for reading in self._readings(kind):
            is_plant_too = kind == LINKS and _is_in(reading.entry, self._project.of_kind(FIBERS))
            reading = replace(reading, is_plant_too=is_plant_too)
            with reading.located():
                content: Content | None = None if os.path.isfile(reading.path) else named_plant(reading.path)
                if content is None:
                    sources.append(source := Source(reading))
                    content = source.layer()
            found.append((content, reading))
        for source in sources:
            with source.reading.located():
                self._context.side_sheets += source.side_sheets()
        return found

    def _tables(self, kind: str, read: Callable[[Source], Table]) -> list[tuple[Table, Reading]]:
        tables = [found for found in self._context.side_sheets if found[1].kind == kind]
        for reading in self._readings(kind):
            with reading.located():
                table = read(Source(reading))
            # A sheet that was found beside a layer may be named as well.
            tables = [
                (t, r)
                for t, r in tables
                if not table.sheet or (r.path, t.sheet) != (reading.path, table.sheet)
            ]
            tables.append((table, reading))
        return tables

    def _described(self, table: Table, reading: Reading, guesser: Callable[[Guess], Table]) -> Table:
        table = described(table, reading, guesser)
        self._context.described.append((reading, table, None))
        return table

    def problem(
        self, below: list[tuple[Content, Reading]], above: list[tuple[Content, Reading]]
    ) -> MappingProblem:
        context, project = self._context, self._project
        if any(isinstance(content, Records) and content.edges.lines is not None for content, _ in below):
            self._note_site_names(above)
        self._site_tables = self._tables(SITES, Source.sites)
        topology, reading = self._layer(below, None)
        with reading.located():
            plant = Plant(topology, reading)
        upper, layers = self._ip_layer(above, plant)
        self._add_groups([(topology, reading), *layers], plant, upper)
        demands = self._demands(above, upper)
        with reading.located():
            srlgs = _risk_groups(plant, reading)
        self._note_candidates(plant)
        context.finish()
        failures = project.failures
        if failures is None:
            failures = "span" if srlgs or any(purpose == "span" for purpose, _ in context.unread) else "link"
        added = Additions((layers[0][0] if layers else topology).added.links, topology.added.fibers)
        with reading.located():
            return MappingProblem(
                plant.nodes,
                plant.fibers,
                upper.links,
                srlgs,
                failures,
                demands,
                routers=upper.routers,
                bundles=upper.bundles,
                domains=upper.domains,
                down=plant.down | upper.down,
                caveats=list(context.caveats),
                account=replace(
                    context.import_log(), other_names=(*plant.other_names(), *upper.other_names())
                ),
                added=added,
            )

    def _note_candidates(self, plant: Plant) -> None:
        """Only a repair reads them. Here they are only described, for --column and for init."""
        aside = ImportContext(self._project)
        for reading in readings_of(aside):
            edges = None
            with suppress(SurvmapError):
                edges = described_layer(records_in(reading), reading, plant).edges
            self._context.described.append((reading, edges, None))
        self._context.headings_seen |= aside.headings_seen

    def _note_site_names(self, above: list[tuple[Content, Reading]]) -> None:
        """Which points of a drawing are sites depends on the names that the links use."""
        names = self._context.site_names
        for content, reading in above:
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

    def _layer(
        self, contents: list[tuple[Content, Reading]], plant: Plant | None
    ) -> tuple[Topology, Reading]:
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

    def _drawn_sites(self, contents: list[tuple[Content, Reading]]) -> list[Site]:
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
                    table = self._described(
                        table, reading, partial(describe_sites, names=names, with_risks=kind == FIBERS)
                    )
                self._site_tables[number] = table, reading
                tables.append(Columns(table, replace(reading, is_plant_too=False)))
            elif kind == LINKS and _is_in(reading.entry, [each.entry for each in readings]):
                tables.append(Columns(table, replace(reading, is_plant_too=True)))
        add_site_tables(sites, tables)

    def _ip_layer(
        self, above: list[tuple[Content, Reading]], plant: Plant
    ) -> tuple[IpLayer, list[tuple[Topology, Reading]]]:
        project = self._project
        routers: list[Site] = []
        aliases = dict(project.aliases)
        for table, reading in self._tables(ROUTERS, Source.routers):
            with reading.located():
                routers += (found := routers_in(self._described(table, reading, describe_routers), reading))
            if not reading.entry.lenient:
                aliases |= {router.key: router.at or "" for router in found}
        upper = IpLayer(plant, replace(project, aliases=aliases))
        if not above:
            if project.of_kind(ROUTES):
                raise BadUsage("a table of routes needs the links that it is about: give --logical too")
            return upper, []
        topology, reading = self._layer(above, plant)
        with reading.located():
            site_of = upper.place(topology, routers, reading)
        self._add_routes(LinkRoutes(topology.edges, site_of, plant))
        with reading.located():
            upper.join(topology, reading)
            if topology.edges and not upper.links:
                raise MissingData(
                    "no IP link is left of those that it lists, so there is no network to judge"
                )
        return upper, [(topology, reading)]

    def _add_routes(self, routes: LinkRoutes) -> None:
        tables = self._tables(ROUTES, Source.routes)
        for table, reading in tables:
            with reading.located():
                routes.add(
                    self._described(table, reading, partial(describe_routes, links=routes.names)), reading
                )
        if tables:
            routes.doubt_the_rest(tables[-1][1])

    def _add_groups(self, layers: list[tuple[Topology, Reading]], plant: Plant, upper: IpLayer) -> None:
        for topology, reading in layers:
            if not reading.is_plant_too:
                stated = [srlg for srlg in topology.srlgs if srlg.links or srlg.routers]
                risk_tables.add_links_and_routers(stated, reading, plant, upper)
                for table in topology.groups:
                    risk_tables.add_stated(with_decimal_marks(table), reading, plant, upper)
        for table, reading in self._tables(RISKS, Source.groups):
            advice = f". If the sheet holds no risks, give --column ignore={table.sheet}"
            with _deferring(reading, "span", after=advice):
                risk_tables.add_groups(
                    self._described(table, reading, describe_groups), reading, plant, upper
                )

    def _demands(self, above: list[tuple[Content, Reading]], upper: IpLayer) -> list[Demand]:
        """Without a table of them, those in the IP layer's file. A fault there stops only work on traffic."""
        demands: list[Demand] = []
        readings = self._readings(DEMANDS)
        for content, reading in [(None, reading) for reading in readings] or above:
            if content is not None:
                reading = reading.beside(DEMANDS, lenient=True)
            with _deferring(reading, "traffic", "its demands are not read: "):
                if found := Source(reading).demands() if content is None else _own_demands(content):
                    table = described(found.table, reading, describe_demands)
                    demands += demands_in(
                        replace(found, table=without_remarks(table, reading)), reading, upper
                    )
                    if content is None or any(table.description.columns):
                        self._context.described.append((reading, table, None))
        if readings and not demands:
            readings[0].defer("traffic", "it holds no demand above 0 between two routers")
        return demands


@contextmanager
def _deferring(reading: Reading, purpose: str, before: str = "", after: str = "") -> Iterator[None]:
    """A fault in a lenient entry stops only the work that has this purpose."""
    with reading.located():
        try:
            yield
        except SurvmapError as error:
            if not reading.entry.lenient:
                raise
            reading.defer(purpose, f"{before}{error}{after}")


def _topology_in(records: Records, reading: Reading, other_sites: list[Site]) -> Topology:
    if records.edges.lines is not None and not records.keyed:
        records = replace(records, edges=without_shapeless(records.edges, reading))
    if not (records.keyed and records.nodes) and not layer.is_bare_drawing(records, reading):
        records = replace(records, edges=without_remarks(records.edges, reading))
    directions = partial(
        directions_among, table=records.edges, reading=reading, are_marked=records.directed is not None
    )
    return layer.topology_in(records, reading, directions, other_sites)


def _own_demands(content: Content) -> Demands | None:
    return demands_of(content) if isinstance(content, MappingProblem) else (content.upper or content).demands


def _is_in(entry: Entry, others: list[Entry]) -> bool:
    """Whether its file is that of one of the others."""
    if not isinstance(entry.file, str):
        return any(entry.file is other.file for other in others)
    return os.path.realpath(entry.file) in [
        os.path.realpath(o.file) for o in others if isinstance(o.file, str)
    ]


def _risk_groups(plant: Plant, reading: Reading) -> list[Srlg]:
    context, disasters = reading.context, reading.context.project.disasters
    srlgs = plant.groups.settled(reading, (fiber.id for fiber in plant.fibers))
    srlgs = with_trenches(srlgs, plant.fibers, context.project.trenches, plant.drawn_as, context.read.append)
    if disasters is not None:
        srlgs = with_disasters(srlgs, plant.nodes, plant.fibers, disasters)
        found = sum(srlg.radius_km == disasters for srlg in srlgs)
        context.read.append(
            f"{counted(found, 'disaster')} cover what a disk of {disasters:g} km radius can take"
        )
        if straight := sum(not fiber.geometry for fiber in plant.fibers):
            reading.warn(f"for disasters, what is not drawn runs straight: {counted(straight, 'fiber')}")
    context.read.append(groups.described(srlgs))
    return srlgs
