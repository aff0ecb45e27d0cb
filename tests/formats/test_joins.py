"""Files that only make sense together: ducts, directions, maps, and routes from another system."""

import json
from pathlib import Path

import pytest

import survmap
from survmap import load_layers

FIBERS = "id,from,to,km\nF1,A,B,9\nF2,B,C,9\nF3,C,D,9\nF4,D,A,9\nF5,A,C,9\n"


def groups(problem):
    return {srlg.id: " ".join(srlg.fibers) for srlg in problem.srlgs}


@pytest.mark.parametrize(
    ("table", "read"),
    [
        ("duct,fiber\nM4 J6,F1\nM4 J6,F5\nM4 J12,F3\n", {"M4 J6": "F1 F5", "M4 J12": "F3"}),
        ("fiber,duct\nF1,M4 J6\nF1,M4 J12\nF2,M4\n", {"M4 J6": "F1", "M4 J12": "F1", "M4": "F2"}),
        ("fiber,duct\nF1,D1 D2\nF2,D2 D3\n", {"D1": "F1", "D2": "F1 F2", "D3": "F2"}),
        ("duct,fiber\nD1 D2,F1\nD1,F2\nD2,F3\n", {"D1": "F1 F2", "D2": "F1 F3"}),
    ],
)
def test_with_one_member_a_row_a_name_is_no_list(table, read, write):
    assert groups(load_layers(write("f.csv", FIBERS), srlgs=write("ducts.csv", table))) == read


def test_a_note_on_groups_names_the_file_that_has_them(write):
    problem = load_layers(
        write("f.csv", FIBERS), srlgs=write("ducts.csv", "fiber,duct\nF1,D1 D2\nF2,D2 D3\n")
    )
    (note,) = (note for note in problem.account.notes if "read as lists" in note)
    assert "ducts.csv: " in note


def test_down_takes_a_group_as_it_is_written(run):
    Path("f.csv").write_text("id,from,to,Way\nF1,A,B,7\nF2,B,C,7\nF3,C,A,F1\n")
    flags = "convert", "--physical", "f.csv", "--column", "duct=Way", "--down"
    for name in ("7", "Way 7", "duct:7"):
        assert json.loads(run(*flags, name).stdout)["down"]["fibers"] == ["F1", "F2"]
    assert "write fiber:F1 or srlg:Way F1" in run(*flags, "F1").stderr


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("km,duct", ["80,North", "120,South", "121,South", "81,North"]),
        ("km", ["80", "120", "121", "81"]),
        ("near,far", ["p1,p2", "p2,p1", "p1,p2", "p2,p1"]),
        ("near,far", ["p1,p1", "p2,p2", "p2,p2", "p1,p1"]),
    ],
)
def test_opposite_rows_pair_by_what_they_share(heading, cells, write):
    rows = [
        f"{n},{ends},{own}"
        for n, (ends, own) in enumerate(zip(["A,B", "A,B", "B,A", "B,A"], cells, strict=True))
    ]
    problem = load_layers(
        write("f.csv", "\n".join([f"id,from,to,{heading.replace(',far', ' port,far port')}", *rows]))
    )
    assert {(name, fiber) for _, name, fiber in problem.account.other_names} == {("3", "0"), ("2", "1")}


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


PLACES = {"A": [8, 50], "B": [9, 50], "C": [9, 51]}
POINTS = [feature("Point", position, name=name) for name, position in PLACES.items()]


def line(sites, **properties):
    return feature("LineString", [PLACES[site] for site in sites], name=sites, **properties)


def ends(problem):
    return sorted("".join(sorted((fiber.source, fiber.target))) for fiber in problem.fibers)


def test_points_in_one_file_join_lines_in_another(write):
    lines = write("lines.geojson", collection(line("ABC"), line("CA")))
    points = write("points.geojson", collection(*POINTS, feature("Point", [8.5, 50], name="Manhole 3")))
    table = write("sites.csv", "site,lon,lat\nA,8,50\nB,9,50\nC,9,51\n")
    for plant, sites in (([lines, points], None), ([points, lines], None), (lines, points), (lines, table)):
        problem = load_layers(plant, sites=sites)
        assert ends(problem) == ["AB", "AC", "BC"] and len(problem.nodes) == 3 and not problem.caveats


