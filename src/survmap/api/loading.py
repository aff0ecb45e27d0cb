"""Problems and results from files, and back."""

import os
import shlex
from collections import abc
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from survmap.formats import files, outputs
from survmap.formats.description import SNAP_METRES, TRENCH_METRES, Entry, Project
from survmap.formats.files import PathLike
from survmap.formats.project.flags import ColumnChoices, with_flags
from survmap.formats.project.from_toml import is_project_file, read_project
from survmap.formats.reading import ImportContext, Reading
from survmap.model.answers.result import Result
from survmap.model.collector import collector_paused
from survmap.model.errors import BadUsage, SurvmapError, located, shown
from survmap.model.problem.candidates import Candidates
from survmap.model.problem.mapping_problem import MappingProblem, check_problem

Given = PathLike | Any
"""A path, a pandas DataFrame, or an igraph or NetworkX graph."""


def load_problem(path: PathLike) -> MappingProblem:
    """Read a problem file, a project file (.toml), or a Net2Plan design that holds both layers.

    Args:
        path: The file to read.

    Returns:
        The problem.

    Raises:
        SurvmapError: The file cannot be read, is malformed, or needs a later survmap.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> survmap.save(problem, "ring.json")
        >>> survmap.load_problem("ring.json") == problem
        True
    """
    if not isinstance(path, str | os.PathLike):
        raise BadUsage(f"problem: expected a path, not {shown(path)}: load_layers reads graphs and tables")
    if is_project_file(path):
        return load_project(read_project(path)[0])
    reading = Reading(os.fspath(path), Entry(file=path))
    with reading.context.told(), collector_paused():
        if files.starts_as_problem(path):
            with located(reading.path):
                return reading.of_problem_file(MappingProblem.from_dict(_json_in(path, reading)))
        from survmap.formats.assembly import both_layers  # The readers take longer to load than a solve.

        return both_layers(reading)


def load_project(project: Project) -> MappingProblem:
    from survmap.formats.assembly import assembled

    return assembled(ImportContext(project))


def load_candidates(
    problem: MappingProblem, table: Given, *, column: ColumnChoices | None = None,
    encoding: str | None = None, decimal: str | None = None,
) -> Candidates:  # fmt: skip
    """Read quotes for `repair`: a table of links with a `price`. A quote's route is pinned.

    Args:
        problem: The problem, whose routers and fibers the table names.
        table: A file or a DataFrame, a list of them, or a project file with `[[candidates]]`.
        column: Headings by role, such as `{"price": "Monthly rent"}`.
        encoding: The file's code page, such as "cp1250".
        decimal: Its decimal mark: "point" or "comma".

    Returns:
        The links with their prices, risk groups and caveats.

    Raises:
        SurvmapError: The table cannot be read. The message names the row.

    Examples:
        >>> problem = survmap.load_layers("examples/germany50.gml", "examples/nobel-germany.csv")
        >>> len(survmap.load_candidates(problem, "examples/quotes.csv"))
        12
    """
    from survmap.formats.candidates import candidates_for

    check_problem(problem)
    project, table = (read_project(table)[0], None) if is_project_file(table) else (Project(), table)
    return candidates_for(
        problem, with_flags(project, candidates=table, column=column, encoding=encoding, decimal=decimal)
    )


def write_project(project: Project, path: PathLike, defaults: abc.Mapping[str, Any]) -> ImportContext:
    """Read the project's files, and write down what was guessed. `defaults` are those of commands' flags.

    If they cannot be read, a draft is written and the error says where. It never replaces a user's file.
    """
    from survmap.formats.assembly import assembled
    from survmap.formats.drafts import describe_the_rest
    from survmap.formats.project.to_toml import is_unedited_draft, project_text

    context, path = ImportContext(replace(project, strict=False)), os.fspath(path)
    try:
        assembled(context)
    except SurvmapError as error:
        context.project = project
        describe_the_rest(context)
        while outputs.stream_of(path) is None and os.path.isfile(path) and not is_unedited_draft(path):
            path = f"{path[: -len('.toml')]}.draft.toml"
        outputs.write_text(path, project_text(context, path, defaults, str(error)))
        advice = f"Wrote a draft. Mend it at the comment ERROR, then run: survmap verify {shlex.quote(path)}"
        raise type(error)(*error.args, advice) from None
    context.project = project
    outputs.write_text(path, project_text(context, path, defaults))
    return context


