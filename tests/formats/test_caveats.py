"""Every caveat goes away once the user has done what it says."""

import ast
import inspect
import io
import json
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import openpyxl
import pytest
from formats.test_joins import POINTS, collection, feature, line
from formats.test_works import notice

import survmap
from survmap.formats.reading import Reading

F = "id,from,to,km\nF1,A,B,9\nF2,B,C,9\nF3,C,A,9\n"
L = "id,from,to,route,capacity (Gbps)\nL1,A,B,F1,10\nL2,B,C,F2,10\nL3,C,A,F3,10\n"
D = "from,to,gbps\nA,B,1\n"
W = "id,start,end,down\nw,2027-01-09 22:00Z,2027-01-10 02:00Z,F1\n"
BARE = "from,to\nA,B\nB,C\nC,A\n"
BOTH_WAYS = "id,from,to\nL1,A,B\nL1,B,A\nL2,B,C\nL2,C,B\nL3,C,A\n"
LINES = line("AB"), line("BC"), line("CA")
FLAGS = {"f": "--physical", "g": "--physical", "l": "--logical", "d": "--demands", "r": "--link-routes"}
FLAGS |= {"a": "--aliases", "s": "--sites", "c": "--candidates"}


class Case(NamedTuple):
    """`mended` replaces files, or "flags". Without it, the flag that the caveat gives is added."""

    words: str
    files: dict
    mended: dict | None = None
    command: str = "solve"


def plus(table, heading, *cells):
    """With more columns."""
    return "".join(f"{row},{cell}\n" for row, cell in zip(table.splitlines(), [heading, *cells], strict=True))


def project(setting="", kind="fibers", columns=""):
    sections = {"fibers": 'file = "f"\n', "links": 'file = "l"\n'}
    sections[kind] += f"{setting}\n{columns}\n"
    return "".join(f"[[{name}]]\n{text}" for name, text in sections.items())


def workbook(table, struck=False, other_sheet=False):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in table.splitlines():
        book.active.append(row.split(","))
    book.active["A2"].font = openpyxl.styles.Font(strike=struck)
    if other_sheet:
        book.create_sheet("Notes").append(["some", "thing"])
    book.save(saved)
    return saved.getvalue()


def stored(**changes):
    ring = [("A", "B"), ("B", "C"), ("C", "A")]
    return json.dumps(survmap.MappingProblem.from_edges(ring, ring).to_dict() | changes)


def areas(*cells):
    return {"l": plus(L, "OSPF area", *cells)}


VAGUE = 'columns = { id = "id", from = "source", to = "target", km = "length", Duct = %s }'
TUNNELS = (
    "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\n"
    + "".join(f"{a}\t{b}\t{a}{b}\t1\t9\n{b}\t{a}\t{b}{a}\t1\t9\n" for a, b in ("AB", "BC", "CA"))
    + "\nRSVP_LSP_TABLE\nsource\tdest\tname\nA\tB\tt\n"
)
DYNAMIC = """<network version="5"><node id="1" name="A"/><node id="2" name="B"/>
<layer id="9" isDefaultLayer="true"><link id="3" originNodeId="1" destinationNodeId="2"/>
<link id="4" originNodeId="2" destinationNodeId="1"/></layer>
<srg id="5" isDynamic="true" dynamicSrgClassName="Mine"/></network>"""
SPUR = feature("LineString", [[8.5, 50], [8.5, 49]], name="Spur")
PLACED = plus(BARE.replace("A", "r"), "A lon,A lat,Z lon,Z lat", "8.1,50,9,50", "9,50,9,51", "9,51,8.1,50")
LAG = "id,from,to,route,LAG,min links,metric\nL1,A,B,F1,ae,2,1\nL2,B,C,F2,,,1\nL3,C,A,F3,,,1\n"
WITH_CHANNELS = plus(F, "channels", 8, 8, 8)
MAX_METRIC = plus(L, "metric", 16777215, 1, 1)

