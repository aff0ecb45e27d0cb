"""Project files: what they can declare, how they are refused, and what init writes."""

import shutil
import tomllib
from pathlib import Path

import openpyxl
import pytest

from survmap import SurvmapError, load_layers, load_problem, load_result
from survmap.formats.roles import ROLES

ROOT = Path(__file__).parents[2]
FIBERS = "id,from,to,km\nF1,Ash,Bay,10\nF2,Bay,Cove,20\nF3,Cove,Ash,30\n"
LINKS = "id,from,to,route\nL1,Ash,Bay,F1\nL2,Bay,Cove,F2\nL3,Cove,Ash,F3\n"
ENDS = 'id = "id"\nfrom = "source"\nto = "target"\n'
PLANT = f'[[fibers]]\nfile = "fibers.csv"\n[fibers.columns]\n{ENDS}km = "length"\n'
LAYER = f'[[links]]\nfile = "links.csv"\n[links.columns]\n{ENDS}route = "route"\n'


@pytest.fixture
def project(write):
    def project(text=PLANT + LAYER, **files):
        for name, content in {"fibers": FIBERS, "links": LINKS, **files}.items():
            write(f"{name}.csv", content)
        return write("survmap.toml", text)

    return project


def with_setting(section, setting):
    return section.replace("file =", f"{setting}\nfile =")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[[fibers]\n", "not valid TOML: .*line 1"),
        (LAYER, r"no \[\[fibers"),
        ("stritc = true\n" + PLANT, "unknown key 'stritc' .did you mean 'strict'"),
        (PLANT.replace("[[fibers]]", "[[fibres]]").replace("fibers.col", "fibres.col"), "mean 'fibers'"),
        ('strict = "yes"\n' + PLANT, "strict must be true or false"),
        ('failures = ["srgl"]\n' + PLANT, "failures: .*srgl"),
        pytest.param(f"seed = {'7' * 5000}\n" + PLANT, "too many digits", id="digits"),
        pytest.param(f"status = [0x{'f' * 5000}]\n" + PLANT, "status: .*too many digits", id="hex digits"),
        ("snap = true\n" + PLANT, "snap must be a number"),
        (PLANT.replace('"length"', '"lenght"'), "number 1: columns.'km': unknown role .*mean 'length'"),
        (PLANT.replace('"length"', '"metric"'), "a table of fibers has no role 'metric'"),
        (PLANT.replace('"length"', '{ role = "length", unit = "Gbps" }'), "'Gbps' is no unit of length"),
        (PLANT.replace('"length"', '{ role = "length", units = "m" }'), "mean 'unit'"),
        (PLANT.replace('"length"', '{ unit = "m" }'), "role is missing"),
        (PLANT.replace('"length"', '{ role = "length", pattern = "(" }'), "no regular expression"),
        (PLANT.replace('"length"', '{ role = "length", in_service = ["a"] }'), "takes the role status"),
        (PLANT.replace('"length"', "7"), "expected a table, not 7"),
        (with_setting(PLANT, 'repeated_ids = "hop"'), "mean 'hops'"),
        (PLANT.replace('file = "fibers.csv"', ""), "file is missing"),
    ],
)
def test_a_fault_in_the_project_file_is_named_with_its_key(project, text, words):
    with pytest.raises(SurvmapError, match=f"survmap.toml: .*{words}"):
        load_problem(project(text))


@pytest.mark.parametrize(
    ("fibers", "words"),
    [
        (FIBERS.replace("km", "km,Ring").replace(",20", ",20,a"), "does not list the column 'Ring'"),
        (FIBERS.replace("km", "km,,x").replace(",20", ",20,a"), "does not list the column '#5'"),
        (FIBERS.replace("km", "km,km").replace(",20", ",20,9"), "does not list the column '#5'"),
        ("id,from,to\nF1,Ash,Bay\n", "lists the column 'km', which the table lacks"),
        (FIBERS.replace("from", "frm"), "'frm'.*lists the column 'from' .did you mean 'frm'"),
        (FIBERS.replace("20", "far"), "line 3: 'far' is not a number"),
    ],
)
def test_an_export_that_has_changed_is_refused(project, fibers, words):
    with pytest.raises(SurvmapError, match=f"fibers.csv: .*{words}"):
        load_problem(project(fibers=fibers))


