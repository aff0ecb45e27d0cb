"""Downtime against brute force, its range against exact values, and the routes that lower it."""

import json
from dataclasses import replace

import pytest
from oracle import LIMITS, Oracle, tiny_problem, with_rates

import survmap
from survmap import MappingProblem, SurvmapError, availability, load_layers, solve
from survmap.analysis import estimate
from survmap.core.failures.risks import Risks
from survmap.core.network import Network
from survmap.core.runtime.deadline import Deadline
from survmap.heuristics.search.split_risk import SplitRisk
from survmap.model.problem.rates import MINUTES_A_YEAR, Rates
from survmap.objectives.downtime import Downtime


def minutes(entries):
    return {
        part.id: pytest.approx(part.minutes_a_year / MINUTES_A_YEAR, rel=1e-7)
        for part in entries
        if part.minutes_a_year
    }


def test_a_part_that_is_always_down_and_one_that_never_is():
    problem = MappingProblem.from_edges([("A", "B", 1)] * 3, [("A", "B")] * 3)
    problem = problem.replace(
        fibers=[replace(f, unavailability=u) for f, u in zip(problem.fibers, (1, 0.25, 0), strict=True)]
    )
    assert availability(
        problem, {"l0": ["f0"], "l1": ["f1"], "l2": ["f1"]}
    ).split_probability == pytest.approx(0.25)
    assert availability(problem, {"l0": ["f0"], "l1": ["f1"], "l2": ["f2"]}).nines is None


@pytest.mark.parametrize(
    ("most", "with_small_cuts"), [(0.01, True), pytest.param(0.2, True, marks=pytest.mark.soak), (0.2, False)]
)
def test_a_sampled_range_holds_about_99_times_in_100(most, with_small_cuts, monkeypatch):
    monkeypatch.setattr(estimate, "_MOSTLY_SPLIT", int(with_small_cuts))
    problem = survmap.generate(routers=9, degree=3, seed=1)
    problem = problem.replace(
        fibers=[replace(f, unavailability=most / (1 + n % 5)) for n, f in enumerate(problem.fibers)]
    )
    network = Network(problem)
    risks, routes = (
        Risks(network, Rates()),
        [network.numbered(route) for route in solve(problem).mapping.values()],
    )
    monkeypatch.setattr(estimate, "_ALWAYS_COUNTED_RISKS", 21)
    exact = estimate.DowntimeEstimate(risks, routes, 0, Deadline()).refine().value
    monkeypatch.setattr(estimate, "_ALWAYS_COUNTED_RISKS", 0)
    monkeypatch.setattr(estimate, "_COUNTED_STATES", 1)
    monkeypatch.setattr(estimate, "_FIRST_SAMPLES", 256)
    ranges = [
        estimate.DowntimeEstimate(risks, routes, seed, Deadline()).refine(0.15).range for seed in range(600)
    ]
    misses = sum(not low <= exact <= high for low, high in ranges)
    assert misses or with_small_cuts  # A state that counts for less than 1 varies less than the range allows.
    assert misses <= 14 and all(high - low < 0.17 * exact for low, high in ranges)


def test_the_searchs_model_is_close_where_failures_are_rare():
    for seed in range(25):
        problem = with_rates(tiny_problem(seed, "span", "groups_of_any_parts", most_nodes=6), seed, most=1e-4)
        network, mapping = Network(problem), solve(problem, allow_unavoidable=True).mapping
        exposure = SplitRisk(
            Risks(network, Rates()), [network.numbered(route) for route in mapping.values()], 0
        )
        exact = availability(problem, mapping).split_probability
        assert exposure.total(Deadline()) == pytest.approx(exact, rel=0.01, abs=1e-14), seed


def test_the_objective_nearly_always_finds_the_least_downtime():
    ratios = []
    for seed in range(30):
        problem = with_rates(tiny_problem(seed, *LIMITS[: seed % 4], most_nodes=4), seed, most=0.01)
        oracle = Oracle(problem)
        if 0 < len(mappings := list(oracle.mappings())) <= 100:
            least = min(map(oracle.split_probability, mappings))
            cost = solve(problem, objective="downtime").cost
            ratios.append(cost / least if least else 1 + cost)
    assert len(ratios) > 10 and min(ratios) > 1 - 1e-9 and sum(r < 1.001 for r in ratios) >= 0.9 * len(ratios)


