"""The least new fiber, against brute force."""

import itertools
import random

import networkx as nx
import pytest

import survmap
from survmap import Fiber, Link, MappingProblem, Node
from survmap.model.geography import great_circle_km


def is_safe(edges, routers):
    """Every two routers have two paths that share no fiber."""
    graph = nx.MultiGraph(list(edges))
    graph.add_nodes_from(routers)
    graph.remove_edges_from(list(nx.bridges(graph)))
    return set(routers) <= nx.node_connected_component(graph, routers[0])


def plant(seed):
    """Trees with a ring or two, spurs with no router, and now and then two parts."""
    rng = random.Random(seed)
    nodes = [Node(f"n{n}", rng.uniform(0, 3), rng.uniform(0, 3)) for n in range(rng.randint(3, 6))]
    ends = [(node.id, rng.choice(nodes[:n]).id) for n, node in enumerate(nodes) if n and rng.random() < 0.9]
    ends += [[node.id for node in rng.sample(nodes, 2)] for _ in range(rng.randint(0, 1))]
    routers = [node.id for node in rng.sample(nodes, rng.randint(2, min(4, len(nodes))))]
    links = [Link(f"l{n}", a, b) for n, (a, b) in enumerate(itertools.pairwise(routers))]
    return MappingProblem(nodes, [Fiber(f"f{n}", a, b, 100) for n, (a, b) in enumerate(ends)], links)


@pytest.mark.parametrize("seed", range(40))
def test_the_length_is_the_least(seed):
    problem = plant(seed)
    found, old = survmap.repair(problem, fibers=True), [(f.source, f.target) for f in problem.fibers]
    assert found.status == "survivable" and survmap.verify(found.problem, found.result).survivable
    dug = sum(new.fiber.length_km for new in found.new_fibers)
    km = {
        (a.id, b.id): great_circle_km(a.lon, a.lat, b.lon, b.lat)
        for a, b in itertools.combinations(problem.nodes, 2)
    }
    choices = (c for size in range(5) for c in itertools.combinations_with_replacement(km, size))
    assert not any(is_safe([*old, *c], problem.routers) for c in choices if sum(map(km.get, c)) < dug - 0.01)
    for new in found.new_fibers:
        rest = [(f.source, f.target) for f in found.problem.fibers if f != new.fiber]
        assert new.protects and not is_safe(rest, problem.routers)


@pytest.fixture
def line():
    nodes = [Node("A", 0, 0), Node("B", 1, 0.01), Node("C", 2, 0)]
    return MappingProblem(
        nodes, [Fiber("f", "A", "B"), Fiber("g", "B", "C")], [Link(n, "A", "C") for n in "kl"]
    )


def test_a_new_fiber_through_the_same_disaster_is_no_cure(line, run):
    survmap.save(line, "net.json")
    ran = run("repair", "net.json", "--fibers")
    assert ran.exit_code == 0 and "dig1 (A–C) (222 km) protects" in ran.stdout
    ran = run("repair", "net.json", "--fibers", "--disasters", 5)
    assert ran.exit_code == 3 and "dig1" in ran.stdout and "a disaster at" in ran.stdout


def test_nodes_with_no_position_are_named(line):
    with pytest.raises(survmap.SurvmapError, match="these nodes have none: 'C'"):
        survmap.repair(line.replace(nodes=[*line.nodes[:2], Node("C")]), fibers=True)
