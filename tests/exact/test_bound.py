"""Lower bounds, the arcs that prices rule out, and proofs about channels, against brute force."""

import dataclasses
import itertools
import math
import random

import numpy as np
import pytest
from oracle import LIMITS, MODELS, Oracle, pairs, tiny_problem

import survmap
from survmap import MappingProblem, solve
from survmap.core.failures.cuts import single_router_cuts
from survmap.exact.bounds.lagrangian import Bound
from survmap.exact.bounds.pricing import Pricer
from survmap.exact.bounds.reduced_cost_fixing import corridor_within
from survmap.objectives import OBJECTIVES
from survmap.planning import programs
from survmap.planning.proofs import bottlenecks
from survmap.request import Request
from survmap.run import Run


def request_for(problem, objective="hops", allow_unavoidable=False):
    return Request(problem, problem.failures, allow_unavoidable, objective=OBJECTIVES[objective])


def numbered(request, mapping):
    return [request.network.numbered(mapping[link.id]) for link in request.network.problem.links]


@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("failures", MODELS, ids=",".join)
def test_every_round_gives_a_true_bound_and_keeps_the_optimum_in_its_corridor(failures, limits):
    raised = 0
    for seed in range(60):
        if raised and seed >= 25:
            break
        problem = tiny_problem(seed, *failures, *(LIMITS if limits else ()))
        objective, allow = ("hops", "km")[seed % 2], seed % 3 > 0
        result = solve(problem, objective=objective, allow_unavoidable=allow)
        if not result.survivable:
            continue
        best, request = Oracle(problem).optimum(objective, allow), request_for(problem, objective, allow)
        assert result.lower_bound <= best + 1e-9
        routes = numbered(request, result.mapping)
        bound = Bound(Run.of(request), routes, single_router_cuts(request.network))
        for _ in bound.rounds():
            assert bound.value <= best + 1e-9, seed
            corridor = corridor_within(
                request, bound.prices, request.costs.total(routes) - bound.prices.bound
            )
            assert all(corridor(link)[list(route)].any(axis=1).all() for link, route in enumerate(routes))
        raised += bound.value > request.least_cost
    assert raised


def test_a_group_is_paid_for_once_however_it_is_crossed():
    for seed in range(60):
        problem, rng = (
            tiny_problem(seed, "span", "node", "double", "groups_of_any_parts", most_nodes=7),
            random.Random(seed),
        )
        request = request_for(problem, "km")
        table = request.table
        charges = {
            f: rng.uniform(0, 9) for f in [*rng.sample(range(table.listed), 6), table.sets.number((0, 1))]
        }
        routes = map(request.network.numbered, Oracle(problem).choices(problem.links[0]))
        prices = {
            route: request.costs.of_route(0, route)
            + sum(due for f, due in charges.items() if set(route) & set(table.dark_fibers(f)))
            for route in routes
        }
        least, route = Pricer(request).cheapest(0, charges, np.zeros(table.fiber_count), 1e6)
        assert least == pytest.approx(min(prices.values())) == pytest.approx(prices[route])


@pytest.mark.parametrize(
    ("failures", "seed"), [("link", 0), ("link", 1), ("node", 2), ("span", 3), ("span", 4)]
)
def test_exact_equals_the_written_out_program_from_rough_prices_too(failures, seed, monkeypatch):
    problem = survmap.generate(routers=8, degree=3, ducts=4, failures=[failures], seed=seed)
    optimum = solve(problem, "ilp", allow_unavoidable=True)
    for work in (0, 60, math.inf):
        monkeypatch.setattr(programs, "_MOST_BOUND_WORK", work)
        result = solve(problem, "exact", allow_unavoidable=True)
        assert result.status == optimum.status
        assert not result.survivable or result.cost == result.lower_bound == optimum.cost


def test_exact_proves_a_lattice_on_which_prices_leave_a_gap():
    problem = survmap.generate("lattice", nodes=100, seed=2)
    found, proved = solve(problem), solve(problem, "exact")
    assert found.lower_bound < proved.lower_bound == proved.cost <= found.cost


def test_flows_refute_only_what_cannot_be_routed_within_the_channels():
    refuted = 0
    for seed in range(150):
        problem = tiny_problem(seed)
        channels = {fiber.id: 1 + (seed + n) % 2 for n, fiber in enumerate(problem.fibers)}
        problem = problem.replace(
            fibers=[dataclasses.replace(f, channels=channels[f.id]) for f in problem.fibers]
        )
        if certificate := refuted_by_flows(problem):
            refuted += 1
            assert survmap.check_certificate(problem, certificate)
            for routes in itertools.product(*(Oracle(problem).choices(link) for link in problem.links)):
                used = [fiber for route in routes for fiber in route]
                assert any(used.count(fiber) > most for fiber, most in channels.items())
    assert refuted > 10


def test_channels_can_be_too_few_though_no_cut_of_the_plant_shows_it():
    """K(2,3), with a link between each two nodes of one side: four links of two hops on six fibers."""
    plant = MappingProblem.from_edges(pairs("AX AY AZ BX BY BZ"), pairs("AB XY YZ ZX"))
    problem = plant.replace(fibers=[dataclasses.replace(fiber, channels=1) for fiber in plant.fibers])
    certificate = refuted_by_flows(problem)
    assert "need 8 channels" in certificate.reason and "only 6" in certificate.reason


def refuted_by_flows(problem):
    run = Run.of(request_for(problem))
    return bottlenecks.too_few_channels(run, bottlenecks.from_flows(run))
