"""Version 3 of the problem file."""

import copy
import json

import pytest
from oracle import tiny_backbone

import survmap
from survmap import MappingProblem, SurvmapError

BACKBONE = {
    "format": "survmap-problem",
    "version": 3,
    "failures": ["span"],
    "caveats": ["Two tunnels are not modelled."],
    "nodes": [{"id": "A"}, {"id": "B"}],
    "fibers": [{"id": "f1", "source": "A", "target": "B"}, {"id": "f2", "source": "A", "target": "B"}],
    "links": [
        {"id": "inside", "source": "a1", "target": "a2"},
        {"id": "rented", "source": "a1", "target": "B", "metric": 1, "return_metric": 2, "leased": True},
        {"id": "m1", "source": "a2", "target": "B", "route": ["f1"]},
        {"id": "m2", "source": "B", "target": "a2", "route": ["f2"]},
    ],
    "srlgs": [{"id": "card", "fibers": [], "nodes": [], "links": ["m1"], "routers": ["a1"]}],
    "routers": [{"id": "a1", "node": "A", "unavailability": 0.001}, {"id": "a2", "node": "A"}],
    "bundles": [{"id": "ae1", "links": ["m1", "m2"], "protection": True}],
}


def changed(key, position, **values):
    content = copy.deepcopy(BACKBONE)
    content[key][position].update(values)
    return content


def test_it_is_stored_whole():
    problem = MappingProblem.from_dict(BACKBONE)
    assert problem.to_dict() == BACKBONE and problem.routers == ("a1", "a2", "B")
    assert problem.replace(failures=["span"]) == problem != problem.replace(bundles=[])
    for problem in map(tiny_backbone, range(30)):
        assert MappingProblem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (changed("routers", 1, node="Z"), r"routers\[1\] \('a2'\): unknown node 'Z'"),
        (changed("routers", 1, node=None), r'routers\[1\]: "node" is missing'),
        (changed("routers", 1, id="B"), r"\('B'\): it stands at 'A', and has the id of another node"),
        (changed("routers", 1, id="a1"), "repeated id"),
        (changed("links", 1, route=["f1"]), r"\('rented'\): a leased link .* has no route"),
        (changed("links", 1, leased="yes"), r"\('rented'\): leased must be true or false"),
        (changed("links", 0, route=["f1", "f2"]), r"\('inside'\): route is not a loop-free path"),
        (changed("links", 3, target="a1"), r"\('ae1'\): links 'm1' and 'm2' have different ends"),
        (changed("links", 3, return_metric=5), r"\('ae1'\): links 'm1' and 'm2' have different metrics"),
        (changed("bundles", 0, min_links=3), r"\('ae1'\): min_links must be between 1 and 2"),
        (changed("bundles", 0, links=["m1", "m1"]), "already in bundle"),
        (changed("bundles", 0, links=["m1", "m9"]), "unknown link 'm9'"),
        (changed("srlgs", 0, links=["f1"]), r"\('card'\): unknown link 'f1'"),
        (changed("srlgs", 0, routers=["A"]), r"\('card'\): unknown router 'A'"),
    ],
)
def test_an_error_names_the_part(content, words):
    with pytest.raises(SurvmapError, match=words):
        MappingProblem.from_dict(content)


def test_an_older_file_that_used_the_new_keys_for_something_else_still_opens(spur):
    content = spur.to_dict() | {"routers": ["A", "B"], "bundles": 4, "srlgs": [{"id": "s", "links": ["f1"]}]}
    content["links"][0]["leased"] = "until 2030"
    problem = MappingProblem.from_dict(content)
    assert problem.links == spur.links and len(problem.caveats) == 3
    assert survmap.solve(problem, allow_unavoidable=True).survivable
    with pytest.raises(SurvmapError, match="unknown link 'f1'"):
        survmap.solve(problem, failures=["span"])


def test_every_verdict_repeats_the_caveats(run, write):
    content = changed("nodes", 1, unavailability=0.01) | {
        "demands": [{"source": "A", "target": "B", "gbps": 1}]
    }
    content["links"] = [{**link, "capacity_gbps": 10} for link in content["links"]]
    content["fibers"] = [{**fiber, "length_km": 50} for fiber in content["fibers"]]
    write("net.json", json.dumps(content))
    on_routes = [
        *BACKBONE["caveats"],
        "A protected link loses both its routes at once: ae1 to fiber f1 (A–B). "
        "Route them apart, or if that holds give --accept shared-protection.",
    ]
    for command in ("solve", "verify", "repair", "traffic", "availability"):
        assert "Caveat: Two tunnels are not modelled." in run(command, "net.json").stdout, command
        expected = on_routes if command == "solve" else BACKBONE["caveats"]  # Today the two run apart.
        assert json.loads(run(command, "net.json", "--json").stdout)["caveats"] == expected, command
    run("solve", "net.json", "-o", "result.json")
    assert list(survmap.load_result("result.json").caveats) == on_routes
