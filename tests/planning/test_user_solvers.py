"""A user's own function as a method."""

import json
import multiprocessing
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest
from test_host_program import eventually, is_gone

import survmap
from survmap import SurvmapError

MINE = """
import survmap
def helper(problem):
    return 1 / 0
def crashes(network):
    return helper(network)
def works(network, rng_seed, seconds, tries=1):
    return survmap.solve(network, seed=rng_seed, time_limit=seconds, options={"effort": tries})
"""
PROBLEM = survmap.generate(routers=6, degree=3)


def tuned(problem, seed, time_limit, alpha=0):
    return None


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ("problem, seed, time_limit", {"seed": 7, "time_limit": None}),
        ("net, s, t", {"s": 7, "t": None}),
        ("net, s=0, t=1", {"s": 7, "t": None}),
        ("net, s, t, /", {"s": 7, "t": None}),
        ("net, seed, time_limit, /", {"seed": 7, "time_limit": None}),
        ("net, time_limit, s", {"s": 7, "time_limit": None}),
        ("net, *, seed", {"seed": 7}),
        ("net, s", {"s": 7}),
        ("net", {}),
        ("net, alpha=0.5", {"alpha": 0.5}),
        (
            "net, alpha=0.5, beta=2, **rest",
            {"alpha": 0.5, "beta": 2, "rest": {"seed": 7, "time_limit": None}},
        ),
    ],
)
def test_its_parameters_may_have_any_names(parameters, expected):
    names = {"seen": (seen := {})}
    exec(f"def solver({parameters}): seen.update(locals())", names)
    assert isinstance(names["solver"], survmap.Solver)
    survmap.solve(PROBLEM, names["solver"], seed=7)
    assert {key: value for key, value in seen.items() if value is not PROBLEM} == expected


def test_one_that_cannot_be_called_is_refused():
    with pytest.raises(SurvmapError, match=r"cannot be called with \(problem, seed, time_limit\)"):
        survmap.solve(PROBLEM, lambda a, b, c, d: None)


def test_the_command_takes_a_file_and_shows_its_traceback(run):
    Path("mine.py").write_text(MINE)
    survmap.save(PROBLEM, "net.json")
    ran = run("solve", "net.json", "--method", "mine.py:works", "--option", "tries=2", "--json")
    assert ran.exit_code == 0 and json.loads(ran.stdout)["method"] == "mine.py:works"
    ran = run("solve", "net.json", "--method", "mine.py:crashes")
    frames = [line for line in ran.stderr.splitlines() if line.startswith("  File")]
    assert frames == ['  File "mine.py", line 6, in crashes', '  File "mine.py", line 4, in helper']
    assert ran.exit_code == 2 and "ZeroDivisionError" in ran.stderr
    assert "it has helper, crashes, works" in run("solve", "net.json", "--method", "mine.py:work").stderr


def test_partials_and_lambdas_get_distinct_labels():
    methods = [partial(tuned, alpha=0.5), partial(tuned, alpha=2), lambda p: None, lambda p: None]
    rows = survmap.compare(methods, [PROBLEM], workers=1).rows
    assert [row["method"] for row in rows] == [
        "tuned[alpha=0.5]",
        "tuned[alpha=2]",
        "<lambda>",
        "<lambda> #2",
    ]


def test_a_campaign_that_knew_a_partial_by_that_word_resumes(tmp_path):
    def campaign():
        return survmap.compare([partial(tuned, alpha=1)], [PROBLEM], output=tmp_path / "rows.csv").rows

    rows, journal = campaign(), tmp_path / "rows.csv.campaign"
    journal.write_text(journal.read_text().replace("tuned[alpha=1]", "partial"))
    assert campaign() == rows


UNRULY = """
import os, subprocess, sys, time, survmap
print("loading")
os.write(1, b"loading in C\\n")
def prints(problem):
    print("progress")
    os.system("echo a child")
    return survmap.solve(problem)
def exits(problem):
    sys.exit(0)
def vanishes(problem):
    os._exit(0)
def hangs(problem):
    child = subprocess.Popen(["sleep", "600"], start_new_session=True)
    open("child", "w").write(str(child.pid))
    open("bell", "w").close()
    while True:
        try:
            time.sleep(600)
        except BaseException:
            pass
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="looks at processes through /proc")


@pytest.mark.parametrize(("function", "code"), [("prints", 0), ("exits", 2), ("vanishes", 2)])
def test_standard_output_and_the_exit_code_are_not_the_methods(function, code, write, tmp_path):
    survmap.save(PROBLEM, tmp_path / "net.json")
    method = f"{write('mine.py', UNRULY)}:{function}"
    command = [sys.executable, "-m", "survmap", "solve", tmp_path / "net.json", "--method", method, "--json"]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == code and "loading in C" in ran.stderr
    if code:
        assert not ran.stdout and "your solver crashed" in ran.stderr
    else:
        assert json.loads(ran.stdout)["status"] == "survivable" and "progress\na child" in ran.stderr


def test_one_that_exits_while_it_loads_is_refused(run, write):
    survmap.save(PROBLEM, "net.json")
    ran = run("solve", "net.json", "--method", f"{write('mine.py', 'raise SystemExit(0)')}:solver")
    assert ran.exit_code == 2 and "SystemExit" in ran.stderr


@on_linux
def test_the_command_stops_one_that_hangs_with_its_children(run, alarm):
    Path("mine.py").write_text(UNRULY)
    survmap.save(PROBLEM, "net.json")
    ran = run("solve", "net.json", "--method", "mine.py:hangs", "--time-limit", alarm.limit, "--json")
    assert ran.exit_code == 1 and json.loads(ran.stdout)["reason"] == "time_limit"
    assert eventually(lambda: is_gone(Path("child").read_text()))


@on_linux
def test_solve_stops_one_that_hangs_with_its_children_and_no_others(alarm):
    children = []

    def hangs(problem):
        children.append(subprocess.Popen(["sleep", "600"]))
        alarm.limit = 0.01
        alarm.ring()
        time.sleep(600)

    with subprocess.Popen(["sleep", "600"]) as hosts_own:
        result = survmap.solve(PROBLEM, hangs, time_limit=0.01)
        assert hosts_own.poll() is None
        hosts_own.kill()
    assert (result.status, result.reason) == ("unknown", "time_limit") and children[
        0
    ].wait() == -signal.SIGKILL
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)


def test_off_the_main_thread_one_that_hangs_is_left_behind():
    released = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(survmap.solve, PROBLEM, lambda _: released.wait(), time_limit=0.01).result()
    released.set()
    assert result.reason == "time_limit"


@pytest.mark.parametrize("lock", [threading.Lock, multiprocessing.Lock])
def test_one_that_holds_a_lock_cannot_be_compared(lock, tmp_path):
    with pytest.raises(SurvmapError, match="cannot be sent to a worker") as refused:
        survmap.compare(["auto", partial(tuned, alpha=lock())], [PROBLEM], output=tmp_path / "rows.csv")
    assert refused.value.reason == "bad_usage" and not list(tmp_path.iterdir())
