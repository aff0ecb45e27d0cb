import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import LIMITS, MODELS, Oracle, failure_of, pairs, tiny_problem

import survmap
from survmap import Down, Fiber, Link, Mapping, MappingProblem, Node, verify


def random_routes(problem, rng, missing=0.0):
    plant = Oracle(problem).plant()
    routes = {}
    for link in problem.links:
        if rng.random() >= missing and nx.has_path(plant, link.source, link.target):
            noise = {fiber.id: rng.random() ** 3 for fiber in problem.fibers}
            path = nx.shortest_path(
                plant, link.source, link.target, lambda _a, _b, keys, w=noise: min(map(w.get, keys))
            )
            routes[link.id] = tuple(rng.choice(list(plant[a][b])) for a, b in nx.utils.pairwise(path))
    return routes


def assert_agrees(problem, routes):
    """A link with no route is down."""
    verdict = verify(problem, routes)
    unrouted = Down(links=tuple(link.id for link in problem.links if link.id not in routes))
    oracle = Oracle(problem)
    expected = list(Oracle(problem.replace(down=unrouted)).breaks(routes))
    assert verdict.breaking_count == len(verdict.violations) == len(expected)
    for violation, (domain, failure, pieces, _) in zip(verdict.violations, expected, strict=True):
        least = len(oracle.pieces(domain, oracle.best_state(failure)))
        assert (failure_of(violation), violation.pieces, violation.least_pieces) == (
            failure,
            len(pieces),
            least,
        )
        kept = set().union(*pieces) - set(violation.cut_off)
        assert kept in pieces and len(kept) == len(pieces[0])
    return verdict


@settings(max_examples=150)
@given(st.integers(0, 10**9), st.sampled_from(MODELS), st.booleans())
def test_agrees_with_the_definition_where_routes_are_missing(seed, models, allow_unavoidable):
    problem = tiny_problem(seed, *models, *LIMITS[: seed % 4], "groups_of_any_parts", most_nodes=7)
    routes = random_routes(problem, random.Random(seed), missing=0.05)
    assert_agrees(problem, routes)
    verdict = verify(problem, routes, allow_unavoidable=allow_unavoidable)
    assert verdict.survivable == Oracle(problem).survives(routes, allow_unavoidable)


@pytest.mark.parametrize("seed", range(40))
def test_agrees_on_plants_in_pieces(seed):
    rng = random.Random(seed)
    names = "ABCDEFGH"
    problem = MappingProblem(
        [Node(name) for name in names],
        [Fiber(f"f{n}", *rng.sample(names, 2)) for n in range(rng.randint(0, 8))],
        [Link(f"l{n}", *rng.sample(names, 2)) for n in range(rng.randint(1, 8))],
        failures=["node", "double"],
    )
    assert_agrees(problem, random_routes(problem, rng))


def test_agrees_past_one_word_of_failures():
    problem = survmap.generate("lattice", nodes=49, f=0.15, routers=9, degree=3, failures=["node"], ducts=5)
    problem = problem.replace(failures=["span", "node", "double"])
    assert len(problem.fibers) > 64
    assert assert_agrees(problem, random_routes(problem, random.Random(1))).breaking_count > 100


@pytest.mark.parametrize(
    ("route", "fault"),
    [
        ([], "no route"),
        (["f1"], "not a loop-free path"),
        (["f0", "f0", "f0"], "not a loop-free path"),
        (["f1", "f2"], "not a loop-free path"),
        (["nope"], "unknown fiber 'nope'"),
    ],
)
def test_names_a_broken_route(route, fault):
    ring = pairs("AB BC CA")
    verdict = verify(MappingProblem.from_edges(ring, ring), {"l0": route, "l1": ["f1"], "l2": ["f2"]})
    assert not verdict.survivable
    assert fault in verdict.faults[0]


@pytest.mark.parametrize(
    ("channels", "fault"),
    [
        ((1, 1, 2), None),
        ((1, 1, 1), "clash on channel 1"),
        ((1, 1, 3), "past the 2"),
        ((1, 0, 2), "no channel"),
    ],
)
def test_checks_wavelengths(channels, fault):
    problem = MappingProblem(
        [Node("A"), Node("B")],
        [Fiber(f, "A", "B", channels=2) for f in "fg"],
        [Link(k, "A", "B") for k in "xyz"],
    )
    verdict = verify(
        problem, Mapping({"x": ["f"], "y": ["g"], "z": ["f"]}, dict(zip("xyz", channels, strict=True)))
    )
    assert verdict.survivable == (fault is None)
    assert fault is None or fault in verdict.faults[0]


def test_counts_the_failures_that_it_does_not_list(monkeypatch, spur):
    routes = survmap.solve(spur, "shortest-path").mapping
    whole = verify(spur, routes, failures=["double"])
    monkeypatch.setattr("survmap.core.failures.sweep._LISTED_ROUTERS", 1)
    capped = verify(spur, routes, failures=["double"])
    assert capped.breaking_count == whole.breaking_count > len(capped.violations) > 0
