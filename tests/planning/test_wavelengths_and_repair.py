"""Wavelengths, fewest changes and repair."""

import dataclasses
import itertools
from pathlib import Path

import pytest
from oracle import LIMITS, MODELS, Oracle, pairs, tiny_problem

import survmap
from survmap import Fiber, Link, MappingProblem, Node, generate, repair, solve
from survmap.core.network import Network
from survmap.planning.repair import routing
from survmap.planning.repair.links import choosing


def with_todays_routes(problem):
    routes = solve(problem, "shortest-path").mapping
    return problem.replace(links=[dataclasses.replace(link, route=routes[link.id]) for link in problem.links])


def assert_continuous(problem, mapping):
    slots = [(fiber, mapping.wavelengths[link]) for link, route in mapping.items() for fiber in route]
    limits = {fiber.id: fiber.channels or len(mapping) for fiber in problem.fibers}
    assert len(slots) == len(set(slots))
    assert all(1 <= channel <= limits[fiber] for fiber, channel in slots)


@pytest.mark.parametrize("seed", range(60))
def test_wavelengths_are_continuous(seed):
    problem = tiny_problem(seed, *MODELS[seed % 6], *LIMITS)
    result = solve(problem, wavelengths=True, allow_unavoidable=True)
    assert (result.status == "infeasible") == (Oracle(problem).optimum(allow_unavoidable=True) is None)
    if result.survivable:
        assert Oracle(problem).survives(dict(result.mapping), True)
        assert_continuous(problem, result.mapping)


def star(*extra):
    """Three links through one hub share fibers pairwise: a load of two that needs three channels."""
    fibers = [Fiber(leaf, "H", leaf, channels=2) for leaf in "ABC"]
    links = [Link(a + b, a, b) for a, b in pairs("AB BC CA")]
    return MappingProblem([Node(name) for name in "HABCXY"], [*fibers, *extra], links)


def test_a_failed_colouring_proves_nothing():
    result = solve(star(), "shortest-path", allow_unavoidable=True, wavelengths=True)
    assert (result.status, result.certificate) == ("unknown", None)


def test_a_link_is_rerouted_where_the_colouring_fails():
    problem = star(*(Fiber(f"{leaf}{n}", "H", leaf, channels=1) for leaf in "ABC" for n in (1, 2)))

    def through_the_first_fibers(problem, seed, time_limit):
        return {
            "AB": ["A", "B"],
            "BC": ["B", "C"],
            "CA": ["C", "A"],
            "AB2": ["A1", "B1"],
            "BC2": ["B2", "C2"],
        }

    problem = problem.replace(links=[*problem.links, Link("AB2", "A", "B"), Link("BC2", "B", "C")])
    result = solve(problem, through_the_first_fibers, wavelengths=True)
    assert result.survivable
    assert_continuous(problem, result.mapping)


def test_changes_lists_the_moves_and_matches_exact():
    problems = [with_todays_routes(generate(degree=3, seed=seed)) for seed in range(8)]
    results = [(p, solve(p, objective="changes"), solve(p, "exact", objective="changes")) for p in problems]
    solved = [entry for entry in results if entry[2].survivable]
    assert sum(auto.cost == exact.cost for _, auto, exact in solved) >= 0.9 * len(solved) > 5
    for problem, auto, _ in solved:
        assert sorted(auto.moves) == sorted(k.id for k in problem.links if auto.mapping[k.id] != k.route)
        assert len(auto.moves) == auto.cost


@pytest.mark.parametrize("seed", range(60))
def test_repair_against_brute_force(seed):
    problem = tiny_problem(seed, *MODELS[seed % 3], *(LIMITS if seed % 4 == 0 else ()))
    allow_unavoidable = seed % 2 == 1
    found = repair(problem, allow_unavoidable=allow_unavoidable)

    def maps(links):
        return Oracle(problem.replace(links=[*problem.links, *links])).has_mapping(allow_unavoidable)

    one_link_will_do = any(maps([Link("x", *ends)]) for ends in itertools.combinations(problem.routers, 2))
    if found.status != "survivable":
        assert not maps([])
        assert not one_link_will_do
        return
    assert Oracle(found.problem).survives(dict(found.result.mapping), allow_unavoidable)
    assert found.problem.links == (*problem.links, *found.added)
    assert found.lower_bound <= len(found.added) <= (1 if one_link_will_do else 10)
    assert not any(maps(set(found.added) - {link}) for link in found.added)


