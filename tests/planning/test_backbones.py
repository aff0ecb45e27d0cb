"""Tiny problems that mix every part of a real backbone, against brute force."""

import dataclasses
import functools
from collections import Counter

import backbone_truth as truth
import pytest

import survmap
from survmap import Link, MappingProblem, Reason, Router
from survmap.planning.methods import METHODS

SEEDS = range(48)


def test_the_verifier_finds_the_same_failures():
    for seed in SEEDS:
        problem = truth.tiny_backbone(seed)
        routes = truth.any_routes(problem, seed)
        verdict = survmap.verify(problem, routes)

        def parts(failure):
            return frozenset(
                [*failure.fibers, *failure.nodes, *failure.links, *(f"@{r}" for r in failure.routers)]
            )

        found = Counter((parts(v), v.pieces, v.least_pieces) for v in verdict.violations)
        assert found == Counter((parts(f), *counts) for f, *counts in truth.breaking(problem, routes)), seed
        assert not verdict.faults and verdict.survivable == (not found)


def test_loads_are_those_of_following_each_demand():
    for seed in SEEDS:
        problem = truth.tiny_backbone(seed)
        routes = truth.any_routes(problem, seed)
        loads, (peaks, lost) = survmap.traffic(problem, routes), truth.worst_loads(problem, routes)
        assert {link.id: link.worst_gbps for link in loads.by_link} == pytest.approx(peaks, abs=1e-9), seed
        assert loads.most_lost_gbps == pytest.approx(lost, abs=1e-9), seed


def test_a_violation_loses_the_traffic_that_has_no_path():
    for seed in SEEDS:
        problem = truth.tiny_backbone(seed)
        routes = truth.any_routes(problem, seed)
        lost = [
            truth.After(problem, failure).loads(routes)[1] for failure, *_ in truth.breaking(problem, routes)
        ]
        found = [violation.lost_gbps or 0 for violation in survmap.verify(problem, routes).violations]
        assert sorted(found) == pytest.approx(sorted(lost)), seed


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


def test_availability_is_that_of_counting_every_state():
    for seed in SEEDS[::2]:
        problem = truth.with_rates(truth.tiny_backbone(seed), seed)
        routes = truth.any_routes(problem, seed)
        found = survmap.availability(problem, routes).split_probability
        assert found == pytest.approx(truth.split_probability(problem, routes), abs=1e-12), seed


@functools.cache
def solved(seed):
    problem, lenient = truth.tiny_backbone(seed, limits=seed % 3 == 0), seed % 4 > 0
    return problem, lenient, truth.optimum(problem, lenient)


def test_every_method_keeps_its_promise():
    statuses = Counter()
    for seed in SEEDS:
        problem, lenient, best = solved(seed)
        for method in METHODS if seed % 3 == 1 else ("auto", "exact"):
            settings = {"failures": problem.failures, "allow_unavoidable": lenient}
            result = survmap.solve(problem, method, objective="km", **settings)
            statuses[method, result.status] += 1
            if result.survivable:
                assert result.lower_bound <= best <= result.cost, (seed, method)
                assert all(lenient and a == b for _, a, b in truth.breaking(problem, result.mapping))
            if result.status == "infeasible":
                assert best is None and survmap.check_certificate(problem, result.certificate, **settings), (
                    seed
                )
            if method in ("auto", "exact", "ilp"):
                assert result.status == ("infeasible" if best is None else "survivable"), (seed, method)
            if method in ("exact", "ilp") and result.survivable:
                assert result.cost == result.lower_bound == best, (seed, method)
    assert all(statuses[method, "survivable"] for method in METHODS) and statuses["auto", "infeasible"]


def test_no_certificate_holds_where_there_is_a_mapping():
    for problem, lenient, best in map(solved, SEEDS[::2]):
        every_router = survmap.Certificate("", tuple((router,) for router in problem.routers))
        assert (
            best is None
            or survmap.check_certificate(problem, every_router, allow_unavoidable=lenient) is False
        )


@pytest.mark.parametrize(
    "settings",
    [
        {"objective": "utilization"},
        {"objective": "downtime"},
        {"objective": "changes"},
        {"wavelengths": True},
    ],
)
def test_the_other_objectives_and_wavelengths_work(settings):
    for seed in SEEDS[1::6]:
        problem, lenient, best = solved(seed)
        today = truth.any_routes(problem, seed)
        if best is None or not any(today.values()):
            continue
        problem = problem.replace(links=[dataclasses.replace(k, route=today[k.id]) for k in problem.links])
        result = survmap.solve(problem, allow_unavoidable=lenient, **settings)
        assert result.survivable and survmap.verify(problem, result).survivable, seed
        if result.objective == "utilization":
            peaks, _ = truth.worst_loads(problem, result.mapping)
            assert result.cost == pytest.approx(max(peaks[k.id] / k.capacity_gbps for k in problem.links))


def test_a_repair_is_survivable_or_no_link_can_help():
    for seed in SEEDS[::3]:
        problem, lenient = truth.tiny_backbone(seed), seed % 2 == 1
        found = survmap.repair(
            problem, allow_unavoidable=lenient, max_utilization=0.5 if seed % 9 == 0 else None
        )
        if found.status == "survivable":
            assert all(lenient and a == b for _, a, b in truth.breaking(found.problem, found.result.mapping))
            members = {link for bundle in found.problem.bundles for link in bundle.links}
            assert any(k.id not in members for k in found.added) == (
                truth.optimum(problem, lenient) is None
            ), seed
        else:
            assert found.cause is Reason.PLANT_SPLIT and truth.optimum(problem, lenient) is None, seed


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
    assert result.survivable and not truth.breaking(problem, result.mapping)
    assert not survmap.traffic(problem, result).most_lost_gbps
