"""Evaluator: the inner loop of a heuristic. A move checks again only the failures that it touches."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from survmap.analysis.set_counts import SetsOfOneLink, splitting
from survmap.core.choices import Route
from survmap.core.domains import DomainGraph
from survmap.core.failures.sweep import Damage, sweep
from survmap.core.failures.table import Hits
from survmap.core.graphs import flattened, inverted, rows_of
from survmap.core.network import Loss, Network
from survmap.core.question import Question, Routes, as_mapping
from survmap.core.route_checks import link_faults, path_fault
from survmap.core.runtime.deadline import Deadline
from survmap.core.verifier import violation_of, whole_routes
from survmap.model.answers.faults import Fault, FaultKind
from survmap.model.answers.mapping import Mapping
from survmap.model.errors import BadUsage, BadValue, UnknownName, shown
from survmap.model.failure import Violation
from survmap.model.problem.mapping_problem import MappingProblem

_MOST_REMEMBERED = 50_000  # Routes that have been checked.


class _Choice(NamedTuple):
    """One link's route. `fibers` are all that it needs, which today may include another way back."""

    ids: tuple[str, ...]
    fibers: Route
    hits: Hits


class _Before(NamedTuple):
    """What a move has overwritten."""

    link: int
    choice: _Choice
    changed: np.ndarray
    split: np.ndarray
    breaking_sets: int


