"""The shortest routes in all."""

from typing import TYPE_CHECKING

from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.validation import require_lengths
from survmap.objectives.base import Objective
from survmap.objectives.hops import Hops
from survmap.objectives.route_costs import RouteCosts

if TYPE_CHECKING:
    from survmap.core.network import Network


class Km(Objective):
    name = "km"
    help = "the routes' summed length"
    unit = "km"

    def require(self, problem: MappingProblem) -> None:
        require_lengths(problem.fibers, "the objective km", problem.account)

    def route_costs(self, network: "Network") -> RouteCosts:
        return RouteCosts(network, network.km.tolist())


def shortness(network: "Network") -> RouteCosts:
    """Kilometres, or hops where some fiber has no length."""
    return (Km() if network.has_lengths else Hops()).route_costs(network)
