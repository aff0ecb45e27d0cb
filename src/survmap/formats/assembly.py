"""Put a problem together from the entries of a project: files, graphs and the names of plants."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from survmap.formats.applying.by_role.routers import routers_in
from survmap.formats.applying.problems import demands_of
from survmap.formats.applying.topology import Site, Topology
from survmap.formats.candidates import records_in
from survmap.formats.detect import Content
from survmap.formats.guessing.decimal_marks import with_decimal_marks
from survmap.formats.guessing.demands import describe_demands
from survmap.formats.guessing.remarks import without_remarks
from survmap.formats.guessing.side_tables import (
    describe_groups,
    describe_routers,
    describe_routes,
)
from survmap.formats.joining import groups, risk_tables
from survmap.formats.joining.demands import demands_in
from survmap.formats.joining.ip_layer import IpLayer
from survmap.formats.joining.link_routes import LinkRoutes
from survmap.formats.joining.plant import Plant
from survmap.formats.opening import Contents, described_and_noted, layer_contents, readings_of, side_tables
from survmap.formats.project.describing import described, described_layer
from survmap.formats.reading import ImportContext, Reading
from survmap.formats.records import Demands
from survmap.formats.roles import CANDIDATES, DEMANDS, FIBERS, LINKS, RISKS, ROUTERS, ROUTES
from survmap.formats.source import Source
from survmap.formats.topologies import Topologies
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
    return _Assembly(reading.context, [(content, reading)], [(content, above)]).problem()


def assembled(context: ImportContext) -> MappingProblem:
    project = context.project
    if project.disasters is not None:
        check_radius(project.disasters)
    with context.told(), collector_paused():
        below, above = layer_contents(context, FIBERS), layer_contents(context, LINKS)
        problem = _Assembly(context, below, above).problem()
        problem.account.require(*problem.failures)
    if project.strict:
        refuse_caveats(caveats_on(problem, problem.failures, with_loads=bool(problem.demands)))
    return problem


class _Assembly:
    def __init__(self, context: ImportContext, below: Contents, above: Contents) -> None:
        self._context, self._project, self._above = context, context.project, above
        self._topologies = Topologies(context, below, above)

    def problem(self) -> MappingProblem:
        context, project = self._context, self._project
        topology, reading = self._topologies.of_fibers()
        with reading.located():
            plant = Plant(topology, reading)
        upper, layers = self._ip_layer(plant)
        self._add_groups([(topology, reading), *layers], plant, upper)
        demands = self._demands(upper)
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
        for reading in readings_of(aside, CANDIDATES):
            edges = None
            with suppress(SurvmapError):
                edges = described_layer(records_in(reading), reading, plant).edges
            self._context.described.append((reading, edges, None))
        self._context.headings_seen |= aside.headings_seen

    def _ip_layer(self, plant: Plant) -> tuple[IpLayer, list[tuple[Topology, Reading]]]:
        project = self._project
        routers: list[Site] = []
        aliases = dict(project.aliases)
        for table, reading in side_tables(self._context, ROUTERS, Source.routers):
            with reading.located():
                found = routers_in(described_and_noted(table, reading, describe_routers), reading)
            routers += found
            if not reading.entry.lenient:
                aliases |= {router.key: router.at or "" for router in found}
        upper = IpLayer(plant, replace(project, aliases=aliases))
        if not self._above:
            if project.of_kind(ROUTES):
                raise BadUsage("a table of routes needs the links that it is about: give --logical too")
            return upper, []
        topology, reading = self._topologies.of_links(plant)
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
        tables = side_tables(self._context, ROUTES, Source.routes)
        for table, reading in tables:
            with reading.located():
                routes.add(
                    described_and_noted(table, reading, partial(describe_routes, links=routes.names)), reading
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
        for table, reading in side_tables(self._context, RISKS, Source.groups):
            advice = f". If the sheet holds no risks, give --column ignore={table.sheet}"
            with _deferring(reading, "span", after=advice):
                risk_tables.add_groups(
                    described_and_noted(table, reading, describe_groups), reading, plant, upper
                )

    def _demands(self, upper: IpLayer) -> list[Demand]:
        """Without a table of them, those in the IP layer's file. A fault there stops only work on traffic."""
        demands: list[Demand] = []
        readings = readings_of(self._context, DEMANDS)
        for content, reading in [(None, reading) for reading in readings] or self._above:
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


def _own_demands(content: Content) -> Demands | None:
    return demands_of(content) if isinstance(content, MappingProblem) else (content.upper or content).demands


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
