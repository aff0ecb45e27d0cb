"""survmap inside other programs. Each test is a process of its own; the timeouts only catch a hang."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import survmap

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="looks at processes through /proc")

PRELUDE = """
import os, signal, sys, threading, time, survmap
problem = survmap.generate(routers=7, degree=3, seed=1)
def optimum(_=None):
    return survmap.solve(problem, "ilp").cost
"""
# The solver is handed a model that takes it hours, and then says that it has begun.
ENDLESS = """
import random
from survmap.core.runtime.deadline import Deadline
from survmap.exact.solvers import clauses
from survmap.exact import pyomo_program
def endless(engine):
    if engine == "highs":  # A market split.
        program, rng = pyomo_program.PyomoProgram(Deadline()), random.Random(0)
        chosen = [program.binary(("x", n), 1) for n in range(70)]
        for n in range(8):
            weights = [rng.randrange(100) for _ in chosen]
            half = sum(weights) // 2
            program.require(("split", n), chosen, weights=weights, least=half, most=half)
    else:  # Pigeons.
        program = clauses.ClauseProgram(Deadline(), clauses.Work())
        seats = [[program.binary() for _ in range(19)] for _ in range(20)]
        for pigeon in seats:
            program.require((), pigeon, least=1)
        for hole in zip(*seats):
            program.require((), hole, most=1)
    print("begun", flush=True)
    program.solve()
"""


def python(code, **settings):
    ran = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=200, **settings
    )
    assert ran.returncode == 0, ran.stderr
    return ran


def children(pid):
    return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()


def eventually(holds):
    for _ in range(2000):
        if found := holds():
            return found
        time.sleep(0.02)
    raise AssertionError("it never happened")


def is_gone(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


def test_in_pools_threads_and_with_no_stdout_after_the_host_used_highs():
    code = """
import highspy, multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
own = highspy.Highs()
own.silent()
own.setOptionValue("threads", 4)
own.maximize(own.addBinary())
with ThreadPoolExecutor(4) as threads:
    costs = list(threads.map(optimum, range(8)))
with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
    costs += pool.map(optimum, range(2))
with multiprocessing.Pool(1) as daemons:
    costs += daemons.map(optimum, [0])
real, sys.stdout, sys.stderr = sys.stdout, None, None
print(*costs, optimum(), file=real)
"""
    expected = survmap.solve(survmap.generate(routers=7, degree=3, seed=1), "exact").cost
    assert python(PRELUDE + code).stdout.split() == [str(expected)] * 12


@pytest.mark.parametrize("engine", ["highs", "cadical"])
def test_ctrl_c_raises_leaves_nothing_and_the_next_solve_works(engine):
    code = f"""
for _ in range(2):
    try:
        endless({engine!r})
    except KeyboardInterrupt:
        assert not signal.pthread_sigmask(signal.SIG_BLOCK, [])
        assert not open(f"/proc/self/task/{{os.getpid()}}/children").read()
print(optimum() > 0)
"""
    with subprocess.Popen([sys.executable, "-c", PRELUDE + ENDLESS + code], stdout=subprocess.PIPE) as host:
        try:
            for _ in range(2):
                assert host.stdout.readline() == b"begun\n"
                time.sleep(0.5)
                host.send_signal(signal.SIGINT)
            assert host.communicate(timeout=100)[0] == b"True\n" and host.returncode == 0
        finally:
            host.kill()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_solver_ends_with_the_command(ending):
    code = """
from survmap import cli
survmap.solve = lambda *_, **__: endless("highs")
cli.main(["solve", "--physical", "nsfnet", "--logical", "nsfnet"])
"""
    with subprocess.Popen(
        [sys.executable, "-c", PRELUDE + ENDLESS + code], stdout=subprocess.PIPE
    ) as command:
        try:
            assert command.stdout.readline() == b"begun\n"
            (solver,) = eventually(lambda: children(command.pid))
            command.send_signal(ending)
            assert command.wait(100) == -ending
            assert eventually(lambda: is_gone(solver))
        finally:
            command.kill()


def test_silent_work_has_a_heartbeat_and_ends_on_ctrl_c(tmp_path):
    code = """
from survmap import cli
cli.console._HEARTBEAT_SECONDS = 0.05
survmap.solve = lambda *_, **__: endless("highs")
cli.main(["solve", "--physical", "nsfnet", "--logical", "nsfnet", "-o", "result.json"])
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "cwd": tmp_path}
    with subprocess.Popen([sys.executable, "-c", PRELUDE + ENDLESS + code], **pipes) as command:
        try:
            assert any("begun" in line for line in command.stdout)
            assert any(line.endswith(" s] still working\n") for line in command.stdout)
            command.send_signal(signal.SIGINT)
            assert "Traceback" not in command.stdout.read()
            assert command.wait(100) == -signal.SIGINT and not os.listdir(tmp_path)
        finally:
            command.kill()


def test_an_install_with_nowhere_to_write(tmp_path):
    package = shutil.copytree(
        Path(survmap.__file__).parent, tmp_path / "survmap", ignore=lambda *_: ["__pycache__"]
    )
    # Files where folders are wanted stop root too, which permissions do not.
    (package / "core" / "kernels" / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    settings = {key: value for key, value in os.environ.items() if not key.startswith(("NUMBA", "XDG"))}
    code = "from survmap.core import kernels as k; k.are_paths.compile();"
    code += "print(k.__file__, bool(k.are_paths.compiled))"
    ran = python(code, env={**settings, "HOME": str(home), "PYTHONPATH": str(tmp_path)})
    assert ran.stdout.split() == [str(package / "core" / "kernels" / "__init__.py"), "True"]
    assert "NUMBA_CACHE_DIR" in ran.stderr
