"""Put the layers of a problem together, from files, graphs and the names of plants."""

import os
from collections import abc
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from survmap.formats.applying.layer import layer_from, site_names_in
from survmap.formats.applying.problems import as_topology, demands_of
from survmap.formats.applying.routers import routers_in
from survmap.formats.applying.topology import Topology
from survmap.formats.detect import Source, name_of
from survmap.formats.files import PathLike, without_sheet
from survmap.formats.joining import groups, risk_tables
from survmap.formats.joining.demands import demands_in
from survmap.formats.joining.ip_layer import IpLayer
from survmap.formats.joining.placing import Matching
from survmap.formats.joining.plant import Plant
from survmap.formats.reading import ImportContext, Reading, check_metres
from survmap.formats.records import Records
from survmap.instances.named import named_plant
from survmap.maps.disasters import check_radius
from survmap.maps.groups import with_disasters, with_trenches
from survmap.model.collector import collector_paused
from survmap.model.elements import Additions, Demand, Srlg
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
    layers = _Layers(content, reading, external=True)
    layers.read_links(content, replace(reading, layer="logical", is_plant_too=True))
    layers.read_own_groups()
    layers.read_own_demands()
    return layers.problem(None)


def assembled(
    context: ImportContext, physical: Any, logical: Any, srlgs: Any, aliases: Any, demands: Any, *,
    nearest_km: float | None, skip_unmatched: bool, external: bool, failures: Sequence[str] | None,
    trenches: float, disasters: float | None, merge_routers: bool,
) -> MappingProblem:  # fmt: skip
    check_metres("trenches", trenches)
    if disasters is not None:
        check_radius(disasters)

    def reading_of(given: Any, layer: str) -> Reading:
        return Reading(name_of(given, layer), layer, context)

    with context.told(), collector_paused():
        with located((below := reading_of(physical, "physical")).path):
            plant = _content(physical, below)
        links = None
        if logical is not None:
            above = replace(reading_of(logical, "logical"), is_plant_too=_is_one_file(physical, logical))
            if isinstance(plant, Records) and plant.edges.lines is not None:
                # Which points of a drawing are sites depends on the names that the links use.
                with located(above.path):
                    context.site_names.update(_names_in(links := _content(logical, above), above))
        with located(below.path):
            layers = _Layers(plant, below, external)
        described = []
        if aliases is not None and not isinstance(aliases, abc.Mapping):
            with located((reading := reading_of(aliases, "aliases")).path):
                described = routers_in(Source(aliases, reading).aliases(), reading)
            aliases = {router.key: router.at for router in described}
        layers.upper = IpLayer(
            layers.plant, Matching(aliases or {}, nearest_km, skip_unmatched, merge_routers), described
        )
        if logical is not None:
            with located(above.path):
                layers.read_links(links or _content(logical, above), above)
        layers.read_own_groups()
        if srlgs is not None:
            with located((reading := reading_of(srlgs, "srlgs")).path):
                risk_tables.add_groups(Source(srlgs, reading).groups(), reading, layers.plant, layers.upper)
        if demands is None:
            layers.read_own_demands()
        else:
            with located((reading := reading_of(demands, "demands")).path):
                layers.demands = demands_in(Source(demands, reading).demands(), reading, layers.upper)
            if not layers.demands:
                reading.defer("traffic", "it holds no demand above 0 between two routers")
        with located(below.path):
            problem = layers.problem(failures, trenches, disasters)
        problem.account.require(*problem.failures)
        return problem


