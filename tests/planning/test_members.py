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


def lag_of(fibers, links, failures=()):
    plant = [survmap.Fiber(f"f{n}", "A", "B", km, channels) for n, (km, channels) in enumerate(fibers)]
    return survmap.MappingProblem(
        [survmap.Node("A"), survmap.Node("B")], plant, links, failures=failures,
        demands=[survmap.Demand("A", "B", 150)], bundles=[survmap.Bundle("ae1", tuple(k.id for k in links))],
    )  # fmt: skip


def member(name, fiber=None, gbps=100):
    return survmap.Link(name, "A", "B", route=fiber and (fiber,), capacity_gbps=gbps, leased=not fiber)


def test_members_spread_out_though_the_first_lowers_no_load():
    links = [member(f"m{n}", f"f{n}") for n in range(3)]
    found = survmap.repair(lag_of([(1, None), (2, None), (3, None)], links, ["double"]), max_utilization=1)
    assert found.status == "survivable" and sorted(found.result.mapping.loads().values()) == [2, 2, 2]


def test_a_member_is_leased_where_one_on_fiber_would_fail_with_the_rest():
    found = survmap.repair(
        lag_of([(1, None)], [member("m0", "f0"), member("m1", gbps=120)]), max_utilization=1
    )
    assert found.status == "survivable" and sorted(link.leased for link in found.added) == [False, True]


def test_a_lag_does_not_grow_by_members_that_all_fail_together():
    problem = lag_of([(1, None), (1, 1)], [member("m0", "f0"), member("m1", "f1")])
    found = survmap.repair(problem, max_utilization=1)
    assert found.status == "unknown" and "would fail together with those that it has" in found.reason
