"""The formats of other tools, and Python's own containers."""

import json
from pathlib import Path

import igraph
import networkx as nx
import openpyxl
import pandas as pd
import pytest

import survmap
from survmap import MappingProblem, SurvmapError, load_layers, load_problem

FIXTURES = Path(__file__).parent.parent / "fixtures"
DESIGN = (FIXTURES / "design-v5.n2p").read_text()


def edges(parts):
    return sorted("-".join(sorted([part.source, part.target])) for part in parts)


def test_gml_lists_text_ids_and_entities(write):
    text = """graph [ multigraph 1 # a comment
      node [ id "a" label Ash ] node [ id b label "R&amp;region &#252;" ]
      edge [ source "a" target b srlg 101 srlg 300 ]
      edge [ source b target a srlg "_networkx_list_start" srlg 300 data [ length 5 ] ] ]"""
    problem = load_layers(write("plant.gml", text))
    assert [node.id for node in problem.nodes] == ["Ash", "R&region ü"]
    assert {srlg.id: srlg.fibers for srlg in problem.srlgs} == {"101": ("f0",), "300": ("f0", "f1")}
    assert problem.fibers[1].length_km == 5


@pytest.mark.parametrize(
    ("attribute", "inside", "fibers"),
    [
        ("", "", 1),
        ('directed="false"', "", 2),
        ("", '<data key="g"><Arrows source="none" target="none"/></data>', 2),
    ],
)
def test_yed_and_mixed_graphml(attribute, inside, fibers, write):
    text = f"""<graphml><graph edgedefault="directed"><node id="frame"><graph>
      <node id="a"><data key="g"><ShapeNode><NodeLabel/><NodeLabel>Ash</NodeLabel></ShapeNode></data></node>
      <node id="b"><data key="g"><ShapeNode><NodeLabel>Elm</NodeLabel></ShapeNode></data></node>
      </graph></node><edge source="a" target="b" {attribute}>{inside}</edge>
      <edge source="b" target="a" {attribute}>{inside}</edge>
    </graph></graphml>"""
    problem = load_layers(write("plant.graphml", text))
    assert edges(problem.fibers) == ["Ash-Elm"] * fibers and len(problem.nodes) == 2


@pytest.mark.parametrize(
    "content",
    [
        "NODES 3\nlabel x y\n0_Elm 1 1\n1_Ash 2 2\n2_Oak 3 3\n\nEDGES 4\nlabel src dest weight bw delay\n"
        "e0 1 0 1 9 5\ne1 0 1 1 9 5\ne2 0 2 1 9 5\ne3 2 0 1 9 5\n",
        "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\nAsh\tElm\ta\t1\t9\n"
        "Elm\tAsh\ta\t1\t9\nElm\tOak\tb\t1\t9\nOak\tElm\tb\t1\t9\n\nDEMANDS_TABLE\nsource\tdest\ttraffic\tname\n"
        "Ash\tOak\t5\td\n",
        "Ash,+North1 Elm,+North2 3\nElm,+North2 Ash,+North1 3\nElm,+North2 Oak,+South3 4.5\n",
        "1 @Ash,+N + bb (1) -> <2> =a.net r0\n2 @Elm,+N (2) &1 -> <1> <3> {-9} =b r0\n"
        "3 @Oak,+S (1) -> <2> =c r1\n-9 =other r1\n",
    ],
    ids=["repetita", "pyntm", "rocketfuel weights", "rocketfuel map"],
)
def test_ip_topologies_join_by_name(content, write):
    problem = load_layers(write("plant.csv", "from,to\nOak,Ash\nAsh,Elm\n"), write("ip.txt", content))
    assert edges(problem.links) == ["Ash-Elm", "Elm-Oak"]


