"""What solve returns."""

from collections import abc
from dataclasses import asdict, dataclass, field
from typing import Any

from survmap.model.answers.certificate import Certificate
from survmap.model.answers.improvement import Improvement
from survmap.model.answers.iteration import Iteration
from survmap.model.answers.mapping import Mapping
from survmap.model.answers.result_file import FORMAT, VERSION, result_fields
from survmap.model.answers.standing import Proof
from survmap.model.answers.verdict import Judgement, Verdict, findings_content
from survmap.model.errors import listed
from survmap.model.failure import Violation
from survmap.model.problem.down import Now
from survmap.model.problem.rates import Rates
from survmap.model.reasons import Reason


@dataclass(frozen=True, repr=False)
class Result:
    """The answer to a problem.

    Attributes:
        status: "survivable", "infeasible" or "unknown".
        method: The method's name.
        seed: The seed that it was given.
        failures: The failure models that were checked.
        mapping: The routes. Unless the result is survivable, they are the best that were found.
        objective: What was made least.
        cost: Its value for these routes.
        lower_bound: No mapping costs less; or None.
        seconds: The time to the answer. Shortening a proof, and the best effort beside it, come afterwards.
        allow_unavoidable: Whether unavoidable failures were set aside.
        faults: Broken routes and limits, as sentences.
        violations: The failures that split the routers, up to a cap.
        breaking_count: How many failures split the routers.
        unavoidable_count: How many of those do so on any routes.
        certificate: The proof, if the problem is infeasible.
        groups: From SMART, the groups of routers that it joined.
        moves: The links whose route differs from today's.
        note: A sentence, where there is more to say.
        max_utilization: The limit on loads, if there was one.
        worst_utilization: The highest load of any link over its capacity, after any failure.
        rates: The failure rates assumed by the objective "downtime".
        reason: Why it is not survivable, as a `Reason`; or what ended the search for better routes early.
        caveats: Sentences on what the model leaves out.
        trace: From SMART, its `Iteration`s.
        forwarding: "ecmp", or "te" for ideal traffic engineering.
        cost_range: The least and the most that the cost can be, where it is an estimate.
        now: If parts are down, the state that they leave these routes in, as in a `Verdict`.
        history: Each `Improvement` that the method made. The last is the answer. No file holds it.
        added_gbps: From `repair`, the capacity to buy, by link.
        prices: From `repair`, the price of each candidate that it chose.
        old_routes: From `repair`, the routes that the moved links had, if the repaired problem has the new.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> result = survmap.solve(problem)
        >>> result.status, result.mapping["l0"], result.gap
        ('survivable', ('f0',), 0.0)
    """

    status: str
    method: str
    seed: int
    failures: tuple[str, ...]
    mapping: Mapping
    objective: str
    cost: float | None
    lower_bound: float | None
    seconds: float
    allow_unavoidable: bool = False
    faults: tuple[str, ...] = ()
    violations: tuple[Violation, ...] = ()
    breaking_count: int = 0
    unavoidable_count: int = 0
    certificate: Certificate | None = None
    groups: tuple[tuple[str, ...], ...] | None = None
    moves: tuple[str, ...] = ()
    note: str | None = None
    max_utilization: float | None = None
    worst_utilization: float | None = None
    rates: Rates | None = None
    reason: Reason | None = None
    caveats: tuple[str, ...] = ()
    trace: tuple[Iteration, ...] = ()
    forwarding: str = "ecmp"
    cost_range: tuple[float, float] | None = None
    now: Now | None = None
    added_gbps: abc.Mapping[str, float] = field(default_factory=dict, hash=False)
    old_routes: abc.Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    history: tuple[Improvement, ...] = field(default=(), compare=False)
    prices: abc.Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def survivable(self) -> bool:
        """Whether the verifier passed the routes."""
        return self.status == "survivable"

    @property
    def gap(self) -> float | None:
        """The most by which a survivable mapping's cost exceeds the optimum, as a share of that cost."""
        if not self.survivable or self.cost is None or self.lower_bound is None:
            return None
        return relative_gap(self.cost, self.lower_bound)

    def __repr__(self) -> str:
        return f"<Result: {self.status} by {self.method}, cost {self.cost}, lower bound {self.lower_bound}>"

    def _repr_html_(self) -> str:
        facts = {
            "why": self.certificate and self.certificate.reason,
            "note": self.note,
            "method": self.method,
            f"cost ({self.objective})": self.cost,
            "lower bound": self.lower_bound,
            "moves": listed(self.moves),
        }
        return judgement_of(self).card(
            facts, [(link, " ".join(route)) for link, route in self.mapping.items()]
        )

    def to_dict(self) -> dict[str, Any]:
        """The content of a result file."""
        wavelengths = self.mapping.wavelengths
        return {
            "format": FORMAT,
            "version": VERSION,
            "status": self.status,
            **({"reason": self.reason.value} if self.reason else {}),
            "method": self.method,
            "seed": self.seed,
            "objective": self.objective,
            "cost": self.cost,
            **({"cost_range": list(self.cost_range)} if self.cost_range else {}),
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "note": self.note,
            **({"rates": asdict(self.rates)} if self.rates else {}),
            **findings_content(judgement_of(self).verdict),
            "certificate": self.certificate and self.certificate.to_dict(),
            "groups": None if self.groups is None else [list(group) for group in self.groups],
            **({"trace": [step.to_dict() for step in self.trace]} if self.trace else {}),
            "moves": list(self.moves),
            **({"added_gbps": dict(self.added_gbps)} if self.added_gbps else {}),
            **({"prices": dict(self.prices)} if self.prices else {}),
            **({"old_routes": {k: list(r) for k, r in self.old_routes.items()}} if self.old_routes else {}),
            "heaviest_load": max(self.mapping.loads().values(), default=0),
            "channels_used": None if wavelengths is None else len(set(wavelengths.values())),
            "wavelengths": None if wavelengths is None else dict(wavelengths),
            "routes": {link: list(route) for link, route in self.mapping.items()},
        }

    @classmethod
    def from_dict(cls, content: abc.Mapping[str, Any]) -> "Result":
        """Read the content of a result file. Its claims are not checked: that is what verify is for."""
        return cls(**result_fields(content))


def findings_of(found: Verdict | Result) -> dict[str, Any]:
    """The fields that a verdict and a result share."""
    shared = Verdict.__dataclass_fields__.keys() & Result.__dataclass_fields__.keys()
    return {name: getattr(found, name) for name in shared}


def judgement_of(result: Result) -> Judgement:
    """It takes the result at its word."""
    proof = Proof.HOLDS if result.status == "infeasible" else None
    return Judgement(
        Verdict(result.survivable, **findings_of(result)), result.method, proof, result.certificate
    )


def relative_gap(cost: float, lower_bound: float) -> float:
    return (cost - lower_bound) / cost if cost else 0.0
