"""Planned works and the order of moves: python benchmarks/running.py [PROBLEM]

A problem needs today's routes and demands. By default it is a generated backbone of 144 sites.
"""

import random
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from common import backbone, hardware, heading, seconds, table, timed, warm_up

import survmap


def a_month_of_works(problem: survmap.MappingProblem) -> list[object]:
    rng, works = random.Random(0), []
    for number in range(200):
        start = datetime(2027, 1, 1, 22, tzinfo=UTC) + timedelta(
            days=rng.randrange(30), hours=rng.randrange(5)
        )
        part = _some_part(problem, rng)
        works.append(survmap.Work(f"w{number}", start, start + timedelta(hours=rng.randint(1, 4)), (part,)))
    found, took = timed(survmap.maintenance, problem, works)
    states = list(dict.fromkeys(period.now.down for period in found.periods))
    plain = sum(timed(survmap.verify, problem.replace(down=down))[1] for down in states)
    unsafe = sum(not period.safe for period in found.periods)
    return [len(found.periods), unsafe, len(states), seconds(took), seconds(plain), f"{took / plain:.2f}"]


def a_night_of_works(problem: survmap.MappingProblem) -> list[object]:
    """As commands. The works start and end at any minute, which makes the most periods."""
    rng, rows = random.Random(0), ["id,start,end,down"]
    for number in range(200):
        start = datetime(2027, 1, 9, 22, tzinfo=UTC) + timedelta(minutes=rng.randrange(300))
        end = start + timedelta(minutes=rng.randint(30, 240))
        rows.append(f"w{number},{start},{end},{_some_part(problem, rng)}")
    with TemporaryDirectory() as folder:
        net, works = Path(folder, "net.json"), Path(folder, "works.csv")
        survmap.save(problem, net)
        works.write_text("\n".join(rows))
        periods = survmap.maintenance(problem, works).periods
        took, plain = _command("maintenance", net, works), _command("verify", net, "--max-utilization", "1")
    return [
        len(periods),
        sum(not p.safe for p in periods),
        seconds(took),
        seconds(plain),
        f"{took / plain:.1f}",
    ]


def _some_part(problem: survmap.MappingProblem, rng: random.Random) -> str:
    kind, parts = rng.choice([("fiber", problem.fibers), ("fiber", problem.fibers), ("link", problem.links)])
    return f"{kind}:{rng.choice(parts).id}"


def _command(*words: str | Path) -> float:
    command = [sys.executable, "-m", "survmap", *words]
    return median(timed(subprocess.run, command, capture_output=True)[1] for _ in range(3))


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
    heading("A night of 200 works")
    columns = [
        "periods",
        "not safe",
        "`survmap maintenance`",
        "`survmap verify --max-utilization 1`",
        "ratio",
    ]
    table(columns, [a_night_of_works(given)])
    heading("The order of moves to SMART's routes")
    table(["moves", "`order_moves`", "`verify`s with loads, for each move"], [moves(given)])
