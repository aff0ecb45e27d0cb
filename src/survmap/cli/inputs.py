"""The problem, the result and the question that a command's paths and flags name."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import survmap
from survmap.api.loading import load_project
from survmap.cli.options import given
from survmap.formats.description import Project
from survmap.formats.project.flags import FILE_FLAGS, names_in, with_flags
from survmap.formats.project.from_toml import is_project_file, read_project
from survmap.formats.roles import CANDIDATES
from survmap.model.caveats import caveats_on, refuse_caveats
from survmap.model.errors import BadUsage, MissingData, located
from survmap.model.log import log
from survmap.model.problem.failure_models import failure_models
from survmap.model.problem.part_names import PartNames

if TYPE_CHECKING:
    from survmap.request import Request


_ADDITIONS = {"demands", "link_routes", "srlgs", "sites", "trenches", "disasters", "merge_routers"}
"""What may be added to a problem file."""


_OF_TABLES = ("column", "encoding", "decimal")
_SETTINGS = ("failures", "allow_unavoidable", "max_utilization", "forwarding", "seed", "time_limit")
_RATES = ("cuts_per_1000km_year", "repair_hours")


class Inputs:
    """`settings` and `rates` are those that a flag or the project file states. `layers` say how to read."""

    def __init__(
        self,
        paths: Sequence[str | None],
        flags: dict[str, Any],
        needs_links: bool = True,
        shows_loads: bool = True,
    ) -> None:
        self._shows_loads = shows_loads
        source = click.get_current_context().get_parameter_source
        self.layers = given(
            {name: v for name, v in flags.items() if source(name) is not ParameterSource.DEFAULT}
        )
        self.settings = {name: self.layers.pop(name) for name in _SETTINGS if name in self.layers}
        self.rates = {name: self.layers.pop(name) for name in _RATES if name in self.layers}
        self.path, *rest = paths or [None]
        if len(rest) > 1:
            raise BadUsage("give one problem and at most one result")
        self.result_path, self._needs_links = next(iter(rest), None), needs_links

    @classmethod
    def with_result(cls, paths: Sequence[str], flags: dict[str, Any], shows_loads: bool = True) -> "Inputs":
        """For [PROBLEM] [RESULT]. With --physical, the only path is the result."""
        return cls((None, *paths) if flags["physical"] else paths, flags, shows_loads=shows_loads)

    @property
    def files(self) -> list[str | None]:
        return [*input_files(self.path, self.layers), self.result_path]

    @cached_property
    def is_strict(self) -> bool:
        """By the flag, or by the project file."""
        has_project = self.path is not None and is_project_file(self.path)
        return "strict" in self.layers or (has_project and read_project(str(self.path))[0].strict)

    @property
    def name(self) -> str:
        """What heads a page."""

        def short(name: str) -> str:
            file, _, sheet = name.partition("#")
            return f"{Path(file).stem} {sheet}".strip()

        if self.path is None:
            return f"{short(self.layers['logical'][0])} over {short(self.layers['physical'][0])}"
        return (
            Path(self.path).absolute().parent.name
            if Path(self.path).name == "survmap.toml"
            else short(self.path)
        )

    @cached_property
    def problem(self) -> survmap.MappingProblem:
        path, layers, failures = self.path, dict(self.layers), self.settings.get("failures")
        _, down, growth = (layers.pop(name, None) for name in ("strict", "down", "growth"))
        if path is None or is_project_file(path):
            problem = load_project(
                replace(project_of(path, layers, failures, self._needs_links), strict=False)
            )
        else:
            problem = _stored(path, layers, failures)
        if self._needs_links and not problem.links:
            raise MissingData(
                f"{path or layers['logical'][0]}: it has no IP link, so there is no network to judge"
            )
        if self.is_strict:
            with_loads = self._shows_loads and bool(problem.demands)
            refuse_caveats(caveats_on(problem, failure_models(failures or problem.failures), with_loads))
        return in_scenario(problem, down, growth)

    @cached_property
    def candidates(self) -> "survmap.Candidates | None":
        """Those of the flag and of the project file."""
        from survmap.formats.candidates import candidates_for

        has_project = self.path is not None and is_project_file(self.path)
        flags = {name: self.layers.get(name) for name in ("candidates", *_OF_TABLES)}
        project = with_flags(read_project(str(self.path))[0] if has_project else Project(), **flags)
        if not project.of_kind(CANDIDATES):
            return None
        is_alone = not has_project and self.layers.keys().isdisjoint({"physical", *_ADDITIONS})
        found = candidates_for(self.problem, project, checks_choices=is_alone)
        if self.is_strict:
            refuse_caveats(found.caveats)
        return found

    @cached_property
    def result(self) -> survmap.Result | None:
        problem, stored = self.problem, survmap.load_result(self.result_path) if self.result_path else None
        if stored and stored.now and problem.down | stored.now.down != problem.down:
            log.warning("the result assumed parts down that are up here: to assume the same, give --down")
        return stored

    def request(self) -> "Request":
        """Its time limit starts now."""
        from survmap.request import Request

        return Request.of(self.problem, self.result, **self.settings, **self.rates)


def input_files(path: str | None, layers: dict[str, Any]) -> list[str | None]:
    listed = [entry.file for entry in read_project(path)[0].entries] if path and is_project_file(path) else []
    return [path, *listed, *(file for flag in FILE_FLAGS for file in layers.get(flag, ()))]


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
    accepted = names_in(settings.pop("accept", ()))
    if settings.keys() <= {"candidates", *_OF_TABLES} and "candidates" in settings:
        settings = {}
    if settings and (
        not settings.keys() & _ADDITIONS or settings.keys() & {"physical", "logical", "no_external"}
    ):
        raise BadUsage("give a PROBLEM file, or --physical and --logical with their options, not both")
    stored = survmap.load_problem(path)
    if not settings:
        return stored.replace(account=replace(stored.account, accepted=accepted)) if accepted else stored
    stated = list(stored.failures)
    if settings.keys() & {"srlgs", "trenches", "disasters"}:
        stated.append("span")
    flags = {"physical": path, "logical": path if stored.links else None, "trenches": 0, **settings}
    return load_project(with_flags(Project(), failures=failures or stated, accept=accepted, **flags))
