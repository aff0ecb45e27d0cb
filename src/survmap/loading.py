"""Problems and results from files, and back."""

import os
from collections import abc
from collections.abc import Sequence

from survmap.formats import files
from survmap.formats.detect import Source, as_topology
from survmap.formats.files import PathLike
from survmap.formats.pipeline import side_tables
from survmap.formats.pipeline.joining import Matching, join
from survmap.formats.pipeline.plant import Plant
from survmap.formats.pipeline.topology import Reading, Topology
from survmap.instances.named import named_topology
from survmap.model.errors import SurvmapError, located, shown
from survmap.model.problem import MappingProblem
from survmap.model.result import Result


def load_problem(path: PathLike) -> MappingProblem:
    """Read a problem file, or a Net2Plan design that holds both layers."""
    reading = Reading(os.fspath(path))
    with located(path):
        content = Source(reading).read()
        if isinstance(content, MappingProblem):
            return content
        if content.upper is None:
            raise SurvmapError(
                'this is one layer, not a problem with "fibers" and "links": '
                "give it as --physical, with --logical"
            )
        content.drop_self_loops(reading)
        plant = Plant(content)
        links = join(plant, content.upper, Matching(), reading)
        return MappingProblem(plant.nodes, plant.fibers, links, plant.srlgs(), _default_failures(plant))


def load_result(path: PathLike) -> Result:
    """Read a result file. Its claims are not checked: that is what verify is for."""
    with located(path):
        return Result.from_dict(files.parse_json(files.decode(files.read_bytes(path), path)))


def save(content: MappingProblem | Result, path: PathLike) -> None:
    """Write a problem or a result file, atomically."""
    files.write_text(path, files.json_text(content.to_dict()))


def load_layers(
    physical: PathLike,
    logical: PathLike | None = None,
    *,
    srlgs: PathLike | None = None,
    failures: Sequence[str] | None = None,
    aliases: PathLike | abc.Mapping[str, str] | None = None,
    nearest_km: float | None = None,
    skip_unmatched: bool = False,
    external: bool = True,
    directions: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> MappingProblem:
    """Build a problem from a file for each layer, or a name such as "topohub:sndlib/polska".

    A router's site is found by `aliases`, by name, and then within `nearest_km`. With `external`
    off, Topology Zoo peers are left out. `directions` ("merge" or "keep"), `encoding` and `decimal`
    ("point" or "comma") settle what a table leaves open. `failures` includes "span" by default
    where there are SRLGs.
    """
    for name, value, choices in (
        ("directions", directions, ("merge", "keep")),
        ("decimal", decimal, ("point", "comma")),
    ):
        if value not in (None, *choices):
            raise SurvmapError(f"{name} must be {' or '.join(choices)}, not {shown(value)}")

    def reading_of(path: PathLike, layer: str) -> Reading:
        return Reading(os.fspath(path), layer, encoding, decimal, directions)

    with located(physical):
        reading = reading_of(physical, "physical")
        plant = Plant(_layer(reading, external))
        MappingProblem(plant.nodes, plant.fibers, ())  # So that a fault is laid at this file's door.
        if plant.estimates_lengths:
            reading.warn("it gives no lengths, so great-circle distances stand in for them")
    if srlgs is not None:
        with located(srlgs):
            side_tables.add_srlgs(Source(reading_of(srlgs, "srlgs")), plant)
    if aliases is not None and not isinstance(aliases, abc.Mapping):
        with located(aliases):
            aliases = side_tables.read_aliases(Source(reading_of(aliases, "aliases")))
    with located(logical or physical):
        links = []
        if logical is not None:
            reading = reading_of(logical, "logical")
            matching = Matching(aliases or {}, nearest_km, skip_unmatched)
            links = join(plant, _layer(reading, external), matching, reading)
        problem = MappingProblem(plant.nodes, plant.fibers, links, plant.srlgs(), _default_failures(plant))
    return problem if failures is None else problem.replace(failures=failures)


def _layer(reading: Reading, external: bool) -> Topology:
    content = (not os.path.isfile(reading.path) and named_topology(reading)) or Source(reading).read()
    topology = as_topology(content) if isinstance(content, MappingProblem) else content
    if reading.layer == "logical" and topology.upper and topology.upper.edges:
        topology = topology.upper
    topology.drop_self_loops(reading)
    if not external:
        topology.drop_external()
    if not topology.sites:
        raise SurvmapError("it holds no node")
    return topology


def _default_failures(plant: Plant) -> list[str]:
    return ["span"] if plant.groups else ["link"]
