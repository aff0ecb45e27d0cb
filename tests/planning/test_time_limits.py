"""A deadline may pass at any step. The clock here ticks once a look, so no test is timed."""

import itertools

import pytest

import survmap
from survmap import MappingProblem, run
from survmap.core.cuts import Cut
from survmap.core.deadline import Deadline, TimeUp
from survmap.core.failures import FailureTable
from survmap.core.network import Network


@pytest.mark.parametrize(
    ("method", "objective"), [("auto", "hops"), ("auto", "changes"), ("exact", "km"), ("tabu97", "hops")]
)
def test_a_deadline_at_any_step_keeps_the_incumbent(method, objective, monkeypatch):
    problem = survmap.generate(routers=7, degree=3, seed=2)
    today = survmap.solve(problem, "shortest-path").mapping
    problem = problem.replace(
        links=[survmap.Link(k.id, k.source, k.target, route=today[k.id]) for k in problem.links]
    )
    clock, clean, sweep = {}, [], run.sweep_flat

    def now():
        clock["looks"] += 1
        if clock["looks"] > clock["last"]:  # From here on there is no time for anything, verifying included.
            clock["time"] += 1e6
        return clock["time"]

    def watched(*arguments):
        damage = sweep(*arguments)
        clean.append(not damage.breaking)
        return damage

    def solved(last):
        clock.update(looks=0, last=last, time=0)
        clean.clear()
        return survmap.solve(problem, method, objective=objective, time_limit=1000)

    monkeypatch.setattr("survmap.core.deadline.monotonic", now)
    monkeypatch.setattr(run, "sweep_flat", watched)
    solved(10**9)
    looks, kept = clock["looks"], 0
    for last in [*range(min(looks, 120)), *range(120, looks, 1 + looks // 25), looks - 1, looks]:
        result = solved(last)
        assert result.survivable or not any(clean), last
        assert result.reason == "time_limit" or result.gap == 0 or last == looks, last
        if result.survivable:
            kept += 1
            assert survmap.verify(problem, result.mapping).survivable
    assert kept > (method != "tabu97")  # Its routes are first swept by the verifier.


def test_pairs_of_fibers_are_not_counted_past_the_deadline():
    ring = [*itertools.pairwise(range(400)), (399, 0)]
    network = Network(MappingProblem.from_edges(ring, [(0, 200), (0, 200)]))
    table = FailureTable(network, ["double"], Deadline(0))
    hits = [table.hits(0, tuple(range(200))), table.hits(1, tuple(range(200, 400)))]
    with pytest.raises(TimeUp):
        Cut.around(network, [0]).broken_by(table, hits, allow_unavoidable=False)
