"""A heuristic of your own, set against exact. It is also a method: --method examples/my_solver.py:spread"""

import random

import igraph

import survmap


def spread(problem: survmap.MappingProblem, seed: int, time_limit: float | None) -> dict[str, list[str]]:
    """Route the links in random order, and make each fiber more expensive as it is used."""
    plant = igraph.Graph.TupleList((fiber.source, fiber.target) for fiber in problem.fibers)
    weights = [1.0] * len(problem.fibers)
    routes = {}
    for link in random.Random(seed).sample(problem.links, len(problem.links)):
        if not problem.needs_route(link):
            continue
        source, target = problem.node_of(link.source), problem.node_of(link.target)
        path = plant.get_shortest_path(source, target, weights=weights, output="epath")
        routes[link.id] = [problem.fibers[fiber].id for fiber in path]
        for fiber in path:
            weights[fiber] += 1
    return routes


if __name__ == "__main__":
    problems = survmap.Family("nsfnet", count=10, degree=5)
    print(survmap.compare(["exact", spread], problems, time_limit=10).table())
