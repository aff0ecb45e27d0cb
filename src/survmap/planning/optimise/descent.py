"""Cheaper routes by clauses, where the linear relaxation is weak. The integer program may run beside them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from survmap.core.failures.cuts import Cut
from survmap.core.runtime.deadline import TimeUp
from survmap.core.runtime.rival import Rival
from survmap.exact.by_clauses import WholeModel, just_below
from survmap.exact.corridors import Corridor
from survmap.exact.program import Unsuited
from survmap.model.log import log
from survmap.model.scaling import closed
from survmap.run import Outcome, Run


class Descent:
    """From a mapping and a bound. The model starts with `cuts`. The `corridor` holds all cheaper routes."""

    def __init__(
        self, run: Run, incumbent: Outcome, cuts: Sequence[Cut], corridor: Corridor | None = None
    ) -> None:
        self._run, self._cuts, self._corridor = run, list(cuts), corridor
        self.best = incumbent

    def _cost(self, outcome: Outcome) -> float:
        return self._run.request.costs.total(outcome.routes or ())

    def _is_closed(self, bound: float | None) -> bool:
        return closed(self._cost(self.best), bound or 0)

    def alone(self, conflicts: float, now_and_then: Callable[[], object] | None = None) -> Outcome:
        """As far as so many conflicts go."""
        run, request = self._run, self._run.request
        with suppress(TimeUp, Unsuited):
            if not self._is_closed(self.best.lower_bound):
                model = WholeModel(run, self._cuts, conflicts, self._corridor, now_and_then)
                for found in model.cheaper_mappings(just_below(request, self._cost(self.best))):
                    self.best = replace(self.best, routes=found.routes, wavelengths=found.wavelengths)
                    log.info("clauses: cost %.10g", self._cost(self.best) * request.costs.unit)
                    if self._is_closed(self.best.lower_bound):
                        break
                self.best = replace(self.best, lower_bound=self._cost(self.best))
        return self.best

    def beside(self, by_program: Callable[[], Outcome], conflicts: float) -> Outcome:
        """To the optimum. The routes are the program's only if so many conflicts find none as cheap."""

        def stop_at_its_bound() -> None:
            if any(self._is_closed(other.lower_bound) for other in rival.so_far()):
                raise Unsuited

        with Rival(by_program, self._run.deadline) as rival, suppress(TimeUp):
            if not self._is_closed(self.alone(conflicts, stop_at_its_bound).lower_bound):
                other = rival.answer()
                bound = max(self.best.lower_bound or 0, other.lower_bound or 0)
                is_cheaper = other.routes and not closed(self._cost(self.best), self._cost(other))
                self.best = replace(other if is_cheaper else self.best, lower_bound=bound)
        return self.best
