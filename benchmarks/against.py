"""This checkout beside an earlier commit, in turn: python benchmarks/against.py COMMIT

Each has a process of its own. They take every run in a random order, so a busy machine slows both alike.
"""

import argparse
import gc
import os
import random
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import survmap

ROOT = Path(__file__).resolve().parents[1]
TURNS = 25


def jobs():
    """By title, the calls whose times are added up."""
    found = {}
    for nodes, f in ((900, 0.3), (2500, 0.2)):
        lattices = (survmap.generate("lattice", nodes=nodes, f=f, seed=seed) for seed in range(20))
        solved = ((problem, survmap.solve(problem)) for problem in lattices)
        problem, result = next(pair for pair in solved if pair[1].survivable)
        found[f"`auto`, {nodes:,} nodes"] = [partial(survmap.solve, problem)]
        found[f"`verify`, {nodes:,} nodes"] = [partial(survmap.verify, problem, result)]
    plants = survmap.suite("plants").values()
    return found | {"`exact`, the suite `plants`": [partial(survmap.solve, p, "exact") for p in plants]}


def serve():
    """Time the call that each line of standard input names."""
    calls = jobs()
    print("ready", flush=True)
    for line in sys.stdin:
        title, number = line.rsplit(maxsplit=1)
        gc.collect()
        start = time.perf_counter()
        calls[title][int(number)]()
        print(time.perf_counter() - start, flush=True)


def started(source):
    environment = os.environ | {"PYTHONPATH": str(source), "SURVMAP_KERNELS": "compiled"}
    server = subprocess.Popen(
        [sys.executable, __file__, "--serve"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=environment,
    )
    server.stdout.readline()
    return server


def medians(servers, line):
    times = {server: [] for server in servers}
    for _ in range(TURNS):
        for server in random.sample(servers, len(servers)):
            print(line, file=server.stdin, flush=True)
            times[server].append(float(server.stdout.readline()))
    return [median(times[server]) for server in servers]


def rows(servers):
    for title, calls in jobs().items():
        each = [medians(servers, f"{title} {number}") for number in range(len(calls))]
        then, now = map(sum, zip(*each, strict=True))
        yield title, f"{1000 * then:.3g} ms", f"{1000 * now:.3g} ms", f"{now / then:.2f}"


def main():
    from common import hardware, heading, table  # An earlier commit could not import it.

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    commit = parser.parse_args().commit
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit, "src"], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        with started(Path(folder, "src")) as earlier, started(ROOT / "src") as current:
            heading(f"Against {commit}, on {hardware()}")
            table(["work", commit, "now", "ratio"], rows([earlier, current]))


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
