"""Evaluator: the inner loop of a heuristic. A move checks again only the failures that it touches."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from survmap.core import kernels
from survmap.core.choices import Route
from survmap.core.domains import DomainGraph
from survmap.core.failures.sweep import sweep
from survmap.core.failures.table import Hits
from survmap.core.graphs import flattened, inverted, rows_of
from survmap.core.network import Network
from survmap.core.question import Question, Routes, as_mapping
from survmap.core.route_checks import link_faults, path_fault
from survmap.core.runtime.deadline import Deadline
from survmap.core.verifier import violation_of, whole_routes
from survmap.model.answers.faults import Fault, FaultKind
from survmap.model.answers.mapping import Mapping
from survmap.model.errors import BadUsage, BadValue, UnknownName, shown
from survmap.model.failure import Violation
from survmap.model.limits import check_limit
from survmap.model.problem.mapping_problem import MappingProblem

_MOST_PAIRS = 200_000_000  # A byte each.
_MOST_REMEMBERED = 50_000  # Routes that have been checked.
_ROWS_A_CALL = 64  # Of the matrix of pairs.
_NO_CUT_OFF = np.zeros((0, 0), np.int64)

_Rows = tuple[np.ndarray, np.ndarray, np.ndarray]
"""A matrix of splits, some places in it, and the values there."""


class _Choice(NamedTuple):
    """One link's route. `fibers` are all that it needs, which today may include another way back."""

    ids: tuple[str, ...]
    fibers: Route
    hits: Hits


class _Before(NamedTuple):
    """What a move has overwritten."""

    link: int
    choice: _Choice
    rows: list[_Rows]


