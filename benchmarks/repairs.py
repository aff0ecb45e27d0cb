"""Repairs from quotes: python benchmarks/repairs.py [FILE...] [--backbone PROBLEM]

A FILE has cases as JSON Lines, with their `candidates`. PROBLEM is a large network, which loses a tenth of
its links and gets 500 quotes.
"""

import argparse
import random

from common import hardware, heading, read_cases, seconds, table, timed, warm_up

import survmap
from survmap.core.network import Network
from survmap.model.problem.candidates import with_only

QUOTES = 500


def both_methods(problem: survmap.MappingProblem, quotes: dict | None, **settings: object) -> list[object]:
    cells: list[object] = []
    for method, limit in (("auto", None), ("exact", 30)):
        found, took = timed(
            survmap.repair, problem, method=method, candidates=quotes, time_limit=limit, **settings
        )
        price = found.status if found.price is None else f"{found.price:,.10g}"
        cells += [price, f"{found.price_bound or 0:,.10g}", seconds(took)]
    return cells


def of_case(case: dict) -> list[object]:
    quotes = {survmap.Link(k["id"], k["source"], k["target"]): k["price"] for k in case.get("candidates", ())}
    return [case["name"], *both_methods(case["problem"], quotes or None)]


def thinned(problem: survmap.MappingProblem, rng: random.Random) -> survmap.MappingProblem:
    """Every router keeps a link."""
    while True:
        kept = {link.id for link in rng.sample(problem.links, len(problem.links) * 9 // 10)}
        if {end for k in problem.links if k.id in kept for end in (k.source, k.target)} == set(
            problem.routers
        ):
            return with_only(problem, kept, {fiber.id for fiber in problem.fibers})


def quotes_for(problem: survmap.MappingProblem, rng: random.Random) -> dict[survmap.Link, float]:
    """Each router has some, to its 20 nearest. A fifth are leased, and the price grows with distance."""
    network, quotes = Network(problem), {}
    hops = network.plant.distances(network.router_nodes)
    for number in range(QUOTES):
        a = number % network.router_count
        far = [hops[a][node] for node in network.router_nodes]
        b = rng.choice(sorted((b for b in range(len(far)) if b != a), key=far.__getitem__)[:20])
        link = survmap.Link(f"q{number}", problem.routers[a], problem.routers[b], leased=rng.random() < 0.2)
        quotes[link] = round((1 + far[b]) * rng.uniform(5_000, 15_000))
    return quotes


def of_backbone(problem: survmap.MappingProblem, seed: int, lenient: bool) -> list[object]:
    sparse = thinned(problem, rng := random.Random(seed))
    return [
        f"seed {seed}" + (", `allow_unavoidable`" if lenient else ""),
        *both_methods(sparse, quotes_for(sparse, rng), allow_unavoidable=lenient),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--backbone", help="by default, a lattice of 144 routers, each linked to its nearest")
    arguments = parser.parse_args()
    print(hardware())
    warm_up()
    columns = ["problem", "`auto`", "bound", "time", "`exact`", "bound", "time"]
    for path in arguments.files:
        heading(path)
        table(columns, map(of_case, read_cases(path)))
    backbone = survmap.generate("lattice", nodes=144, f=0.1, logical="nearest", degree=3)
    if arguments.backbone:
        backbone = survmap.load_problem(arguments.backbone)
    heading(f"A backbone without a tenth of its links, and {QUOTES} quotes")
    table(columns, (of_backbone(backbone, seed, lenient) for seed in range(2) for lenient in (False, True)))
