"""What a constructive heuristic is made of. The mixed test holds them to brute force."""

import math
import runpy
from pathlib import Path

import igraph
import networkx as nx
import pytest
from oracle.generator import pairs

import survmap
from survmap import MappingProblem, Srlg

SQUARE = MappingProblem.from_edges(pairs("AB BC CD DA AC"), pairs("AB BC CA"))


def test_a_partial_mapping_is_built_a_link_at_a_time():
    state = survmap.Evaluator(SQUARE, {}, partial=True)
    assert (state.breaking_count, dict(state.routes), state.risky_fibers("l1")) == (0, {}, set())
    state.reroute("l0", ["f4", "f1"])
    assert state.risky_fibers("l1") == {"f4", "f1"} and not state.violations()
    state.reroute("l1", ["f1"])
    assert [violation.fibers for violation in state.violations()] == [("f1",)]
    state.reroute("l0", [])
    assert state.breaking_count == 0 and list(state.routes) == ["l1"]


def test_a_whole_mapping_still_needs_every_route():
    with pytest.raises(survmap.SurvmapError, match="no route"):
        survmap.Evaluator(SQUARE, {})


def test_an_endless_weight_bars_a_fiber():
    assert survmap.shortest_route(SQUARE, "l0", {"f0": math.inf}) == ("f4", "f1")
    assert survmap.shortest_route(SQUARE, "l0", {"f0": math.inf, "f1": math.inf}) is None


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ({"f9": 1}, "no fiber 'f9'"),
        ({"f0": -1}, "fiber f0"),
        ({"f0": math.nan}, "fiber f0"),
        ([1], "dictionary"),
    ],
)
def test_bad_weights_are_named(weights, words):
    with pytest.raises(survmap.SurvmapError, match=words):
        survmap.shortest_route(SQUARE, "l0", weights)


def test_disjoint_routes_share_no_fiber_and_no_group():
    problem = SQUARE.replace(srlgs=[Srlg("duct", ("f0", "f4"))], failures=["srlg", "node"])
    assert survmap.disjoint_routes(problem, ["l0", "l2"]) == {"l0": ("f0",), "l2": ("f2", "f3")}


def test_disjoint_routes_are_none_where_there_are_too_few_fibers():
    problem = MappingProblem.from_edges(pairs("AB BC CA"), pairs("AB AB AB"))
    assert survmap.disjoint_routes(problem, ["l0", "l1", "l2"]) is None


@pytest.mark.parametrize("graph", [nx.petersen_graph(), igraph.Graph.Famous("Petersen")])
def test_a_graph_is_a_plant(graph):
    problem = survmap.generate(graph, degree=3)
    assert (len(problem.nodes), len(problem.fibers), len(problem.links)) == (10, 15, 15)
    assert survmap.Family(graph, degree=3).problem(0) == problem


def test_the_example_of_grasp_maps_a_lattice():
    grasp = runpy.run_path(str(Path(__file__).parents[2] / "examples/grasp.py"))["grasp"]
    assert survmap.solve(survmap.generate("lattice", nodes=16), grasp).survivable
