"""demands: each customer's delay now and at worst, the failures that lose it, and its downtime."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import tee
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from survmap.analysis.demand_downtime import LostChances, lost_chances
from survmap.core.choices import Route
from survmap.core.failures.outages import Outages
from survmap.core.failures.risks import Risks
from survmap.core.failures.table import NOTHING_FAILED
from survmap.core.kernels.delays import LOST
from survmap.core.question import Question, Routes, as_mapping
from survmap.core.route_checks import checked_routes
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.core.traffic.delays import Delays, link_delays
from survmap.core.traffic.forwarding import Outage
from survmap.core.verifier import failure_of, whole_routes
from survmap.model.caveats import beside_loads
from survmap.model.collector import collector_paused
from survmap.model.errors import MissingData, UnknownName, counted, listed, shown
from survmap.model.failure import Failure
from survmap.model.log import log
from survmap.model.problem.elements import Demand
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.rates import CUTS_PER_1000KM_YEAR, REPAIR_HOURS
from survmap.model.problem.traffic import is_slower, require_demands

_MOST_NAMED = 3  # Failures that lose one demand.


class DemandFigures(NamedTuple):
    """A delay is one way, and None where the demand is lost or a link on its way has no known delay."""

    id: str | None
    source: str
    target: str
    gbps: float
    links: tuple[str, ...]
    delay_ms: float | None
    worst_delay_ms: float | None
    worst_failure: Failure | None
    """The one that slows it most, or None if none does."""
    lost_count: int
    lost_by: tuple[Failure, ...]
    unavailability: float | None
    breaches: tuple[str, ...]
    unchecked: tuple[str, ...]
    """The promises that it may or may not keep."""
    max_ms: float | None
    min_availability: float | None
    unavailability_range: tuple[float, float] | None
    is_lost: bool
    """Now, with no further failure."""
    usual_delay_ms: float | None
    """With no part down."""

    def to_dict(self) -> dict[str, Any]:
        content = {key: list(v) if type(v) is tuple else v for key, v in zip(self._fields, self, strict=True)}
        failure = self.worst_failure and _as_dict(self.worst_failure)
        return content | {"worst_failure": failure, "lost_by": list(map(_as_dict, self.lost_by))}


def _as_dict(failure: Failure) -> dict[str, Any]:
    parts = {kind: list(getattr(failure, kind)) for kind in ("fibers", "nodes", "routers", "links")}
    return parts | {"srlg": failure.srlg}


@dataclass(frozen=True)
class Demands:
    """What each demand gets under ECMP.

    Attributes:
        by_demand: The worst first. Each has the keys of `demands --json` as attributes: its `links`,
            `delay_ms`, `worst_delay_ms`, `lost_count`, `unavailability`, `breaches` and more.
        failures: The failure models that were checked.
        caveats: Sentences on what the answer leaves out.
        unfinished: Sentences on what the time limit left undone.

    Examples:
        >>> problem = survmap.generate("nsfnet", logical="regular", degree=3, demands="gravity", seed=1)
        >>> survmap.demands(problem, survmap.solve(problem)).by_demand[0].lost_count
        0
    """

    by_demand: tuple[DemandFigures, ...]
    failures: tuple[str, ...]
    caveats: tuple[str, ...] = ()
    unfinished: tuple[str, ...] = ()

    @property
    def promises_kept(self) -> bool | None:
        """False if one is missed; or else None if one cannot be checked."""
        if any(each.breaches for each in self.by_demand):
            return False
        return None if any(each.unchecked for each in self.by_demand) else True

    def __repr__(self) -> str:
        missing = sum(bool(each.breaches) for each in self.by_demand)
        return f"<Demands: {len(self.by_demand):,}, of which {missing:,} miss a promise>"

    def to_dict(self) -> dict[str, Any]:
        """What `demands --json` prints."""
        with collector_paused():
            return {
                "promises_kept": self.promises_kept,
                "forwarding": "ecmp",
                **{key: list(getattr(self, key)) for key in ("failures", "caveats", "unfinished")},
                "by_demand": [each.to_dict() for each in self.by_demand],
            }


@collector_paused()
def demands(
    problem: MappingProblem,
    routes: Routes = None,
    *,
    only: str | None = None,
    failures: Sequence[str] | None = None,
    cuts_per_1000km_year: float = CUTS_PER_1000KM_YEAR,
    repair_hours: float = REPAIR_HOURS,
    seed: int = 0,
    time_limit: float | None = None,
) -> Demands:
    """Work out each demand's links, delays, losses and unavailability under ECMP, and judge its promises.

    A demand is lost if some of it has no path, or an end has no router up. `max_ms` must hold now, and
    after any one failure that does not lose it.

    Args:
        problem: The problem.
        routes: Fiber ids by link id, or a result that has them; by default, today's routes.
        only: Take only the demands that have this text in their id or in an end's name.
        failures: The failure models, such as `["srlg", "node"]`. By default, the problem's and any result's.
        cuts_per_1000km_year: How often a part with a length and no rate is cut.
        repair_hours: How long such a cut lasts.
        seed: The same seed gives the same answer.
        time_limit: In seconds; by default there is none.

    Returns:
        The figures of each demand.

    Raises:
        SurvmapError: There is no such demand, a link has no route, or a promise could not be read.

    Examples:
        >>> ring = [("A", "B", 204), ("B", "C", 204), ("C", "A", 204)]
        >>> problem = survmap.MappingProblem.from_edges(ring, [edge[:2] for edge in ring])
        >>> problem = problem.replace(demands=[survmap.Demand("A", "B", 10, "Acme", max_ms=1.5)])
        >>> (acme,) = survmap.demands(problem, survmap.solve(problem)).by_demand
        >>> acme.delay_ms, acme.worst_delay_ms, acme.breaches
        (1.0, 2.0, ('max_ms',))
    """
    question = Question.of(
        problem, routes, failures=failures, seed=seed, time_limit=time_limit,
        cuts_per_1000km_year=cuts_per_1000km_year, repair_hours=repair_hours,
    )  # fmt: skip
    require_demands(problem)
    if only is not None:
        question = replace(question, problem=problem.replace(demands=_matching(problem.demands, only)))
    return demands_of(question, routes, question.deadline)


def _matching(every: Sequence[Demand], text: str) -> list[Demand]:
    wanted = str(text).casefold()
    if found := [
        d for d in every if any(wanted in name.casefold() for name in (d.id or "", d.source, d.target))
    ]:
        return found
    raise UnknownName(f"no demand has {shown(text)} in its id or its ends")


def delays_on(question: Question, mapping: Routes) -> Delays:
    routes = checked_routes(question.network, as_mapping(question.problem, mapping))[0]
    return Delays(question.table.forwarding, link_delays(question.network, routes))


def demands_of(
    question: Question, mapping: Routes, deadline: Deadline, with_downtime: bool = True
) -> Demands:
    problem, routes = question.problem, whole_routes(question.network, mapping)
    delays, outages = delays_on(question, mapping), Outages(question.table, routes)
    swept = _Swept(delays, outages, deadline.share(SHARES.delays_before_downtime))
    unfinished = [] if swept.is_finished else ["The delays and losses were not worked out for every failure."]
    chances, caveats = _downtime(question, routes, deadline) if with_downtime else (None, [])
    if chances and not chances.is_finished:
        unfinished.append("The unavailabilities were not narrowed as far as they can be.")
    usual = delays.after(Outage((), (), ())) if problem.down else swept.now
    found = sorted(_figures(question, delays, outages.now, swept, usual, chances), key=_gravity, reverse=True)
    caveats = [*beside_loads(problem, question.caveats), *caveats]
    return Demands(tuple(found), tuple(question.failures), tuple(caveats), tuple(unfinished))


class _Swept:
    """Each demand's delays over all failures. `known` is the worst of those that are finite."""

    def __init__(self, delays: Delays, outages: Outages, deadline: Deadline) -> None:
        self.now = delays.after(outages.now)
        self.worst, self.known = self.now.copy(), np.where(self.now < math.inf, self.now, LOST)
        self.cause, self.lost_count = (
            np.full(len(self.now), NOTHING_FAILED),
            np.zeros(len(self.now), np.int64),
        )
        self.lost_by: dict[int, tuple[int, ...]] = {}
        self.is_finished = False
        with suppress(TimeUp):
            for_kernel, states = tee(outages.counted())
            found = delays.after_each((outage for outage, _ in for_kernel), deadline)
            for number, (after, (outage, count)) in enumerate(zip(found, states, strict=True), 1):
                log.info("demands: %d sets of failed links done", number)
                self._add(after, outage.failures, count)
            self.is_finished = True

    def _add(self, after: np.ndarray, failures: Sequence[int], count: int) -> None:
        slower = np.flatnonzero(after > self.known * (1 + 1e-12))
        worst = slower[after[slower] > self.worst[slower]]
        self.worst[worst], self.cause[worst] = after[worst], failures[0]
        finite = slower[after[slower] < math.inf]
        self.known[finite] = after[finite]
        lost = np.flatnonzero(after < 0)
        for demand in lost[self.lost_count[lost] < _MOST_NAMED].tolist():
            self.lost_by[demand] = (*self.lost_by.get(demand, ()), *failures[:_MOST_NAMED])
        self.lost_count[lost] += count


