"""Slots, proofs about wavelengths, and the objective channels."""

import dataclasses
import json
from pathlib import Path

import pyomo.environ as pyo
import pytest
from oracle import pairs

import survmap
from survmap import Fiber, Link, MappingProblem, Node, solve


def star(channels, slots=None):
    """Three links through one hub share fibers pairwise: a load of two links that needs room for three."""
    fibers = [Fiber(leaf, "H", leaf, channels=channels) for leaf in "ABC"]
    links = [Link(a + b, a, b, slots=slots) for a, b in pairs("AB BC CA")]
    return MappingProblem([Node(name) for name in "HABC"], fibers, links)


def triangle(*slots):
    problem = MappingProblem.from_edges(pairs("AB BC CA"), pairs("AB BC CA"))
    return problem.replace(
        fibers=[dataclasses.replace(fiber, channels=8) for fiber in problem.fibers],
        links=[dataclasses.replace(k, slots=n) for k, n in zip(problem.links, slots, strict=True)],
    )


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("slots", [1, 3])
def test_routes_that_fit_but_cannot_be_numbered_get_a_proof(method, slots):
    problem = star(3 * slots - 1, slots)
    assert solve(problem, method, allow_unavoidable=True).survivable
    proof = solve(problem, method, allow_unavoidable=True, wavelengths=True).certificate
    assert proof.wavelengths and survmap.check_certificate(problem, proof, allow_unavoidable=True)
    assert not survmap.check_certificate(star(3 * slots, slots), proof, allow_unavoidable=True)
    assert not survmap.check_certificate(
        problem, dataclasses.replace(proof, wavelengths=False), allow_unavoidable=True
    )


def test_the_command_checks_a_stored_proof_about_wavelengths(run):
    survmap.save(star(2), "star.json")
    solved = run("solve", "star.json", "--allow-unavoidable", "--wavelengths", "-o", "proof.json")
    assert solved.exit_code == 3 and "survmap repair" not in solved.stdout
    checked = run("verify", "star.json", "proof.json")
    assert checked.exit_code == 3 and "wavelength" in checked.stdout.splitlines()[0]


@pytest.mark.parametrize(("wavelengths", "fewest"), [(False, 4), (True, 6)])
def test_the_fewest_channels(wavelengths, fewest):
    result = solve(star(9, 2), "exact", objective="channels", allow_unavoidable=True, wavelengths=wavelengths)
    assert (result.cost, result.lower_bound) == (fewest, fewest)


@pytest.mark.parametrize("slots", [1, 3])
def test_one_lightpath_moves_where_todays_routes_fit_but_cannot_be_numbered(slots):
    hub = star(2 * slots, slots)
    rim = [Fiber(a + b, a, b, channels=2 * slots) for a, b in pairs("AB BC CA")]
    by_hub = [dataclasses.replace(k, route=(k.source, k.target)) for k in hub.links]
    by_rim = [Link(f"rim {f.id}", f.source, f.target, route=(f.id,), slots=slots) for f in rim]
    problem = hub.replace(fibers=[*hub.fibers, *rim], links=[*by_hub, *by_rim])
    assert solve(problem, "exact", objective="changes").cost == 0
    result = solve(problem, "exact", objective="changes", wavelengths=True)
    assert (result.cost, result.lower_bound) == (1, 1)


def test_the_open_model_has_the_channel_numbers():
    model = survmap.build_model(star(3), allow_unavoidable=True, wavelengths=True)
    model.pyomo.second = pyo.Constraint(expr=model.pyomo.first_channel["CA", 2] == 1)
    numbers = model.solve().mapping.wavelengths
    assert numbers["CA"] == 2 and sorted(numbers.values()) == [1, 2, 3]


def test_a_link_that_is_wider_than_every_fiber_is_named():
    proof = solve(triangle(1, 9, 1)).certificate
    assert proof.links == ("l1",) and proof.reason.startswith("Link l1 (B–C) takes 9 channels")


@pytest.mark.parametrize("slots", [0, -1, 1.5, "wide"])
def test_slots_that_cannot_be_read_are_an_error_that_names_the_link(run, slots):
    stored = triangle(1, 2, 1).to_dict()
    stored["links"][1]["slots"] = slots
    Path("net.json").write_text(json.dumps(stored))
    failed = run("solve", "net.json")
    assert failed.exit_code == 2 and "l1" in failed.stderr and "slots" in failed.stderr


def test_an_older_file_that_used_the_key_for_something_else_still_opens(tmp_path):
    stored = {**triangle(1, 2, 1).to_dict(), "version": 4}
    stored["links"][1]["slots"] = "rack 4"
    (tmp_path / "net.json").write_text(json.dumps(stored))
    assert len(survmap.load_problem(tmp_path / "net.json").links) == 3


def test_slots_are_read_from_a_table(run):
    Path("fibers.csv").write_text("from,to,channels\nA,B,8\nB,C,8\nC,A,8\n")
    Path("links.csv").write_text("from,to,slots\nA,B,4\nB,C,\nC,A,6\n")
    assert [link.slots for link in survmap.load_layers("fibers.csv", "links.csv").links] == [4, None, 6]


@pytest.mark.parametrize(("slots", "ghz"), [((1, 2, 1), [50, 100, 50]), ((4, 6, 8), [50, 75, 100])])
def test_gnpy_is_asked_for_each_links_width(tmp_path, slots, ghz):
    problem = triangle(*slots)
    survmap.export_gnpy(problem, solve(problem), tmp_path / "requests.json")
    requests = json.loads((tmp_path / "requests.json").read_text())["path-request"]
    assert [each["path-constraints"]["te-bandwidth"]["spacing"] / 1e9 for each in requests] == ghz


def test_a_new_link_is_as_wide_as_the_narrowest_of_today():
    problem = triangle(3, 4, 1)
    found = survmap.repair(problem.replace(links=problem.links[:2]))
    assert found.status == "survivable" and [link.slots for link in found.added] == [3]