CASES = [
    Case(
        "a new link serves each",
        {"f": F, "l": L, "c": "id,from,to,price,domain\nq,A,B,5,red\n"},
        {"flags": "--column ignore=domain"},
        "repair",
    ),
    # Columns, sheets and values.
    Case("'Owner'", {"f": plus(F, "Owner", *"xyz")}),
    Case("the sheet 'Notes'", {"f": workbook(F, other_sheet=True)}),
    Case("struck through", {"f": workbook(F, struck=True)}, {"f": workbook(F)}),
    Case("second table", {"f": F + "\nsite,city\nA,Ayr\n"}, {"f": F}),
    Case("has no unit", {"f": F.replace(",km", ",length").replace("9", "90000")}, {"f": F}),
    Case("the status 'Q3'", {"f": plus(F, "status", "live", "live", "Q3")}, {"flags": "--status live,Q3"}),
    Case(
        "'Q3' under", {"f": plus(F, "in service", "yes", "yes", "Q3")}, {"f": plus(F, "in service", *"yyy")}
    ),
    Case(
        "'Various' under",
        {
            "f": plus(F, "Duct", "Various", "", ""),
            "p.toml": project(columns=VAGUE % '{ role = "srlg", unknown = "Various" }'),
        },
        {"p.toml": project(columns=VAGUE % '"srlg"')},
    ),
    Case("says 'F1 planned'", {"f": F.replace("F1", "F1 planned"), "l": BARE}),
    Case("microwave", {"f": plus(F, "x", "microwave", "", ""), "flags": "--column remark=x"}),
    Case(
        "in service already",
        {"f": plus(F, "x,status", "2099-01-01,", ",live", ",live"), "flags": "--column remark=x"},
    ),
    Case("read as one site", {"f": F + "F4,A,B;C,9\n"}),
    Case(
        "stands on several rows",
        {"l": "name,from,to\nx,A,B\nx,A,B\ny,B,C\nz,C,A\n", "p.toml": project()},
        {"p.toml": project('repeated_ids = "parallel"', "links")},
    ),
    Case(
        "repeats another",
        {"l": BARE + "A,B\n", "p.toml": project()},
        {"p.toml": project('repeated_ids = "same"', "links")},
    ),
    Case("one way only", {"l": BARE + "B,A\nC,B\n"}),
    Case(
        "one way only",
        {"l": BOTH_WAYS, "p.toml": project('repeated_ids = "same"', "links")},
        {"l": BOTH_WAYS + "L3,A,C\n"},
    ),
    Case("of an earlier table", {"g": "from,to\nA,B\n"}, {"g": "id,from,to\nF4,A,B\n"}),
    Case("dynamic risk group", {"f": DYNAMIC, "l": "from,to\nA,B\n"}),
    # Maps.
    Case(
        "name no ends", {"f": collection(*POINTS, line("AB", source="A", target="B"), *LINES[1:]), "l": BARE}
    ),
    Case(
        "has no line",
        {
            "f": collection(
                *POINTS, *LINES, SPUR | {"properties": {"from": "A", "to": "B"}, "geometry": None}
            ),
            "l": BARE,
        },
        {"f": collection(*POINTS, *LINES)},
    ),
    Case("AB and Spur at J", {"f": collection(*POINTS, *LINES, SPUR), "l": BARE, "flags": "--snap 500"}),
    Case("different files", {"f": collection(*POINTS, *LINES), "g": collection(SPUR), "l": BARE}),
    Case("r (7.1 km from A)", {"l": PLACED, "s": collection(*POINTS), "flags": "--nearest 9"}),
    # Routers and links.
    Case("overload bit", {"a": "router,site,overload\nA,A,yes\n"}),
    Case("no link ends at", {"a": "router,site\nidle,A\n"}),
    Case(
        "links in service",
        {"a": "router,site,status\nA,A,planned\n"},
        {"a": "router,site,status\nA,A,live\n"},
    ),
    Case("count as one", {"l": BARE + "A2,B\n", "a": "router,site\nA2,A\n", "flags": "--merge-routers"}),
    Case(
        "a fiber beside it",
        {"f": plus(F + "F4,A,B,9\n", "status", "up", "up", "up", "down"), "l": L.replace("F1", "A > B")},
        {"l": L},
    ),
    Case("maximum metric", {"l": MAX_METRIC}),
    Case("cut off today", {"l": plus(L, "metric", 16777215, 16777215, 1)}),
    Case("no channel is held", {"f": WITH_CHANNELS, "l": MAX_METRIC.replace("F1", "")}, {"l": MAX_METRIC}),
    Case("several wavelengths", {"f": WITH_CHANNELS, "l": L.replace("F1,10", "F1,2 x 100G")}),
    Case("the protection of", {"l": plus(L, "protection", "1+1", "", "")}),
    Case("fewer links in service", {"l": LAG}),
    Case("differ in metric", {"l": LAG + "L4,A,B,F1,ae,2,5\n"}, {"l": LAG + "L4,A,B,F1,ae,2,1\n"}),
    Case("both its routes", {"l": plus(L, "backup route", "F1", "", "")}, command="verify"),
    Case(
        "IP layer lacks",
        {"f": stored(version=3, srlgs=[{"id": "card", "links": ["l0"]}]), "l": "id,from,to\nx,A,B\n"},
    ),
    Case("left out: L9", {"r": "id,route\nL1,F1\nL2,F2\nL3,F3\nL9,F1\n"}),
    Case("replaces one that differs", {"r": "id,route\nL1,F3;F2\nL2,F2\nL3,F3\n"}),
    Case("no route for L3", {"r": "id,route\nL1,F1\nL2,F2\n"}),
    # Areas and loads.
    Case("summarised", areas(0, 1, 1)),
    Case("summarised", areas(0, 1, 1), {"l": plus(L, "OSPF area,domain", "0,", "1,area 1", "1,area 1")}),
    Case("with no area", areas(0, 0, "")),
    Case("no backbone router", areas(1, 2, 2)),
    Case("share no area", {"l": plus(BARE + "B,A\nC,B\nA,C\n", "OSPF area", 0, 0, 0, 0, 0, 1)}),
    Case("inside an area", areas(0, 1, 1) | {"d": D}, command="traffic"),
    Case("RSVP tunnels", {"l": TUNNELS, "d": D, "flags": "--max-utilization 1"}),
    Case(
        "the highest counts",
        {"d": plus(D, "peak gbps", 2)},
        {"flags": "--column traffic=gbps --column 'traffic=peak gbps'"},
        "traffic",
    ),
    # Problem files.
    Case("no SRLGs", {"flags": "--failures srlg"}, {"flags": "--failures fiber"}),
    Case("No link ends at", {"p.json": stored(routers=[{"id": "idle", "node": "A"}])}),
    Case("Nothing is asked", {"p.json": stored(domains=[{"id": "d", "links": ["l0"]}])}),
    Case("was not read", {"p.json": stored(domains=7)}, {"p.json": stored()}),
    # Works.
    Case("the id 'F9'", {"w": W.replace("F1", "F9")}, {"flags": "--ignore F9"}),
    Case("ends as it starts", {"w": W.replace("10 02", "09 22")}, {"w": W}),
    Case("'Owner'", {"w": plus(W, "Owner", "us")}),
    Case("the sheet 'Notes'", {"w": workbook(W, other_sheet=True)}),
    Case("looks like a work", {"w": W.splitlines()[1] + "\n" + W}, {"w": W}),
    Case("names no part", {"w": W.replace("F1", "")}, {"w": W}),
    Case("may be hidden", {"w": W.replace("Z", ""), "w2": W}, {"flags": "--timezone Europe/Oslo"}),
    Case("no zone", {"w": notice("*OBJECT-ID:L1").replace("0Z", "0")}, {"flags": "--timezone Europe/Oslo"}),
    Case("repeats", {"w": notice("*OBJECT-ID:L1", "RRULE:FREQ=DAILY")}, {"w": notice("*OBJECT-ID:L1")}),
    Case("names no circuit", {"w": notice("*IMPACT:OUTAGE")}, {"w": notice("*OBJECT-ID:L1")}),
    Case("only impairs", {"w": notice("*OBJECT-ID:L1", "*IMPACT:DEGRADED")}),
    Case("cannot be parsed", {"w": notice("*OBJECT-ID:L1", "and L2")}, {"w": notice("*OBJECT-ID:L1")}),
    Case("X-TICKET is not read", {"w": notice("*OBJECT-ID:L1", "X-TICKET:7")}),
    Case(
        "has its UID",
        {"w": "".join(notice(f"SEQUENCE:{n}", f"*MAINTENANCE-ID:m{n}", "*OBJECT-ID:L1") for n in (1, 2))},
        {"w": notice("*OBJECT-ID:L1")},
    ),
]


