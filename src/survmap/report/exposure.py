"""How many routers can still be cut off, and by what."""

from collections.abc import Iterable
from dataclasses import dataclass

from survmap.model import wording
from survmap.model.answers.result import Result
from survmap.model.answers.verdict import Verdict
from survmap.model.errors import counted, listed
from survmap.model.failure import Violation, worst_first
from survmap.model.problem.down import Now
from survmap.model.problem.mapping_problem import MappingProblem


@dataclass(frozen=True)
class Exposure:
    """`routers` are those outside the largest piece after some failure. Unless `whole`, there may be more."""

    routers: frozenset[str]
    of: int
    whole: bool
    worst: Violation | None

    def __str__(self) -> str:
        return f"{'' if self.whole else 'at least '}{len(self.routers):,} of {counted(self.of, 'router')}"

    def named(self) -> str:
        """With the routers' names, if they are few."""
        return f"{self} ({listed(sorted(self.routers))})" if 0 < len(self.routers) <= 3 else str(self)

    def worst_case(self, problem: MappingProblem) -> str:
        if self.worst is None:
            return ""
        failure, routers = wording.failure(problem, self.worst), wording.cut_off(self.worst)
        worst = "worst" if self.whole else "worst listed"
        return f"The {worst} is the loss of {failure}, which cuts off {routers}{wording.lost(self.worst)}."


def exposure(problem: MappingProblem, judged: Result | Verdict) -> Exposure:
    violations = judged.violations
    return Exposure(
        frozenset(router for violation in violations for router in violation.cut_off),
        len(problem.routers),
        len({violation.failure for violation in violations}) == judged.breaking_count,
        next(iter(worst_first(beyond(judged.now, violations))), None),
    )


def beyond(now: Now | None, violations: Iterable[Violation]) -> list[Violation]:
    """Those that cut off a router which is not cut off already."""
    apart = set(now.cut_off if now else ())
    return [violation for violation in violations if not apart.issuperset(violation.cut_off)]
