"""Everything that is shown about one network, each part worked out once."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from survmap.analysis.availability import Availability, availability_of
from survmap.analysis.demands import DemandFigures, Demands, demands_of
from survmap.analysis.traffic import Traffic, te_would_fit, traffic_of
from survmap.core.failures.now import state_now
from survmap.core.question import Routes, as_mapping
from survmap.core.runtime.deadline import Deadline
from survmap.core.runtime.shares import SHARES
from survmap.core.verifier import unchecked, whole_routes
from survmap.model.answers.mapping import Mapping, node_paths, on_routes, unrouted
from survmap.model.answers.result import Result, judgement_of
from survmap.model.answers.standing import Standing
from survmap.model.answers.verdict import Judgement, Verdict
from survmap.model.caveats import beside_loads
from survmap.model.errors import SurvmapError
from survmap.model.failure import Failure
from survmap.model.log import log
from survmap.model.problem.down import Now
from survmap.model.problem.load_limit import LoadLimit, exceeds
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.traffic import has_traffic, require_demands
from survmap.objectives import stored_objective
from survmap.objectives.base import Objective
from survmap.planning.ordering import affordable_states
from survmap.request import Request
from survmap.review.changes import WorkList, as_built, changes
from survmap.review.claims import judge_given, rechecked
from survmap.review.dangers import Dangers, dangers_of

if TYPE_CHECKING:
    from survmap.planning.repair.repairing import Repair

Figures = TypeVar("Figures")

_BEST_EFFORT_SECONDS = 10


@dataclass
class Plan:
    """Routes that have been `checked` against the request: a `result`'s, or else today's.

    A `repair` may have made the request's problem of the one that was `read`. The request's deadline is that
    of the figures.
    """

    request: Request
    checked: Judgement
    read: MappingProblem
    result: Result | None = None
    repair: "Repair | None" = None
    for_page: bool = True
    """Otherwise loads are worked out only beside moves, and only if they were asked about or are quick."""
    runs_a_result: bool = False
    """Whether a result's routes stand in for today's."""
    missing: dict[str, str] = field(default_factory=dict)
    """Why the traffic or the downtime could not be worked out."""
    unfinished: list[str] = field(default_factory=list)
    """Sentences on what the deadline left undone."""

    @classmethod
    def of_result(cls, request: Request, result: Result, for_page: bool = True) -> "Plan":
        """For one that has just been verified."""
        checked = replace(judgement_of(result), has_links=bool(request.problem.links))
        return cls(request, checked, request.problem, result, for_page=for_page)

    @classmethod
    def of_given(cls, request: Request, result: Result | None) -> "Plan":
        """A result's claim is checked first."""
        problem = request.problem
        if result:
            node_paths(problem, result.mapping)
            return cls.of_result(request, rechecked(request, result))
        if unrouted(problem) and not any(link.route for link in problem.links):
            return cls(request, Judgement(unchecked(request), has_routes=False), problem)
        return cls(
            request, judge_given(request, None, request.deadline.share(SHARES.check_before_figures)), problem
        )

    @classmethod
    def before_works(cls, request: Request, result: Result | None) -> "Plan":
        """The network as it runs, on a result's routes if there is one. Works are judged under ECMP."""
        running = on_routes(request.problem, result.mapping if result else {})
        limit = LoadLimit(request.limit.utilization if running.demands else None)
        plan = cls.of_given(replace(request, problem=running, limit=limit), None)
        return replace(plan, runs_a_result=result is not None)

    @classmethod
    def of_repair(cls, request: Request, found: "Repair", for_page: bool = True) -> "Plan":
        """`request` is that of the repair. If it failed, the best routes that can be found stand in."""
        repaired = replace(request, problem=found.problem, failures=found.problem.failures)
        result = found.result
        if result is None:
            from survmap.planning.solving import solve_request  # verify does not wait for the solvers.

            seconds = min(_BEST_EFFORT_SECONDS, request.deadline.share(SHARES.best_effort_for_page).remaining)
            result = solve_request(replace(repaired, deadline=Deadline(max(0, seconds))), "auto", {})
            result = replace(result, note=f"The repair failed. {found.reason}")
        return replace(cls.of_result(repaired, result, for_page), read=request.problem, repair=found)

    @property
    def problem(self) -> MappingProblem:
        return self.request.problem

    @property
    def verdict(self) -> Verdict:
        return self.checked.verdict

    @property
    def caveats(self) -> tuple[str, ...]:
        """A page shows loads, and so may the reasons for a change."""
        if self.problem.demands and (self.for_page or self.changes.phrases()):
            return beside_loads(self.problem, self.verdict.caveats)
        return self.verdict.caveats

    @cached_property
    def mapping(self) -> Mapping:
        return as_mapping(self.problem, self.result) if self.checked.has_routes else Mapping({})

    @property
    def routes_name(self) -> str:
        if self.result is None:
            return "the result's routes" if self.runs_a_result else "today's routes"
        return "the planned routes" if self.result.survivable else "the best routes found"

    @property
    def objective(self) -> Objective:
        return stored_objective(self.result.objective if self.result else "changes")

    @property
    def limit(self) -> float:
        return self.request.limit.safe_utilization

    @cached_property
    def judgement(self) -> Judgement:
        """With the loads."""
        if self.loads:
            return replace(self.checked, load=self.loads.worst_utilization)
        return replace(self.checked, load_is_late=bool(self.problem.demands and self.unfinished))

    @cached_property
    def built(self) -> MappingProblem:
        return as_built(self.read)

    @cached_property
    def changes(self) -> WorkList:
        return changes(self.built, self.request, self.result, self.repair) if self.result else WorkList()

    @cached_property
    def now_today(self) -> Now | None:
        """What the parts that are down do to today's routes, if every link has one."""
        if not self.problem.down or unrouted(self.problem):
            return None
        return state_now(self.request.table, whole_routes(self.request.network, None))

    @cached_property
    def today(self) -> "Plan | None":
        """The network as it runs, to compare with, where every link has a route and some would change."""
        if not self.changes.phrases() or unrouted(self.built):
            return None
        request = replace(self.request, problem=self.built)
        # Its loads are a figure of their own, which the verdict need not wait for.
        today = Plan.of_given(replace(request, limit=replace(request.limit, utilization=None)), None)
        if today.checked.standing is Standing.UNCHECKED:
            self.unfinished.append("Today's routes were not checked, so no move says what it cures.")
            return None
        checked = replace(
            today.checked, verdict=replace(today.verdict, max_utilization=request.limit.utilization)
        )
        return Plan(request, checked, self.built)

    @cached_property
    def dangers(self) -> Dangers:
        """Of today's routes, if the plan changes them."""
        if (today := self.today) is None:
            return Dangers()
        with_loads = self.for_page or self.verdict.worst_utilization is not None or self._loads_are_quick()
        found = dangers_of(today.request, today.checked, today.loads if with_loads else None)
        left = None if self.verdict.max_utilization is None else set[Failure]()
        if left is None and found.named and self.loads:
            left = {
                entry.failure for entry in self.loads.by_failure if exceeds(entry.utilization, self.limit)
            }
        return found.with_cures(self.changes, left)

    def _loads_are_quick(self) -> bool:
        return (
            has_traffic(self.built)
            and affordable_states(self.request.table, True, self.request.limit.is_ideal) > 1
        )

    @cached_property
    def loads(self) -> Traffic | None:
        is_news = self.verdict.worst_utilization is None
        if not self.for_page and not (is_news and self.today and self._loads_are_quick()):
            return None
        if not self.problem.demands:
            self.missing["traffic"] = "no demands were given (--demands)"
            return None
        if any(new.link.capacity_gbps is None for new in self.changes.builds):
            self.missing["traffic"] = (
                "the new links have no capacity yet, which repair --max-utilization gives them"
            )
            return None
        loads = self._worked_out("traffic", partial(traffic_of, limit=self.limit))
        if loads and loads.unfinished:
            self.unfinished += loads.unfinished
            self.missing["traffic"] = f"the time limit passed. {loads.unfinished[0].rstrip('.')}"
            return None
        return loads

    @cached_property
    def broken_promises(self) -> list[DemandFigures]:
        """The demands with only those breaches that the plan's routes have, and today's do not."""
        promised = [d for d in self.problem.demands if d.max_ms is not None or d.min_availability is not None]
        if not promised or (today := self.today) is None:
            return []
        with_downtime = any(demand.min_availability is not None for demand in promised)

        def of_promised(request: Request, routes: Routes, deadline: Deadline) -> Demands:
            require_demands(request.problem)
            question = replace(request, problem=request.problem.replace(demands=promised))
            return demands_of(question, routes, deadline, with_downtime)

        before, after = (plan._worked_out("promises", of_promised) for plan in (today, self))
        if before is None or after is None or after.unfinished:
            self.unfinished.append(
                "The promises to customers were not all checked: survmap demands does that."
            )
        known = (
            {(*d[:4], d.max_ms, d.min_availability): d.breaches for d in before.by_demand} if before else {}
        )
        broken = []
        for each in after.by_demand if after else ():
            old = known.get((*each[:4], each.max_ms, each.min_availability), ())
            if new := tuple(promise for promise in each.breaches if promise not in old):
                broken.append(each._replace(breaches=new))
        return broken

    @cached_property
    def te_fits(self) -> bool | None:
        """Whether ideal traffic engineering would carry what ECMP cannot."""
        return self._worked_out("te", te_would_fit)

    @cached_property
    def downtime(self) -> Availability | None:
        found = self._worked_out("downtime", availability_of)
        self.unfinished += found.unfinished if found else ()
        return found

    @property
    def moves_are_optional(self) -> bool:
        """Whether today's routes would do, so that the plan only serves its objective."""
        if self.today is None or set(self.changes.phrases()) != {"moves"}:
            return False
        today = self.today.judgement
        return today.verdict.survivable and not today.is_overloaded and not today.load_is_late

    def work_out(self) -> None:
        """Do the slow parts of a page now."""
        for plan in filter(None, (self, self.today)):
            _ = plan.judgement, plan.downtime

    def _worked_out(self, what: str, work: Callable[[Request, Routes, Deadline], Figures]) -> Figures | None:
        if len(self.mapping) < len(self.problem.links) or not self.problem.links:
            self.missing[what] = "not every link has a route"
            return None
        log.info("report: working out the %s", what)
        try:
            return work(self.request, self.result, self.request.deadline.share(SHARES.each_figure))
        except SurvmapError as error:  # The rest of the page does not need these values.
            self.missing[what] = str(error)
            return None
