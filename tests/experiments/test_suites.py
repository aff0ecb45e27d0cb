import hashlib
import json

import pytest

import survmap
from survmap.instances.suites import SUITES, entry_named

DIGESTS = {
    "paper": "0bc1ae549a4efdea",
    "plants": "2dcc48ceffedba9d",
    "hard": "75c2813beed5abfd",
    "domains": "a5f68ed2940b9d78",
    "dense": "b1dd37cc043ab34d",
}
LONG_PROOFS = {"dense-groups20x5-1"}  # benchmarks/make_suites.py checks every certificate that it stores.


@pytest.mark.parametrize("suite", SUITES)
def test_the_problems_never_change(suite):
    stored = [entry_named(name)["problem"] for name in survmap.suite(suite)]
    assert len(stored) >= 20
    assert hashlib.sha256(json.dumps(stored).encode()).hexdigest()[:16] == DIGESTS[suite]


@pytest.mark.parametrize("suite", SUITES)
def test_each_best_known_answer_holds(suite):
    for name, problem in survmap.suite(suite).items():
        km = {fiber.id: fiber.length_km for fiber in problem.fibers}
        for objective in entry_named(name)["best"]:
            best = survmap.best_known(name, objective)
            if best.status == "infeasible":
                assert best.certificate == survmap.best_known(name).certificate
                if objective == "hops" and name not in LONG_PROOFS:
                    assert survmap.check_certificate(problem, best.certificate), name
                continue
            assert survmap.verify(problem, best.mapping).survivable, name
            used = [fiber for route in best.mapping.values() for fiber in route]
            cost = len(used) if objective == "hops" else sum(map(km.get, used))
            assert best.lower_bound <= best.cost == pytest.approx(cost), name


@pytest.mark.parametrize("suite", ["paper", "plants", "domains"])
def test_the_stored_optima_are_proved_again(suite):
    for name, problem in survmap.suite(suite).items():
        best, found = survmap.best_known(name), survmap.solve(problem, "exact")
        assert (found.status, found.lower_bound) == (best.status, best.lower_bound), name


def test_the_suites_hold_what_they_promise():
    paper, plants, hard, domains, dense = map(survmap.suite, SUITES)
    assert {model for problem in paper.values() for model in problem.failures} == {
        "link",
        "span",
        "node",
        "double",
    }
    assert any(
        len(problem.routers) > len({*map(problem.node_of, problem.routers)}) for problem in plants.values()
    )
    assert {survmap.best_known(name).status for name in hard} == {"survivable", "infeasible"}
    assert all(problem.domains for problem in domains.values())
    assert {survmap.best_known(name).status for name in dense} == {"survivable", "infeasible"}
    with pytest.raises(survmap.SurvmapError, match="paper, plants, hard"):
        survmap.suite("papers")


def test_a_campaign_knows_the_best_cost_only_for_the_very_same_question():
    name = "paper-nsfnet-degree3-1"
    problem, best = survmap.suite("paper")[name], survmap.best_known(name)
    campaign = survmap.compare(["smart"], {name: problem})
    row, line = campaign.rows[0], campaign.summary()[0]
    assert (row["best_cost"], row["best_bound"], row["degree"]) == (best.cost, best.lower_bound, 3)
    assert line["mean_over_best"] == pytest.approx(row["cost"] / best.cost - 1)
    changed = {name: problem.replace(links=problem.links[1:])}
    assert "best_cost" not in survmap.compare(["smart"], changed).rows[0]
    assert "best_cost" not in survmap.compare(["smart"], {name: problem}, failures=["node"]).rows[0]
