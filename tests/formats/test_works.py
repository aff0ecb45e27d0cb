"""Tables of works and carriers' notices. When in doubt, more is down, for longer."""

import random
from datetime import UTC, date, datetime, timedelta

import openpyxl
import pytest
import xlwt

import survmap
from survmap import Fiber, Link, MappingProblem, Node, SurvmapError

NIGHT = datetime(2027, 1, 9, 22, tzinfo=UTC)
RING = MappingProblem(
    list(map(Node, "ABC")),
    [Fiber(name, *name.upper()) for name in ("ab", "bc", "ca")],
    [Link(name, *way.upper(), route=(way,)) for name, way in (("007", "ab"), ("l1", "bc"), ("l2", "ca"))],
)
HEADER = "id,start,end,down\n"


def hours(count):
    return NIGHT + timedelta(hours=count)


def test_a_workbook_has_real_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "start", "end", "down"])
    book.active.append([17, datetime(2027, 1, 9, 22), datetime(2027, 1, 9, 23), "007"])
    book.save(tmp_path / "works.xlsx")
    (period,) = survmap.maintenance(RING, tmp_path / "works.xlsx").periods
    assert (period.start, period.works, period.now.links_down) == (NIGHT, ("17",), ("007",))


def notice(*lines, times=("DTSTART:20270109T220000Z", "DTEND:20270110T020000Z"), uid="UID:one", head=()):
    event = [
        "BEGIN:VEVENT",
        uid,
        *times,
        *(line.replace("*", "X-MAINTNOTE-") for line in lines),
        "END:VEVENT",
    ]
    return "\r\n".join(["BEGIN:VCALENDAR", "VERSION:2.0", *head, *event, "END:VCALENDAR", ""])


def zone(offset, *rules):
    season = ["DTSTART:16010101T000000", f"TZOFFSETFROM:{offset}", f"TZOFFSETTO:{offset}", *rules]
    return ["BEGIN:VTIMEZONE", "TZID:Custom", "BEGIN:STANDARD", *season, "END:STANDARD", "END:VTIMEZONE"]


LOCAL = ["DTSTART;TZID=Custom:20270109T230000", "DURATION:PT4H"]


