"""A seeded family of problems."""

import inspect
import os
from typing import Any

from survmap.api.generating import generate
from survmap.api.loading import Given, load_layers
from survmap.model.errors import BadUsage, shown
from survmap.model.problem.mapping_problem import MappingProblem

_FIRST_SETTINGS = (
    "physical", "nodes", "f", "logical", "degree", "connectivity", "routers", "failures", "ducts", "channels",
    "seed",
)  # fmt: skip
_NUMBERS = ("nodes", "f", "degree", "routers", "ducts", "channels", "plant_degree", "groups", "group_size")


class Family:
    """Random problems of one kind, for `compare`. A list of families is a sweep.

    Args:
        physical: The plant, as for `generate`.
        count: How many problems. Their seeds are `seed`, `seed + 1` and so on.
        seed: The first seed.
        **settings: Any other arguments of `generate`.

    Raises:
        SurvmapError: The count is not 1 or more, or `generate` has no such argument.

    Examples:
        >>> survmap.Family("lattice", 5, nodes=25).problem(0)
        <MappingProblem: 25 nodes, 32 fibers, 50 links, 0 SRLGs; failures link>
    """

    def __init__(self, physical: Given, count: int = 10, *, seed: int = 0, **settings: Any) -> None:
        if not isinstance(count, int) or count < 1:
            raise BadUsage(f"a family needs a count of 1 or more, not {shown(count)}")
        self._plant = physical
        try:
            arguments = inspect.signature(generate).bind(_name_of(physical), seed=seed, **settings)
        except TypeError as error:
            raise BadUsage(f"a family takes the settings of generate: it {error}") from None
        for key in _NUMBERS:
            if isinstance(settings.get(key), list | tuple | range):
                raise BadUsage(
                    f"a family has one value of {key}: for a sweep, give compare a list of families"
                )
        arguments.apply_defaults()
        self.count = count
        # A later release's setting is left out where unused, so that an earlier one's campaign resumes.
        self.settings = {
            key: value
            for key, value in arguments.arguments.items()
            if key in _FIRST_SETTINGS or key in settings
        }
        self._stated = list(settings)

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings that a campaign's rows show, beside each problem's size and failures."""
        keys = ["physical", *(["f"] if self.settings["physical"] == "lattice" else []), "logical", "degree"]
        keys += [key for key in self._stated if key not in ("nodes", "routers", "failures")]
        values = {key: self.settings[key] for key in keys}
        return {k: v if isinstance(v, int | float | None) else str(v) for k, v in values.items()}

    def problem(self, index: int) -> MappingProblem:
        """The family's problem of this number, from 0."""
        return generate(**{**self.settings, "physical": self._plant, "seed": self.settings["seed"] + index})


def _name_of(plant: Given) -> str:
    """As the rows and the campaign file have it."""
    if isinstance(plant, str | os.PathLike):
        return os.fspath(plant)
    problem = load_layers(plant)
    return f"graph-{len(problem.nodes)}x{len(problem.fibers)}"
