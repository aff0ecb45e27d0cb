"""auto, exact and the ILPs against brute force, and their certificates."""

import dataclasses
import os
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import LIMITS, MODELS, Oracle, pairs, tiny_problem

import survmap
from survmap import Certificate, MappingProblem, check_certificate, solve
from survmap.exact.solvers import highs

seeds = st.integers(0, 10**9)


def check_against_brute_force(method, seed, limits, objective, allow_unavoidable):
    problem = tiny_problem(seed, *MODELS[seed % 6], *(LIMITS if limits or objective == "changes" else ()))
    best = Oracle(problem).optimum(objective, allow_unavoidable)
    result = solve(problem, method, objective=objective, allow_unavoidable=allow_unavoidable)
    if best is None:
        assert result.status == "infeasible" or (method, result.status) == ("ilp-relax", "unknown")
    elif method != "ilp-relax":
        assert result.status == "survivable"
    if result.status == "survivable":
        assert Oracle(problem).survives(dict(result.mapping), allow_unavoidable)
        assert result.cost == Oracle(problem).cost(result.mapping, objective)
        assert result.cost >= best if method == "auto" else result.cost == result.lower_bound == best
    if best is not None:
        assert result.lower_bound <= best
    if result.status == "infeasible":
        assert_sound_and_minimal(problem, result.certificate, allow_unavoidable)


def assert_sound_and_minimal(problem, certificate, allow_unavoidable):
    assert check_certificate(problem, certificate, allow_unavoidable=allow_unavoidable)
    for dropped in certificate.cuts if not (problem.links[0].route or certificate.apart) else ():
        fewer = dataclasses.replace(certificate, cuts=tuple(c for c in certificate.cuts if c != dropped))
        assert not check_certificate(problem, fewer, allow_unavoidable=allow_unavoidable)


@pytest.mark.parametrize("method", ["auto", "exact", "ilp", "ilp-relax"])
@settings(max_examples=30)
@given(seeds, st.booleans(), st.sampled_from(["hops", "km", "changes"]), st.booleans())
def test_agrees_with_brute_force(method, seed, limits, objective, allow_unavoidable):
    check_against_brute_force(method, seed, limits, objective, allow_unavoidable)


