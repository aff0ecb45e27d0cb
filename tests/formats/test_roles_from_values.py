"""A guess needs evidence, a quantity is read one way everywhere, and advice works."""

import json
import re
import shlex
import zipfile

import openpyxl
import pytest
import xlwt
from test_values_under_known_headings import (
    ENDS,
    POINTS,
    book,
    capacity,
    demand,
    drawing,
    gbps,
    groups,
    links,
    ring,
    routes,
    share,
)

from survmap import SurvmapError, load_layers


@pytest.fixture
def load(tmp_path):
    def load(**files):
        paths = {}
        for key, content in {"physical": ring(""), "logical": links(""), **files}.items():
            paths[key] = path = tmp_path / key
            content(path) if callable(content) else path.write_text(content)
        return load_layers(**paths)

    return load


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("Duct", ["Yes", "Yes", "No", "Yes"], []),
        ("Cable", ["96F", "96F", "48 fibres", "Aerial 24F"], []),
        ("Cable", [96, 96, 48, 48], []),
        ("Duct", ["ASH/ELM/01", "ELM/OAK/01", "OAK/YEW/01", "YEW/ASH/01"], []),
        ("Duct", ["D1/D2", "D2", "D3", "Yes"], [("F1", "F2")]),
        ("Duct", ["X", "X", "Y", "Y"], [("F1", "F2"), ("F3", "F4")]),
        ("Duct", [1, 1, "", ""], [("F1", "F2")]),
        ("Cable", ["7F", "7F", "K2", "K3"], [("F1", "F2")]),
    ],
)
def test_only_values_that_name_something_are_risks(load, heading, cells, expected):
    assert groups(load(physical=ring(heading, *cells))) == expected


def test_a_drawn_ring_does_not_fail_all_at_once(load):
    assert groups(load(physical=drawing({"cable": "Ring 1"}))) == []
    assert len(groups(load(physical=drawing({"cable": "K1"}, {"cable": "K1"}, {}, {})))) == 1


@pytest.mark.parametrize(
    ("status", "count"),
    [("Planned maintenance", 4), ("Active - to be retired 2029", 4), ("Planned", 3), ("Retired", 3)],
)
def test_what_exists_today_is_in_service(load, status, count):
    assert len(load(physical=ring("Status", "Lit", "Lit", "Lit", status)).fibers) == count


@pytest.mark.parametrize("name", ["Nan", "NA", "Pole 7"])
def test_a_site_is_a_site_in_every_file(load, name):
    files = {"physical": drawing({}), "logical": links(""), "demands": demand("gbps", 5)}
    problem = load(**{key: text.replace("Elm", name) for key, text in files.items()})
    assert (len(problem.fibers), problem.demands[0].target) == (4, name)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("OTU4", 100), ("OTUC4", 400), ("STM-64", 9.95328), ("OC-48", 2.48832), ("100GBASE-LR4", 100),
        ("100G x 2", 200), ("LAG 6x100G", 600), ("100GE+10GE", 110), ("2 x OTU2", 20), ("200G (2x100G)", 200),
        ("1E+2", 100), ("125 MB/s", 1), ("10 GBPS", 10), ("100Gb", 100), ("400 megabits per second", 0.4),
    ],
)  # fmt: skip
def test_line_rates(load, cell, expected):
    assert capacity(load(logical=links("Capacity", cell))) == pytest.approx(expected)


def test_a_total_outranks_a_ports_speed(load):
    assert capacity(load(logical=links("Port speed (Gbps),LAG bandwidth (Mbit/s)", "100,400000"))) == 400


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (demand("Traffic (MB/s)", 500), [4]),
        (demand("p95_bits_per_sec,avg_bytes_per_sec", "45e9,1e9"), [45]),
        ("Busy hour, all in Mbit/s\n" + demand("Traffic", 400), [0.4]),
        (demand("2026 (Gbps),2028 (Gbps)", "40,68"), [68]),
        ("Forecast in Mbps\n" + demand("FY26,FY27", "400,500"), [0.5]),
        (demand("A-Z (Gbps),Z-A (Gbps)", "4,7"), [4, 7]),
        (demand("In Mbps,Out Mbps", "1000,2000"), [2, 1]),
        (demand("Demand,Bandwidth", "101,12", "102,8"), [12, 8]),
        ("time,from,to,gbps\n1,Ash,Elm,4\n2,Ash,Elm,3\n2,Ash,Elm,2\n3,Ash,Elm,1\n", [3, 2]),
        ("class,from,to,gbps\nvoice,Ash,Elm,4\ndata,Ash,Elm,3\n", [4, 3]),
        ("From \\ To (Mbps),Ash,Elm\nAsh,0,500\nElm,250,0\n", [0.5, 0.25]),
        ("Gbps,Elm,Oak\nAsh,1,2\nElm,,3\n", [1, 1, 2, 2, 3, 3]),
        ("Sum of Gbps,Column Labels\nRow Labels,Elm,Oak,Grand Total\nAsh,1,2,3\nGrand Total,1,2,3\n", [1, 2]),
    ],
)
def test_demands_as_tools_export_them(load, text, expected):
    assert gbps(load(demands=text)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [(demand("Traffic", "5 TB"), "not a rate"), (demand("Demand", 1, 2, 3), "counts the rows")],
)
def test_what_is_no_rate_is_refused(load, text, words):
    with pytest.raises(SurvmapError, match=words):
        load(demands=text)


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
@pytest.mark.parametrize(
    ("headings", "values", "number_format", "expected"),
    [
        (["Unavailability %"], [0.001], "0.00%", 0.001),
        (["MTBF", "MTTR"], [964, 1.5], "[h]:mm", 0.036),
        (["MTBF", "MTTR"], [952, 2], '0" days"', 0.048),
    ],
)
def test_a_number_format_gives_the_unit(load, kind, headings, values, number_format, expected):
    rows = [["from", "to", *headings], *([*ends.split(","), *values] for ends in ENDS)]

    def formatted(sheet):
        for row in list(sheet.rows)[1:]:
            row[-1].number_format = number_format

    def as_xls(path):
        sheet = (workbook := xlwt.Workbook()).add_sheet("a")
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                style = xlwt.easyxf(num_format_str=number_format if column == len(row) - 1 else "General")
                sheet.write(number, column, value, style)
        workbook.save(str(path))

    assert share(load(physical=book(formatted, rows) if kind == "xlsx" else as_xls)) == expected


