"""Domains from tables and project files, and in the exports."""

import csv
import json

import pytest

import survmap
from survmap import Domain, SurvmapError

FIBERS = "id,from,to,km\nab,A,B,1\nbc,B,C,1\ncd,C,D,1\nda,D,A,9\nac,A,C,1\n"
ENDS = ["A,B", "B,C", "C,A", "C,D", "D,A"]


@pytest.fixture
def load(tmp_path):
    def load(heading, cells, routers=None):
        rows = "".join(f"l{n},{ENDS[n]},{cell}\n" for n, cell in enumerate(cells))
        (tmp_path / "fibers.csv").write_text(FIBERS)
        (tmp_path / "links.csv").write_text(f"id,from,to,{heading}\n{rows}")
        (tmp_path / "routers.csv").write_text(routers or "")
        aliases = tmp_path / "routers.csv" if routers else None
        return survmap.load_layers(tmp_path / "fibers.csv", tmp_path / "links.csv", aliases=aliases)

    return load


def test_a_column_names_domains_and_a_router_its_exits(load):
    routers = "router,site,exit\nA,A,metro\nB,B,\nC,C,Metro\nD,D,\n"
    problem = load("domain", ["core", "core", "core; metro", "metro", "metro"], routers)
    assert problem.domains == (
        Domain("all"),
        Domain("core", ("l0", "l1", "l2")),
        Domain("metro", ("l2", "l3", "l4"), ("A", "C")),
    )


@pytest.mark.parametrize(
    ("heading", "backbone", "other", "name"),
    [("OSPF area", "0.0.0.0", "0.0.0.1", "area 1"), ("IS-IS level", "L2", "L1", "level 1 at C")],
)
def test_an_area_has_to_reach_the_backbone(load, heading, backbone, other, name):
    problem = load(heading, [backbone] * 3 + [other] * 2)
    assert problem.domains[1:] == (
        Domain("backbone", ("l0", "l1", "l2")),
        Domain(name, ("l3", "l4"), ("C", "A")),
    )
    assert "summarised" in problem.caveats[0]


def test_an_area_that_cannot_be_checked_is_a_caveat(load):
    caveats = " ".join(load("OSPF area", ["0", "", "", "7", ""]).caveats)
    assert "a link with no area" in caveats and "area 7 has no backbone router" in caveats


def test_a_bare_area_is_not_guessed(load):
    problem = load("Area", ["North"] * 3 + ["South"] * 2)
    assert not problem.domains and "Area" in problem.caveats[0]


def test_the_planned_routes_of_a_protected_circuit_are_diverse(load):
    problem = load("protection", ["1+1", "", "", "", ""])
    result, (work, spare) = survmap.solve(problem, objective="km"), problem.bundles[0].links
    assert result.survivable and not set(result.mapping[work]) & set(result.mapping[spare])
    together = {**result.mapping, work: ["ab"], spare: ["ab"]}
    assert "loses both its routes at once: l0 to fiber ab" in survmap.verify(problem, together).caveats[-1]


def test_a_project_declares_domains(load, tmp_path):
    load("domain", ["core"] * 3 + ["", ""])
    tables = '[[fibers]]\nfile = "fibers.csv"\n[[links]]\nfile = "links.csv"\n[[domains]]\n'
    project = tmp_path / "survmap.toml"
    project.write_text(tables + 'id = "core"\nfailures = ["double"]\n')
    assert survmap.load_problem(project).domains[1] == Domain("core", ("l0", "l1", "l2"), None, ("double",))
    project.write_text(tables + 'id = "edge"\nlinks = ["l9"]\n')
    with pytest.raises(SurvmapError, match=r"domain 'edge'.*l9"):
        survmap.load_problem(project)


def test_the_exports_name_each_links_domains(load, tmp_path):
    problem = load("domain", ["core", "core", "core; metro", "metro", "metro"])
    result = survmap.solve(problem)
    survmap.export_csv(problem, result, tmp_path / "routes.csv")
    with (tmp_path / "routes.csv").open(encoding="utf-8-sig") as rows:
        assert "metro" in list(csv.DictReader(rows))[2]["domain"]
    assert survmap.load_layers(tmp_path / "fibers.csv", tmp_path / "routes.csv").domains == problem.domains
    placed = problem.replace(nodes=[survmap.Node(node.id, n, n % 2) for n, node in enumerate(problem.nodes)])
    survmap.export_geojson(placed, result, tmp_path / "map.geojson")
    features = json.loads((tmp_path / "map.geojson").read_text())["features"]
    assert [f["properties"]["domains"] for f in features if f["properties"]["id"] == "l2"] == ["core; metro"]


@pytest.mark.parametrize("both", ["3", '"1,2"', "both", "L1/L2", "level-1-2"])
def test_a_link_may_have_both_levels(load, both):
    problem = load("IS-IS level", ["2", "2", both, "1", "1"])
    assert problem.domains[1:] == (
        Domain("backbone", ("l0", "l1", "l2")),
        Domain("level 1 at C", ("l2", "l3", "l4"), ("C", "A")),
    )


def test_a_link_has_only_the_levels_of_both_its_ends(write):
    rows = "from,to,IS-IS level\nA,B,2\nB,A,3\nB,C,3\nC,B,1\n"
    problem = survmap.load_layers(write("f.csv", FIBERS), write("l.csv", rows))
    assert problem.domains[1:] == (Domain("backbone", ("l0",)), Domain("level 1 at B", ("l1",), ("B",)))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("IS-IS level", "L2"), ("IS-IS level", "1"), ("IS-IS level", "3"), ("OSPF area", "5")],
)
def test_a_flat_network_has_no_caveat(load, heading, cell):
    assert not survmap.solve(load(heading, [cell] * 5)).caveats
