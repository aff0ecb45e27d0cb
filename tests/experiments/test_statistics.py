"""Campaigns count problems, and their tests and intervals are SciPy's."""

import json
import random
import shutil
import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from scipy import stats

import survmap
from survmap import Campaign, Improvement
from survmap.experiments.runs import COLUMNS

SAMPLES = Path(__file__).parents[1] / "samples"


def campaign_of(costs, repeats=1):
    """By method, each problem's cost, or the status of a run that has none."""
    rows = [
        dict.fromkeys(COLUMNS)
        | {"problem": f"p{number}", "method": method, "seconds": 1.0, "repeat": repeat}
        | ({"status": cost} if isinstance(cost, str) else {"status": "survivable", "cost": cost})
        for method, own in costs.items()
        for number, cost in enumerate(own)
        for repeat in range(repeats)
    ]
    return Campaign(rows)


def test_repeats_of_a_deterministic_method_change_no_interval():
    costs = {"a": [10.1, 12.3, "unknown", 9.7], "b": [11.3, 12.3, 14.9, 10.1], "c": ["unknown"] * 4}
    once, often = (campaign_of(costs, repeats) for repeats in (1, 10))
    for line, repeated in zip(once.summary(), often.summary(), strict=True):
        keys = [key for key in line if key.endswith("interval") or key in ("mapped", "problems")]
        assert len(keys) == 6 and [line[key] for key in keys] == [repeated[key] for key in keys]
    assert once.test("a", "b") == often.test("a", "b")


def test_the_interval_of_a_cost_is_students():
    costs = [31, 45, 38, 40, 52]
    expected = stats.ttest_1samp(costs, 0).confidence_interval()
    campaign = campaign_of({"a": costs})
    assert campaign.summary()[0]["common_cost_interval"] == pytest.approx(expected)
    assert f"{expected.low:.6g} to {expected.high:.6g}" in campaign.table(columns=["cost interval"])


@pytest.mark.parametrize("count", [6, 12, 30, 80])
def test_the_p_values_are_scipys(count):
    rng = random.Random(count)
    first, second = ([rng.choice([*range(20, 30), "unknown"]) for _ in range(count)] for _ in range(2))
    campaign = campaign_of({"a": first, "b": second})
    both = [pair for pair in zip(first, second, strict=True) if "unknown" not in pair]
    found = campaign.test("a", "b")
    assert found.p_value == stats.wilcoxon(*zip(*both, strict=True)).pvalue
    assert (found.wins, found.ties + found.losses) == (
        sum(a < b for a, b in both),
        sum(a >= b for a, b in both),
    )


def test_mapped_takes_a_sign_test_and_leaves_refusals_out():
    campaign = campaign_of({"a": [1] * 7 + ["unknown", 1, 1], "b": ["unknown"] * 7 + [1, 1, "refused"]})
    found = campaign.test("a", "b", on="mapped")
    assert (found.wins, found.ties, found.losses, found.p_value) == (7, 1, 1, stats.binomtest(7, 8).pvalue)
    assert campaign.test("a", "b", on="seconds").wins == 7  # Giving up as quickly is no tie.
    assert campaign.test("a", "a").p_value == 1


def test_two_copies_of_a_random_method_differ_once_in_twenty():
    def trial(rng):
        bases = [rng.randint(20, 200) for _ in range(25)]
        campaign = campaign_of({"a": bases, "b": bases}, repeats=4)
        for row in campaign.rows:
            row["cost"] += rng.expovariate(1)
        return campaign.test("a", "b").p_value < 0.05

    assert 8 <= sum(trial(random.Random(seed)) for seed in range(400)) <= 33


def test_a_refusal_is_no_failure_and_the_table_says_who_shrank_common():
    campaign = campaign_of({"ilp": [5, "refused", "refused"], "a": [6, 7, 8], "b": [6, 7, 10]})
    shares = [(line["problems"], line["mapped"], line["mapped_of_solvable"]) for line in campaign.summary()]
    assert shares == [(1, 1, 1), (3, 1, 1), (3, 1, 1)]
    assert '"common" has 1 of the 3 solvable problems: ilp missed 2' in campaign.table()
    assert "--without ilp" in campaign.table()
    rest = campaign.without("ilp").summary()
    assert [line["common_problems"] for line in rest] == [3, 3]
    assert rest[0]["common_over_best"] == pytest.approx(0.2 / 3)  # The best cost is still that of ilp.


def test_runs_of_one_point_each_draw_no_convergence():
    rows = campaign_of({"once": [14, 13, 12, 11, 10], "best": [10] * 5}).rows
    histories = [[Improvement(0.1 * (1 + n % 5), 0, row["cost"], True)] for n, row in enumerate(rows)]
    line = Campaign(rows, histories=histories).plot_history(Figure().add_subplot()).lines[0]
    assert list(line.get_ydata()) == pytest.approx([20, 20])


