"""The shared table reader: CSV, TSV, xlsx and plain lists, as people save them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from survmap.formats.files import MOST_BYTES
from survmap.formats.pipeline import numbers
from survmap.formats.pipeline.headings import KM_IN, as_text, role_of
from survmap.formats.pipeline.topology import Reading, folded
from survmap.model.errors import SurvmapError, import_extra, listed, shown

Row = tuple[str, list[Any]]
"""A place in the file, and the cells there: text, or numbers from a workbook."""
Fits = Callable[[Collection[str | None]], bool]
"""Whether these column roles make the header that is wanted."""

_HEADER_WITHIN = 50  # Rows.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_NUMERIC = (*KM_IN, "channels", "max_km", "lon", "lat")
_BLANKS = {"", "-", "n/a", "na", "#n/a", "null", "none", "nan"}
_MOST_CELLS = 20_000_000
_SHEET_NAMES = {
    "physical": ("fib|phys|plant|optic|span|wdm", "link|edge"),
    "logical": (r"\bip\b|ip_|logical", "link|edge"),
    "srlgs": ("srl?g|risk|duct",),
    "aliases": ("alias",),
}


@dataclass
class Table:
    """The rows below the header, or all rows where `header` is None."""

    header: list[str] | None
    rows: list[Row]
    delimiter: str | None = None

    def records(
        self, reading: Reading, roles: list[str | None] | None = None
    ) -> list[tuple[str, dict[str, Any]]]:
        """Each row as its place and its cells by role, with numbers parsed and blanks left out."""
        roles = roles or [role_of(heading) for heading in self.header or ()]
        records = []
        for place, cells in self.rows:
            if len(cells) > len(roles):
                raise SurvmapError(
                    f"{place}: {len(cells)} cells under {len(roles)} columns; quote any cell that holds "
                    "the separator"
                )
            record: dict[str, Any] = {}
            for role, cell in zip(roles, cells, strict=False):
                blank = cell == "" or (role in (*_NUMERIC, "srlg", "route") and str(cell).lower() in _BLANKS)
                if role and not blank:
                    record.setdefault(role, cell)
            records.append((place, record))
        texts = [(p, r, role) for p, r in records for role in _NUMERIC if isinstance(r.get(role), str)]
        mark = reading.decimal or numbers.decimal_mark([(p, r[role]) for p, r, role in texts], self.delimiter)
        for place, record, role in texts:
            record[role] = numbers.parse(record[role], mark, role, place)
        return records


def from_text(text: str, fits: Fits) -> Table:
    stated = re.match(r'"?sep=(.)"?[^\n]*', text)
    text = text[stated.end() :] if stated else text
    delimiters = [stated[1]] if stated and stated[1] != '"' else list(_DELIMITERS)
    samples = {d: list(islice(_split(text, d, strict=False), _HEADER_WITHIN)) for d in delimiters}
    for delimiter in delimiters:
        if _header_at(samples[delimiter], fits) is not None:
            return _table(list(_split(text, delimiter, strict=True)), fits, delimiter)
    for delimiter in delimiters:
        rows = _uncommented(samples[delimiter])
        decimal_commas = delimiter == "," and all(
            re.fullmatch(r"\S+\s+\S+\s+\d+", str(r[0])) for _, r in rows
        )
        if 2 * sum(len(cells) > 1 for _, cells in rows) >= len(rows) > 0 and not decimal_commas:
            break
    return _table(list(_split(text, delimiter, strict=True)), fits, delimiter)


def from_workbook(
    data: bytes, fits: Fits, sheet: str | None, reading: Reading
) -> tuple[Table, list[list[Row]]]:
    """The table on the named sheet, or on the one that fits, and the rows of the other sheets."""
    sheets = _sheets(data)
    names = [name for name, rows in sheets.items() if _header_at(rows, fits) is not None] or list(sheets)
    if sheet is not None:
        names = [name for name in sheets if folded(name) == folded(sheet)]
    for pattern in _SHEET_NAMES[reading.layer]:
        if len(names) > 1:
            names = [name for name in names if re.search(pattern, name, re.IGNORECASE)] or names
    if len(names) != 1:
        raise SurvmapError(
            f"name the sheet to read, as FILE#SHEET; those with content are: {listed(sheets) or 'none'}"
        )
    return _table(sheets.pop(names[0]), fits, None), list(sheets.values())


def headed(rows: list[Row], fits: Fits) -> Table | None:
    table = _table(rows, fits, None)
    return table if table.header else None


def _sheets(data: bytes) -> dict[str, list[Row]]:
    openpyxl = import_extra("openpyxl", "xlsx")
    sheets: dict[str, list[Row]] = {}
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MOST_BYTES:
            raise SurvmapError(f"the workbook is too large: the limit is {MOST_BYTES >> 20} MiB unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions.
            cells_seen = 0
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()
                for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                    cells_seen += 1 + len(values)
                    if cells_seen > _MOST_CELLS:
                        raise SurvmapError(f"the workbook is too large: the limit is {_MOST_CELLS:,} cells")
                    if cells := _trimmed(values):
                        sheets.setdefault(sheet.title, []).append(
                            (f"sheet {sheet.title}, row {number}", cells)
                        )
    except SurvmapError:
        raise
    except Exception as error:  # A damaged workbook fails in openpyxl in many ways.
        raise SurvmapError(f"not a readable xlsx workbook: {shown(error)}") from None
    return sheets


def _split(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    text = re.sub(r"(?m)^# .*", lambda comment: comment[0].replace('"', ""), text)
    lines = io.StringIO(text.replace("\t", " ") if delimiter == " " else text)
    # Without its trailing spaces a quoted cell ends as the csv module demands.
    tidy = (
        re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', line) if delimiter != " " else line for line in lines
    )
    reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for values in reader:
            if cells := _trimmed(values):
                yield f"line {line}", cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise SurvmapError(f"line {line}: the row cannot be read ({error}); check its quotes") from None


def _trimmed(values: Collection[Any]) -> list[Any]:
    cells = [
        value
        if isinstance(value, int | float) and not isinstance(value, bool)
        # An apostrophe before = + - or @ is how a spreadsheet is told that a cell is text.
        else re.sub(r"^'(?=[=+\-@])", "", str("" if value is None else value).strip().strip("\u200b\ufeff"))
        for value in values
    ]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _header_at(rows: list[Row], fits: Fits) -> int | None:
    for index, (_, cells) in enumerate(rows[:_HEADER_WITHIN]):
        headings = [as_text(cell) for cell in cells]
        roles = [role_of(heading) for heading in headings]
        # "A,B" is a fiber between A and B, unless a heading such as "km" stands beside it.
        if fits(roles) and any(role and len(h) > 1 for role, h in zip(roles, headings, strict=True)):
            return index
    return None


def _uncommented(rows: list[Row]) -> list[Row]:
    return [row for row in rows if not re.match(r"(#|%|//)(\D|$)", str(row[1][0]))]


def _table(rows: list[Row], fits: Fits, delimiter: str | None) -> Table:
    index = _header_at(rows, fits)
    if index is None:
        return Table(None, _uncommented(rows), delimiter)
    header = rows[index][1]
    if delimiter == " " and header[0] == "#":
        header = header[1:]
    # Under a header, "#12" may be an id: only a line with no other cell, or "# ...", is a comment.
    body = [
        (place, cells)
        for place, cells in rows[index + 1 :]
        if cells != header and not re.match(r"#(\s|$)" if len(cells) > 1 else "#", str(cells[0]))
    ]
    return Table([as_text(cell) for cell in header], body, delimiter)
