"""Planned works, from tables and from carriers' notices."""

import os
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any

from survmap.formats.description import Entry
from survmap.formats.guessing.headers import table_in
from survmap.formats.readers import notices
from survmap.formats.reading import ImportContext, Reading
from survmap.formats.records import Table
from survmap.formats.source import Source, name_of
from survmap.formats.values.cells import as_text, folded, split_list
from survmap.model.errors import BadValue, MissingData, listed, located, shown
from survmap.model.problem.work import Work

_COLUMNS = ("id", "start", "end", "down")


def works_in(files: Iterable[Any], context: ImportContext) -> list[Work]:
    works: list[Work] = []
    announced: list[notices.Notice] = []
    for file in files:
        given = os.fspath(file) if isinstance(file, os.PathLike) else file
        entry = Entry("works", given, columns=dict.fromkeys(_COLUMNS, ()))
        reading = Reading(name_of(given, "works"), entry, context)
        with reading.located():
            source = Source(reading)
            if notices.SIGN.match(source.text):
                announced += notices.notices_in(source.text, reading)
            else:
                works += _rows(_table(source), reading)
    return works + list(notices.works_of(announced))


def _table(source: Source) -> Table:
    """The first sheet that has the four columns."""
    grids = source.grids(lambda roles: False)
    for grid in grids:
        table = table_in(grid, lambda roles: False, source.reading)
        if table and set(map(folded, table.headings)).issuperset(_COLUMNS):
            if others := [other.sheet or "" for other in grids if other is not grid]:
                source.reading.caveat(f"only one sheet of works is read, and not {listed(others)}")
            return table
    raise MissingData(f"expected notices in iCalendar, or a table with the columns {', '.join(_COLUMNS)}")


def _rows(table: Table, reading: Reading) -> Iterator[Work]:
    headings = list(map(folded, table.headings))
    used = [headings.index(name) for name in _COLUMNS]
    if others := [shown(h) for n, h in enumerate(table.headings) if n not in used and any(table.columns[n])]:
        reading.caveat(f"every row counts as a work, whatever stands under {listed(others, 20)}")
    for place, name, start, end, down in zip(table.places, *(table.columns[n] for n in used), strict=True):
        with located(place):
            work = Work(
                as_text(name) or place,
                _moment(start, reading),
                _moment(end, reading),
                tuple(split_list(down)),
            )
            if work.end < work.start:
                raise BadValue(f"{work.id} ends at {as_text(end)}, before its start at {as_text(start)}")
        if not work.down:
            reading.caveat(f"{work.id} names no part, so what it takes down is not known")
        yield work


def _moment(cell: object, reading: Reading) -> datetime:
    try:
        moment = datetime.fromisoformat(as_text(cell).replace(" UTC", "Z"))
    except ValueError:
        raise BadValue(f"expected a time such as 2027-01-09 22:00+01:00, not {shown(cell)}") from None
    if moment.tzinfo is None:
        reading.warn("a time with no zone is taken as UTC")
    return moment.replace(tzinfo=moment.tzinfo or UTC)
