"""The lowest worst load of any link, after any failure."""

from typing import TYPE_CHECKING

from survmap.model.problem import MappingProblem
from survmap.model.result import Result
from survmap.model.traffic import require_traffic
from survmap.objectives.base import Objective, Solved
from survmap.objectives.km import shortness
from survmap.objectives.route_costs import RouteCosts

if TYPE_CHECKING:
    from survmap.core.failures import FailureTable
    from survmap.core.network import Network


class Utilization(Objective):
    name = "utilization"
    help = "the worst load of a link after any failure"
    purposes = ("traffic",)
    kernels = ("overload",)
    is_sum = False
    lowers_load = True

    def require(self, problem: MappingProblem) -> None:
        require_traffic(problem)

    def route_costs(self, network: "Network") -> RouteCosts:
        return shortness(network)

    def cost(self, solved: Solved) -> float | None:
        return solved.verdict.worst_utilization if solved.verdict else None

    def lower_bound(self, table: "FailureTable", proved: float) -> float:
        """The load with nothing failed, which no fiber route can change."""
        return float((table.forwarding.normal_gbps / table.forwarding.capacity).max())

    def cost_line(self, result: Result) -> str:
        if result.gap == 0:
            return f"Worst load after any failure: {result.cost:.1%} (the least possible)."
        unfailed = result.lower_bound or 0
        return f"Worst load after any failure: {result.cost:.1%} ({unfailed:.1%} with nothing failed)."