def test_an_empty_column_need_not_be_listed(project):
    assert len(load_problem(project(fibers=FIBERS.replace("km", "km,Ring"))).fibers) == 3


def test_a_declared_role_is_not_guessed_again(project):
    text = PLANT.replace('km = "length"', 'Status = "srlg"\nDuct = { role = "length", unit = "m" }')
    fibers = "id,from,to,Status,Duct\nF1,Ash,Bay,Planned,500\nF2,Bay,Cove,Planned,250\n"
    problem = load_problem(project(text, fibers=fibers))
    assert [fiber.length_km for fiber in problem.fibers] == [0.5, 0.25]
    assert [(srlg.id, srlg.fibers) for srlg in problem.srlgs] == [("Planned", ("F1", "F2"))]


def test_a_unit_that_is_not_declared_is_the_headings(project):
    text = PLANT.replace("km =", '"Lengte (m)" =')
    assert load_problem(project(text, fibers=FIBERS.replace("km", "Lengte (m)"))).fibers[0].length_km == 0.01


def test_columns_go_by_position_where_there_is_no_header(project):
    text = '[[fibers]]\nfile = "fibers.csv"\ncolumns = { "#1" = "id", "#2" = "source", "#3" = "target" }'
    problem = load_problem(project(text, fibers="F1,Ash,Bay\nF2,Bay,Cove\n"))
    assert [(f.id, f.source) for f in problem.fibers] == [("F1", "Ash"), ("F2", "Bay")]


def test_a_cell_that_does_not_match_its_pattern_is_refused(project):
    text = PLANT.replace('from = "source"', 'from = { role = "source", pattern = "^[AB].*" }')
    with pytest.raises(SurvmapError, match="line 4: 'Cove' under 'from' does not match"):
        load_problem(project(text))


def test_the_hops_of_a_fiber_are_in_series(project):
    fibers = "id,from,to,km\nF1,Hut,Ash,4\nF2,Bay,Cove,20\nF1,Hut,Bay,6\n"
    problem = load_problem(project(with_setting(PLANT, 'repeated_ids = "hops"'), fibers=fibers))
    assert [(f.source, f.target, f.length_km) for f in problem.fibers] == [
        ("Ash", "Bay", 10),
        ("Bay", "Cove", 20),
    ]
    assert {node.id for node in problem.nodes} == {"Ash", "Bay", "Cove"}


@pytest.mark.parametrize(("rule", "lengths"), [("same", [12, 20, 30]), ("parallel", [10, 20, 30, 12])])
def test_rows_with_one_id_in_one_file_or_two(project, rule, lengths):
    again, plant = "F1,Bay,Ash,12\n", with_setting(PLANT, f'repeated_ids = "{rule}"')
    in_one = load_problem(project(plant, fibers=FIBERS + again))
    in_two = load_problem(
        project(plant + plant.replace("fibers.csv", "more.csv"), more="id,from,to,km\n" + again)
    )
    for problem in (in_one, in_two):
        assert [fiber.length_km for fiber in problem.fibers] == lengths and not problem.caveats


def test_rows_that_are_said_to_be_the_same_must_have_the_same_ends(project):
    with pytest.raises(SurvmapError, match=r"line 5: .*line 2: their ends differ"):
        load_problem(project(with_setting(PLANT, 'repeated_ids = "same"'), fibers=FIBERS + "F1,Ash,Cove,1\n"))


def test_several_files_share_their_sites_and_their_risks(write):
    north = write("north.csv", "from,to,km,duct\nAsh,Bay,1,D1\nBay,Cove,2,\n")
    south = write("south.csv", "Site A,Site Z,miles,SRLG\nCOVE,ash,1,D1\nbay,Ash,1,\n")
    problem = load_layers([north, south])
    assert [node.id for node in problem.nodes] == ["Ash", "Bay", "Cove"]
    assert problem.srlgs[0].fibers == ("f0", "f2") and problem.fibers[2].length_km == 1.609344
    assert "line 3 of south.csv" in problem.caveats[0]


