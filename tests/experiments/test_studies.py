"""Histories, generators, labels, repeats, and tables and plots by factor."""

import itertools
import json
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import survmap
from survmap import Campaign, Improvement
from survmap.planning.methods import METHODS

PROBLEM = survmap.suite("paper")["paper-nsfnet-degree3-1"]


@pytest.mark.parametrize("method", [name for name in METHODS if name != "ilp"])
def test_a_history_improves_and_ends_with_the_answer(method):
    result = survmap.solve(PROBLEM, method)
    last = result.history[-1]
    assert (last.breaking_count, last.cost, last.survivable) == (
        result.breaking_count,
        result.cost,
        result.survivable,
    )
    assert all(b.beats(a) and b.seconds >= a.seconds for a, b in itertools.pairwise(result.history))
    assert 0 <= last.seconds <= result.seconds
    assert len(result.history) > 1 or method not in ("tabu97",)


def improving(problem):
    for method in ("shortest-path", "smart", "exact", "smart"):
        yield survmap.solve(problem, method).mapping
    yield {"l0": ["nowhere"]}


def test_a_generators_best_mapping_counts():
    result = survmap.solve(PROBLEM, improving)
    costs = [survmap.solve(PROBLEM, method).cost for method in ("shortest-path", "smart", "exact")]
    assert result.survivable and [step.cost for step in result.history] == costs


def test_a_generator_is_stopped_at_the_time_limit_and_keeps_its_best(alarm):
    def endless(problem):
        yield survmap.solve(problem, "smart")
        alarm.ring()
        while True:
            yield None

    result = survmap.solve(PROBLEM, endless, time_limit=alarm.limit)
    assert result.survivable and result.reason is survmap.Reason.TIME_LIMIT


def test_the_command_takes_a_generator(run):
    survmap.save(PROBLEM, "net.json")
    answer = json.loads(run("solve", "net.json", "--method", f"{__file__}:improving", "--json").stdout)
    assert answer["status"] == "survivable" and answer["cost"] == survmap.solve(PROBLEM, "exact").cost


@pytest.mark.parametrize(
    ("model", "variant"),
    [("link", "smart"), ("span", "smart-span"), ("node", "smart-node"), ("double", "smart-df")],
)
def test_smart_auto_is_the_papers_variant(model, variant):
    problem = survmap.generate("nsfnet3ec", degree=6, ducts=3 * (model == "span"), failures=[model], seed=2)
    assert survmap.solve(problem, "smart-auto").mapping == survmap.solve(problem, variant).mapping


def test_labels_and_repeats_resume_with_their_histories(tmp_path):
    asked = {"repeats": 2, "seed": 5, "output": tmp_path / "rows.csv", "workers": 1}
    campaign = survmap.compare({"S": "smart", "mine": improving}, {"p": PROBLEM}, **asked)
    assert [(row["method"], row["repeat"]) for row in campaign.rows] == [
        ("S", 0),
        ("S", 1),
        ("mine", 0),
        ("mine", 1),
    ]
    assert [row["cost"] for row in campaign.rows[:2]] == [
        survmap.solve(PROBLEM, "smart", seed=s).cost for s in (5, 6)
    ]
    assert list(map(len, campaign.histories)) == [1, 1, 3, 3]
    assert survmap.compare({"S": "smart", "mine": improving}, {"p": PROBLEM}, **asked) == campaign
    with pytest.raises(survmap.SurvmapError, match="labels"):
        survmap.compare({"S": "tabu97", "mine": improving}, {"p": PROBLEM}, **asked)


def made_up():
    """Of four problems, one is infeasible, one is mapped by both methods, and two only by the first."""
    costs = {"a": (None, None), "b": (10, 12), "c": (100, None), "d": (50, None)}
    rows = [
        {"problem": name, "method": method, "status": "survivable" if cost else "unknown", "cost": cost,
         "lower_bound": None, "seconds": 1 + n, "degree": 3 if name < "c" else 10}
        for name, pair in costs.items()
        for n, (method, cost) in enumerate(zip(("first", "second"), pair, strict=True))
    ]  # fmt: skip
    steps = [
        [Improvement(0.5, 0, 2 * r["cost"], True), Improvement(1, 0, r["cost"], True)] if r["cost"] else []
        for r in rows
    ]
    return Campaign(rows, histories=steps)


def test_shares_and_costs_are_on_equal_terms():
    campaign, columns = made_up(), ["mapped", "of solvable", "common", "common cost", "common over best"]
    assert [line.split() for line in campaign.table(columns=columns).splitlines()[1:-1]] == [
        ["first", "75.0%", "100.0%", "1", "10", "0.00%"],
        ["second", "25.0%", "33.3%", "1", "12", "20.00%"],
    ]
    latex = campaign.table("latex", by="degree", columns=["of solvable"]).splitlines()
    assert latex[0].endswith("{llr}") and latex[5:8:2] == [
        r"3 & second & 100.0\% \\",
        r"10 & second & 0.0\% \\",
    ]
    for wrong in ({"by": "size"}, {"columns": ["speed"]}):
        with pytest.raises(survmap.SurvmapError, match=r"degree|of solvable"):
            campaign.table(**wrong)


def test_the_plots_draw_those_figures():
    shares = made_up().plot_mapped("degree", Figure().add_subplot())
    assert [line.get_xydata().tolist() for line in shares.lines] == [[[3, 50], [10, 100]], [[3, 50], [10, 0]]]
    history = made_up().plot_history(Figure().add_subplot())
    assert [line.get_xydata().tolist() for line in history.lines] == [[[0.5, 100], [1, 0], [2, 0]], []]


def test_all_of_it_from_the_command(run):
    ran = run(
        "compare", "--physical", "nsfnet", "--degree", "3,4", "--count", 1, "--repeats", 2, "--workers", 1,
        "--methods", "T=tabu97[tenure=5],smart-auto", "--by", "degree", "--columns", "runs,median s",
        "--plot-mapped", "mapped.svg", "--plot-history", "history.svg",
    )  # fmt: skip
    assert [line.split()[:3] for line in ran.stdout.splitlines()][:3] == [
        ["degree", "method", "runs"],
        ["3", "T", "2"],
        ["3", "smart-auto", "2"],
    ]
    assert all(Path(name).stat().st_size for name in ("mapped.svg", "history.svg"))
