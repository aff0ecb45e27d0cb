"""Everything that the page says about one network, each part worked out once."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from survmap.analysis.availability import Availability, availability
from survmap.analysis.traffic import Traffic, te_would_fit, traffic
from survmap.core.deadline import Deadline, TimeUp
from survmap.core.native import isolated
from survmap.model.errors import MissingData, SurvmapError
from survmap.model.load_limit import exceeds
from survmap.model.mapping import node_paths, unrouted
from survmap.model.problem import MappingProblem
from survmap.model.rates import Rates
from survmap.model.result import Result
from survmap.objectives import Objective, stored_objective
from survmap.planning.repair.repairing import Repair
from survmap.planning.solving import solve
from survmap.report.changes import Changes, as_built, changes
from survmap.report.dangers import Danger, dangers_of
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
    deadline: Deadline = field(default_factory=Deadline)
    """For the traffic and the downtime."""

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
        forwarding: str = "ecmp",
        deadline: Deadline | None = None,
    ) -> "Plan":
        """A repair that failed has no routes, so the best that can be found stand in."""
        deadline = deadline or Deadline()
        if found.result:
            return cls(read, found.problem, found.result, found, deadline=deadline)
        result = solve(
            found.problem, allow_unavoidable=allow_unavoidable, max_utilization=max_utilization,
            forwarding=forwarding, time_limit=min(_BEST_EFFORT_SECONDS, deadline.remaining / 2),
        )  # fmt: skip
        return cls(
            read,
            found.problem,
            replace(result, note=f"The repair failed. {found.reason}"),
            found,
            deadline=deadline,
        )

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
        judged = todays_result(problem, self.result.allow_unavoidable, forwarding=self.result.forwarding)
        return Plan(problem, problem, judged, rates=self.rates, deadline=self.deadline)

    def dangers(self, with_loads: bool = True) -> list[Danger]:
        """Of today's routes, if the plan changes them."""
        if self.today is None:
            return []
        return dangers_of(self.built, self.today.result, self.today.loads if with_loads else None, self.limit)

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
        return self._worked_out(
            "traffic",
            lambda: traffic(self.problem, routes, failures=failures, forwarding=self.result.forwarding),
        )

    @cached_property
    def te_fits(self) -> bool | None:
        """Whether ideal traffic engineering would carry what ECMP cannot."""
        routes, failures = None if self.is_today else self.result, self.result.failures
        return self._worked_out("te", lambda: te_would_fit(self.problem, routes, failures, self.limit))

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
        return today.loads is None or not exceeds(today.loads.worst_utilization, self.limit)

    @property
    def overloaded(self) -> bool:
        return self.loads is not None and exceeds(self.loads.worst_utilization, self.limit)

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
            return self._in_time(work) if self.deadline.is_set else work()
        except TimeUp:
            self.missing[what] = "the time limit passed; survmap report works it out with no limit"
            return None
        except SurvmapError as error:  # The rest of the page does not need these values.
            self.missing[what] = str(error)
            return None

    def _in_time(self, work: Callable[[], Figures]) -> Figures:
        def guarded(_: object) -> Figures | str:
            try:
                return work()
            except SurvmapError as error:
                return str(error)

        found = isolated(guarded, self.deadline)
        if isinstance(found, str):
            raise MissingData(found)
        return found
