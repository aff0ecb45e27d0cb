"""What each customer gets. The mixed test checks the figures against brute force."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import survmap
from survmap import Demand, MappingProblem

FILES = ["--physical", "fibers.csv", "--logical", "links.csv", "--demands", "demands.csv"]


def write(demands, heading="customer,from,to,gbps,Max latency (ms),SLA availability", more_links=""):
    """A triangle of 1, 2 and 3 ms, and S on a spur."""
    Path("fibers.csv").write_text("id,from,to,km\nab,A,B,204\nbc,B,C,408\nca,C,A,612\ncs,C,S,102\n")
    links = "AB,A,B,ab,,\nBC,B,C,bc,,\nCA,C,A,ca,,\nCS,C,S,cs,,\n"
    rows = (links + more_links).replace("\n", ",100\n")
    Path("links.csv").write_text(f"id,from,to,route,delay_ms,leased,capacity_gbps\n{rows}")
    Path("demands.csv").write_text(f"{heading}\n{demands}")


def figures(run, *flags):
    return {
        each["id"]: each for each in json.loads(run("demands", *FILES, "--json", *flags).stdout)["by_demand"]
    }


def test_the_summary_leads_with_the_breaches_and_customers_with_the_same_ends_stay_apart(run):
    write("Acme,A,B,10,4,\nBolt,A,B,5,5,99.9\nCora,A,S,1,,99.999%\n")
    ran = run("demands", *FILES, "-o", "each.csv")
    assert ran.exit_code == 1
    first, _, *missed = ran.stdout.splitlines()[:4]
    assert first == "promises missed: for 2 of the 3 demands with a promise."
    assert "1 ms, and 5 ms after losing fiber ab (A–B), against a promise of 4 ms" in "".join(missed)
    assert "ECMP" in ran.stdout
    assert len(Path("each.csv").read_text().splitlines()) == 4
    found = figures(run)
    assert [found[name]["breaches"] for name in ("Acme", "Bolt", "Cora")] == [
        ["max_ms"],
        [],
        ["min_availability"],
    ]
    assert (found["Cora"]["links"], found["Cora"]["lost_by"][0]["fibers"]) == (["CA", "CS"], ["cs"])
    assert run("demands", *FILES, "--only", "bolt").exit_code == 0
    assert "no demand has 'Dell'" in run("demands", *FILES, "--only", "Dell").stderr


def test_with_parts_down_it_names_who_is_lost_and_who_is_slower(run):
    write("Acme,A,B,10,,\nCora,A,S,1,,\n")
    said = run("demands", *FILES, "--down", "ab", "--down", "cs").stdout
    assert "1 demand lost now:\n  Cora" in said
    assert "5 ms, up from 1 ms" in said


def test_a_delay_that_is_not_known_is_no_zero_and_keeps_no_promise(run):
    write("Acme,A,S,10,100,\n", more_links="AS,A,S,,,yes\n")
    ran = run("demands", *FILES)
    assert ran.exit_code == 1
    assert ran.stdout.startswith("not known: a promise cannot be checked")
    assert figures(run)["Acme"]["delay_ms"] is None
    write("Acme,A,S,10,100,\n", more_links="AS,A,S,,7,yes\n")
    assert figures(run)["Acme"]["delay_ms"] == 7


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        ("max_delay", "0.02", "may be seconds, ms or µs"),
        ("max_delay", "5000", "may be seconds, ms or µs"),
        ("min_availability", "5", "may be a share, a percentage or nines"),
        ("Max latency (ms)", "soon", "soon"),
    ],
)
def test_a_promise_that_cannot_be_read_stops_only_demands(run, heading, cell, cause):
    write(f"A,B,10,{cell}\n", f"from,to,gbps,{heading}")
    ran = run("demands", *FILES)
    assert ran.exit_code == 2
    assert "demands.csv" in ran.stderr.splitlines()[-1]
    assert cause in ran.stderr.splitlines()[-1]
    assert run("verify", *FILES).exit_code == 1


def test_a_late_answer_keeps_no_promise(run, monkeypatch):
    write("Bolt,A,B,5,5,\n")
    monkeypatch.setattr("survmap.core.runtime.deadline.monotonic", iter(range(10**6)).__next__)
    ran = run("demands", *FILES, "--time-limit", 0.1)
    assert ran.exit_code == 1
    assert "Not finished in time" in ran.stdout


def test_a_period_of_works_names_the_customers_that_it_hits(run):
    write("Acme,A,B,10,4,\nBolt,A,B,5,5,\nCora,A,S,1,,\n")
    works = "W1,ab,2027-01-05 01:00Z,2027-01-05 02:00Z\nW2,cs,2027-01-06 01:00Z,2027-01-06 02:00Z\n"
    Path("works.csv").write_text(f"id,down,start,end\n{works}")
    command = ["maintenance", *FILES, "works.csv"]
    periods = json.loads(run(*command, "--json").stdout)["periods"]
    hit = [(period["demands_lost"], period["demands_too_slow"]) for period in periods]
    assert hit == [([], ["Acme (A to B)"]), (["Cora (A to S)"], [])]
    assert "1 demand past the promised delay: Acme" in run(*command).stdout


def test_a_plan_names_the_promise_that_its_moves_would_break(run):
    fibers = [("A", "B", 204), ("B", "C", 204), ("C", "A", 2040)]
    problem = MappingProblem.from_edges(fibers, [edge[:2] for edge in fibers])
    routes = [("f0",), ("f1",), ("f1", "f0")]
    links = [replace(link, route=route) for link, route in zip(problem.links, routes, strict=True)]
    promises = [Demand("C", "A", 1, "Acme", max_ms=3), Demand("C", "A", 1, "Bolt", max_ms=1)]
    survmap.save(problem.replace(links=links, demands=promises), "net.json")
    said = run("solve", "net.json", "--objective", "changes").stdout
    assert "This plan would break a promise to 1 demand:\n  Acme" in said
