"""What verify and solve return."""

import dataclasses
from collections import abc
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from survmap.model import documents
from survmap.model.display import card
from survmap.model.documents import field, names
from survmap.model.errors import BadValue, MalformedFile, listed, located, shown
from survmap.model.mapping import Mapping
from survmap.model.rates import Rates
from survmap.model.reasons import Reason, stored_reason
from survmap.model.records import plain
from survmap.model.validation import failure_models

FORMAT = "survmap-result"
VERSION = 1
STATUSES = ("survivable", "unknown", "infeasible")
_PLACES = ("fibers", "nodes", "links")


@dataclass(frozen=True, slots=True)
class Failure:
    """The parts that fail at once, and the risk group that they are, if any."""

    fibers: tuple[str, ...]
    nodes: tuple[str, ...] = ()
    srlg: str | None = None
    routers: tuple[str, ...] = ()
    links: tuple[str, ...] = ()

    def label(self) -> str:
        return self.srlg or listed([*self.fibers, *self.nodes, *self.routers, *self.links])


@dataclass(frozen=True, slots=True)
class Violation:
    """A failure that splits the routers that are still up.

    Attributes:
        fibers: The fibers that fail.
        nodes: The nodes that fail.
        cut_off: The routers outside the largest piece.
        pieces: How many pieces the routers fall into.
        least_pieces: How many the best routing for this one failure would leave.
        srlg: The id of the risk group, if it is one.
        routers: The routers that fail on their own account.
        links: The links that do, such as a leased one.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> routes = {"l0": ["f0"], "l1": ["f1"], "l2": ["f1", "f0"]}
        >>> survmap.verify(problem, routes).violations[0].cut_off
        ('A',)
    """

    fibers: tuple[str, ...]
    nodes: tuple[str, ...]
    cut_off: tuple[str, ...]
    pieces: int
    least_pieces: int
    srlg: str | None = None
    routers: tuple[str, ...] = ()
    links: tuple[str, ...] = ()

    @property
    def failure(self) -> Failure:
        """What fails, without what follows from it."""
        return Failure(self.fibers, self.nodes, self.srlg, self.routers, self.links)

    @property
    def unavoidable(self) -> bool:
        """No routing survives this failure, even alone."""
        return self.least_pieces > 1

    def to_dict(self) -> dict[str, Any]:
        """As a result file holds it."""
        return {
            "fibers": list(self.fibers),
            "nodes": list(self.nodes),
            **{key: list(getattr(self, key)) for key in ("routers", "links") if getattr(self, key)},
            "srlg": self.srlg,
            "cut_off": list(self.cut_off),
            "unavoidable": self.unavoidable,
            "pieces": self.pieces,
            "least_pieces": self.least_pieces,
        }


@dataclass(frozen=True, slots=True)
class Iteration:
    """One piece that SMART tried. A result's `trace` lists them.

    Attributes:
        links: The piece's links.
        routers: The routers at their ends.
        mapped: Whether it was routed survivably, and so contracted.
        groups: How many groups of routers are left after that.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> survmap.solve(problem, "smart").trace[0].links
        ('l0', 'l1', 'l2')
    """

    links: tuple[str, ...]
    routers: tuple[str, ...]
    mapped: bool
    groups: int

    def to_dict(self) -> dict[str, Any]:
        """As a result file holds it."""
        return asdict(self, dict_factory=plain)


