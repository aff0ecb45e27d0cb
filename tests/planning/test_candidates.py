"""Repairs from quotes. The mixed test holds their prices to brute force."""

import csv
import json
from itertools import combinations
from pathlib import Path

import pytest
from oracle.definitions import Oracle
from oracle.generator import pairs

import survmap
from survmap import Bundle, Candidates, Demand, Link, MappingProblem, Reason, Srlg

RING = pairs("AB BC CD DA")
CHAIN = MappingProblem.from_edges([(a, b, 10) for a, b in RING], pairs("AB BC CD"))
SPUR = MappingProblem.from_edges(pairs("AB BC CA CD"), pairs("AB BC CA CD"))
HEAD = "id,source,target,price"


@pytest.fixture
def repair(run):
    def repair(table, *flags, problem=CHAIN):
        survmap.save(problem, "net.json")
        Path("quotes.csv").write_text(table, "utf-8")
        return run("repair", "net.json", "--candidates", "quotes.csv", *flags)

    return repair


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_two_cheap_links_beat_one_dear_one(method):
    quotes = {Link("dear", "A", "D"): 9, Link("q1", "A", "C"): 3, Link("q2", "B", "D", leased=True): 4}
    found = survmap.repair(CHAIN, candidates=quotes, method=method)
    assert ([link.id for link in found.added], found.price, found.price_bound) == (["q1", "q2"], 7, 7)


def test_a_lease_cures_a_split_of_the_plant():
    assert survmap.repair(SPUR).cause is Reason.PLANT_SPLIT
    found = survmap.repair(
        SPUR, candidates={Link("own", "A", "D"): 1, Link("wave", "A", "D", leased=True): 50}
    )
    assert [link.id for link in found.added] == ["wave"]


def test_the_routers_that_no_quote_helps_are_named():
    found = survmap.repair(SPUR, candidates={Link("own", "A", "D"): 1})
    assert (found.status, found.cause, found.beyond_help) == ("infeasible", Reason.TOO_FEW_CANDIDATES, ("D",))
    assert "router D" in found.reason


def test_a_quote_in_the_duct_that_it_should_avoid_is_not_bought():
    problem = SPUR.replace(srlgs=[Srlg("bridge", ("f3",))], failures=["srlg"])
    prices = {Link("near", "A", "D", leased=True): 1, Link("far", "B", "D", leased=True): 2}
    found = survmap.repair(problem, candidates=Candidates(prices, [Srlg("bridge", links=("near",))]))
    assert [link.id for link in found.added] == ["far"]


def test_exact_proves_the_fewest_links_where_counting_ends_does_not():
    """Each router has two links, and no two of this ring's links may share a fiber."""
    plant = [(n, (n + 1) % 6) for n in range(6)]
    problem = MappingProblem.from_edges(plant, [(0, 2), (2, 4), (4, 1), (1, 3), (3, 5), (5, 0)])
    found = survmap.repair(problem, method="exact")
    assert found.status == "survivable" and found.lower_bound == found.price == len(found.added) == 2
    one_more = (
        problem.replace(links=[*problem.links, Link("x", *ends)]) for ends in combinations(problem.routers, 2)
    )
    assert not any(Oracle(option).has_mapping() for option in one_more)


@pytest.mark.parametrize(
    ("quotes", "words"),
    [
        ({Link("q", "A", "Z"): 1}, r"candidates\[0\] \('q'\): unknown router 'Z'"),
        ({Link("q", "A", "D"): -1}, "price"),
        ({Link("q", "A", "D"): None}, "the price is missing"),
        ({Link("l0", "A", "D"): 1}, "repeated id"),
        ([Link("q", "A", "D")], "dictionary"),
    ],
)
def test_bad_candidates_are_named(quotes, words):
    with pytest.raises(survmap.SurvmapError, match=words):
        survmap.repair(CHAIN, candidates=quotes)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("q2,A,Z,5", "line 3: unknown router 'Z'"),
        ("q2,A,C,-5", "line 3: the price is negative"),
        ("q2,A,C,", "line 3: the price is missing"),
        ("l1,A,C,5", "line 3: a link has the id 'l1' already"),
        ("q2,C,C,5", "line 3: both ends are the router 'C'"),
        ("q1,B,D,5", "repeated id 'q1'"),
    ],
)
def test_a_bad_row_is_named(repair, row, words):
    ran = repair(f"{HEAD}\nq1,A,D,7\n{row}\n")
    assert ran.exit_code == 2 and "quotes.csv" in ran.stderr and words in ran.stderr


def test_a_quote_keeps_its_own_values(repair):
    table = "Quote,From,To,Annual cost,Status,route,capacity (Gbit/s),metric\n"
    table += "Q-7,D,A,€7 500,planned,D > A,400,30\n"
    ran = repair(table, "--column", "id=Quote", "--column", "ignore=Status", "-o", "out.json", "--json")
    assert json.loads(ran.stdout)["price"] == 7500
    assert survmap.load_problem("out.json").links[-1] == Link(
        "Q-7", "D", "A", route=("f3",), pinned=True, capacity_gbps=400, metric=30
    )


