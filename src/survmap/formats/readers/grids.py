"""Rows of cells, and the table that stands among them under a title."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from survmap.formats.reading import Reading
from survmap.formats.records import Table, check_size
from survmap.formats.values.cells import as_text, error_in
from survmap.model.errors import MalformedFile

Row = tuple[int, list[Any]]
"""A line's or a row's number, and its cells up to the last that is not blank."""

HEADER_WITHIN = 50  # Rows.


@dataclass
class Grid:
    rows: list[Row]
    sheet: str | None = None
    delimiter: str | None = None
    unit: str = "line"
    headed: bool = False
    """Whether the first row is known to be the header."""
    positions: Sequence[int] = ()
    """Each column's number in its sheet."""

    def places(self, rows: Iterable[Row]) -> list[str]:
        unit = self.unit if self.sheet is None else f"sheet {self.sheet}, row"
        return [f"{unit} {number}" for number, _ in rows]

    def uncommented(self) -> list[Row]:
        return [
            row for row in self.rows if not re.match(r"(#|%|//)(\D|$)", str(row[1][0])) or error_in(row[1][0])
        ]

    def table(self, headings: list[str], start: int, end: int | None, reading: Reading) -> Table:
        """The rows from index `start` to `end`, under these headings."""
        repeats = [cells for _, cells in self.rows[start - 1 : start] if start] + [headings]
        body = self._without_comments([row for row in self.rows[start:end] if row[1] not in repeats], reading)
        width = max((len(cells) for _, cells in body), default=0)
        if width > len(headings) and self.delimiter and start:
            row = next(row for row in body if len(row[1]) > len(headings))
            raise MalformedFile(
                f"{self.places([row])[0]}: {len(row[1])} cells under {len(headings)} columns; quote any "
                "cell that holds the separator"
            )
        headings = headings + [""] * (width - len(headings))
        names = [heading or f"column {number}" for number, heading in enumerate(headings, 1)]
        return Table(
            self.places(body),
            names,
            transposed(body, len(names)),
            sheet=self.sheet,
            delimiter=self.delimiter,
            title=self.title(max(start - 1, 0)),
            positions=self.positions,
        )

    def title(self, rows: int) -> str:
        """The sheet's name, and the text of its first rows."""
        above = [as_text(cell) for _, cells in self.rows[:rows] if len(cells) <= 2 for cell in cells]
        return " | ".join(filter(None, [*above, self.sheet]))

    def plain_table(self, rows: Sequence[Row], roles: Sequence[str]) -> Table:
        """Rows with no header, whose cells have these roles in turn."""
        fixed = dict(zip(roles, transposed(rows, len(roles)), strict=False))
        return Table(self.places(rows), fixed=fixed, sheet=self.sheet, delimiter=self.delimiter)

    def _without_comments(self, body: list[Row], reading: Reading) -> list[Row]:
        """Under a header, "#12" may be an id, and so may "#F3" if most rows start so."""
        marked = [row for row in body if str(row[1][0]).startswith(("#", "//"))]
        marked = [row for row in marked if not error_in(row[1][0])]
        common = 2 * len(marked) > len(body)
        comments = [
            (number, cells)
            for number, cells in marked
            if len(cells) == 1 or re.match(r"#(\s|$)", cells[0]) or not (common or cells[0][1].isdigit())
        ]
        reading.left_out(self.places(r for r in comments if len(r[1]) > 1), "row", "marked as a comment by #")
        numbers = {number for number, _ in comments}
        return [row for row in body if row[0] not in numbers] if comments else body


def transposed(rows: Sequence[Row], width: int) -> list[Sequence[Any]]:
    check_size(len(rows) * width)
    columns: list[Sequence[Any]] = list(zip_longest(*(cells for _, cells in rows), fillvalue=""))
    return columns + [("",) * len(rows)] * (width - len(columns))


def trimmed(cells: list[Any]) -> list[Any]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def unmarked(text: str) -> str:
    """Without the marks that tell a spreadsheet that a cell is text: '=1 and ="001"."""
    text = text.strip().strip("\u200b\ufeff")
    return (
        re.sub(r"^'(?=[=+\-@])|^=\"(.*)\"$", lambda found: found[1] or "", text) if text[:1] in "'=" else text
    )
