"""A solver of your own: survmap compare --physical nsfnet --methods smart,examples/my_solver.py:spread"""

import random

import igraph

import survmap


def spread(problem: survmap.MappingProblem, seed: int, time_limit: float | None) -> dict[str, list[str]]:
    """Route the links in random order, making each fiber dearer as it is used."""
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
