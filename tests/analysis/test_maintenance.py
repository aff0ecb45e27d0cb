import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

import survmap
from survmap import Demand, Fiber, Link, MappingProblem, Node, SurvmapError

NIGHT = datetime(2027, 1, 9, 22, tzinfo=UTC)
RING = MappingProblem(
    list(map(Node, "ABC")),
    [Fiber(name, *name.upper()) for name in ("ab", "bc", "ca")],
    [
        Link(name, *way.upper(), route=(way,), capacity_gbps=10)
        for name, way in (("007", "ab"), ("l1", "bc"), ("l2", "ca"))
    ],
    demands=[Demand("A", "B", 6), Demand("C", "B", 3)],
)


def hours(count):
    return NIGHT + timedelta(hours=count)


def test_the_command_names_the_clash_the_load_and_what_matches_nothing(run):
    survmap.save(RING, "net.json")
    Path("works.csv").write_text(
        "Night works\nID,Start,End,Down,Owner\nw1,2027-01-09 22:00,2027-01-10 02:00,ab,us\n"
        'w2,2027-01-10T02:00+01:00,2027-01-10 03:00Z,"link:l1, f99",them\n'
    )
    ran = run("maintenance", "net.json", "works.csv")
    assert ran.exit_code == 1 and "w1 and w2 clash" in ran.stdout and "taken as UTC" in ran.stderr
    assert "'f99' of w2" in ran.stdout and "'Owner'" in ran.stdout
    periods = json.loads(run("maintenance", "net.json", "works.csv", "--json").stdout)["periods"]
    assert [
        (p["start"][11:], p["works"], p["cut_off"], p["breaking_count"], p["utilization"]) for p in periods
    ] == [
        ("22:00:00+00:00", ["w1"], [], 2, 0.9),
        ("01:00:00+00:00", ["w1", "w2"], ["B"], 3, 0),
        ("02:00:00+00:00", ["w2"], [], 2, 0.9),
    ]
    Path("works.csv").write_text("id,start,end,down\nw1,2027-01-09,2027-01-10,ab\n")
    codes = [
        run("maintenance", "net.json", "works.csv", *flags.split()).exit_code
        for flags in ("", "--growth 20%", "--max-utilization 0.8", "--down ca")
    ]
    assert codes == [0, 1, 1, 1]


def test_a_workbook_has_real_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "start", "end", "down"])
    book.active.append([17, datetime(2027, 1, 9, 22), datetime(2027, 1, 9, 23), "007"])
    book.save(tmp_path / "works.xlsx")
    (period,) = survmap.maintenance(RING, tmp_path / "works.xlsx").periods
    assert (period.start, period.works, period.now.links_down) == (NIGHT, ("17",), ("007",))


def notice(*lines, times=("DTSTART:20270109T220000Z", "DTEND:20270110T020000Z")):
    event = [
        "BEGIN:VEVENT",
        "UID:one",
        *times,
        *(line.replace("*", "X-MAINTNOTE-") for line in lines),
        "END:VEVENT",
    ]
    return "\r\n".join(["BEGIN:VCALENDAR", "VERSION:2.0", *event, "END:VCALENDAR", ""])


def checked(folder, *texts):
    for number, text in enumerate(texts):
        (folder / f"{number}.txt").write_text(text, newline="")
    return survmap.maintenance(RING, [folder / f"{number}.txt" for number in range(len(texts))])


@pytest.mark.parametrize(
    ("texts", "down"),
    [
        ([notice("*OBJECT-ID:007")], [("007",)]),
        ([notice("*IMPACT:WHO-KNOWS", "*STATUS:TENTATIVE", "*OBJECT-ID:l1")], [("l1",)]),
        ([notice("*IMPACT:NO-IMPACT", "*OBJECT-ID:l1", "*OBJECT-ID;*OBJECT-IMPACT=OUTAGE:l2")], [("l2",)]),
        ([notice("*STATUS:COMPLETED", "*OBJECT-ID:l1")], []),
        ([notice("SEQUENCE:10", "*STATUS:CANCELLED"), notice("SEQUENCE:9", "*OBJECT-ID:l1")], []),
        ([notice("SEQUENCE:1", "*STATUS:CANCELLED"), notice("SEQUENCE:2", "*OBJECT-ID:l1")], [("l1",)]),
        (
            [
                notice("SEQUENCE:1", "*PROVIDER:a", "*STATUS:CANCELLED")
                + notice("*PROVIDER:b", "*OBJECT-ID:l2")
            ],
            [("l2",)],
        ),
        (
            [notice("*OBJECT-ID:l1", times=["DTSTART;TZID=Europe/Paris:20270109T230000", "DURATION:PT4H"])],
            [("l1",)],
        ),
    ],
)
def test_notices(texts, down, tmp_path):
    found = checked(tmp_path, *texts)
    assert [period.now.links_down for period in found.periods] == down and not found.caveats
    assert all((period.start, period.end) == (NIGHT, hours(4)) for period in found.periods)


@pytest.mark.parametrize(
    ("lines", "caveat"),
    [
        (["*OBJECT-ID:7"], "the id '7' of one"),
        (["*IMPACT:OUTAGE"], "names no circuit"),
        (["*IMPACT:DEGRADED", "*OBJECT-ID:l1"], "l1 (degraded)"),
        (["*OBJECT-ID:l1", "RRULE:FREQ=DAILY"], "repeats"),
    ],
)
def test_what_a_notice_leaves_open_is_a_caveat(lines, caveat, tmp_path):
    assert caveat in checked(tmp_path, notice(*lines)).caveats[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (notice("SUMMARY:Lunch"), "event 1: it has no X-MAINTNOTE"),
        (notice("*OBJECT-ID:l1")[:-30], "cut short|no valid"),
        (notice("*OBJECT-ID:l1") + notice("*OBJECT-ID:l2")[:-30], "cut short"),
        (
            notice("*OBJECT-ID:l1", times=["DTSTART;TZID=Mars/Base:20270109T230000", "DURATION:PT4H"]),
            "Mars/Base",
        ),
        (notice("*OBJECT-ID:l1", times=["DTSTART:tonight", "DURATION:PT4H"]), "DTSTART"),
        (
            notice("*OBJECT-ID:l1", times=["DTSTART:20270109T220000Z", "DTEND:20270109T020000Z"]),
            "before its start",
        ),
        ("id,start,end,down\nw,2027-01-10,2027-01-09,ab\n", "line 2: w ends at 2027-01-09, before its start"),
        ("id,start,end,down\nw,03/04/2027,2027-05-09,ab\n", "line 2: expected a time such as"),
        ("id,from,to\nw,A,B\n", "the columns id, start, end, down"),
    ],
    ids=range(9),
)
def test_a_fault_names_the_file(text, message, tmp_path):
    with pytest.raises(SurvmapError, match=rf"0\.txt: .*({message})"):
        checked(tmp_path, text)
