import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import LIMITS, MODELS, Oracle, pairs, tiny_problem

import survmap
from survmap import MappingProblem, generate, solve
from survmap.heuristics.search.initial_solution import initial_solution
from survmap.planning.methods import METHODS
from survmap.request import Request
from survmap.run import Run

VARIANTS = [
    ("smart", ("link",)),
    ("smart-span", ("span",)),
    ("smart-node", ("node",)),
    ("smart-node", ("span", "node")),
    ("smart-df", ("double",)),
    ("smart-df", ("span", "node", "double")),
]


@pytest.mark.parametrize(("method", "failures"), VARIANTS)
@settings(max_examples=120)
@given(st.integers(0, 10**9))
def test_smart_converges_only_on_survivable_routes(method, failures, seed):
    problem = tiny_problem(seed, *failures, most_nodes=7)
    result = solve(problem, method, seed=seed)
    assert sorted(router for group in result.groups for router in group) == sorted(problem.routers)
    if len(result.groups) == 1:
        assert result.survivable
        assert Oracle(problem).survives(dict(result.mapping))


@pytest.mark.parametrize(("method", "failures"), VARIANTS)
def test_smart_converges_on_real_plants(method, failures):
    plant, degree = ("nsfnet3ec", 7) if method == "smart-df" else ("topohub:sndlib/germany50", 5)
    problems = [
        generate(plant, degree=degree, ducts=2, seed=seed).replace(failures=failures) for seed in range(12)
    ]
    converged = [result for result in (solve(p, method) for p in problems) if len(result.groups) == 1]
    assert converged
    assert all(result.survivable for result in converged)


def test_smart_reports_the_groups_that_it_joined():
    problem = MappingProblem.from_edges(pairs("AB BC CA CD DA"), pairs("AB BC CA CD"))
    result = solve(problem, "smart")
    assert (result.status, result.groups) == ("unknown", (("A", "B", "C"), ("D",)))


def test_a_variant_adds_its_model_unless_failures_are_given():
    problem = generate(ducts=1)
    assert solve(problem, "smart-node").failures == ("link", "span", "node")
    assert solve(problem, "smart-node", failures=["link"]).failures == ("link",)


def test_baselines_beat_shortest_paths():
    problems = [generate("lattice", nodes=16, f=0.1, seed=seed) for seed in range(30)]
    mapped = {
        m: sum(solve(p, m).survivable for p in problems) for m in ("shortest-path", "simple-layout", "tabu97")
    }
    assert mapped["shortest-path"] < mapped["simple-layout"] <= mapped["tabu97"]


def test_tabu_predicts_each_move_exactly(monkeypatch):
    from survmap.heuristics.tabu97 import _State

    neighbours, checked = _State.neighbours, []

    def pairs(state):
        return sum(map(len, state.offences().values()))

    def checking(state, offences):
        moves = neighbours(state, offences)
        for link, route, change in moves[:3]:
            old, before = state.routes[link], pairs(state)
            state.move(link, route)
            checked.append((pairs(state) - before, change))
            state.move(link, old)
        return moves

    monkeypatch.setattr(_State, "neighbours", checking)
    solve(generate("lattice", nodes=36, f=0.3, degree=3), "tabu97", options={"patience": 10})
    assert len(checked) > 10
    assert all(actual == predicted for actual, predicted in checked)


@pytest.mark.parametrize("method", METHODS)
class TestEveryMethod:
    def test_makes_no_false_claim_under_limits(self, method):
        for seed in range(25):
            problem = tiny_problem(seed, *MODELS[seed % 6], *LIMITS)
            result = solve(problem, method, failures=problem.failures)
            assert result.survivable == Oracle(problem).survives(dict(result.mapping))
            assert result.status != "infeasible" or Oracle(problem).optimum() is None

    def test_repeats_itself(self, method):
        problem = generate(routers=7, degree=3, seed=2)
        first, second = (solve(problem, method, seed=5).to_dict() for _ in range(2))
        assert {**first, "seconds": 0} == {**second, "seconds": 0}

    def test_gives_unknown_with_no_time(self, method, crossed):
        assert solve(crossed, method, time_limit=0).status == "unknown"

    def test_survives_the_limit_passing_at_any_moment(self, method, monkeypatch):
        problem = generate(routers=6, degree=3, channels=4, seed=4)
        assert solve(problem).survivable
        for looks in (10, 14, 20, 30, 50, 100, 300):
            ticks = iter(range(10**9))
            monkeypatch.setattr("survmap.core.runtime.deadline.monotonic", lambda ticks=ticks: next(ticks))
            result = solve(problem, method, failures=["link"], time_limit=looks, wavelengths=True)
            assert result.status != "infeasible"

    def test_takes_no_links_and_no_route(self, method):
        assert solve(MappingProblem.from_edges(pairs("AB"), []), method).survivable
        apart = MappingProblem.from_edges(pairs("AB CD"), pairs("AC"))
        assert "No fibers join" in solve(apart, method).certificate.reason


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "smrt"}, "did you mean 'smart'"),
        ({"method": "smart", "options": {"tenure": 3}}, "attempts, rounds"),
        ({"method": "tabu97", "options": {"tenure": 0}}, "whole number"),
        ({"objective": "km"}, "length_km"),
        ({"objective": "changes"}, "no link has a route"),
        ({"objective": "changes", "method": "smart"}, "use auto or exact"),
        ({"failures": ["duct"]}, "unknown failure model"),
        ({"time_limit": float("nan")}, "time limit"),
    ],
)
def test_bad_settings_are_named(crossed, arguments, message):
    with pytest.raises(survmap.SurvmapError, match=message):
        solve(crossed, **arguments)


def test_a_users_solver_is_judged_like_any_other(spur):
    def cheat(problem, seed, time_limit):
        return {link.id: ["f0"] for link in problem.links}

    result = solve(spur, cheat, allow_unavoidable=True)
    assert (result.method, result.status) == ("cheat", "unknown")
    assert "not a loop-free path" in result.note


def test_the_spread_start_keeps_limits_and_leaves_few_routers_on_one_fiber():
    problem = survmap.generate("lattice", nodes=196)
    shortest = survmap.solve(problem, "shortest-path").mapping
    pinned = [survmap.Link(k.id, k.source, k.target, None, shortest[k.id], True) for k in problem.links[:20]]
    problem = problem.replace(links=[*pinned, *problem.links[20:]])
    request = Request(problem, ["link"])
    initial = request.network.named(initial_solution(Run.of(request)))

    def exposed(routes):
        at = {router: [] for router in problem.routers}
        for link in problem.links:
            at[link.source].append(set(routes[link.id]))
            at[link.target].append(set(routes[link.id]))
        return sum(bool(set.intersection(*fibers)) for fibers in at.values())

    assert not survmap.verify(problem, initial).faults
    assert exposed(initial) <= 3 < 40 < exposed(shortest)
