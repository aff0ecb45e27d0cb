"""A table of works, with the columns id, start, end and down."""

import re
import shlex
from collections.abc import Iterator
from datetime import datetime

from survmap.formats.guessing.headers import table_in
from survmap.formats.readers.grids import Grid
from survmap.formats.reading import Reading
from survmap.formats.records import Table
from survmap.formats.source import Source
from survmap.formats.values.cells import as_text, entries_in, folded
from survmap.formats.works.context import WorksContext
from survmap.formats.works.times import DAY, instants, time_in
from survmap.model.errors import BadValue, MissingData, listed, located, shown
from survmap.model.problem.work import Work

COLUMNS = ("id", "start", "end", "down")


def works_in_tables(source: Source, context: WorksContext) -> Iterator[Work]:
    """From each sheet that has the four columns."""
    reading, grids, has_table = source.reading, source.grids(lambda roles: False), False
    for grid in grids:
        table = table_in(grid, lambda roles: False, reading)
        if table and set(map(folded, table.headings)).issuperset(COLUMNS):
            has_table = True
            _doubt_other_rows(grid, table, reading, context)
            yield from _rows(table, reading, context)
        elif grid.sheet and not context.ignores(grid.sheet):
            reading.caveat(
                f"the sheet {shown(grid.sheet)} is not read",
                f"Give it the columns {', '.join(COLUMNS)}, or give --ignore {shlex.quote(grid.sheet)}",
            )
    if not has_table:
        raise MissingData(f"expected notices in iCalendar, or a table with the columns {', '.join(COLUMNS)}")


def _doubt_other_rows(grid: Grid, table: Table, reading: Reading, context: WorksContext) -> None:
    """A row above the header, or one that starts like a comment, may be a work."""
    dated = (row for row in grid.rows if sum(bool(re.match(DAY, as_text(cell))) for cell in row[1]) > 1)
    read = set(table.places)
    if unread := [place for place in grid.places(dated) if place not in read]:
        context.doubt(
            reading,
            f"what looks like a work is not read: {listed(unread, 4)}",
            "Put it under the header with no # in front, or delete it",
        )


def _rows(table: Table, reading: Reading, context: WorksContext) -> Iterator[Work]:
    headings = list(map(folded, table.headings))
    used = [headings.index(name) for name in COLUMNS[:3]]
    used += [number for number, heading in enumerate(headings) if heading == "down"]
    for number, (heading, cells) in enumerate(zip(table.headings, table.columns, strict=True)):
        values = dict.fromkeys(filter(None, map(as_text, cells)))
        if number not in used and values and not context.ignores(heading):
            reading.caveat(
                f"the column {shown(heading)} is not read, and holds {listed(list(map(shown, values)), 3)}",
                f"If it changes no work, give --ignore {shlex.quote(heading)}",
            )
    for place, name, start, end, *down in zip(table.places, *(table.columns[n] for n in used), strict=True):
        with located(place):
            name = as_text(name) or place
            work = Work(name, *_times(name, start, end, reading, context), tuple(entries_in(tuple(down))))
        if not work.down:
            context.doubt(
                reading,
                f"{work.id} names no part, so what it takes down is not known",
                "Name its parts under down, or delete the row",
            )
        yield work


def _times(
    name: str, start: object, end: object, reading: Reading, context: WorksContext
) -> tuple[datetime, datetime]:
    first, starts_with_day = time_in(start)
    last, ends_with_day = time_in(start if starts_with_day and end == "" else end)
    if ends_with_day:
        reading.warn("a work whose end has no time of day lasts to the end of that day")
    starts = instants(context.zoned(first, reading.path))
    ends = instants(context.zoned(last, reading.path), days=ends_with_day)
    if len(starts) + len(ends) > 2:
        reading.warn(f"the clocks change as {name} starts or ends, and it is given the longer time")
    if max(ends) < min(starts) or (ends_with_day and max(ends) == min(starts)):
        raise BadValue(f"{name} ends at {as_text(end)}, before its start at {as_text(start)}")
    return min(starts), max(ends)
