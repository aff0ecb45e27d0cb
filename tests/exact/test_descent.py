"""Optimising by clauses, and counting the links of a ring."""

import dataclasses
import math

import pytest

import survmap
from survmap import check_certificate, solve
from survmap.core.runtime.deadline import TimeUp
from survmap.core.runtime.work import Work
from survmap.planning.optimise.descent import Descent


def with_groups(seed, nodes=8):
    problem = survmap.generate(
        "regular", nodes=nodes, logical="regular", degree=3, groups=nodes, group_size=3, seed=seed
    )
    return problem.replace(
        fibers=[
            dataclasses.replace(fiber, length_km=10 + 7.3 * (number * seed % 11), price=number % 4)
            for number, fiber in enumerate(problem.fibers)
        ]
    )


@pytest.mark.parametrize("objective", ["hops", "km", "price"])
def test_clauses_alone_reach_the_programs_optimum(objective, monkeypatch):
    descents = []

    def alone(descent, *_):
        descents.append(descent)
        return descent.alone(math.inf)

    monkeypatch.setattr(Descent, "beside", alone)
    monkeypatch.setattr(
        "survmap.planning.programs.shortest_near", lambda search, *_: list(search.pool.routes)
    )
    for seed in range(1, 7):
        found, truth = (solve(with_groups(seed), method, objective=objective) for method in ("exact", "ilp"))
        assert found.status == truth.status
        assert not truth.survivable or found.lower_bound == found.cost == pytest.approx(truth.cost)
    assert descents


@pytest.mark.soak
def test_one_core_gives_the_routes_of_two(monkeypatch):
    problem, answers = survmap.suite("dense")["dense-groups14x5-1"], []
    for count in (1, 2):
        monkeypatch.setattr("survmap.core.runtime.rival.cores", lambda count=count: count)
        answers.append(solve(problem, "exact", seed=3))
    assert answers[0].mapping == answers[1].mapping and answers[0].gap == answers[1].gap == 0


@pytest.fixture
def ring():
    return survmap.generate("regular", nodes=32, logical="ring", seed=1)


def test_a_ring_that_needs_more_fibers_than_there_are_is_counted(ring):
    proof = solve(ring).certificate
    assert len(proof.apart) > 2 and check_certificate(ring, proof)
    assert survmap.Result.from_dict(solve(ring).to_dict()).certificate == proof


def test_the_count_holds_only_for_links_of_which_every_two_form_a_cut(ring):
    proof = solve(ring).certificate
    doubled = next(link for link in ring.links if link.id in proof.apart)
    assert not check_certificate(
        ring.replace(links=[*ring.links, dataclasses.replace(doubled, id="x")]), proof
    )
    assert not check_certificate(ring, dataclasses.replace(proof, apart=proof.apart[:3]))
    assert not check_certificate(ring, dataclasses.replace(proof, apart=(*proof.apart, "nowhere")))


def test_a_counted_ring_is_repaired():
    problem = survmap.suite("dense")["dense-ring12-on12"]
    found = survmap.repair(problem)
    assert found.status == "survivable" and 1 <= found.lower_bound <= len(found.added)


def test_work_is_stopped_at_its_allowance():
    work = Work()
    work.add(100)
    with pytest.raises(TimeUp), work.at_most(10):
        work.add(11)
    work.add(1000)
    assert work.done == 1111
