"""Rows of cells, and the table that stands among them under a title."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from survmap.formats.applying.columns import meaning_in
from survmap.formats.guessing.headings import PLACE
from survmap.formats.reading import Reading
from survmap.formats.records import Table, check_size
from survmap.formats.values.cells import as_text, error_in, plain
from survmap.model.errors import MalformedFile, listed, shown

Row = tuple[int, list[Any]]
"""A line's or a row's number, and its cells up to the last that is not blank."""
Fits = Callable[[Collection[str | None]], bool]
"""Whether these column roles make the header that is wanted."""

HEADER_WITHIN = 50  # Rows.


@dataclass
class Grid:
    rows: list[Row]
    sheet: str | None = None
    delimiter: str | None = None
    unit: str = "line"
    headed: bool = False
    """Whether the first row is known to be the header."""

    def places(self, rows: Iterable[Row]) -> list[str]:
        unit = self.unit if self.sheet is None else f"sheet {self.sheet}, row"
        return [f"{unit} {number}" for number, _ in rows]

    def uncommented(self) -> list[Row]:
        return [
            row for row in self.rows if not re.match(r"(#|%|//)(\D|$)", str(row[1][0])) or error_in(row[1][0])
        ]

    def header(self, fits: Fits, reading: Reading) -> tuple[list[str], int] | None:
        """The headings, and the index of the first row below them."""
        for index, (_, cells) in enumerate(self.rows[: 1 if self.headed else HEADER_WITHIN]):
            headings = [as_text(cell) for cell in cells[self.delimiter == " " and cells[0] == "#" :]]
            below = self.rows[index + 1][1] if self.rows[index + 1 :] and not self.headed else []
            if (joined := _joined(headings, below, reading)) and _fit(joined, fits, reading, False):
                return joined, index + 2
            if _fit(headings, fits, reading, self.headed):
                return headings, index + 1
        return None

    def table(self, fits: Fits, reading: Reading) -> Table | None:
        if (found := self.header(fits, reading)) is None:
            return None
        headings, start = found
        repeats = [cells for _, cells in self.rows[start - 1 : start]] + [headings]
        body = self._without_comments([row for row in self.rows[start:] if row[1] not in repeats], reading)
        body = self._before_another_table(body, reading)
        width = max((len(cells) for _, cells in body), default=0)
        if width > len(headings) and self.delimiter:
            row = next(row for row in body if len(row[1]) > len(headings))
            raise MalformedFile(
                f"{self.places([row])[0]}: {len(row[1])} cells under {len(headings)} columns; quote any "
                "cell that holds the separator"
            )
        headings += [""] * (width - len(headings))
        names = [heading or f"column {number}" for number, heading in enumerate(headings, 1)]
        columns = transposed(body, len(names))
        title = self.title(start - 1)
        return Table(
            self.places(body), names, columns, sheet=self.sheet, delimiter=self.delimiter, title=title
        )

    def title(self, rows: int) -> str:
        """The sheet's name, and the text of its first rows."""
        above = [as_text(cell) for _, cells in self.rows[:rows] if len(cells) <= 2 for cell in cells]
        return " | ".join(filter(None, [*above, self.sheet]))

    def _before_another_table(self, body: list[Row], reading: Reading) -> list[Row]:
        """Another table starts after a blank row, with headings of its own and perhaps a title."""
        for gap in (index for index in range(1, len(body)) if body[index][0] > body[index - 1][0] + 1):
            cells = body[gap + (len(body[gap][1]) == 1 and gap + 1 < len(body))][1]
            known = [c for c in cells if isinstance(c, str) and c[1:].isalpha() and meaning_in(reading, c)]
            if len(known) > 1 and not any(re.fullmatch(r"[\d.,]+", as_text(cell)) for cell in cells):
                place, headings = self.places([body[gap]])[0], listed(list(map(shown, cells)), 8)
                reading.caveat(
                    f"the second table, from {place} with {headings}, is not read: give it a sheet or a file "
                    "of its own"
                )
                return body[:gap]
        return body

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


def _fit(headings: list[str], fits: Fits, reading: Reading, surely_header: bool) -> bool:
    meanings = [meaning_in(reading, heading) for heading in headings]
    # "A,B" is a fiber between A and B, unless a heading such as "km" stands beside it.
    return fits([meaning and meaning.role for meaning in meanings]) and any(
        meaning and (surely_header or len(heading) > 1 or meaning.rank < 0)
        for meaning, heading in zip(meanings, headings, strict=True)
    )


def _joined(upper: list[str], below: list[Any], reading: Reading) -> list[str] | None:
    """A header in two rows: "A End" over "Site" and "Port", or "Length" over "m"."""
    lower = [as_text(cell) for cell in below]
    if not all(isinstance(cell, str) for cell in below) or any(re.match(r"\d", text) for text in lower):
        return None
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    under_ends = [
        (top, plain(text))
        for top, text in pairs
        if (meaning := meaning_in(reading, top)) and meaning.role in ("source", "target")
    ]
    as_headings = [
        text in ("", plain(top)) or re.fullmatch(f"{PLACE}(id|name)?|name", text) for top, text in under_ends
    ]
    if sum(map(bool, as_headings)) < 2:
        return None
    headings, carried = [], ""
    for top, text in pairs:
        carried = top or carried
        options = [f"{carried} {text}", text, top] if text and text != top else [top]
        headings.append(next((h for h in options if meaning_in(reading, h)), f"{top} {text}".strip()))
    gained = any(meaning_in(reading, h) and h != top for h, (top, _) in zip(headings, pairs, strict=True))
    return headings if gained else None