class LinkSet(NamedTuple):
    """Links whose loss overloads the rest, in a failure that also takes `routers` and the `severed` links."""

    links: tuple[str, ...]
    routers: tuple[str, ...] = ()
    severed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Certificate:
    """A proof that there is no mapping, which `check_certificate` checks.

    It claims that no routes within the limits keep each of `cuts` attached to the other routers, and also
    keep each of `overloads` from falling to one failure.

    Attributes:
        reason: The proof in a sentence.
        cuts: Sets of routers.
        bottleneck: Weights on fibers. Where given, the links need more weighted channels than the fibers
            have.
        fibers: The fibers that the sentence speaks of. The proof does not rest on this list.
        nodes: Likewise.
        links: Likewise.
        cause: The kind of proof, as a `Reason`.
        overloads: Sets of links whose loss takes the load past the limit.

    Examples:
        >>> problem = survmap.MappingProblem.from_edges([("A", "B"), ("A", "B")], links=[("A", "B")])
        >>> survmap.solve(problem).certificate.cause.value
        'too_few_links'
    """

    reason: str
    cuts: tuple[tuple[str, ...], ...]
    bottleneck: tuple[tuple[str, int], ...] = ()
    fibers: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    cause: Reason | None = dataclasses.field(default=None, compare=False, kw_only=True)
    overloads: tuple[LinkSet, ...] = dataclasses.field(default=(), kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """As a result file holds it."""
        content: dict[str, Any] = {"reason": self.reason, "cuts": [list(cut) for cut in self.cuts]}
        if self.cause:
            content["cause"] = self.cause.value
        if self.overloads:
            content["overloads"] = [
                {k: list(v) for k, v in each._asdict().items()} for each in self.overloads
            ]
        if self.bottleneck:
            content["bottleneck"] = dict(self.bottleneck)
        return content | {key: list(getattr(self, key)) for key in _PLACES if getattr(self, key)}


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

    def to_dict(self) -> dict[str, Any]:
        """As a result file holds it."""
        return {"survivable": self.survivable, **_judgement(self)}

    def _repr_html_(self) -> str:
        return _card(self, "survivable" if self.survivable else "not survivable", {}, [])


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
        seconds: The time taken.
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
        reason: Why it is not survivable, as a `Reason`.
        caveats: Sentences on what the model leaves out.
        trace: From SMART, its `Iteration`s.
        forwarding: "ecmp", or "te" for ideal traffic engineering.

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
        return _card(
            self, self.status, facts, [(link, " ".join(route)) for link, route in self.mapping.items()]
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
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "note": self.note,
            **({"rates": asdict(self.rates)} if self.rates else {}),
            **_judgement(self),
            "certificate": self.certificate and self.certificate.to_dict(),
            "groups": None if self.groups is None else [list(group) for group in self.groups],
            **({"trace": [step.to_dict() for step in self.trace]} if self.trace else {}),
            "moves": list(self.moves),
            "heaviest_load": max(self.mapping.loads().values(), default=0),
            "channels_used": None if wavelengths is None else len(set(wavelengths.values())),
            "wavelengths": None if wavelengths is None else dict(wavelengths),
            "routes": {link: list(route) for link, route in self.mapping.items()},
        }

    @classmethod
    def from_dict(cls, content: abc.Mapping[str, Any]) -> "Result":
        """Read the content of a result file. Its claims are not checked: that is what verify is for."""
        documents.check_header(content, FORMAT, VERSION)
        status = field(content, "status", str, "unknown")
        if status not in STATUSES:
            raise BadValue(f"unknown status {shown(status)}: use {', '.join(STATUSES)}")
        if "routes" not in content and "certificate" not in content:
            raise MalformedFile('"routes" is missing: this is not a result file')
        routes = field(content, "routes", dict, {})
        wavelengths = field(content, "wavelengths", dict, None)
        with located("wavelengths"):
            wavelengths = wavelengths and {link: field(wavelengths, link, int) for link in wavelengths}
        with located("violations"):
            violations = tuple(map(_read_violation, field(content, "violations", list, [])))
        with located("certificate"):
            certificate = _read_certificate(content.get("certificate"))
        with located("trace"):
            trace = tuple(map(_read_iteration, field(content, "trace", list, [])))
        rates = field(content, "rates", dict, None)
        groups = field(content, "groups", list, None)
        return cls(
            status=status,
            reason=stored_reason(content.get("reason")),
            method=field(content, "method", str, "unknown"),
            seed=field(content, "seed", int, 0),
            failures=failure_models(field(content, "failures", list, [])),
            mapping=Mapping(
                {k: names(v, f"the route of {shown(k)}") for k, v in routes.items()}, wavelengths
            ),
            objective=field(content, "objective", str, "hops"),
            cost=field(content, "cost", int | float, None),
            lower_bound=field(content, "lower_bound", int | float, None),
            seconds=field(content, "seconds", int | float, 0.0),
            allow_unavoidable=field(content, "allow_unavoidable", bool, False),
            faults=names(field(content, "faults", list, []), "faults"),
            violations=violations,
            trace=trace,
            breaking_count=field(content, "breaking_count", int, len(violations)),
            unavoidable_count=field(
                content, "unavoidable_count", int, sum(v.unavoidable for v in violations)
            ),
            certificate=certificate,
            groups=None if groups is None else tuple(names(group, "a group") for group in groups),
            moves=names(field(content, "moves", list, []), "moves"),
            caveats=names(field(content, "caveats", list, []), "caveats"),
            forwarding="te" if content.get("forwarding") == "te" else "ecmp",
            note=field(content, "note", str, None),
            rates=rates and Rates(*(field(rates, key, int | float) for key in asdict(Rates()))),
            max_utilization=field(content, "max_utilization", int | float, None),
            worst_utilization=field(content, "worst_utilization", int | float, None),
        )


def _card(judged: Verdict | Result, status: str, facts: dict[str, Any], routes: list[tuple[str, str]]) -> str:
    """With the breaking failures, or where there are none with the routes."""
    exposed = {router for violation in judged.violations for router in violation.cut_off}
    facts = {
        "failures": ", ".join(judged.failures),
        "can be cut off": listed(sorted(exposed)),
        **facts,
        "worst load": judged.worst_utilization and f"{judged.worst_utilization:.1%}",
        "faults": listed(judged.faults, 3),
        "caveats": " ".join(judged.caveats),
    }
    if not judged.breaking_count:
        return card(status, facts, ["link", "fibers"], routes)
    rows = [
        (v.failure.label(), listed(v.cut_off), "yes" if v.unavoidable else "no")
        for v in sorted(judged.violations, key=lambda violation: -len(violation.cut_off))
    ]
    title = f"{status}, but still exposed" if judged.survivable else status
    return card(title, facts, ["failure", "cuts off", "unavoidable"], rows, judged.breaking_count)


def _judgement(judged: Verdict | Result) -> dict[str, Any]:
    loads = {"max_utilization": judged.max_utilization, "worst_utilization": judged.worst_utilization}
    return {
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


def _read_violation(content: object) -> Violation:
    keys = ("fibers", "nodes", "cut_off", "routers", "links")
    fibers, nodes, cut_off, routers, links = (names(field(content, key, list, []), key) for key in keys)
    least = field(content, "least_pieces", int, 2 if field(content, "unavoidable", bool, False) else 1)
    pieces = field(content, "pieces", int, 2)
    return Violation(fibers, nodes, cut_off, pieces, least, field(content, "srlg", str, None), routers, links)


def _read_iteration(content: object) -> Iteration:
    links, routers = (names(field(content, key, list), key) for key in ("links", "routers"))
    return Iteration(links, routers, field(content, "mapped", bool), field(content, "groups", int))


def _read_certificate(content: object) -> Certificate | None:
    if content is None:
        return None
    weights = field(content, "bottleneck", dict, {})
    return Certificate(
        field(content, "reason", str, ""),
        tuple(names(cut, "a cut") for cut in field(content, "cuts", list)),
        tuple((fiber, field(weights, fiber, int)) for fiber in weights),
        *(names(field(content, key, list, []), key) for key in _PLACES),
        cause=stored_reason(field(content, "cause", object, None)),
        overloads=tuple(
            LinkSet(*(names(field(each, key, list, []), key) for key in LinkSet._fields))
            for each in field(content, "overloads", list, [])
        ),
    )


def only_overloaded(judged: Verdict | Result) -> bool:
    """Whether the routes pass the limit on loads, though no failure splits them that could be avoided."""
    worst, limit = judged.worst_utilization, judged.max_utilization
    if worst is None or limit is None:
        return False
    return worst > limit and judged.breaking_count == judged.unavoidable_count


def relative_gap(cost: float, lower_bound: float) -> float:
    return (cost - lower_bound) / cost if cost else 0.0
