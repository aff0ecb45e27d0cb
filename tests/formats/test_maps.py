"""Maps on the way in and out."""

import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio.raw
import pyproj
import pytest
import shapely

import survmap
from survmap import SurvmapError, load_layers

EXAMPLES = Path(__file__).parent.parent.parent / "examples"
SITES = {"Ash": (8.1, 50.1), "Elm": (8.6, 50.5)}
COURSE = ((8.1, 50.1), (8.2, 50.4), (8.6, 50.5))


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def kml():
    points = "".join(
        f"<Placemark><name>{name}</name><Point><coordinates>{x}, {y},0</coordinates></Point></Placemark>"
        for name, (x, y) in SITES.items()
    )
    line = f"<LineString><coordinates>{' '.join(f'{x},{y}' for x, y in COURSE)}</coordinates></LineString>"
    return (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{points}<Placemark><description><![CDATA['
        f"<table><tr><td>Duct</td><td>D1</td></tr></table>]]></description>{line}</Placemark>"
        f"<Folder><name>Planned 2030</name><Placemark>{line}</Placemark></Folder></Document></kml>"
    )


def written(form, path):
    nodes = [
        {"id": n, "name": name, "location": {"type": "Point", "coordinates": SITES[name]}}
        for n, name in enumerate(SITES)
    ]
    span = {
        "id": "s",
        "start": 0,
        "end": 1,
        "duct": "D1",
        "route": {"type": "LineString", "coordinates": COURSE[::-1]},
    }
    metres = pyproj.Transformer.from_crs(4326, 25832, always_xy=True)
    points = [feature("Point", position, name=name) for name, position in SITES.items()]
    texts = {
        "ofds.json": json.dumps({"networks": [{"nodes": nodes, "spans": [span]}]}),
        "ofds.geojson": collection(feature("LineString", COURSE, start=nodes[0], end=nodes[1], duct="D1")),
        "named.geojson": collection(
            feature("MultiLineString", [COURSE[:2], COURSE[:0:-1]], A="Ash", Z="Elm", duct="D1"), *points
        ),
        "bare.geojson": collection(feature("LineString", COURSE, duct="D1"), *points),
        "metres.geojson": collection(
            feature("LineString", list(metres.itransform(COURSE)), source="Ash", target="Elm", duct="D1"),
            crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}},
        ),
        "plant.kml": kml(),
    }
    if form in texts:
        path.write_text(texts[form])
    elif form == "plant.kmz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", kml())
    elif form == "ofds.xlsx":
        book = openpyxl.Workbook()
        sheets = {
            "nodes": [
                ["nodes/0/id", "nodes/0/name", "nodes/0/location/coordinates"],
                [0, "Ash", "8.1;50.1"],
                [1, "Elm", "8.6;50.5"],
            ],
            "spans": [[f"spans/0/{key}" for key in span], ["s", 0, 1, "D1", shapely.LineString(COURSE).wkt]],
        }
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path)
    else:
        line = shapely.to_wkb([shapely.LineString(list(metres.itransform(COURSE)))])
        columns = [np.array([value], object) for value in ("Ash", "Elm", "D1")]
        pyogrio.raw.write(
            str(path), line, columns, ["from", "to", "duct"], crs="EPSG:25832", geometry_type="LineString"
        )
    return path


FORMS = "ofds.json ofds.geojson ofds.xlsx named.geojson bare.geojson metres.geojson"
FORMS += " plant.kml plant.kmz p.shp p.gpkg"


@pytest.mark.parametrize("form", FORMS.split())
def test_every_form_gives_the_same_fiber(form, tmp_path):
    problem = load_layers(written(form, tmp_path / form))
    (fiber,) = problem.fibers
    assert (fiber.source, fiber.target, fiber.length_km) == ("Ash", "Elm", pytest.approx(64.6, abs=0.1))
    assert np.allclose(fiber.geometry, COURSE) and problem.srlgs == (survmap.Srlg("D1", (fiber.id,)),)
    assert np.allclose([(node.lon, node.lat) for node in problem.nodes], list(SITES.values()))
    assert survmap.MappingProblem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem


@pytest.mark.parametrize(
    ("point", "cause"), [((435000, 5550000), "metres"), ((37.7, -122.4), "longitude must come first")]
)
def test_coordinates_that_cannot_be_degrees(point, cause, write):
    with pytest.raises(SurvmapError, match=f"feature 1: .*{cause}"):
        load_layers(write("p.geojson", collection(feature("LineString", [point, point]))))


def test_a_length_in_metres_is_known_by_the_drawing(write):
    problem = load_layers(write("p.geojson", collection(feature("LineString", COURSE, fibreLength=70000))))
    assert problem.fibers[0].length_km == 70 and "read as metres" in str(problem.account)


