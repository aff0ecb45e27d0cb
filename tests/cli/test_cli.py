import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import survmap
from survmap.cli import main

FIXTURES = Path(__file__).parent.parent / "fixtures"


def test_exit_codes_follow_the_status(run, crossed):
    survmap.save(crossed, "crossed.json")
    assert run("generate", "-o", "net.json").exit_code == 0
    for arguments, code, word in [
        (["net.json"], 0, "survivable"),
        (["crossed.json", "--method", "tabu97", "--option", "patience=3"], 1, "unknown"),
        (["crossed.json"], 3, "infeasible"),
    ]:
        solved = run("solve", *arguments, "-o", "result.json")
        assert (solved.exit_code, solved.stdout.partition(":")[0]) == (code, word)
        assert json.loads(run("solve", *arguments, "--json").stdout)["status"] == word
        assert run("verify", arguments[0], "result.json").exit_code == code


def test_verify_rejects_false_claims(run, crossed):
    survmap.save(crossed, "crossed.json")
    survmap.save(
        crossed.replace(
            fibers=[*crossed.fibers, survmap.Fiber("f4", "A", "C"), survmap.Fiber("f5", "B", "D")]
        ),
        "easy.json",
    )
    proof = survmap.solve(crossed).to_dict()
    for problem, forged in [
        ("easy.json", proof),
        ("crossed.json", {**proof, "certificate": None}),
        ("crossed.json", {**proof, "certificate": None, "status": "survivable", "violations": []}),
    ]:
        Path("forged.json").write_text(json.dumps(forged))
        checked = run("verify", problem, "forged.json", "--json")
        assert (checked.exit_code, json.loads(checked.stdout)["status"]) == (1, "unknown")


def test_verify_takes_the_flag_and_the_failures_from_the_result(run, spur):
    survmap.save(spur, "spur.json")
    assert (
        run("solve", "spur.json", "--allow-unavoidable", "--failures", "node", "-o", "r.json").exit_code == 0
    )
    checked = json.loads(run("verify", "spur.json", "r.json", "--json").stdout)
    assert (checked["survivable"], checked["failures"], checked["unavoidable_count"]) == (
        True,
        ["link", "node"],
        2,
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"srlgs": []}', '"srl', "cut short"),
        ('"target": "B"', '"target": "Q"', "unknown node 'Q'"),
        ('"srlgs": []', '"srlgs": [{"id": "s", "fibers": ["f9"]}]', "unknown fiber 'f9'"),
        ('"id": "f1"', '"id": "f0"', "repeated id"),
        ('"id": "f1"', '"id": "f1", "length_km": -3', "negative"),
        ('"version": 1', '"version": 6', "newer"),
        ('"srlgs": []', '"srlgs": ' + "[" * 10**5 + "]" * 10**5, "nested too deeply"),
    ],
    ids=range(7),
)
def test_bad_input_exits_2_and_leaves_the_output(run, spur, old, new, cause):
    Path("bad.json").write_text(json.dumps(spur.to_dict()).replace(old, new))
    Path("out.json").write_text("precious")
    failed = run("solve", "bad.json", "-o", "out.json")
    assert (failed.exit_code, failed.stdout) == (2, "")
    [message] = failed.stderr.splitlines()
    assert "bad.json" in message
    assert cause in message
    assert Path("out.json").read_text() == "precious"
    assert sorted(os.listdir()) == ["bad.json", "out.json"]


@pytest.mark.parametrize(
    "arguments",
    [
        "solve",
        "solve missing.json",
        "solve net.json --physical nsfnet",
        "solve net.json -o net.json",
        "solve net.json -o nowhere/result.json",
        "solve net.json --option effort",
        "verify net.json",
        "verify net.json net.json",
        "compare",
        "compare net.json --methods mine.py:solver",
    ],
)
def test_bad_usage_exits_2(run, arguments):
    run("generate", "-o", "net.json")
    failed = run(*arguments.split())
    assert (failed.exit_code, failed.stderr[:6]) == (2, "error:")


def test_names_cannot_act_on_the_terminal(run):
    survmap.save(survmap.MappingProblem.from_edges([("A", "\x1b[2J\n")], [("A", "\x1b[2J\n")]), "net.json")
    assert r"A–\x1b[2J\n" in run("solve", "net.json").stdout


def test_gnpy_requests_follow_the_routes(run):
    Path("ip.csv").write_text("from,to\nA,B\nA,B\n")
    run("convert", "--physical", FIXTURES / "gnpy.json", "--logical", "ip.csv", "-o", "net.json")
    run("solve", "net.json", "-o", "result.json")
    assert run("export", "net.json", "result.json", "-o", "requests.json").exit_code == 0
    requests = json.loads(Path("requests.json").read_text())["path-request"]
    hops = [r["explicit-route-objects"]["route-object-include-exclude"] for r in requests]
    assert sorted([hop["num-unnum-hop"]["node-id"][-1] for hop in route[::2]] for route in hops) == [
        list("AB"),
        list("ACB"),
    ]
    assert {(r["source"], r["destination"]) for r in requests} == {("port A", "port B")}


def modules_after(code):
    program = f"import sys, survmap\ntry:\n    {code}\nfinally:\n    print(*sys.modules)"
    return set(
        subprocess.run(
            [sys.executable, "-c", program], capture_output=True, text=True, check=True
        ).stdout.split()
    )


def test_heavy_libraries_load_only_when_needed():
    assert not {"igraph", "pyomo", "numba", "matplotlib"} & modules_after(
        "import survmap.cli; survmap.cli.main(['--help'])"
    )
    assert "pyomo" not in modules_after("assert survmap.solve(survmap.generate()).survivable")


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    Path("plant.xlsx").write_bytes(b"PK\x03\x04")
    assert 'pip install ".[xlsx]"' in run("convert", "--physical", "plant.xlsx").stderr


@pytest.mark.parametrize("error", [EOFError(), OSError(28, "No space left on device"), KeyError("x")])
def test_a_crash_exits_with_no_verdicts_code(error, tmp_path, monkeypatch):
    def crash(*_, **__):
        raise error

    survmap.save(survmap.generate("nsfnet"), tmp_path / "net.json")
    monkeypatch.setattr("survmap.planning.solving.solve_request", crash)
    ran = CliRunner().invoke(main, ["solve", str(tmp_path / "net.json")])
    assert ran.exit_code == 70 and "error: survmap crashed, so there is no verdict" in ran.stderr
    assert type(error).__name__ in ran.stderr and "standard output" not in ran.stderr


def test_help_has_the_commands_own_options_first_and_the_rest_in_groups(run):
    own, _, shared = run("verify", "--help").stdout.partition("What if:")
    assert "--baseline" in own and "--physical" not in own
    assert all(f"\n{title}" in shared for title in ("Files,", "Reading tables:", "Reading maps:", "Caveats:"))


@pytest.mark.parametrize(("typed", "offered"), [("--bas", "plain,--baseline"), ("exam", "file,exam")])
def test_a_shell_completes_flags_and_file_names(run, monkeypatch, typed, offered):
    for name, value in {
        "_MAIN_COMPLETE": "bash_complete",
        "COMP_WORDS": f"main verify {typed}",
        "COMP_CWORD": "2",
    }.items():
        monkeypatch.setenv(name, value)
    assert run().stdout.split() == [offered]
