"""What verify returns."""

from dataclasses import dataclass
from typing import Any

from survmap.model.answers.display import judgement_card
from survmap.model.answers.judgement import judgement_content
from survmap.model.failure import Violation
from survmap.model.problem.down import Now


@dataclass(frozen=True)
class Verdict:
    """The verifier's judgement of one mapping.

    Attributes:
        survivable: Whether the routes passed.
        failures: The failure models that were checked.
        allow_unavoidable: Whether unavoidable failures were set aside.
        faults: Broken routes and limits, as sentences.
        violations: The failures that split the routers, up to a cap.
        breaking_count: How many failures split the routers.
        unavoidable_count: How many of those do so on any routes.
        max_utilization: The limit on loads, if there was one.
        worst_utilization: The highest load of any link over its capacity, after any failure.
        caveats: Sentences on what the model leaves out.
        forwarding: "ecmp", or "te" for ideal traffic engineering.
        unfinished: Sentences on what the time limit left undone.
        decided: False if the routes did not pass only because of that.
        now: If parts are down: the `links_down`, the routers `cut_off` and the `utilization` as they are.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> routes = {"l0": ["f0"], "l1": ["f1"], "l2": ["f1", "f0"]}
        >>> verdict = survmap.verify(problem, routes)
        >>> verdict.survivable, verdict.breaking_count
        (False, 2)
    """

    survivable: bool
    failures: tuple[str, ...]
    allow_unavoidable: bool
    faults: tuple[str, ...]
    violations: tuple[Violation, ...]
    breaking_count: int
    unavoidable_count: int
    max_utilization: float | None = None
    worst_utilization: float | None = None
    caveats: tuple[str, ...] = ()
    forwarding: str = "ecmp"
    unfinished: tuple[str, ...] = ()
    decided: bool = True
    now: Now | None = None

    def to_dict(self) -> dict[str, Any]:
        """As a result file holds it."""
        late = {"unfinished": list(self.unfinished), "decided": self.decided} if self.unfinished else {}
        return {"survivable": self.survivable, **late, **judgement_content(self)}

    def _repr_html_(self) -> str:
        failing = "not survivable" if self.decided else "unknown"
        facts = {"not finished in time": " ".join(self.unfinished)}
        return judgement_card(self, "survivable" if self.survivable else failing, facts, [])
