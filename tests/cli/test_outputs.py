"""Outputs stream where asked, never replace an input, and are refused before the work."""

import os
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

import survmap

WRITERS = {
    "solve net.json": '{\n "format": "survmap-result"',
    "solve net.json --json": '{\n "format": "survmap-result"',
    "repair net.json": '{\n "format": "survmap-problem"',
    "convert --physical net.json": '{\n "format": "survmap-problem"',
    "generate --physical net.json": '{\n "format": "survmap-problem"',
    "report net.json result.json": "<!",
    "export net.json result.json": "id,source",
    "compare net.json --methods auto --workers 1": "problem,method",
}


@pytest.fixture(autouse=True)
def files(run):
    survmap.save(problem := survmap.generate(routers=6, degree=3), "net.json")
    survmap.save(survmap.solve(problem), "result.json")


def shell(line):
    command = line.replace("survmap", f"{shlex.quote(sys.executable)} -m survmap")
    return subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, text=True)


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize("stream", ["-", "/dev/stdout"])
def test_standard_output_gets_the_file_alone(command, stream, run):
    ran = run(*command.split(), "-o", stream)
    assert ran.exit_code == 0 and ran.stdout.startswith(WRITERS[command]) and "Wrote" not in ran.stdout
    assert ran.stdout.count('"format"') < 2 and sorted(os.listdir()) == ["net.json", "result.json"]


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize("output", ["net.json", "nowhere/x.csv", ".", "", "/proc/x.csv", "x" * 300 + ".csv"])
def test_a_bad_output_is_refused_before_anything_is_read(command, output, run):
    before = Path("net.json").read_bytes()
    ran = run(*command.split(), "-o", output)
    if (command, output) == ("repair net.json", "net.json"):
        assert ran.exit_code == 0
    else:
        assert ran.exit_code == 2 and "read:" not in ran.stderr and Path("net.json").read_bytes() == before


@pytest.mark.parametrize(
    "command",
    [
        "convert --physical p.svg#Fibers -o p.svg",
        "compare --physical p.svg --plot p.svg",
        "compare net.json --plot p.gif",
        "compare net.json --plot - -o /dev/stdout",
        "report net.json result.json -o map.jpg",
        "repair design.n2p -o design.n2p",
    ],
)
def test_other_ways_to_lose_a_file(command, run):
    Path("p.svg").write_text("A,B\n")
    design = (Path(__file__).parent.parent / "fixtures" / "design-v5.n2p").read_text()
    Path("design.n2p").write_text(design)
    ran = run(*command.split())
    assert ran.exit_code == 2 and ran.stdout == "" and len(os.listdir()) == 4
    assert (Path("p.svg").read_text(), Path("design.n2p").read_text()) == ("A,B\n", design)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_real_streams():
    assert shell("echo kept > log; survmap convert net.json -o /dev/stdout >> log").returncode == 0
    assert Path("log").read_text().startswith("kept\n{")
    assert shell("survmap solve net.json --failures double | true").returncode == 3
    for line, code in [
        ("convert net.json -o x.json >&- 2>&-", 0),
        ("convert net.json >&-", 2),
        ("convert net.json > /dev/full", 2),
        ("--help > /dev/full", 2),
    ]:
        ran = shell(f"survmap {line}")
        assert ran.returncode == code and "Traceback" not in ran.stderr and "Exception" not in ran.stderr, (
            line
        )


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_control_character_leaves_an_svg_well_formed():
    ring = [("A\x01", "B\x1b"), ("B\x1b", "A\x01")]
    survmap.write_report(
        problem := survmap.MappingProblem.from_edges(ring, ring), survmap.solve(problem), "m.svg"
    )
    assert ElementTree.parse("m.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("command", "limit"),
    [
        ("compare --physical nsfnet --count 100000000", "1,000,000"),
        ("generate --physical lattice --nodes 40000 --degree 20000", "2,000,000"),
        ("generate --physical lattice --nodes 1000000", "250,000"),
    ],
)
def test_sizes_are_refused_with_their_limit(command, limit, run):
    ran = run(*command.split())
    assert ran.exit_code == 2 and f"the limit is {limit}" in ran.stderr


def test_far_off_cells_cost_nothing():
    book = openpyxl.Workbook()
    for row in [("from", "to"), *((f"a{n}", f"a{n + 1}") for n in range(1500))]:
        book.active.append({1: row[0], 2: row[1], 16384: "x"})
    book.save("near.xlsx")
    with zipfile.ZipFile("near.xlsx") as near, zipfile.ZipFile("far.xlsx", "w") as far:
        for name in near.namelist():
            far.writestr(name, near.read(name).replace(b'1501"', b'999999999"'))
    assert len(survmap.load_layers("far.xlsx").fibers) == 1500


@pytest.mark.skipif(sys.platform != "linux", reason="limits the size of files")
@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("model net.json -o net.lp", "net.lp"),
        ("compare net.json -o rows.csv --workers 1", "rows.csv.campaign"),
        ("solve net.json --report page.html", "page.html"),
    ],
)
def test_a_write_that_fails_names_its_file(command, named, tmp_path):
    survmap.save(survmap.generate(routers=5, degree=3), tmp_path / "net.json")
    code = "import resource, sys; from survmap.cli import main;"
    code += "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); main(sys.argv[1:])"
    ran = subprocess.run(
        [sys.executable, "-B", "-c", code, *command.split()], cwd=tmp_path, capture_output=True
    )
    assert ran.returncode == 2 and f"error: {named}: cannot write it".encode() in ran.stderr
