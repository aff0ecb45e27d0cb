"""Everything that the page says about one network, each part worked out once."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from survmap.analysis.availability import Availability, availability
from survmap.analysis.traffic import Traffic, traffic
from survmap.model.errors import SurvmapError
from survmap.model.mapping import node_paths, unrouted
from survmap.model.problem import MappingProblem
from survmap.model.rates import Rates
from survmap.model.result import Result
from survmap.objectives import Objective, stored_objective
from survmap.planning.repair.repairing import Repair
from survmap.planning.solving import solve
from survmap.report.changes import Changes, as_built, changes
from survmap.report.rechecking import rechecked, todays_result
from survmap.report.summary import TODAY

log = logging.getLogger("survmap")

Figures = TypeVar("Figures")

_BEST_EFFORT_SECONDS = 10


@dataclass
class Plan:
    """`result` has been verified for `problem`, which `repair` may have made of the one that was `read`."""

    read: MappingProblem
    problem: MappingProblem
    result: Result
    repair: Repair | None = None
    rates: Rates = field(default_factory=Rates)
    missing: dict[str, str] = field(default_factory=dict)
    """Why the traffic or the downtime could not be worked out."""

    @classmethod
    def of_claim(cls, problem: MappingProblem, result: Result) -> "Plan":
        node_paths(problem, result.mapping)
        return cls(problem, problem, rechecked(problem, result), rates=result.rates or Rates())

    @classmethod
    def of_repair(
        cls,
        read: MappingProblem,
        found: Repair,
        allow_unavoidable: bool = False,
        max_utilization: float | None = None,
    ) -> "Plan":
        """A repair that failed has no routes, so the best that can be found stand in."""
        if found.result:
            return cls(read, found.problem, found.result, found)
        result = solve(
            found.problem, allow_unavoidable=allow_unavoidable, max_utilization=max_utilization,
            time_limit=_BEST_EFFORT_SECONDS,
        )  # fmt: skip
        return cls(read, found.problem, replace(result, note=f"The repair failed. {found.reason}"), found)

    @property
    def is_today(self) -> bool:
        return self.result.method == TODAY

    @property
    def objective(self) -> Objective:
        return stored_objective(self.result.objective)

    @property
    def limit(self) -> float:
        return self.result.max_utilization or 1

    @cached_property
    def built(self) -> MappingProblem:
        return as_built(self.read)

    @cached_property
    def changes(self) -> Changes:
        return Changes() if self.is_today else changes(self.built, self.problem, self.result, self.repair)

    @cached_property
    def today(self) -> "Plan | None":
        """The network as it runs, to compare with, where every link has a route and some would change."""
        if not self.changes.phrases() or unrouted(self.built):
            return None
        problem = self.built.replace(failures=self.result.failures)
        judged = todays_result(problem, self.result.allow_unavoidable)
        return Plan(problem, problem, judged, rates=self.rates)

    @cached_property
    def loads(self) -> Traffic | None:
        if not self.problem.demands:
            self.missing["traffic"] = "no demands were given (--demands)"
            return None
        if any(new.link.capacity_gbps is None for new in self.changes.builds):
            self.missing["traffic"] = (
                "the new links have no capacity yet, which repair --max-utilization gives them"
            )
            return None
        routes, failures = None if self.is_today else self.result, self.result.failures
        return self._worked_out("traffic", lambda: traffic(self.problem, routes, failures=failures))

    @cached_property
    def downtime(self) -> Availability | None:
        routes, rates = None if self.is_today else self.result, self.rates
        return self._worked_out(
            "downtime",
            lambda: availability(
                self.problem,
                routes,
                cuts_per_1000km_year=rates.cuts_per_1000km_year,
                repair_hours=rates.repair_hours,
            ),
        )

    @property
    def moves_are_optional(self) -> bool:
        """Whether today's routes would do, so that the plan only serves its objective."""
        today = self.today
        if today is None or not today.result.survivable or set(self.changes.phrases()) != {"moves"}:
            return False
        return today.loads is None or today.loads.worst_utilization <= self.limit * (1 + 1e-9)

    @property
    def overloaded(self) -> bool:
        return self.loads is not None and self.loads.worst_utilization > self.limit * (1 + 1e-9)

    def work_out(self) -> None:
        """Do the slow parts now."""
        for plan in filter(None, (self, self.today)):
            _ = plan.loads, plan.downtime

    def _worked_out(self, what: str, work: Callable[[], Figures]) -> Figures | None:
        if len(self.result.mapping) < len(self.problem.links) or not self.problem.links:
            self.missing[what] = "not every link has a route"
            return None
        log.info("report: working out the %s", what)
        try:
            return work()
        except SurvmapError as error:  # The rest of the page does not need these values.
            self.missing[what] = str(error)
            return None