def test_arrow_routes_count_rows_from_one(write):
    fibers = "".join(f"{a}\t{b}\t1000\t0.002\n" for a, b in ("12", "21", "23", "32"))
    links = "1\t3\t1\t6\t[1,3]\t[1,2]\t0.1\n3\t1\t1\t6\t[4,2]\t[1,2]\t0.1\n"
    problem = load_layers(
        write("optical.txt", f"to_node\tfrom_node\tmetric\tfailure_prob\n{fibers}"),
        write("ip.txt", f"src\tdst\tindex\tcapacity\tfiberpath_index\twavelength\tfailure\n{links}"),
    )
    assert [(link.route, link.return_route) for link in problem.links] == [(("1", "3"), None)]
    assert [fiber.length_km for fiber in problem.fibers] == [1000, 1000]


def test_a_gnpy_workbook(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Nodes": [["City", "Type"], ["A", "ROADM"], ["Amp", "ILA"], ["Splice", "FUSED"], ["B"], ["C"]],
        "Links": [
            [None, None, "east", None, "west"],
            ["Node A", "Node Z", "Distance (km)", "Cable id", "Distance (km)", "Cable id"],
            *(["Amp", "A", 10, "K1", 15], ["Amp", "Splice", 20, "K2"], ["B", "Splice", 30, "K3"]),
            *(["B", "C", 5, "K4", None, "K2"], ["C", "Aa", 7], ["C", "A", 9, "K5"]),
        ],
        "Eqpt": [["Node A", "Node Z", "amp type"], ["A", "Amp", "std"]],
        "Service": [
            ["route id", "Source", "Destination", "routing: path"],
            *([0, "A", "B", "roadm A | roadm C | roadm B"], [1, "B", "A", "roadm C"]),
        ],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "plant.xlsx")
    problem = load_layers(path, path)
    assert edges(problem.fibers) == ["A-B", "A-C", "Aa-C", "B-C"] and problem.fibers[0].length_km == 65
    assert [srlg.fibers for srlg in problem.srlgs] == [("K1", "K4")]
    assert [(link.id, link.route) for link in problem.links] == [("0", ("K5", "K4")), ("1", None)]
    assert "lacks 1 site, perhaps misspelt: 'Aa'" in str(problem.account)


def test_a_gnpy_site_with_no_roadm_and_a_one_way_fiber(write):
    kinds = {"roadm A": "Roadm", "trx A": "Transceiver", "trx D": "Transceiver", "AD": "Fiber"}
    network = {
        "elements": [{"uid": uid, "type": kind, "params": {"length": 6}} for uid, kind in kinds.items()],
        "connections": [
            {"from_node": a, "to_node": b}
            for a, b in [("roadm A", "trx A"), ("roadm A", "AD"), ("AD", "trx D")]
        ],
    }
    problem = load_layers(write("net.json", json.dumps(network)))
    assert edges(problem.fibers) == ["A-D"] and "1 fiber given one way only" in str(problem.account)


def design(write, *changes):
    text = DESIGN
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return load_problem(write("design.n2p", text))


def test_net2plan_version_1(write):
    text = """<network><physicalTopology><node name="A"/><node name="B"/>
      <link originNodeId="0" destinationNodeId="1" linkLengthInKm="40" duct="D"/>
      <link originNodeId="1" destinationNodeId="0" linkLengthInKm="41"/></physicalTopology>
      <srgInfo><srg><link id="1"/></srg></srgInfo></network>"""
    problem = load_layers(write("old.n2p", text))
    assert [(fiber.id, fiber.length_km) for fiber in problem.fibers] == [("0", 41)]
    assert [(srlg.id, srlg.fibers) for srlg in problem.srlgs] == [("D", ("0",)), ("srg0", ("0",))]


