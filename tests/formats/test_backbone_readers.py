"""Routers, leases, bundles and protection, as planners write them."""

import json
from pathlib import Path

import networkx as nx
import openpyxl
import pytest
from oracle import any_routes, tiny_backbone

import survmap
from survmap import Bundle, Router, SurvmapError, load_layers

PLANT = "id,from,to,km\nf1,Ayr,Bath,10\nf2,Bath,Cork,10\nf3,Cork,Ayr,10\nf4,Ayr,Bath,12\n"
CHAIN = [("ayr1", "bath1"), ("bath1", "cork1"), ("cork1", "ayr2")]
SITES = {"ayr1": "Ayr", "ayr2": "Ayr", "bath1": "Bath", "cork1": "Cork"}
DESIGN = (Path(__file__).parent.parent / "fixtures" / "design-v5.n2p").read_text()


@pytest.fixture
def read(write):
    def read(links, plant=PLANT, **settings):
        files = {
            key: write(f"{key}.csv", text) if isinstance(text, str) else text
            for key, text in settings.items()
        }
        return load_layers(
            write("plant.csv", plant), write("links.csv", links) if isinstance(links, str) else links, **files
        )

    return read


def table(heading, row):
    return "\n".join([heading, *(row.format(a=a, b=b, A=SITES[a], B=SITES[b]) for a, b in CHAIN)])


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def graph(attribute):
    routers = nx.Graph(CHAIN)
    nx.set_node_attributes(routers, SITES, attribute)
    return routers


@pytest.mark.parametrize(
    "way",
    [
        lambda read, _: read(table("A Site,A Router,Z Site,Z Router", "{A},{a},{B},{b}")),
        lambda read, _: read(table("Local Device,Remote Device,Local PoP,Remote PoP", "{a},{b},{A},{B}")),
        lambda read, _: read(table("source,target,source site,target site", "{a},{b},{A},{B}")),
        lambda read, _: read(table("from,to", "{a},{b}"), aliases=SITES),
        lambda read, _: read(
            table("from,to", "{a},{b}"), aliases="Hostname,Site\n" + "\n".join(map(",".join, SITES.items()))
        ),
        lambda read, _: read(graph("site")),
        lambda read, _: read(graph("PoP")),
        lambda read, folder: read(
            workbook(
                folder / "ip.xlsx", Links=[("from", "to"), *CHAIN], Routers=[("Name", "Site"), *SITES.items()]
            )
        ),
    ],
)
def test_routers_stay_apart_wherever_a_file_gives_their_site(way, read, tmp_path):
    problem = way(read, tmp_path)
    assert {router.id: router.node for router in problem.listed_routers} == SITES
    assert survmap.solve(problem).status == "infeasible"


def test_routers_placed_by_distance_stay_apart(write):
    plant = write("plant.csv", "from,to,A Lon,A Lat,Z Lon,Z Lat\nAyr,Bath,1,50,2,50\n")
    routers = nx.Graph([("x", "z"), ("y", "z")])
    for name, lon in (("x", 1.001), ("y", 1.002), ("z", 2)):
        routers.nodes[name].update(lon=lon, lat=50)
    assert load_layers(plant, routers, nearest_km=5).routers == ("x", "y", "z")


def test_merging_gives_one_router_a_site_and_a_caveat(read, run):
    problem = read(table("from,to", "{a},{b}"), aliases=SITES, merge_routers=True)
    assert problem.routers == ("Ayr", "Bath", "Cork") and "ayr1 and ayr2 at Ayr" in problem.caveats[0]
    survmap.save(read(table("from,to", "{a},{b}"), aliases=SITES), "apart.json")
    ran = run("solve", "apart.json", "--merge-routers")
    assert ran.exit_code == 0 and "Caveat: In apart.json, the routers at one site count as one" in ran.stdout


def test_one_router_a_site_is_written_as_before(read):
    problem = read("Site A,Router A,Site Z,Router Z\nAyr,a1,Bath,b1\n", demands="from,to,gbps\na1,Bath,4\n")
    assert problem.routers == ("Ayr", "Bath") and problem.to_dict()["version"] == 2
    assert problem.demands == (survmap.Demand("Ayr", "Bath", 4),)


def test_a_router_name_that_every_site_uses(read):
    problem = read("Site A,Router A,Site Z,Router Z\nAyr,cr1,Bath,cr1\nAyr,cr2,Bath,cr1\n")
    assert problem.routers == ("Ayr cr1", "Ayr cr2", "Bath cr1")


