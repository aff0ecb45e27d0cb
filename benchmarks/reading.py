"""How reading a table grows, against the standard library: python benchmarks/reading.py"""

import csv
import json
import random
import tempfile
import tracemalloc
from pathlib import Path

from click.testing import CliRunner
from common import hardware, heading, seconds, table, timed

from survmap.cli import main


def write_plant(path: Path, rows: int) -> None:
    rng, sites = random.Random(0), rows // 2
    with open(path, "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", "source", "target", "km", "duct"])
        for row in range(rows):
            a, b = row % sites, (row + 1 + 6 * (row >= sites)) % sites
            writer.writerow([f"F{row}", f"S{a}", f"S{b}", round(rng.uniform(1, 99), 1), f"D{row // 3}"])


def plainly(path: Path) -> None:
    with open(path, newline="") as source, open(path.with_suffix(".json"), "w") as output:
        json.dump(list(csv.DictReader(source)), output)


def convert(path: Path) -> None:
    ran = CliRunner().invoke(main, ["convert", "--physical", str(path), "-o", str(path.with_suffix(".json"))])
    assert ran.exit_code == 0, ran.output


def measured(path: Path, rows: int) -> list[str]:
    write_plant(path, rows)
    plain, ours = (min(timed(work, path)[1] for _ in range(3)) for work in (plainly, convert))
    tracemalloc.start()
    convert(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [f"{rows:,}", seconds(plain), seconds(ours), f"{ours / plain:.1f}×", f"{peak / 1e6:.0f} MB"]


if __name__ == "__main__":
    print(hardware())
    heading("convert")
    with tempfile.TemporaryDirectory() as folder:
        table(
            ["rows", "`csv` and `json`", "`convert`", "ratio", "peak memory"],
            (measured(Path(folder, "plant.csv"), rows) for rows in (5_000, 50_000, 500_000)),
        )