def test_a_bare_drawing(write):
    features = [
        feature("LineString", [(0, 0), (0.2, 0), (0.4, 0)], name="main", km=80, srlg="road"),
        feature("LineString", [(0.1, 0.0003), (0.1, 0.1)], name="tee"),
        feature("LineString", [(0.4002, 0), (0.5, 0)], name="onward"),
        feature("LineString", [(0.25, -0.1), (0.25, 0.1)], name="crossing"),
        *(
            feature("Point", (x, 0.0002), name=name)
            for x, name in ((0, "West"), (0.3, "Mid"), (0.35, "MH 12"))
        ),
        feature("Point", (0.2, 0.01), name="Aside"),
    ]
    problem = load_layers(path := write("p.geojson", collection(*features)))
    ends = {fiber.id: (fiber.source, fiber.target) for fiber in problem.fibers}
    assert [ends[f"main ({n})"] for n in (1, 2, 3)] == [("West", "J2"), ("J2", "Mid"), ("Mid", "J4")]
    assert (ends["tee"][0], ends["onward"][0], len(ends)) == ("J2", "J4", 6)
    assert [fiber.length_km for fiber in problem.fibers[:3]] == [20, 40, 20] and len(
        problem.srlgs[0].fibers
    ) == 3
    assert problem.fibers[1].geometry == ((0.1, 0), (0.2, 0), (0.3, 0))
    for words in (
        "at 1 place, and to another's middle at 1",
        "4 ends dangling",
        "in 2 parts",
        "line: 'Aside'",
        "'MH 12'",
    ):
        assert words in str(problem.account)
    assert "in 4 parts" in str(load_layers(path, snap=10).account)


def test_a_trench_makes_a_safe_graph_infeasible():
    files = EXAMPLES / "valley.geojson", EXAMPLES / "valley-links.csv"
    assert survmap.solve(load_layers(*files, trenches=0)).survivable
    result = survmap.solve(problem := load_layers(*files))
    assert result.status == "infeasible" and "trench1 (a trench of 3.9 km" in result.certificate.reason
    assert survmap.check_certificate(problem, result.certificate)


def test_the_export_has_everything_and_reads_back(run):
    flags = "--physical", EXAMPLES / "valley.geojson", "--logical", EXAMPLES / "valley-links.csv"
    run("convert", *flags, "-o", "net.json")
    run("solve", "net.json", "--allow-unavoidable", "-o", "result.json")
    assert run("export", "net.json", "result.json", "-o", "out.geojson").exit_code == 0
    features = json.loads(Path("out.geojson").read_text())["features"]
    kinds = [entry["properties"]["survmap"] for entry in features]
    assert [kinds.count(kind) for kind in ("node", "fiber", "route", "srlg")] == [5, 5, 4, 1]
    again, problem = load_layers("out.geojson", trenches=0), survmap.load_problem("net.json")
    assert again.fibers == problem.fibers and again.srlgs[0].fibers == problem.srlgs[0].fibers


def test_an_exported_line_is_cut_at_the_antimeridian(write, tmp_path):
    problem = load_layers(write("p.geojson", collection(feature("LineString", [(179, 0), (-179, 2)]))))
    survmap.export_geojson(problem, None, tmp_path / "out.geojson")
    lines = json.loads((tmp_path / "out.geojson").read_text())["features"][2]["geometry"]["coordinates"]
    assert lines == [[[179, 0], [180, 1]], [[-180, 1], [-179, 2]]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<kml>" * 200 + "</kml>" * 200, "nested too deeply"),
        ('<!DOCTYPE k [<!ENTITY a "b">]><kml/>', "entities"),
        (" " * 9999, "too large"),
    ],
    ids=range(3),
)
def test_an_archive_has_the_limits_of_any_file(content, message, tmp_path, monkeypatch):
    monkeypatch.setattr("survmap.formats.files.MOST_BYTES", 5000)
    with zipfile.ZipFile(tmp_path / "p.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", content)
    with pytest.raises(SurvmapError, match=message):
        load_layers(tmp_path / "p.kmz")


def test_an_ofds_span_that_names_its_ends_needs_no_line_beside_one_that_names_none(write):
    def line(*points):
        return {"type": "LineString", "coordinates": points}

    nodes = [{"id": name, "name": name} for name in "ABCD"]
    for node, point in zip(nodes, [(0, 0), (1, 0)], strict=False):
        node["location"] = {"type": "Point", "coordinates": point}
    spans = [
        {"id": "drawn", "route": line((0, 0), (1, 0))},
        {"id": "both", "start": "C", "end": "B", "route": line((1, 0), (1, 1))},
        {"id": "CD", "start": "C", "end": "D"},
        {"id": "DA", "start": "D", "end": "A"},
    ]
    plant = survmap.load_layers(
        write("ofds.json", json.dumps({"networks": [{"nodes": nodes, "spans": spans}]}))
    )
    ends = {fiber.id: {fiber.source, fiber.target} for fiber in plant.fibers}
    assert ends == {"drawn": {*"AB"}, "both": {*"BC"}, "CD": {*"CD"}, "DA": {*"AD"}} and not plant.caveats