def test_demands_name_routers_or_sites(read):
    demands = "from,to,gbps\nayr1,ayr2,1\nAyr,cork1,2\nbath1,Bath,3\n"
    problem = read(table("from,to", "{a},{b}"), aliases=SITES, demands=demands)
    assert [(d.source, d.target) for d in problem.demands] == [("ayr1", "ayr2"), ("Ayr", "cork1")]


def test_risks_on_links_and_routers(read):
    links = "id,from,to,route,SRLG\nx,ayr1,bath1,f1,duct; card\ny,bath1,cork1,f2,card\nz,cork1,ayr2,f3,\n"
    aliases = "router,site,SRLG,availability\n" + "".join(
        f"{r},{s},{'feed' * (s == 'Ayr')},99.9\n" for r, s in SITES.items()
    )
    problem = read(links, aliases=aliases, srlgs="srlg,link,router\nduct,f1,\ncarrier,z,cork1\n")
    held = {s.id: (s.fibers, s.links, s.routers) for s in problem.srlgs}
    assert held == {
        "duct": (("f1",), (), ()),  # Link x only rides on it today.
        "card": ((), ("x", "y"), ()),
        "feed": ((), (), ("ayr1", "ayr2")),
        "carrier": ((), ("z",), ("cork1",)),
    }
    assert problem.listed_routers[0] == Router("ayr1", "Ayr", 0.001) and problem.failures == ("span",)


def test_a_file_that_gives_both_layers_puts_its_risks_on_the_fibers(write):
    path = write("net.csv", "from,to,duct\nA,B,d\nB,C,d\nC,A,\n")
    assert load_layers(path, path).srlgs == (survmap.Srlg("d", ("f0", "f1")),)


@pytest.mark.parametrize(
    ("heading", "own", "rented"),
    [
        ("Leased", "no", "yes"),
        ("Type", "DWDM", "Leased wave"),
        ("On-net", "Y", "N"),
        ("Route", "", "off-net"),
    ],
)
def test_a_leased_link_may_reach_a_site_that_has_no_fiber(heading, own, rented, read):
    problem = read(f"from,to,{heading}\nAyr,Bath,{own}\nBath,New York,{rented}\n")
    assert [link.leased for link in problem.links] == [False, True] and problem.nodes[-1].id == "New York"


def test_what_is_not_a_leased_link(read):
    problem = read("from,to,type,route\nAyr,Bath,leased dark fiber,\nBath,Cork,leased,f2\n")
    assert [link.leased for link in problem.links] == [False, False] and "of a lease" in str(problem.account)
    with pytest.raises(SurvmapError, match="did you mean 'Cork'"):
        read("from,to,leased\nAyr,Corkk,yes\n")


@pytest.mark.parametrize(
    "links",
    [
        "from,to,metric\nAyr,Bath,10\nBath,Ayr,90\n",
        "from,to,Metric A-Z,Metric Z-A\nAyr,Bath,10,90\n",
        "from,to,IGP cost,Reverse metric\nAyr,Bath,10,90\n",
        'graph [ node [ id 0 label "Bath" ] node [ id 1 label "Ayr" ] '
        "edge [ source 1 target 0 metric 10 return_metric 90 ] ]",
    ],
)
def test_each_direction_keeps_its_metric(links, read):
    (link,) = read(links).links
    assert {link.source: link.metric, link.target: link.return_metric} == {"Ayr": 10, "Bath": 90}


def test_lag_members_and_counts(read):
    links = "id,from,to,LAG,min links\na,Ayr,Bath,ae1,2\nb,Ayr,Bath,ae1,2\nc,Ayr,Cork,ae1,\nd,Ayr,Cork,ae1,\n"
    assert read(links).bundles == (Bundle("ae1", ("a", "b"), 2), Bundle("ae1 (Ayr–Cork)", ("c", "d")))
    for heading, each in (("port speed", 400), ("total capacity", 100)):
        problem = read(f"id,from,to,{heading},members\nx,Ayr,Bath,400G,4\n")
        assert [link.capacity_gbps for link in problem.links] == [each] * 4 and len(
            problem.bundles[0].links
        ) == 4


