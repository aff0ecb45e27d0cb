"""Every entry point takes its settings in one way, and says of an answer what the others say."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from oracle import pairs, some_switches, tiny_problem

import survmap
from survmap import Demand, Down, Link, MappingProblem, SurvmapError
from survmap.model.answers.standing import HEADLINE_WORDS, Standing
from survmap.report import summary
from survmap.report.page import decision

EXAMPLES = Path(__file__).parents[2] / "examples"
GERMANY = ["--physical", EXAMPLES / "germany50.gml", "--logical", EXAMPLES / "nobel-germany.csv"]
GERMANY += ["--demands", EXAMPLES / "nobel-germany-demands.csv"]


@pytest.fixture
def ring():
    """A cut leaves 90 Gbit/s on a link of 100."""
    problem = MappingProblem.from_edges([(*ends, 100) for ends in pairs("AB BC CA")], pairs("AB BC CA"))
    links = [replace(link, route=(f"f{n}",), capacity_gbps=100) for n, link in enumerate(problem.links)]
    return problem.replace(links=links, demands=[Demand("A", "B", 45), Demand("A", "C", 45)])


def test_availability_takes_a_results_rates_unless_others_are_stated(ring, run):
    result = survmap.solve(ring, objective="downtime", repair_hours=100)
    assert survmap.availability(ring, result).split_probability == pytest.approx(result.cost)
    assert survmap.availability(ring, result, repair_hours=12) == survmap.availability(ring)
    survmap.save(ring, "net.json")
    survmap.save(result, "result.json")
    for flags, hours in (([], 100), (["--repair-hours", 12], 12)):
        assert f"and {hours} hours to repair" in run("availability", "net.json", "result.json", *flags).stdout
        run("report", "net.json", "result.json", "-o", "plan.html", *flags)
        assert f"a year, and {hours} hours to repair" in Path("plan.html").read_text("utf-8")


def test_a_rate_that_is_not_needed_is_not_refused(ring):
    assert survmap.solve(ring, repair_hours=0).survivable


@pytest.mark.parametrize("entry", [survmap.verify, survmap.traffic, survmap.order_moves])
def test_an_unknown_forwarding_is_refused(ring, entry):
    with pytest.raises(SurvmapError, match="forwarding must be ecmp or te"):
        entry(ring, survmap.solve(ring), forwarding="ospf")


def test_every_command_keeps_to_a_results_limit(ring, run, write):
    survmap.save(ring, "net.json")
    survmap.save(replace(survmap.solve(ring), max_utilization=0.8), "result.json")
    write("works.csv", "id,start,end,down\nw,2027-01-09 22:00,2027-01-09 23:00,f0\n")
    for command in (
        ["verify", "net.json", "result.json"],
        ["traffic", "net.json", "result.json"],
        ["maintenance", "net.json", "works.csv", "--routes", "result.json"],
    ):
        assert (run(*command).exit_code, run(*command, "--max-utilization", 1).exit_code) == (1, 0)


def test_the_page_checks_a_result_against_the_failures_that_verify_does(ring, run):
    survmap.save(ring.replace(srlgs=[survmap.Srlg("duct", ("f0", "f1"))], failures=["span"]), "net.json")
    assert run("solve", "net.json", "--failures", "link", "-o", "result.json").exit_code == 0
    assert run("verify", "net.json", "result.json").exit_code == 1
    assert run("report", "net.json", "result.json", "-o", "plan.html").stdout.startswith("unknown")
    assert run(
        "report", "net.json", "result.json", "-o", "plan.html", "--failures", "link"
    ).stdout.startswith("survivable")


def test_a_copy_of_a_project_keeps_its_settings(run, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    run("init", *(str(word).replace(str(EXAMPLES), "examples") for word in GERMANY), "-o", "first.toml")
    first = Path("first.toml")
    first.write_text(
        'max_utilization = 0.3\nforwarding = "te"\nrepair_hours = 5\n' + first.read_text("utf-8"), "utf-8"
    )
    run("init", "first.toml", "-o", "copy.toml")
    answers = [run("verify", name, "--json").stdout for name in ("first.toml", "copy.toml")]
    assert answers[0] == answers[1] and json.loads(answers[1])["max_utilization"] == 0.3
    assert "repair_hours = 5" in Path("copy.toml").read_text("utf-8")
    assert (
        "cannot hold the project's max_utilization" in run("convert", "first.toml", "-o", "net.json").stderr
    )


@pytest.mark.parametrize("fibers", ["AB BC CA", "AB BC"])
def test_the_json_of_a_repair_has_the_caveats_of_its_text(run, fibers):
    survmap.save(MappingProblem.from_edges(pairs(fibers), pairs("AB BC"), failures=["span"]), "net.json")
    (caveat,) = json.loads(run("repair", "net.json", "--json").stdout)["caveats"]
    assert "no SRLGs" in caveat and f"Caveat: {caveat}" in run("repair", "net.json").stdout


def test_report_says_that_a_network_is_too_large_for_te(ring, run, monkeypatch):
    monkeypatch.setattr("survmap.core.traffic.ideal.MOST_TE_SIZE", 1)
    survmap.save(ring, "net.json")
    shown = run("report", "net.json", "--forwarding", "te", "-o", "plan.html").stdout
    assert "Whether the traffic fits is not known: ideal traffic engineering takes up to 1" in shown


@pytest.mark.parametrize(
    ("changes", "flags", "judgement", "standing"),
    [
        ({}, [], "survivable", "survivable"),
        ({"failures": ["double"]}, [], "not survivable", "split"),
        ({"failures": ["double"]}, ["--allow-unavoidable"], "survivable", "exposed"),
        ({}, ["--max-utilization", 0.8], "not survivable", "overloaded"),
        ({"down": Down(fibers=("f0", "f1"))}, [], "not survivable", "cut_off_now"),
        ({}, ["--time-limit", 0], "unknown", "unchecked"),
    ],
)
def test_verify_says_in_json_what_it_says_in_words(ring, run, changes, flags, judgement, standing):
    survmap.save(ring.replace(**changes), "net.json")
    ran, content = (
        run("verify", "net.json", *flags),
        json.loads(run("verify", "net.json", "--json", *flags).stdout),
    )
    assert (content["judgement"], content["standing"]) == (judgement, standing)
    assert f"\n{judgement}: " in f"\n{ran.stdout}"
    assert (content["status"], ran.exit_code) == (
        ("survivable", 0) if judgement == "survivable" else ("unknown", 1)
    )


def test_every_standing_has_its_words():
    assert set(HEADLINE_WORDS) == set(Standing)
    assert all({standing, word} & summary._CLAIMS.keys() for standing, word in HEADLINE_WORDS.items())
    # A page shows a proof that does not hold as a result that is unknown.
    assert set(Standing) - set(decision._TITLES) == {Standing.PROOF_REJECTED, Standing.PROOF_UNCHECKED}


def test_todays_overloads_are_counted_though_no_limit_is_given(run):
    run("convert", *GERMANY, "-o", "net.json")
    problem = survmap.load_problem("net.json")
    splits = {violation.failure for violation in survmap.verify(problem).violations}
    loads = survmap.traffic(problem.replace(demands=[replace(d, gbps=d.gbps * 1.5) for d in problem.demands]))
    overloads = sum(entry.utilization > 1 and entry.failure not in splits for entry in loads.by_failure)
    shown = run("solve", "net.json", "--objective", "changes", "--growth", "50%").stdout
    assert overloads > 10 and f"and {overloads} more can load a link past 100%." in shown
    assert "\noverloaded: losing" in shown


def test_overloads_that_were_not_counted_are_said_not_to_be(run, monkeypatch):
    monkeypatch.setattr("survmap.planning.ordering._WORK", 1)
    assert (
        "can cut off a router; overloads were not counted."
        in run("solve", *GERMANY, "--objective", "changes").stdout
    )


def test_moves_are_not_called_optional_where_today_is_over_the_limit(run):
    problem = MappingProblem.from_edges(pairs("AB AB AB"), pairs("AB AB AB"))
    links = [Link(f"l{n}", "A", "B", route=(f"f{n // 2}",), capacity_gbps=100) for n in range(3)]
    survmap.save(problem.replace(links=links, demands=[Demand("A", "B", 90)]), "net.json")
    run("solve", "net.json", "--objective", "changes", "--max-utilization", 0.5, "--report", "plan.html")
    assert "<h1>Survivable, once this plan is carried out" in Path("plan.html").read_text("utf-8")


@pytest.mark.parametrize("seed", range(8))
def test_any_part_that_a_repair_added_can_be_down(run, seed):
    problem = tiny_problem(seed, *some_switches(seed, on=["logical_chain", "routes_today"]))
    found = survmap.repair(problem, fibers=True, allow_unavoidable=True)
    survmap.save(found.problem, "net.json")
    for part in (*found.problem.added.links, *found.problem.added.fibers):
        assert run("solve", "net.json", "--down", part, "--allow-unavoidable").exit_code in (0, 1, 3)
