"""The first run after installing, against later ones: python benchmarks/first_run.py [--against SOURCE]

SOURCE is the folder src of another checkout, whose warm times are taken in turn with ours.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from common import hardware, heading, seconds, table, timed

import survmap

EXAMPLES = Path(__file__).parents[1] / "examples"
FILES = "--physical germany50.gml --logical nobel-germany.csv --demands nobel-germany-demands.csv"
JOBS = {
    "the `smart-df` example": ("solve nsfnet-double.json --method smart-df", 7),
    "`traffic` on the planning example": (f"traffic {FILES}", 7),
    "`report` on it": (f"report {FILES} -o page.html", 7),
    "`make demo`": (f"solve {FILES} --objective changes --max-utilization 1 --report page.html", 7),
    "`solve` on 10,000 nodes": ("solve large.json", 1),
}


def run(folder: str, command: str, cache: str, source: str = "") -> float:
    """Bytecode is cached, as after pip install."""
    settings = {"PYTHONPYCACHEPREFIX": f"{folder}/bytecode", "PYTHONDONTWRITEBYTECODE": ""}
    environment = {**os.environ, **settings, "NUMBA_CACHE_DIR": cache, "PYTHONPATH": source}
    arguments = [sys.executable, "-m", "survmap", *command.split()]
    ended, took = timed(subprocess.run, arguments, cwd=folder, env=environment, capture_output=True)
    assert ended.returncode in (0, 1) and ended.stdout, ended.stderr
    return took


def row(folder: str, name: str, other: str | None) -> list[str]:
    command, repeats = JOBS[name]
    full, theirs = f"{folder}/full", f"{folder}/theirs"
    cold, warm, others = [], [], []
    for _ in range(repeats + 1):  # The first round fills the caches.
        cold.append(run(folder, command, empty := tempfile.mkdtemp(dir=folder)))
        warm.append(run(folder, command, full))
        others.append(run(folder, command, theirs, other) if other else 0)
    first, later, compiled = median(cold[1:]), median(warm[1:]), len(list(Path(empty).rglob("*.nbc")))
    cells = [name, seconds(first), str(compiled), seconds(later), f"{first / later:.2f}"]
    return [*cells, seconds(median(others[1:]))] if other else cells


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="SOURCE", type=os.path.abspath)
    against = parser.parse_args().against
    print(hardware())
    heading("With an empty cache of kernels, and with a full one")
    with tempfile.TemporaryDirectory() as work:
        shutil.copytree(EXAMPLES, work, dirs_exist_ok=True)
        survmap.save(survmap.generate("lattice", nodes=10_000, f=0.2), f"{work}/large.json")
        fill = "from survmap.core.kernels import GROUPS, compile_for; compile_for(*GROUPS)"
        subprocess.run(
            [sys.executable, "-c", fill], env={**os.environ, "NUMBA_CACHE_DIR": f"{work}/full"}, check=True
        )
        columns = ["command", "empty cache", "kernels compiled", "full cache", "ratio"]
        table(
            [*columns, "the other, warm"] if against else columns, (row(work, job, against) for job in JOBS)
        )
