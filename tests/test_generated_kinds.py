"""Ring and random regular plants, logical rings, and risk groups of any size."""

import networkx as nx
import pytest

import survmap


def degrees(edges):
    graph = nx.MultiGraph((edge.source, edge.target) for edge in edges)
    assert nx.is_connected(graph)
    return sorted(degree for _, degree in graph.degree)


def test_rings():
    problem = survmap.generate("ring", nodes=9, routers=5, logical="ring")
    assert (degrees(problem.fibers), degrees(problem.links)) == ([2] * 9, [2] * 5)


def test_a_regular_plant_with_groups(run):
    options = "--physical regular --nodes 12 --plant-degree 3 --groups 7 --group-size 5 -o net.json"
    assert run("generate", *options.split()).exit_code == 0
    problem = survmap.load_problem("net.json")
    assert degrees(problem.fibers) == [3] * 12 and "span" in problem.failures
    assert [len(set(group.fibers)) for group in problem.srlgs] == [5] * 7


@pytest.mark.parametrize(
    "settings",
    [{"nodes": 9, "plant_degree": 3}, {"nodes": 4, "plant_degree": 4}, {"groups": 1, "group_size": 999}],
)
def test_what_cannot_be_made_is_refused(settings):
    with pytest.raises(survmap.SurvmapError):
        survmap.generate("regular", **{"nodes": 10, **settings})
