"""A problem with some new links: how to try them, and the best set that is known to work."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from survmap.core.choices import Route
from survmap.core.failures.cuts import claimed_cuts
from survmap.core.runtime.deadline import TimeUp
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.initial_solution import initial_solution
from survmap.model.problem.candidates import with_links
from survmap.model.problem.elements import Link, free_ids
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.planning.auto import Decision, decide
from survmap.planning.repair.links.new_links import Distances, Pair, Side
from survmap.request import Request
from survmap.run import Run


class Augmentation:
    """`added` are the links taken so far, and `mapped` holds their survivable routes."""

    def __init__(self, request: Request) -> None:
        self.request, self.network, self.deadline = request, request.network, request.deadline
        self.distances = Distances(self.network, self.deadline)
        self.added: list[Pair] = []
        self.mapped: Decision | None = None
        self.in_bulk = False
        """With very many new links, or on a very large plant, there is no time to prove each one needed."""
        self._last: tuple[list[Pair], Sequence[Route]] | None = None
        self._grown: tuple[list[Link] | None, MappingProblem] = None, request.problem

    def links(self, added: Sequence[Pair], reach: Sequence[float] = ()) -> list[Link]:
        problem = self.network.problem
        ids = free_ids("new", problem.links)
        narrowest = min((link.slots or 1 for link in problem.links if problem.needs_route(link)), default=1)
        routers, slots = problem.routers, narrowest if narrowest > 1 else None
        return [
            Link(next(ids), routers[a], routers[b], reach[number] if reach else None, slots=slots)
            for number, (a, b) in enumerate(added)
        ]

    def problem_with(self, added: Sequence[Pair], reach: Sequence[float] = ()) -> MappingProblem:
        """The last one is kept, since validating a large problem costs as much as mapping it."""
        if (links := self.links(added, reach)) != self._grown[0]:
            self._grown = links, with_links(self.network.problem, links)
        return self._grown[1]

    def run(self, added: list[Pair], attempt: int = 0, reach: Sequence[float] = ()) -> Run:
        grown = self.problem_with(added, reach)
        return Run.of(replace(self.request, problem=grown, seed=self.request.seed + attempt))

    def decide(self, added: list[Pair], shrink: bool = False, attempt: int = 0) -> Decision:
        """A mapping with these links, or a proof that there is none."""
        run = self.run(added, attempt)
        decision = decide(run, self._known_routes(run, added), shrink=shrink)
        if not decision.mapped and not decision.certificate:
            raise TimeUp
        return decision

    def take(self, added: list[Pair], decision: Decision) -> None:
        self.added, self.mapped = added, decision
        self._last = added, decision.search.pool.routes

    def take_routes(self, added: list[Pair], routes: Sequence[Route]) -> None:
        """They are known to survive."""
        self.take(added, Decision(CutSearch.from_routes(self.run(added), routes), mapped=True))

    def search(self, added: list[Pair], attempt: int = 0, reach: Sequence[float] = ()) -> CutSearch:
        run = self.run(added, attempt, reach)
        search = CutSearch.from_routes(run, self._known_routes(run, added))
        if not self.mapped:
            self._last = added, search.pool.routes
        return search

    def take_if_easily_mapped(self, added: list[Pair], reach: Sequence[float] = ()) -> bool:
        """The search alone is asked, so False proves nothing. `reach` limits the new links' kilometres."""
        search = self.search(added, reach=reach)
        if not search.request.network.all_routed(search.request.start) or not search.settle(patience=60):
            return False
        if not self.request.allow_unavoidable and search.sweep().breaking:
            return False
        self.take(added, Decision(search, mapped=True))
        return True

    def sides(self, decision: Decision) -> list[Side]:
        """The certificate's sets of routers. Any repair crosses one of them."""
        cuts = claimed_cuts(self.network, decision.certificate) if decision.certificate else ()
        return [(cut.routers, self.network.domains[cut.domain].routers) for cut in cuts or ()]

    def without(self, pairs: Iterable[Pair]) -> list[Pair]:
        rest = list(self.added)
        for pair in pairs:
            rest.remove(pair)
        return rest

    def _known_routes(self, run: Run, added: list[Pair]) -> list[Route]:
        request = run.request
        if self._last is None:
            return list(initial_solution(run))
        (before, routes), old = self._last, self.network.link_count
        known = dict(zip(before, routes[old:], strict=True))
        new = [known.get(pair) for pair in added]
        return [
            *routes[:old],
            *(
                r if r and request.network.within_reach(k, r) else request.start[k]
                for k, r in enumerate(new, old)
            ),
        ]
