"""Whatever is added to a clean file, of any format, is named: a column or a sheet in a caveat."""

import json
import random
import re
import string
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely
from test_roles_from_values import KML_FIELDS, kml
from test_values_under_known_headings import ENDS, POINTS, book, demand, drawing, links, ring

from survmap import SurvmapError, load_layers, load_result, solve, verify

FIXTURES = Path(__file__).parent.parent / "fixtures"


def inserted(fixture, after, text):
    def make(name, path):
        content = (FIXTURES / fixture).read_text("utf-8")
        assert after in content
        path.write_text(content.replace(after, after + text.format(name), 1), "utf-8")

    return make


def in_json(content, *keys):
    def make(name, path):
        whole = place = json.loads(content)
        for key in keys:
            place = place[key]
        place[name] = ["a", "b"]
        path.write_text(json.dumps(whole))

    return make


def with_sheet(name, path):
    book(lambda sheet: sheet.parent.create_sheet(name).append(["a", "b"]))(path)


def in_sheet_of_sites(name, path):
    def add(sheet):
        sites = sheet.parent.create_sheet("Sites")
        for row in [["site", "lon", "lat", name], *([site, *at, "a"] for site, at in POINTS.items())]:
            sites.append(row)

    book(add)(path)


def in_ofds_workbook(name, path):
    workbook = openpyxl.Workbook()
    spans = workbook.create_sheet("spans")
    spans.append(["id", "spans/0/id", "spans/0/start", "spans/0/end", f"spans/0/{name}"])
    spans.append(["n", "1", "A", "B", "a"])
    workbook.save(path)


