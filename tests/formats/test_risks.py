"""No shared risk is lost on the way in."""

import openpyxl
import pytest
import xlwt

from survmap import SurvmapError, load_layers, solve

ENDS = ["West,East", "West,Hut", "Hut,East"]


def sheet(headings, *cells):
    rows = [f"F{number},{ends},{row}" for number, (ends, row) in enumerate(zip(ENDS, cells, strict=True), 1)]
    return "\n".join([f"id,source,target,{headings}", *rows]) + "\n"


def shared(problem):
    groups = {" ".join(sorted([*srlg.fibers, *srlg.nodes])) for srlg in problem.srlgs}
    return sorted(group for group in groups if " " in group)


@pytest.fixture
def workbook(tmp_path):
    def workbook(merged=(), **sheets):
        book = openpyxl.Workbook()
        for name, text in sheets.items():
            added = book.create_sheet(name)
            for line in text.splitlines():
                added.append([cell or None for cell in line.split(",")])
        for area in merged:
            book.worksheets[1].merge_cells(area)
        book.save(tmp_path / "plant.xlsx")
        return tmp_path / "plant.xlsx"

    return workbook


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("101 300", "102 300"),
        ('"[101, 300]"', '"[300, 102]"'),
        ("\"['a', 'b']\"", "b"),
        ("{101}", "101"),
        ("101;102", "101.0"),
        ("007", "7"),
        ("1E+05", "100000"),
        ('"101,300"', "101300"),
        ("D1/D2", "D1"),
        ("North/East", "East/West"),
        ("D1 + D2", "D2 & D4"),
        ("D1 and D2", "D2"),
        ("D1 # shared with F2", "D1"),
        ("D1 (north side)", "D1 (south side)"),
        ("D-01", "d1"),
        ("SRLG 101", "101"),
        ("Duct 7 Duct 8", "duct 8"),
        ("Bridge Tunnel", "Tunnel"),
        ("101-103", "102"),
        ("Brücke", "BRUCKE"),
        ("D1", "ditto"),
    ],
)
def test_every_way_to_write_a_shared_group(first, second, write):
    assert shared(load_layers(write("p.csv", sheet("srlg", first, second, "Other")))) == ["F1 F2"]


@pytest.mark.parametrize(
    ("first", "second"),
    [("Duct 7", "Duct 8"), ("1-12", "11-2"), ("North Bridge", "South Bridge"), ("1.5", "15"), ("no", "no")]
    + [(blank, blank) for blank in ("N/A", "TBD", "-", "–", "?", "none", "[]")],
)
def test_no_group_is_invented(first, second, write):
    assert shared(load_layers(write("p.csv", sheet("duct", first, second, "")))) == []


def test_a_doubtful_list_is_named_and_can_be_settled(write):
    path = write("p.csv", sheet("Duct No.", "2024/17", "2024/18", ""))
    assert shared(problem := load_layers(path)) == ["F1 F2"]
    assert "'2024/17' as 2024 + 17" in str(problem.account)
    assert shared(load_layers(path, column={"duct": "duct no"})) == []
    assert "'A Bridge', 'B Bridge'" in str(
        load_layers(write("q.csv", sheet("srlg", "A Bridge", "B Bridge", ""))).account
    )


@pytest.mark.parametrize(
    "heading", ["srlg", "SRLG 2", "Conduit ID", "Trench", "Duct No.", "shared_duct", "Risk group", "Cable id"]
)
def test_every_risk_column_counts(heading, write):
    problem = load_layers(write("p.csv", sheet(f"duct,{heading}", "D1,K1", "D2,K1", "D2,K2")))
    assert shared(problem) == ["F1 F2", "F2 F3"] and problem.failures == ("span",)


def test_cable_numbers_are_not_duct_numbers_and_a_cable_of_one_fiber_is_no_group(write):
    problem = load_layers(write("p.csv", sheet("duct,cable", "1,2", "2,3", "3,3")))
    assert shared(problem) == ["F2 F3"] and len(problem.srlgs) == 4


