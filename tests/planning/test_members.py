"""A LAG grows by whole members."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest

import survmap
from survmap import Bundle, Demand, Domain, Fiber, Link, MappingProblem, Node


def lag(fibers, gbps=450, channels=None):
    return MappingProblem(
        [Node("A"), Node("B")],
        [Fiber(f"f{n}", "A", "B", 100 + n, channels) for n in range(fibers)],
        [Link(f"l{n}", *"AB"[:: 1 - 2 * n], route=(f"f{n}",), capacity_gbps=400) for n in range(2)],
        demands=[Demand("A", "B", gbps)],
        bundles=[Bundle("ae1", ("l0", "l1"))],
        domains=[Domain("core", ("l0", "l1"))],
    )


@pytest.mark.parametrize("forwarding", ["ecmp", "te"])
@pytest.mark.parametrize(("fibers", "gbps", "members"), [(3, 450, 1), (2, 450, 2), (2, 1300, 6), (3, 400, 0)])
def test_it_gets_the_fewest_members_of_its_own_speed(fibers, gbps, members, forwarding):
    found = survmap.repair(lag(fibers, gbps), max_utilization=1, forwarding=forwarding)
    assert found.status == "survivable" and list(found.added_gbps.values()) == [400] * members
    assert {link.capacity_gbps for link in found.problem.links} == {400}
    assert len(found.problem.bundles[0].links) == len(found.problem.domains[0].links) == 2 + members
    assert survmap.verify(found.problem, max_utilization=1, forwarding=forwarding).survivable


def test_a_member_needs_a_free_channel():
    found = survmap.repair(lag(2, channels=1), max_utilization=1)
    assert found.status == "unknown" and "ae1 needs another member" in found.reason


def test_a_leased_lag_gets_a_leased_member():
    problem = lag(2)
    problem = problem.replace(links=[replace(link, route=None, leased=True) for link in problem.links])
    (member,) = survmap.repair(problem, max_utilization=1).added
    assert member.leased and member.capacity_gbps == 400


def test_the_export_has_what_to_buy_and_the_old_routes(run):
    problem = lag(3)
    survmap.save(problem.replace(links=[replace(link, route=("f0",)) for link in problem.links]), "net.json")
    repaired = run(
        "repair", "net.json", "--max-utilization", "1", "-o", "new.json", "--result", "result.json"
    )
    assert "a new member of bundle ae1" in repaired.stdout
    assert run("export", "new.json", "result.json", "-o", "order.csv").exit_code == 0
    rows = list(csv.DictReader(Path("order.csv").read_text().splitlines()))
    assert [float(row["buy_gbps"] or 0) for row in rows] == [0, 0, 400]
    assert [(row["order"], row["old_route"]) for row in rows if row["order"]] == [("1", "f0")]
