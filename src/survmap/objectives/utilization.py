"""The lowest worst load of any link, after any failure."""

from survmap.model import wording
from survmap.model.answers.result import Result
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.traffic import require_traffic
from survmap.objectives.base import Objective, Solved


class Utilization(Objective):
    name = "utilization"
    help = "the worst load of a link after any failure"
    purposes = ("traffic",)
    is_sum = False
    lowers_load = True

    def require(self, problem: MappingProblem) -> None:
        require_traffic(problem)

    def cost(self, solved: Solved) -> float | None:
        return solved.verdict.worst_utilization if solved.verdict else None

    def cost_line(self, result: Result) -> str:
        load = f"Worst load after any failure{wording.forwarding(result.forwarding)}: {result.cost:.1%}"
        if result.gap == 0:
            return f"{load}, the least possible."
        return (
            f"{load}. No routes can do better than {result.lower_bound:.1%}."
            if result.lower_bound
            else f"{load}."
        )