def test_a_column_of_the_quotes_that_is_not_read_is_a_caveat(repair):
    table = f"{HEAD},Supplier\nq1,A,D,7,Acme\n"
    assert "Supplier" in " ".join(json.loads(repair(table, "--json").stdout)["caveats"])
    assert repair(table, "--strict").exit_code == 2


def test_purchases_come_in_the_order_that_cures_most_for_the_price(repair, run):
    problem = MappingProblem.from_edges(pairs("AB BC CD DE"), pairs("AB BC CD DE"))
    table = f"{HEAD},leased\nsmall,A,B,2,yes\nlarge,B,E,3,yes\n"
    ran = repair(table, "-o", "out.json", "--result", "routes.json", "--report", "p.html", problem=problem)
    lines = ran.stdout.splitlines()
    assert lines[0] == "Build 2 IP links for 5; no repair costs less:"
    assert lines[1].endswith("for 3; then 1 failure can still cut off router A") and "large" in lines[1]
    assert lines[2].endswith("for 2; then nothing is left to cure")
    assert "Routers still exposed" in Path("p.html").read_text("utf-8")
    run("export", "out.json", "routes.json", "-o", "work.csv")
    rows = {row["id"]: row for row in csv.DictReader(Path("work.csv").read_text("utf-8").splitlines())}
    assert [rows["large"][key] for key in ("buy_order", "breaking_after", "exposed_after")] == ["1", "1", "A"]


def test_only_a_repair_reads_a_projects_candidates(run):
    Path("fibers.csv").write_text("source,target\nA,B\nB,C\nC,A\n")
    Path("links.csv").write_text("source,target\nA,B\nB,C\n")
    Path("quotes.csv").write_text(f"{HEAD}\nq1,A,C,7\n")
    run("init", "--physical", "fibers.csv", "--logical", "links.csv", "--candidates", "quotes.csv")
    assert "[[candidates]]" in Path("survmap.toml").read_text()
    assert json.loads(run("repair", "survmap.toml", "--json").stdout)["price"] == 7
    Path("quotes.csv").write_text("nothing of use")
    assert run("solve", "survmap.toml").exit_code == 3 and run("repair", "survmap.toml").exit_code == 2


def overloaded():
    problem = MappingProblem.from_edges([("A", "B", 10), ("B", "C", 10), ("C", "A", 10)], [])
    links = [Link(f"l{n}", a, b, capacity_gbps=400) for n, (a, b) in enumerate(pairs("AB BC CA"))]
    return problem.replace(links=links, demands=[Demand("A", "B", 450)])


def test_whole_waves_grow_a_link_as_a_lag(run):
    survmap.save(overloaded(), "net.json")
    in_steps = run("repair", "net.json", "--max-utilization", "1").stdout
    assert "+100, to 500" in in_steps and "--whole-waves" in in_steps
    ran = run("repair", "net.json", "--max-utilization", "1", "--whole-waves", "-o", "out.json")
    repaired = survmap.load_problem("out.json")
    assert {link.capacity_gbps for link in repaired.links} == {400} and repaired.bundles
    assert survmap.verify(repaired, max_utilization=1).survivable and "give --whole-waves" not in ran.stdout


def test_a_lag_that_grows_says_if_its_members_differ_in_length(run):
    links = [Link(name, "A", "B", capacity_gbps=400) for name in ("m1", "m2")]
    survmap.save(overloaded().replace(links=links, bundles=[Bundle("ae1", ("m1", "m2"))]), "net.json")
    assert (
        "bundle ae1 are from 10.0 to 20.0 km long"
        in run("repair", "net.json", "--max-utilization", "1").stdout
    )


def test_under_whole_waves_a_protected_link_gets_a_twin():
    links = [Link(name, "A", "B", capacity_gbps=100) for name in ("work", "spare")]
    problem = overloaded().replace(
        links=links,
        bundles=[Bundle("pair", ("work", "spare"), protection=True)],
        demands=[Demand("A", "B", 150)],
    )
    found = survmap.repair(problem, max_utilization=1, whole_waves=True)
    assert found.status == "survivable" and [b.protection for b in found.problem.bundles] == [True, True]
    assert {link.capacity_gbps for link in found.problem.links} == {100}


def test_capacity_comes_after_the_quotes_and_is_not_called_cheapest(repair):
    problem = overloaded()
    ran = repair(
        f"{HEAD},capacity (Gbit/s)\nq1,C,A,7,400\n",
        "--max-utilization",
        "1",
        problem=problem.replace(links=problem.links[:2]),
    )
    assert "q1 (C–A): +100, to 500" in ran.stdout and "is not proved cheapest" in ran.stdout
