"""Describe the files that a failed reading has not reached, so that `init` can still write its draft."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from survmap.formats.description import Description, Meaning
from survmap.formats.guessing import side_tables
from survmap.formats.guessing.demands import describe_demands
from survmap.formats.guessing.ends import has_ends
from survmap.formats.guessing.guess import Guess
from survmap.formats.guessing.headings import meaning_in
from survmap.formats.guessing.sheets import chosen_sheet
from survmap.formats.project.describing import described, described_layer
from survmap.formats.readers.grids import HEADER_WITHIN
from survmap.formats.reading import ImportContext, Reading
from survmap.formats.records import Records, Table
from survmap.formats.roles import DEMANDS, LINKS, RISKS, ROLES, ROUTERS, ROUTES, SITES
from survmap.formats.source import Source, name_of
from survmap.formats.values.cells import as_text
from survmap.model.errors import SurvmapError

_SIDE_TABLES: dict[str, tuple[Callable[[Source], Table], Callable[[Guess], Table]]] = {
    ROUTES: (Source.routes, partial(side_tables.describe_routes, links=())),
    SITES: (Source.sites, partial(side_tables.describe_sites, names=(), with_risks=True)),
    ROUTERS: (Source.routers, side_tables.describe_routers),
    RISKS: (Source.groups, side_tables.describe_groups),
    DEMANDS: (lambda source: source.demands().table, describe_demands),
}


def describe_the_rest(context: ImportContext) -> None:
    """Each as far as it goes. The one fault that is told is the reading's own."""
    reached = {id(reading.entry) for reading, _, _ in context.described}
    for entry in (entry for entry in context.project.entries if id(entry) not in reached):
        reading = Reading(name_of(entry.file, entry.kind), entry, context)
        tables: tuple[Table | None, Table | None] = None, None
        if os.path.exists(reading.path):
            with suppress(SurvmapError):
                tables = _tables_of(Source(reading))
        context.described.append((reading, *tables))
    for table, reading in context.side_sheets:
        if id(reading.entry) not in reached:
            with suppress(SurvmapError):
                table = described(table, reading, _SIDE_TABLES[reading.kind][1])
            context.described.append((reading, table, None))


def _tables_of(source: Source) -> tuple[Table | None, Table | None]:
    reading = source.reading
    try:
        if reading.kind in _SIDE_TABLES:
            read, guesser = _SIDE_TABLES[reading.kind]
            return described(read(source), reading, guesser), None
        if not isinstance(content := source.layer(), Records):
            return None, None
        reading.context.side_sheets += source.side_sheets()
        records = described_layer(
            content.upper or content if reading.kind == LINKS else content, reading, None
        )
        return records.edges, records.nodes
    except SurvmapError:
        return (_by_headings_alone(source) if reading.entry.columns is None else None), None


def _by_headings_alone(source: Source) -> Table | None:
    """The header is the first of the widest rows. Each role goes to the first heading that suggests it."""
    reading = source.reading
    if not source.is_table or not (grid := chosen_sheet(source.grids(has_ends), has_ends, reading)).rows:
        return None
    widths = [len(cells) for _, cells in grid.rows[:HEADER_WITHIN]]
    header = widths.index(max(widths))
    table = grid.table(list(map(as_text, grid.rows[header][1])), header + 1, None, reading)
    roles: list[str] = []
    for usual in (meaning_in(reading, heading) for heading in table.headings):
        fits = usual and usual.role in ROLES and reading.kind in ROLES[usual.role].on
        roles.append(usual.role if usual and fits and usual.role not in roles else "unknown")
    return replace(table, description=Description(tuple((Meaning(role),) for role in roles)))
