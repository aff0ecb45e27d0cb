"""Loads against a plain reference, and the routes and capacity chosen for them against brute force."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
import topohub
from oracle import LIMITS, Oracle, pairs, tiny_problem, with_traffic

import survmap
from survmap import Demand, Link, MappingProblem, SurvmapError, solve, traffic


def routed(problem, method="shortest-path"):
    routes = solve(problem, method).mapping
    return problem.replace(links=[replace(link, route=routes[link.id]) for link in problem.links])


@pytest.fixture(scope="module")
def backbone():
    return routed(survmap.generate("topohub:sndlib/germany50", routers=12, demands="gravity", seed=2), "auto")


@pytest.mark.parametrize("models", [(), ("span", "node")], ids="+".join)
def test_loads_agree_with_the_oracle_on_larger_problems(models):
    problems = [tiny_problem(seed, *models, "metrics", "demands", most_nodes=7) for seed in range(10)]
    problems.append(with_traffic(survmap.generate(degree=3, ducts=2, seed=1).replace(failures=models), 0))
    for problem in map(routed, problems):
        expected = Oracle(problem).worst_utilization({link.id: link.route for link in problem.links})
        assert traffic(problem).worst_utilization == pytest.approx(expected)


def test_routers_that_are_apart_from_the_start_lose_their_traffic():
    problem = MappingProblem.from_edges(pairs("AB BC CD"), pairs("AB CD"), failures=["node"])
    problem = routed(with_traffic(problem, 0)).replace(demands=[Demand("A", "D", 5), Demand("C", "D", 2)])
    assert traffic(problem).most_lost_gbps == 7


@pytest.mark.parametrize("name", ["sndlib/polska", "sndlib/germany50"])
def test_the_loads_that_topohub_publishes(name):
    """They are percentages of the busiest direction, with each demand sent both ways."""
    content = topohub.get(name)
    edges = content.get("edges") or content["links"]
    ends = [(edge["source"], edge["target"]) for edge in edges]
    problem = MappingProblem.from_edges(ends, ends)
    stated = [(a, b, gbps) for a, row in content["graph"]["demands"].items() for b, gbps in row.items()]
    problem = problem.replace(
        links=[
            replace(k, route=(f.id,), capacity_gbps=1)
            for k, f in zip(problem.links, problem.fibers, strict=True)
        ],
        demands=[Demand(str(x), str(y), gbps) for a, b, gbps in stated for x, y in ((a, b), (b, a))],
    )
    loads = traffic(problem)
    ours = [100 * link.normal_utilization / loads.normal_utilization for link in loads.by_link]
    assert ours == pytest.approx([max(e["ecmp_fwd"]["org"], e["ecmp_bwd"]["org"]) for e in edges], abs=0.006)


def test_the_objective_nearly_always_finds_the_least_load():
    tried = equal = 0
    for seed in range(45):
        problem = tiny_problem(seed, "demands", "metrics", *LIMITS[: seed % 4], most_nodes=4)
        oracle = Oracle(problem)
        if loads := list(map(oracle.worst_utilization, oracle.mappings())):
            tried += 1
            equal += math.isclose(solve(problem, objective="utilization").cost, min(loads))
            assert solve(problem, max_utilization=min(loads)).status != "infeasible"
    assert tried > 20 and equal >= 0.9 * tried


@pytest.mark.parametrize("failures", ["link", "node", "double"])
def test_rerouting_lowers_the_load_and_repeats_itself(failures, backbone):
    settings = {"failures": failures, "allow_unavoidable": True, "objective": "utilization"}
    problem = (
        backbone if failures != "double" else survmap.generate("nsfnet3ec", routers=6, demands="gravity")
    )
    first, second = solve(problem, **settings), solve(problem, **settings)
    assert first.mapping == second.mapping and first.cost == traffic(problem, first).worst_utilization
    assert first.cost <= traffic(problem, solve(problem, **{**settings, "objective": "km"})).worst_utilization


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_fewest_moves_under_a_limit(method, backbone):
    today = traffic(backbone).worst_utilization
    assert today > 1.1 and solve(backbone, method, objective="changes", max_utilization=today).moves == ()
    result = solve(backbone, method, objective="changes", max_utilization=1, wavelengths=True)
    assert result.survivable and traffic(backbone, result).fits()
    assert 0 < result.cost == len(result.moves) < len(solve(backbone, objective="utilization").moves)


def test_the_limit_is_kept_in_the_result_and_checked_again(run, backbone):
    survmap.save(backbone, "net.json")
    assert run("solve", "net.json", "--max-utilization", 1, "-o", "result.json").exit_code == 0
    assert (
        run("traffic", "net.json", "result.json").exit_code
        == run("verify", "net.json", "result.json").exit_code
        == 0
    )
    survmap.save(backbone.replace(demands=backbone.demands * 2), "grown.json")
    ran = run("verify", "grown.json", "result.json")
    assert ran.exit_code == 1 and "over the limit of 100.0%" in ran.stdout
    assert run("solve", "net.json", "--method", "smart", "--max-utilization", 0.8).exit_code == 1


def test_only_a_proof_is_infeasible(run, backbone):
    normal = traffic(backbone).normal_utilization
    bound = solve(backbone, objective="utilization").lower_bound
    assert solve(backbone, max_utilization=bound * 1.0001).status != "infeasible"
    assert solve(backbone, max_utilization=bound * 0.99).status == "infeasible"
    survmap.save(backbone, "net.json")
    assert run("solve", "net.json", "--max-utilization", normal * 0.99, "-o", "proof.json").exit_code == 3
    assert run("verify", "net.json", "proof.json").exit_code == 3
    assert run("verify", "net.json", "proof.json", "--max-utilization", normal).exit_code == 1


def test_the_summary_leads_with_the_worst_failure(run, backbone):
    survmap.save(backbone, "net.json")
    content, ran = json.loads(run("traffic", "net.json", "--json").stdout), run("traffic", "net.json")
    worst, first = content["by_failure"][0], ran.stdout.split("\n")[0]
    assert content.pop("te_fits") is False
    assert content == traffic(backbone).to_dict() and worst["utilization"] == content["worst_utilization"]
    assert ran.exit_code == 1 and first.startswith("overloaded")
    assert all(name in first for name in (*worst["fibers"], worst["links_down"][0], worst["link"]))


@pytest.mark.parametrize("limit", [0.8, 0.4])
def test_repair_buys_whole_steps_of_which_none_can_go(limit, backbone):
    found = survmap.repair(backbone, max_utilization=limit, step_gbps=40)
    routes = {link.id: link.route for link in found.problem.links}
    assert found.status == "survivable" and Oracle(found.problem).worst_utilization(routes) <= limit * (
        1 + 1e-9
    )
    assert sum(found.added_gbps.values()) < found.today_gbps
    for old, new in zip(backbone.links, traffic(found.problem).by_link, strict=True):
        bought = new.capacity_gbps - old.capacity_gbps
        assert bought == found.added_gbps.get(old.id, 0) and bought % 40 == 0
        assert not bought or new.worst_gbps > limit * (new.capacity_gbps - 40)


def test_repair_sizes_its_new_links_and_leaves_alone_what_fits(backbone):
    found = survmap.repair(backbone, max_utilization=99)
    assert (found.problem, found.added_gbps, found.today_gbps) == (backbone, {}, 0)
    chain = with_traffic(MappingProblem.from_edges(pairs("AB BC CA"), pairs("AB BC")), 1)
    found = survmap.repair(chain, max_utilization=0.5, step_gbps=10)
    assert found.added_gbps["new1"] == found.added[0].capacity_gbps and traffic(found.problem).fits(0.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demands": []}, "no demands: give --demands"),
        (
            {"links": [Link("x", "Berlin", "Bremen")], "demands": [Demand("Berlin", "Ulm", 1)]},
            r"\(x\).*'Ulm'",
        ),
    ],
)
def test_what_is_missing_is_named(changes, message, backbone):
    for work in (traffic, lambda problem: solve(problem, objective="utilization")):
        with pytest.raises(SurvmapError, match=message):
            work(backbone.replace(**changes))


@pytest.mark.soak
def test_the_readmes_plan_is_proved_to_have_the_fewest_moves():
    examples = Path(__file__).parents[2] / "examples"
    files = (examples / name for name in ("germany50.gml", "nobel-germany.csv"))
    problem = survmap.load_layers(*files, demands=examples / "nobel-germany-demands.csv")
    result = survmap.solve(problem, "exact", objective="changes", max_utilization=1)
    assert (result.status, result.cost, result.lower_bound) == ("survivable", 2, 2)
    assert Oracle(problem).worst_utilization(result.mapping) == pytest.approx(result.worst_utilization)


def test_a_router_that_is_down_takes_no_share_of_its_site_under_two_cuts():
    fibers = [survmap.Fiber(f"f{n}", "S", "T") for n in range(3)]
    links = [survmap.Link(f"l{n}", "s1", "T", route=(f"f{n}",), capacity_gbps=100) for n in range(3)]
    problem = survmap.MappingProblem(
        [survmap.Node("S"), survmap.Node("T")],
        fibers,
        [*links, survmap.Link("inside", "s1", "s2", capacity_gbps=400)],
        failures=["double"],
        demands=[survmap.Demand("S", "T", 150)],
        routers=[survmap.Router("s1", "S"), survmap.Router("s2", "S")],
        down=survmap.Down(routers=("s2",)),
    )
    verdict = survmap.verify(problem, max_utilization=1)
    assert not verdict.survivable and verdict.worst_utilization == 1.5
    assert survmap.solve(problem, "exact", max_utilization=1).status == "infeasible"
