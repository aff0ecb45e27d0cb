"""Whether a table writes its decimals with a point or with a comma."""

import re
from collections.abc import Sequence
from dataclasses import replace

from survmap.formats.applying.by_role.numbers import marks_in, texts_in
from survmap.formats.applying.columns import Column, columns_of
from survmap.formats.records import Table
from survmap.model.errors import BadValue

_NUMERIC_ROLES = ("length", "channels", "reach", "lon", "lat", "capacity", "port_capacity", "traffic")
_WORDS = ("source", "target", "id", "name", "ignore", "remark", "unknown")


def with_decimal_marks(table: Table) -> Table:
    """For a table whose roles are described."""
    columns = columns_of(table)
    marks = {n: _mark(c, columns, table.delimiter) for n, c in enumerate(columns) if c.role not in _WORDS}
    return replace(table, description=replace(table.description, decimal_marks=marks))


def _mark(column: Column, columns: Sequence[Column], delimiter: str | None) -> str | None:
    """From the cells that can be read only one way: this column's, or else its neighbours'."""
    joined = "\n".join(texts := _texts(column))
    # A point is the decimal mark unless semicolons hint at a locale that writes commas.
    if "," not in joined and delimiter != ";" and not re.search(r"\.\d+\.", joined):
        return "point"
    neighbours = (text for other in columns if other.role in _NUMERIC_ROLES for text in _texts(other))
    marks = marks_in(texts) or marks_in(neighbours)
    return marks.pop() if len(marks) == 1 else None


def _texts(column: Column) -> list[str]:
    try:
        return texts_in(column.cells)
    except BadValue:  # A cell that does not match the pattern is refused later, unless its row is a total.
        return []
