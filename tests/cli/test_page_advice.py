"""What the page suggests cures what the page shows."""

import re
import shlex
from pathlib import Path

import pytest

import survmap
from survmap.request import Request
from survmap.review.plan import Plan

EXAMPLES = Path(__file__).parent.parent.parent / "examples"


@pytest.fixture
def germany():
    files = ("germany50.gml", "nobel-germany.csv", "nobel-germany-demands.csv")
    physical, logical, demands = (EXAMPLES / name for name in files)
    return survmap.load_layers(physical, logical, demands=demands)


@pytest.mark.parametrize("connected", [False, True])
def test_each_suggested_command_ends_the_overload(run, germany, connected):
    survmap.save(germany, "net.json")
    run("solve", "net.json", "--objective", "changes", "-o", "moved.json")
    shown = run("report", "net.json", *["moved.json"] * connected, "-o", "page.html").stdout
    commands = re.findall(r"(?m)^  survmap (.*)", shown)
    assert any("--objective changes --max-utilization 1" in command for command in commands)
    for command in map(shlex.split, commands):
        is_repair = command[0] == "repair"
        assert run(*command, "--result" if is_repair else "-o", "result.json").exit_code == 0
        assert run("traffic", command[-1] if is_repair else "net.json", "result.json").exit_code == 0


def test_the_pages_figures_keep_to_the_time_limit(germany):
    result = survmap.solve(germany)
    late, early = (
        Plan.of_result(Request.of(germany, result, time_limit=seconds), result) for seconds in (0, 600)
    )
    assert late.loads is None and "time limit" in late.missing["traffic"]
    assert late.unfinished and not early.unfinished
    assert early.loads == survmap.traffic(germany, result)