def caveats_of(run, files, command):
    files = {"f": F, "l": L, "flags": ""} | files
    words = shlex.split(files.pop("flags"))
    for name, content in files.items():
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    problem = [name for name in files if name.startswith("p.")]
    words += problem or [word for name in FLAGS if name in files for word in (FLAGS[name], name)]
    works = [name for name in files if name.startswith("w")]
    ran = run("maintenance" if works else command, *words, *works, "--json")
    assert ran.exit_code != 2, ran.stderr
    return json.loads(ran.stdout).get("caveats", [])


def mended(case, caveat):
    if case.mended:
        return case.files | case.mended
    flag = re.search(r"give (--\w+ \S+)\.$", caveat)[1]
    return case.files | {"flags": f"{case.files.get('flags', '')} {flag}"}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.words)
def test_doing_what_a_caveat_says_clears_it_and_raises_no_other(case, run):
    before = caveats_of(run, case.files, case.command)
    (caveat,) = (caveat for caveat in before if case.words in caveat)
    assert re.search(r"\. [A-Z].*\.$", caveat), "it has no sentence on its cure"
    after = caveats_of(run, mended(case, caveat), case.command)
    assert set(after) <= set(before) - {caveat}


def test_these_cases_reach_every_caveat_of_the_readers(run, monkeypatch):
    reached, tell = set(), Reading.caveat

    def recorded(*arguments, **settings):
        reached.update((Path(frame.filename), frame.lineno) for frame in inspect.stack(0)[1:3])
        tell(*arguments, **settings)

    monkeypatch.setattr(Reading, "caveat", recorded)
    for case in CASES:
        caveats_of(run, case.files, case.command)
    calls = [
        (path, node.lineno)
        for path in Path(survmap.__file__).parent.glob("formats/**/*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).endswith(("reading.caveat", "together.caveat", "context.doubt"))
    ]
    assert len(calls) > 40 and [f"{path.name}:{line}" for path, line in set(calls) - reached] == []


def test_a_caveat_about_loads_stands_only_beside_loads(run):
    files = areas(0, 1, 1) | {"d": D, "flags": "--accept unsummarised"}
    assert not caveats_of(run, files, "verify") and not caveats_of(run, files, "availability")
    flags = ["--physical", "f", "--logical", "l", "--demands", "d", "--accept", "unsummarised"]
    assert run("verify", *flags, "--strict").exit_code != 2
    Path("w").write_text(W)
    for command in (
        "traffic",
        "verify --max-utilization 1",
        "verify --down F1",
        "maintenance w",
        "repair --max-utilization 1",
    ):
        assert "Caveat: For loads: OSPF" in run(*command.split(), *flags).stdout, command
        assert run(*command.split(), *flags, "--strict").exit_code == 2, command
    run("report", *flags, "-o", "page.html")
    assert "keep traffic inside an area" in Path("page.html").read_text("utf-8")


def test_strict_lists_the_caveats_with_the_likeliest_risks_first(run):
    Path("f").write_text(plus(F, "Ref,Way,Loss", "a,north,0.001", "b,north,0.002", "c,south,0.003"))
    said = run("convert", "--physical", "f", "--strict").stderr
    assert re.findall(r"(?m)^  In f, the column '(\w+)' \('(.+?)'", said) == [
        ("Way", "north"),
        ("Loss", "0.001"),
        ("Ref", "a"),
    ]