@pytest.mark.parametrize("separator", ["; ", " + ", "/", " -> ", " ", " and ", "|", " => ", "-"])
def test_a_route_may_have_any_usual_separator(load, separator):
    text = f"from,to,route\nAsh,Yew,{separator.join(['F1', 'F2', 'F3'])}\n"
    assert routes(load(logical=text)) == [("F1", "F2", "F3")]


def test_a_route_column_of_labels_is_named_and_passed_over(load):
    problem = load(logical=links("Route", "Northern", "via Elm"))
    assert routes(problem) == [None] * 4 and "'Northern'" in str(problem.account)


def test_a_second_table_on_a_sheet_is_not_read_as_fibers(load):
    problem = load(physical=ring("") + "\nSites\nname,lat,lon\nAsh,50,8\n")
    assert len(problem.fibers) == 4 and "second table" in problem.caveats[0]


def kml(*extras):
    def line(ends, extra):
        points = " ".join("{},{}".format(*POINTS[end]) for end in ends.split(","))
        return f"<Placemark>{extra}<LineString><coordinates>{points}</coordinates></LineString></Placemark>"

    sites = (
        f"<Placemark><name>{name}</name><Point><coordinates>{x},{y}</coordinates></Point></Placemark>"
        for name, (x, y) in POINTS.items()
    )
    return f"<kml><Document>{''.join(sites)}{''.join(map(line, ENDS, extras))}</Document></kml>"


KML_FIELDS = [
    '<ExtendedData><Data name="{0}"><value>{1}</value></Data></ExtendedData>',
    '<ExtendedData><Data name="f3"><displayName>{0}</displayName><value>{1}</value></Data></ExtendedData>',
    '<ExtendedData><SchemaData><SimpleData name="{0}">{1}</SimpleData></SchemaData></ExtendedData>',
    '<ExtendedData xmlns:n="urn:x"><n:{0}>{1}</n:{0}></ExtendedData>',
    "<description><![CDATA[<table><tr><td><b>{0}</b></td><td>{1}</td></tr></table>]]></description>",
    "<description><b>{0}:</b> {1}<br/>and a remark</description>",
]


@pytest.mark.parametrize("form", KML_FIELDS)
def test_a_kml_field_is_read_in_each_form(load, form):
    duct = form.format("Duct", "D1")
    assert len(groups(load(physical=kml(duct, duct, "", "")))) == 1


@pytest.mark.parametrize("extra", ["<visibility>0</visibility>", "<name>PROPOSED link</name>"])
def test_a_hidden_or_proposed_line_is_left_out_with_a_note(load, extra):
    problem = load(physical=kml("", "", "", extra))
    assert len(problem.fibers) == 3 and "not in service" in str(problem.account)


def test_a_kmz_has_one_main_file_and_what_it_links_to(load):
    def save(path):
        link = "<NetworkLink><Link><href>more/a.kml</href></Link></NetworkLink>"
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("old/draft.kml", kml("", "", "", ""))
            archive.writestr("doc.kml", f"<kml><Document>{link}</Document></kml>")
            archive.writestr("more/a.kml", kml("", "", ""))

    problem = load(physical=save)
    assert len(problem.fibers) == 3 and "old/draft.kml" in str(problem.account)


