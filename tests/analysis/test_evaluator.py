import random

import pytest
from oracle import some_switches, tiny_problem

import survmap
from survmap import Down, Evaluator, SurvmapError


@pytest.mark.parametrize("seed", range(45))
def test_it_agrees_with_verify_over_moves_and_undos(seed):
    problem, rng = tiny_problem(seed, *some_switches(seed)), random.Random(seed)
    asked = {
        "failures": [("link", "span", "node", "router", "double")[seed % 5]],
        "allow_unavoidable": seed % 2 == 0,
    }
    options = {link.id: survmap.candidate_routes(problem, link.id, k=4) for link in problem.links}
    if not all(options.values()):
        return
    past = [{link: rng.choice(routes) for link, routes in options.items()}]
    state = Evaluator(problem, past[0], **asked)
    for _ in range(25):
        if past[1:] and rng.random() < 0.4:
            state.undo()
            past.pop()
        else:
            link = rng.choice(list(options))
            past.append(past[-1] | {link: rng.choice(options[link])})
            state.reroute(link, past[-1][link])
        verdict = survmap.verify(problem, past[-1], **asked)
        assert dict(state.routes) == past[-1] and state.violations() == verdict.violations
        assert (state.breaking_count, state.unavoidable_count) == (
            verdict.breaking_count,
            verdict.unavoidable_count,
        )
        assert (not state.is_broken and not state.over_channels) == verdict.survivable


@pytest.mark.parametrize("model", ["link", "node", "double"])
def test_it_agrees_past_one_word_of_failures(model):
    problem, rng = (
        survmap.generate("lattice", nodes=64, f=0.05, degree=3.2, failures=[model]),
        random.Random(0),
    )
    state = Evaluator(problem, survmap.solve(problem, "shortest-path"))
    for link in rng.sample(problem.links, 12):
        state.reroute(link.id, survmap.candidate_routes(problem, link.id, k=20)[-1])
        assert state.breaking_count == survmap.verify(problem, state.routes).breaking_count > 0


@pytest.mark.parametrize(
    ("link", "route", "message"),
    [
        ("l9", ["f0"], "no link 'l9'"),
        ("l0", ["f9"], "unknown fiber 'f9'"),
        ("l0", ["f1"], "not a loop-free path from A to B"),
        ("l0", ["f2", "f3", "f3", "f1"], "not a loop-free path"),
        ("l0", [], "it has no route"),
        ("l0", 7, "a list of fiber ids"),
        ("l0", ["f2", "f1"], "takes fiber f1, which is down"),
    ],
)
def test_a_bad_move_is_refused_and_changes_nothing(spur, link, route, message):
    problem = spur.replace(down=Down(("f1",)))
    state = Evaluator(problem, routes := survmap.solve(problem, "shortest-path").mapping)
    with pytest.raises(SurvmapError, match=message):
        state.reroute(link, route)
    with pytest.raises(SurvmapError, match="no move to undo"):
        state.undo()
    assert state.routes == routes


def test_the_min_cross_layer_cut_says_that_it_did_not_finish(spur):
    with pytest.raises(SurvmapError, match="did not finish") as caught:
        survmap.min_cross_layer_cut(spur, survmap.solve(spur), time_limit=0)
    assert caught.value.reason is survmap.Reason.TIME_LIMIT
