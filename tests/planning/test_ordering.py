import csv
from dataclasses import replace
from pathlib import Path

import pytest

import survmap
from survmap import Fiber, Link, MappingProblem, Node
from survmap.report.summary import result_lines
from survmap.request import Request
from survmap.review.plan import Plan

EXAMPLES = Path(__file__).parents[2] / "examples"
GERMANY = [EXAMPLES / name for name in ("germany50.gml", "nobel-germany.csv", "nobel-germany-demands.csv")]


def states(problem, planned, order):
    """(fibers over their channels, breaking failures, worst load), today and after each move."""
    for count in range(len(order) + 1):
        links = [replace(k, route=planned[k.id]) if k.id in order[:count] else k for k in problem.links]
        verdict = survmap.verify(problem.replace(links=links), max_utilization=1e6)
        yield len(verdict.faults), verdict.breaking_count, round(verdict.worst_utilization, 9)


def worst(problem, planned, order):
    return tuple(map(max, zip(*states(problem, planned, order), strict=True)))


def test_the_example_never_passes_todays_worst_load(tmp_path):
    problem = survmap.load_layers(*GERMANY[:2], demands=GERMANY[2])
    result = survmap.solve(problem, objective="changes", max_utilization=1)
    assert worst(problem, result.mapping, result.moves)[2] == pytest.approx(1.2, abs=1e-3)
    survmap.export_csv(problem, result, tmp_path / "routes.csv")
    rows = {row["order"]: row for row in csv.DictReader((tmp_path / "routes.csv").read_text().splitlines())}
    assert [rows[str(n)]["id"] for n in (1, 2)] == list(result.moves)
    assert rows["1"]["old_route"] == ";".join(problem.links[13].route) != rows["1"]["route"]
    assert not survmap.load_layers(GERMANY[0], tmp_path / "routes.csv").caveats


def swap():
    """Two lightpaths that trade the only channels of two fibers."""
    fibers = [Fiber(name, "A", "B", channels=1) for name in ("east", "west")]
    links = [Link("one", "A", "B", route=("east",)), Link("two", "A", "B", route=("west",))]
    return MappingProblem([Node("A"), Node("B")], fibers, links), {"one": ["west"], "two": ["east"]}


@pytest.mark.parametrize("time_limit", [None, 0])
def test_moves_that_wait_for_each_other_share_a_window(time_limit):
    moves = survmap.order_moves(*swap(), time_limit=time_limit)
    assert [(move.window, move.over_limits) for move in moves] == [(1, 1), (1, 0)]
    assert [move.breaking_count for move in moves] == ([1, 0] if time_limit is None else [None, None])


def test_the_summary_names_the_window_and_the_fibers():
    problem, planned = swap()
    result = replace(survmap.solve(problem), mapping=survmap.Mapping(planned))
    lines = result_lines(Plan.of_result(Request.of(problem, result), result), result)
    assert "  move one to A > B on west" in lines
    assert any(line.startswith("Make the moves of one, two in one window") for line in lines)


def test_the_quick_rule_takes_hundreds_of_moves():
    problem = survmap.generate("lattice", nodes=196, f=0.1, seed=1)
    today, planned = (survmap.solve(problem, method).mapping for method in ("smart", "auto"))
    moves = survmap.order_moves(
        problem.replace(links=[replace(k, route=today[k.id]) for k in problem.links]), planned
    )
    half_listed = {**today, **{link.id: planned[link.id] for link in problem.links[::2]}}
    assert len(moves) > 100 and moves[-1].breaking_count == 0
    assert (
        max(move.breaking_count for move in moves) < survmap.verify(problem, half_listed).breaking_count / 4
    )
