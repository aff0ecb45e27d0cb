"""The problems of a campaign: files, problems, families and suites, each under its name."""

import os
from collections import abc
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from survmap.api.loading import load_problem
from survmap.experiments.family import Family
from survmap.formats.files import PathLike
from survmap.instances.suites import entry_named
from survmap.model import wording
from survmap.model.errors import BadUsage, shown
from survmap.model.log import log
from survmap.model.problem.failure_models import failure_models
from survmap.model.problem.mapping_problem import MappingProblem

Problems = Family | abc.Mapping[str, MappingProblem] | Iterable[MappingProblem | Family | PathLike]


@dataclass(frozen=True)
class Member:
    """`make` lets a worker generate the problem for itself. `cells` go into each of its rows."""

    name: str
    make: Callable[[], MappingProblem]
    cells: dict[str, Any] = field(default_factory=dict)


class ProblemSet:
    """`settings` are those of the runs."""

    def __init__(self, entries: Sequence[tuple[str, Any]], settings: dict[str, Any]) -> None:
        self._settings = settings
        self._families = [entry for _, entry in entries if isinstance(entry, Family)]
        self._one_family = len(self._families) == len(entries) == 1
        self.members: list[Member] = []
        self.identifying: dict[str, MappingProblem] = {}
        """Those that tell this set from any other: each given problem, and the first of each family."""
        for name, entry in entries:
            if isinstance(entry, Family):
                self._add_family(entry)
            else:
                self._add_problem(name, entry if isinstance(entry, MappingProblem) else load_problem(entry))

    def _add_problem(self, name: str, problem: MappingProblem) -> None:
        cells = self._from_suite(name, problem)
        if not cells:
            self._warn_of_gaps(name, problem)
        self.identifying[name] = problem
        self.members.append(Member(name, lambda: problem, cells))

    def _add_family(self, family: Family) -> None:
        """Its problems are named by their seeds, after the settings in which the families differ."""
        keys = dict.fromkeys(key for other in self._families for key in other.settings if key != "seed")
        varied = [k for k in keys if any(f.settings.get(k) != family.settings.get(k) for f in self._families)]
        prefix = "".join(f"{key}={_short(family.settings.get(key))} " for key in varied)
        first, first_seed = family.problem(0), family.settings["seed"]
        self._warn_of_gaps(f"the family {prefix}".strip(), first)
        self.identifying["" if self._one_family else f"{prefix}seed-{first_seed}"] = first
        for index in range(family.count):
            cells = {**family.parameters, "seed": first_seed + index}
            self.members.append(
                Member(f"{prefix}seed-{cells['seed']}", partial(family.problem, index), cells)
            )

    def _from_suite(self, name: str, problem: MappingProblem) -> dict[str, Any]:
        entry, asked = entry_named(name), self._settings
        if entry is None or MappingProblem.from_dict(entry["problem"]) != problem:
            return {}
        best = entry["best"].get(asked["objective"])
        same_failures = {"link", *(asked["failures"] or problem.failures)} == {"link", *problem.failures}
        is_stricter = "max_utilization" in asked or "wavelengths" in asked
        if best is None or best["status"] != "survivable" or not same_failures or is_stricter:
            return entry["parameters"]
        return {"best_cost": best["cost"], "best_bound": best["lower_bound"], **entry["parameters"]}

    def _warn_of_gaps(self, name: str, problem: MappingProblem) -> None:
        for gap in wording.gaps(problem, self._settings["failures"] or problem.failures):
            log.warning("%s: %s", name, gap)

    @property
    def family_settings(self) -> dict[str, Any]:
        """As the campaign file holds them."""
        stored = [
            {
                **family.settings,
                "failures": failure_models(family.settings["failures"]),
                "count": family.count,
            }
            for family in self._families
        ]
        if self._one_family:
            return {f"family {key}": value for key, value in stored[0].items()}
        return {f"family {n} {key}": value for n, each in enumerate(stored, 1) for key, value in each.items()}


def entries_of(problems: Problems) -> list[tuple[str, Any]]:
    """Each problem, path or family, with the name that it has if it is one problem."""
    if isinstance(problems, abc.Mapping):
        return list(problems.items())
    entries: list[tuple[str, Any]] = []
    alone = isinstance(problems, Family | MappingProblem | str | os.PathLike)
    for number, entry in enumerate([problems] if alone else problems):  # type: ignore[arg-type]
        if isinstance(entry, MappingProblem | Family):
            entries.append((f"problem-{number}", entry))
        elif isinstance(entry, str | os.PathLike):
            entries.append((os.fspath(entry), entry))
        else:
            raise BadUsage(f"a comparison takes problems, paths and families, not {shown(entry)}")
    return entries


def _short(value: object) -> str:
    if isinstance(value, list | tuple):
        return "+".join(map(str, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
