"""The rows of a hand-kept sheet that are no records: totals, section titles, footers and comments."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from survmap.formats.applying.columns import Column, Columns
from survmap.formats.guessing.decimal_marks import with_decimal_marks
from survmap.formats.reading import Reading
from survmap.formats.records import Table
from survmap.formats.values.cells import as_text, error_in, is_placeholder
from survmap.model.errors import MissingData, shown

_TOTAL = re.compile(r"(?i)\b((grand|sub)[ -]?)?totals?\b|^(sum|summe|gesamt|average|count)\b")
_FOOTER = re.compile(
    r"(?i)(prepared|printed|generated|exported|created|updated|last (updated|modified)|page \d|confidential"
    r"|copyright|end of)\b|\w+:(\s|$)|[©*]"
)
_AMOUNT = re.compile(r"[\d\s.,'+-]*\d\s*[a-zA-Z%]{0,6}")


def record_rows(table: Table, sources: Sequence[Any], targets: Sequence[Any], reading: Reading) -> Table:
    """The rows that hold an edge. A row that should and does not is refused."""
    uses = Counter([*sources, *targets])
    unusable = {cell for cell in uses if error_in(cell) or reading.names_no_site(cell, uses[cell])}
    suspects = {cell for cell, count in uses.items() if count == 1} | unusable
    rows = [
        row for row, pair in enumerate(zip(sources, targets, strict=True)) if not suspects.isdisjoint(pair)
    ]
    skipped = {}
    for row in rows:
        pair = sources[row], targets[row]
        missing = [cell in unusable for cell in pair]
        if any(cell not in suspects for cell in pair) and not any(missing):
            continue
        cells = [column[row] for column in (*table.columns, *table.fixed.values()) if column[row] != ""]
        sites = sum(cell not in suspects for cell in pair)
        if not sites and _is_remark(cells, missing, at_foot=row >= len(sources) - 5):
            skipped[row] = f"{table.places[row]} ({shown(as_text(cells[0])) if cells else 'blank'})"
        elif any(missing):
            end, cell = ("source", pair[0]) if missing[0] else ("target", pair[1])
            message = f"{table.places[row]}: the {end} is missing"
            if cell != "":
                message += f": {error_in(cell) or f'{shown(cell)} is no site'}"
            raise MissingData(message)
    reading.left_out(list(skipped.values()), "row", "as a total or a remark")
    return table.only([row for row in range(len(sources)) if row not in skipped]) if skipped else table


def _is_remark(cells: Sequence[Any], missing: Sequence[bool], at_foot: bool) -> bool:
    words = [cell for cell in cells if isinstance(cell, str) and not _AMOUNT.fullmatch(cell)]
    if any(map(error_in, words)) and not all(missing):
        return False
    words = [word for word in words if not error_in(word) and not is_placeholder(word)]
    if not words:
        return all(missing)
    if _TOTAL.search(words[0]):
        return any(missing) or len(words) == 1 or at_foot
    if len(cells) == 1:
        return (" " in words[0] and (not at_foot or len(words[0].split()) > 2)) or bool(
            _FOOTER.match(words[0])
        )
    return at_foot and bool(_FOOTER.match(words[0]))


def without_remarks(table: Table, reading: Reading) -> Table:
    """A described table that people keep, less its totals and remarks."""
    columns = Columns(table, reading)
    if not (ends := columns.ends()):
        return table
    sources, targets = (_either_name(columns, end) for end in ends)
    rows = record_rows(table, sources, targets, reading)
    return table if rows is table else with_decimal_marks(rows)


def _either_name(columns: Columns, end: Column) -> Sequence[Any]:
    """A row may name only the site, or only the router."""
    for sites_at in columns.having(f"{end.role}_site"):
        return [
            router if is_placeholder(site) else site
            for router, site in zip(end.written, sites_at.written, strict=True)
        ]
    return end.written