def _downtime(
    question: Question, routes: Sequence[Route], deadline: Deadline
) -> tuple[LostChances | None, list[str]]:
    """With a caveat on the parts that are taken never to fail."""
    problem = question.problem
    try:
        risks = Risks(
            replace(question, problem=problem.replace(domains=(), demands=())).network, question.rates
        )
    except MissingData:
        return None, []
    unrated = [problem.fibers[fiber].id for fiber in risks.unrated(routes)]
    unrated += [link.id for link in problem.links if link.leased and link.unavailability is None]
    caveat = (
        f"With no length and no rate, {counted(len(unrated), 'part')} in use never fail here: "
        f"{listed(unrated)}. Give their unavailability."
    )
    chances = lost_chances(risks, question.table.forwarding.matrix, routes, question.seed, deadline)
    return chances, [caveat] if unrated else []


def _figures(
    question: Question,
    delays: Delays,
    now: Outage,
    swept: _Swept,
    usual: np.ndarray,
    chances: LostChances | None,
) -> Iterator[DemandFigures]:
    """Column by column, since there may be hundreds of thousands."""
    every, names = question.problem.demands, [link.id for link in question.problem.links]
    named = cache(partial(failure_of, question.table))
    some_named = cache(lambda failures: tuple(map(named, failures)))
    links: list[tuple[str, ...]] = [()] * len(every)
    for number, used in delays.links_used(now):
        links[number] = tuple([names[link] for link in sorted(used)])
    is_lost = swept.now < 0
    worst = _if_known(np.where(is_lost | (not swept.is_finished), LOST, swept.worst))
    causes = np.where(is_lost, NOTHING_FAILED, swept.cause).tolist()
    none = [None] * len(every)
    ranges = list(zip(chances.low.tolist(), chances.high.tolist(), strict=True)) if chances else none
    breaches, unchecked = zip(*map(_judged, every, swept.known.tolist(), worst, ranges), strict=True)
    own = {
        key: map(attrgetter(key), every)
        for key in ("id", "source", "target", "gbps", "max_ms", "min_availability")
    }
    columns: dict[str, Iterable[Any]] = {
        **own,
        "links": links,
        "delay_ms": _if_known(swept.now),
        "worst_delay_ms": worst,
        "worst_failure": [None if cause == NOTHING_FAILED else named(cause) for cause in causes],
        "lost_count": swept.lost_count.tolist(),
        "lost_by": [some_named(swept.lost_by.get(number, ())[:_MOST_NAMED]) for number in range(len(every))],
        "unavailability": chances.value.tolist() if chances else none,
        "breaches": breaches,
        "unchecked": unchecked,
        "unavailability_range": ranges,
        "is_lost": is_lost.tolist(),
        "usual_delay_ms": _if_known(usual),
    }
    return map(DemandFigures._make, zip(*(columns[key] for key in DemandFigures._fields), strict=True))


def _judged(
    demand: Demand, known_ms: float, worst_ms: float | None, chance: tuple[float, float] | None
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The promises that it misses, and those that cannot be checked."""
    breaches, unchecked = [], []
    if demand.max_ms is not None and is_slower(known_ms, demand.max_ms):
        breaches.append("max_ms")
    elif demand.max_ms is not None and worst_ms is None:
        unchecked.append("max_ms")
    if demand.min_availability is not None:
        allowed = (1 - demand.min_availability) * (1 + 1e-9)
        if chance and chance[0] > allowed:
            breaches.append("min_availability")
        elif not chance or chance[1] > allowed:
            unchecked.append("min_availability")
    return tuple(breaches), tuple(unchecked)


def _if_known(delays: np.ndarray) -> list[float | None]:
    return [ms if 0 <= ms < math.inf else None for ms in delays.tolist()]


def _gravity(each: DemandFigures) -> tuple[float, ...]:
    delay = math.inf if each.worst_delay_ms is None else each.worst_delay_ms
    return len(each.breaches), len(each.unchecked), each.is_lost, each.lost_count, delay, each.gbps
