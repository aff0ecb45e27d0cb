"""Ideal traffic engineering against a plain linear program, and its bounds and proofs against brute force."""

import dataclasses
import json

import pytest

import survmap
from survmap import Bundle, Demand, Fiber, Link, MappingProblem, Node, Router


def two_sites(bundle=None):
    """A has two routers. Three links join it to B, each on its own fiber."""
    links = [Link("in", "a1", "a2", capacity_gbps=1000)]
    for number, (router, gbps) in enumerate([("a1", 10), ("a1", 40), ("a2", 50)]):
        links.append(Link(f"l{number}", router, "B", route=(f"f{number}",), capacity_gbps=gbps))
    return MappingProblem(
        [Node("A"), Node("B")], [Fiber(f"f{n}", "A", "B") for n in range(3)], links, failures=["router"],
        demands=[Demand("A", "B", 30)], routers=[Router("a1", "A"), Router("a2", "A")],
        bundles=[bundle] if bundle else [],
    )  # fmt: skip


@pytest.mark.parametrize(
    ("bundle", "normal", "worst"),
    [
        (None, 0.3, 0.6),
        (Bundle("lag", ("l0", "l1"), min_links=2), 0.3, 0.6),
        (Bundle("pair", ("l0", "l1"), protection=True), 0.5, 3),
    ],
)
def test_a_sites_traffic_moves_to_its_other_router(bundle, normal, worst):
    loads = survmap.traffic(two_sites(bundle), forwarding="te")
    assert (loads.normal_utilization, loads.worst_utilization) == pytest.approx((normal, worst))
    best = survmap.solve(two_sites(bundle), objective="utilization", forwarding="te")
    assert best.lower_bound <= best.cost <= worst * (1 + 1e-9)


def test_the_commands_say_whether_to_tune_or_to_move(run):
    survmap.save(two_sites(), "net.json")
    ecmp = run("traffic", "net.json")
    assert ecmp.exit_code == 1 and "would fit on these same routes" in ecmp.stdout
    assert (
        json.loads(run("traffic", "net.json", "--max-utilization", 0.5, "--json").stdout)["te_fits"] is False
    )
    assert run("traffic", "net.json", "--forwarding", "te").exit_code == 0
    limit = ["--forwarding", "te", "--max-utilization"]
    assert run("solve", "net.json", *limit, 0.6, "-o", "result.json", "--report", "page.html").exit_code == 0
    assert run("verify", "net.json", "result.json").exit_code == 0
    assert run("verify", "net.json", "result.json", "--forwarding", "ecmp").exit_code == 1
    proof = run("solve", "net.json", *limit, 0.5, "-o", "proof.json")
    assert proof.exit_code == 3 and "to be upgraded" in proof.stdout and "survmap repair" in proof.stdout
    assert run("verify", "net.json", "proof.json").exit_code == 3
    bought = [
        json.loads(run("repair", "net.json", *flags, 0.5, "--step-gbps", 10, "--json").stdout)[
            "total_added_gbps"
        ]
        for flags in (limit, limit[2:])
    ]
    assert bought[0] == 20 < bought[1]


def test_a_forged_set_of_links_proves_nothing():
    problem = two_sites()
    proof = survmap.solve(problem, max_utilization=0.5, forwarding="te").certificate
    for links in (("l0",), ("l1", "l2"), ("nothing",)):
        forged = dataclasses.replace(
            proof, overloads=(proof.overloads[0]._replace(links=links, routers=(), severed=()),)
        )
        assert not survmap.check_certificate(problem, forged, max_utilization=0.7, forwarding="te")


def test_past_the_practical_size_the_weaker_bound_is_stated(monkeypatch):
    monkeypatch.setattr("survmap.core.traffic.ideal.MOST_TE_SIZE", 10)
    problem = survmap.generate("nsfnet", demands="gravity")
    result = survmap.solve(problem, objective="utilization")
    assert "too large" in result.note
    assert result.lower_bound == pytest.approx(survmap.traffic(problem, result).normal_utilization)
    with pytest.raises(survmap.SurvmapError, match="--forwarding ecmp"):
        survmap.solve(problem, objective="utilization", forwarding="te")
    with pytest.raises(survmap.SurvmapError, match="ecmp or te"):
        survmap.traffic(problem, result, forwarding="mpls")
