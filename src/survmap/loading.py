"""Problems and results from files, and back."""

import os
from collections import abc
from collections.abc import Iterable, Sequence
from typing import Any

from survmap.formats import files, outputs
from survmap.formats.files import PathLike
from survmap.formats.pipeline.reading import (
    SNAP_METRES,
    TRENCH_METRES,
    ColumnChoices,
    Intake,
    Reading,
)
from survmap.model.collector import collector_paused
from survmap.model.errors import BadUsage, located, shown
from survmap.model.problem import MappingProblem
from survmap.model.result import Result

Given = PathLike | Any
"""A path, a pandas DataFrame, or an igraph or NetworkX graph."""


def load_problem(path: PathLike) -> MappingProblem:
    """Read a problem file, or a Net2Plan design that holds both layers."""
    if not isinstance(path, str | os.PathLike):
        raise BadUsage(f"problem: expected a path, not {shown(path)}: load_layers reads graphs and tables")
    reading = Reading(os.fspath(path))
    with reading.intake.told(), collector_paused(), located(reading.path):
        if files.starts_as_problem(path):
            return reading.of_problem_file(MappingProblem.from_dict(_json_in(path, reading)))
        from survmap.instances.assembly import both_layers  # The readers take longer to load than a solve.

        return both_layers(path, reading)


def _json_in(path: PathLike, reading: Reading) -> Any:
    return files.parse_json(files.decode(files.read_bytes(path), None, reading.warn))


def load_result(path: PathLike) -> Result:
    """Read a result file. Its claims are not checked: that is what verify is for."""
    with located(path):
        return Result.from_dict(_json_in(path, Reading(os.fspath(path))))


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
    demands: Given | None = None,
    trenches: float = TRENCH_METRES,
    disasters: float | None = None,
    snap: float = SNAP_METRES,
    merge_routers: bool = False,
) -> MappingProblem:
    """Build a problem from a file, a DataFrame or a graph for each layer, or a name such as "nsfnet".

    A router's site is found by `aliases`, by what its file says, by name, and then within `nearest_km`.
    The routers of one site stay apart, unless `merge_routers`. With `external`
    off, Topology Zoo peers are left out. `directions` ("merge" or "keep"), `encoding`, `decimal`
    ("point" or "comma"), `column` (headings by role) and `status` (those in service, or "all") settle
    what a table leaves open. `failures` includes "span" by default where there are SRLGs.
    `demands` is a table or a matrix of traffic, or another tool's file that has some.
    On a map, lines that end within `snap` metres join, and fibers that run within `trenches` metres
    share a risk. `disasters` adds what a disk of that radius in kilometres can take.
    The problem's `account` says what was read, left out and assumed.
    """
    from survmap.instances.assembly import assembled

    intake = Intake(
        encoding=encoding, decimal=decimal, directions=directions, column=column, status=status, snap=snap
    )
    return assembled(
        intake, physical, logical, srlgs, aliases, demands, nearest_km=nearest_km,
        skip_unmatched=skip_unmatched, external=external, failures=failures, trenches=trenches,
        disasters=disasters, merge_routers=merge_routers,
    )  # fmt: skip
