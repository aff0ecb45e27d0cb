import dataclasses
import itertools
import random

import networkx as nx
import numpy as np
import pytest
import shapely
from oracle import Oracle

import survmap
from survmap.core.network import Network
from survmap.exact import crossing


def grid(seed):
    """A 4 by 4 grid with its nodes shaken, so that the drawing has no crossing and no symmetry."""
    rng = random.Random(seed)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))
    shake = 0.2 * (seed % 2)
    points = np.array([complex(*divmod(n, 4)) + shake * complex(rng.random(), rng.random()) for n in graph])
    return rng, graph, points


@pytest.mark.parametrize("seed", range(8))
def test_the_row_holds_for_every_two_routes_that_share_no_node(seed):
    rng, graph, points = grid(seed)
    ends = rng.sample(list(graph), 4)
    first, second = ends[:2], ends[2:]
    expected, apart, refused = crossing.turns_when_apart(points, first, second), 0, 0

    def routes(own, around):
        paths = [path for path in nx.all_simple_paths(graph, *own) if set(path).isdisjoint(around)]
        return [
            (set(p), crossing.turns(points, np.array(list(itertools.pairwise(p))), around).sum())
            for p in paths
        ]

    for (one, turns), (other, other_turns) in itertools.product(routes(first, second), routes(second, first)):
        if one.isdisjoint(other):
            apart += 1
            assert turns - other_turns == expected
        refused += turns - other_turns != expected
    assert apart or refused


def test_fibers_that_cross_or_touch_on_the_map_are_noticed():
    points = np.array([0, 2, 2 + 2j, 2j, 1, 1 + 1j, 2 + 2j])

    def apart(one, other):
        return crossing.meet_only_at_nodes(points, np.array([one]), np.array([other]))

    assert apart((0, 1), (2, 3)) and apart((0, 1), (1, 2)) and apart((0, 4), (2, 1))
    assert not apart((0, 2), (1, 3))
    assert not apart((0, 1), (4, 5))  # It starts on the other.
    assert not apart((1, 2), (3, 6))  # Two nodes at one place.


def drawn(graph):
    problem = survmap.MappingProblem(
        nodes=[survmap.Node(str(node)) for node in graph],
        fibers=[survmap.Fiber(f"{a}-{b}", str(a), str(b)) for a, b in graph.edges],
        links=[survmap.Link("only", "0", "1")],
    )
    network = Network(problem)
    return crossing.drawing(network, network.fiber_array, network.fiber_array), network.fiber_array


def test_a_plant_with_no_positions_is_drawn_if_it_is_planar():
    points, fibers = drawn(nx.dodecahedral_graph())
    lines = [shapely.LineString([(p.real, p.imag) for p in points[ends]]) for ends in fibers]
    assert shapely.MultiLineString(lines).is_simple
    assert drawn(nx.petersen_graph())[0] is None


def redrawn(problem, how, rng):
    if how == "shuffled":
        places = rng.sample(problem.nodes, len(problem.nodes))
        nodes = [dataclasses.replace(n, x=at.x, y=at.y) for n, at in zip(problem.nodes, places, strict=True)]
        return problem.replace(nodes=nodes)
    if how == "no positions":
        return problem.replace(nodes=[survmap.Node(node.id) for node in problem.nodes])
    if how == "not planar":
        ends = [rng.sample(problem.nodes, 2) for _ in range(4)]
        over = [survmap.Fiber(f"over{n}", a.id, b.id, length_km=300) for n, (a, b) in enumerate(ends)]
        return problem.replace(fibers=[*problem.fibers, *over])
    return problem


@pytest.mark.parametrize("how", ["as it is", "shuffled", "no positions", "not planar"])
def test_exact_finds_the_optimum_however_the_plant_is_drawn(monkeypatch, how):
    """The written-out program, which is the judge, never has the row."""
    drawings = []
    draw = crossing.drawing
    monkeypatch.setattr(crossing, "drawing", lambda *given: drawings.append(draw(*given)) or drawings[-1])
    monkeypatch.setattr("survmap.planning.programs.suits_clauses", lambda _: False)
    for seed in range(12):
        problem = survmap.generate(
            "lattice", nodes=25, f=0.05, routers=5, degree=2, failures=["node"], seed=seed
        )
        problem = redrawn(problem, how, random.Random(seed))
        exact = survmap.solve(problem, "exact")
        if exact.survivable:
            assert Oracle(problem).survives(exact.mapping)
            assert exact.cost == exact.lower_bound == survmap.solve(problem, "ilp").cost
    assert any(points is not None for points in drawings)
