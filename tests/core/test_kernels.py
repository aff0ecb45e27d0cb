"""The same result from plain and compiled kernels, and on any number of cores."""

import copy
import math
import os
import subprocess
import sys
import time
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from oracle import some_switches, tiny_problem

import survmap
from survmap.core import kernels
from survmap.core.failures import sweep
from survmap.core.kernels.cache_notes import CacheNote
from survmap.core.kernels.compiling import Kernel
from survmap.core.runtime import clock, cores
from survmap.core.runtime.deadline import Deadline
from survmap.core.traffic import forwarding

GERMANY = (
    "--physical examples/germany50.gml --logical examples/nobel-germany.csv "
    "--demands examples/nobel-germany-demands.csv"
)


def work_for_every_kernel():
    for seed in range(2):
        for family in (
            {}, {"failures": ["span", "node"], "ducts": 5}, {"physical": "nsfnet3ec", "failures": ["double"]},
            {"physical": "lattice", "f": 0.1},
        ):  # fmt: skip
            for method in ("auto", "smart", "tabu97"):
                survmap.solve(
                    survmap.generate(seed=seed, **family), method, seed=seed, allow_unavoidable=True
                )
    for seed in range(12):
        problem = tiny_problem(seed, *some_switches(seed, on=["demands", "stated_rates"]))
        for objective, how in (("utilization", "ecmp"), ("utilization", "te"), ("downtime", "ecmp")):
            if problem.demands:
                survmap.solve(problem, objective=objective, forwarding=how, allow_unavoidable=True)
    problem = survmap.generate("lattice", nodes=64, routers=10, degree=3, demands="gravity", seed=1)
    problem = problem.replace(fibers=[replace(fiber, length_km=100) for fiber in problem.fibers])
    routes = survmap.solve(problem, objective="downtime")
    survmap.traffic(problem, routes, forwarding="te")
    survmap.availability(problem, routes)
    survmap.demands(problem, routes)


def test_every_kernel_gives_the_same_answers_plain_and_compiled(monkeypatch):
    """A kernel's first calls, and ever fewer of the later ones, are made both ways on like arguments."""
    calls = Counter()

    def both(kernel, *arguments):
        kernel.compile()
        calls[kernel] += 1
        if calls[kernel] > 40 and math.isqrt(calls[kernel]) ** 2 != calls[kernel]:
            return kernel.compiled(*arguments)
        twins = copy.deepcopy(arguments)
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # An overflow, say.
            plain = kernel.plain(*twins)
        compiled = kernel.compiled(*arguments)
        np.testing.assert_equal(written(kernel, plain, twins), written(kernel, compiled, arguments))
        return compiled

    monkeypatch.setattr(Kernel, "__call__", both)
    monkeypatch.setattr(cores, "thread_count", lambda: 1)
    work_for_every_kernel()
    every = {kernel for kernel in vars(kernels).values() if isinstance(kernel, Kernel)}
    assert set(calls) == every == set().union(*kernels.GROUPS.values())
    assert {len(kernel.compiled.signatures) for kernel in every} == {1}


def written(kernel, answer, arguments):
    """What a call gave and changed, less the spare room that it leaves as it found it in fresh memory."""
    if kernel in (kernels.separate_links, kernels.shorten):
        return answer[0][: answer[1]], arguments[1]
    return answer, arguments


def test_a_kernel_is_compiled_once_plain_python_would_cost_more(monkeypatch):
    def forms(seconds, is_cached=False, limit=math.inf, others=0):
        monkeypatch.setattr(Kernel, "_plain_seconds_of_all", others)
        monkeypatch.setattr(Kernel, "_numba_is_loaded", False)
        monkeypatch.setattr(clock, "shortest_limit", lambda: limit)
        kernel = Kernel(lambda: "plain", lambda: seconds * 1e6)
        kernel._note.is_cached = is_cached
        kernel.compile = lambda: setattr(kernel, "compiled", lambda: "compiled")
        return [kernel() for _ in range(3)]

    assert forms(1.5) == ["compiled"] * 3
    assert forms(0.9) == forms(0.1, others=10) == ["plain"] * 3
    assert forms(0.9, others=2) == forms(0.2, others=10) == ["plain", "plain", "compiled"]
    assert forms(0.2, is_cached=True) == forms(0.2, limit=3) == ["plain", "compiled", "compiled"]


