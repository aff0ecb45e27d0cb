"""From survivable routes to routes whose loads are within the limit, or as low as they go."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from survmap.core.choices import Route
from survmap.core.failures.overloads import Refutation
from survmap.core.runtime.deadline import TimeUp
from survmap.core.runtime.shares import SHARES
from survmap.core.traffic.ideal import is_practical
from survmap.heuristics.search.cut_pool import CutPool
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.search.local_search_load import fits, keep_lowering, lower_load
from survmap.model.answers.certificate import Certificate
from survmap.model.problem.load_limit import LoadLimit, exceeds
from survmap.model.reasons import Reason
from survmap.objectives.utilization import Utilization
from survmap.planning.optimise.least_ideal_load import lower_ideal_load, worst_ideal_load
from survmap.planning.proofs import load_proofs, structure
from survmap.run import Findings, Outcome, Run


class LoadGoal:
    """The phases, and the best that they have found: `routes`, with the load `worst`, or a `certificate`.

    With `complete`, the limit is met or refuted whatever it takes.
    """

    def __init__(self, search: CutSearch, effort: int, complete: bool = False) -> None:
        self._search, self._request, self._effort, self._complete = search, search.request, effort, complete
        self._survivable = list(search.pool.routes)
        self._limit, self._goal = search.request.limit, search.request.load_goal or 0
        self.routes: Sequence[Route] = self._survivable
        self.worst = math.inf
        self.certificate: Certificate | None = None

    def meet(self) -> CutSearch | None:
        """A search that stands within the limit, or as low as loads go. If there is none, see `outcome`."""
        search = self._search
        if self._request.load_goal is None:
            return search
        self.certificate = structure.overloaded_anyway(self._request) or load_proofs.refuted_at_once(
            search.run
        )
        if self.certificate:
            return None
        return self._under_te() if self._limit.is_ideal else self._under_ecmp()

    def outcome(self) -> Outcome:
        if self.certificate or self.worst == math.inf:
            return Outcome(self.routes, certificate=self.certificate)
        note = (
            f"The least worst load found is {self.worst:.1%}. That proves nothing; repair can add capacity."
        )
        return Outcome(self.routes, reason=Reason.LOAD_LIMIT_MISSED, note=note)

    def _under_ecmp(self) -> CutSearch | None:
        if self._goal and self._aim_at_limit():
            return self._search.within(LoadLimit(self._goal))
        lowering = self._lower_load()
        if self._is_over_limit():
            self._refute_limit(lowering)
        if self._is_over_limit() and self._complete:
            self._decide_limit(lowering)
        if lowering.run.deadline.is_set and exceeds(self.worst, self._goal) and not self.certificate:
            self._use_remaining_time(lowering)
        if self.certificate or self._is_over_limit():
            return None
        return self._search.restarted(self.routes).within(LoadLimit(self._goal or self.worst))

    def _under_te(self) -> CutSearch | None:
        if self._goal and (aimed := self._aim_at_ideal_limit()):
            return aimed
        self._warm_start()
        try:
            self.worst = worst_ideal_load(self._search.run, self.routes)
        except TimeUp:  # These routes are better than the cheapest, even by ECMP's measure.
            return None
        lowering = self._search.phase(SHARES.lowering_before_shortening)
        if self._is_over_limit():
            with suppress(TimeUp):
                aimed = load_proofs.search_for(lowering, self._limit.safe_utilization, self.routes)
                self._decide(aimed, self._complete or lowering.run.deadline.is_set)
        if self.certificate or self._is_over_limit():
            return None
        if self._request.objective.lowers_load:
            lowering = lowering.restarted(self.routes)
            self.worst, self.routes = lower_ideal_load(lowering, self.worst, self._effort, self._complete)
        return load_proofs.search_for(self._search, self._goal or self.worst, self.routes)

    def _is_over_limit(self) -> bool:
        """And not yet proved to be."""
        return self._limit.exceeded_by(self.worst) and not self.certificate

    def _enough(self) -> float:
        return max(self._goal, self._search.run.found.load_bound)

    def _aim_at_limit(self) -> bool:
        """Going straight for the limit moves the fewest routes."""
        with suppress(TimeUp):
            if fits(self._search.phase(SHARES.aim_under_ecmp), LoadLimit(self._goal)):
                return True
        self._search = self._search.restarted(self._survivable)
        return False

    def _aim_at_ideal_limit(self) -> CutSearch | None:
        aimed = load_proofs.search_for(self._search, self._goal, self.routes)
        with suppress(TimeUp):
            if load_proofs.decide_load(aimed.phase(SHARES.aim_under_te), self._effort) is True:
                return aimed
        return None

    def _lower_load(self) -> CutSearch:
        """Returns the search that has done so."""
        lowering = self._search.phase(SHARES.lowering_before_shortening)
        if self._goal and lowering.run.deadline.is_set:
            lowering = _for_loads_alone(lowering, self._survivable)
        capacity = self._request.table.forwarding.capacity
        self.worst, self.routes = lower_load(lowering, self._enough(), self._effort, capacity)
        return lowering

    def _warm_start(self) -> None:
        """The search under ECMP is far quicker."""
        with suppress(TimeUp):
            warming = _for_loads_alone(self._search.phase(SHARES.warm_start_for_te), self.routes)
            capacity = self._request.table.forwarding.capacity
            _, self.routes = lower_load(warming, self._enough(), self._effort, capacity, stalls=1)

    def _refute_limit(self, lowering: CutSearch) -> None:
        """What ideal traffic engineering cannot carry, ECMP cannot."""
        if not is_practical(self._request.table.forwarding):
            return
        with suppress(TimeUp):
            proving = _for_loads_alone(lowering.phase(SHARES.quick_load_proof), self.routes)
            aimed = load_proofs.search_for(proving, self._limit.safe_utilization, self.routes)
            if isinstance(answer := load_proofs.decide_load(aimed, effort=1), Refutation):
                self.certificate = load_proofs.certificate_of(proving.run, answer.cuts)

    def _decide_limit(self, lowering: CutSearch) -> None:
        with suppress(TimeUp):
            run = lowering.run.phase(SHARES.complete_load_proof).proving(self._limit)
            pool = CutPool(self._request.table, self.routes, lowering.pool.cuts)
            self._decide(CutSearch(run, pool), complete=True)

    def _decide(self, aimed: CutSearch, complete: bool) -> None:
        answer = load_proofs.decide_load(aimed, self._effort, complete)
        if isinstance(answer, Refutation):
            self.certificate = load_proofs.certificate_of(self._search.run, answer.cuts)
        elif answer:
            self.worst, self.routes = self._limit.safe_utilization, list(aimed.pool.routes)

    def _use_remaining_time(self, lowering: CutSearch) -> None:
        if not self._goal and is_practical(self._request.table.forwarding):
            with suppress(TimeUp):
                proving = _for_loads_alone(lowering.phase(SHARES.quick_load_proof), self.routes)
                lower_ideal_load(proving, self.worst, effort=1)
                self._search.run.found.load_bound = proving.run.found.load_bound
        fresh = _for_loads_alone(lowering, self._survivable)
        self.worst, self.routes = keep_lowering(fresh, self._enough(), (self.worst, self.routes))


def _for_loads_alone(search: CutSearch, routes: Sequence[Route]) -> CutSearch:
    """A search with findings of its own, which only seeks low loads and does not mind moving a link."""
    run, request = search.run, search.request
    if not request.objective.lowers_load:
        request = replace(request, objective=Utilization())
    found = Findings(load_bound=run.found.load_bound, overloads=run.found.overloads)
    return CutSearch.from_routes(Run(request, run.deadline, run.rng, found), routes)