def test_plots_have_error_bars():
    campaign = campaign_of({"a": [10, 12, "unknown", 15], "b": [11, 12, 14, 15]})
    ax = campaign.plot_mapped("repeat", Figure().add_subplot())
    low, high = ax.containers[0].lines[2][0].get_segments()[0][:, 1]
    assert (low / 100, high / 100) == pytest.approx(campaign.summary()[0]["mapped_interval"])
    assert len(campaign.plot_costs(Figure().add_subplot()).containers) == 2


def test_without_scipy_the_table_stands_and_a_test_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    monkeypatch.setitem(sys.modules, "scipy.stats", None)
    campaign = campaign_of({"a": [1, 2], "b": [2, 3]})
    assert "100.0%" in campaign.table()
    for ask in (lambda: campaign.test("a", "b"), lambda: campaign.table(columns="cost interval")):
        with pytest.raises(survmap.SurvmapError, match=r"\[stats\]"):
            ask()


def test_settings_and_metrics_reach_the_runs_and_the_stored_campaign(tmp_path):
    def odd(problem, result):
        return 1 / (result.method != "smart")

    metrics = {"highest": lambda problem, result: max(result.mapping.wavelengths.values()), "odd": odd}
    arguments = {"wavelengths": True, "metrics": metrics, "output": tmp_path / "rows.csv", "workers": 1}
    family = survmap.Family("nsfnet", 3, degree=5)
    campaign = survmap.compare(["smart", "auto"], family, options={"rounds": 30}, **arguments)
    smart = survmap.solve(family.problem(0), "smart", wavelengths=True, options={"rounds": 30})
    assert campaign.rows[0]["highest"] == max(smart.mapping.wavelengths.values())
    assert [row["odd"] for row in campaign.rows] == [None, 1.0] * 3
    assert "No value for the metric odd: ZeroDivisionError" in campaign.table() and campaign.rows[0]["cost"]
    assert len(campaign.test("smart", "auto", on="highest").pairs) == 3
    assert campaign.plot_metric("highest", ax=Figure().add_subplot()).get_ylabel() == "highest"
    stored = survmap.load_campaign(tmp_path / "rows.csv")
    assert (stored.rows, stored.histories, stored.table()) == (
        campaign.rows,
        campaign.histories,
        campaign.table(),
    )
    with pytest.raises(survmap.SurvmapError, match="wavelengths True, not None"):
        survmap.compare(
            ["smart", "auto"], family, options={"rounds": 30}, **arguments | {"wavelengths": False}
        )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"metrics": {"cost": len}}, "has the name of a column"),
        ({"metrics": {"cut": 3}}, "must be a name with a function"),
        ({"options": {"tenure": 3}}, "no method has the option 'tenure'"),
        ({"max_utilization": -1}, "utilization"),
    ],
)
def test_bad_settings_are_refused_before_any_run(settings, words):
    with pytest.raises(survmap.SurvmapError, match=words):
        survmap.compare(["auto"], survmap.Family("nsfnet", 1), **settings)


@pytest.mark.parametrize("path", [SAMPLES / "campaign-v1.jsonl", *SAMPLES.glob("campaigns/*/*.campaign")])
def test_the_campaigns_of_earlier_releases_load(path):
    before = path.read_bytes()
    campaign = survmap.load_campaign(path)
    assert len(campaign.rows) == before.count(b"\n") - 1 and "mapped" in campaign.table()
    assert path.read_bytes() == before


def test_rows_alone_are_not_a_campaign(tmp_path):
    (tmp_path / "rows.csv").write_text("problem,method\n")
    with pytest.raises(survmap.SurvmapError, match=r"rows\.csv\.campaign, which is not beside it"):
        survmap.load_campaign(tmp_path / "rows.csv")


def test_the_command_tests_a_stored_campaign(run, tmp_path):
    shutil.copy(SAMPLES / "campaign-v1.jsonl", stored := tmp_path / "rows.csv.campaign")
    output = run("compare", "--load", stored, "--test", "auto,smart", "--without", "smart").output
    assert "auto against smart on cost, over 1 problem: 0 won, 1 tied, 0 lost." in output
    assert "\nsmart " not in output
    answer = json.loads(run("compare", "--load", stored, "--test", "auto,smart", "--json").stdout)
    assert answer["tests"][0]["p_value"] == 1 and len(answer["summary"]) == 2
    assert "takes no '--seed'" in run("compare", "--load", stored, "--seed", "1").output
