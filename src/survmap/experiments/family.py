"""A seeded family of problems."""

import inspect
import os
from typing import Any

from survmap.formats.files import PathLike
from survmap.generating import generate
from survmap.model.errors import BadUsage, shown
from survmap.model.problem import MappingProblem

_FIRST_SETTINGS = (
    "physical", "nodes", "f", "logical", "degree", "connectivity", "routers", "failures", "ducts", "channels",
    "seed",
)  # fmt: skip


class Family:
    """`count` problems from `generate(physical, **settings)`, with the seeds `seed`, `seed + 1`..."""

    def __init__(self, physical: PathLike, count: int, *, seed: int = 0, **settings: Any) -> None:
        if not isinstance(count, int) or count < 1:
            raise BadUsage(f"a family needs a count of 1 or more, not {shown(count)}")
        try:
            arguments = inspect.signature(generate).bind(os.fspath(physical), seed=seed, **settings)
        except TypeError as error:
            raise BadUsage(f"a family takes the settings of generate: it {error}") from None
        arguments.apply_defaults()
        self.count = count
        # A later release's setting is left out where unused, so that an earlier one's campaign resumes.
        self.settings = {
            key: value
            for key, value in arguments.arguments.items()
            if key in _FIRST_SETTINGS or key in settings
        }

    def problem(self, index: int) -> MappingProblem:
        return generate(**{**self.settings, "seed": self.settings["seed"] + index})
