"""SMART's trace, its reasons for a stall, and the larger pieces of our extension."""

import random
from pathlib import Path

import igraph
import networkx as nx
import pytest
from oracle import Oracle, pairs, tiny_problem

import survmap
from survmap import MappingProblem, Reason
from survmap.core.connectivity import is_edge_connected


@pytest.mark.parametrize("method", ["smart", "smart-node"])
@pytest.mark.parametrize("seed", range(4))
def test_the_trace_replays_the_contraction(method, seed):
    problem = survmap.generate("arpa2", degree=3, seed=seed)
    result = survmap.solve(problem, method)
    ends = {link.id: (link.source, link.target) for link in problem.links}
    joined = nx.empty_graph(problem.routers)
    for step in result.trace:
        assert set(step.routers) == {end for link in step.links for end in ends[link]}
        if step.mapped:
            fibers = [fiber for link in step.links for fiber in result.mapping[link]]
            assert len(fibers) == len(set(fibers))
            joined.add_edges_from(ends[link] for link in step.links)
        assert step.groups == nx.number_connected_components(joined)
    assert sorted(map(sorted, nx.connected_components(joined))) == sorted(map(sorted, result.groups))
    assert survmap.Result.from_dict(result.to_dict()).trace == result.trace != ()


def test_the_command_lists_and_draws_the_trace(run):
    survmap.save(survmap.generate(degree=3), "net.json")
    ran = run("solve", "net.json", "--method", "smart", "--trace", "--trace-figure", "steps.svg")
    assert ran.stdout.startswith("   1. mapped: links l") and "1 group left" in Path("steps.svg").read_text()
    assert "only the SMART methods" in run("solve", "net.json", "--trace").stderr


def test_a_stall_says_why_and_what_to_try(run, crossed):
    chain = MappingProblem.from_edges(pairs("AB BC CA"), pairs("AB BC"))
    assert "no ring of IP links is left" in survmap.solve(chain, "smart").note
    assert "none of the pieces that are left" in survmap.solve(crossed, "smart").note
    assert "1 piece in a row" in survmap.solve(crossed, "smart", options={"attempts": 1}).note
    survmap.save(survmap.generate("nsfnet3ec", degree=3, failures=["double"], seed=1), "net.json")
    ran = run("solve", "net.json", "--method", "smart-df")
    assert "none of the paper's three structures" in ran.stdout and "Groups joined" not in ran.stdout
    assert "survmap solve net.json --method smart-df --option pieces=any" in ran.stdout


def test_larger_pieces_map_what_the_papers_structures_cannot():
    stalled = 0
    for seed in range(6):
        problem = survmap.generate("nsfnet3ec", degree=5, failures=["double"], seed=seed)
        stalled += survmap.solve(problem, "smart-df").reason is Reason.STALLED
        result = survmap.solve(problem, "smart-df", options={"pieces": "any"})
        assert result.survivable and len(result.groups) == 1 and Oracle(problem).survives(result.mapping)
    assert stalled


def test_larger_pieces_keep_smarts_guarantee():
    for seed in range(30):
        problem = tiny_problem(seed, *("span", "node", "double")[seed % 3 :])
        result = survmap.solve(problem, "smart-df", options={"pieces": "any"})
        assert result.survivable or len(result.groups) > 1 or result.unavoidable_count


def test_edge_connectivity_of_multigraphs():
    rng = random.Random(0)
    for _ in range(200):
        graph = igraph.Graph([*((n, n + 1) for n in range(4)), *(rng.sample(range(5), 2) for _ in range(6))])
        assert is_edge_connected(graph, 3, rng) == (graph.edge_connectivity() >= 3)
