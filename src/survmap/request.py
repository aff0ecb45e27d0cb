"""A question with something to make least. It never changes: a solver keeps what it finds in a Run."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from survmap.core.choices import Route
from survmap.core.question import Question
from survmap.core.routing import RouteFinder
from survmap.objectives.base import Objective
from survmap.objectives.hops import Hops
from survmap.objectives.route_costs import RouteCosts


@dataclass(frozen=True)
class Request(Question):
    objective: Objective = field(default_factory=Hops, kw_only=True)

    def with_objective(self, objective: Objective) -> "Request":
        """Raises SurvmapError if the problem lacks the data that it needs."""
        objective.require(self.problem)
        return replace(self, objective=objective)

    @property
    def load_goal(self) -> float | None:
        """The worst utilization that is low enough, or None where loads do not matter."""
        return 0.0 if self.objective.lowers_load else self.limit.utilization

    @cached_property
    def costs(self) -> RouteCosts:
        return self.objective.route_costs(self.network)

    @cached_property
    def fiber_costs(self) -> np.ndarray:
        return np.array(self.costs.per_fiber, float)

    @cached_property
    def finder(self) -> RouteFinder:
        return RouteFinder(self.network, self.fiber_costs)

    @cached_property
    def cheapest(self) -> tuple[Route, ...]:
        """Each link's least costly route, with no regard to reach, channels or failures."""
        return tuple(self.costs.cheapest(self.finder.cheapest(self.deadline)))

    @cached_property
    def start(self) -> tuple[Route, ...]:
        """The cheapest routes, but within reach wherever a route is."""
        routes = list(self.cheapest)
        for link in self.network.limited:
            if not self.network.within_reach(link, routes[link]):
                self.deadline.check()
                routes[link] = self.finder.find(link)
        return tuple(routes)

    @cached_property
    def least_cost(self) -> float:
        """A lower bound on the cost of any mapping. The path search within reach proves no least sum."""
        return self.costs.total(self.cheapest if self.costs.additive else self.start)
