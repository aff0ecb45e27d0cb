"""The problem that a command's paths and flags name."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import survmap
from survmap.api.loading import load_project
from survmap.cli.options import given
from survmap.formats.description import Project
from survmap.formats.project.flags import FILE_FLAGS, with_flags
from survmap.formats.project.from_toml import is_project_file, read_project
from survmap.model import wording
from survmap.model.errors import BadUsage, MissingData, located
from survmap.model.problem.part_names import PartNames
from survmap.model.problem.validation import failure_models

log = logging.getLogger("survmap")

_ADDITIONS = {"demands", "srlgs", "sites", "trenches", "disasters", "merge_routers"}
"""What may be added to a problem file."""


def input_files(path: str | None, layers: dict[str, Any]) -> list[str | None]:
    listed = [entry.file for entry in read_project(path)[0].entries] if path and is_project_file(path) else []
    return [path, *listed, *(file for flag in FILE_FLAGS for file in layers.get(flag, ()))]


def read_problem(
    path: str | None, layers: dict[str, Any], failures: str | None = None, needs_links: bool = True
) -> survmap.MappingProblem:
    settings = given(layers)
    is_strict, down, growth = (settings.pop(name, None) for name in ("strict", "down", "growth"))
    if path is None or is_project_file(path):
        problem = load_project(project_of(path, settings, failures, needs_links))
    else:
        problem = _stored(path, settings, failures)
    if needs_links and not problem.links:
        raise MissingData(
            f"{path or settings['logical'][0]}: it has no IP link, so there is no network to judge"
        )
    if is_strict:
        wording.refuse_caveats(problem, failure_models(failures or problem.failures))
    return in_scenario(problem, down, growth)


def in_scenario(
    problem: survmap.MappingProblem, down: Sequence[str] | None, growth: str | None
) -> survmap.MappingProblem:
    """With these parts down too, and its demands grown."""
    if down:
        with located("--down"):
            problem = problem.replace(down=problem.down | PartNames(problem).down(down))
    if not growth:
        return problem
    note = f"the demands are grown by {growth}" if problem.demands else "--growth finds no demand to scale"
    log.warning("%s", note)
    return problem.replace(
        demands=[replace(d, gbps=d.gbps * (1 + float(growth[:-1]) / 100)) for d in problem.demands],
        account=replace(problem.account, notes=(note, *problem.account.notes)),
    )


def project_of(
    path: str | None, settings: dict[str, Any], failures: str | None, needs_links: bool
) -> Project:
    if path is None and ("physical" not in settings or (needs_links and "logical" not in settings)):
        raise BadUsage(
            "give a PROBLEM file, or --physical and --logical" if needs_links else "give --physical"
        )
    project = read_project(path)[0] if path else Project()
    is_guessed = settings.keys() & FILE_FLAGS.keys() or any(e.columns is None for e in project.entries)
    if "column" in settings and not is_guessed:
        raise BadUsage(f"--column does not change a project file: give the role in {path}")
    flags = {name: value for name, value in settings.items() if name != "no_external"}
    return with_flags(
        project, failures=failures, external=False if "no_external" in settings else None, **flags
    )


def _stored(path: str, settings: dict[str, Any], failures: str | None) -> survmap.MappingProblem:
    if settings and (
        not settings.keys() & _ADDITIONS or settings.keys() & {"physical", "logical", "no_external"}
    ):
        raise BadUsage("give a PROBLEM file, or --physical and --logical with their options, not both")
    stored = survmap.load_problem(path)
    if not settings:
        return stored
    stated = list(stored.failures)
    if settings.keys() & {"srlgs", "trenches", "disasters"}:
        stated.append("span")
    return survmap.load_layers(
        path, path if stored.links else None, failures=failures or stated, **{"trenches": 0, **settings}
    )


def read_problem_and_result(
    paths: tuple[str, ...], layers: dict[str, Any], failures: str | None
) -> tuple[survmap.MappingProblem, survmap.Result | None]:
    path, result = problem_and_result_paths(paths, layers)
    problem, stored = read_problem(path, layers, failures), survmap.load_result(result) if result else None
    if stored and stored.now and problem.down | stored.now.down != problem.down:
        log.warning("the result assumed parts down that are up here: to assume the same, give --down")
    return problem, stored


def problem_and_result_paths(paths: tuple[str, ...], layers: dict[str, Any]) -> tuple[str | None, str | None]:
    path, *rest = (None, *paths) if layers["physical"] or not paths else paths
    if len(rest) > 1:
        raise BadUsage("give one problem and at most one result")
    return path, rest[0] if rest else None
