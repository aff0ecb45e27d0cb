"""Where a table starts and ends among the rows of a sheet."""

import re
from collections.abc import Callable, Collection, Iterator
from itertools import zip_longest
from typing import Any

from survmap.formats.guessing.headings import PLACE, meaning_in
from survmap.formats.readers.grids import HEADER_WITHIN, Grid
from survmap.formats.reading import Reading
from survmap.formats.records import Table
from survmap.formats.values.cells import as_text, folded, plain
from survmap.model.errors import listed, shown

Fits = Callable[[Collection[str | None]], bool]
"""Whether these column roles make the header that is wanted."""
Header = tuple[list[str], int]
"""The headings, and the index of the first row below them."""


def header_in(grid: Grid, fits: Fits, reading: Reading) -> Header | None:
    return next(
        (found for found in _headers(grid, reading) if _fit(found[0], fits, reading, grid.headed)), None
    )


def listed_header(grid: Grid, headings: Collection[str], reading: Reading) -> tuple[int, Header]:
    """The header that has the most of these headings, and how many it has."""
    wanted = set(map(folded, headings))
    scored = [(len(wanted.intersection(map(folded, found[0]))), found) for found in _headers(grid, reading)]
    return max(scored, key=lambda entry: entry[0], default=(0, ([], 0)))


def _headers(grid: Grid, reading: Reading) -> Iterator[Header]:
    for index, (_, cells) in enumerate(grid.rows[: 1 if grid.headed else HEADER_WITHIN]):
        headings = [as_text(cell) for cell in cells[grid.delimiter == " " and cells[0] == "#" :]]
        below = grid.rows[index + 1][1] if index + 1 < len(grid.rows) and not grid.headed else []
        if joined := _joined(headings, below, reading):
            yield joined, index + 2
        yield headings, index + 1


def table_in(grid: Grid, fits: Fits, reading: Reading) -> Table | None:
    """Where the project lists the columns, they find the header. Mere positions need none."""
    if (declared := reading.entry.columns) is None:
        header = header_in(grid, fits, reading)
    elif all(re.fullmatch(r"#\d+", key) for key in declared):
        header = header_in(grid, fits, reading) or ([], 0)
    else:
        header = listed_header(grid, declared, reading)[1]
    return header and grid.table(*header, _another_table(grid, *header, reading), reading)


def _another_table(grid: Grid, headings: list[str], start: int, reading: Reading) -> int | None:
    """Another table starts after a blank row, with headings of its own and perhaps a title."""
    rows = grid.rows
    for gap in (index for index in range(start + 1, len(rows)) if rows[index][0] > rows[index - 1][0] + 1):
        cells = rows[gap + (len(rows[gap][1]) == 1 and gap + 1 < len(rows))][1]
        if cells in (headings, rows[start - 1][1]) or str(cells[0]).startswith(("#", "//")):
            continue
        known = [c for c in cells if isinstance(c, str) and c[1:].isalpha() and meaning_in(reading, c)]
        if len(known) > 1 and not any(re.fullmatch(r"[\d.,]+", as_text(cell)) for cell in cells):
            reading.caveat(
                f"the second table, from {grid.places([rows[gap]])[0]} with "
                f"{listed(list(map(shown, cells)), 8)}, is not read",
                "Give it a sheet or a file of its own",
            )
            return gap
    return None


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
