"""verify against a baseline of accepted risks."""

import json
import random
from pathlib import Path

import pytest

SAMPLE = Path(__file__).parents[1] / "samples" / "baseline-v1.json"
FILES = ["--physical", "fibers.csv", "--logical", "links.csv"]
RING = ["AB", "BC", "CD", "DE", "EA"]
AGAINST = [*FILES, "--baseline", "accepted.json"]
LOADS = ["--demands", "demands.csv"]


def write(edges=(*RING, "ES"), ducts=None, ids=False, seed=0, gbps=50):
    """A link on each fiber. S hangs on a spur."""
    rng, ducts = random.Random(seed), ducts or {}
    for name, heading in (("fibers", "duct"), ("links", "path,capacity_gbps")):
        rows = []
        for edge in rng.sample(list(edges), len(edges)):
            a, b = rng.sample(edge, 2)
            cells = ducts.get(edge, "") if name == "fibers" else f"{a};{b},100"
            rows.append(f"{name[0].upper()}-{edge}," * ids + f"{a},{b},{cells}\n")
        Path(f"{name}.csv").write_text("id," * ids + f"from,to,{heading}\n" + "".join(rows))
    Path("demands.csv").write_text(f"from,to,gbps\nA,B,{gbps}\nD,C,40\n")


@pytest.fixture
def accepted(run):
    write()
    assert run("verify", *FILES, "--write-baseline", "accepted.json").exit_code == 0


@pytest.mark.parametrize("ids", [False, True])
def test_the_same_network_passes_in_any_order_and_is_still_not_survivable(run, accepted, ids):
    write(seed=5, ids=ids)
    ran = run("verify", *AGAINST)
    assert ran.exit_code == 0
    assert ran.stdout.startswith("not survivable")
    assert "no new risk: against accepted.json, 0 new, 0 worse, 0 cured, 1 still accepted." in ran.stdout
    found = json.loads(run("verify", *AGAINST, "--json").stdout)
    assert (found["survivable"], found["baseline"]["passes"]) == (False, True)


@pytest.mark.parametrize("flags", [[], ["--forwarding", "te"]])
def test_the_file_does_not_depend_on_the_order_of_rows(run, flags):
    texts = set()
    for seed in range(4):  # Two cuts leave equal halves of this ring.
        write([*RING[:4], "ES", "SA"], seed=seed)
        limit = ["--failures", "double,node", *LOADS, "--max-utilization", 0.6, *flags]
        texts.add(run("verify", *FILES, *limit, "--write-baseline", "-").stdout)
    (text,) = texts
    halves = [r["cut_off"] for r in json.loads(text)["risks"] if len(r.get("cut_off", ())) == 3]
    assert sorted(halves) == [["B", "C", "D"], ["C", "D", "E"], ["D", "E", "S"]]


@pytest.mark.parametrize("flags", [[], ["--allow-unavoidable"]])
@pytest.mark.parametrize(
    ("change", "down", "named"),
    [
        ({"ducts": {"AB": "Bridge", "BC": "Bridge"}}, [], "SRLG Bridge (fibers A–B, B–C) cuts off router B"),
        ({"edges": [*RING, "ES", "ST"]}, [], "losing fiber E–S also cuts off router T"),
        ({"edges": [*RING, "ES", "ST"]}, [], "losing fiber S–T cuts off router T"),
        ({"ids": True}, ["--down", "F-ES"], "the state now cuts off router S"),
    ],
)
def test_a_new_or_worse_risk_fails_and_is_named(run, accepted, change, down, named, flags):
    write(**change)
    ran = run("verify", *AGAINST, *down, *flags)
    assert ran.exit_code == 1
    assert named in ran.stdout
    assert "0 cured" in ran.stdout


def test_a_cured_risk_is_reported_and_passes(run, accepted):
    write([*RING, "ES", "SA"])
    ran = run("verify", *AGAINST)
    assert ran.exit_code == 0
    assert "Cured:\n  losing fiber E–S no longer cuts off router S" in ran.stdout


