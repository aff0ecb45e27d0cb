"""What a table says in passing that casts doubt on how it was read. Each doubt is a caveat or a note."""

import datetime
import re
import shlex
from collections import Counter
from collections.abc import Sequence

from survmap.formats.applying.by_role.statuses import says_out_of_service
from survmap.formats.applying.columns import Column, Columns
from survmap.formats.applying.topology import Edge
from survmap.formats.reading import Reading
from survmap.formats.roles import FIBERS
from survmap.formats.values.cells import is_placeholder, split_list
from survmap.model.caveats import or_accept
from survmap.model.errors import counted, listed, shown

_OTHER_MEDIA = ("microwave", "radio", "wireless", "satellite", "copper")
_DATE = re.compile(r"(?<![\w-])20\d\d-[01]\d(?:-[0-3]\d)?(?![\d-])")
_REPEATS = "Say what the rows are with repeated_ids in a project file"


def note_doubts(columns: Columns, edges: Sequence[Edge], keyed: bool) -> None:
    names = columns.having("id", "name") if columns.table.lines is None else []
    for column in (*names, *columns.having("remark")):
        _doubt_words(columns, column)
    for column in columns.having("remark"):
        _doubt_dates(columns, column)
    if not keyed:
        _note_lists_of_sites(columns, edges)
    # A cable is often drawn as several lines.
    if not keyed and columns.table.lines is None and not columns.reading.entry.repeated_ids:
        _note_repeated_names(columns, edges)
        _note_repeated_rows(columns, edges)


def _doubt_words(columns: Columns, column: Column) -> None:
    text = "\n".join(cell for cell in dict.fromkeys(column.cells) if isinstance(cell, str)).lower()
    has_status = columns.reading.context.project.status or columns.having("status")
    doubts = {}
    if not has_status and (word := says_out_of_service(text)):
        leave_out = f"To leave such rows out give --column status={shlex.quote(column.heading)}"
        doubts[word] = "in service", or_accept("in-service", leave_out)
    if column.role == "remark" and columns.reading.kind == FIBERS:
        doubts |= {word: ("a fiber like any other", or_accept(word)) for word in _OTHER_MEDIA if word in text}
    for word, (taken_to_be, cure) in doubts.items():
        row = next((row for row, cell in enumerate(column.cells) if word in str(cell).lower()), 0)
        columns.reading.caveat(f"{_saying(column, row)}, and is taken to be {taken_to_be}", cure)


def _doubt_dates(columns: Columns, column: Column) -> None:
    """A row with no status of its own, and a date to come, may not be built yet."""
    today, statuses = datetime.date.today().isoformat(), columns.having("status")
    to_come = {cell for cell in set(column.cells) if max(_DATE.findall(str(cell)), default="") > today}
    rows = [
        row
        for row, cell in enumerate(column.cells if to_come else ())
        if cell in to_come and all(is_placeholder(status.cells[row]) for status in statuses)
    ]
    if rows:
        others = f", as {counted(len(rows) - 1, 'more row')} with a date to come" if len(rows) > 1 else ""
        columns.reading.caveat(
            f"{_saying(column, rows[0])}, and is taken to be in service already{others}",
            or_accept("in-service", "Give it a status"),
        )


def _saying(column: Column, row: int) -> str:
    return f"{column.places[row]} says {shown(column.cells[row])} under {column.name}"


def note_one_way(alone: Sequence[Edge], both_ways: int, reading: Reading) -> bool:
    """Where the others are listed from both ends, an edge that is listed from one may be down.

    Returns whether there is any.
    """
    if not (alone := [edge for edge in alone if edge.source != edge.target and not edge.status]):
        return False
    places = listed([f"{edge.place} ({edge.source} to {edge.target})" for edge in alone], 3)
    message = f"{counted(len(alone), reading.noun)} given one way only, and taken to work both ways: {places}"
    if 2 * both_ways > len(alone):
        reading.caveat(message, or_accept("one-way", "List the other way too"))
    else:
        reading.warn(message)
    return True


def _note_lists_of_sites(columns: Columns, edges: Sequence[Edge]) -> None:
    sites = {edge.source for edge in edges} | {edge.target for edge in edges}
    for name in sorted(name for name in sites if ";" in name or "," in name or "|" in name):
        if len(parts := split_list(name)) > 1 and sites.issuperset(parts):
            columns.reading.caveat(
                f"{shown(name)} is read as one site",
                or_accept("site-names", "Give each site of a list its own row"),
            )


def _note_repeated_names(columns: Columns, edges: Sequence[Edge]) -> None:
    """Such rows may be one thing, as the hops of a circuit or the strands of a cable are."""
    uses = Counter(name for edge in edges if not edge.status and not edge.id for name in edge.other_ids[:1])
    if repeated := [shown(name) for name, count in uses.items() if count > 1]:
        columns.reading.caveat(
            f"the name {listed(repeated, 4)} stands on several rows, each of which is read as a "
            f"{columns.reading.noun} of its own",
            _REPEATS,
        )


def _note_repeated_rows(columns: Columns, edges: Sequence[Edge]) -> None:
    if not columns.table.columns or columns.table.fixed or all(e.id or e.other_ids for e in edges):
        return
    first: dict[tuple[object, ...], str] = {}
    rows = zip(columns.places, zip(*columns.table.columns, strict=True), strict=True)
    if repeats := [place for place, cells in rows if first.setdefault(cells, place) != place]:
        columns.reading.caveat(
            f"a row that repeats another is read as a parallel {columns.reading.noun} ({listed(repeats, 3)})",
            _REPEATS,
        )
