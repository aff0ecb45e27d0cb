"""Put the layers of a problem together, from files, graphs and the names of plants."""

import os
from collections import abc
from collections.abc import Sequence
from typing import Any

from survmap.formats.detect import Source, name_of
from survmap.formats.files import PathLike
from survmap.formats.pipeline import groups, side_tables
from survmap.formats.pipeline.demands import demands_in
from survmap.formats.pipeline.joining import Matching, join, router_finder
from survmap.formats.pipeline.layer import layer_from
from survmap.formats.pipeline.plant import Plant
from survmap.formats.pipeline.reading import Intake, Reading, check_metres
from survmap.formats.pipeline.records import Demands, Records
from survmap.formats.pipeline.topology import Topology
from survmap.formats.readers.problems import as_topology, demands_of
from survmap.instances.named import named_plant
from survmap.maps.disasters import check_radius
from survmap.maps.groups import with_disasters, with_trenches
from survmap.model.collector import collector_paused
from survmap.model.elements import Additions, Demand, Link
from survmap.model.errors import MissingData, SurvmapError, counted, located
from survmap.model.problem import MappingProblem


def both_layers(path: PathLike, reading: Reading) -> MappingProblem:
    """From one file that holds them both."""
    content = Source(path, reading).layer()
    if isinstance(content, MappingProblem):
        return reading.of_problem_file(content)
    if content.upper is None:
        raise MissingData(
            'this is one layer, not a problem with "fibers" and "links": '
            "give it as --physical, with --logical"
        )
    plant = _plant(content, reading, external=True)
    upper = _Upper(plant, Matching())
    upper.read_links(content, reading.as_layer("logical"), external=True)
    upper.read_own_demands()
    return _problem(plant, upper, reading, None)


def assembled(
    intake: Intake, physical: Any, logical: Any, srlgs: Any, aliases: Any, demands: Any, *,
    nearest_km: float | None, skip_unmatched: bool, external: bool, failures: Sequence[str] | None,
    trenches: float, disasters: float | None,
) -> MappingProblem:  # fmt: skip
    check_metres("trenches", trenches)
    if disasters is not None:
        check_radius(disasters)

    def reading_of(given: Any, layer: str) -> Reading:
        return Reading(name_of(given, layer), layer, intake)

    with intake.told(), collector_paused():
        with located((below := reading_of(physical, "physical")).path):
            plant = _plant(_content(physical, below), below, external)
        if srlgs is not None:
            with located((reading := reading_of(srlgs, "srlgs")).path):
                side_tables.add_groups(Source(srlgs, reading).groups(), reading, plant)
        if aliases is not None and not isinstance(aliases, abc.Mapping):
            with located((reading := reading_of(aliases, "aliases")).path):
                aliases = side_tables.aliases_in(Source(aliases, reading).aliases(), reading)
        upper = _Upper(plant, Matching(aliases or {}, nearest_km, skip_unmatched))
        if logical is not None:
            with located((reading := reading_of(logical, "logical")).path):
                upper.read_links(_content(logical, reading), reading, external)
        if demands is None:
            upper.read_own_demands()
        else:
            with located((reading := reading_of(demands, "demands")).path):
                upper.read_demands(Source(demands, reading).demands(), reading)
        with located(below.path):
            problem = _problem(plant, upper, below, failures, trenches, disasters)
        problem.account.require(*problem.failures)
        return problem


class _Upper:
    """The IP layer and its traffic, joined to the plant."""

    def __init__(self, plant: Plant, matching: Matching) -> None:
        self._plant, self._matching = plant, matching
        self._site_of = router_finder(plant, None, {}, [], matching)
        self._read: tuple[Records | MappingProblem, Reading] | None = None
        self.links: list[Link] = []
        self.demands: list[Demand] = []
        self.added_links: Sequence[str] = ()

    def read_links(self, content: Records | MappingProblem, reading: Reading, external: bool) -> None:
        topology = _topology(content, reading, external)
        self.links, sites = join(self._plant, topology, self._matching, reading)
        self._site_of = router_finder(self._plant, topology, sites, self.links, self._matching)
        self._read, self.added_links = (content, reading), topology.added.links

    def read_demands(self, found: Demands, reading: Reading) -> None:
        self.demands = demands_in(found, reading, self._site_of, self._matching.skip_unmatched)

    def read_own_demands(self) -> None:
        """Those in the IP layer's file. Nobody asked for them, so a fault stops only work on traffic."""
        if self._read is None:
            return
        content, reading = self._read
        try:
            found = (
                demands_of(content)
                if isinstance(content, MappingProblem)
                else (content.upper or content).demands
            )
            if found:
                self.read_demands(found, reading.as_layer("demands"))
        except SurvmapError as error:
            reading.defer("traffic", f"its demands are not read: {error}")


def _content(given: Any, reading: Reading) -> Records | MappingProblem:
    return (not os.path.isfile(reading.path) and named_plant(reading.path)) or Source(given, reading).layer()


def _topology(content: Records | MappingProblem, reading: Reading, external: bool) -> Topology:
    if isinstance(content, MappingProblem):
        return as_topology(content, reading)
    return layer_from(
        content.upper if reading.layer == "logical" and content.upper else content, reading, external
    )


def _plant(content: Records | MappingProblem, reading: Reading, external: bool) -> Plant:
    plant = Plant(_topology(content, reading, external), reading)
    for table in plant.topology.groups:
        try:
            side_tables.add_groups(table, reading, plant)
        except SurvmapError as error:
            reading.defer("span", f"{error}. If the sheet holds no risks, give --column ignore={table.sheet}")
    return plant


def _problem(
    plant: Plant,
    upper: _Upper,
    reading: Reading,
    failures: Sequence[str] | None,
    trenches: float = 0,
    disasters: float | None = None,
) -> MappingProblem:
    intake = reading.intake
    srlgs = plant.groups.settled(reading, (fiber.id for fiber in plant.fibers))
    srlgs = with_trenches(srlgs, plant.fibers, trenches, plant.drawn_as, intake.read.append)
    if disasters is not None:
        srlgs = with_disasters(srlgs, plant.nodes, plant.fibers, disasters)
        found = sum(srlg.radius_km == disasters for srlg in srlgs)
        intake.read.append(
            f"{counted(found, 'disaster')} cover what a disk of {disasters:g} km radius can take"
        )
        if straight := sum(not fiber.geometry for fiber in plant.fibers):
            reading.warn(f"for disasters, what is not drawn runs straight: {counted(straight, 'fiber')}")
    intake.read.append(groups.described(srlgs))
    intake.finish()
    if failures is None:
        failures = ["span" if srlgs or any(purpose == "span" for purpose, _ in intake.unread) else "link"]
    added = Additions(tuple(upper.added_links), plant.topology.added.fibers)
    return MappingProblem(
        plant.nodes,
        plant.fibers,
        upper.links,
        srlgs,
        failures,
        upper.demands,
        account=intake.import_log(),
        added=added,
    )
