"""Whether each command keeps its time limit, and says that it lives: python benchmarks/limits.py [PROBLEM...]

A problem needs today's routes and demands; by default there are two generated backbones.
Each command runs in a process of its own, with 6 GB of memory.
"""

import resource
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from common import backbone, hardware, heading, seconds, table

import survmap

LIMITS = (2, 12)
SITES = (144, 400)
MEMORY = 6 * 2**30
COMMANDS = [
    "verify --max-utilization 1",
    "verify --max-utilization 1 --forwarding te",
    "verify --failures srlg,double --max-utilization 1",
    "traffic",
    "traffic --forwarding te",
    "traffic --failures double",
    "availability",
    "report -o page.html",
    "report -o page.html --forwarding te --failures srlg,double",
    "solve --failures srlg,node,double --allow-unavoidable --wavelengths",
    "solve --method exact --objective km --allow-unavoidable",
    "solve --method ilp-relax",
    "solve --method tabu97",
    "solve --objective utilization --allow-unavoidable",
    "solve --objective utilization --allow-unavoidable --forwarding te",
    "solve --objective downtime --allow-unavoidable",
    "solve --objective changes --allow-unavoidable --max-utilization 1 --report page.html",
    "repair --allow-unavoidable --max-utilization 0.1",
    "repair --allow-unavoidable --max-utilization 0.1 --forwarding te --report page.html",
]


def capped() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))


def watched(arguments: list[str]) -> tuple[int, float, float]:
    """The exit code, the time taken, and the longest silence."""
    with tempfile.TemporaryDirectory() as folder:
        times = [time.perf_counter()]
        with subprocess.Popen(
            [sys.executable, "-m", "survmap", *arguments], cwd=folder, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, preexec_fn=capped,
        ) as command:  # fmt: skip
            for line in command.stdout:
                assert not line.startswith(b"Traceback"), arguments
                times.append(time.perf_counter())
    times.append(time.perf_counter())
    return command.returncode, times[-1] - times[0], max(b - a for a, b in pairwise(times))


def row(path: str, command: str, loading: float) -> list[str]:
    runs = [watched([*command.split(), path, "--time-limit", str(limit)]) for limit in LIMITS]
    late = max(0, *(took - loading - limit for (_, took, _), limit in zip(runs, LIMITS, strict=True)))
    return [
        f"`{command}`",
        ", ".join(str(code) for code, *_ in runs),
        seconds(late),
        seconds(max(r[2] for r in runs)),
    ]


if __name__ == "__main__":
    print(hardware())
    if not (names := sys.argv[1:]):
        Path("build").mkdir(exist_ok=True)
        names = [f"build/backbone-{sites}.json" for sites in SITES]
        for name, sites in zip(names, SITES, strict=True):
            survmap.save(backbone(sites), name)
    for path in (str(Path(name).resolve()) for name in names):
        loading = min(
            watched(["verify", path, "--max-utilization", "1", "--time-limit", "0"])[1] for _ in range(2)
        )
        heading(
            f"{Path(path).name}: limits of {LIMITS[0]} and {LIMITS[1]} s; loading takes {seconds(loading)}"
        )
        table(
            ["command", "exit codes", "latest, past the limit", "longest silence"],
            (row(path, command, loading) for command in COMMANDS),
        )