def test_a_map_of_sites_places_the_ends_of_a_table(write):
    problem = load_layers(
        write("f.csv", "from,to\nA,B\nB,C\n"), sites=write("p.geojson", collection(*POINTS))
    )
    assert [[node.lon, node.lat] for node in problem.nodes] == list(PLACES.values()) and not problem.caveats


def test_two_points_of_one_name_do_not_join_two_files(write):
    twins = [feature("Point", PLACES[site], name="Untitled") for site in "BC"]
    files = [
        write("1.geojson", collection(line("AB"), *twins[:1])),
        write("2.geojson", collection(line("BC"), *twins)),
    ]
    assert all(fiber.source != fiber.target for fiber in load_layers(files).fibers)
    assert len(load_layers(files).fibers) == 2


def test_a_description_is_read_in_geojson_as_in_kml(write):
    shared = {"description": "<b>SRLG:</b> duct-7<br>Owner: Acme"}
    path = write("map.geojson", collection(*POINTS, line("AB", **shared), line("BC", **shared), line("CA")))
    problem = load_layers(path)
    assert groups(problem) == {"duct-7": "AB BC"} and "'Owner'" in problem.caveats[0]
    # A project file that lists the description alone still opens, and what it leaves out is a caveat.
    project = '[[fibers]]\nfile = "map.geojson"\ncolumns = { name = "name", description = "remark" }\n'
    assert "'SRLG' ('duct-7')" in " ".join(survmap.load_problem(write("p.toml", project)).caveats)
    assert not survmap.load_problem(write("p.toml", project.replace("remark", "ignore"))).caveats


CIRCUITS = "Circuit,A,Z,route\nC1,A,B,\nC2,B,C,\nC3,C,D,F3\n"


@pytest.mark.parametrize(
    "table",
    [
        "Circuit,Seq,Section\nC2,2,F5\nC1,1,F1\nC2,1,F1\nC3,1,F3\n",
        "Section,Circuit\nF5,c2\nF1,C1\nF1,c2\nF3,C3\n",
        "id,route\nC1,F1\nC2,C > A > B\nC3,F3\n",
        "Circuit,Hop,From,To\nC1,1,A,B\nC2,2,A,C\nC2,1,B,A\nC3,1,C,D\n",
    ],
)
def test_routes_come_from_another_system_by_id(table, write):
    problem = load_layers(write("f.csv", FIBERS), write("l.csv", CIRCUITS), link_routes=write("r.csv", table))
    assert [link.route for link in problem.links] == [("F1",), ("F1", "F5"), ("F3",)] and not problem.caveats


def test_what_the_two_systems_disagree_on_is_a_caveat(write):
    table = write("r.csv", "id,route\nC1,F1\nC9,F2\nC3,F5;F4\n")
    problem = load_layers(write("f.csv", FIBERS), write("l.csv", CIRCUITS), link_routes=table)
    stranger, other, missing = problem.caveats
    assert (
        "left out: C9" in stranger
        and "of C3 replaces one that differs" in other
        and "no route for C2" in missing
    )
    assert problem.links[2].route == ("F5", "F4")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("C1,F1\nC1,F3", "line 2: 'C1': its fibers F1, F3 are no one path"),
        ("C1,F9", "line 2.*'F9'"),
        (",F1", "line 2.*id is missing"),
    ],
)
def test_a_fault_in_a_route_names_its_own_file(rows, message, write):
    with pytest.raises(survmap.SurvmapError, match=rf"^[^:]*r\.csv: {message}"):
        load_layers(
            write("f.csv", FIBERS),
            write("l.csv", CIRCUITS),
            link_routes=write("r.csv", f"id,route\n{rows}\nC3,F3"),
        )


def test_a_link_with_no_route_today_is_work_to_do(run):
    Path("f.csv").write_text(FIBERS)
    Path("l.csv").write_text("id,from,to,route\nL1,A,B,F1\nL2,B,C,F2\nL3,C,A,\n")
    ran = run(
        "solve", "--physical", "f.csv", "--logical", "l.csv", "--objective", "changes", "--report", "p.html"
    )
    assert "Route 1 link with no route today:\n  L3 (C–A) on C > A (9.0 km)" in ran.stdout
    assert "To do: route 1 link with no route today." in Path("p.html").read_text("utf-8")
