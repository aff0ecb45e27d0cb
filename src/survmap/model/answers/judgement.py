"""What a verdict and a result both say of some routes."""

from typing import Any, Protocol

from survmap.model.failure import Violation
from survmap.model.problem.down import Now
from survmap.model.problem.load_limit import exceeds


class Judgement(Protocol):
    @property
    def survivable(self) -> bool: ...
    @property
    def failures(self) -> tuple[str, ...]: ...
    @property
    def allow_unavoidable(self) -> bool: ...
    @property
    def faults(self) -> tuple[str, ...]: ...
    @property
    def violations(self) -> tuple[Violation, ...]: ...
    @property
    def breaking_count(self) -> int: ...
    @property
    def unavoidable_count(self) -> int: ...
    @property
    def max_utilization(self) -> float | None: ...
    @property
    def worst_utilization(self) -> float | None: ...
    @property
    def caveats(self) -> tuple[str, ...]: ...
    @property
    def forwarding(self) -> str: ...
    @property
    def now(self) -> Now | None: ...


def judgement_content(judged: Judgement) -> dict[str, Any]:
    """As a result file holds it."""
    loads = {"max_utilization": judged.max_utilization, "worst_utilization": judged.worst_utilization}
    return {
        **({"now": judged.now.to_dict()} if judged.now else {}),
        **{key: value for key, value in loads.items() if value is not None},
        **({"forwarding": judged.forwarding} if judged.forwarding != "ecmp" else {}),
        **({"caveats": list(judged.caveats)} if judged.caveats else {}),
        "failures": list(judged.failures),
        "allow_unavoidable": judged.allow_unavoidable,
        "faults": list(judged.faults),
        "breaking_count": judged.breaking_count,
        "unavoidable_count": judged.unavoidable_count,
        "violations": [violation.to_dict() for violation in judged.violations],
    }


def only_overloaded(judged: Judgement) -> bool:
    """Whether the routes pass the limit on loads, though no failure splits them that could be avoided."""
    overloaded = exceeds(judged.worst_utilization or 0, judged.max_utilization)
    return overloaded and judged.breaking_count == judged.unavoidable_count
