"""GRASP: route the links greedily in a random order, improve the routes one at a time, and start again."""

import math
import random

import survmap


def safest_route(problem, state, link, rng):
    risky = state.risky_fibers(link)
    weights = {fiber.id: (100 if fiber.id in risky else 1) + rng.random() / 2 for fiber in problem.fibers}
    return survmap.shortest_route(problem, link, weights)


def grasp(problem, seed, time_limit, starts=10, passes=4):
    rng, links, best = random.Random(seed), [link.id for link in problem.links], (math.inf, 0)
    for _ in range(starts):
        state = survmap.Evaluator(problem, {}, partial=True)
        for link in rng.sample(links, len(links)):
            state.reroute(link, safest_route(problem, state, link, rng))
        for link in rng.sample(links * passes, len(links) * passes):
            before = state.breaking_count, len(state.route_of(link))
            state.reroute(link, safest_route(problem, state, link, rng))
            if (state.breaking_count, len(state.route_of(link))) > before:
                state.undo()
        if (score := (state.breaking_count, sum(map(len, state.routes.values())))) < best:
            best = score
            yield state.routes  # The best so far counts, whenever time runs out.


if __name__ == "__main__":
    print(survmap.solve(survmap.generate("lattice", nodes=25), grasp))
