"""The same result from plain and compiled kernels, and on any number of cores."""

import json
import subprocess
import sys

import pytest

import survmap
from survmap.core import cores, forwarding, kernels, sweep

CASES = """
[
    survmap.solve(survmap.generate(seed=seed, **family), method, seed=seed, allow_unavoidable=True).to_dict()
    | {"seconds": 0}
    for seed in range(2)
    for method in ("auto", "smart", "tabu97")
    for family in (
        {}, {"failures": ["span", "node"], "ducts": 5}, {"physical": "nsfnet3ec", "failures": ["double"]},
        {"physical": "lattice", "f": 0.1},
    )
]
"""


def test_plain_kernels_give_what_compiled_ones_do():
    program = (
        "import json, math, sys, survmap; from survmap.core.kernels import compiling;"
        f"compiling._MOST_PLAIN_WORK = math.inf; print(json.dumps({CASES}));"
        "assert 'numba' not in sys.modules"
    )
    plain = subprocess.run([sys.executable, "-W", "error", "-c", program], capture_output=True, check=True)
    kernels.compile_all()
    assert json.loads(plain.stdout) == json.loads(json.dumps(eval(CASES.strip())))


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
    assert "survmap.core.sweep" in imported
    assert [name for name in ("numba", "pyomo", "pysat", "formats.readers") if name in imported] == []
