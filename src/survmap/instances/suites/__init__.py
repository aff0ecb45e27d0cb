"""The benchmark suites: frozen problems, each with its best known answers."""

import json
import lzma
from functools import cache
from importlib import resources
from typing import Any

from survmap.model.answers.result import Result
from survmap.model.errors import UnknownName, shown
from survmap.model.problem.mapping_problem import MappingProblem

SUITES = ("paper", "plants", "hard", "domains", "dense")


def suite(name: str) -> dict[str, MappingProblem]:
    """The problems of a benchmark suite. They are stored, so no later release changes them.

    Args:
        name: "paper" for the plants of the SMART paper, "plants" for real plants, "hard", "domains"
            for slices and content, or "dense" for overlapping risk groups, rings and sparse IP layers.

    Returns:
        The problems by name. `compare` knows the best cost of each by that name.

    Raises:
        SurvmapError: There is no such suite.

    Examples:
        >>> survmap.suite("paper")["paper-nsfnet-degree3-1"]
        <MappingProblem: 14 nodes, 21 fibers, 21 links, 0 SRLGs; failures link>
    """
    if name not in SUITES:
        raise UnknownName(f"the suites are {', '.join(SUITES)}, not {shown(name)}")
    return {key: MappingProblem.from_dict(entry["problem"]) for key, entry in _entries(name).items()}


def best_known(name: str, objective: str = "hops") -> Result:
    """The best known answer to a problem of a suite.

    Args:
        name: The problem's name, as `suite` gives it.
        objective: "hops", or "km" where the fibers have lengths.

    Returns:
        A result with the cheapest known routes and the highest known bound, or with a certificate.

    Raises:
        SurvmapError: No suite has that problem, or no answer is stored for that objective.

    Examples:
        >>> survmap.best_known("paper-nsfnet-degree3-1").gap
        0.0
    """
    entry = entry_named(name)
    if entry is None:
        raise UnknownName(f"no suite has a problem {shown(name)}")
    if objective not in entry["best"]:
        raise UnknownName(f"{name} has answers for {', '.join(entry['best'])}, not for {shown(objective)}")
    return Result.from_dict(entry["best"][objective])


def entry_named(name: str) -> dict[str, Any] | None:
    """As it is stored: the `problem`, the `parameters` that made it, and the `best` result by objective."""
    prefix = str(name).partition("-")[0]
    return _entries(prefix).get(name) if prefix in SUITES else None


@cache
def _entries(name: str) -> dict[str, dict[str, Any]]:
    return json.loads(lzma.decompress((resources.files(__package__) / f"{name}.json.xz").read_bytes()))