class Evaluator:
    """A mapping that changes one route at a time, with the failures that break it.

    Args:
        problem: The problem.
        routes: Fiber ids by link id, or a result that has them; by default, today's routes.
        failures: The failure models, such as `["srlg", "node"]`. By default, the problem's and any result's.
        allow_unavoidable: Set aside the failures that no routing survives, in `is_broken`.
        partial: Let links lack a route, as while a mapping is built. No cut fiber takes such a link down.

    Raises:
        SurvmapError: A link has no route and the mapping is not partial, or a setting is wrong.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> state = survmap.Evaluator(problem, survmap.solve(problem))
        >>> state.reroute("l2", ["f1", "f0"])
        >>> state.breaking_count
        2
        >>> state.undo()
        >>> state.breaking_count
        0
    """

    def __init__(
        self, problem: MappingProblem, routes: Routes = None, *, failures: Sequence[str] | None = None,
        allow_unavoidable: bool = False, partial: bool = False,
    ) -> None:  # fmt: skip
        question = Question.of(problem, routes, failures=failures, allow_unavoidable=allow_unavoidable)
        self._allow_unavoidable, self._partial = question.allow_unavoidable, bool(partial)
        self._network, self._table = network, table = question.network, question.table
        needed, named = whole_routes(network, routes, self._partial), as_mapping(problem, routes)
        self._choices = [
            _Choice(tuple(named.get(link.id, ())), route, table.hits(number, route))
            for number, (link, route) in enumerate(zip(problem.links, needed, strict=True))
        ]
        self._links_down = list(map(set, inverted((choice.hits for choice in self._choices), table.listed)))
        self._loads = network.channels_taken(needed).tolist()
        self._checked: dict[tuple[str, tuple[str, ...]], _Choice] = {}
        self._undo: list[_Before] = []
        self._unavoidable: int | None = None
        self._watch_domains()

    def _watch_domains(self) -> None:
        """Whether each listed failure splits each domain. Of the sets of cuts only a count is kept."""
        table, domains = self._table, self._network.domains if self._network.link_count else []
        self._split = np.zeros((len(domains), table.listed), bool)
        self._binds = np.zeros_like(self._split)
        self._domains_of: list[list[DomainGraph]] = [[] for _ in self._choices]
        for domain in domains:
            self._binds[domain.number, list(chain(*table.listed_for(domain.number)))] = True
            for link in domain.members.tolist():
                self._domains_of[link].append(domain)
        self._recheck(domains, np.arange(table.listed))
        self._breaking_sets = self._sweep().breaking - _any_count(self._split) if table.most_cuts > 1 else 0

    @property
    def breaking_count(self) -> int:
        """How many failures split the routers, as `verify` counts them."""
        return _any_count(self._split) + self._breaking_sets

    @property
    def unavoidable_count(self) -> int:
        """How many of those do so on any routes."""
        if self._unavoidable is None:
            self._unavoidable = sweep(self._table, self._needed(), Deadline()).unavoidable
        return self._unavoidable

    @property
    def is_broken(self) -> bool:
        """Whether `verify` would refuse these routes for a failure. It does not look at the channels."""
        if not self._allow_unavoidable or not self.breaking_count:
            return bool(self.breaking_count)
        if self.breaking_count > self.unavoidable_count:
            return True
        return bool(self._sweep().improvable)

    @property
    def over_channels(self) -> int:
        """The slots past the channel limits, one a lightpath on a fixed grid, summed over the fibers."""
        network = self._network
        return int(np.maximum(0, self._loads - network.channels).sum()) if network.has_channels else 0

    @property
    def routes(self) -> Mapping:
        """A copy of the routes as they are now, without the links that lack theirs."""
        each = zip(self._network.problem.links, self._choices, self._network.needs_route, strict=True)
        return Mapping({link.id: choice.ids for link, choice, needs in each if choice.ids or not needs})

    def route_of(self, link: str) -> tuple[str, ...]:
        """One link's route as it is now, without a copy of all."""
        return self._choices[self._network.link_named(link)].ids

    def violations(self) -> tuple[Violation, ...]:
        """The breaking failures with the routers that they cut off. This takes a whole sweep."""
        return tuple(violation_of(self._table, found) for found in self._sweep().breaks)

    def risky_fibers(self, link: str) -> frozenset[str]:
        """The fibers whose cut would break the network if this link used them.

        Under other failure models they are the fibers of each failure that would. That leaves out a failure
        that takes the link on any route, such as that of one of its ends.

        Args:
            link: The link's id.

        Raises:
            SurvmapError: There is no such link.
        """
        network, table = self._network, self._table
        number = network.link_named(link)
        effects = *flattened([down | {number} for down in self._links_down]), *table.flat[4:]
        rows, split = np.arange(table.listed).reshape(-1, 1), np.zeros(table.listed, bool)
        for domain in network.domains:
            split |= splitting(domain, domain.localised(*effects), rows) & self._binds[domain.number]
        own = [failure for failure in table.taking(number) if _is_own(network, number, table.loss(failure))]
        split[own] = False
        if table.most_cuts > 1:
            sets = SetsOfOneLink(table, self._links_down, number)
            for found in sets.splitting_without_link(range(table.fiber_count), own):
                split[found] = True
        risky = set[int]()
        for fibers, nodes, _, _ in map(table.loss, np.flatnonzero(split).tolist()):
            risky.update(fibers, *(network.fibers_at[node] for node in nodes))
        return frozenset(network.fiber_names(tuple(risky)))

    def reroute(self, link: str, route: Sequence[str]) -> None:
        """Give a link another route.

        Args:
            link: The link's id.
            route: Fiber ids, from its source to its target. In a partial mapping, none takes its route away.

        Raises:
            SurvmapError: The link may not take that route. Nothing has changed then.
        """
        number = self._network.link_named(link)
        try:
            key = link, tuple(route)
            choice = self._checked.get(key)
        except TypeError:
            raise BadValue(f"link {link}: a route is a list of fiber ids, not {shown(route)}") from None
        if choice is None:
            if len(self._checked) > _MOST_REMEMBERED:
                self._checked.clear()
            choice = self._checked[key] = self._choice(number, key[1])
        old = self._choices[number]
        left, entered = self._take(number, choice)
        # A failure that takes one link fewer can only mend, and there may be nothing to mend.
        changed = np.array([*entered, *left] if self.breaking_count else list(entered), np.int64)
        self._undo.append(_Before(number, old, changed, self._split[:, changed], self._breaking_sets))
        self._recheck(self._domains_of[number], changed)
        if self._table.most_cuts > 1 and len(changed):
            sets = SetsOfOneLink(self._table, self._links_down, number)
            mended = sets.count_decided(left, sparing=choice.hits) if self._breaking_sets else 0
            self._breaking_sets += sets.count_decided(entered, sparing=old.hits) - mended

    def undo(self) -> None:
        """Take back the last move that is not yet taken back.

        Raises:
            SurvmapError: There is none.
        """
        if not self._undo:
            raise BadUsage("there is no move to undo")
        link, choice, changed, split, self._breaking_sets = self._undo.pop()
        self._take(link, choice)
        self._split[:, changed] = split

    def keep(self) -> None:
        """Forget how to undo the moves so far, which frees their memory."""
        self._undo.clear()

    def _needed(self) -> list[Route]:
        return [choice.fibers for choice in self._choices]

    def _sweep(self) -> Damage:
        return sweep(self._table, self._needed(), Deadline(), self._partial)

    def _choice(self, link: int, ids: tuple[str, ...]) -> _Choice:
        network = self._network
        name = network.problem.links[link].id
        try:
            route = network.numbered(ids)
        except KeyError as unknown:
            raise UnknownName(str(FaultKind.UNKNOWN_FIBER.of(link=name, fiber=unknown))) from None
        if self._partial and not route:
            return _Choice((), (), self._table.hits(link, ()))
        is_as_pinned = network.pinned[link] and route == network.today[link]
        for fault in () if is_as_pinned else _faults(network, link, route):
            raise BadValue(str(fault))
        if network.pinned[link]:
            route = tuple(dict.fromkeys(route + network.returns.get(link, ())))
        return _Choice(ids, route, self._table.hits(link, route))

    def _take(self, link: int, choice: _Choice) -> tuple[Hits, Hits]:
        """Returns the failures that no longer take the link down, and those that newly do."""
        old, self._choices[link] = self._choices[link], choice
        left, entered = old.hits - choice.hits, choice.hits - old.hits
        for failure in left:
            self._links_down[failure].remove(link)
        for failure in entered:
            self._links_down[failure].add(link)
        if self._network.has_channels:
            for fibers, change in ((old.fibers, -1), (choice.fibers, 1)):
                for fiber in fibers:
                    self._loads[fiber] += change * self._network.slots[link]
        return left, entered

    def _recheck(self, domains: Sequence[DomainGraph], changed: np.ndarray) -> None:
        if not len(changed):
            return
        effects, rows = self._effects(changed), np.arange(len(changed)).reshape(-1, 1)
        for domain in domains:
            split = splitting(domain, domain.localised(*effects), rows)
            self._split[domain.number, changed] = split & self._binds[domain.number, changed]

    def _effects(self, failures: np.ndarray) -> tuple[np.ndarray, ...]:
        """Flattened: the links and the routers that each takes down."""
        start, routers = self._table.flat[4:]
        if len(routers):
            start, routers = rows_of(start, routers, failures)
        return (
            *flattened([self._links_down[failure] for failure in failures.tolist()]),
            start[: len(failures) + 1],
            routers,
        )


def _is_own(network: Network, link: int, loss: Loss) -> bool:
    """Whether it holds the link or one of its ends, whatever is down already."""
    ends = (network.link_nodes[link], loss.nodes), (network.link_routers[link], loss.routers)
    return link in loss.links or any(end in lost for own, lost in ends for end in own)


def _any_count(by_domain: np.ndarray) -> int:
    return int(np.count_nonzero(by_domain if len(by_domain) <= 1 else by_domain.any(axis=0)))


def _faults(network: Network, link: int, route: Route) -> Iterator[Fault]:
    """One route is sooner followed here than handed to the verifier's kernel."""
    here, target = network.link_nodes[link]
    visited = {here}
    for a, b in map(network.fiber_ends.__getitem__, route):
        here = b if here == a else a if here == b else -1
        visited.add(here)
    is_right = (here == target and len(visited) > len(route)) if network.needs_route[link] else not route
    if not is_right:
        yield path_fault(network, link, route)
    yield from link_faults(network, link, route, today=False)
