"""Simulated annealing on the evaluator, set against three of survmap's methods."""

import math
import random

import survmap


def anneal(problem, seed, time_limit, moves_a_link=300):
    rng, links = random.Random(seed), [link.id for link in problem.links]
    options = {link: survmap.candidate_routes(problem, link, k=8, by="hops") for link in links}
    state = survmap.Evaluator(problem, {link: options[link][0] for link in links})
    hops, best, moves = sum(map(len, state.routes.values())), (math.inf, 0), moves_a_link * len(links)
    for move in range(moves):
        if (state.breaking_count, hops) < best:
            best = state.breaking_count, hops
            yield state.routes  # The best so far counts, whenever time runs out.
        link, breaking = rng.choice(links), state.breaking_count
        route = rng.choice(options[link])
        longer = len(route) - len(state.route_of(link))
        state.reroute(link, route)
        rise = longer + 10 * (state.breaking_count - breaking)
        if rise < -(0.02 ** (move / moves)) * math.log(1 - rng.random()):  # It cools from 1 to 0.02.
            hops += longer
            state.keep()
        else:
            state.undo()


if __name__ == "__main__":
    methods = {"annealing": anneal, "Tabu97": "tabu97", "SMART": "smart-auto", "exact": "exact"}
    print(survmap.compare(methods, survmap.Family("lattice", 4, nodes=16), time_limit=10).table())