def _json_in(path: PathLike, reading: Reading) -> Any:
    return files.read_json(path, reading.warn)


def load_result(path: PathLike) -> Result:
    """Read a result file. Its claims are not checked: that is what `verify` is for.

    Args:
        path: The file to read.

    Returns:
        The result.

    Raises:
        SurvmapError: The file cannot be read, is malformed, or needs a later survmap.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> survmap.save(survmap.solve(problem), "result.json")
        >>> survmap.load_result("result.json").cost
        3
    """
    with located(path):
        return Result.from_dict(_json_in(path, Reading(os.fspath(path))))


def save(content: MappingProblem | Result, path: PathLike) -> None:
    """Write a problem or a result file. An existing file is replaced atomically.

    Args:
        content: A problem or a result.
        path: The file to write, or "-" for standard output.

    Raises:
        SurvmapError: The file cannot be written.

    Examples:
        >>> survmap.save(survmap.generate("nsfnet"), "net.json")
    """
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
    sites: Given | None = None,
    link_routes: Given | None = None,
    accept: Iterable[str] | str = (),
) -> MappingProblem:
    """Build a problem from planners' files. A DataFrame or a graph may stand for a file.

    A list of files is read as one.

    Args:
        physical: The fiber plant, or a name such as "nsfnet".
        logical: The IP links.
        srlgs: A table of shared-risk groups.
        failures: The failure models. By default they are fiber cuts, and the risk groups if there are
            any.
        aliases: A table or a dictionary of routers and their sites.
        nearest_km: Put a router that matches no site at the nearest one within this distance.
        skip_unmatched: Leave out the routers that have no site.
        external: Whether to keep the Topology Zoo's external peers.
        directions: "merge" to read A-B and B-A as one edge, or "keep" to read two.
        encoding: The files' code page, such as "cp1250".
        decimal: The tables' decimal mark: "point" or "comma".
        column: Headings by role, such as `{"srlg": "Corridor"}`.
        status: The statuses that count as in service, or "all".
        demands: A table or a matrix of traffic, or another tool's file that has some.
        trenches: Drawn fibers that run within this many metres share a risk; 0 for none.
        disasters: Add risk groups for what a disk of this radius, in kilometres, can take.
        snap: Drawn lines that end within this many metres join.
        merge_routers: Count the routers of one site as one.
        sites: A table or a map of the sites, with their positions.
        link_routes: A table of the links' routes, by id, with a row for each hop or for each link.
        accept: The assumptions that hold, by the names that their caveats give after `--accept`.

    Returns:
        The problem. Its `account` says what was read, left out and assumed.

    Raises:
        SurvmapError: A file cannot be read, or can be read in two ways.

    Examples:
        >>> survmap.load_layers("examples/germany50.gml", "examples/nobel-germany.csv")
        <MappingProblem: 50 nodes, 88 fibers, 26 links, 0 SRLGs; failures link>
    """
    if physical is None or (isinstance(physical, list | tuple) and not physical):
        raise BadUsage(f"physical: expected a path, a DataFrame or a graph, not {shown(physical)}")
    project = with_flags(
        Project(), physical=physical, logical=logical, srlgs=srlgs, aliases=aliases, demands=demands,
        sites=sites, failures=failures, nearest_km=nearest_km, skip_unmatched=skip_unmatched,
        external=external, directions=directions, encoding=encoding, decimal=decimal, column=column,
        status=status, trenches=trenches, disasters=disasters, snap=snap, merge_routers=merge_routers,
        link_routes=link_routes, accept=accept,
    )  # fmt: skip
    return load_project(project)
