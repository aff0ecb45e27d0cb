"""An answer that is not survivable ends with a command, and following such commands leads somewhere."""

import dataclasses
import json
import shlex
import shutil
from pathlib import Path

import pytest
from oracle import some_switches, tiny_problem

import survmap

GERMANY = "--physical 'the plant.gml' --logical nobel-germany.csv"
DEMANDS = "--demands nobel-germany-demands.csv"
VALLEY = "--physical valley.geojson --logical valley-links-spur.csv --trenches 0"


@pytest.fixture(autouse=True)
def files(run, tmp_path, spur, crossed):
    shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path, dirs_exist_ok=True)
    (tmp_path / "germany50.gml").rename(tmp_path / "the plant.gml")
    survmap.save(spur, "spur.json")
    survmap.save(crossed, "crossed.json")


def suggested(ran):
    lines = ran.stdout.splitlines()
    start = next(number for number, line in enumerate(lines) if line.startswith("Next, "))
    assert all(line.startswith("  survmap ") for line in lines[start + 1 :: 2]) and lines[-1].startswith(
        "  survmap "
    )
    return [shlex.split(line)[1:] for line in lines[start + 1 :: 2]]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve crossed.json", "repair crossed.json -o repaired.json"),
        ("solve spur.json", "solve spur.json --allow-unavoidable"),
        ("repair spur.json", "repair spur.json --allow-unavoidable"),
        (f"solve {VALLEY}", "--fibers"),
        (f"repair {VALLEY}", "--fibers"),
        (f"solve {GERMANY} --method smart --option attempts=1 --failures double", "solve"),
        (f"solve {GERMANY} --method shortest-path --objective km", "--objective km"),
        (f"solve {GERMANY} --time-limit 0", "--time-limit 10"),
        (f"repair {GERMANY} --time-limit 0", "--time-limit 10"),
        (f"solve {GERMANY} --failures double --allow-unavoidable", "--failures double --allow-unavoidable"),
        (f"solve {GERMANY} {DEMANDS} --max-utilization 0.5", "--max-utilization 0.5"),
        (f"solve {GERMANY} {DEMANDS} --max-utilization 0.7", "--max-utilization 0.7"),
        (f"verify {GERMANY} --failures node", "--failures node --objective changes"),
        (f"traffic {GERMANY} {DEMANDS}", "--objective utilization"),
    ],
)
def test_the_next_commands_lead_to_a_survivable_network(run, command, words):
    ran = run(*shlex.split(command))
    assert ran.exit_code in (1, 3) and words in shlex.join(suggested(ran)[0])
    for _ in range(3):
        if ran.exit_code in (1, 3):
            ran = run(*suggested(ran)[0])
    assert ran.exit_code == 0, ran.output


@pytest.mark.parametrize("seed", range(25))
def test_every_suggestion_is_a_command_that_runs(run, seed):
    survmap.save(tiny_problem(seed, *some_switches(seed)), "net.json")
    solved = run("solve", "net.json", "-o", "result.json", "--report", "plan.html")
    for ran in (
        solved,
        run("verify", "net.json", "result.json"),
        run("repair", "net.json", "--report", "plan.html"),
    ):
        for command in suggested(ran) if ran.exit_code else ():
            assert run(*command).exit_code != 2


def test_a_repair_passes_its_flags_on_and_prints_lengths(run, crossed):
    survmap.save(
        crossed.replace(fibers=[dataclasses.replace(f, length_km=70) for f in crossed.fibers]), "net.json"
    )
    ran = run("repair", "net.json", "--allow-unavoidable", "-o", "out.json")
    assert "Build 1 IP link (70.0 km); no repair has fewer:" in ran.stdout
    assert list(map(shlex.join, suggested(ran))) == [
        "repair net.json --allow-unavoidable -o out.json --result result.json",
        "solve out.json --allow-unavoidable -o result.json",
    ]


def test_the_settings_of_a_result_are_passed_on(run):
    run("solve", *shlex.split(GERMANY), "--failures", "double", "--allow-unavoidable", "-o", "result.json")
    command = shlex.join(suggested(run("verify", *shlex.split(GERMANY), "result.json"))[0])
    assert command == f"repair {GERMANY} --failures link,double --allow-unavoidable -o repaired.json"


