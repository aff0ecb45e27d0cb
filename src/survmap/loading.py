"""Problems and results from files, and back."""

import os
from collections import abc
from collections.abc import Iterable, Sequence
from typing import Any

from survmap.formats import files, outputs
from survmap.formats.detect import Source, name_of
from survmap.formats.files import PathLike
from survmap.formats.pipeline import groups, side_tables
from survmap.formats.pipeline.joining import Matching, join
from survmap.formats.pipeline.layer import layer_from
from survmap.formats.pipeline.plant import Plant
from survmap.formats.pipeline.reading import ColumnChoices, Intake, Reading
from survmap.formats.pipeline.records import Records
from survmap.formats.pipeline.topology import Topology
from survmap.formats.readers.problems import as_topology
from survmap.instances.named import named_plant
from survmap.model import wording
from survmap.model.collector import collector_paused
from survmap.model.elements import Link
from survmap.model.errors import SurvmapError, located
from survmap.model.problem import MappingProblem
from survmap.model.result import Result

Given = PathLike | Any
"""A path, a pandas DataFrame, or an igraph or NetworkX graph."""


def load_problem(path: PathLike) -> MappingProblem:
    """Read a problem file, or a Net2Plan design that holds both layers."""
    reading = Reading(name_of(path, "problem"))
    with reading.intake.told(), collector_paused(), located(reading.path):
        content = Source(path, reading).layer()
        if isinstance(content, MappingProblem):
            reading.tell(f"a survmap problem: {wording.contents(content)}")
            object.__setattr__(content, "account", reading.intake.account())  # replace would validate again.
            return content
        if content.upper is None:
            raise SurvmapError(
                'this is one layer, not a problem with "fibers" and "links": '
                "give it as --physical, with --logical"
            )
        plant = _plant(content, reading, external=True)
        above = reading.as_layer("logical")
        return _problem(
            plant, join(plant, layer_from(content.upper, above), Matching(), above), reading, None
        )


def load_result(path: PathLike) -> Result:
    """Read a result file. Its claims are not checked: that is what verify is for."""
    with located(path):
        text = files.decode(files.read_bytes(path), None, Reading(os.fspath(path)).warn)
        return Result.from_dict(files.parse_json(text))


def save(content: MappingProblem | Result, path: PathLike) -> None:
    """Write a problem or a result file, atomically. The path "-" is standard output."""
    with collector_paused():
        outputs.write_text(path, files.json_text(content.to_dict()))


def load_layers(
    physical: Given,
    logical: Given | None = None,
    *,
    srlgs: Given | None = None,
    failures: Sequence[str] | None = None,
    aliases: Given | abc.Mapping[str, str] | None = None,
    nearest_km: float | None = None,
    skip_unmatched: bool = False,
    external: bool = True,
    directions: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    column: ColumnChoices | None = None,
    status: Iterable[str] | str | None = None,
) -> MappingProblem:
    """Build a problem from a file, a DataFrame or a graph for each layer, or a name such as "nsfnet".

    A router's site is found by `aliases`, by name, and then within `nearest_km`. With `external`
    off, Topology Zoo peers are left out. `directions` ("merge" or "keep"), `encoding`, `decimal`
    ("point" or "comma"), `column` (headings by role) and `status` (those in service, or "all") settle
    what a table leaves open. `failures` includes "span" by default where there are SRLGs.
    The problem's `account` says what was read, left out and assumed.
    """
    intake = Intake(encoding=encoding, decimal=decimal, directions=directions, column=column, status=status)

    def reading_of(given: Given, layer: str) -> Reading:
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
        links = []
        if logical is not None:
            with located((reading := reading_of(logical, "logical")).path):
                upper = _topology(_content(logical, reading), reading, external)
                links = join(plant, upper, Matching(aliases or {}, nearest_km, skip_unmatched), reading)
        with located(below.path):
            problem = _problem(plant, links, below, failures)
        problem.account.require(*problem.failures)
        return problem


def _content(given: Given, reading: Reading) -> Records | MappingProblem:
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
    plant: Plant, links: list[Link], reading: Reading, failures: Sequence[str] | None
) -> MappingProblem:
    intake = reading.intake
    srlgs = plant.groups.settled(reading, (fiber.id for fiber in plant.fibers))
    intake.read.append(groups.described(srlgs))
    intake.finish()
    if failures is None:
        failures = ["span" if srlgs or any(purpose == "span" for purpose, _ in intake.unread) else "link"]
    return MappingProblem(plant.nodes, plant.fibers, links, srlgs, failures, account=intake.account())