def in_archive(name, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("doc.kml", kml("", "", "", ""))
        archive.writestr(f"{name}.csv", "a")


def in_zipped_shapefile(name, path):
    lines = [shapely.LineString([POINTS[end] for end in ends.split(",")]) for ends in ENDS]
    (folder := path.parent / "plant").mkdir(exist_ok=True)
    fields = [np.array(["a"] * 4, object), np.full(4, 0.001)], [name, "unavailabi"]
    pyogrio.raw.write(
        folder / "f.shp", shapely.to_wkb(lines), *fields, geometry_type="LineString", crs="EPSG:4326"
    )
    assert load_layers(folder).fibers[0].unavailability == 0.001
    with zipfile.ZipFile(path, "w") as archive:
        for part in folder.iterdir():
            archive.write(part, f"plant/{part.name}")


def text(make):
    return lambda name, path: path.write_text(make(name))


OFDS = json.dumps(
    {"networks": [{"nodes": [{"id": "1"}, {"id": "2"}], "spans": [{"id": "s", "start": "1", "end": "2"}]}]}
)
NODE_LINK = json.dumps({"nodes": [{"id": "A"}, {"id": "B"}], "links": [{"source": "A", "target": "B"}]})
GNPY = json.dumps(
    {
        "elements": [
            {"uid": "A", "type": "Roadm"},
            {"uid": "B", "type": "Roadm"},
            {"uid": "f", "type": "Fiber", "params": {"length": 5}},
        ],
        "connections": [{"from_node": "A", "to_node": "f"}, {"from_node": "f", "to_node": "B"}],
    }
)
GML = "graph [ {} node [ id 0 {} ] node [ id 1 ] edge [ source 0 target 1 {} ] ]"
GRAPHML = (
    '<graphml><key id="k" attr.name="{}"/><graph>{}<node id="a">{}</node><node id="b"/>'
    '<edge source="a" target="b">{}</edge></graph></graphml>'
)
DATA = '<data key="k">a</data>'
PYNTM = "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\t{}\nA\tB\ta\n\n{}_TABLE\nname\nA\n"
NET2PLAN = (
    '<network><node id="1" name="A">{}</node><node id="2" name="B"/><layer id="3">'
    '<link id="4" originNodeId="1" destinationNodeId="2">{}</link></layer></network>'
)
ADDITIONS = {
    "csv column": text(lambda name: ring(name, "a")),
    "xlsx column": lambda name, path: book(lambda sheet: (sheet.cell(1, 5, name), sheet.cell(2, 5, "a")))(
        path
    ),
    "xlsx sheet": with_sheet,
    "xlsx column of sites": in_sheet_of_sites,
    "gml graph": text(lambda name: GML.format(f"{name} [ a 1 ]", "", "")),
    "gml node": text(lambda name: GML.format("", f"{name} 1", "")),
    "gml edge": text(lambda name: GML.format("", "", f"{name} 1")),
    "graphml node": text(lambda name: GRAPHML.format(name, "", DATA, "")),
    "graphml edge": text(lambda name: GRAPHML.format(name, "", "", DATA)),
    "node-link table": in_json(NODE_LINK),
    "node-link node": in_json(NODE_LINK, "nodes", 0),
    "node-link edge": in_json(NODE_LINK, "links", 0),
    "geojson table": in_json(drawing({})),
    "geojson point": in_json(drawing({}), "features", 0, "properties"),
    "geojson line": in_json(drawing({}), "features", -1, "properties"),
    "ofds table": in_json(OFDS, "networks", 0),
    "ofds node": in_json(OFDS, "networks", 0, "nodes", 0),
    "ofds span": in_json(OFDS, "networks", 0, "spans", 0),
    "ofds workbook": in_ofds_workbook,
    "gnpy roadm": in_json(GNPY, "elements", 0),
    "gnpy fiber": in_json(GNPY, "elements", 2),
    "sndlib xml": inserted("sndlib.xml", "</target>", "<{0}>a</{0}>"),
    "sndlib section": inserted("sndlib.txt", "\n)\n", "{} (\n a\n)\n"),
    "pyntm column": text(lambda name: PYNTM.format(name, "NODES")),
    "pyntm table": text(lambda name: PYNTM.format("name", name)),
    "net2plan node": text(lambda name: NET2PLAN.format(f'<attribute key="{name}" value="a"/>', "")),
    "net2plan link": text(lambda name: NET2PLAN.format("", f'<attribute key="{name}" value="a"/>')),
    "kmz file": in_archive,
    "shapefile field": in_zipped_shapefile,
    **{
        f"kml field {number}": text(lambda name, form=form: kml(form.format(name, "a"), "", "", ""))
        for number, form in enumerate(KML_FIELDS)
    },
}
NO_COLUMNS = {
    "gml graph",
    "sndlib section",
    "kmz file",
    *(kind for kind in ADDITIONS if kind.endswith("table")),
}


def unknown_names(seed):
    rng = random.Random(seed)
    return ["q" + "".join(rng.choices(string.ascii_letters, k=rng.randint(4, 8))) for _ in range(3)]


@pytest.mark.parametrize("kind", ADDITIONS)
def test_what_is_added_to_a_plant_is_named(kind, tmp_path):
    for name in unknown_names(kind):
        ADDITIONS[kind](name, tmp_path / "plant.dat")
        problem = load_layers(tmp_path / "plant.dat")
        assert name in str(problem.account if kind in NO_COLUMNS else problem.caveats)
        if kind not in NO_COLUMNS:
            assert not any(
                name in caveat
                for caveat in load_layers(tmp_path / "plant.dat", column=f"ignore={name}").caveats
            )


@pytest.mark.parametrize("layer", ["physical", "logical", "demands", "srlgs", "aliases"])
def test_a_column_added_to_any_file_is_on_the_verdict_the_result_and_the_page(layer, write, run, tmp_path):
    for name in unknown_names(layer):
        texts = {
            "physical": ring(name, "a"),
            "logical": links(name, "a"),
            "demands": demand(f"gbps,{name}", "1,a"),
            "srlgs": f"srlg,fiber,{name}\nD1,F1,a\n",
            "aliases": f"router,site,{name}\nAsh,Ash,a\n",
        }
        files = {"physical": ring(""), "logical": links(""), layer: texts[layer]}
        flags = [word for key, text in files.items() for word in (f"--{key}", write(key, text))]
        result, page = tmp_path / "result.json", tmp_path / "page.html"
        solved = run("solve", *flags, "-o", result, "--report", page)
        assert solved.exit_code == 0 and re.search(f"Caveat: In {layer}, .*{name}", solved.stdout)
        assert name in str(load_result(result).caveats)
        assert re.search(f'class="caveat">[^<]*{name}', page.read_text("utf-8"))
        assert run("solve", *flags, "--strict").exit_code == 2
        assert run("solve", *flags, "--strict", "--column", f"ignore={name}").exit_code == 0


def test_a_column_that_one_layer_uses_is_no_caveat_where_one_file_gives_both(write):
    path = write("both.csv", ring("km,metric", "5,10"))
    assert not load_layers(path, path).caveats
    assert "'metric'" in load_layers(path).caveats[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to,status\nAsh,Bay,Awaiting delivery\n", "'Awaiting delivery' is taken to be in service"),
        ("from,to,bandwidth\nAsh,Bay,100000\n", "100,000 looks like Mbit/s"),
        (
            "circuit,from,to\nC1,Ash,Bay\nC1,Ash,Bay\nC2,Bay,Cove\nC3,Cove,Ash\n",
            "'C1' stands on several",
        ),
        ("from,to\nAsh,Bay\nBay,Ash\nBay,Cove\nCove,Bay\nCove,Ash\n", "one way only"),
    ],
)
def test_a_doubt_that_is_no_column_is_a_caveat_too(text, words, write):
    plant = write("plant.csv", "from,to\nAsh,Bay\nBay,Cove\nCove,Ash\n")
    (caveat,) = load_layers(plant, write("links.csv", text)).caveats
    assert words in caveat


