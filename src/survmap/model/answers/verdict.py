"""What the verifier finds, and the one judgement of an answer that rests on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from survmap.model.answers.certificate import Certificate
from survmap.model.answers.faults import Fault, FaultKind
from survmap.model.answers.standing import HEADLINE_WORDS, Proof, Standing
from survmap.model.display import card
from survmap.model.errors import listed
from survmap.model.failure import Violation, worst_first
from survmap.model.problem.down import Now
from survmap.model.problem.load_limit import exceeds

_NO_HEADROOM = 0.98  # A link this full leaves no room for traffic to grow.


@dataclass(frozen=True)
class Verdict:
    """What the verifier has found of one mapping.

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
        return {"survivable": self.survivable, **late, **findings_content(self)}

    def _repr_html_(self) -> str:
        return Judgement(self).card({"not finished in time": " ".join(self.unfinished)})


def findings_content(verdict: Verdict) -> dict[str, Any]:
    """As a result file holds them."""
    loads = {"max_utilization": verdict.max_utilization, "worst_utilization": verdict.worst_utilization}
    return {
        **({"now": verdict.now.to_dict()} if verdict.now else {}),
        **{key: value for key, value in loads.items() if value is not None},
        **({"forwarding": verdict.forwarding} if verdict.forwarding != "ecmp" else {}),
        **({"caveats": list(verdict.caveats)} if verdict.caveats else {}),
        "failures": list(verdict.failures),
        "allow_unavoidable": verdict.allow_unavoidable,
        "faults": list(map(str, verdict.faults)),
        "breaking_count": verdict.breaking_count,
        "unavoidable_count": verdict.unavoidable_count,
        "violations": [violation.to_dict() for violation in verdict.violations],
    }


@dataclass(frozen=True)
class Judgement:
    """The facts about an answer, and the `standing` that follows from them."""

    verdict: Verdict
    method: str | None = None
    """What searched for the routes; None if they were given."""
    proof: Proof | None = None
    certificate: Certificate | None = None
    has_links: bool = True
    has_routes: bool = True
    load: float | None = None
    """The worst utilization, where it was worked out beside the verdict, as for a page."""
    load_is_late: bool = False

    @cached_property
    def standing(self) -> Standing:
        if self.proof:
            return self.proof.value
        if self.verdict.survivable:
            return self._of_survivable_routes()
        if self.method:
            return Standing.NOT_FOUND
        if not self.has_routes:
            return Standing.NO_ROUTES
        return self._of_failing_routes() if self.verdict.decided else Standing.UNCHECKED

    def _of_survivable_routes(self) -> Standing:
        if not self.has_links:
            return Standing.NO_LINKS
        if self.verdict.breaking_count:
            return Standing.EXPOSED
        if self.is_overloaded:
            return Standing.CONNECTED_BUT_OVERLOADED
        if (self.load or 0) >= _NO_HEADROOM:
            return Standing.NO_HEADROOM
        if self.load_is_late and self.verdict.worst_utilization is None:
            return Standing.LOADS_UNCHECKED
        return Standing.SURVIVABLE

    def _of_failing_routes(self) -> Standing:
        verdict = self.verdict
        if verdict.now and verdict.now.cut_off:
            return Standing.CUT_OFF_NOW
        set_aside = verdict.unavoidable_count if verdict.allow_unavoidable else 0
        if verdict.breaking_count > set_aside or not verdict.faults:
            return Standing.SPLIT
        kinds = {fault.kind for fault in verdict.faults if isinstance(fault, Fault)}
        return (
            Standing.OVERLOADED if kinds & {FaultKind.OVERLOAD, FaultKind.SOME_OVERLOAD} else Standing.FAULTY
        )

    @property
    def word(self) -> str:
        return HEADLINE_WORDS[self.standing]

    @property
    def status(self) -> str:
        """As a result has it. Routes that fail leave it unknown whether others would not."""
        return self.word if self.word in ("survivable", "infeasible") else "unknown"

    @property
    def is_overloaded(self) -> bool:
        return exceeds(self.load or 0, self.verdict.max_utilization or 1)

    @property
    def fails_on_load_alone(self) -> bool:
        """Whether the routes pass the limit on loads, though no failure splits them that could be avoided."""
        verdict = self.verdict
        is_over = exceeds(verdict.worst_utilization or 0, verdict.max_utilization)
        return is_over and verdict.breaking_count == verdict.unavoidable_count

    @cached_property
    def exposed_routers(self) -> list[str]:
        """Those that some listed failure cuts off."""
        return sorted({router for violation in self.verdict.violations for router in violation.cut_off})

    @cached_property
    def lists_every_failure(self) -> bool:
        return (
            len({violation.failure for violation in self.verdict.violations}) == self.verdict.breaking_count
        )

    @cached_property
    def further_violations(self) -> list[Violation]:
        """Those that cut off a router which is not cut off already, the worst first."""
        apart = set(self.verdict.now.cut_off if self.verdict.now else ())
        sets = self.verdict.now.sets_down if self.verdict.now else ()
        return worst_first(
            v
            for v in self.verdict.violations
            if not apart.issuperset(v.cut_off) or (not v.cut_off and v.domain not in sets)
        )

    def to_dict(self) -> dict[str, Any]:
        """What `verify --json` prints."""
        content = {"status": self.status, "judgement": self.word, "standing": self.standing.value}
        holds = {Proof.HOLDS: True, Proof.REJECTED: False, Proof.UNCHECKED: None}
        return (
            content
            | self.verdict.to_dict()
            | ({"certificate_holds": holds[self.proof]} if self.proof else {})
        )

    def card(self, facts: dict[str, Any], routes: Sequence[tuple[str, str]] = ()) -> str:
        """For a notebook: with the breaking failures, or where there are none with the routes."""
        verdict = self.verdict
        facts = {
            "failures": ", ".join(verdict.failures),
            "can be cut off": listed(self.exposed_routers),
            **facts,
            "worst load": verdict.worst_utilization and f"{verdict.worst_utilization:.1%}",
            "faults": listed(verdict.faults, 3),
            "caveats": " ".join(verdict.caveats),
        }
        if not verdict.breaking_count:
            return card(self.word, facts, ["link", "fibers"], routes)
        rows = [
            (v.failure.label(), listed(v.cut_off), "yes" if v.unavoidable else "no")
            for v in worst_first(verdict.violations)
        ]
        title = f"{self.word}, but still exposed" if self.standing is Standing.EXPOSED else self.word
        return card(title, facts, ["failure", "cuts off", "unavoidable"], rows, verdict.breaking_count)
