"""Tabu97 (Armitage, Crochat and Le Boudec), a reconstruction."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress

from survmap.core.choices import Route
from survmap.core.domains import DomainGraph
from survmap.core.failures.sweep import sweep
from survmap.core.failures.table import FailureTable
from survmap.core.graphs import inverted, without_edges
from survmap.core.runtime.deadline import TimeUp
from survmap.model.log import log
from survmap.run import Outcome, Run


def tabu97(run: Run, *, tenure: int = 7, patience: int = 100) -> Outcome:
    """Minimise the (fiber, link) pairs whose link's ends are disconnected once that fiber fails.

    A move reroutes one link around its offending fibers. The best move is taken unless its link
    moved in the last `tenure` iterations and it sets no record. The search stops at zero pairs, or
    after `patience` iterations without a record.
    """
    request = run.request
    state = _State(run)
    best, record, record_iteration = list(state.routes), None, 0
    tabu_until: dict[int, int] = {}
    iteration = 0
    with suppress(TimeUp):
        while iteration - record_iteration <= patience:
            offences = state.offences()
            pairs = sum(map(len, offences.values()))
            if record is None or pairs < record:
                best, record, record_iteration = list(state.routes), pairs, iteration
            if not pairs:
                break
            log.info("tabu97: iteration %d, %d offending pairs", iteration, pairs)
            cost = request.costs.of_route
            moves = [
                (change, cost(link, route) - cost(link, state.routes[link]), link, route)
                for link, route, change in state.neighbours(offences)
                if tabu_until.get(link, 0) <= iteration or pairs + change < record
            ]
            iteration += 1
            if moves:
                run.rng.shuffle(moves)
                _, _, link, route = min(moves, key=lambda move: move[:2])
                state.move(link, route)
                tabu_until[link] = iteration + run.rng.randint((tenure + 1) // 2, tenure)
    return Outcome(best)


class _State:
    """The routes, and what moving a link off or on to a fiber does to the number of pairs."""

    def __init__(self, run: Run) -> None:
        self._run, request = run, run.request
        self._table = FailureTable(request.network, ["link"], request.deadline)
        self.routes = list(request.start)
        self._carried = list(
            map(set, inverted(run.deadline.watching(self.routes), request.network.fiber_count))
        )
        self._losses: dict[int, dict[int, int | None]] = {}

    def move(self, link: int, route: Route) -> None:
        for fiber in set(route).symmetric_difference(self.routes[link]):
            self._carried[fiber] ^= {link}
            self._losses.pop(fiber, None)
        self.routes[link] = route

    def offences(self) -> dict[int, dict[int, int]]:
        """For each link, its offending fibers, each with the pairs that leaving it would end."""
        offences: dict[int, dict[int, int]] = defaultdict(dict)
        run = self._run
        same_failures = run.request.table.total == self._table.total
        damage = run.sweep(self.routes) if same_failures else sweep(self._table, self.routes, run.deadline)
        for fiber, cut_off, _, domain in run.deadline.watching(damage.breaks):
            if fiber >= self._table.fiber_count:  # It is no fiber that has failed.
                break
            graph = self._table.network.domains[domain]
            piece = {graph.vertex_of[r]: number for number, routers in enumerate(cut_off) for r in routers}
            own = (link for link in self._carried[fiber] if link in graph.edge_of)
            spans = {k: frozenset(map(piece.get, graph.ends[graph.edge_of[k]].tolist())) for k in own}
            alike = Counter(spans.values())
            for link, span in spans.items():
                if len(span) == 2:
                    offences[link][fiber] = offences[link].get(fiber, 0) + alike[span]
        return offences

    def neighbours(self, offences: dict[int, dict[int, int]]) -> list[tuple[int, Route, int]]:
        """(link, new route, change in pairs) for each link that can move."""
        run, moves = self._run, []
        request = run.request
        avoid = request.finder.unit * request.network.node_count
        for link, gains in offences.items():
            run.deadline.check()
            route = request.finder.find(link, request.finder.penalties(dict.fromkeys(gains, avoid)), run.rng)
            if route != self.routes[link]:
                gain = sum(pairs for fiber, pairs in gains.items() if fiber not in route)
                loss = sum(self._loss(fiber, link) for fiber in set(route).difference(self.routes[link]))
                moves.append((link, route, loss - gain))
        return moves

    def _loss(self, fiber: int, link: int) -> int:
        """The pairs added by moving the link on to the fiber: none unless it is a bridge once that fails."""
        if fiber not in self._losses:
            self._run.deadline.check()
            self._losses[fiber] = dict.fromkeys(self._bridges_after(fiber))
        losses = self._losses[fiber]
        loss = losses.get(link, 0)
        if loss is None:
            self._run.deadline.check()
            carried = self._carried[fiber]
            loss = losses[link] = sum(
                _disconnected(domain, carried | {link}) - _disconnected(domain, carried)
                for domain in self._table.network.domains
                if link in domain.edge_of
            )
        return loss

    def _bridges_after(self, fiber: int) -> Iterator[int]:
        for domain in self._table.network.domains:
            down = sorted(domain.edges_of(self._carried[fiber]))
            for edge in without_edges(domain.graph, down).bridges():
                for deleted in down:  # Deleting edges renumbered those after them.
                    edge += deleted <= edge
                if edge < len(domain.links):
                    yield domain.links[edge]


def _disconnected(domain: DomainGraph, down: set[int]) -> int:
    edges = domain.edges_of(down)
    piece = without_edges(domain.graph, edges).connected_components().membership
    return sum(piece[a] != piece[b] for a, b in domain.ends[edges].tolist())
