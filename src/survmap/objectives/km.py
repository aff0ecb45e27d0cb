"""The shortest routes in all."""

from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.validation import require_lengths
from survmap.objectives.base import Objective


class Km(Objective):
    name = "km"
    help = "the routes' summed length"
    unit = "km"

    def require(self, problem: MappingProblem) -> None:
        require_lengths(problem.fibers, "the objective km", problem.account)
