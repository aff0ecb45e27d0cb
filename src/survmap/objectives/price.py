"""The least paid for the routes, where each fiber has a price for one lightpath."""

from typing import TYPE_CHECKING

from survmap.model.errors import MissingData, counted, listed
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.objectives.base import Objective
from survmap.objectives.route_costs import RouteCosts

if TYPE_CHECKING:
    from survmap.core.network import Network


class Price(Objective):
    name = "price"
    help = "the fibers' prices, summed over the routes"
    purposes = ("price",)

    def require(self, problem: MappingProblem) -> None:
        problem.account.require("price")
        if unpriced := [fiber.id for fiber in problem.fibers if fiber.price is None]:
            raise MissingData(
                f"the objective price needs a price on every fiber, and there is none on "
                f"{counted(len(unpriced), 'fiber')} ({listed(unpriced, 4)}): give the fibers a column named "
                "price, with 0 for one that is free"
            )

    def route_costs(self, network: "Network") -> RouteCosts:
        return RouteCosts(network, [float(fiber.price or 0) for fiber in network.problem.fibers])
