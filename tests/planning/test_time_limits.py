"""A deadline may pass at any step. The clock here ticks once a look, so no test is timed."""

import itertools
import math
from functools import partial

import pytest

import survmap
from survmap import MappingProblem
from survmap import run as runs
from survmap.core.failures.cuts import Cut
from survmap.core.failures.table import FailureTable
from survmap.core.network import Network
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.traffic.ideal import IdealRouting


@pytest.mark.parametrize(
    ("method", "objective"), [("auto", "hops"), ("auto", "changes"), ("exact", "km"), ("tabu97", "hops")]
)
def test_a_deadline_at_any_step_keeps_the_incumbent(method, objective, monkeypatch):
    problem = survmap.generate(routers=7, degree=3, seed=2)
    today = survmap.solve(problem, "shortest-path").mapping
    problem = problem.replace(
        links=[survmap.Link(k.id, k.source, k.target, route=today[k.id]) for k in problem.links]
    )
    clock, clean, sweep = {}, [], runs.sweep_flat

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

    monkeypatch.setattr("survmap.core.runtime.deadline.monotonic", now)
    monkeypatch.setattr(runs, "sweep_flat", watched)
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
        Cut.around(network, network.domains[0], [0]).broken_by(table, hits, allow_unavoidable=False)


@pytest.fixture
def after_looks(monkeypatch):
    """Yields a function's answers as its deadline passes ever later, up to the first that it finishes."""

    def answers(work):
        for looks in itertools.count():
            ticks = itertools.count()
            monkeypatch.setattr("survmap.core.runtime.deadline.monotonic", lambda ticks=ticks: next(ticks))
            yield (found := work(time_limit=looks + looks**2 // 4))
            if not found.unfinished:
                return

    return answers


@pytest.fixture(scope="module")
def loaded():
    problem = survmap.generate("nsfnet", demands="gravity", routers=8, degree=3, seed=2)
    return problem, survmap.solve(problem)


@pytest.mark.parametrize("forwarding", ["ecmp", "te"])
def test_loads_that_are_not_finished_say_so_and_claim_nothing_false(forwarding, loaded, after_looks):
    worst = survmap.traffic(*loaded, forwarding=forwarding).worst_utilization
    *late, last = after_looks(partial(survmap.traffic, *loaded, forwarding=forwarding))
    assert late and last.worst_utilization == pytest.approx(worst)
    for loads in late:
        assert loads.range[0] <= worst * (1 + 1e-9) and worst <= (loads.range[1] or worst) * (1 + 1e-9)
        assert not loads.fits(0.99 * worst) and not loads.overloads(1.01 * worst)
    for limit, passes in ((0.99 * worst, False), (1.01 * worst, True)):
        verify = partial(survmap.verify, *loaded, max_utilization=limit, forwarding=forwarding)
        verdicts = list(after_looks(verify))
        assert {verdict.survivable for verdict in verdicts if verdict.decided} == {passes}
        assert not verdicts[0].decided and not any(v.survivable for v in verdicts if not v.decided)


def test_a_downtime_that_is_not_finished_keeps_a_true_range(loaded, after_looks):
    *late, last = after_looks(partial(survmap.availability, *loaded))
    assert late[0].in_words().startswith("between 0 and") and "between" not in last.in_words()
    assert all(found.range[0] <= last.range[1] and last.range[0] <= found.range[1] for found in late)


def test_survivable_routes_stay_so_when_their_ideal_load_is_not_finished(loaded, monkeypatch):
    estimate = IdealRouting.estimate

    def too_slow(self, outage, deadline, low=0, high=math.inf, rough=False):
        if high >= 0:  # Otherwise it only looks up what is known.
            raise deadline.time_up()
        return estimate(self, outage, deadline, low, high, rough)

    monkeypatch.setattr(IdealRouting, "estimate", too_slow)
    result = survmap.solve(loaded[0], objective="utilization", forwarding="te", time_limit=1e5)
    assert result.survivable and result.reason == "time_limit" and "not exact" in result.note
    assert result.cost == pytest.approx(survmap.traffic(loaded[0], result.mapping).worst_utilization)


@pytest.mark.parametrize(
    ("command", "code", "words"),
    [
        ("verify", 1, "unknown: the time limit passed"),
        ("traffic", 1, "Not finished in time: the loads"),
        ("availability", 0, "Not finished in time: the downtime"),
        ("report -o page.html", 0, "Not finished in time: the loads"),
    ],
)
def test_each_command_says_what_it_did_not_finish(command, code, words, loaded, run):
    survmap.save(loaded[0], "net.json")
    survmap.save(loaded[1], "result.json")
    ran = run(*command.split(), "net.json", "result.json", "--time-limit", 0)
    assert ran.exit_code == code and words in ran.stdout
