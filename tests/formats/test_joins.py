"""Files that only make sense together: ducts, directions, maps, and routes from another system."""

import json
from pathlib import Path

import pytest

from survmap import load_layers

FIBERS = "id,from,to,km\nF1,A,B,9\nF2,B,C,9\nF3,C,D,9\nF4,D,A,9\nF5,A,C,9\n"


def groups(problem):
    return {srlg.id: " ".join(srlg.fibers) for srlg in problem.srlgs}


@pytest.mark.parametrize(
    ("table", "read"),
    [
        ("duct,fiber\nM4 J6,F1\nM4 J6,F5\nM4 J12,F3\n", {"M4 J6": "F1 F5", "M4 J12": "F3"}),
        ("fiber,duct\nF1,M4 J6\nF1,M4 J12\nF2,M4\n", {"M4 J6": "F1", "M4 J12": "F1", "M4": "F2"}),
        ("fiber,duct\nF1,D1 D2\nF2,D2 D3\n", {"D1": "F1", "D2": "F1 F2", "D3": "F2"}),
        ("duct,fiber\nD1 D2,F1\nD1,F2\nD2,F3\n", {"D1": "F1 F2", "D2": "F1 F3"}),
    ],
)
def test_with_one_member_a_row_a_name_is_no_list(table, read, write):
    assert groups(load_layers(write("f.csv", FIBERS), srlgs=write("ducts.csv", table))) == read


def test_a_note_on_groups_names_the_file_that_has_them(write):
    problem = load_layers(
        write("f.csv", FIBERS), srlgs=write("ducts.csv", "fiber,duct\nF1,D1 D2\nF2,D2 D3\n")
    )
    (note,) = (note for note in problem.account.notes if "read as lists" in note)
    assert "ducts.csv: " in note


def test_down_takes_a_group_as_it_is_written(run):
    Path("f.csv").write_text("id,from,to,Way\nF1,A,B,7\nF2,B,C,7\nF3,C,A,F1\n")
    flags = "convert", "--physical", "f.csv", "--column", "duct=Way", "--down"
    for name in ("7", "Way 7", "duct:7"):
        assert json.loads(run(*flags, name).stdout)["down"]["fibers"] == ["F1", "F2"]
    assert "write fiber:F1 or srlg:Way F1" in run(*flags, "F1").stderr


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("km,duct", ["80,North", "120,South", "121,South", "81,North"]),
        ("km", ["80", "120", "121", "81"]),
        ("near,far", ["p1,p2", "p2,p1", "p1,p2", "p2,p1"]),
        ("near,far", ["p1,p1", "p2,p2", "p2,p2", "p1,p1"]),
    ],
)
def test_opposite_rows_pair_by_what_they_share(heading, cells, write):
    rows = [
        f"{n},{ends},{own}"
        for n, (ends, own) in enumerate(zip(["A,B", "A,B", "B,A", "B,A"], cells, strict=True))
    ]
    problem = load_layers(
        write("f.csv", "\n".join([f"id,from,to,{heading.replace(',far', ' port,far port')}", *rows]))
    )
    assert {(name, fiber) for _, name, fiber in problem.account.other_names} == {("3", "0"), ("2", "1")}