class _Layers:
    """The plant, and then what is joined to it."""

    def __init__(self, content: Records | MappingProblem, reading: Reading, external: bool) -> None:
        self._external = external
        self._topologies = [(_topology(content, reading, external), reading)]
        self._logical: tuple[Records | MappingProblem, Reading] | None = None
        self.plant = Plant(*self._topologies[0])
        self.upper = IpLayer(self.plant, Matching())
        self.demands: list[Demand] = []

    def read_links(self, content: Records | MappingProblem, reading: Reading) -> None:
        topology = _topology(content, reading, self._external)
        if reading.is_plant_too and _places(topology) == _places(self.plant.topology):
            for edge in topology.edges:  # The same rows gave the fibers, and it is they that have the risks.
                edge.srlgs, edge.unavailability = (), None
        self.upper.join(topology, routers_in(topology.routers, reading) if topology.routers else [], reading)
        if topology.edges and not self.upper.links:
            raise MissingData("no IP link is left of those that it lists, so there is no network to judge")
        self._topologies.append((topology, reading))
        self._logical = content, reading

    def read_own_groups(self) -> None:
        """Those in the layers' own files."""
        for topology, reading in self._topologies:
            if reading.is_plant_too:
                continue
            stated = [srlg for srlg in topology.srlgs if srlg.links or srlg.routers]
            risk_tables.add_links_and_routers(stated, reading, self.plant, self.upper)
            for table in topology.groups:
                try:
                    risk_tables.add_groups(table, reading, self.plant, self.upper)
                except SurvmapError as error:
                    advice = f"If the sheet holds no risks, give --column ignore={table.sheet}"
                    reading.defer("span", f"{error}. {advice}")

    def read_own_demands(self) -> None:
        """Those in the IP layer's file. Nobody asked for them, so a fault stops only work on traffic."""
        if self._logical is None:
            return
        content, reading = self._logical
        try:
            found = (
                demands_of(content)
                if isinstance(content, MappingProblem)
                else (content.upper or content).demands
            )
            if found:
                self.demands = demands_in(found, reading.as_layer("demands"), self.upper)
        except SurvmapError as error:
            reading.defer("traffic", f"its demands are not read: {error}")

    def problem(
        self, failures: Sequence[str] | None, trenches: float = 0, disasters: float | None = None
    ) -> MappingProblem:
        plant, upper, reading = self.plant, self.upper, self._topologies[0][1]
        context = reading.context
        srlgs = _risk_groups(plant, reading, trenches, disasters)
        context.finish()
        if failures is None:
            failures = [
                "span" if srlgs or any(purpose == "span" for purpose, _ in context.unread) else "link"
            ]
        added = Additions(self._topologies[-1][0].added.links, plant.topology.added.fibers)
        return MappingProblem(
            plant.nodes, plant.fibers, upper.links, srlgs, failures, self.demands, routers=upper.routers,
            bundles=upper.bundles, caveats=list(context.caveats), account=context.import_log(), added=added,
        )  # fmt: skip


def _names_in(content: Records | MappingProblem, reading: Reading) -> set[str]:
    if isinstance(content, MappingProblem):
        return set(map(content.node_of, content.routers))
    return set() if reading.is_plant_too else site_names_in(content.upper or content, reading)


def _is_one_file(physical: Any, logical: Any) -> bool:
    if isinstance(physical, str | os.PathLike) and isinstance(logical, str | os.PathLike):
        return len({os.path.realpath(without_sheet(os.fspath(path))[0]) for path in (physical, logical)}) == 1
    return physical is logical


def _places(topology: Topology) -> list[str]:
    return [edge.place for edge in topology.edges]


def _content(given: Any, reading: Reading) -> Records | MappingProblem:
    return (not os.path.isfile(reading.path) and named_plant(reading.path)) or Source(given, reading).layer()


def _topology(content: Records | MappingProblem, reading: Reading, external: bool) -> Topology:
    if isinstance(content, MappingProblem):
        return as_topology(content, reading)
    return layer_from(
        content.upper if reading.layer == "logical" and content.upper else content, reading, external
    )


def _risk_groups(plant: Plant, reading: Reading, trenches: float, disasters: float | None) -> list[Srlg]:
    context = reading.context
    srlgs = plant.groups.settled(reading, (fiber.id for fiber in plant.fibers))
    srlgs = with_trenches(srlgs, plant.fibers, trenches, plant.drawn_as, context.read.append)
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
