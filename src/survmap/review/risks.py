"""Every risk that given routes run, under names that do not depend on the order of any file's rows."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from survmap.core.choices import Route
from survmap.core.domains import DomainGraph
from survmap.core.failures.now import States
from survmap.core.failures.outages import Outages
from survmap.core.failures.sweep import sweep
from survmap.core.failures.table import NOTHING_FAILED
from survmap.core.question import Question, Routes, as_mapping
from survmap.core.route_checks import checked_routes
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.traffic.forwarding import Outage
from survmap.core.verifier import failure_of
from survmap.model.answers.baseline import NOW, SOME_LINK, Baseline, Cause, Part, Risk
from survmap.model.answers.faults import Fault, FaultKind
from survmap.model.answers.verdict import Verdict
from survmap.model.errors import TooLarge
from survmap.model.problem.down import Down
from survmap.model.problem.elements import Fiber, Link

_MADE_UP = re.compile(r"[fl]\d+(\W.*)?")
_MOST_RISKS = 100_000
_TOO_MANY = "there are too many risks for a baseline: check fewer cuts at once, or repair the network first"


def baseline_of(question: Question, mapping: Routes, verdict: Verdict, deadline: Deadline) -> Baseline | None:
    """None if the time limit passes: a list that lacks a risk would pass it, or call it cured."""
    problem, network, limit = question.problem, question.network, question.limit
    routes = checked_routes(network, as_mapping(problem, mapping))[0]
    listing = _Listing(question, network.with_returns(routes, today=mapping is None), deadline)
    try:
        listing.add_splits()
        if limit.is_set:
            listing.add_overloads()
    except TimeUp:
        return None
    return Baseline(
        tuple(question.failures), limit.utilization, limit.forwarding, listing.risks(),
        tuple(sorted(fault_keys(question, verdict).values())), tuple(sorted(network.router_number)),
        tuple(sorted(listing.fibers.values())), tuple(sorted(listing.links.values())), bool(problem.srlgs),
    )  # fmt: skip


def fault_keys(question: Question, verdict: Verdict) -> dict[str, str]:
    """By each fault's sentence, its kind and its facts. Loads are risks, and so are left out."""
    fibers, links = _parts(question.problem.fibers), _parts(question.problem.links)
    parts, keys = {"fiber": fibers, "link": links, "other": links}, {}
    for fault in verdict.faults:
        if isinstance(fault, Fault) and fault.kind not in (FaultKind.OVERLOAD, FaultKind.SOME_OVERLOAD):
            facts = (
                "–".join(parts[key][fact].ends) if fact in parts.get(key, ()) else str(fact)
                for key, fact in sorted(fault.facts.items())
            )
            keys[str(fault)] = f"{fault.kind.name.lower()}: {', '.join(facts)}"
    return keys


def ends_of(edge: Fiber | Link) -> tuple[str, ...]:
    return tuple(sorted((edge.source, edge.target)))


def _parts(edges: Sequence[Fiber | Link]) -> dict[str, Part]:
    return {edge.id: Part(ends_of(edge), "" if _MADE_UP.fullmatch(edge.id) else edge.id) for edge in edges}


