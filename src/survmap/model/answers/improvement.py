"""One step of a method's progress."""

from dataclasses import dataclass

from survmap.model.documents import field
from survmap.model.errors import SurvmapError


@dataclass(frozen=True, slots=True)
class Improvement:
    """Routes within the limits that were better than all before. A result's `history` lists them.

    Attributes:
        seconds: When the method had them.
        breaking_count: How many failures split the routers on them.
        cost: Their cost, or None where it was not worked out.
        survivable: Whether they survive.

    Examples:
        >>> result = survmap.solve(survmap.generate("nsfnet"), "tabu97")
        >>> result.history[-1].cost == result.cost
        True
    """

    seconds: float
    breaking_count: int
    cost: float | None
    survivable: bool

    def beats(self, other: "Improvement") -> bool:
        if self.survivable != other.survivable:
            return self.survivable
        if self.breaking_count != other.breaking_count:
            return self.breaking_count < other.breaking_count
        return self.cost is not None and (other.cost is None or self.cost < other.cost * (1 - 1e-12))


def read_history(content: object) -> tuple[Improvement, ...]:
    """From a campaign's row, which an earlier release wrote without one."""
    try:
        return tuple(
            Improvement(
                field(step, "seconds", int | float),
                field(step, "breaking_count", int),
                field(step, "cost", int | float, None),
                field(step, "survivable", bool),
            )
            for step in field(content, "history", list, [])
        )
    except SurvmapError:
        return ()