def test_geojson_lines_are_straight_in_degrees_and_may_be_missing(load):
    def feature(points, **properties):
        geometry = points and {"type": "LineString", "coordinates": points}
        return {"type": "Feature", "geometry": geometry, "properties": {"from": "A", "to": "B", **properties}}

    features = [
        feature([[10, 60], [11, 60]]),
        feature([[10 + n / 20, 60] for n in range(21)]),
        feature(None, km=9),
    ]
    problem = load(physical="\n".join(map(json.dumps, features)), logical="from,to\nA,B")
    assert len(problem.fibers) == 3 and problem.srlgs[0].length_km == pytest.approx(55.7, abs=0.2)


def test_ofds_ids_belong_to_their_network_and_opposite_spans_are_one_fiber(load):
    def network(name, a, b):
        spans = [{"id": start, "start": start, "end": end, "directed": True} for start, end in ("12", "21")]
        return {
            "id": name,
            "nodes": [{"id": "1", "name": a}, {"id": "2", "name": b}],
            "spans": [*spans, {"id": "3"}],
        }

    def as_workbook(path):
        workbook = openpyxl.Workbook()
        nodes, spans = workbook.create_sheet("nodes"), workbook.create_sheet("spans")
        nodes.append(["id", "nodes/0/id", "nodes/0/name"])
        spans.append(["id", "spans/0/id", "spans/0/start", "spans/0/end"])
        for name, a, b in ("nAB", "sCD"):
            nodes.append([name, "1", a]), nodes.append([name, "2", b]), spans.append([name, "1", "1", "2"])
        workbook.save(path)

    for content in ("\n".join(json.dumps(network(*each)) for each in ("nAB", "sCD")), as_workbook):
        problem = load(physical=content, logical="from,to\nA,B")
        assert [(fiber.source, fiber.target) for fiber in problem.fibers] == [("A", "B"), ("C", "D")]
    assert (
        len(
            load(physical="id,spans/0/id,spans/0/start,spans/0/end\nn,1,A,B\n", logical="from,to\nA,B").fibers
        )
        == 1
    )


def test_other_tools_files_mean_what_those_tools_take_them_to(load):
    sndlib = "?SNDlib\nDEMANDS (\n D1 ( Ash Elm ) 10 16 UNLIMITED\n)\n"
    assert gbps(load(demands=sndlib)) == [160]
    interfaces = "Ash\tElm\tae\t1\t100\nElm\tAsh\tea\t1\t100\n" * 2
    pyntm = f"INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\n{interfaces}"
    assert len(load(logical=pyntm).links) == 1
    graph = "NODES 2\nlabel x y\n0_1 0 0\n1_0 1 0\n\nEDGES 1\nlabel src dest weight bw delay\ne 0 1 1 9 1\n"
    problem = load(physical="from,to\n0,1", logical=graph, demands="DEMANDS 1\nlabel src dest bw\nd 0 1 5\n")
    assert (problem.demands[0].source, problem.demands[0].target) == ("1", "0")


# The files, and what goes in for ROLE, HEADING or FILE, in each option that the message suggests.
ADVICE = [
    ({"physical": ring("km", 5).replace("from", "Here").replace(",to,", ",There,")}, ["Here", "There"]),
    (
        {"physical": "id,Start point X,to,km\nF1,Ash,Elm,5\nF2,Elm,Oak,5\nF3,Oak,Yew,6\n"},
        ["Start point X", "to"],
    ),
    ({"physical": ring("km", '"1,234"')}, []),
    ({"physical": "from,to\nAsh,Elm\nElm,Ash\nElm,Oak\nOak,Yew\nYew,Ash\n"}, []),
    ({"physical": ring("Remark", "", "", "", "planned for 2030")}, ["status", "Remark"]),
    ({"physical": ring("Corridor", "a", "a", "b", "c")}, ["srlg", "Corridor"]),
    ({"logical": links("Route", "F1", "F2", "F3", "Subsea")}, []),
    ({"logical": links("").replace("Yew", "Ulm")}, ["aliases.csv"]),
    ({"demands": demand("Amount", 4, 9)}, ["Amount"]),
    ({"demands": demand("Demand,Amount", "1,4", "2,9", "3,2")}, ["Amount"]),
    ({"demands": "from,to,gbps\nAsh,Ulm,4\nAsh,Elm,5\n"}, ["aliases.csv"]),
]


@pytest.mark.parametrize(("files", "answers"), ADVICE)
def test_following_the_advice_settles_the_matter(run, write, files, answers):
    write("aliases.csv", "router,site\nUlm,Yew\n")
    command = ["convert", "-o", "out.json"]
    for key, text in {"physical": ring(""), "logical": links(""), **files}.items():
        command += [f"--{key}", write(f"{key}.csv", text).name]
    said = next(line for line in run(*command).stderr.splitlines()[::-1] if re.search("(?i)give --", line))
    assert "no other format" not in said
    flags = re.search(r"(?i)give (--\S+ \S+( and --\S+ \S+)?)", said)[1].replace(" and ", " ").rstrip(".,;")
    for answer in answers:
        flags = re.sub("ROLE|HEADING|FILE", shlex.quote(answer), flags, count=1)
    followed = run(*command, *shlex.split(flags))
    assert followed.exit_code == 0 and said not in followed.stderr, followed.stderr