@pytest.mark.parametrize(("gbps", "code"), [(50, 0), (55, 0), (56, 1), (10, 0)])
def test_a_load_may_rise_by_five_points_under_the_baselines_own_limit(run, gbps, code):
    write()
    run("verify", *FILES, *LOADS, "--max-utilization", 0.8, "--write-baseline", "accepted.json")
    write(seed=2, gbps=gbps)
    ran = run("verify", *AGAINST, *LOADS)
    assert ran.exit_code == code
    assert ("losing fiber A–B also fills link C–D to 96.0%" in ran.stdout) == bool(code)


def test_a_new_fault_fails_and_an_accepted_one_passes(run, accepted):
    with open("links.csv", "a") as links:
        links.write("A,C,,100\n")
    assert "it has no route" in run("verify", *AGAINST).stdout.partition("New:")[2]
    assert run("verify", *AGAINST, "--write-baseline", "accepted.json").exit_code == 1
    assert run("verify", *AGAINST).exit_code == 0


def test_a_project_names_its_baseline_from_its_own_folder(run, monkeypatch):
    write()
    run("init", *FILES)
    project = Path("survmap.toml").absolute()
    project.write_text('baseline = "accepted.json"\n' + project.read_text())
    assert run("verify", project, "--write-baseline", "accepted.json").exit_code == 0
    monkeypatch.chdir(project.parents[1])
    assert run("verify", project).exit_code == 0
    assert run("traffic", project, "--help").exit_code == 0


def test_a_list_that_is_late_or_cut_short_neither_passes_nor_is_written(run, accepted, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("survmap.core.failures.sweep._LISTED_ROUTERS", 1)
        assert "too many risks" in run("verify", *AGAINST).stderr
    monkeypatch.setattr("survmap.core.runtime.deadline.monotonic", iter(range(10**6)).__next__)
    ran = run("verify", *AGAINST, "--write-baseline", "late.json", "--time-limit", 0.1)
    assert ran.exit_code == 1
    assert "not known" in ran.stdout
    assert not Path("late.json").exists()


@pytest.mark.parametrize(
    ("edges", "flags", "cause"),
    [
        (["PQ", "QR", "RP"], [], "the baseline of another network: 0 of its 6 routers"),
        (["AC", "CE", "EB", "BD", "DA"], [], "the baseline of another network: 0 of its 6 fibers"),
        ([*RING, "ES"], ["--failures", "node"], "other failure models"),
        ([*RING, "ES"], ["--write-baseline", "links.csv"], "would replace an input"),
    ],
)
def test_a_baseline_that_does_not_fit_is_refused(run, accepted, edges, flags, cause):
    write(edges)
    ran = run("verify", *AGAINST, *flags)
    assert ran.exit_code == 2
    assert cause in ran.stderr


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "upgrade survmap"),
        ({"format": "survmap-result"}, "expected format 'survmap-baseline'"),
        ({"risks": [{"failure": "later"}]}, "risks[0]: expected an object"),
        ({"risks": [{"failure": "now", "overloads": [{"utilization": -1}]}]}, 'risks[0]: "utilization"'),
        ({"max_utilization": "most"}, "max_utilization"),
    ],
)
def test_a_broken_baseline_is_refused(run, accepted, change, cause):
    Path("accepted.json").write_text(json.dumps(json.loads(Path("accepted.json").read_text()) | change))
    ran = run("verify", *AGAINST)
    assert ran.exit_code == 2
    assert "accepted.json: " in ran.stderr
    assert cause in ran.stderr


def test_a_baseline_of_version_1_opens_whole(run):
    write(ducts={"AB": "Bridge", "BC": "Bridge"}, ids=True)
    flags = [*LOADS, "--failures", "srlg,node", "--baseline", SAMPLE, "--write-baseline", "again.json"]
    ran = run("verify", *FILES, *flags)
    assert "0 new, 0 worse, 0 cured, 5 still accepted" in ran.stdout
    assert json.loads(Path("again.json").read_text())["risks"] == json.loads(SAMPLE.read_text())["risks"]
