import itertools
import random

import backbone_truth
import domain_truth
import pytest
import truth

import survmap
from survmap import Down, Evaluator, SurvmapError

KINDS = [domain_truth.tiny_problem, domain_truth.with_parts_down, backbone_truth.tiny_backbone]


@pytest.mark.parametrize("seed", range(45))
def test_it_agrees_with_verify_over_moves_and_undos(seed):
    problem, rng = KINDS[seed % 3](seed), random.Random(seed)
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
        ("l0", [], "not a loop-free path"),
        ("l0", 7, "a list of fiber ids"),
        ("l0", ["f2", "f1"], "a fiber that is down"),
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


@pytest.mark.parametrize("seed", range(30))
def test_the_candidates_are_the_shortest_that_a_link_may_take(seed):
    problem, by = domain_truth.with_parts_down(seed), ("km", "hops")[seed % 2]
    known = domain_truth.Truth(problem)
    for link in problem.links:
        allowed, dark = [route or () for route in known.routes_of(link)], known.out(frozenset())[0]
        if not link.pinned and link.id not in known.stranded(frozenset()):
            allowed = list(filter(dark.isdisjoint, allowed)) or allowed
        found = survmap.candidate_routes(problem, link.id, k=3, by=by)
        assert len(set(found)) == len(found) and set(found) <= set(allowed)
        costs = [[truth.cost(problem, link, route, by) for route in routes] for routes in (found, allowed)]
        assert costs[0] == sorted(costs[1])[:3]


@pytest.mark.parametrize("seed", range(40))
def test_the_min_cross_layer_cut_is_that_of_brute_force(seed):
    problem = KINDS[seed % 2](seed)
    routes, known = domain_truth.random_routes(problem, random.Random(seed)), domain_truth.Truth(problem)

    def splits(fibers):
        failure = frozenset(("fibers", fiber) for fiber in fibers)
        return any(
            len(known.pieces(d, known.out(failure)[1], known.lost(failure, routes))) > 1
            for d in known.domains
        )

    ids = [fiber.id for fiber in problem.fibers]
    sizes = [n for n in range(len(ids) + 1) if any(map(splits, itertools.combinations(ids, n)))]
    found = survmap.min_cross_layer_cut(problem, routes)
    assert (splits(found) and len(found) == sizes[0]) if sizes else found is None


def test_the_min_cross_layer_cut_says_that_it_did_not_finish(spur):
    with pytest.raises(SurvmapError, match="did not finish") as caught:
        survmap.min_cross_layer_cut(spur, survmap.solve(spur), time_limit=0)
    assert caught.value.reason is survmap.Reason.TIME_LIMIT
