import csv
import json

import pytest
from matplotlib.figure import Figure

import survmap
from survmap import Campaign, Family, SurvmapError


def row(problem, method, status, cost=None, bound=None, seconds=1.0, **more):
    return {
        "problem": problem, "method": method, "status": status, "cost": cost, "lower_bound": bound,
        "seconds": seconds, "note": None, "nodes": int(problem), **more,
    }  # fmt: skip


ODD = "_a|b&c%$x$[1]<b>\\"
CAMPAIGN = Campaign(
    [
        row("10", "exact", "survivable", 100, 100, seconds=4.0),
        row("20", "exact", "survivable", 50, 40, seconds=8.0),
        row("10", ODD, "survivable", 125, 90),
        row("20", ODD, "unknown", reason="not_found"),
        row("10", "ilp", "unknown", seconds=60.0, reason="time_limit"),
        row("20", "ilp", "refused", seconds=None, note="too large"),
    ],
    settings={"time_limit": 60},
)


def test_the_summary_has_the_gap_of_solve_and_the_distance_from_the_best():
    exact, odd, ilp = CAMPAIGN.summary()
    assert (exact["mean_gap"], exact["mean_over_best"], exact["proved"]) == (pytest.approx(0.1), 0, 1)
    assert (odd["mean_gap"], odd["mean_over_best"], odd["timed_out"]) == (0.2, 0.25, 0)
    assert (ilp["timed_out"], ilp["refused"], ilp["crashed"]) == (1, 1, 0)
    problem = survmap.generate("nsfnet", seed=3)
    gap = survmap.compare(["smart"], [problem]).summary()[0]["mean_gap"]
    assert gap == survmap.solve(problem, "smart").gap > 0


def test_the_table_says_why_a_method_has_no_answers():
    *_, ilp, late, refused = CAMPAIGN.table().splitlines()
    assert "0.0%" not in ilp
    assert late == "ilp had no answer within the time limit of 60 s in 1 of 2 runs."
    assert refused == "ilp refused in 1 of 2 runs. On 20: too large"


def test_a_methods_name_stays_text_in_each_format():
    assert r"| \_a\|b&amp;c%\$x\$\[1\]&lt;b&gt;\\ |" in CAMPAIGN.table("markdown")
    latex = CAMPAIGN.table(format="latex")
    assert (
        r"\_a\textbar{}b\&c\%\$x\${[}1{]}\textless{}b\textgreater{}\textbackslash{} & 2 & 50.0\% &" in latex
    )
    assert latex.endswith(r"\end{tabular}")
    with pytest.raises(SurvmapError, match="text, markdown, latex"):
        CAMPAIGN.table("html")


def test_each_plot_draws_its_figures_on_the_axis_given():
    profile, costs, times = Figure().subplots(1, 3)
    assert CAMPAIGN.plot_profile(profile) is profile
    assert profile.lines[0].get_xydata().tolist() == [[1, 0], [1, 0.5], [4, 1], [8, 1]]
    assert len(profile.get_legend().get_texts()) == 3
    assert CAMPAIGN.plot_costs(ax=costs).get_xlabel() == "% over the best known cost"
    assert [25] in [points.get_offsets()[:, 0].tolist() for points in costs.collections]
    assert CAMPAIGN.plot_times(ax=times).lines[0].get_xydata().tolist() == [[10, 4], [20, 8]]


def test_no_title_runs_off_the_plot(tmp_path, monkeypatch):
    saved = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
    long_names = [dict(each, method=f"{each['method']}-layout") for each in CAMPAIGN.rows]
    Campaign(long_names).plot(tmp_path / "plot.png")
    (figure,) = saved
    figure.draw_without_rendering()
    assert max(ax.title.get_window_extent().x1 for ax in figure.axes) < figure.bbox.x1


def test_a_campaign_with_no_answer_still_plots(tmp_path):
    Campaign(CAMPAIGN.rows[-1:]).plot(tmp_path / "plot.png")
    assert (tmp_path / "plot.png").stat().st_size


def test_a_sweep_gives_rows_with_sizes_and_parameters(run):
    command = "compare --physical lattice --nodes 16,25 --degree 3,4 --count 2 --methods smart -o rows.csv"
    assert run(*command.split(), "--format", "latex").stdout.startswith(r"\begin{tabular}")
    with open("rows.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert rows[-1]["problem"] == "nodes=25 degree=4 seed-1"
    found = [(int(r["nodes"]), float(r["degree"]), int(r["seed"])) for r in rows]
    assert found == [(n, d, s) for n in (16, 25) for d in (3, 4) for s in (0, 1)]
    with open("rows.csv.campaign") as file:
        assert {"survmap", "python", "highspy", "processor"} <= json.loads(next(file))["environment"].keys()
    assert run(*command.split()).exit_code == 0
    assert "family 3 nodes" in run(*command.replace("25", "36").split()).stderr
    assert "not a valid integer" in run(*command.replace("25", "x").split()).stderr


def test_the_frame_has_a_row_for_each_run_even_one_that_was_refused():
    campaign = survmap.compare(["auto", "ilp"], [Family("lattice", 1, nodes=n, f=0.1) for n in (25, 36)])
    frame = campaign.to_frame()
    assert frame["links"].tolist() == [50, 50, 72, 72] and set(frame["f"]) == {0.1}
    assert frame["reason"].tolist()[1] == "too_large"
    assert campaign.environment["processor"] and campaign.settings["time_limit"] == 60
    with pytest.raises(SurvmapError, match="list of families"):
        Family("lattice", nodes=[25, 36])