def test_the_objective_honours_a_limit_on_loads_and_repeats_itself(run):
    problem = survmap.generate("topohub:sndlib/germany50", routers=12, demands="gravity", seed=2)
    survmap.save(problem, "net.json")
    flags = ["--objective", "downtime", "--max-utilization", 0.9, "--repair-hours", 6]
    assert "minutes a year" in run("solve", "net.json", *flags, "-o", "result.json").stdout
    result = survmap.load_result("result.json")
    again = solve(problem, objective="downtime", max_utilization=0.9, repair_hours=6)
    assert replace(again, seconds=result.seconds) == result and survmap.traffic(problem, result).fits(0.9)
    content = json.loads(run("availability", "net.json", "result.json", "--repair-hours", 6, "--json").stdout)
    assert content == availability(problem, result, repair_hours=6).to_dict()
    assert content["range"][0] <= result.cost <= content["range"][1]
    assert (
        result.cost
        < availability(problem, solve(problem, max_utilization=0.9), repair_hours=6).split_probability
    )


def test_no_perfect_score_for_want_of_data():
    problem = MappingProblem.from_edges([("A", "B"), ("A", "B", 5), ("B", "C")], [("A", "B")] * 2)
    for wanting in (problem, problem.replace(fibers=[replace(f, length_km=None) for f in problem.fibers])):
        with pytest.raises(SurvmapError, match=r"neither a length nor a rate for .*f0"):
            availability(wanting, solve(wanting))
    found = availability(problem.replace(links=[survmap.Link("l", "A", "C", route=("f1", "f2"))]))
    assert found.assumed["never_fail"] == {"fiber": 2, "srlg": 0, "node": 3}
    assert found.assumed["fibers_in_use_that_never_fail"] == ["f2"]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("unavailability", "0.001"),
        ("Unavailability (%)", "0.1"),
        ("availability", "0.999"),
        ("Availability %", "99.9"),
        ("availability", "99.9%"),
        ("MTBF,MTTR", "9990,10"),
        ("MTBF (days),MTTR (min)", "999,1440"),
        ("MTTF,MTTR", "999 days,1 d"),
        ("MTBF", "11988"),
    ],
)
def test_rates_from_files(headings, cells, write):
    problem = load_layers(
        write("plant.csv", f"id,from,to,{headings}\nf,A,B,{cells}\n"),
        srlgs=write("groups.csv", f"srlg,fiber,km,{headings}\nduct,f,3,{cells}\n"),
    )
    assert [part.unavailability for part in (*problem.fibers, *problem.srlgs)] == pytest.approx([0.001] * 2)
    assert problem.srlgs[0].length_km == 3 and MappingProblem.from_dict(problem.to_dict()) == problem


def test_rates_of_nodes_and_of_groups_that_the_fibers_name(write):
    text = "graph [ node [ id 1 mtbf 99 mttr 1 ] node [ id 2 ] "
    text += 'edge [ source 1 target 2 duct "D1" uptime "high" ] ]'
    problem = load_layers(
        path := write("plant.gml", text), path, srlgs=write("g.csv", "duct,availability\nd-01,98\n")
    )
    assert (problem.nodes[0].unavailability, problem.srlgs[0].unavailability) == (0.01, 0.02)
    with pytest.raises(SurvmapError, match="'high' is not a number"):
        availability(problem, solve(problem))


def test_one_weak_pair_among_many_risks_is_counted_and_a_wide_range_is_the_headline(monkeypatch, run):
    ring = [(n, (n + 1) % 60, 300) for n in range(60)]
    edges = [*ring * 3, ("weak", 0, 300), ("weak", 1, 300)]
    problem = MappingProblem.from_edges(edges, [edge[:2] for edge in edges])
    problem = problem.replace(links=[replace(k, route=(f"f{n}",)) for n, k in enumerate(problem.links)])
    monkeypatch.setattr(estimate, "_COUNTED_STATES", 10)
    monkeypatch.setattr(estimate, "_MOST_WORK", 0)
    found = availability(problem)
    assert found.split_probability == pytest.approx(Rates().of_length(300) ** 2, rel=0.02)
    assert [{risk.id for risk in pair.risks} for pair in found.by_pair] == [{"f180", "f181"}]
    survmap.save(problem, "net.json")
    assert run("availability", "net.json").stdout.startswith("The routers are split between 0.3")
    assert "between 0.3" in Downtime().cost_line(replace(solve(problem), cost=1e-6, cost_range=found.range))