class _Listing:
    def __init__(self, question: Question, routes: Sequence[Route], deadline: Deadline) -> None:
        self._question, self._routes, self._deadline = question, routes, deadline
        self._table, self._network, problem = question.table, question.network, question.problem
        self.fibers, self.links = _parts(problem.fibers), _parts(problem.links)
        self._on_maps = {srlg.id for srlg in problem.srlgs if srlg.kind}
        self._cut_off: dict[int, set[str]] = defaultdict(set)
        self._domains: dict[int, set[str]] = defaultdict(set)
        self._overloads: dict[int, list[tuple[Part, float]]] = {}
        self._apart_now: dict[int, set[str]] = {}

    def risks(self) -> tuple[Risk, ...]:
        found = (
            Risk(
                self._cause(failure), tuple(sorted(self._cut_off[failure])),
                tuple(sorted(self._domains[failure])), tuple(sorted(self._overloads.get(failure, ()))),
            )
            for failure in {*self._cut_off, *self._domains, *self._overloads}
        )  # fmt: skip
        return tuple(sorted(risk for risk in found if risk.does_harm))

    def _cause(self, number: int) -> Cause:
        if number == NOTHING_FAILED:
            return NOW
        failure = failure_of(self._table, number)
        return Cause(
            failure.srlg is not None,
            "" if failure.srlg in self._on_maps else failure.srlg or "",
            tuple(sorted(map(self.fibers.__getitem__, failure.fibers))),
            tuple(sorted(map(self.links.__getitem__, failure.links))),
            tuple(sorted(failure.nodes)),
            tuple(sorted(failure.routers)),
        )

    def add_splits(self) -> None:
        now = States(self._table, self._routes).outage(Down())
        for domain in self._network.domains:
            if pieces := domain.pieces(now.links, now.routers)[:-1]:
                self._apart_now[domain.number] = self._add_split(NOTHING_FAILED, domain, pieces, now.routers)
        damage = sweep(self._table, self._routes, self._deadline)
        if not damage.lists_all:
            raise TooLarge(_TOO_MANY)
        for found in self._deadline.watching(damage.breaks):
            down = self._table.routers_down(found.failure)
            self._add_split(found.failure, self._network.domains[found.domain], found.cut_off, down)

    def _add_split(
        self, failure: int, domain: DomainGraph, pieces: list[list[int]], down: Sequence[int]
    ) -> set[str]:
        names = self._network.router_names
        apart = {router for piece in pieces for router in names(piece)}
        largest = max(map(len, pieces))
        up = len(domain.routers) - len(domain.down_among(down))
        if domain.outside < 0 and largest == up - len(
            apart
        ):  # Of equal pieces, that of the first name stays.
            every = set(names(domain.routers)).difference(names(down))
            equals = [every - apart, *(set(names(piece)) for piece in pieces if len(piece) == largest)]
            apart = every.difference(min(map(sorted, equals)))
        if further := apart - self._apart_now.get(domain.number, set()):
            self._cut_off[failure].update(() if domain.is_diverse else further)
            if domain.is_diverse or not domain.is_whole:
                self._domains[failure].add(self._name_of(domain))
        return apart

    def _name_of(self, domain: DomainGraph) -> str:
        """A pair of diverse links may be named after their ids."""
        names = str(domain.id).split(" and ")
        return " and ".join(sorted(str(self.links[name]) if name in self.links else name for name in names))

    def add_overloads(self) -> None:
        outages, links = Outages(self._table, self._routes), [*self.links.values(), SOME_LINK]
        now = np.zeros(len(links))
        for outage, loads in self._loads(outages):
            over = np.flatnonzero((loads > self._question.limit.highest) & (loads > now * (1 + 1e-9)))
            if outage.failures[0] == NOTHING_FAILED:
                now = loads
            overloads = [(links[link], round(float(loads[link]), 4)) for link in over]
            for failure in outages.stood_for(outage) if overloads else ():
                self._overloads[failure] = overloads
                if len(self._overloads) > _MOST_RISKS:
                    raise TooLarge(_TOO_MANY)

    def _loads(self, outages: Outages) -> Iterator[tuple[Outage, np.ndarray]]:
        """Where the limit may be passed: each link's utilization, or else last the ideal worst one."""
        forwarding, limit = self._table.forwarding, self._question.limit
        for batch, gbps in forwarding.loads_after(outages.distinct(), self._deadline):
            for load, row in zip(batch, gbps, strict=True):
                if limit.exceeded_by(load.utilization) and limit.is_ideal:
                    worst = self._table.ideal.estimate(load.outage, self._deadline, limit.highest).upper
                    yield load.outage, np.append(np.zeros(len(row)), worst)
                elif limit.exceeded_by(load.utilization):
                    yield load.outage, np.append(row / forwarding.capacity, 0)