def test_a_column_among_many_is_a_caveat_and_can_be_chosen(write):
    many = ",".join(f"note {number}" for number in range(20))
    path = write("p.csv", sheet(f"{many},Corridor", *(f"{many},{name}" for name in "AAB")))
    first, *others = load_layers(path).caveats
    assert "'Corridor' ('A', 'B')" in first and len(others) == 20  # Its values repeat, so it comes first.
    assert shared(load_layers(path, column=["srlg=corridor"])) == ["F1 F2"]
    with pytest.raises(SurvmapError, match=r"no file has the heading 'Coridor' \(did you mean 'Corridor'"):
        load_layers(path, column=["srlg=Coridor"])


def test_grades_of_risk_are_no_groups(write):
    assert load_layers(write("p.csv", sheet("Risk", "High", "High", "Low"))).srlgs == ()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("fiber,srlg\nF1,D1\nF2,N/A\nF3,\n", []),
        ("srlg,fiber\nD1,F1\n,F2\nN/A,F3\n", ["F1 F2"]),
        ("srlg,fiber,city\nD1,F1,Hut\n", []),
        ("srlg,fiber,other fiber\nD1,F1,F2\n", ["F1 F2"]),
        ("srlg,duct,fiber\nS1,D3,F1\nS2,D3,F2\n", ["F1 F2"]),
        ("id,srlg\nF1,7 8\nF3,8.0\n", ["F1 F3"]),
        ("D1,F1,F3\n", ["F1 F3"]),
    ],
)
def test_tables_of_groups(content, expected, write):
    plant = write("p.csv", sheet("km", 1, 1, 1))
    assert shared(load_layers(plant, srlgs=write("g.csv", content))) == expected


def test_merged_cells_and_risk_sheets(workbook):
    assert shared(load_layers(workbook(["D2:D3"], Fibers=sheet("duct", "D1", "", "D2")))) == ["F1 F2"]
    path = workbook(
        Fibers=sheet("cable", "K1", "K2", "K3"),
        SRLGs="srlg,fiber\nD1,F1\nD1,F2",
        Cables="cable,duct\nK2,D9\nK3,D9",
        Sites="site,flood zone,srlg\nHut,x,D1\nEast,,\nWest,,",
        Prices="item,price\na,1",
    )
    assert shared(problem := load_layers(path)) == ["F1 F2 Hut", "F2 F3"]
    assert "the sheet 'Prices'" in problem.caveats[0] and "'flood zone' of sheet Sites" in problem.caveats[1]


def test_an_old_workbook_has_merged_and_error_cells_too(tmp_path):
    book = xlwt.Workbook()
    added = book.add_sheet("Fibers")
    for row, line in enumerate(sheet("duct", "", "", "").splitlines()):
        for column, cell in enumerate(filter(None, line.split(","))):
            added.write(row, column, cell)
    added.write_merge(1, 2, 3, 3, 101)
    book.save(path := tmp_path / "plant.xls")
    assert shared(load_layers(path)) == ["F1 F2"]
    added.row(3).set_cell_error(3, "#REF!")
    book.save(path)
    with pytest.raises(SurvmapError, match=r"row 4: .*#REF!"):
        load_layers(path)


@pytest.mark.parametrize(
    ("cell", "cause"), [("#REF!", "#REF!"), ("#N/A", "#N/A"), ("=D2", "formula with no")]
)
def test_an_error_or_a_bare_formula_is_no_blank(cell, cause, workbook, write):
    text = sheet("duct", "D1", cell, "D2")
    for path in (workbook(Fibers=text), write("p.csv", text)):
        with pytest.raises(SurvmapError, match=f"(row|line) 3: .*{cause}"):
            load_layers(path)
        problem = load_layers(path, path, failures=["link"])
        assert solve(problem).survivable
        with pytest.raises(SurvmapError, match=cause):
            solve(problem, failures=["span"])


def test_an_escaped_line_break_parts_a_list(workbook):
    assert shared(load_layers(workbook(Fibers=sheet("duct", "D1_x000D_D7", "D1", "D2")))) == ["F1 F2"]
