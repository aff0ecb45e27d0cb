import json
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import survmap
from survmap import Demand, Fiber, Link, MappingProblem, Node, SurvmapError, Work

NIGHT = datetime(2027, 1, 9, 22, tzinfo=UTC)
RING = MappingProblem(
    list(map(Node, "ABC")),
    [Fiber(name, *name.upper()) for name in ("ab", "bc", "ca")],
    [
        Link(name, *way.upper(), route=(way,), capacity_gbps=10)
        for name, way in (("007", "ab"), ("l1", "bc"), ("l2", "ca"))
    ],
    demands=[Demand("A", "B", 6), Demand("C", "B", 3)],
)


def hours(count):
    return NIGHT + timedelta(hours=count)


def test_the_command_names_the_clash_the_load_and_what_matches_nothing(run):
    survmap.save(RING, "net.json")
    Path("works.csv").write_text(
        "Night works\nID,Start,End,Down,Owner\nw1,2027-01-09 22:00,2027-01-10 02:00,ab,us\n"
        'w2,2027-01-10T02:00+01:00,2027-01-10 03:00Z,"link:l1, f99",them\n'
    )
    ran = run("maintenance", "net.json", "works.csv")
    assert ran.exit_code == 1 and "w1 and w2 clash" in ran.stdout and "taken as UTC" in ran.stderr
    assert "'f99' of w2" in ran.stdout and "'Owner'" in ran.stdout
    periods = json.loads(run("maintenance", "net.json", "works.csv", "--json").stdout)["periods"]
    assert [
        (p["start"][11:], p["works"], p["cut_off"], p["breaking_count"], p["utilization"]) for p in periods
    ] == [
        ("22:00:00+00:00", ["w1"], [], 2, 0.9),
        ("01:00:00+00:00", ["w1", "w2"], ["B"], 3, 0),
        ("02:00:00+00:00", ["w2"], [], 2, 0.9),
    ]
    Path("works.csv").write_text("id,start,end,down\nw1,2027-01-09,2027-01-10,ab\n")
    codes = [
        run("maintenance", "net.json", "works.csv", *flags.split()).exit_code
        for flags in ("", "--growth 20%", "--max-utilization 0.8", "--down ca")
    ]
    assert codes == [0, 1, 1, 1]


def work(name, *down, start=0, end=4):
    return Work(name, hours(start), hours(end), down)


def test_a_period_says_what_traffic_goes_with_a_router(run):
    survmap.save(RING, "net.json")
    Path("works.csv").write_text("id,start,end,down\nswap,2027-01-09,2027-01-10,router:A\n")
    ran = run("maintenance", "net.json", "works.csv")
    assert ran.exit_code == 0 and "no router is up at A, and up to 6 Gbit/s are gone" in ran.stdout
    assert survmap.maintenance(RING, work("swap", "B")).periods[0].now.gone_gbps == 9


def test_the_work_is_not_blamed_for_what_was_so_before(run):
    survmap.save(RING, "net.json")
    Path("works.csv").write_text("id,start,end,down\nw,2027-01-09,2027-01-10,007\n")
    said = run("maintenance", "net.json", "works.csv", "--down", "ab", "--max-utilization", 0.8).stdout
    assert said.startswith("not safe: a link is too full without the works too")
    assert "Down already: fiber ab (A–B)." in said and "w alone" not in said


def test_a_new_overload_is_not_hidden_by_a_worse_old_one():
    links = [
        *RING.links[:2],
        replace(RING.links[2], capacity_gbps=5),
        Link("l3", "C", "D", leased=True, capacity_gbps=1),
    ]
    problem = RING.replace(
        nodes=[*RING.nodes, Node("D")], links=links, demands=[*RING.demands, Demand("D", "C", 4)]
    )
    (period,) = survmap.maintenance(problem, work("w", "ab")).periods
    assert (period.harm, period.clash, period.now.fullest_link) == ("overload", ("w",), "l3")


def test_of_many_works_the_clash_has_none_to_spare():
    count = 12
    pairs = [("A", "B")] * count + [("B", "C"), ("B", "C")]
    problem = MappingProblem.from_edges(pairs, pairs)
    problem = problem.replace(links=[replace(k, route=(f"f{n}",)) for n, k in enumerate(problem.links)])
    idle = [work(f"idle{n}", f"l{count}") for n in range(60)]
    (period,) = survmap.maintenance(problem, [*idle, *(work(f"w{n}", f"f{n}") for n in range(count))]).periods
    assert period.clash == tuple(f"w{n}" for n in range(count))


def test_a_time_limit_spares_the_verdicts_longest(ticking):
    works = [work("w1", "ab"), work("w2", "bc", start=2, end=6)]
    stages = []
    for ticks in range(40):
        found = survmap.maintenance(RING, works, time_limit=ticks / 1000)
        assert found.safe is not True
        stages.append((found.safe, *(sentence.split()[2] for sentence in found.unfinished)))
    assert stages[0] == (None, "from") and stages[-1] == (False,)
    assert stages.index((False, "failures", "that")) < stages.index((False, "that"))


def test_a_strict_project_refuses_a_caveat_on_the_works(run):
    Path("net.csv").write_text("id,from,to,route\nab,A,B,A > B\nbc,B,C,B > C\nca,C,A,C > A\n")
    Path("f.csv").write_text("from,to\nA,B\nB,C\nC,A\n")
    Path("p.toml").write_text('strict = true\n[[fibers]]\nfile = "f.csv"\n[[links]]\nfile = "net.csv"\n')
    Path("works.csv").write_text("id,start,end,down\nw,2027-01-09,2027-01-10,ab;typo\n")
    ran = run("maintenance", "p.toml", "works.csv")
    assert ran.exit_code == 2 and "'typo'" in ran.stderr
    assert run("maintenance", "p.toml", "works.csv", "--ignore", "typo").exit_code == 0


@pytest.mark.parametrize("second_lag", ["l3,C,B,ae1\nl4,B,C,ae1\n", "l3,B,C,ae1\n"])
def test_a_name_that_fits_two_lags_is_an_error_that_lists_both(second_lag, run):
    Path("f.csv").write_text("from,to\nA,B\nB,C\nC,A\n")
    Path("l.csv").write_text(f"id,from,to,LAG\nl1,A,B,ae1\nl2,A,B,ae1\n{second_lag}")
    layers = "--physical", "f.csv", "--logical", "l.csv", "--directions", "keep"
    for name in ("ae1", "lag:ae1"):
        said = run("convert", *layers, "--down", name).stderr
        assert re.search(r"ambiguous: write bundle:ae1 \(A–B\) or bundle:ae1 \((B–C|C–B)\)", said)
    for name, first in (("bundle:ae1 (A–B)", "l1"), ("ae1 (B-A)", "l1"), ("ae1 (B-C)", "l3")):
        assert json.loads(run("convert", *layers, "--down", name).stdout)["down"]["links"][0] == first
    with pytest.raises(SurvmapError, match="work 'w': 'ae1' is ambiguous"):
        survmap.maintenance(survmap.load_layers("f.csv", "l.csv", directions="keep"), work("w", "ae1"))
