"""Failure models of three cuts and more. The mixed test has them on tiny problems."""

import itertools
import math
import random

import pytest
from oracle.definitions import Oracle, failure_of
from oracle.generator import any_routes, pairs

import survmap
from survmap.core.failures.cut_sets import CutSets
from survmap.core.runtime.deadline import Deadline


def dense(seed, nodes=7, plant_degree=4, degree=4, cuts="triple"):
    return survmap.generate(
        "regular", nodes=nodes, plant_degree=plant_degree, logical="regular", degree=degree, failures=[cuts],
        seed=seed,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ("2-cuts", ("double",)),
        ("3-Cuts,node", ("node", "triple")),
        ("double,5-cuts,triple", ("5-cuts",)),
        ("1-cuts", ("link",)),
    ],
)
def test_each_number_of_cuts_has_one_name(given, stored):
    assert survmap.generate("nsfnet").replace(failures=given).failures == stored


@pytest.mark.parametrize("name", ["0-cuts", "-cuts", "2.5-cuts", "03-cuts", "quadruple"])
def test_other_names_are_refused(name):
    with pytest.raises(survmap.SurvmapError, match="unknown failure model"):
        survmap.generate("nsfnet").replace(failures=[name])


def test_a_file_with_three_cuts_is_of_version_5():
    problem = dense(0)
    assert (
        problem.to_dict()["version"] == 5 and problem.replace(failures=["double"]).to_dict()["version"] == 1
    )
    in_a_domain = problem.replace(failures=["link"], domains=[survmap.Domain("all", failures=("triple",))])
    assert in_a_domain.to_dict()["version"] == 5


def test_each_set_has_a_number_of_its_own():
    sets = CutSets(singles=6, listed=9, deadline=Deadline())
    members = [some for size in range(2, 6) for some in itertools.combinations(range(6), size)]
    numbers = list(sets.every(5))
    assert list(map(sets.members, numbers)) == members and len(numbers) == sets.count(5)
    assert numbers == sorted(numbers) and min(numbers) >= 9


@pytest.mark.parametrize("seed", range(20))
def test_the_sets_that_hit_every_route_hold_all_the_least_ones(seed):
    rng, sets = random.Random(seed), CutSets(singles=9, listed=9, deadline=Deadline())
    routes = [frozenset(rng.sample(range(9), 3)) for _ in range(6)]
    alone = frozenset.intersection(*routes)
    found = {sets.members(n) for numbers in sets.hitting(routes, alone, cuts=4) for n in numbers}
    every = (some for size in range(1, 5) for some in itertools.combinations(range(9), size))
    hitting = {some for some in every if not any(route.isdisjoint(some) for route in routes)}
    least = {some for some in hitting if not any(set(other) < set(some) for other in hitting)}
    assert {some for some in least if len(some) > 1} <= found <= hitting


@pytest.mark.parametrize("cuts", ["triple", "4-cuts"])
def test_the_verifier_and_the_evaluator_count_every_set(cuts):
    problem = dense(1, nodes=6, degree=5).replace(failures=[cuts])
    routes, oracle = any_routes(problem, 1), Oracle(problem)
    breaks = list(oracle.breaks(routes))
    verdict = survmap.verify(problem, routes)
    assert {failure_of(violation) for violation in verdict.violations} == {found.failure for found in breaks}
    assert verdict.unavoidable_count == sum(found.least_pieces > 1 for found in breaks)
    state = survmap.Evaluator(problem, any_routes(problem, 2))
    for link, route in routes.items():
        state.reroute(link, route)
    assert state.breaking_count == verdict.breaking_count == len(breaks)


def test_sets_are_counted_across_words_of_the_sweep():
    """On a ring, any two fibers that carry one link each split it."""
    ring = [(n, (n + 1) % 70) for n in range(70)]
    problem = survmap.MappingProblem.from_edges(ring, ring, failures=["triple"])
    verdict = survmap.verify(problem, {f"l{n}": [f"f{n}"] for n in range(70)})
    assert verdict.breaking_count == verdict.unavoidable_count == math.comb(70, 2) + math.comb(70, 3)


@pytest.mark.parametrize("seed", range(3))
def test_the_methods_agree_on_the_optimum(seed):
    problem = dense(seed, nodes=6, degree=5)
    exact, ilp = (survmap.solve(problem, method) for method in ("exact", "ilp"))
    assert exact.survivable and exact.cost == exact.lower_bound == ilp.cost <= survmap.solve(problem).cost
    assert Oracle(problem).survives(exact.mapping)
    assert survmap.build_model(problem).lp_bound() <= exact.cost + 1e-6
    assert len(survmap.min_cross_layer_cut(problem, exact)) == 4


def test_a_router_with_three_links_is_the_proof():
    plant = list(itertools.combinations("ABCDE", 2))
    problem = survmap.MappingProblem.from_edges(plant, plant[1:], failures=["triple"])
    result = survmap.solve(problem)
    assert result.status == "infeasible" and survmap.check_certificate(problem, result.certificate)
    assert "has only 3 IP links to the rest: l0 (A–C), l1 (A–D) and l2 (A–E)" in result.certificate.reason


def test_more_cuts_than_fibers_are_all_of_them():
    problem = survmap.MappingProblem.from_edges(pairs("AB AB AB"), pairs("AB AB AB"), failures=["1000-cuts"])
    result = survmap.solve(problem, allow_unavoidable=True)
    assert result.survivable and result.breaking_count == 1


@pytest.mark.parametrize(
    ("cuts", "words"), [("6-cuts", "sets of up to 6 fibers"), ("11-cuts", "cuts at once")]
)
def test_too_many_sets_are_refused_at_once(cuts, words):
    with pytest.raises(survmap.SurvmapError, match=f"{words} are too many"):
        survmap.solve(dense(0, nodes=100), failures=[cuts])


def test_smart_auto_says_that_the_paper_has_no_variant():
    result = survmap.solve(problem := dense(0), "smart-auto")
    assert "The paper has no variant of SMART for 3 cuts" in result.note
    assert result.breaking_count == survmap.verify(problem, result).breaking_count


def test_the_page_says_how_many_sets_were_checked(tmp_path):
    survmap.write_report(problem := dense(0), survmap.solve(problem), tmp_path / "page.html")
    assert (
        "14 fiber cuts, 91 double fiber cuts, 364 triple fiber cuts" in (tmp_path / "page.html").read_text()
    )
