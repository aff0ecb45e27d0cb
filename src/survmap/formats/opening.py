"""What the files of a project hold, kind by kind."""

import os
from collections.abc import Callable
from dataclasses import replace

from survmap.formats.description import Entry
from survmap.formats.detect import Content
from survmap.formats.guessing.guess import Guess
from survmap.formats.named_plants import named_plant
from survmap.formats.project.describing import described
from survmap.formats.reading import ImportContext, Reading
from survmap.formats.records import Table
from survmap.formats.roles import FIBERS, LINKS
from survmap.formats.source import Source, name_of

Contents = list[tuple[Content, Reading]]
"""What each file of one layer holds."""


def readings_of(context: ImportContext, kind: str) -> list[Reading]:
    return [Reading(name_of(e.file, kind), e, context) for e in context.project.of_kind(kind)]


def layer_contents(context: ImportContext, kind: str) -> Contents:
    found: Contents = []
    sources = []
    for reading in readings_of(context, kind):
        is_plant_too = kind == LINKS and is_in(reading.entry, context.project.of_kind(FIBERS))
        reading = replace(reading, is_plant_too=is_plant_too)
        with reading.located():
            content: Content | None = None if os.path.isfile(reading.path) else named_plant(reading.path)
            if content is None:
                sources.append(source := Source(reading))
                content = source.layer()
        found.append((content, reading))
    for source in sources:
        with source.reading.located():
            context.side_sheets += source.side_sheets()
    return found


def side_tables(
    context: ImportContext, kind: str, read: Callable[[Source], Table]
) -> list[tuple[Table, Reading]]:
    tables = [found for found in context.side_sheets if found[1].kind == kind]
    for reading in readings_of(context, kind):
        with reading.located():
            table = read(Source(reading))
        # A sheet that was found beside a layer may be named as well.
        tables = [
            (t, r) for t, r in tables if not table.sheet or (r.path, t.sheet) != (reading.path, table.sheet)
        ]
        tables.append((table, reading))
    return tables


def described_and_noted(table: Table, reading: Reading, guesser: Callable[[Guess], Table]) -> Table:
    table = described(table, reading, guesser)
    reading.context.described.append((reading, table, None))
    return table


def is_in(entry: Entry, others: list[Entry]) -> bool:
    """Whether its file is that of one of the others."""
    if not isinstance(entry.file, str):
        return any(entry.file is other.file for other in others)
    return os.path.realpath(entry.file) in [
        os.path.realpath(o.file) for o in others if isinstance(o.file, str)
    ]
