"""Take back the moves of a plan that it can do without."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from survmap.core.choices import Route
from survmap.core.failures.sweep import sweep
from survmap.core.runtime.deadline import TimeUp
from survmap.heuristics.search.cut_search import CutSearch
from survmap.request import Request
from survmap.run import Run

_TRIALS_A_MOVE = 40


def without_idle_moves(run: Run, routes: Sequence[Route]) -> Sequence[Route]:
    """Of routes that are survivable and within the run's limit, which those that it returns are too."""
    network = run.request.network
    can_return = [k for k, today in enumerate(network.today) if today and network.within_reach(k, today)]
    with suppress(TimeUp):
        if any(routes[link] != network.today[link] for link in can_return):
            plan, before = _Plan(run, routes, can_return), None
            while routes != before:
                before = routes
                for link in plan.moved():
                    if plan.takes_back(link):
                        routes = list(plan.routes)
    return routes


class _Plan:
    def __init__(self, run: Run, routes: Sequence[Route], can_return: list[int]) -> None:
        self._search = CutSearch.from_routes(run, routes).within(run.limit)
        self._pool, self._today, self._can_return = self._search.pool, run.request.network.today, can_return
        self.routes = self._pool.routes
        self._trials = 0

    def moved(self) -> list[int]:
        return [link for link in self._can_return if self.routes[link] != self._today[link]]

    def takes_back(self, link: int) -> bool:
        self._trials = _TRIALS_A_MOVE
        return self.routes[link] != self._today[link] and self._returns(link)

    def _returns(self, link: int) -> bool:
        """Return the link to today's route, and with it any that have moved into its way, as in a swap."""
        self._search.run.deadline.check()
        planned, self._trials = self.routes[link], self._trials - 1
        self._pool.move(link, self._today[link])
        if self._pool.holds and self._search.passes_sweep():
            return True
        for other in sorted(self._pool.links_at_fault().intersection(self.moved())):
            if self._trials > 0 and self._returns(other):
                return True
        self._pool.move(link, planned)
        return False


def without_idle_members(request: Request, routes: Sequence[Route], old: int) -> Request:
    """Take each link past the first `old` out of the domains that hold together without it."""
    new = {link.id for link in request.problem.links[old:]}
    with suppress(TimeUp):
        for number, domain in enumerate(request.problem.domains):
            for link in sorted(new.intersection(domain.links or ())):
                domains = list(request.problem.domains)
                domains[number] = replace(
                    domain, links=tuple(k for k in domains[number].links or () if k != link)
                )
                alone = replace(request, problem=request.problem.replace(domains=[domains[number]]))
                damage = sweep(alone.table, routes, request.deadline)
                if not damage.breaking:
                    request = replace(request, problem=request.problem.replace(domains=domains))
    return request
