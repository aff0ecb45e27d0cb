"""What every objective can be asked. The defaults are those of a sum over the routes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from survmap.model.answers.result import Result
from survmap.model.answers.verdict import Verdict
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.objectives.route_costs import HopCounts, RouteCosts

if TYPE_CHECKING:
    from survmap.core.choices import Route
    from survmap.core.failures.table import FailureTable
    from survmap.core.network import Network
    from survmap.core.question import Question
    from survmap.core.runtime.deadline import Deadline


CostRange = tuple[float, float]


class Solved(NamedTuple):
    """A route for every link."""

    question: "Question"
    costs: RouteCosts
    routes: Sequence["Route"]
    verdict: Verdict | None
    deadline: "Deadline"
    wavelengths: Sequence[int] | None = None


class Objective:
    name = ""
    help = ""
    unit = ""
    purposes: tuple[str, ...] = ()
    """The optional data that it reads, by their purpose in OPTIONAL_FIELDS."""
    is_sum = True
    """Whether `route_costs` are the cost itself. Otherwise they only break ties, and bound nothing."""
    keeps_todays_routes = False
    lowers_load = False
    counts_channels = False
    reads_rates = False

    def require(self, problem: MappingProblem) -> None:
        """Raise SurvmapError if the problem lacks the data that this objective needs."""

    def route_costs(self, network: "Network") -> RouteCosts:
        """By default kilometres, or hops where some fiber has no length."""
        return RouteCosts(network, network.km.tolist()) if network.has_lengths else HopCounts(network)

    def cost(self, solved: Solved) -> float | None:
        return solved.costs.stated_total(solved.routes)

    def estimate(self, solved: Solved) -> tuple[float | None, CostRange | None]:
        """The cost, and its range where it cannot be known exactly."""
        return self.cost(solved), None

    def lower_bound(self, table: "FailureTable", proved: float) -> float | None:
        """The bound on the cost, given one that a solver has `proved` on the total of `route_costs`."""
        return proved

    def cost_line(self, result: Result) -> str:
        title = "Cost" if result.survivable else "Best effort"
        cost = f"{title}: {result.cost:,.10g} {self.unit}".rstrip()
        if result.gap is None:
            return f"{cost}."
        if result.gap == 0:
            return f"{cost}, optimal."
        meaning = "the best mapping may cost that much less"
        return f"{cost}; lower bound {result.lower_bound:,.10g}, gap {result.gap:.1%}: {meaning}."

    def assumptions(self, problem: MappingProblem, result: Result) -> list[str]:
        """Sentences that the cost should not be read without."""
        return []
