"""Generated traffic, and links sized for it."""

import dataclasses
import math
import random

from survmap.core.network import Network
from survmap.core.runtime.deadline import Deadline
from survmap.core.traffic.demand_matrix import DemandMatrix
from survmap.core.traffic.forwarding import Forwarding, Outage
from survmap.model.limits import MOST_GENERATED_DEMANDS, check_limit
from survmap.model.problem.elements import Demand
from survmap.model.problem.mapping_problem import MappingProblem

_GBPS_A_ROUTER = 200
_STEP_GBPS = 100


def gravity_demands(routers: tuple[str, ...], total_gbps: float | None, rng: random.Random) -> list[Demand]:
    """Each router has a random weight, and each pair exchanges traffic as the product of theirs."""
    check_limit(len(routers) * (len(routers) - 1), MOST_GENERATED_DEMANDS, "demands")
    weights = {router: rng.expovariate(1) for router in routers}
    products = sum(weights.values()) ** 2 - sum(weight**2 for weight in weights.values())
    scale = (total_gbps or _GBPS_A_ROUTER * len(routers)) / products
    return [
        Demand(a, b, round(scale * weights[a] * weights[b], 6)) for a in routers for b in routers if a != b
    ]


def sized(problem: MappingProblem, utilization: float) -> MappingProblem:
    """As a planner who sees only the IP layer would: at most this full after the loss of any one link."""
    network = Network(problem)
    peaks = (
        Forwarding(network, DemandMatrix(network))
        .peaks_with_one_link_down(Outage((), (), ()), Deadline())
        .tolist()
    )
    return problem.replace(
        links=[
            dataclasses.replace(
                link, capacity_gbps=_STEP_GBPS * max(1, math.ceil(peak / utilization / _STEP_GBPS))
            )
            for link, peak in zip(problem.links, peaks, strict=True)
        ]
    )
