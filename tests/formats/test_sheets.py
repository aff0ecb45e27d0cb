"""Sheets as they are kept: statuses, totals, units, rival columns and near-duplicate names."""

import pytest

import survmap
from survmap import SurvmapError, load_layers

RING = "West,East,10\nWest,Hut,7\nHut,East,3\n"
EXPECTED = [("West", "East", 10), ("West", "Hut", 7), ("Hut", "East", 3)]


def rows(problem):
    return [(fiber.source, fiber.target, fiber.length_km) for fiber in problem.fibers]


@pytest.mark.parametrize(
    "content",
    [
        f"A-End Site,Z-End Site,Route km\n{RING}",
        f"Side A,Side Z,Distance\n{RING}",
        f"Termination A,Termination B,Cable length (km)\n{RING}",
        f"source,target,km\n{RING}Total,3 spans,20\n\nPrepared by J. Smith, March 2026\n",
        f"source,target,km\nNorthern region\n{RING},,20\nNorth subtotal,,20\nSource: survey\n",
        f"source,target,km\n{RING}#Hut,Oak,4\n",
        f"A End,Z End,Fiber\nSite,Site,Length\n{RING}",
        "from,to,length,unit\nWest,East,10,km\nWest,Hut,7000,m\nHut,East,3 km,mi\n",
        "from,to,length\n,,m\nWest,East,10000\nWest,Hut,7 km\nHut,East,3000\n",
        "Source,Site A,Site B,km\nOTDR,West,East,10\nGIS,West,Hut,7\nOTDR,Hut,East,3\n",
        "A City,A Site,Z City,Z Site,km\nX,West,Y,East,10\nX,West,X,Hut,7\nX,Hut,Y,East,3\n",
        "from,to,km,km\nWest,East,10,9\nWest,Hut,6,7\nHut,East,,3\n",
    ],
)
def test_the_ring_however_it_is_kept(content, write):
    assert rows(load_layers(write("plant.csv", content))) == EXPECTED


def test_placeholders_and_units_in_lengths(write):
    problem = load_layers(write("plant.csv", "from,to,length\nA,B,TBD\nB,C,700 m\nC,D,–\nD,A,5 miles\n"))
    assert [fiber.length_km for fiber in problem.fibers] == [None, 0.7, None, 8.04672]
    assert "no length for 2 fibers: line 2, line 4" in str(problem.account)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"source,target,km\n{RING}Summit,,11\n", "line 5: the target is missing"),
        (f"source,target,km\n{RING}Hut,#N/A,1\n", "line 5: the target is missing: .*#N/A"),
        (f"source,target,km\n{RING}TBD,Hut,1\n", "line 5: the source is missing: 'TBD' is no site"),
        (f"source,target,km\n{RING}Hut,Oak,#DIV/0!\n", "line 5: .*#DIV/0!"),
        ("from,to,length,length unit\nA,B,3,furlong\n", "line 2: 'furlong' is no unit"),
        ("from,to,Site A,Site Z\nA,B,C,D\nA,B,E,F\n", "'from' and 'to', or 'Site A' and 'Site Z'.*--column"),
    ],
)
def test_refusals(content, message, write):
    with pytest.raises(SurvmapError, match=message):
        load_layers(write("plant.csv", content))


def test_a_length_under_a_less_sure_heading_is_refused_only_where_it_matters(write):
    path = write("plant.csv", f"from,to,Route km\n{RING.replace('7', 'about 7')}")
    problem = load_layers(path, path)
    assert survmap.solve(problem).survivable
    with pytest.raises(SurvmapError, match="line 3: 'about 7' is not a number"):
        survmap.solve(problem, objective="km")