@pytest.mark.parametrize(
    "plant",
    [
        "from,to\nAsh,Bay\n",
        'graph [ node [ id 0 label "Ash" ] node [ id 1 label "Bay" ] edge [ source 0 target 1 ] ]',
    ],
)
def test_a_table_of_sites_places_any_plant(write, plant):
    sites = write("sites.csv", "site,lat,lon,duct\nash,50,8,D1\nBay,51,8,\n")
    problem = load_layers(write("plant", plant), sites=sites)
    assert (problem.nodes[0].lon, problem.nodes[0].lat, problem.srlgs[0].nodes) == (8, 50, ("Ash",))
    assert problem.fibers[0].length_km == pytest.approx(111.2, abs=0.1)


def test_a_sheet_that_the_project_does_not_name_is_a_caveat(project, tmp_path):
    book = openpyxl.Workbook()
    for line in FIBERS.splitlines():
        book.active.append(line.split(","))
    book.create_sheet("Ducts").append(["srlg", "fiber"])
    book.save(tmp_path / "plant.xlsx")
    text = PLANT.replace('"fibers.csv"', '"plant.xlsx"\nsheet = "Sheet"')
    assert "the sheet 'Ducts'" in load_problem(project(text)).caveats[0]
    assert not load_problem(project(with_setting(text, 'ignore = ["Ducts"]'))).caveats


def test_its_settings_are_defaults_that_a_flag_overrides(project, run):
    path = project('failures = ["node"]\nobjective = "km"\n' + PLANT + LAYER)
    for flags, asked in (
        ([], ("km", "node")),
        (["--objective", "hops", "--failures", "double"], ("hops", "double")),
    ):
        run("solve", path, *flags, "-o", "result.json")
        result = load_result("result.json")
        assert (result.objective, result.failures[-1]) == asked


def test_strict_makes_an_unknown_column_an_error(project, run):
    text = PLANT.replace('"length"', '"unknown"') + LAYER
    assert "Caveat: In fibers.csv" in run("verify", project(text)).stdout
    refused = run("verify", project("strict = true\n" + text))
    assert refused.exit_code == 2 and "'km'" in refused.stderr


@pytest.mark.parametrize("command", ["solve", "convert", "repair"])
@pytest.mark.parametrize("output", ["survmap.toml", "links.csv"])
def test_no_file_of_the_project_is_overwritten(project, run, command, output):
    project()
    before = Path(output).read_bytes()
    assert run(command, "survmap.toml", "-o", output).exit_code == 2 and Path(output).read_bytes() == before


def test_init_writes_samples_and_keeps_an_edited_file(run, write, tmp_path):
    write("fibers.csv", FIBERS.replace("km", 'km,"Ring ""A"""').replace(",20", ',20,"\x1b[0m\nwest"'))
    flags = ["--physical", "fibers.csv", "--logical", write("links.csv", LINKS)]
    assert run("init", *flags).exit_code == 0
    text = Path("survmap.toml").read_text("utf-8")
    assert 'from = "source" # Ash, Bay, Cove' in text
    assert tomllib.loads(text)["fibers"][0]["columns"]['Ring "A"'] == "unknown"
    assert run("init", *flags).exit_code == 2 and Path("survmap.toml").read_text("utf-8") == text
    (tmp_path / "plans").mkdir()
    assert run("init", *flags, "-o", "plans/net.toml").exit_code == 0
    shutil.copytree(tmp_path, moved := tmp_path.with_name(f"{tmp_path.name}-moved"))
    Path("fibers.csv").unlink()
    assert len(load_problem(moved / "plans" / "net.toml").links) == 3


def test_a_problem_with_no_link_gets_no_verdict(project, run):
    assert run("convert", project(PLANT), "-o", "plant.json").exit_code == 0
    for path in ("survmap.toml", "plant.json"):
        assert "no network to judge" in run("verify", path).stderr


def test_the_manual_names_every_role():
    manual = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("formats.md", "project-keys.md"))
    assert [role for role in ROLES if f"`{role}`" not in manual] == []


def test_the_channels_that_others_use_are_taken_off(write):
    plant = write(
        "plant.csv", "from,to,Lit,channels\nAsh,Bay,12,40\nBay,Cove,,40\nCove,Ash,41,40\nAsh,Dale,3,\n"
    )
    problem = load_layers(plant, column="channels_used=Lit")
    assert [fiber.channels for fiber in problem.fibers] == [28, 40, 0, None]


