"""Ideal traffic engineering against a plain linear program, and its bounds and proofs against brute force."""

import dataclasses
import functools
import itertools
import json
import math

import highspy
import networkx as nx
import pytest
import truth

import survmap
from survmap import Bundle, Demand, Fiber, Link, MappingProblem, Node, Router


def least_peak(links, demands):
    """A flow for each demand that has a path. `links` are (a, b, capacity)."""
    graph, highs = nx.Graph([link[:2] for link in links]), highspy.Highs()
    highs.silent()
    arcs = [(*ends, capacity) for a, b, capacity in links for ends in ((a, b), (b, a))]
    peak, flows = highs.addVariable(), []
    for source, target, gbps in demands:
        if source in graph and target in graph and nx.has_path(graph, source, target):
            flows.append(flow := [highs.addVariable() for _ in arcs])
            for router in set(graph) - {target}:
                net = sum(
                    ((a == router) - (b == router)) * x for (a, b, _), x in zip(arcs, flow, strict=True)
                )
                highs.addConstr(net == gbps * (router == source))
    for number, (_, _, capacity) in enumerate(arcs if flows else ()):
        highs.addConstr(sum(flow[number] for flow in flows) <= capacity * peak)
    highs.minimize(peak)
    return highs.val(peak)


def ideal_worst_of(problem):
    demands = [(demand.source, demand.target, demand.gbps) for demand in problem.demands]
    peak = functools.cache(lambda links: least_peak(links, demands))
    dark = [set(), *(truth.dark_fibers(problem, *failure) for failure in truth.failures_of(problem))]

    def worst(routes):
        up = {tuple(k for k in problem.links if fibers.isdisjoint(routes[k.id])) for fibers in dark}
        return max(peak(tuple((k.source, k.target, k.capacity_gbps) for k in links)) for links in up)

    return worst


def tiny_cases(failures):
    """Each problem with all its mappings that survive what can be survived."""
    for seed in itertools.count():
        problem = truth.with_traffic(truth.tiny_problem(seed, failures, most_nodes=4), seed)
        options = [truth.routes_of(problem, link) for link in problem.links]
        if 4 <= math.prod(map(len, options)) <= 150 and problem.demands:
            ids = [link.id for link in problem.links]
            mappings = (dict(zip(ids, routes, strict=True)) for routes in itertools.product(*options))
            good = [
                m for m in mappings if all(len(p) == least for *_, p, least in truth.breaking(problem, m))
            ]
            if good:
                yield problem, good


def check_against_brute_force(problem, good):
    asked, ideal_worst = {"allow_unavoidable": True}, ideal_worst_of(problem)
    ideal = list(map(ideal_worst, good))
    assert survmap.traffic(problem, good[0], forwarding="te").worst_utilization == pytest.approx(ideal[0])
    best = survmap.solve(problem, "exact", objective="utilization", forwarding="te", **asked)
    assert best.survivable and best.cost == best.lower_bound == pytest.approx(min(ideal))
    ecmp = [survmap.traffic(problem, routes).worst_utilization for routes in good]
    assert survmap.solve(problem, objective="utilization", **asked).lower_bound <= min(ecmp) * (1 + 1e-9)
    for forwarding, loads in (("te", ideal), ("ecmp", ecmp)):
        asked["forwarding"] = forwarding
        proof = survmap.solve(problem, "exact", max_utilization=0.99 * min(ideal), **asked)
        assert proof.status == "infeasible"
        stored = survmap.Result.from_dict(json.loads(json.dumps(proof.to_dict()))).certificate
        assert survmap.check_certificate(problem, stored, max_utilization=0.99 * min(ideal), **asked)
        limit = 1.001 * min(loads)
        assert not survmap.check_certificate(problem, stored, max_utilization=limit, **asked)
        today = good[loads.index(max(loads))]
        live = problem.replace(links=[dataclasses.replace(k, route=today[k.id]) for k in problem.links])
        within = [routes for routes, load in zip(good, loads, strict=True) if load <= limit]
        fewest = min(sum(routes[link] != today[link] for link in today) for routes in within)
        moved = survmap.solve(live, "exact", objective="changes", max_utilization=limit, **asked)
        assert moved.status != "infeasible" and moved.lower_bound <= fewest
        assert forwarding == "ecmp" or moved.cost == fewest