def test_a_time_limit_does_not_pay_for_compiling(monkeypatch):
    now = [time.monotonic()]
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(clock, "_paused_seconds", 0)
    monkeypatch.setattr(clock, "_limit_ends", 0)
    deadline = Deadline(10)
    with clock.paused():
        now[0] += 60
        assert not deadline.expired
    now[0] += 4
    assert deadline.remaining == pytest.approx(6)
    for took, payable, left in [(0.5, 1, 5.5), (60, 1, 4.5), (60, 60, 2.25)]:  # As in loading from the cache.
        with clock.paused(payable):
            now[0] += took
        assert deadline.remaining == pytest.approx(left)


@pytest.mark.skipif(sys.platform == "win32", reason="locks files")
def test_a_kernel_that_another_process_compiles_is_left_to_it(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    ours, theirs = (CacheNote(kernels.are_paths.plain) for _ in range(2))
    with theirs.locked(wait=False) as is_theirs, ours.locked(wait=False) as is_ours:
        assert is_theirs and not is_ours and not CacheNote(kernels.are_paths.plain).is_cached
        with theirs.vouching_for(str(tmp_path)):
            pass
    assert ours.is_cached


@pytest.mark.parametrize(
    "command",
    [
        "solve examples/nsfnet-double.json --method smart-df",
        f"traffic {GERMANY}",
        f"availability {GERMANY}",
        f"report {GERMANY} -o -",
        f"solve {GERMANY} --objective changes --max-utilization 1 --report -",
    ],
)
def test_no_small_job_loads_the_compiler(command, tmp_path):
    words = [sys.executable, "-X", "importtime", "-m", "survmap", *command.split()]
    cold = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    ran = subprocess.run(words, capture_output=True, text=True, cwd=Path(__file__).parents[2], env=cold)
    assert ran.stdout and "survmap.core.kernels" in ran.stderr and "numba" not in ran.stderr


@pytest.mark.parametrize("method", ["auto", "shortest-path"])
def test_any_number_of_cores_gives_the_same_result(method, monkeypatch):
    problem, results = survmap.generate("lattice", nodes=900, seed=1), []
    monkeypatch.setattr(sweep, "_LISTED_ROUTERS", 500)  # So that the list of failures is cut short too.
    for count in (1, 2, 4):
        monkeypatch.setattr(cores, "thread_count", lambda count=count: count)
        results.append(survmap.solve(problem, method).to_dict() | {"seconds": 0})
    assert results[0] == results[1] == results[2]


def test_any_number_of_cores_gives_the_same_loads(monkeypatch):
    problem = survmap.generate("lattice", nodes=100, demands="gravity", failures=["node"])
    mapping, found = survmap.solve(problem, "shortest-path").mapping, []
    monkeypatch.setattr(forwarding, "_WORK_A_CALL", 200_000)  # So that there are many calls to overlap.
    for count in (1, 2, 4):
        monkeypatch.setattr(cores, "thread_count", lambda count=count: count)
        found.append(survmap.traffic(problem, mapping).to_dict())
    assert found[0] == found[1] == found[2]


def test_a_small_solve_loads_no_compiler_reader_or_prover(tmp_path):
    survmap.save(survmap.generate("nsfnet"), tmp_path / "net.json")
    command = [sys.executable, "-X", "importtime", "-m", "survmap", "solve", tmp_path / "net.json"]
    imported = subprocess.run(command, capture_output=True, check=True, text=True).stderr
    assert "survmap.core.failures.sweep" in imported
    assert [name for name in ("numba", "pyomo", "pysat", "formats.readers") if name in imported] == []