@pytest.mark.parametrize("engine", ["clauses", "highs"])
@pytest.mark.parametrize("seed", range(120))
def test_all_cuts_together_are_a_certificate_just_where_there_is_no_mapping(engine, seed, monkeypatch):
    if engine == "highs":
        monkeypatch.setattr("survmap.exact.cut_generation.patience_of", lambda _: 0)
    problem, allow_unavoidable = (
        tiny_problem(seed, *MODELS[seed // 2 % 6], *LIMITS[: seed % 5]),
        seed % 2 == 0,
    )
    others = problem.routers[1:]
    cuts = tuple(
        tuple(r for n, r in enumerate(others) if mask >> n & 1) for mask in range(1, 2 ** len(others))
    )
    holds = check_certificate(problem, Certificate("", cuts), allow_unavoidable=allow_unavoidable)
    assert holds == (Oracle(problem).optimum("hops", allow_unavoidable) is None)


@pytest.mark.parametrize("seed", range(25))
def test_the_model_alone_is_complete(seed, monkeypatch):
    monkeypatch.setattr("survmap.heuristics.search.cut_search.CutSearch.next_move", lambda *_, **__: None)
    check_against_brute_force("auto", seed, seed % 2 == 0, "hops", seed % 3 == 0)


@pytest.mark.parametrize(
    "certificate",
    [
        Certificate("", ()),
        Certificate("", (("A",), ("B",), ("A", "B"))),
        Certificate("", ((),)),
        Certificate("", (("A", "B", "C"),)),
        Certificate("", (("nobody",),)),
        Certificate("", (), (("f0", 1), ("f1", 1))),
        Certificate("", (), (("f0", -1),)),
    ],
)
def test_a_wrong_certificate_is_rejected(certificate):
    ring = pairs("AB BC CA")
    assert check_certificate(MappingProblem.from_edges(ring, ring), certificate) is False


def test_the_reason_names_routers_links_and_fibers(crossed):
    result = solve(crossed)
    assert result.status == "infeasible"
    assert all(word in result.certificate.reason for word in ("routers", "(A–C)", "share a fiber"))
    assert check_certificate(crossed, result.certificate)


def test_a_spur_is_set_apart(spur):
    strict, lenient = solve(spur), solve(spur, allow_unavoidable=True)
    assert (strict.status, strict.certificate.cuts) == ("infeasible", (("D",),))
    assert "f3 (C–D)" in strict.certificate.reason
    assert lenient.status == "survivable"
    for result in (strict, lenient):
        assert [(v.fibers, v.cut_off, v.unavoidable) for v in result.violations] == [(("f3",), ("D",), True)]


def test_best_effort_shares_the_fibers_that_break_anyway():
    # Three routers hang on single links. Led along A-B-C-D they expose three fibers; on shortest paths, four.
    problem = MappingProblem.from_edges(pairs("AB BC CD AE ED"), pairs("AB AC AD"))
    assert solve(problem, "shortest-path").breaking_count == 4
    assert solve(problem).breaking_count == 3


def test_too_few_channels_are_named():
    problem = survmap.generate("nsfnet", channels=2)
    result = solve(problem)
    assert (result.status, result.certificate.cuts) == ("infeasible", ())
    assert "channels" in result.certificate.reason
    assert "fiber" in result.certificate.reason
    assert check_certificate(problem, result.certificate)
    assert not check_certificate(survmap.generate("nsfnet", channels=40), result.certificate)


@pytest.mark.parametrize("cuts", ["single", "small"])
def test_relaxations_bound_the_optimum_on_nsfnet(cuts):
    problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=3)
    shortest, relaxed = solve(problem, "shortest-path"), solve(problem, "ilp-relax", options={"cuts": cuts})
    assert shortest.cost < relaxed.lower_bound <= solve(problem, "exact").cost


def test_ilp_refuses_a_large_problem():
    with pytest.raises(survmap.SurvmapError, match="exact"):
        solve(survmap.generate("lattice", nodes=25), "ilp")


def test_a_platform_with_no_fork_gives_the_same_answer(monkeypatch):
    problem = survmap.generate(routers=7, degree=3, seed=1)
    expected = solve(problem, "ilp")
    monkeypatch.delattr("os.fork")
    assert solve(problem, "ilp", time_limit=600).mapping == expected.mapping
    assert expected.survivable


@pytest.mark.parametrize("found_one", [False, True])
def test_a_solver_that_ignores_its_limit_is_ended_and_what_it_found_is_kept(found_one, monkeypatch, alarm):
    run = highs.Highs.run

    def overrun(self, *arguments):
        if found_one:
            run(self, *arguments)
        alarm.ring()
        time.sleep(3600)

    monkeypatch.setattr(highs.Highs, "run", overrun)
    result = solve(survmap.generate(routers=7, degree=3, seed=1), "ilp", time_limit=alarm.limit)
    assert result.survivable == found_one
    assert result.reason == "time_limit" or result.gap == 0


@pytest.mark.parametrize("fault", [lambda *_: os._exit(1), lambda *_: 1 / 0])
def test_a_failed_solver_is_the_reason_and_proves_nothing(fault, monkeypatch):
    monkeypatch.setattr(highs.Highs, "run", fault)
    assert solve(survmap.generate(), "ilp-relax").note.startswith("The solver failed")
    problem = survmap.generate("lattice", nodes=100, seed=2)  # Prices leave a gap here.
    result = solve(problem, "exact")
    assert result.survivable and solve(problem, "shortest-path").cost < result.lower_bound < result.cost
    assert result.reason == "solver_failed" and result.note.startswith("The solver failed")
