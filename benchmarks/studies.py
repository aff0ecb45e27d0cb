"""The tools for studies: python benchmarks/studies.py"""

import random
from statistics import median

from common import hardware, heading, seconds, table, timed, warm_up

import survmap


def evaluator(failures: str, method: str) -> list[object]:
    problem, rng = (
        survmap.generate("lattice", nodes=400, seed=1).replace(failures=[failures]),
        random.Random(0),
    )
    routes = survmap.solve(problem, method, failures=["link"]).mapping
    moves = [(k.id, rng.choice(survmap.candidate_routes(problem, k.id)[1:])) for k in problem.links]
    moves = moves[:40] if failures == "double" else moves

    def move_and_undo(state: survmap.Evaluator) -> None:
        for link, route in moves:
            state.reroute(link, route)
            _ = state.breaking_count
            state.undo()

    runs = [
        (
            timed(survmap.verify, problem, routes)[1],
            timed(move_and_undo, survmap.Evaluator(problem, routes))[1] / len(moves),
        )
        for _ in range(9)
    ]
    whole, one = (median(run[column] for run in runs) for column in (0, 1))
    return [failures, f"`{method}`", seconds(whole), seconds(one), f"{whole / one:.0f}×"]


def bounds(nodes: int) -> list[object]:
    problem = survmap.generate("lattice", nodes=nodes, degree=3, seed=2)
    bound, took = timed(survmap.build_model(problem).lp_bound)
    best = survmap.solve(problem, "exact")
    cut, cutting = timed(survmap.min_cross_layer_cut, problem, best)
    return [nodes, f"{bound:.10g}", f"{best.cost:.10g}", seconds(took), len(cut or ()), seconds(cutting)]


if __name__ == "__main__":
    print(hardware())
    warm_up()
    heading("A move, its count and its undo, on 400 nodes")
    cases = [("link", "auto"), ("link", "shortest-path"), ("node", "auto"), ("double", "auto")]
    table(["failures", "routes", "`verify`", "move and undo", "ratio"], (evaluator(*case) for case in cases))
    heading("The linear relaxation, and the min cross-layer cut")
    table(["nodes", "`lp_bound`", "optimum", "time", "min cross-layer cut", "time"], map(bounds, (49, 100)))