def test_columns_can_be_chosen(run, write):
    write("plant.csv", f"Ort 1,Ort 2,Strecke (m),duct\n{RING.replace(chr(10), ',D' + chr(10))}")
    chosen = ["source=Ort 1", "target=Ort 2", "length=Strecke (m)", "ignore=duct"]
    flags = ["--physical", "plant.csv", *(word for choice in chosen for word in ("--column", choice))]
    ran = run("convert", *flags, "-o", "net.json")
    assert "3 fibers, 3 sites; columns 'Ort 1' as source" in ran.stderr and "no risk groups" in ran.stderr
    assert rows(survmap.load_problem("net.json"))[0] == ("West", "East", 0.01)
    ran = run("compare", *flags, "--degree", 2, "--count", 1, "--methods", "auto", "--workers", 1)
    assert ran.exit_code == 0 and "'Ort 1' as source" in ran.stderr


def test_compare_says_when_it_passes_over_risk_groups(run, spur):
    survmap.save(spur.replace(srlgs=[survmap.Srlg("duct", ("f0", "f1"))]), "net.json")
    assert "SRLGs are not among" in run("compare", "net.json", "--methods", "auto", "--workers", 1).stderr


STATUSES = "from,to,Status,State\nA,B,Active,TX\nB,C,Decommissioned,TX\nC,A,planned,OK?\nA,D,Swapped,NM\n"


@pytest.mark.parametrize(
    ("status", "kept"), [(None, "f0 f3"), ("all", "f0 f1 f2 f3"), ("active, Planned", "f0 f2")]
)
def test_statuses(status, kept, write):
    problem = load_layers(write("plant.csv", STATUSES), status=status)
    assert [fiber.id for fiber in problem.fibers] == kept.split() and len(problem.nodes) == 4


def test_what_is_out_of_service_is_counted_and_may_still_be_named(write):
    links, groups = write("ip.csv", "from,to,route\nB,C,f1\n"), write("g.csv", "srlg,fiber\nD,f0;f1\n")
    problem = load_layers(write("plant.csv", STATUSES), links, srlgs=groups)
    assert (problem.links[0].route, problem.srlgs[0].fibers) == (None, ("f0",))
    for words in (
        "(1 Decommissioned, 1 planned)",
        "'Swapped' is taken to be in",
        "left out 1 route",
    ):
        assert words in str(problem.account)


def test_spellings_of_a_site(write):
    text = "from,to\n001,St. Louis\nSt Louis,Zürich\nZurich,1E+05\n100000,1.0\n1,Frankfurt\nFrankfurt,1-12\n"
    problem = load_layers(write("plant.csv", f"{text}Frankfrut,11-2\n"))
    names = ["001", "St. Louis", "Zürich", "1E+05", "Frankfurt", "1-12", "Frankfrut", "11-2"]
    assert [node.id for node in problem.nodes] == names
    assert "'St. Louis' and 'St Louis'" in str(problem.account)
    assert "close: 'Frankfurt' and 'Frankfrut'" in str(problem.account)


def test_a_route_of_numbers(write):
    plant = write("plant.csv", "id,from,to\n1,1,3\n2,3,2\n3,1,2\n")

    def route(text):
        return load_layers(plant, write("ip.csv", f"from,to,route\n1,2,{text}\n")).links[0].route

    assert (route("1;2"), route("1 > 2")) == (("1", "2"), ("3",))
    with pytest.raises(SurvmapError, match="may list fibers or sites"):
        route("1 2")


@pytest.mark.parametrize(
    ("content", "names", "lengths"),
    [
        ("0 1 1\n1 0 1\n1 1 0\n", "123", [None] * 3),
        ("0 40 0 35\n40 0 30 0\n0 30 0 25\n35 0 25 0\n", "1234", [40, 35, 30, 25]),
        (",A,B,C\nA,0,4,\nB,5,0,3\nC,-,3,0\n", "ABC", [5, 3]),
        ("Distances\nm;A;B;C\nA;;400;inf\nB;;;2,5\nC\n", "ABC", [0.4, 0.0025]),
        ("0 1 5\n1 2 3\n2 0 4\n", "012", [5, 3, 4]),
    ],
)
def test_matrices(content, names, lengths, write):
    problem = load_layers(write("plant.txt", content))
    assert "".join(node.id for node in problem.nodes) == names
    assert [fiber.length_km for fiber in problem.fibers] == lengths
