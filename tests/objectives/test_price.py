import dataclasses
import random

import pytest
from oracle import LIMITS, MODELS, Oracle, tiny_problem

import survmap
from survmap import Reason, SurvmapError
from survmap.planning.methods import METHODS

RING = "from,to,Price (EUR)\nA,B,{}\nB,C,20\nC,A,0\n"


def priced(seed):
    problem, rng = tiny_problem(seed, *MODELS[seed % 6], *LIMITS[: seed % 4]), random.Random(seed)
    fibers = [dataclasses.replace(f, price=rng.choice([0, 0.25, 3, 40, 1e6])) for f in problem.fibers]
    return problem.replace(fibers=fibers)


@pytest.mark.parametrize("method", METHODS)
def test_costs_and_bounds_agree_with_brute_force(method):
    mapped = 0
    for problem in map(priced, range(24)):
        best = Oracle(problem).optimum("price", allow_unavoidable=True)
        result = survmap.solve(
            problem, method, objective="price", allow_unavoidable=True, failures=problem.failures
        )
        if result.survivable:
            mapped += 1
            paid = Oracle(problem).cost(result.mapping, "price")
            assert result.lower_bound <= best <= result.cost == paid
        if method in ("exact", "ilp"):
            assert (result.cost if result.survivable else None) == best
    assert mapped


def test_a_price_column_is_read_and_stored_as_version_3(write):
    ring = write("ring.csv", RING.format("€ 12.5"))
    problem = survmap.load_layers(ring, ring)
    assert [fiber.price for fiber in problem.fibers] == [12.5, 20, 0]
    assert survmap.solve(problem, objective="price").cost == 32.5
    survmap.save(problem, stored := ring.with_suffix(".json"))
    assert problem.to_dict()["version"] == 3
    assert survmap.load_problem(stored) == survmap.load_layers(stored, stored) == problem


@pytest.mark.parametrize(
    ("cell", "reason", "words"),
    [
        ("", Reason.MISSING_DATA, r"none on 1 fiber \(f0\)"),
        ("on request", Reason.BAD_VALUE, "line 2"),
        ("-3", Reason.BAD_VALUE, "negative"),
        ("$5\nA,B,£5", Reason.BAD_VALUE, "one currency"),
    ],
)
def test_a_price_that_is_lacking_stops_only_that_objective(write, cell, reason, words):
    ring = write("ring.csv", RING.format(cell))
    problem = survmap.load_layers(ring, ring)
    assert survmap.solve(problem).survivable
    with pytest.raises(SurvmapError, match=words) as caught:
        survmap.solve(problem, objective="price")
    assert caught.value.reason is reason
