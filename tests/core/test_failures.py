import dataclasses
import random

import pytest

import survmap
from survmap.core.failures.table import FailureTable
from survmap.core.network import Network


@pytest.mark.parametrize("count", [5, 500])
def test_weights_of_failures_add_up_on_the_fibers_that_they_darken(count):
    problem = survmap.generate("lattice", nodes=25, f=0, routers=6, degree=3, seed=1)
    leased = [dataclasses.replace(link, leased=True) for link in problem.links[:3]]
    table = FailureTable(Network(problem.replace(links=[*leased, *problem.links[3:]])), ["triple", "node"])
    rng = random.Random(count)
    sets = [table.sets.number(rng.sample(range(table.singles), rng.randint(2, 3))) for _ in range(count)]
    failures = sets + rng.choices(range(table.listed), k=count)
    weights = [rng.random() for _ in failures]
    expected = [0.0] * table.fiber_count
    for failure, weight in zip(failures, weights, strict=True):
        for fiber in table.network.impact_of(table.loss(failure)).fibers:
            expected[fiber] += weight
    assert table.by_fiber(failures, weights).tolist() == pytest.approx(expected)
