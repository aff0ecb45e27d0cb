"""How much of the time each part is down."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real

from survmap.model.errors import BadUsage, MissingData, counted, listed, shown
from survmap.model.problem.elements import Fiber, Link, Node, Router, Srlg
from survmap.model.problem.mapping_problem import MappingProblem

HOURS_A_YEAR = 8766
MINUTES_A_YEAR = 60 * HOURS_A_YEAR


class _Default(int):
    """A rate that the caller has not stated, and that so gives way to a result's."""


CUTS_PER_1000KM_YEAR: float = _Default(2)
REPAIR_HOURS: float = _Default(12)

Part = Fiber | Link | Srlg | Node | Router


@dataclass(frozen=True)
class Rates:
    """For the parts that state a length and no unavailability."""

    cuts_per_1000km_year: float = int(CUTS_PER_1000KM_YEAR)
    repair_hours: float = int(REPAIR_HOURS)

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 1e9:
                raise BadUsage(f"{name} must be a number above 0, not {shown(value)}")

    def with_stated(self, **rates: float) -> "Rates":
        return replace(self, **{name: rate for name, rate in rates.items() if not isinstance(rate, _Default)})

    def unavailability(self, part: Part) -> float | None:
        """None for a part that is taken never to fail."""
        km = getattr(part, "length_km", None)
        return part.unavailability if part.unavailability is not None or km is None else self.of_length(km)

    def require(self, problem: MappingProblem) -> None:
        """Raise SurvmapError unless some part of the problem can fail."""
        problem.account.require("availability", "span")
        if not problem.links:
            raise MissingData("the problem has no IP links, so it has no availability")
        if all(self.unavailability(part) is None for part in parts_at_risk(problem)):
            refuse_unrated(problem, range(len(problem.fibers)))

    def of_length(self, km: float) -> float:
        hours = km / 1000 * self.cuts_per_1000km_year * self.repair_hours
        return hours / (hours + HOURS_A_YEAR)


def parts_at_risk(problem: MappingProblem) -> list[Part]:
    """What may be down on its own account. A link on our own fibers is, only if it has a rate."""
    links = [link for link in problem.links if link.leased or link.unavailability is not None]
    return [*problem.fibers, *links, *problem.srlgs, *problem.nodes, *problem.listed_routers]


def refuse_unrated(problem: MappingProblem, fibers: Sequence[int]) -> None:
    problem.account.require("length")
    names = listed([problem.fibers[fiber].id for fiber in fibers], 4)
    raise MissingData(
        f"there is neither a length nor a rate for {counted(len(fibers), 'fiber')} ({names}), so no "
        "downtime follows: give the fibers a column km, or unavailability, or MTBF and MTTR"
    )