def test_repair_doubles_a_lone_link():
    problem = MappingProblem.from_edges(pairs("AB BC CA"), pairs("AB"))
    assert [{link.source, link.target} for link in repair(problem).added] == [{"A", "B"}]


def test_repair_prefers_a_short_link():
    fibers = [("A", "B", 10), ("B", "C", 10), ("C", "A", 10), ("C", "D", 10), ("D", "A", 50), ("D", "B", 5)]
    problem = MappingProblem.from_edges(fibers, pairs("AB BC CA CD"))
    assert [{link.source, link.target} for link in repair(problem).added] == [{"B", "D"}]


def test_repair_names_the_fiber_that_no_link_can_help(spur):
    found = repair(spur)
    assert found.status == "infeasible"
    assert "f3 (C–D)" in found.reason
    assert repair(spur, allow_unavoidable=True).added == ()


def test_repair_mends_a_cut_router():
    bow_tie = MappingProblem.from_edges(pairs("AB BC CD DE EA AC CE"), pairs("AB BC CA CD DE EC"))
    found = repair(bow_tie, failures=["node"])
    assert len(found.added) == 1
    assert survmap.verify(found.problem, found.result.mapping, failures=["node"]).survivable


@pytest.mark.parametrize("seed", range(90))
def test_repair_in_bulk_against_brute_force(seed, monkeypatch):
    monkeypatch.setattr(choosing, "_FEW_LEAVES", -1)
    problem = tiny_problem(seed, *MODELS[seed % 3], *(LIMITS if seed % 5 == 0 else ()))
    problem = problem.replace(links=problem.links[: 2 + seed % 4])  # Thin, and at times in two parts.
    found = repair(problem, allow_unavoidable=(lenient := seed % 2 == 1))
    pairs = list(itertools.combinations(problem.routers, 2))

    def some_will_do(count):
        for chosen in itertools.combinations_with_replacement(pairs, count):
            links = [*problem.links, *(Link(f"x{n}", *ends) for n, ends in enumerate(chosen))]
            if Oracle(problem.replace(links=links)).has_mapping(lenient):
                return True
        return False

    if found.status == "survivable":
        assert Oracle(found.problem).survives(dict(found.result.mapping), lenient)
        assert found.lower_bound <= len(found.added)
        assert not any(map(some_will_do, range(min(found.lower_bound, 3))))
    else:
        assert not some_will_do(0) and not some_will_do(1)


def test_a_thinned_lattice_gets_one_link_for_each_two_loose_ends():
    problem = generate("lattice", nodes=400, f=0, seed=1)
    found = repair(problem.replace(links=[k for n, k in enumerate(problem.links) if n % 4]))
    assert survmap.verify(found.problem, found.result.mapping).survivable
    assert 10 < found.lower_bound <= len(found.added) <= found.lower_bound + 2


def test_new_links_are_short_as_routed_and_few_lightpaths_move():
    examples = Path(__file__).parents[2] / "examples"
    problem = survmap.load_layers(examples / "germany50.gml", examples / "nobel-germany.csv")
    found = repair(problem, failures=["double"], allow_unavoidable=True)
    km = {fiber.id: fiber.length_km for fiber in problem.fibers}
    lengths = [sum(km[fiber] for fiber in found.result.mapping[link.id]) for link in found.added]
    assert max(lengths) < 750  # Chosen by distance alone, one needs a detour of over 1,100 km.
    assert len(found.result.moves) < len(problem.links) / 4
    assert all(link.max_km is None for link in found.problem.links)
    assert survmap.verify(found.problem, found.result).survivable


def test_a_new_link_does_not_trade_routes_with_an_old_one_of_another_domain():
    fibers = [(*ends, km) for ends, km in zip(pairs("AB AC CB"), (1, 5, 5), strict=True)]
    problem = MappingProblem.from_edges(fibers, pairs("AB AB"))
    links = [dataclasses.replace(link, route=("f1", "f2")) for link in problem.links]
    links[1] = dataclasses.replace(links[1], route=("f0",))
    problem = problem.replace(links=links, domains=[survmap.Domain("core", ("l0",))])
    network = Network(problem.replace(
        links=[*links, Link("new1", "A", "B")], domains=[survmap.Domain("core", ("l0", "new1"))]
    ))  # fmt: skip
    routes = [(1, 2), (1, 2), (0,)]
    assert routing._handed_back(network, list(routes), old=2) == routes
    assert repair(problem).status == "survivable"
