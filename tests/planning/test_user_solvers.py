"""A user's own function as a method."""

import json
from functools import partial
from pathlib import Path

import pytest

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