def test_a_pattern_that_backtracks_is_stopped(project, monkeypatch):
    monkeypatch.setattr("survmap.formats.applying.columns._PATTERN_SECONDS", 0.05)
    text = PLANT.replace('id = "id"', 'id = { role = "id", pattern = "^(a|aa|a?a)+$" }')
    with pytest.raises(SurvmapError, match=r"line 2: 'a+\.\.\. under 'id' takes too long"):
        load_problem(project(text, fibers=f"id,from,to,km\n{'a' * 200}!,Ash,Bay,1\n"))


PORTS = "id,from,to,route\nL1,Ash:1,Bay:1,F1\nL2,Bay:2,Cove:1,F2\nL3,Cove:2,Ash:2,F3\n"
INIT = "init", "--physical", "fibers.csv", "--logical", "links.csv", "--demands", "demands.csv"


@pytest.mark.parametrize(
    ("files", "place", "edits"),
    [
        (
            {"links": PORTS},
            'from = "source"',
            {
                f'"{end}" # {site}:': f'{{ role = "{end}", pattern = "^[^:]+" }} #'
                for end, site in (("source", "Ash"), ("target", "Bay"))
            },
        ),
        (
            {"fibers": FIBERS.replace("from,to", "Von,Nach")},
            'id = "id"',
            {'Von = "unknown"': 'Von = "source"', 'Nach = "unknown"': 'Nach = "target"'},
        ),
        ({"fibers": FIBERS.replace("20", "far")}, 'km = "length"', {'km = "length"': 'km = "ignore"'}),
        ({"demands": None}, None, {"demands.csv": "traffic.csv"}),
    ],
)
def test_init_writes_a_draft_with_the_error_at_the_place_to_edit(files, place, edits, run, write):
    demands = "from,to,gbps\nAsh,Bay,1\n"
    for name, text in {
        "fibers": FIBERS,
        "links": LINKS,
        "demands": demands,
        "traffic": demands,
        **files,
    }.items():
        if text:
            write(f"{name}.csv", text)
    for _ in range(2):  # A draft that has not been edited is not in the way.
        ran = run(*INIT)
        assert ran.exit_code == 2 and "Wrote a draft" in ran.stderr
    draft = Path("survmap.toml").read_text("utf-8")
    below = [line for line in draft.split("\n# ERROR: ")[1].splitlines()[1:] if not line.startswith("#")]
    assert below[0].startswith(place) if place else not any(below)
    for old, new in edits.items():
        draft = draft.replace(old, new)
    Path("survmap.toml").write_text(draft, "utf-8")
    assert run("verify", "survmap.toml").exit_code == 0 and load_problem("survmap.toml").demands
    assert "may hold your edits" in run(*INIT).stderr


def test_a_draft_replaces_no_project_and_keeps_its_roles(run, project):
    text = project(links=LINKS.replace("route", "way")).read_text()
    Path("old.toml").write_text("# Mine.")
    assert "verify old.draft.toml" in run("init", "survmap.toml", "-o", "old.toml").stderr
    assert Path("old.toml").read_text() == "# Mine."
    assert tomllib.loads(Path("old.draft.toml").read_text("utf-8")) == tomllib.loads(text)


def test_init_names_a_sheet_that_is_not_read(run):
    book = openpyxl.Workbook()
    for row in FIBERS.splitlines():
        book.active.append(row.split(","))
    book.create_sheet("Prices").append([1, 2, 3, 4])
    book.save("plant.xlsx")
    run("init", "--physical", "plant.xlsx")
    assert 'ignore = ["Prices"]' in Path("survmap.toml").read_text("utf-8")


def test_init_writes_through_a_symbolic_link(run, project):
    project()
    Path("far/away").mkdir(parents=True)
    Path("folder").symlink_to("far/away")
    Path("file.toml").symlink_to("far/real.toml")
    for written, real in (("folder/net.toml", "far/away/net.toml"), ("file.toml", "far/real.toml")):
        assert run(*INIT[:5], "-o", written).exit_code == 0
        assert load_problem(written) == load_problem(real) == load_layers("fibers.csv", "links.csv")


@pytest.mark.parametrize("flag", ["--nodes", "--slices"])
def test_a_flag_of_hundreds_of_digits_is_an_error(flag, run):
    assert "too many" in run("generate", "--physical", "lattice", flag, "7" * 400).stderr
