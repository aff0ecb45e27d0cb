"""Demands, capacities and metrics on the way in, and in the problem file."""

import pytest

import survmap
from survmap import Demand, MappingProblem, SurvmapError, load_layers

PLANT = "from,to\nA,B\nB,C\nC,A\nC,Hut\n"
LINKS = "from,to,Capacity,IGP metric\nA,B,100G,10\nB,C,2 x 10GE,10\nC,A,400 Mbit/s,5\n"


@pytest.fixture
def read(write):
    def read(demands=None, links=LINKS, **settings):
        demands = demands and write("demands.txt", demands)
        return load_layers(write("plant.csv", PLANT), write("ip.txt", links), demands=demands, **settings)

    return read


def test_capacities_and_metrics(read):
    assert [(link.capacity_gbps, link.metric) for link in read().links] == [(100, 10), (20, 10), (0.4, 5)]


@pytest.mark.parametrize(
    "content",
    [
        "source,target,gbps\nA,B,4\nb,a,0.5\nA,C,0\nTotal,,4.5\n",
        "From;To;Traffic (Mbit/s)\nA;B;4000\nB;A;500,0\n",
        "from,to,bandwidth,unit\nA,B,4,Gbps\nB,A,500,Mbps\n",
        "from,to,mean traffic,peak traffic\nA,B,1G,4G\nB,A,500M,-\n",
        "A B 4\nB A 0.5\n",
        "Mbit/s,A,B,C\nA,0,4000,0\nB,500,0,0\nC,0,0,0\n",
        '[{"source": "A", "target": "B", "gbps": 4}, {"source": "B", "target": "A", "gbps": 0.5}]',
        "?SNDlib native\nMETA (\n unit = MBITPERSEC\n)\nDEMANDS (\n"
        " d ( A B ) 1 4000 UNLIMITED\n e ( B A ) 1 500 3\n)\n",
        "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\nA\tB\n\nDEMANDS_TABLE\nsource\tdest\ttraffic\n"
        "A\tB\t4\nB\tA\t0.5\n",
        '<network version="6"><node id="1" name="A"/><node id="2" name="B"/><layer id="3">'
        '<demand id="4" ingressNodeId="1" egressNodeId="2" offeredTraffic="4"/>'
        '<demand id="5" ingressNodeId="2" egressNodeId="1" offeredTraffic="0.5"/></layer></network>',
    ],
    ids=range(10),
)
def test_demands_in_any_form(content, read):
    assert read(content).demands == (Demand("A", "B", 4), Demand("B", "A", 0.5))


def test_repetita_counts_routers_and_kilobits(read):
    links = (
        "NODES 2\nlabel x y\n0_C 0 0\n1_A 0 0\n\nEDGES 2\nlabel src dest weight bw delay\ne 0 1 7 9000000 1\n"
    )
    problem = read("DEMANDS 1\nlabel src dest bw\nd 1 0 250000\n", f"{links}f 1 0 7 9000000 1\n")
    assert problem.demands == (Demand("A", "C", 0.25),)
    assert (problem.links[0].capacity_gbps, problem.links[0].metric) == (9, 7)


def test_half_a_matrix_flows_both_ways(read):
    problem = read(",A,B,C\nA,,1,2\nB,,,3\nC\n")
    assert len(problem.demands) == 6 and "both ways" in str(problem.account)
    assert len(read("from,to,gbps,bidirectional\nA,B,1,yes\nB,C,1,no\n").demands) == 3


def test_a_demand_that_names_no_router(read):
    content = "from,to,gbps\nA,B,1\nA,Hut,2\n"
    with pytest.raises(SurvmapError, match=r"line 3: 1 demand .* no router: 'Hut'. Give --aliases"):
        read(content)
    assert len(read(content, skip_unmatched=True).demands) == 1
    assert read(content, aliases={"Hut": "C"}).demands[1] == Demand("A", "C", 2)


def test_a_capacity_that_cannot_be_read_stops_only_traffic(read):
    problem = read("from,to,gbps\nA,B,1\n", LINKS.replace("100G", "big"))
    result = survmap.solve(problem)
    assert result.survivable
    with pytest.raises(SurvmapError, match="line 2: 'big' is not a number"):
        survmap.traffic(problem, result)


@pytest.mark.parametrize(
    ("key", "value"), [("metric", "high"), ("capacity_gbps", -1), ("demands", "none yet")]
)
def test_what_version_1_ignored_still_opens(key, value, read):
    content = read("from,to,gbps\nA,B,1\n").to_dict() | {"version": 1}
    (content if key == "demands" else content["links"][0])[key] = value
    problem = MappingProblem.from_dict(content)
    with pytest.raises(SurvmapError, match=key):
        survmap.traffic(problem, survmap.solve(problem))


def test_version_2_is_written_only_where_needed(read):
    assert read(links=PLANT).to_dict()["version"] == 1
    problem = read("from,to,gbps\nA,B,1\n")
    assert problem.to_dict()["version"] == 2 and MappingProblem.from_dict(problem.to_dict()) == problem


def test_generated_links_are_sized_for_the_loss_of_one():
    problem = survmap.generate(routers=8, demands="gravity", total_gbps=5000, sized_for=0.5)
    assert sum(demand.gbps for demand in problem.demands) == pytest.approx(5000)
    ends = [(link.source, link.target) for link in problem.links]
    own_fibers = problem.replace(fibers=MappingProblem.from_edges(ends, []).fibers)
    loads = survmap.traffic(own_fibers, {f"l{n}": [f"f{n}"] for n in range(len(ends))})
    assert all(0.5 * (k.capacity_gbps - 100) <= k.worst_gbps <= 0.5 * k.capacity_gbps for k in loads.by_link)