def test_a_verdict_on_shared_risks_says_when_there_were_none(write):
    problem = load_layers(write("plant.csv", ring("")), write("links.csv", links("")))
    result = solve(problem, failures="srlg")
    assert "no SRLGs" in result.caveats[0] and verify(problem, result).caveats == result.caveats
    assert not solve(problem).caveats


def test_a_network_of_which_no_link_is_left_is_an_error(write):
    strangers = write("links.csv", "from,to\nAsh,Cloud\n")
    with pytest.raises(SurvmapError, match="no IP link is left"):
        load_layers(write("plant.csv", ring("")), strangers, skip_unmatched=True)


@pytest.mark.parametrize("name", ["germany50.gml", "valley.geojson", "sheets/fibers.csv"])
def test_the_examples_raise_no_caveat(name):
    assert not load_layers(Path(__file__).parents[2] / "examples" / name).caveats


def test_several_columns_of_traffic_are_a_caveat_until_they_are_chosen(write):
    files = write("plant.csv", ring("")), write("links.csv", links(""))
    demands = write("demands.csv", demand("Voice (Gbps),Video (Gbps)", "1,2"))
    assert "the highest counts" in load_layers(*files, demands=demands).caveats[0]
    chosen = {"traffic": ["Voice (Gbps)", "Video (Gbps)"]}
    assert not load_layers(*files, demands=demands, column=chosen).caveats


@pytest.mark.parametrize(
    "files",
    [
        {"logical": links("Regens", "Bay")},
        {"logical": links(""), "srlgs": "SRLG name,Value,Regens\nNorth,1,F1\n"},
        {"logical": "from,to,Regens\nr1,r2,Ash\n"},
    ],
)
def test_an_error_about_what_is_missing_names_the_columns_that_were_not_read(files, run, write):
    flags = [
        w for key, text in {"physical": ring(""), **files}.items() for w in (f"--{key}", write(key, text))
    ]
    assert re.search("error: .*Regens", run("verify", *flags).stderr)
