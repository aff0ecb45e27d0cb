"""Tiny problems that mix every part of a real backbone, against brute force."""

import dataclasses

import pytest
from oracle import Oracle, some_switches, tiny_problem

import survmap
from survmap import Link, MappingProblem, Router

SEEDS = range(48)


def test_the_worst_failure_is_the_one_that_loses_most_traffic(run):
    edges = [("A", "B"), ("A", "B"), ("A", "C"), ("C", "D"), ("B", "E")]
    problem = MappingProblem.from_edges(edges, edges)
    demands = [survmap.Demand("A", "D", 1), survmap.Demand("A", "E", 900)]
    for given, fiber in ((), "f2"), (demands, "f4"):
        survmap.save(problem.replace(demands=given), "net.json")
        said = run("solve", "net.json").stdout
        assert f"worst is the loss of fiber {fiber}" in said and f"Losing fiber {fiber}" in said


def test_an_overload_that_no_routes_change_is_a_proof():
    ends = [("A", "B"), ("B", "D"), ("A", "C"), ("C", "D"), ("A", "E"), ("E", "D")]
    problem = MappingProblem.from_edges(ends, ends).replace(failures=["router"])
    sized = [
        dataclasses.replace(link, capacity_gbps=100 if n // 2 == 1 else 400, metric=1 + n // 2)
        for n, link in enumerate(problem.links)
    ]
    problem = problem.replace(links=sized, demands=[survmap.Demand("A", "D", 150)])
    proof = survmap.solve(problem, max_utilization=1).certificate
    assert "150.0% full after the loss of router B, whatever the routes" in proof.reason
    assert survmap.check_certificate(problem, proof, max_utilization=1)
    assert not survmap.check_certificate(problem, proof, max_utilization=1.5)


def solved(seed):
    problem, lenient = tiny_problem(seed, *some_switches(seed)), seed % 4 > 0
    return problem, lenient, Oracle(problem).optimum("km", lenient)


def test_no_certificate_holds_where_there_is_a_mapping():
    for problem, lenient, best in map(solved, SEEDS[::2]):
        every_router = survmap.Certificate("", tuple((router,) for router in problem.routers))
        assert (
            best is None
            or survmap.check_certificate(problem, every_router, allow_unavoidable=lenient) is False
        )


def test_a_repair_joins_two_routers_inside_their_site():
    plant = MappingProblem.from_edges([("A", "B", 50), ("B", "C", 50), ("C", "A", 50)], [])
    chain = [Link("l1", "a1", "B"), Link("l2", "B", "C"), Link("l3", "C", "a2")]
    found = survmap.repair(plant.replace(links=chain, routers=[Router("a1", "A"), Router("a2", "A")]))
    assert [{link.source, link.target} for link in found.added] == [{"a1", "a2"}]
    assert found.to_dict()["added_km"] == {"new1": 0}


@pytest.mark.parametrize(("backbone", "routers", "links"), [("two-plane", 36, 72), ("dual-homed", 24, 48)])
def test_generated_backbones_survive_the_loss_of_any_router(run, backbone, routers, links):
    flags = "--physical topohub:sndlib/germany50 --routers 18 --degree 3 --demands gravity --failures router"
    run("generate", *flags.split(), "--backbone", backbone, "-o", "net.json")
    problem = survmap.load_problem("net.json")
    assert (len(problem.routers), len(problem.links), len(problem.demands)) == (routers, links, 18 * 17)
    result = survmap.solve(problem)
    assert result.survivable and Oracle(problem).survives(result.mapping)
    assert not survmap.traffic(problem, result).most_lost_gbps
