"""Downtime, and the routes that lower it: python benchmarks/availability.py [PART...]"""

import argparse
import tracemalloc
from dataclasses import replace

import numpy as np
from common import hardware, heading, on_shortest_routes, real_plants, seconds, table, timed

import survmap
from survmap import MappingProblem, availability, generate
from survmap.analysis.estimate import DowntimeEstimate
from survmap.core.failures.risks import Risks
from survmap.core.network import Network
from survmap.core.runtime.deadline import Deadline
from survmap.model.problem.rates import Rates

_TRIAL_SAMPLES = 400_000


def plain_seconds(problem: MappingProblem, chance: float, width: float) -> float:
    """Plain Monte Carlo on the same kernel: a trial, scaled to the samples that a 99% range so wide needs."""
    network, rng = Network(problem), np.random.default_rng(0)
    estimate = DowntimeEstimate(Risks(network, Rates()), network.today, 0, Deadline())

    def trial() -> None:
        # Each risk draws the samples in which it is down, which is far quicker than a draw for each pair.
        down = [
            rng.choice(_TRIAL_SAMPLES, rng.binomial(_TRIAL_SAMPLES, p), replace=False)
            for p in estimate.chances
        ]
        samples, risks = np.concatenate(down), np.repeat(np.arange(len(down)), list(map(len, down)))
        order = np.argsort(samples, kind="stable")
        samples, risks = samples[order], risks[order]
        columns = np.arange(len(samples)) - np.searchsorted(samples, samples)
        states = np.full((_TRIAL_SAMPLES, columns.max() + 1), -1)
        states[samples, columns] = risks
        estimate.split(states[states[:, 0] >= 0])

    return timed(trial)[1] * (2 * 2.5758 / width) ** 2 * (1 - chance) / chance / _TRIAL_SAMPLES


def speed_row(name: str, problem: MappingProblem) -> list[str]:
    found, took = timed(availability, problem)
    width = (found.range[1] - found.range[0]) / found.split_probability
    tracemalloc.start()
    availability(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    plain = (seconds(plain_seconds(problem, found.split_probability, w)) for w in (width, 0.01))
    return [
        name,
        f"{found.split_probability:.3g}",
        f"{width:.2%}",
        seconds(took),
        f"{peak / 1e6:.0f} MB",
        *plain,
    ]


def speed() -> None:
    heading("A range for the split probability")
    europe = generate("topohub:backbone/europe", routers=150, logical="nearest")

    def lattice(nodes: int, routers: int) -> MappingProblem:
        problem = generate("lattice", nodes=nodes, f=0.1, routers=routers, logical="nearest")
        return problem.replace(fibers=[replace(fiber, length_km=50) for fiber in problem.fibers])

    problems = {
        "europe, 150 routers": europe,
        "lattice, 150": lattice(841, 150),
        "lattice, 1,500": lattice(8464, 1500),
    }
    table(
        ["problem", "chance", "range", "time", "peak memory", "plain, same range", "plain, 1%"],
        (speed_row(name, on_shortest_routes(problem)) for name, problem in problems.items()),
    )


def routes() -> None:
    heading("Rerouting in 10 s")

    def row(name: str, problem: MappingProblem) -> list[str]:
        today = availability(problem).split_probability
        result = survmap.solve(problem, objective="downtime", allow_unavoidable=True, time_limit=10)
        return [name, f"{today:.3g}", f"{result.cost:.3g}", f"{today / result.cost:.2g}×"]

    table(
        ["problem", "shortest routes", "rerouted", "less by"],
        (row(*named) for named in real_plants().items()),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="speed, routes (default: both)")
    arguments = parser.parse_args()
    print(hardware())
    survmap.solve(generate(routers=5, degree=3), objective="downtime")
    parts = {"speed": speed, "routes": routes}
    for name in arguments.parts or parts:
        parts[name]()