def test_a_backup_route_makes_a_protected_pair(read, write):
    problem = read("id,from,to,route,backup route\nx,Ayr,Bath,f1,f3;f2\n")
    assert problem.bundles == (Bundle("x", ("x", "x (backup)"), protection=True),)
    assert survmap.verify(problem).survivable
    assert survmap.solve(read("from,to,protection\nAyr,Bath,1+1\n")).survivable
    backup = '<route id="99" demandId="20" currentPath="14 12"/><route id="40" backupRoutes="99"'
    design = survmap.load_problem(write("design.n2p", DESIGN.replace('<route id="40"', backup)))
    assert len(design.links[1].route) == 2 and design.bundles[0].protection


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ("from,to,metric\nAyr,Bath,16777215\nAyr,Bath,1\n", "maximum metric"),
        ("from,to,capacity\nAyr,Bath,4 x 100G\n", "several wavelengths"),
        ("from,to,route,protected\nAyr,Bath,f1,yes\n", "protection of l0"),
        ("from,to,TE tunnel\nAyr,Bath,t1\n", "the column 'TE tunnel' ('t1') is not read"),
        ("from,to,LAG,metric\nAyr,Bath,ae1,1\nAyr,Bath,ae1,2\n", "differ in metric"),
        (
            'graph [ node [ id 0 label "Ayr" overload 1 ] node [ id 1 label "Bath" ] '
            "edge [ source 1 target 0 ] ]",
            "overload bit of Ayr",
        ),
        (
            "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity\n"
            "Ayr\tBath\ta\t1\t9\n\n"
            "RSVP_LSP_TABLE\nsource\tdest\tname\nAyr\tBath\tt\n",
            "RSVP tunnels",
        ),
    ],
)
def test_what_is_not_modelled_reaches_the_verdict(links, words, read):
    problem = read(links, plant="id,from,to,channels\nf1,Ayr,Bath,8\nf2,Ayr,Cork,8\n")
    caveat, *_ = problem.caveats
    assert words in caveat and json.dumps(caveat) in json.dumps(problem.to_dict())
    assert (caveat in survmap.solve(problem).caveats) != caveat.startswith("For loads")


def test_a_backbone_passes_through_the_readers_and_the_exports_whole(tmp_path):
    path = tmp_path / "net.json"
    for problem in map(tiny_backbone, range(25)):
        survmap.save(problem, path)
        again = load_layers(path, path, failures=problem.failures)
        assert (again.routers, again.bundles, again.srlgs) == (
            problem.routers,
            problem.bundles,
            problem.srlgs,
        )
        routes = any_routes(problem, 0)
        assert survmap.verify(again, routes) == survmap.verify(problem, routes)
        loads = [
            [k.worst_gbps for k in survmap.traffic(p, routes).by_link]
            for p in (again, problem)
            if again.demands
        ]
        assert loads[:1] == [pytest.approx(other, abs=1e-9) for other in loads[1:]]
        result = survmap.solve(problem, "shortest-path")
        survmap.export_csv(problem, result, tmp_path / "routes.csv")
        back = load_layers(path, tmp_path / "routes.csv", directions="keep")
        assert [(k.route or (), k.leased) for k in back.links] == [
            (result.mapping[k.id], k.leased) for k in problem.links
        ]
        assert len(back.routers) == len(problem.routers) and len(back.bundles) == len(problem.bundles)


LIMITED = "id,from,to,channels\nf1,Ayr,Bath,2\nf2,Bath,Cork,2\nf3,Cork,Ayr,2\n"
RING = "a,Ayr,Bath,f1,1,,,\nb,Bath,Cork,f2,1,,,\nc,Cork,Ayr,f3,1,,,\n"


@pytest.mark.parametrize(
    ("idle", "words"),
    [
        ("d,Ayr,Cork,f1;f2,16777215,,,\n", "maximum metric"),
        ("d,Ayr,Cork,f1;f2,1,ae1,,\ne,Ayr,Cork,f3,1,ae1,2,planned\n", "ae1 has fewer links in service"),
    ],
)
def test_a_link_that_carries_nothing_still_holds_its_channels(idle, words, read):
    problem = read(f"id,from,to,route,metric,LAG,min links,status\n{RING}{idle}", LIMITED)
    assert [link.id for link in problem.links] == ["a", "b", "c"] and words in problem.caveats[0]
    assert [fiber.channels for fiber in problem.fibers] == [1, 1, 2]


def test_a_router_whose_only_lag_is_down_does_not_vanish(read):
    links = "id,from,to,LAG,min links\na,Ayr,Bath,,\nb,Ayr,Bath,,\nc,Ayr,Cork,ae1,3\nd,Ayr,Cork,ae1,3\n"
    result = survmap.solve(read(links))
    assert result.status == "infeasible" and "Cork, which is cut off today" in " ".join(result.caveats)
