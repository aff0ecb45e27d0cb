"""Parts that are down: from statuses, from --down and in problem files."""

import json
from pathlib import Path

import pytest
from oracle import pairs

import survmap
import survmap.cli
from survmap import Down, MappingProblem, Router, Srlg, SurvmapError

FILES = ["--physical", "fibers.csv", "--logical", "links.csv", "--aliases", "routers.csv"]


def write(fiber="Live", link="Live", router="Live"):
    Path("fibers.csv").write_text(
        f"id,from,to,status\n1,A,B,{fiber}\n2,A,B,Live\n3,A,B,Live\n4,B,C,Live\n5,C,A,Live\n"
    )
    Path("links.csv").write_text(
        f"id,from,to,route,status\n1,a1,b1,1,Live\nL2,a1,b1,2,Live\nL3,b1,c1,4,{link}\nL4,c1,a1,5,{link}\n"
    )
    Path("routers.csv").write_text(f"router,site,status\na1,A,Live\nb1,B,Live\nc1,C,{router}\n")


@pytest.mark.parametrize("status", ["Down", "admin down", "FAULTY", "Out of service"])
def test_a_router_whose_links_are_all_down_is_cut_off(run, status):
    write(link=status)
    ran = run("verify", *FILES)
    assert ran.exit_code == 1
    assert ran.stdout.splitlines()[1] == "Now, router C (c1) is cut off, and 2 IP links are down."


def test_a_router_with_no_link_is_named_on_the_verdict(run):
    write(link="Planned")
    assert "no link ends at router c1" in run("verify", *FILES).stdout


def test_a_router_that_is_down_is_not_cut_off(run):
    write(router="Down")
    now = json.loads(run("verify", *FILES, "--json").stdout)["now"]
    assert (now["down"]["routers"], now["links_down"], now["cut_off"]) == (["C"], ["L3", "L4"], [])


def test_leaving_a_cut_fiber_is_a_move_and_need_not_be_made(run):
    write(fiber="Cut")
    assert "Cost: 0 moved" in run("solve", *FILES, "--objective", "changes").stdout
    ran = run("solve", *FILES, "--objective", "changes", "--down", "c1", "-o", "result.json")
    assert (
        "Cost: 1 moved" in ran.stdout and "move 1 to A > B on 3, because today its route is cut" in ran.stdout
    )
    assert survmap.load_result("result.json").now.down == Down(fibers=("1",), routers=("C",))
    assert "parts down that are up here" in run("verify", *FILES, "result.json").stderr


@pytest.mark.parametrize(
    ("ids", "message"),
    [("1", "'1' is ambiguous: write fiber:1 or link:1"), ("L2,L33", "'L33' (did you mean 'L3'")],
)
def test_an_id_must_name_one_part(run, ids, message):
    write()
    ran = run("verify", *FILES, "--down", ids)
    assert ran.exit_code == 2 and "error: --down: " in ran.stderr and message in ran.stderr


def test_convert_stores_what_is_down_and_the_growth(run):
    problem = survmap.generate("nsfnet", demands="gravity").replace(srlgs=[Srlg("duct", ("f1", "f2"))])
    survmap.save(problem, "net.json")
    assert (
        run(
            "convert",
            "net.json",
            "--down",
            "duct,link:l3",
            "--down",
            "Boulder",
            "--growth",
            "35%",
            "-o",
            "now.json",
        ).exit_code
        == 0
    )
    stored = survmap.load_problem("now.json")
    assert stored.down == Down(("f1", "f2"), ("l3",), ("Boulder",)) and stored.to_dict()["version"] == 4
    assert [d.gbps for d in stored.demands] == pytest.approx([1.35 * d.gbps for d in problem.demands])
    assert survmap.load_layers("now.json", "now.json").down == stored.down
    assert run("solve", "net.json", "--growth", "1.35").exit_code == 2


@pytest.mark.parametrize("command", sorted(set(survmap.cli.main.commands) - {"init", "generate", "methods"}))
def test_every_command_that_takes_a_problem_takes_both_flags(run, command):
    assert {"--down", "--growth"} <= set(run(command, "--help").stdout.split())


def test_a_new_route_over_a_dark_fiber_is_a_fault(spur):
    down = spur.replace(down={"fibers": ["f0"]})
    assert (
        "takes fiber f0, which is down"
        in survmap.verify(down, survmap.solve(spur, "shortest-path")).faults[0]
    )


def test_a_bad_list_is_an_error_only_from_version_4(spur):
    content = spur.to_dict() | {"down": {"fibers": ["f99"]}}
    assert "down: unknown fiber 'f99'" in MappingProblem.from_dict(content).caveats[0]
    with pytest.raises(SurvmapError, match="down: unknown fiber 'f99'"):
        MappingProblem.from_dict(content | {"version": 4})
    with pytest.raises(SurvmapError, match="did you mean 'fibers'"):
        spur.replace(down={"fibres": ["f0"]})


def test_a_listed_router_with_no_link_is_a_caveat(spur):
    assert "router idle" in survmap.solve(spur.replace(routers=[Router("idle", "A")])).caveats[0]


def test_a_failure_is_not_blamed_for_a_link_that_is_down_already(run):
    problem = survmap.generate("nsfnet", demands="gravity")
    survmap.save(problem, "net.json")
    survmap.save(survmap.solve(problem), "result.json")
    down, _, headline, *_ = run("traffic", "net.json", "result.json", "--down", "l3").stdout.splitlines()
    assert "link l3 (" in down and "takes down" in headline and "l3 (" not in headline


def test_a_cut_fiber_may_stand_beside_its_replacement(run):
    Path("fibers.csv").write_text("id,from,to,status\nF1,A,B,Cut\nF1,A,B,Live\n")
    Path("links.csv").write_text("id,from,to,route\nL1,A,B,A > B\n")
    problem = survmap.load_layers("fibers.csv", "links.csv")
    assert (problem.links[0].route, problem.down.fibers) == (("F1",), ("f0",))
    assert "taken to use F1, though it may use a fiber beside it" in problem.caveats[0]


def test_a_link_that_is_down_is_not_moved_on_to_a_cut_fiber():
    problem = survmap.MappingProblem.from_edges(pairs("AB BC CA AB"), pairs("AB BC CA AB"))
    problem = problem.replace(down=survmap.Down(fibers=("f3", "f0"), links=("l3",)))
    assert survmap.candidate_routes(problem, "l3") == [("f2", "f1")]
    for method in ("auto", "exact", "smart"):
        assert survmap.solve(problem, method, allow_unavoidable=True).mapping["l3"] == ("f2", "f1")