class Evaluator:
    """A mapping that changes one route at a time, with the failures that break it.

    Args:
        problem: The problem.
        routes: Fiber ids by link id, or a result that has them; by default, today's routes.
        failures: The failure models, such as `["srlg", "node"]`, in place of those that would hold.
        allow_unavoidable: Set aside the failures that no routing survives, in `is_broken`.

    Raises:
        SurvmapError: A link has no route, or a setting is wrong.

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
        allow_unavoidable: bool = False,
    ) -> None:  # fmt: skip
        question = Question.of(problem, routes, failures=failures, allow_unavoidable=allow_unavoidable)
        self._allow_unavoidable = question.allow_unavoidable
        self._network, self._table = network, table = question.network, question.table
        needed, named = whole_routes(network, routes), as_mapping(problem, routes)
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
        """Whether each failure splits each domain; and likewise each pair, in a symmetric matrix."""
        table, domains = self._table, self._network.domains if self._network.link_count else []
        doubled = [domain.number for domain in domains if table.has("double", domain.number)]
        check_limit(len(doubled) * table.singles**2, _MOST_PAIRS, "pairs of failures")
        self._split = np.zeros((len(domains), table.listed), bool)
        self._binds = np.zeros_like(self._split)
        self._pair_split = np.zeros(
            (len(doubled), table.singles, table.singles) if doubled else (0, 0, 0), bool
        )
        self._pairs_of = dict(zip(doubled, self._pair_split, strict=True))
        self._domains_of: list[list[DomainGraph]] = [[] for _ in self._choices]
        for domain in domains:
            self._binds[domain.number, list(chain(*table.listed_for(domain.number)))] = True
            for link in domain.members.tolist():
                self._domains_of[link].append(domain)
        self._recheck(domains, list(range(table.listed)))

    @property
    def breaking_count(self) -> int:
        """How many failures split the routers, as `verify` counts them."""
        return _any_count(self._split) + _any_count(self._pair_split) // 2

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
        return bool(sweep(self._table, self._needed(), Deadline()).improvable)

    @property
    def over_channels(self) -> int:
        """The slots past the channel limits, one a lightpath on a fixed grid, summed over the fibers."""
        network = self._network
        return int(np.maximum(0, self._loads - network.channels).sum()) if network.has_channels else 0

    @property
    def routes(self) -> Mapping:
        """A copy of the routes as they are now."""
        links = self._network.problem.links
        return Mapping({link.id: choice.ids for link, choice in zip(links, self._choices, strict=True)})

    def route_of(self, link: str) -> tuple[str, ...]:
        """One link's route as it is now, without a copy of all."""
        return self._choices[self._network.link_named(link)].ids

    def violations(self) -> tuple[Violation, ...]:
        """The breaking failures with the routers that they cut off. This takes a whole sweep."""
        damage = sweep(self._table, self._needed(), Deadline())
        return tuple(violation_of(self._table, found) for found in damage.breaks)

    def reroute(self, link: str, route: Sequence[str]) -> None:
        """Give a link another route.

        Args:
            link: The link's id.
            route: Fiber ids, from its source to its target.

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
        changed = [*entered, *left] if self._pairs_of or np.count_nonzero(self._split) else list(entered)
        self._undo.append(_Before(number, old, self._recheck(self._domains_of[number], changed)))

    def undo(self) -> None:
        """Take back the last move that is not yet taken back.

        Raises:
            SurvmapError: There is none.
        """
        if not self._undo:
            raise BadUsage("there is no move to undo")
        link, choice, rows = self._undo.pop()
        self._take(link, choice)
        for matrix, places, values in reversed(rows):
            _store(matrix, places, values)

    def keep(self) -> None:
        """Forget how to undo the moves so far, which frees their memory."""
        self._undo.clear()

    def _needed(self) -> list[Route]:
        return [choice.fibers for choice in self._choices]

    def _choice(self, link: int, ids: tuple[str, ...]) -> _Choice:
        network = self._network
        name = network.problem.links[link].id
        try:
            route = network.numbered(ids)
        except KeyError as unknown:
            raise UnknownName(str(FaultKind.UNKNOWN_FIBER.of(link=name, fiber=unknown))) from None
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

    def _recheck(self, domains: Sequence[DomainGraph], changed: list[int]) -> list[_Rows]:
        """Returns what it has overwritten."""
        if not changed:
            return []
        before = []
        places, effects = np.array(changed), self._effects(changed)
        rows = np.arange(len(changed)).reshape(-1, 1)
        for domain in domains:
            split = self._split[domain.number]
            before.append((split, places, split[places]))
            split[places] = (
                _splitting(domain, domain.localised(*effects), rows) & self._binds[domain.number, places]
            )
        singles = self._table.singles
        for domain in (domain for domain in domains if domain.number in self._pairs_of):
            matrix, risks = self._pairs_of[domain.number], domain.localised(*self._effects(range(singles)))
            firsts = places[places < singles]
            before.append((matrix, firsts, matrix[firsts]))
            for some in np.array_split(firsts, 1 + len(firsts) // _ROWS_A_CALL):
                pairs = np.column_stack([some.repeat(singles), np.tile(np.arange(singles), len(some))])
                found = _splitting(domain, risks, pairs) & (pairs[:, 0] != pairs[:, 1])
                _store(matrix, some, found.reshape(len(some), singles))
        return before

    def _effects(self, failures: Sequence[int]) -> tuple[np.ndarray, ...]:
        """Flattened: the links and the routers that each takes down."""
        start, routers = self._table.flat[4:]
        if len(routers):
            start, routers = rows_of(start, routers, np.array(failures))
        return (
            *flattened([self._links_down[failure] for failure in failures]),
            start[: len(failures) + 1],
            routers,
        )


def _splitting(domain: DomainGraph, risks: tuple[np.ndarray, ...], rows: np.ndarray) -> np.ndarray:
    return kernels.splitting(domain.arcs, domain.lag_arrays, risks, rows, domain.root, False, _NO_CUT_OFF)


def _store(matrix: np.ndarray, places: np.ndarray, values: np.ndarray) -> None:
    matrix[places] = values
    if matrix.ndim == 2:
        matrix[:, places] = values.T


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
