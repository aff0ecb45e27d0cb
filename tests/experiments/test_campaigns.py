import csv
import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import survmap
from survmap import Family, SurvmapError, compare
from survmap.analysis.stratified_sampling import wilson_interval

SAMPLES = Path(__file__).parent.parent / "samples"
SLOW_SOLVER = """
import time
def slow(problem, seed, time_limit):
    time.sleep(0.1)
"""


def timeless(rows):
    return [{**row, "seconds": None} for row in rows]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def lines_in(path):
    return len(path.read_text().splitlines()) if path.exists() else 0


def test_rows_match_direct_solves_on_any_number_of_workers(tmp_path):
    family, methods = Family("arpa2", 6, degree=3, failures=["node"], seed=7), ["auto", "smart[attempts=2]"]
    one, two = (compare(methods, family, workers=workers) for workers in (1, 2))
    assert timeless(one.rows) == timeless(two.rows)
    direct = [
        survmap.solve(survmap.generate("arpa2", degree=3, failures=["node"], seed=7 + n)) for n in range(6)
    ]
    assert [(row["status"], row["cost"]) for row in one.rows[::2]] == [(r.status, r.cost) for r in direct]
    auto = one.summary()[0]
    assert (
        auto["mapped"]
        == sum(result.survivable for result in direct) / 6
        == pytest.approx(1 - auto["infeasible"])
    )
    assert "smart[attempts=2]" in one.table()
    one.plot(tmp_path / "plot.svg")
    assert "proved impossible" in (tmp_path / "plot.svg").read_text()


def test_wilson_interval_matches_known_values():
    assert wilson_interval(50, 100) == pytest.approx((0.4038, 0.5962), abs=1e-4)
    assert wilson_interval(0, 10) == pytest.approx((0, 0.2775), abs=1e-4)


def test_a_run_that_fails_becomes_a_row(monkeypatch):
    def raises(problem, seed, time_limit):
        print("noise on standard output")
        raise ValueError("oops")

    def dies(problem, seed, time_limit):
        os._exit(9)

    def hangs(problem, seed, time_limit):
        time.sleep(600)

    monkeypatch.setattr("survmap.experiments.executors._HANG_GRACE_SECONDS", -999.9)
    problems = [survmap.generate("lattice", nodes=25)]
    assert compare([hangs], problems, time_limit=1000, workers=1).rows[0]["status"] == "hung"
    rows = compare([raises, dies, "ilp", "auto"], problems, time_limit=None, workers=1).rows
    assert [row["status"] for row in rows] == ["crashed", "crashed", "refused", "survivable"]
    assert rows[0]["note"].startswith("ValueError: oops (test_campaigns.py, line ")
    assert rows[1]["note"] == "Its process ended with code 9."


@pytest.mark.soak
def test_a_killed_campaign_resumes_with_each_row_once(run, tmp_path):
    Path("mine.py").write_text(SLOW_SOLVER)
    arguments = shlex.split(
        "compare --physical nsfnet --count 30 --methods smart,mine.py:slow --workers 1 -o rows.csv"
    )
    journal = tmp_path / "rows.csv.campaign"
    with subprocess.Popen([sys.executable, "-m", "survmap", *arguments]) as process:
        wait_for(lambda: lines_in(journal) > 6)
        assert "another process" in run(*arguments).stderr
        process.kill()
    before = journal.read_text()
    assert before.count("\n") < 61
    journal.write_text(before + '{"problem": "seed-2')
    assert "time_limit 60.0, not 5.0" in run(*arguments, "--time-limit", 5).stderr
    assert "family degree" in run(*arguments, "--degree", 3).stderr
    assert run(*arguments).exit_code == 0
    with open("rows.csv", newline="") as file:
        keys = [(row["problem"], row["method"]) for row in csv.DictReader(file)]
    assert keys == [(f"seed-{n}", method) for n in range(30) for method in ("smart", "mine.py:slow")]
    assert journal.read_text().startswith(before)
    assert lines_in(journal) == 61


def test_the_frozen_campaign_resumes(tmp_path):
    journal = Path(shutil.copy(SAMPLES / "campaign-v1.jsonl", tmp_path / "rows.jsonl.campaign"))
    problems = {"sample": survmap.load_problem(SAMPLES / "problem-v1.json")}
    rows = compare(["auto", "smart"], problems, output=tmp_path / "rows.jsonl").rows
    stored = [json.loads(line) for line in (SAMPLES / "campaign-v1.jsonl").read_text().splitlines()[1:]]
    assert [{key: row[key] for key in stored[0]} for row in rows] == sorted(
        stored, key=lambda row: row["method"]
    )
    assert rows[0]["links"] == len(problems["sample"].links)
    assert lines_in(journal) == 3
    with pytest.raises(SurvmapError, match="other problems"):
        compare(["auto", "smart"], {"sample": survmap.generate()}, output=tmp_path / "rows.jsonl")


def test_rows_that_it_did_not_write_are_left_alone(write):
    with pytest.raises(SurvmapError, match="exists"):
        compare(["auto"], Family("nsfnet", 1), output=(path := write("rows.csv", "precious")))
    assert path.read_text() == "precious"


@pytest.mark.soak
def test_dask_gives_the_same_rows_though_a_worker_is_ended(tmp_path, write):
    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += [
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            str(tmp_path / "scheduler.json"),
        ]
        return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)

    methods, family = (
        ["auto", "smart", f"{write('mine.py', SLOW_SOLVER)}:slow"],
        Family("lattice", 20, nodes=16),
    )
    processes = [
        dask("scheduler", "--port", "0"),
        *(dask("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)),
    ]
    try:
        from distributed import Client

        with Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        with ThreadPoolExecutor() as threads:
            campaign = threads.submit(
                compare, methods, family, scheduler=address, output=tmp_path / "rows.jsonl"
            )
            wait_for(lambda: lines_in(tmp_path / "rows.jsonl") >= 10 or campaign.done())
            processes[1].kill()
            assert lines_in(tmp_path / "rows.jsonl") < 60
            assert timeless(campaign.result(timeout=120).rows) == timeless(compare(methods, family).rows)
    finally:
        for process in processes:
            process.kill()
            process.wait()