def test_a_certificate_that_is_not_upheld_leads_on(run):
    run("solve", "crossed.json", "-o", "proof.json")
    assert suggested(run("verify", "crossed.json", "proof.json", "--time-limit", 0)) == [
        ["verify", "crossed.json", "proof.json"]
    ]
    proof = json.loads(Path("proof.json").read_text())
    Path("proof.json").write_text(json.dumps({**proof, "certificate": {"cuts": [["A"]]}}))
    assert suggested(run("verify", "crossed.json", "proof.json")) == [["solve", "crossed.json"]]


def test_json_stays_alone_on_standard_output(run):
    ran = run("solve", "crossed.json", "--json", "--report", "plan.html")
    assert json.loads(ran.stdout)["status"] == "infeasible" and "survmap repair crossed.json" in ran.stderr


def test_exposure_is_part_of_the_verdict(run):
    first, second, *_ = run("solve", "spur.json", "--allow-unavoidable").stdout.splitlines()
    assert first.startswith("survivable:") and "1 of 4 routers can still be cut off" in first
    assert "fiber f3 (C–D)" in second


@pytest.mark.parametrize("command", ["solve", "repair"])
def test_an_output_named_as_a_page_points_to_the_flag(run, command):
    assert "--report plan.html" in run(command, "crossed.json", "-o", "plan.html").stderr
    assert json.loads(Path("plan.html").read_text())


@pytest.mark.parametrize(
    "flags", ["--report crossed.json", "--report x -o x", "--report none/x.html", "--report x.jpg"]
)
@pytest.mark.parametrize("command", ["solve", "repair"])
def test_a_page_that_cannot_be_written_is_refused_before_the_work(run, command, flags):
    ran = run(command, "crossed.json", *flags.split())
    assert ran.exit_code == 2 and not ran.stdout


def test_a_proof_that_an_earlier_release_stored_gets_the_same_advice(run):
    files = shlex.split(f"{GERMANY} {DEMANDS}")
    run("solve", *files, "--max-utilization", 0.5, "-o", "proof.json")
    advice = suggested(run("verify", *files, "proof.json"))
    proof = json.loads(Path("proof.json").read_text())
    del proof["reason"], proof["certificate"]["cause"]
    proof["certificate"]["reason"] = "Other words."
    Path("proof.json").write_text(json.dumps(proof))
    assert suggested(run("verify", *files, "proof.json")) == advice and advice[0][0] == "repair"


def test_a_link_is_new_because_the_repair_says_so_and_not_by_its_name(run, crossed):
    links = [dataclasses.replace(link, id=f"new{number}") for number, link in enumerate(crossed.links, 1)]
    survmap.save(crossed.replace(links=links), "net.json")
    run("repair", "net.json", "-o", "repaired.json")
    assert json.loads(Path("repaired.json").read_text())["added"] == {"links": ["new5"], "fibers": []}
    for files in (["repaired.json"], ["--physical", "repaired.json", "--logical", "repaired.json"]):
        assert "Build 1 IP link:\n  new5 " in run("solve", *files).stdout
    assert not survmap.load_problem("repaired.json").replace(links=links).added


@pytest.mark.parametrize(
    ("links", "flags", "advised"),
    [
        (b"from,to\nA,Z\n", "--aliases aliases.csv", "--aliases"),
        (b"from,to\nA,Z\n", "--nearest 5", "--nearest"),
        (b"from,to\nA,B\n", "--aliases aliases.csv --demands strangers.csv", "--aliases"),
        (b"from,to,capacity\nA,B,1\n", "--demands none.csv --max-utilization 1", "--demands"),
        (b"from,to\nA,\xff\n", "--encoding utf-8", "--encoding"),
        (b"here,there\nA,B\n", "--column source=here", "--column source"),
        (b"from,to\nA,B\n", "--method ilp --objective utilization --forwarding te", "--forwarding"),
    ],
)
def test_no_error_advises_a_flag_that_was_given(links, flags, advised, run, write):
    write("plant.csv", "from,to\nA,B\n")
    write("aliases.csv", "router,site\nX,A\n")
    write("strangers.csv", "from,to,gbps\nA,Q,1\n")
    write("none.csv", "from,to,gbps\nA,B,0\n")
    ran = run("solve", "--physical", "plant.csv", "--logical", write("links.csv", links), *flags.split())
    (error,) = (line for line in ran.stderr.splitlines() if line.startswith("error:"))
    assert advised not in error
