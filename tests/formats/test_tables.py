import csv

import openpyxl
import pytest

import survmap
from survmap import Srlg, SurvmapError, load_layers

CLEAN = "source,target,km\nZürich,Bern,95.5\nBern,St Gallen,1200\nSt Gallen,Zürich,62\n"
EXPECTED = [("Zürich", "Bern", 95.5), ("Bern", "St Gallen", 1200), ("St Gallen", "Zürich", 62)]
SEMICOLONS = CLEAN.replace(",", ";").replace("95.5", "95,5")


def rows(problem):
    return [(fiber.source, fiber.target, fiber.length_km) for fiber in problem.fibers]


VARIANTS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "thousands": SEMICOLONS.replace("1200", "1.200"),
    "spaced thousands and units": SEMICOLONS.replace("1200", "1\u00a0200 km"),
    "sep line": f"sep=;\n{SEMICOLONS}",
    "title and empty rows": f"Fiber plant, north\n,,\n\n{CLEAN},,\nTotal,,1357.5\n",
    "spaces and case": CLEAN.replace(",", " , ")
    .replace("source", "SOURCE")
    .replace("\nSt Gallen", "\nst  gallen"),
    "quoted": "\n".join(" , ".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()),
    "node a and z": CLEAN.replace("source,target,km", "Node A,Node Z,Distance (km)"),
    "from and to": CLEAN.replace("source,target,km", "From,To,Length"),
    "metres": "a,z,length (m)\nZürich,Bern,95500\nBern,St Gallen,1200000\nSt Gallen,Zürich,62000",
    "no header": CLEAN.partition("\n")[2],
    "counted list": '# "a" b\n3\n3\nZürich Bern 95.5\nBern "St Gallen" 1200\n"St Gallen"  Zürich 62 \n',
}


@pytest.mark.parametrize("name", VARIANTS)
def test_variants_give_the_clean_result(name, write):
    assert rows(load_layers(write("plant.txt", VARIANTS[name]))) == EXPECTED


def test_a_workbook_holds_both_layers(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Fibers": [["Plant"], [], ["From", "To", "km"], *EXPECTED],
        "IP links": [["From", "To"], ["bern", "ZÜRICH"]],
        "Sites": [["Site", "Latitude", "Longitude"], ["Bern", 46.9, 7.4]],
    }
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    book.save(path := tmp_path / "plant.xlsx")
    problem = load_layers(path, path)
    assert (rows(problem), problem.routers, problem.nodes[1].lon) == (EXPECTED, ("Zürich", "Bern"), 7.4)
    assert len(load_layers(f"{path}#IP links").fibers) == 1
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(SurvmapError, match="not a readable xlsx"):
        load_layers(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from;to;km\nA;B;1.234\n", "line 2: '1.234'.*--decimal"),
        ("from,to,km\nA,B,1,5\n", "line 2: 4 cells under 3 columns"),
        ("from,to\nZürich,Genève\n".encode() + b"A,\xffB\n", "line 3: the text is not valid UTF-8"),
        ("from,to,km\nA,B,far\n", "line 2: 'far' is not a number"),
        ("from,to,km\nA,B,-4\n", "line 2: the length is negative"),
        ("from,to\nA,B\nC\n", "line 3: the target is missing"),
        ('from,to\nA,"B\nC,D\n', "line 2: .*quotes"),
        ("id,from,to\nx,A,B\nx,B,C\n", "line 3: repeated id 'x'"),
        ("Ort 1,Ort 2\nA,B\nB,C\n", "line 1: .*looks like a header"),
        ("3\n3\nA B 1\nB C 1\n", "announces 3 edges and lists 2"),
        ("from,to\nA,B\nB,C\nC,D\nD,A\nB,A\n", "line 2 and line 6 .*--directions merge"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(content, message, write):
    with pytest.raises(SurvmapError, match=f"plant.csv: .*{message}"):
        load_layers(write("plant.csv", content))


def test_options_settle_what_is_ambiguous(write):
    path = write("plant.csv", "from;to;km\nŁódź;B;1.234\n".encode("cp1250"))
    assert rows(load_layers(path, encoding="cp1250", decimal="comma")) == [("Łódź", "B", 1234)]
    assert rows(load_layers(path, encoding="cp1250", decimal="point")) == [("Łódź", "B", 1.234)]


def test_both_directions_are_one_fiber_and_a_repeat_is_two(write, caplog):
    path = write("plant.csv", "from,to\nA,B\nB,A\n")
    assert [len(load_layers(path, directions=d).fibers) for d in (None, "merge", "keep")] == [1, 1, 2]
    assert "--directions keep" in caplog.text
    assert len(load_layers(write("twice.csv", "from,to\nA,B\nA,B\n")).fibers) == 2


PLANT = "id,from,to,km,Duct\nf1,A,B,1,North\nf2,B,C,1,north; South\nf3,C,A,1,\n"


@pytest.mark.parametrize(
    "content",
    [
        "srlg,fiber,node\nflood,f1,\nflood,F3,c\n",
        "SRLG;Fibers;Nodes\nflood;f1, f3;C\n",
        "group,from,to,site\nflood,B,A,\n,A,C,\n,,,C\n",
        '[{"id": "flood", "fibers": ["f1", "f3"], "nodes": ["C"]}]',
    ],
)
def test_srlgs_from_a_column_and_a_file(content, write):
    problem = load_layers(write("plant.csv", PLANT), srlgs=write("groups.txt", content))
    assert problem.srlgs == (
        Srlg("North", ("f1", "f2")),
        Srlg("South", ("f2",)),
        Srlg("flood", ("f1", "f3"), ("C",)),
    )
    assert problem.failures == ("span",)


@pytest.mark.parametrize("route", ["f3;f2", "f3 f2", "f2|f3", "A > C > B", "a-c-b", "B→C→A", '"A, C, B"'])
def test_a_route_is_fibers_or_sites(route, write):
    links = write("ip.csv", f"from,to,route,pinned,reach\nA,B,{route},yes,900\n")
    link = load_layers(write("plant.csv", PLANT), links).links[0]
    assert (link.route, link.pinned, link.max_km) == (("f3", "f2"), True, 900)


def test_exported_routes_stay_text_and_read_back(tmp_path):
    ring = [("=1+1", "@B"), ("@B", "Č"), ("Č", "=1+1")]
    problem = survmap.MappingProblem.from_edges(ring, ring)
    result = survmap.solve(problem)
    survmap.export_csv(problem, result, tmp_path / "routes.csv")
    with open(tmp_path / "routes.csv", encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file))[1][:5] == ["l0", "'=1+1", "'@B", "f0", "'=1+1 > @B"]
    survmap.save(problem, tmp_path / "problem.json")
    again = load_layers(tmp_path / "problem.json", tmp_path / "routes.csv")
    assert {link.id: link.route for link in again.links} == result.mapping
