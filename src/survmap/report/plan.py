"""Everything that the page says about one network, each part worked out once."""

import logging
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from survmap.analysis.availability import Availability, availability
from survmap.analysis.traffic import Traffic, TrafficStudy
from survmap.core.runtime.deadline import Deadline
from survmap.model.answers.mapping import node_paths, unrouted
from survmap.model.answers.result import Result
from survmap.model.errors import SurvmapError
from survmap.model.problem.load_limit import LoadLimit, exceeds
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.rates import Rates
from survmap.model.reasons import Reason
from survmap.objectives import stored_objective
from survmap.objectives.base import Objective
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
    """For today's routes, the traffic and the downtime."""
    unfinished: list[str] = field(default_factory=list)
    """Sentences on what it left undone."""
    runs_a_result: bool = False
    """Whether a result's routes stand in for today's."""

    @classmethod
    def of_claim(cls, problem: MappingProblem, result: Result, deadline: Deadline) -> "Plan":
        node_paths(problem, result.mapping)
        checked = rechecked(problem, result, deadline)
        return cls(problem, problem, checked, rates=result.rates or Rates(), deadline=deadline)

    @classmethod
    def of_today(
        cls, problem: MappingProblem, allow_unavoidable: bool, limit: LoadLimit, deadline: Deadline
    ) -> "Plan":
        seconds = deadline.keeping(1 / 3).as_time_limit()
        judged = todays_result(problem, allow_unavoidable, limit.utilization, limit.forwarding, seconds)
        return cls(problem, problem, judged, deadline=deadline)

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
            forwarding=forwarding, time_limit=max(0, min(_BEST_EFFORT_SECONDS, deadline.remaining / 2)),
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
    def routes_name(self) -> str:
        if self.is_today:
            return "the result's routes" if self.runs_a_result else "today's routes"
        return "the planned routes" if self.result.survivable else "the best routes found"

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
        return (
            Changes()
            if self.is_today
            else changes(self.built, self.problem, self.result, self.repair, self.deadline.keeping(2 / 3))
        )

    @cached_property
    def today(self) -> "Plan | None":
        """The network as it runs, to compare with, where every link has a route and some would change."""
        if not self.changes.phrases() or unrouted(self.built):
            return None
        problem = self.built.replace(failures=self.result.failures)
        how = LoadLimit(None, self.result.forwarding)
        today = Plan.of_today(problem, self.result.allow_unavoidable, how, self.deadline)
        if today.result.reason is Reason.TIME_LIMIT:
            self.unfinished.append("Today's routes were not checked, so no move says what it cures.")
            return None
        return replace(today, rates=self.rates)

    @cached_property
    def dangers(self) -> list[Danger]:
        """Of today's routes, if the plan changes them."""
        return dangers_of(self.built, self.today.result, self.today.loads, self.limit) if self.today else []

    @property
    def splitting_dangers(self) -> list[Danger]:
        """Without those of the loads, which take longer to work out."""
        return dangers_of(self.built, self.today.result, None, self.limit) if self.today else []

    @cached_property
    def _study(self) -> TrafficStudy:
        return TrafficStudy(self.problem, None if self.is_today else self.result, self.result.failures)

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
        limit = LoadLimit(self.limit, self.result.forwarding)
        loads = self._worked_out("traffic", lambda deadline: self._study.loads(limit, deadline))
        if loads and loads.unfinished:
            self.unfinished += loads.unfinished
            self.missing["traffic"] = f"the time limit passed. {loads.unfinished[0].rstrip('.')}"
            return None
        return loads

    @cached_property
    def te_fits(self) -> bool | None:
        """Whether ideal traffic engineering would carry what ECMP cannot."""
        return self._worked_out("te", lambda deadline: self._study.te_would_fit(self.limit, deadline))

    @cached_property
    def downtime(self) -> Availability | None:
        routes, rates = None if self.is_today else self.result, asdict(self.rates)
        found = self._worked_out(
            "downtime",
            lambda deadline: availability(self.problem, routes, **rates, time_limit=deadline.as_time_limit()),
        )
        self.unfinished += found.unfinished if found else ()
        return found

    @property
    def moves_are_optional(self) -> bool:
        """Whether today's routes would do, so that the plan only serves its objective."""
        today = self.today
        if today is None or not today.result.survivable or set(self.changes.phrases()) != {"moves"}:
            return False
        return not today.overloaded and (today.loads is not None or not today.unfinished)

    @property
    def overloaded(self) -> bool:
        return self.loads is not None and exceeds(self.loads.worst_utilization, self.limit)

    def work_out(self) -> None:
        """Do the slow parts now."""
        for plan in filter(None, (self, self.today)):
            _ = plan.loads, plan.downtime

    def _worked_out(self, what: str, work: Callable[[Deadline], Figures]) -> Figures | None:
        """Each figure gets half the time that is left."""
        if len(self.result.mapping) < len(self.problem.links) or not self.problem.links:
            self.missing[what] = "not every link has a route"
            return None
        log.info("report: working out the %s", what)
        try:
            return work(self.deadline.keeping(1 / 2))
        except SurvmapError as error:  # The rest of the page does not need these values.
            self.missing[what] = str(error)
            return None
