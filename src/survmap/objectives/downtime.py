"""The lowest chance that the routers are split, where parts fail independently."""

from collections import Counter
from contextlib import suppress
from typing import TYPE_CHECKING

from survmap.core.runtime.deadline import TimeUp
from survmap.model import wording
from survmap.model.answers.result import Result
from survmap.model.errors import counted
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.rates import MINUTES_A_YEAR, Rates, parts_at_risk
from survmap.objectives.base import CostRange, Objective, Solved

if TYPE_CHECKING:
    from survmap.core.failures.table import FailureTable

_GRACE_SECONDS = 0.5  # Past the time limit, for the estimate.


class Downtime(Objective):
    name = "downtime"
    help = "the minutes a year that the routers are split"
    purposes = ("availability",)
    is_sum = False
    reads_rates = True

    def require(self, problem: MappingProblem) -> None:
        Rates().require(problem)

    def estimate(self, solved: Solved) -> tuple[float | None, CostRange | None]:
        """A fresh estimate, which shares no sample with the search. The time limit may leave it rougher."""
        from survmap.analysis.estimate import DowntimeEstimate
        from survmap.core.failures.risks import Risks

        question, network = solved.question, solved.question.network
        routes, deadline = network.with_returns(solved.routes, today=False), solved.deadline
        estimate = DowntimeEstimate(
            Risks(network, question.rates), routes, question.seed, deadline.shifted(_GRACE_SECONDS)
        )
        with suppress(TimeUp):
            return estimate.refine().value, estimate.range
        low, high = estimate.range
        return estimate.value if high - low < 0.2 * estimate.value else None, estimate.range

    def lower_bound(self, table: "FailureTable", proved: float) -> None:
        return None

    def cost_line(self, result: Result) -> str:
        rates, chance = result.rates or Rates(), result.cost or 0
        low, high = result.cost_range or (chance, chance)
        minutes = wording.downtime(
            *(share * MINUTES_A_YEAR for share in (chance or (low + high) / 2, low, high))
        )
        aside = "" if wording.is_wide(low, high) or result.cost is None else f" (a chance of {chance:.3g})"
        return (
            f"The routers are split {minutes} minutes a year{aside}, "
            f"if failures are independent, with {rates.cuts_per_1000km_year:g} "
            f"cuts per 1,000 km a year and {rates.repair_hours:g} hours to repair."
        )

    def assumptions(self, problem: MappingProblem, result: Result) -> list[str]:
        rates = result.rates or Rates()
        parts = parts_at_risk(problem)
        never = Counter(type(part).__name__ for part in parts if rates.unavailability(part) is None)
        kinds = [counted(count, kind.lower().replace("srlg", "risk group")) for kind, count in never.items()]
        return [f"Taken never to fail: {', '.join(kinds) or 'none'}."]