def test_net2plan_bundles_and_anycast_nodes_are_not_real(write):
    virtual = '<node id="9"><tag value="$$$TAGNODE_INDICATIONVIRTUALORIGINNODE"/></node>'
    extra = "".join(
        f'<link id="{k}" originNodeId="{a}" destinationNodeId="1"/>' for k, a in ((50, 9), (51, 0))
    )
    problem = design(
        write,
        ('<layer id="8" name="IP">', f'{virtual}<layer id="8" name="IP">{extra}'),
        ("<srg ", '<sameLayerCouplingDemand layerDemandId="60" layerLinkId="51"/><srg '),
    )
    assert problem == design(write)


def test_net2plan_slots_and_a_capacity_of_zero(write):
    problem = design(
        write,
        ('name="Lower"', 'name="Lower" linkCapacityUnitsName="Frequency slots"'),
        ('lengthInKm="10"', 'capacity="0"'),
        ('lengthInKm="20"', 'capacity="9"'),
        ('id="40"', 'id="40" currentLinksAndResourcesOccupationIfNotFailing="4.0"'),
    )
    assert [fiber.channels for fiber in problem.fibers] == [0, 2, None]


def test_net2plan_fibers_that_are_down_and_layers_that_are_not_coupled(write):
    problem = design(write, ('id="13"', 'id="13" isUp="false"'))
    assert len(problem.fibers) == 3 and problem.down.fibers == problem.links[0].route[:1]
    problem = design(write, ("lowerLayerDemandId", "other"), ('name="Lower"', 'name="L" description="WDM"'))
    assert len(problem.fibers) == 3 and "layer 'L' is taken for the fibers" in str(problem.account)


def test_net2plan_groups_of_ip_links_and_dynamic_groups(write):
    problem = design(write, ('links="14"', 'links="14 30"'))
    assert problem.srlgs[0].links == ("30",) and not survmap.verify(problem).survivable
    assert survmap.verify(problem, failures=["link"]).survivable
    assert survmap.verify(design(write, ('links="14"', 'links="14 32"'))).survivable  # It rides on fiber 14.
    dynamic = 'isDynamic="true" dynamicSrgConfigString="0 1 1" dynamicSrgClassName='
    problem = design(write, ('nodes="2" links="14"', f'{dynamic}"x.DynamicSrgAllBidiLinksTwoNodes"'))
    assert problem.srlgs[0].fibers == ("10",)
    assert "1 dynamic risk group" in str(design(write, ('links="14"', f'{dynamic}"Mine"')).account)


@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_graphs_keep_their_risks(library):
    plant = nx.MultiGraph(
        [("A", "B", {"km": 5, "srlg": [1, 2]}), ("A", "B", {"length": "far", "duct": "D", "srlg": {2}})]
    )
    links = nx.MultiGraph([("A", "B"), ("A", "B")])
    if library == "igraph":
        plant = igraph.Graph.from_networkx(plant, vertex_attr_hashable="name")
    problem = MappingProblem.from_graphs(plant, links)
    assert [fiber.length_km for fiber in problem.fibers] == [5, None]
    assert survmap.solve(problem).status == "infeasible"
    assert survmap.solve(MappingProblem.from_graphs(plant, links, failures=("link",))).survivable


def test_data_frames():
    plant = pd.DataFrame(
        {"A": ["x", "x"], "B": ["y", "y"], "km": [4, None], "srlg": [101, None]}, index=["a", "b"]
    )
    groups = pd.DataFrame({"srlg": [101.0], "fibers": [["b"]]})
    problem = load_layers(plant.rename_axis("id"), pd.DataFrame([["x", "y"]]), srlgs=groups)
    assert [(fiber.id, fiber.length_km) for fiber in problem.fibers] == [("a", 4), ("b", None)]
    assert problem.srlgs == (survmap.Srlg("101", ("a", "b")),) and len(problem.links) == 1
    matrix = pd.DataFrame([[0, 7], [7, 0]], index=["x", "y"], columns=["x", "y"])
    assert load_layers(matrix).fibers[0].length_km == 7
    with pytest.raises(SurvmapError, match="physical: expected a path, a DataFrame or a graph"):
        load_layers([("x", "y")])