def checked(folder, *texts, **settings):
    for number, text in enumerate(texts):
        (folder / f"{number}.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return survmap.maintenance(RING, [folder / f"{number}.txt" for number in range(len(texts))], **settings)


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
        (HEADER + "w,2027-01-09 22:00 CET,2027-01-10,ab\n", "name a zone by its offset"),
        (HEADER + "w,2027-01-09 13:00 PM,2027-01-10,ab\n", "expected a time"),
        (notice("SEQUENCE:two", "*OBJECT-ID:l1"), "line 7: its SEQUENCE is 'two'"),
        (notice(f"SEQUENCE:{'9' * 5000}", "*OBJECT-ID:l1"), "its SEQUENCE"),
        (notice("*OBJECT-ID:l1", times=["DTSTART:20270109T220000Z", "DURATION:P99999999W"]), "DURATION"),
        (notice("*OBJECT-ID:l1", "DTEND:20270110T050000Z"), "lines 6 and 8 each give a different DTEND"),
        (notice("*OBJECT-ID;oops:l1"), "line 7 cannot be parsed"),
        (notice("*OBJECT-ID:l1", times=LOCAL, head=zone("+0100", "RRULE:FREQ=MINUTELY")), "once a year"),
        ("From: noc@example.org\nSubject: works\n\n" + notice("*OBJECT-ID:l1"), "this is a mail"),
        ('[{"id": "w", "down": "ab"}]', "this is JSON"),
        ("%PDF-1.7", "this is a PDF"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_fault_names_the_file(text, message, tmp_path):
    with pytest.raises(SurvmapError, match=rf"0\.txt: .*({message})"):
        checked(tmp_path, text)


def windows(found):
    return [(f"{p.start:%d %H:%M}", f"{p.end:%d %H:%M}", *p.now.links_down) for p in found.periods]


NEXT_WEEK = ["DTSTART:20270116T220000Z", "DURATION:PT4H"]
BOTH_WEEKS = [("09 22:00", "10 02:00", "l1"), ("16 22:00", "17 02:00", "l2")]


@pytest.mark.parametrize(
    ("texts", "read"),
    [
        ([notice("*OBJECT-ID:l1"), notice("*OBJECT-ID:l2", times=NEXT_WEEK)], BOTH_WEEKS),
        ([notice("SEQUENCE:3", "*OBJECT-ID:l1"), notice("*OBJECT-ID:l2", times=NEXT_WEEK)], BOTH_WEEKS),
        (
            [
                notice("*OBJECT-ID:l1"),
                notice("SEQUENCE:1", "*OBJECT-ID:l2", times=NEXT_WEEK, head=["METHOD:ADD"]),
            ],
            BOTH_WEEKS,
        ),
        (
            [
                notice("SEQUENCE:1", "*OBJECT-ID:l1", uid="X-MAINTNOTE-MAINTENANCE-ID:m"),
                notice("SEQUENCE:2", "*OBJECT-ID:l2", times=NEXT_WEEK, uid="X-MAINTNOTE-MAINTENANCE-ID:m"),
            ],
            BOTH_WEEKS,
        ),
        ([notice("*IMPACT:NO-IMPACT", "*OBJECT-ID:l1", "*IMPACT:OUTAGE")], BOTH_WEEKS[:1]),
        (
            [
                notice("*OBJECT-ID:l1", times=LOCAL, head=zone("+0100")),
                notice("*OBJECT-ID:l2", times=LOCAL, head=zone("-0500"), uid="UID:two"),
            ],
            [("09 22:00", "10 02:00", "l1"), ("10 04:00", "10 08:00", "l2")],
        ),
        (
            [notice("*OBJECT-ID:l1", times=["DTSTART;TZID=Europe/Berlin:20270328T000000", "DURATION:PT4H"])],
            [("27 23:00", "28 03:00", "l1")],
        ),
        (
            [notice("*OBJECT-ID:l1", times=["DTSTART;TZID=Europe/Berlin:20270328T000000", "DURATION:P1D"])],
            [("27 23:00", "28 22:00", "l1")],
        ),
        ([HEADER + "w,2027-01-09 22.45,2027-01-09 11:30 PM,l1\n"], [("09 22:45", "09 23:30", "l1")]),
        ([HEADER + "w,2027-01-09 17:00\u221205:00,2027-01-09 24:00Z,l1\n"], [("09 22:00", "10 00:00", "l1")]),
        ([HEADER + "w,2027-01-09,2027-01-09,l1\n"], [("09 00:00", "10 00:00", "l1")]),
        (["id,start,end,down,Down\nw,2027-01-09,,l1,l2\n"], [("09 00:00", "10 00:00", "l1", "l2")]),
    ],
    ids=range(12),
)
def test_no_window_is_lost_or_shortened(texts, read, tmp_path):
    found = checked(tmp_path, *texts)
    assert windows(found) == read and not found.caveats


def test_a_note_says_which_notice_replaces_which(tmp_path, caplog):
    old, new = notice("SEQUENCE:0", "*OBJECT-ID:l1"), notice("SEQUENCE:1", "*OBJECT-ID:l2", times=NEXT_WEEK)
    assert windows(checked(tmp_path, new, old)) == BOTH_WEEKS[1:]
    assert "1.txt: one at line 3 is replaced by the later notice in" in caplog.text


def test_the_time_zone_serves_the_times_that_have_none(tmp_path):
    local = HEADER + "w,2027-01-10 02:30,2027-01-10 04:00,l2\n"
    doubted = checked(tmp_path, local, notice("*OBJECT-ID:l1"))
    assert doubted.safe and "a clash may be hidden" in doubted.caveats[0]
    known = checked(tmp_path, local, notice("*OBJECT-ID:l1"), timezone="Europe/Berlin")
    assert known.safe is False and not known.caveats
    day = checked(tmp_path, notice("*OBJECT-ID:l1", times=["DTSTART;VALUE=DATE:20270109"]), timezone="+01:00")
    assert windows(day) == [("08 23:00", "09 23:00", "l1")]
    twice = checked(tmp_path, HEADER + "w,2027-10-31 02:10,2027-10-31 02:20,l1\n", timezone="Europe/Berlin")
    assert windows(twice) == [("31 00:10", "31 01:20", "l1")]
    with pytest.raises(SurvmapError, match="the time zone 'Mars/Base' is not known"):
        checked(tmp_path, local, timezone="Mars/Base")


def test_an_old_workbook_has_real_dates_and_whole_days(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Works")
    for column, cell in enumerate(["id", "start", "end", "down"]):
        sheet.write(0, column, cell)
    sheet.write(1, 1, datetime(2027, 1, 9, 22), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm"))
    sheet.write(1, 2, date(2027, 1, 10), xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    sheet.write(1, 3, "l1")
    book.save(tmp_path / "works.xls")
    assert windows(survmap.maintenance(RING, tmp_path / "works.xls")) == [("09 22:00", "11 00:00", "l1")]


@pytest.mark.parametrize(
    "text",
    [
        notice("*OBJECT-ID:l9"),
        notice("*OBJECT-ID:l1", "circuit l2 too"),
        notice("*OBJECT-ID:l1", "SUMMARY:Works", " *OBJECT-ID:l2"),
        notice("*OBJECT-ID:l1", "*OBJECT:l2"),
        notice("*OBJECT-ID:l1", "RRULE:FREQ=DAILY"),
        HEADER + "w,2027-01-09,2027-01-10,TBD\n",
        HEADER + "w,2027-01-09,2027-01-10,\n",
        HEADER + "w,2027-01-09 22:00,2027-01-09 22:00,l1\n",
        "w0,2027-01-09,2027-01-10,l2\n" + HEADER + "w,2027-01-09,2027-01-10,l1\n",
    ],
    ids=range(9),
)
def test_where_more_may_be_down_it_is_not_known_to_be_safe(text, tmp_path):
    found = checked(tmp_path, text)
    assert found.safe is None and found.to_dict()["safe"] is None and found.caveats


def _spoiled(line, rng):
    """With a character put in, replaced or lost. No digit is simply lost: that may be another valid time."""
    at = rng.randrange(len(line))
    sign = rng.choice([*' :;,="x#', "x" if line[at].isdigit() else ""])
    return line[:at] + sign + line[at + rng.randrange(2) :]


def _unsafe_night(rng):
    """Two works that overlap by an hour, as lines. Also the lines whose loss leaves a valid, safe night."""
    if rng.random() < 0.3:
        rows = [
            "w1,2027-01-09 22:00Z,2027-01-10 02:00Z,l1",
            "w2,2027-01-10 02:00+01:00,2027-01-10 05:00+01:00,l2",
        ]
        return [HEADER.strip(), *rows], set(rows)
    starts = ["DTSTART;TZID=Europe/Berlin:20270110T020000", "DTSTART:20270110T010000Z"]
    ends = ["DTEND:20270110T040000Z", "DURATION:PT3H"]
    extras = ["SEQUENCE:1", "*IMPACT:OUTAGE", "*STATUS:CONFIRMED", "*PROVIDER:carrier", "SUMMARY:Works"]
    first = notice("*OBJECT-ID:l1", *rng.sample(extras, 3), head=rng.choice([[], ["METHOD:REQUEST"]]))
    second = notice(
        *rng.sample(extras, 3), "*OBJECT-ID:l2", times=map(rng.choice, (starts, ends)), uid="UID:two"
    )
    return (first + second).splitlines(), set()


@pytest.mark.parametrize("seed", range(8))
def test_one_spoiled_line_never_makes_an_unsafe_night_safe(seed, tmp_path):
    rng = random.Random(seed)
    lines, may_go = _unsafe_night(rng)
    assert checked(tmp_path, "\r\n".join(lines)).safe is False
    for number, line in enumerate(lines):
        garbled = [[_spoiled(line, rng)] for _ in range(12)]
        for instead in ([], [line, line], *garbled):
            try:
                found = checked(tmp_path, "\r\n".join([*lines[:number], *instead, *lines[number + 1 :]]))
            except SurvmapError:
                continue
            assert not found.safe or found.caveats or (line in may_go and not instead), instead
