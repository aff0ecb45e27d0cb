"""The fewest lightpaths moved from today's routes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from survmap.model.errors import MissingData
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.objectives.base import Objective, Solved
from survmap.objectives.route_costs import RouteCosts

if TYPE_CHECKING:
    from survmap.core.choices import Route
    from survmap.core.failures.table import FailureTable
    from survmap.core.network import Network

_MOVE_IN_HOPS = 20  # What a move costs the search.


class Changes(Objective):
    """A link whose way back differs today moves whatever the solver does, since it gets one route."""

    name = "changes"
    help = "lightpaths moved from today's routes"
    unit = "moved"
    keeps_todays_routes = True

    def require(self, problem: MappingProblem) -> None:
        if problem.links and not any(link.route for link in problem.links):
            raise MissingData("the objective changes starts from today's routes, and no link has a route")

    def route_costs(self, network: "Network") -> RouteCosts:
        return _Moves(network, [1.0] * network.fiber_count)

    def cost(self, solved: Solved) -> float:
        return solved.costs.total(solved.routes) + len(solved.question.network.two_way_today)

    def lower_bound(self, table: "FailureTable", proved: float) -> float:
        return proved + len(table.network.two_way_today)


class _Moves(RouteCosts):
    additive = False
    move_cost = 1
    step = 1
    first_weight = _MOVE_IN_HOPS / 2

    def of_route(self, link: int, route: "Route") -> float:
        today = self.network.today[link]
        return 1 if today and route != today else 0

    def stated_total(self, routes: Sequence["Route"]) -> float:
        return self.total(routes)

    def in_search(self, link: int, route: "Route") -> float:
        """Among equally many moves, short routes are preferred."""
        return self.of_route(link, route) * _MOVE_IN_HOPS + len(route) / 1024

    def cheapest(self, shortest: Sequence["Route"]) -> Sequence["Route"]:
        return [today or route for today, route in zip(self.network.today, shortest, strict=True)]
