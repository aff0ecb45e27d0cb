"""Planned works and the order of moves: python benchmarks/running.py [PROBLEM]

A problem needs today's routes and demands. By default it is a generated backbone of 144 sites.
"""

import random
import sys
from datetime import UTC, datetime, timedelta
from statistics import median

from common import backbone, hardware, heading, seconds, table, timed, warm_up

import survmap


def a_month_of_works(problem: survmap.MappingProblem) -> list[object]:
    rng, works = random.Random(0), []
    for number in range(200):
        start = datetime(2027, 1, 1, 22, tzinfo=UTC) + timedelta(
            days=rng.randrange(30), hours=rng.randrange(5)
        )
        kind, parts = rng.choice(
            [("fiber", problem.fibers), ("fiber", problem.fibers), ("link", problem.links)]
        )
        end = start + timedelta(hours=rng.randint(1, 4))
        works.append(survmap.Work(f"w{number}", start, end, (f"{kind}:{rng.choice(parts).id}",)))
    found, took = timed(survmap.maintenance, problem, works)
    states = list(dict.fromkeys(period.now.down for period in found.periods))
    plain = sum(timed(survmap.verify, problem.replace(down=down))[1] for down in states)
    unsafe = sum(not period.safe for period in found.periods)
    return [len(found.periods), unsafe, len(states), seconds(took), seconds(plain), f"{took / plain:.2f}"]


def moves(problem: survmap.MappingProblem) -> list[object]:
    plan = survmap.solve(problem, "smart")
    ordered, took = timed(survmap.order_moves, problem, plan)
    one = median(timed(survmap.verify, problem, max_utilization=1)[1] for _ in range(3))
    return [len(ordered), seconds(took), f"{took / one / len(ordered):.2f}"]


if __name__ == "__main__":
    print(hardware())
    warm_up()
    given = survmap.load_problem(sys.argv[1]) if sys.argv[1:] else backbone(144)
    heading("A month of 200 works")
    columns = ["periods", "not safe", "distinct states", "`maintenance`", "a `verify` for each", "ratio"]
    table(columns, [a_month_of_works(given)])
    heading("The order of moves to SMART's routes")
    table(["moves", "`order_moves`", "`verify`s with loads, for each move"], [moves(given)])
