import json
import random
from pathlib import Path

import pytest

import survmap
from survmap import SurvmapError, load_layers, load_problem

FIXTURES = Path(__file__).parent.parent / "fixtures"
SAMPLES = Path(__file__).parent.parent / "samples"


def fibers(problem):
    return {"".join(sorted([fiber.source, fiber.target])): fiber.length_km for fiber in problem.fibers}


@pytest.mark.parametrize(
    "name", ["plant.graphml", "node-link.json", "gnpy.json", "design-v3.n2p", "design-v5.n2p"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_format_gives_the_triangle_whatever_its_name(name, encoding, write):
    problem = load_layers(write("plant.dat", (FIXTURES / name).read_text("utf-8").encode(encoding)))
    assert len(problem.fibers) == 3
    assert fibers(problem) == {"AB": 10, "BC": 20, "AC": 30}


def test_sndlib_directions_and_coordinates():
    native, xml = load_layers(FIXTURES / "sndlib.txt"), load_layers(FIXTURES / "sndlib.xml")
    assert [fiber.id for fiber in native.fibers] == [fiber.id for fiber in xml.fibers] == ["L1", "L2", "L3"]
    assert fibers(native)["BC"] == pytest.approx(111.2, abs=0.1)
    assert (xml.nodes[0].lon, xml.nodes[0].x, xml.fibers[0].length_km) == (None, 10.5, None)
    assert len(load_layers(FIXTURES / "sndlib.txt", directions="keep").fibers) == 6


def test_zoo_keeps_every_node_and_parallel_edge(caplog):
    problem = load_layers(FIXTURES / "zoo.gml", FIXTURES / "zoo.gml")
    assert [node.id for node in problem.nodes] == [
        "Alba",
        "Brașov",
        "#2",
        "Twin#3",
        "Twin#4",
        "Peer",
        "Alone",
    ]
    assert len(problem.fibers) == len(problem.links) == 7
    assert "1 self-loop" in caplog.text
    assert len(load_layers(FIXTURES / "zoo.gml", external=False).nodes) == 6


@pytest.mark.parametrize("name", ["design-v3.n2p", "design-v5.n2p"])
def test_net2plan_gives_both_layers(name):
    problem = load_problem(FIXTURES / name)
    ab, bc, ca = (fiber.id for fiber in problem.fibers)
    assert [link.route for link in problem.links] == [(ab,), (ca, bc)]
    assert (problem.srlgs, problem.failures) == ((survmap.Srlg("srg0", (bc,), ("C",)),), ("span",))
    assert survmap.verify(problem).survivable
    assert load_layers(FIXTURES / name, FIXTURES / name) == problem


def ip_layer(*routers):
    nodes = [{"id": number, **router} for number, router in enumerate(routers)]
    return json.dumps({"nodes": nodes, "links": [{"source": 0, "target": n} for n in range(1, len(nodes))]})


def test_routers_find_their_sites(write):
    logical = write(
        "ip.json",
        ip_layer({"name": " AL BA"}, {"name": "core-7"}, {"name": "Twin", "lon": 26.11, "lat": 47.4}),
    )
    with pytest.raises(SurvmapError, match=r"2 routers: 'core-7', 'Twin' \(it may be 'Twin#3', 'Twin#4'\)"):
        load_layers(FIXTURES / "zoo.gml", logical)
    aliases = write("aliases.csv", "Router;Site\nCORE-7;brașov\n")
    problem = load_layers(FIXTURES / "zoo.gml", logical, aliases=aliases, nearest_km=2)
    assert [(link.source, link.target) for link in problem.links] == [("Alba", "Brașov"), ("Alba", "Twin#4")]
    assert (
        len(
            load_layers(
                FIXTURES / "zoo.gml", logical, aliases=aliases, nearest_km=0.1, skip_unmatched=True
            ).links
        )
        == 1
    )


def test_numeric_ids_match_only_where_a_file_has_no_names(write):
    with pytest.raises(SurvmapError, match=r"'Albaa' \(did you mean 'Alba'"):
        load_layers(
            FIXTURES / "zoo.gml", write("ip.json", ip_layer({"name": "Albaa"}, {"name": "Elsewhere"}))
        )
    assert load_layers(FIXTURES / "zoo.gml", write("ip.txt", "0 1\n")).routers == ("Alba", "Brașov")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "entities"),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "other.txt">]><graphml>&a;</graphml>', "entities"),
        ("<a>" * 5000 + "</a>" * 5000, "nested too deeply"),
        ("graph [ " + "a [ " * 100_000, "nested too deeply"),
        ("[" * 100_000, "nested too deeply"),
        ("graph [ node [ id 0 ] edge [ source 0", "not valid GML"),
        ('{"path-request": []}', "not a topology"),
        ("<html></html>", "not GraphML"),
        ("\x00\x01\x02 binary \x00 data", "binary"),
        ("", "empty"),
    ],
    ids=range(10),
)
def test_refusals_name_the_file_and_the_cause(content, message, write):
    with pytest.raises(SurvmapError, match=f"odd.dat: .*{message}"):
        load_layers(write("odd.dat", content))


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(2**30)
    with pytest.raises(SurvmapError, match="512 MiB"):
        load_layers(tmp_path / "huge.csv")


SPLINTERS = [
    b'"',
    b"[",
    b"]",
    b"{}",
    b"[]",
    b"null",
    b"-1",
    b"1e999",
    b"true",
    b"\xff",
    b"\n",
    b",",
    b"(",
    b'""',
    b"0",
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 2)):
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 3, 20, len(data)])
        data = data[:start] + rng.choice([b"", *SPLINTERS, data[start:end] * 2]) + data[end:]
    return data


def with_another_value(content, rng):
    if isinstance(content, dict | list) and content and rng.random() < 0.9:
        key = rng.choice(list(content) if isinstance(content, dict) else range(len(content)))
        content[key] = with_another_value(content[key], rng)
        return content
    return rng.choice([None, [], {}, [[]], [None], "", "x", -1, 1.5, True, 10**400, {"id": {}}])


@pytest.mark.parametrize(
    "path", [*sorted(FIXTURES.iterdir()), *sorted(SAMPLES.glob("*-v*.json"))], ids=lambda path: path.name
)
def test_damaged_files_raise_only_survmap_errors(path, write):
    rng, data, refused = random.Random(0), path.read_bytes(), 0
    for attempt in range(300):
        as_json = path.suffix == ".json" and attempt % 2
        file = write(
            path.name,
            json.dumps(with_another_value(json.loads(data), rng)) if as_json else damaged(data, rng),
        )
        try:
            survmap.load_result(file) if path.name.startswith("result") else load_layers(file, file)
        except SurvmapError:
            refused += 1
    assert refused > 30
