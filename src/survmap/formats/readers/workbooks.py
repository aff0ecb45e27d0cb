"""xlsx by openpyxl and xls by xlrd, cell by cell, so that a far-off cell costs nothing.

python-calamine is faster, but it shows an error or an uncalculated formula as a blank, which loses a
risk, and it fills the whole rectangle between the outermost cells.
"""

import io
import warnings
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from survmap.formats.readers.grids import Grid, trimmed, unmarked
from survmap.formats.readers.number_formats import as_shown, meaning_of_format, time_as_shown
from survmap.formats.reading import Reading
from survmap.formats.records import check_size
from survmap.formats.values.cells import NO_STORED_VALUE
from survmap.formats.values.units import Formatted
from survmap.model.errors import MalformedFile, SurvmapError, counted, import_extra, listed, shown

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class _Sheet:
    name: str
    cells: dict[int, dict[int, Any]] = field(default_factory=lambda: defaultdict(dict))
    merged: list[tuple[range, range]] = field(default_factory=list)
    """Rows and columns."""
    hidden: list[int] = field(default_factory=list)
    struck: set[int] = field(default_factory=set)
    """The rows with text that is struck through."""
    has_comments: bool = False

    def put(self, row: int, column: int, value: Any) -> None:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        is_number = is_number or isinstance(value, Formatted)
        if value is not None and (cell := value if is_number else unmarked(str(value))) != "":
            self.cells[row][column] = cell


def grids_of(data: bytes, reading: Reading) -> list[Grid]:
    """The sheets that have content."""
    kind, sheets = ("xlsx", _xlsx_sheets) if data.startswith(XLSX) else ("xls", _xls_sheets)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions.
            found = [sheet for sheet in sheets(data) if sheet.cells]
    except SurvmapError:
        raise
    except Exception as error:  # A damaged workbook fails in these libraries in many ways.
        raise MalformedFile(f"not a readable {kind} workbook: {shown(error)}") from None
    for sheet in found:
        if hidden := [row for row in sheet.hidden if row in sheet.cells]:
            reading.warn(f"sheet {sheet.name} has {counted(len(hidden), 'hidden row')}, read like any other")
        if struck := [str(row) for row in sorted(sheet.struck)]:
            reading.caveat(
                f"what is struck through in sheet {sheet.name}, row {listed(struck, 4)}, still counts",
                "Delete those rows, or clear their format",
            )
        if sheet.has_comments:
            reading.warn(f"the comments on the cells of sheet {sheet.name} are not read")
    check_size(sum(len(sheet.cells) * len(_columns(sheet)) for sheet in found))
    return [_grid(sheet) for sheet in found]


def _columns(sheet: _Sheet) -> list[int]:
    return sorted({column for cells in sheet.cells.values() for column in cells})


def _grid(sheet: _Sheet) -> Grid:
    rows, columns = sorted(sheet.cells), _columns(sheet)
    filled = 0
    for down, across in sheet.merged:
        first = sheet.cells.get(down.start, {})
        # A title across a row stays one cell. Any other merged cell holds wherever it reaches.
        if across.start in first and (len(down) > 1 or len(first) > 1):
            reached = columns[bisect_left(columns, across.start) : bisect_left(columns, across.stop)]
            for row in rows[bisect_left(rows, down.start) : bisect_left(rows, down.stop)]:
                check_size(filled := filled + len(reached))
                sheet.cells[row].update(dict.fromkeys(reached, first[across.start]))
    cells = [(row, trimmed([sheet.cells[row].get(column, "") for column in columns])) for row in rows]
    return Grid(cells, sheet.name, positions=columns)


def _xlsx_sheets(data: bytes) -> Iterator[_Sheet]:
    openpyxl = import_extra("openpyxl", "xlsx")
    from openpyxl.utils.escape import unescape
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    # The public read-only rows are padded to the last column, and lack merged cells and formulas.
    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> dict[str, Any]:
            cell = super().parse_cell(element)
            if cell["value"] is None and element.find(FORMULA_TAG) is not None and element.get("t") != "str":
                cell["value"] = NO_STORED_VALUE
            return cell

    book, seen = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True), 0
    formats = [_number_format(book, style.numFmtId) for style in book._cell_styles]
    dates = {style for style in book._date_formats if not meaning_of_format(formats[style])[1]}
    with_unit = {style: text for style, text in enumerate(formats) if meaning_of_format(text)[1]}
    struck = {number for number, style in enumerate(book._cell_styles) if book._fonts[style.fontId].strike}
    for worksheet in book.worksheets:
        sheet = _Sheet(worksheet.title)
        with worksheet._get_source() as source:
            parser = Parser(source, worksheet._shared_strings, True, book.epoch, dates)
            for row, cells in parser.parse():
                check_size(seen := seen + len(cells))
                for cell in cells:
                    value = cell["value"]
                    if cell["style_id"] in struck and value is not None:
                        sheet.struck.add(row)
                    if cell["style_id"] in with_unit:
                        value = as_shown(value, with_unit[cell["style_id"]])
                    if isinstance(value, datetime):
                        value = time_as_shown(value, formats[cell["style_id"]])
                    sheet.put(row, cell["column"], unescape(value) if type(value) is str else value)
        sheet.has_comments = parser.legacy_drawing is not None
        for area in parser.merged_cells.mergeCell if parser.merged_cells else ():
            sheet.merged.append(
                (range(area.min_row, area.max_row + 1), range(area.min_col, area.max_col + 1))
            )
        sheet.hidden = [
            int(n) for n, row in parser.row_dimensions.items() if row.get("hidden") in ("1", "true")
        ]
        yield sheet


def _number_format(book: Any, number: int) -> str:
    from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE

    own = number - BUILTIN_FORMATS_MAX_SIZE
    return str(
        book._number_formats[own] if 0 <= own < len(book._number_formats) else BUILTIN_FORMATS.get(number)
    )


def _xls_sheets(data: bytes) -> Iterator[_Sheet]:
    xlrd = import_extra("xlrd", "xlsx")
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    for worksheet in book.sheets():
        sheet = _Sheet(worksheet.name)
        for row in range(worksheet.nrows):
            for column, cell in enumerate(worksheet.row(row)):
                value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    value = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
                style = book.xf_list[cell.xf_index]
                if value != "" and book.font_list[style.font_index].struck_out:
                    sheet.struck.add(row + 1)
                number_format = getattr(book.format_map.get(style.format_key), "format_str", None) or ""
                value = as_shown(value, number_format)
                if cell.ctype == xlrd.XL_CELL_DATE and not isinstance(value, Formatted):
                    with suppress(OverflowError):
                        value = time_as_shown(xlrd.xldate_as_datetime(value, book.datemode), number_format)
                sheet.put(row + 1, column + 1, value)
        sheet.has_comments = bool(worksheet.cell_note_map)
        sheet.merged = [(range(a + 1, b + 1), range(c + 1, d + 1)) for a, b, c, d in worksheet.merged_cells]
        sheet.hidden = [row + 1 for row, info in worksheet.rowinfo_map.items() if info.hidden]
        yield sheet
