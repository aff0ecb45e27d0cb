"""Seeded families of problems with domains, each checked against brute force."""

import itertools
import random
from dataclasses import replace

import pytest
from domain_truth import OUTSIDE, Truth, random_routes, tiny_problem

import survmap
from survmap import Demand, availability, check_certificate, repair, solve, verify

KINDS = ("fibers", "nodes", "routers", "links")


def as_failure(violation):
    parts = {(kind, name) for kind in KINDS for name in getattr(violation, kind)}
    return frozenset(parts | ({("srlg", violation.srlg)} if violation.srlg else set()))


def verdicts_by_domain(seed, make=tiny_problem):
    problem, rng = make(seed), random.Random(seed)
    truth = Truth(problem)
    for allow in (False, True):
        routes = {link.id: rng.choice(truth.routes_of(link)) for link in problem.links}
        verdict, breaks = verify(problem, routes, allow_unavoidable=allow), list(truth.breaks(routes))
        expected = {(domain.id, failure): (pieces, least) for domain, failure, pieces, least in breaks}
        assert verdict.survivable == truth.holds(routes, allow)
        assert verdict.breaking_count == len({failure for _, failure in expected})
        assert verdict.unavoidable_count == len({failure for _, failure, _, least in breaks if least > 1})
        assert len(verdict.violations) == len(expected)
        for violation in verdict.violations:
            pieces, least = expected[violation.domain or "all", as_failure(violation)]
            (kept,) = [piece for piece in pieces if piece.isdisjoint(violation.cut_off)]
            assert (violation.pieces, violation.least_pieces) == (len(pieces), least)
            assert kept == max(pieces, key=lambda piece: (OUTSIDE in piece, len(piece), piece == kept))
    return "survivable" if verdict.survivable else "split"


def optima_by_domain(seed, make=tiny_problem):
    problem, allow = make(seed), seed % 2 == 1
    truth, objective = Truth(problem), ("km", "hops", "changes")[seed % 3]
    if not any(link.route for link in problem.links):
        return "skipped"
    best, asked = truth.optimum(objective, allow), {"objective": objective, "allow_unavoidable": allow}
    results = [solve(problem, method, **asked) for method in ("auto", "exact", "ilp")]
    results.append(survmap.build_model(problem, **asked).solve())
    for result in results:
        if best is None:
            assert result.status == "infeasible", result.method
            assert check_certificate(problem, result.certificate, allow_unavoidable=allow)
            continue
        assert result.survivable and truth.holds(result.mapping, allow), result.method
        assert result.lower_bound <= best + 1e-6 and (result.method == "auto" or result.cost == best), result
    others = [
        "ilp-relax",
        *(("smart", "smart-df", "tabu97", "simple-layout") if objective != "changes" else ()),
    ]
    for result in (solve(problem, method, failures=problem.failures, **asked) for method in others):
        assert not result.survivable or truth.holds(result.mapping, allow)
        assert best is None or (result.status != "infeasible" and (result.lower_bound or 0) <= best + 1e-6)
    return results[0].status


def downtime_by_domain(seed, make=tiny_problem):
    problem, rng = make(seed), random.Random(seed)
    fibers = [replace(fiber, unavailability=rng.uniform(0, 0.2)) for fiber in problem.fibers]
    nodes = [replace(problem.nodes[0], unavailability=0.05), *problem.nodes[1:]]
    problem = problem.replace(fibers=fibers, nodes=nodes)
    risks = {frozenset([("fibers", fiber.id)]): fiber.unavailability for fiber in fibers}
    routes = random_routes(problem, rng)
    split, cut_off = Truth(problem).chances(routes, risks | {frozenset([("nodes", "A")]): 0.05})
    found = availability(problem, routes)
    assert found.split_probability == pytest.approx(split, abs=1e-12)
    for router in found.by_router:
        failed = float(router.id in Truth(problem).out(frozenset())[1]) or 0.05 * (
            problem.node_of(router.id) == "A"
        )
        assert router.minutes_a_year / 525960 == pytest.approx(cut_off[router.id] + failed, abs=1e-9)
    quiet = solve(problem, objective="downtime", allow_unavoidable=True)
    assert not quiet.survivable or Truth(problem).holds(quiet.mapping, True)
    return quiet.status


def repairs_by_domain(seed, make=tiny_problem):
    problem, allow = make(seed), seed % 2 == 1
    found = repair(problem, allow_unavoidable=allow)
    if Truth(problem).optimum("hops", allow) is not None:
        assert found.status == "survivable" and not found.added
    if found.status == "survivable":
        assert Truth(found.problem).holds(found.result.mapping, allow) and found.lower_bound <= len(
            found.added
        )
    return f"{found.status} with {min(len(found.added), 2)} new"


def loads_by_domain(seed, make=tiny_problem):
    """Where no domain has all the routers, a failure may lower the load by parting them."""
    problem, rng = make(seed), random.Random(seed)
    links = [replace(link, capacity_gbps=rng.choice([10, 20])) for link in problem.links]
    demands = [Demand(*pair, rng.randint(1, 9)) for pair in itertools.permutations(problem.routers, 2)]
    problem = problem.replace(links=links, demands=demands)
    truth, asked = Truth(problem), {"allow_unavoidable": True, "forwarding": ("ecmp", "te")[seed % 2]}
    every = list(itertools.islice(itertools.product(*map(truth.routes_of, links)), 300))
    mappings = [dict(zip((link.id for link in links), routes, strict=True)) for routes in every]
    loads = [
        verify(problem, routes, max_utilization=100, **asked).worst_utilization
        for routes in mappings
        if truth.holds(routes, True)
    ]
    if not loads or not min(loads):
        return "skipped"
    assert solve(problem, max_utilization=min(loads) * 1.001, **asked).status != "infeasible"
    assert solve(problem, objective="utilization", **asked).lower_bound <= min(loads) * (1 + 1e-6)
    return asked["forwarding"]


FAMILIES = [verdicts_by_domain, optima_by_domain, downtime_by_domain, repairs_by_domain, loads_by_domain]
