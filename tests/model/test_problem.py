import dataclasses
import json
from pathlib import Path

import igraph
import networkx as nx
import pytest
from oracle import some_switches, tiny_problem

import survmap
from survmap import Fiber, Link, MappingProblem, Node, Srlg, SurvmapError, generate

SAMPLES = Path(__file__).parent.parent / "samples"


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"nodes": [Node("A"), Node("A")]}, r"nodes\[1\] \('A'\): repeated id"),
        ({"nodes": [Node("A", lon=5, lat=120)]}, "lat must be between"),
        ({"fibers": [Fiber("f", "A", "b")]}, "unknown node 'b' in target .did you mean 'B'"),
        ({"fibers": [Fiber("f", "A", "A")]}, "self-loop"),
        ({"fibers": [Fiber("f", "A", "B", -1)]}, "length_km is negative"),
        ({"fibers": [Fiber("f", "A", "B", float("nan"))]}, "length_km must be between"),
        ({"fibers": [Fiber("f", "A", "B", channels=1.5)]}, "whole number"),
        ({"fibers": [Fiber("f", "A", "B", channels=True)]}, "must be a number"),
        ({"links": [Link("l", "A", "B", pinned=True)]}, "needs a route"),
        ({"links": [Link("l", "A", "B", route=("f1",))]}, "not a loop-free path"),
        ({"links": [Link("l", "A", "B", route="f0")]}, "must be a list"),
        ({"links": [Link("l", "A", "B", max_km=5)]}, "needs every fiber's length_km"),
        ({"srlgs": [Srlg("s", ("f9",))]}, "unknown fiber 'f9'"),
    ],
)
def test_a_fault_is_named(spur, parts, message):
    with pytest.raises(SurvmapError, match=message):
        spur.replace(**parts)


def test_is_immutable_and_turns_a_route_to_run_from_its_source(spur):
    problem = spur.replace(links=[Link("l", "A", "B", route=["f1", "f2"])])
    assert problem.links == (Link("l", "A", "B", route=("f2", "f1")),)
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.links = ()


def test_graphs_keep_parallel_edges_and_attributes():
    plant = nx.MultiGraph([("A", "B", {"length_km": 5}), ("A", "B", {"length_km": 7, "channels": 4})])
    problem = MappingProblem.from_graphs(plant, igraph.Graph.TupleList([("B", "A"), ("B", "A")]))
    assert problem.fibers == (Fiber("f0", "A", "B", 5), Fiber("f1", "A", "B", 7, 4))
    assert len(problem.links) == 2
    with pytest.raises(SurvmapError, match="directed"):
        MappingProblem.from_graphs(plant.to_directed(), plant)


def test_a_misspelt_limit_is_reported(spur, caplog):
    content = spur.to_dict()
    content["fibers"][0]["chanels"] = 1
    MappingProblem.from_dict(content)
    assert "did you mean 'channels'" in caplog.text


@pytest.mark.parametrize("seed", range(20))
def test_files_round_trip(seed, tmp_path):
    problem = tiny_problem(seed, *some_switches(seed))
    result = survmap.solve(problem, wavelengths=True, allow_unavoidable=seed % 2 == 0)
    survmap.save(problem, tmp_path / "p.json")
    survmap.save(result, tmp_path / "r.json")
    assert survmap.load_problem(tmp_path / "p.json") == problem
    assert survmap.load_result(tmp_path / "r.json") == result


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("problem-v1.json", survmap.load_problem),
        ("problem-v2.json", survmap.load_problem),
        ("problem-v3.json", survmap.load_problem),
        ("problem-v4.json", survmap.load_problem),
        ("problem-v5.json", survmap.load_problem),
        ("result-v1.json", survmap.load_result),
        ("result-infeasible-v1.json", survmap.load_result),
    ],
)
def test_frozen_samples_open_whole(name, load):
    assert load(SAMPLES / name).to_dict() == json.loads((SAMPLES / name).read_text("utf-8"))


def test_the_frozen_project_gives_the_problem_that_its_release_gave():
    folder = SAMPLES / "project-4da25c6"
    read, stored = (survmap.load_problem(folder / name) for name in ("survmap.toml", "problem.json"))
    assert read.replace(caveats=stored.caveats) == stored
    for doubted in ("'Various' under 'Duct'", "'Owner'"):  # The words of a caveat may change.
        assert doubted in " ".join(read.caveats) and doubted in " ".join(stored.caveats)


def layers(problem):
    return [
        nx.Graph((edge.source, edge.target) for edge in edges) for edges in (problem.fibers, problem.links)
    ]


@pytest.mark.parametrize(
    ("settings", "nodes", "fibers", "links", "connectivity"),
    [
        ({"physical": "nsfnet", "logical": "regular", "degree": 3}, 14, 21, 21, 2),
        ({"physical": "nsfnet3ec", "degree": 5, "failures": ["double"]}, 14, 23, 35, 3),
        ({"physical": "arpa2", "degree": 3}, 21, 26, 32, 2),
        ({"physical": "topohub:sndlib/germany50", "routers": 10, "degree": 2}, 50, 88, 10, 2),
        ({"physical": "lattice", "nodes": 16, "f": 0.35}, 16, 16, 32, 2),
        ({"physical": "lattice", "nodes": 100, "f": 0.3}, 100, 126, 200, 2),
        ({"physical": "lattice", "nodes": 49, "f": 0.1, "degree": 7, "connectivity": 3}, 49, 80, 172, 3),
        ({"physical": "lattice", "nodes": 81, "f": 0.1, "degree": 3.2, "connectivity": 3}, 81, 134, 130, 3),
    ],
)
def test_generated_problems(settings, nodes, fibers, links, connectivity):
    for seed in range(4):
        problem = generate(**settings, seed=seed)
        assert [(len(g), g.size()) for g in layers(problem)] == [
            (nodes, fibers),
            (len(problem.routers), links),
        ]
        assert min(map(nx.edge_connectivity, layers(problem))) >= connectivity
    assert generate(**settings, seed=3) == problem != generate(**settings, seed=2)


def test_nsfnet_is_sndlibs_nobel_us():
    ours, theirs = (layers(generate(name))[0] for name in ("nsfnet", "topohub:sndlib/nobel-us"))
    assert set(map(frozenset, ours.edges)) == set(map(frozenset, theirs.edges))


@pytest.mark.parametrize(
    "settings",
    [
        {"physical": "lattice", "nodes": 50},
        {"physical": "lattice", "f": 0.49},
        {"physical": "topohub:../x"},
        {"degree": 14},
        {"logical": "regular", "degree": 3, "routers": 7},
        {"routers": 1},
        {"ducts": 99},
    ],
)
def test_impossible_families_are_refused(settings):
    with pytest.raises(SurvmapError):
        generate(**settings)


def test_failure_models_go_by_a_planners_names_too(spur):
    assert spur.replace(failures="SRLG,fiber").failures == ("link", "span")