@pytest.mark.parametrize("failures", truth.MODELS[:4], ids="+".join)
def test_loads_bounds_and_proofs_agree_with_brute_force(failures):
    for case in itertools.islice(tiny_cases(failures), 3):
        check_against_brute_force(*case)


def two_sites(bundle=None):
    """A has two routers. Three links join it to B, each on its own fiber."""
    links = [Link("in", "a1", "a2", capacity_gbps=1000)]
    for number, (router, gbps) in enumerate([("a1", 10), ("a1", 40), ("a2", 50)]):
        links.append(Link(f"l{number}", router, "B", route=(f"f{number}",), capacity_gbps=gbps))
    return MappingProblem(
        [Node("A"), Node("B")], [Fiber(f"f{n}", "A", "B") for n in range(3)], links, failures=["router"],
        demands=[Demand("A", "B", 30)], routers=[Router("a1", "A"), Router("a2", "A")],
        bundles=[bundle] if bundle else [],
    )  # fmt: skip


@pytest.mark.parametrize(
    ("bundle", "normal", "worst"),
    [
        (None, 0.3, 0.6),
        (Bundle("lag", ("l0", "l1"), min_links=2), 0.3, 0.6),
        (Bundle("pair", ("l0", "l1"), protection=True), 0.5, 3),
    ],
)
def test_a_sites_traffic_moves_to_its_other_router(bundle, normal, worst):
    loads = survmap.traffic(two_sites(bundle), forwarding="te")
    assert (loads.normal_utilization, loads.worst_utilization) == pytest.approx((normal, worst))
    best = survmap.solve(two_sites(bundle), objective="utilization", forwarding="te")
    assert best.lower_bound <= best.cost <= worst * (1 + 1e-9)


def test_the_commands_say_whether_to_tune_or_to_move(run):
    survmap.save(two_sites(), "net.json")
    ecmp = run("traffic", "net.json")
    assert ecmp.exit_code == 1 and "would fit on these same routes" in ecmp.stdout
    assert (
        json.loads(run("traffic", "net.json", "--max-utilization", 0.5, "--json").stdout)["te_fits"] is False
    )
    assert run("traffic", "net.json", "--forwarding", "te").exit_code == 0
    limit = ["--forwarding", "te", "--max-utilization"]
    assert run("solve", "net.json", *limit, 0.6, "-o", "result.json", "--report", "page.html").exit_code == 0
    assert run("verify", "net.json", "result.json").exit_code == 0
    assert run("verify", "net.json", "result.json", "--forwarding", "ecmp").exit_code == 1
    proof = run("solve", "net.json", *limit, 0.5, "-o", "proof.json")
    assert proof.exit_code == 3 and "to be upgraded" in proof.stdout and "survmap repair" in proof.stdout
    assert run("verify", "net.json", "proof.json").exit_code == 3
    bought = [
        json.loads(run("repair", "net.json", *flags, 0.5, "--step-gbps", 10, "--json").stdout)[
            "total_added_gbps"
        ]
        for flags in (limit, limit[2:])
    ]
    assert bought[0] == 20 < bought[1]


def test_a_forged_set_of_links_proves_nothing():
    problem = two_sites()
    proof = survmap.solve(problem, max_utilization=0.5, forwarding="te").certificate
    for links in (("l0",), ("l1", "l2"), ("nothing",)):
        forged = dataclasses.replace(
            proof, overloads=(proof.overloads[0]._replace(links=links, routers=(), severed=()),)
        )
        assert not survmap.check_certificate(problem, forged, max_utilization=0.7, forwarding="te")


def test_past_the_practical_size_the_weaker_bound_is_stated(monkeypatch):
    monkeypatch.setattr("survmap.core.traffic.ideal.MOST_TE_SIZE", 10)
    problem = survmap.generate("nsfnet", demands="gravity")
    result = survmap.solve(problem, objective="utilization")
    assert "too large" in result.note
    assert result.lower_bound == pytest.approx(survmap.traffic(problem, result).normal_utilization)
    with pytest.raises(survmap.SurvmapError, match="--forwarding ecmp"):
        survmap.solve(problem, objective="utilization", forwarding="te")
    with pytest.raises(survmap.SurvmapError, match="ecmp or te"):
        survmap.traffic(problem, result, forwarding="mpls")
