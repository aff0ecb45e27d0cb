"""The fewest channels on the busiest fiber, as in routing and wavelength assignment."""

from survmap.model.answers.result import Result
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.objectives.base import Objective, Solved


class Channels(Objective):
    name = "channels"
    help = "the channels on the busiest fiber; with --wavelengths, the highest in use"
    unit = "channels"
    is_sum = False
    counts_channels = True

    def require(self, problem: MappingProblem) -> None:
        problem.account.require("slots")

    def cost(self, solved: Solved) -> int:
        network = solved.question.network
        if solved.wavelengths is not None:
            numbered = zip(solved.wavelengths, network.slots, strict=True)
            return max((first + slots - 1 for first, slots in numbered if first), default=0)
        return int(network.channels_taken(network.with_returns(solved.routes, today=False)).max(initial=0))

    def cost_line(self, result: Result) -> str:
        title = "Highest channel in use" if result.mapping.wavelengths else "Channels on the busiest fiber"
        if result.gap == 0:
            return f"{title}: {result.cost:,.0f}, the fewest possible."
        bound = f" No routes can do with fewer than {result.lower_bound:,.0f}." if result.lower_bound else ""
        return f"{title}: {result.cost:,.0f}.{bound}"
