"""Step 2, DisjointMap: route the links of one piece so that no one failure splits it."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping

import igraph

from survmap.core.choices import Route
from survmap.core.failures.table import FailureTable
from survmap.heuristics.smart.contraction import Contraction, Piece
from survmap.run import Run

Harms = Callable[[Mapping[int, Collection[int]], int], bool]
"""Given each link's hits: whether a shared failure, other than a fiber's, must be avoided."""


class DisjointMap:
    def __init__(
        self, run: Run, table: FailureTable, harms: Harms, rounds: int, held: Mapping[int, Route]
    ) -> None:
        self._held = held
        self._run, self._request = run, run.request
        self._table = table
        self._harms = harms
        self._rounds = rounds

    def is_hopeless(self, piece: Piece) -> bool:
        """Whether a failure that takes its links directly splits the piece, whatever the routes."""
        return bool(self._conflicts({link: set(self._table.taking(link)) for link in piece}))

    def route(self, piece: Piece) -> dict[int, Route] | None:
        """Routes for the piece, or None. The weight of whatever they share rises each round.

        Links move one at a time, against the others' current routes: moved all at once they
        chase each other on to the same fibers.
        """
        run, table = self._run, self._table
        routes = {link: self._held.get(link, run.request.start[link]) for link in piece}
        hits = {link: table.hits(link, route) for link, route in routes.items()}
        conflicts = self._conflicts(hits)
        weights: Counter[int] = Counter()
        for attempt in range(self._rounds):
            if not conflicts or run.deadline.expired:
                break
            weights.update(conflicts)
            for link in run.rng.sample(piece, len(piece)):
                if not (conflicts.isdisjoint(hits[link]) or link in self._held or run.deadline.expired):
                    routes[link] = self._reroute(
                        link, hits, weights, sharing_cost=2 * 1.6 ** min(attempt, 20)
                    )
                    hits[link] = table.hits(link, routes[link])
                    conflicts = self._conflicts(hits)
        return None if conflicts else routes

    def _reroute(
        self, link: int, hits: Mapping[int, Collection[int]], weights: Counter[int], sharing_cost: float
    ) -> Route:
        finder = self._request.finder
        taken = {failure for other, failures in hits.items() if other != link for failure in failures}
        costs: dict[int, float] = {}
        for failure in taken.union(weights).difference(self._table.taking(link)):
            weight: float = weights.get(failure, 0)
            if failure in taken:
                weight += sharing_cost * (1 + weight)
            cost = finder.unit * weight
            for fiber in self._table.dark_fibers(failure):
                costs[fiber] = costs.get(fiber, 0) + cost
        return finder.find(link, finder.penalties(costs), self._run.rng)

    def _conflicts(self, hits: Mapping[int, Collection[int]]) -> set[int]:
        """The fibers that two links share, and the shared SRLGs and nodes that split the piece."""
        seen: set[int] = set()
        shared: set[int] = set()
        for failures in hits.values():
            shared |= seen.intersection(failures)
            seen.update(failures)
        return {
            f
            for f in self._run.deadline.watching(shared)
            if f < self._table.fiber_count or self._harms(hits, f)
        }


def splits_piece(
    table: FailureTable, contracted: Contraction, hits: Mapping[int, Collection[int]], failure: int
) -> bool:
    """Two links may meet at a failed node only if it takes their whole group with it."""
    if not table.binds(failure, contracted.domain.number):
        return False
    down = set(table.routers_down(failure))
    up = [g for g in contracted.spanned(tuple(hits)) if not down.issuperset(contracted.members[g])]
    alive = [contracted.ends(link) for link, failures in hits.items() if failure not in failures]
    if len(alive) < len(up) - 1:
        return True
    return len(up) > 1 and not igraph.Graph(len(up), [tuple(map(up.index, e)) for e in alive]).is_connected()
