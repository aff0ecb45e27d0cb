"""Adjacency and distance matrices, with or without names."""

import re
from dataclasses import dataclass
from typing import Any

from survmap.formats.readers.grids import HEADER_WITHIN, Grid, Row
from survmap.formats.reading import Reading
from survmap.formats.records import Demands, Record, Records, Table
from survmap.formats.roles import FIBERS
from survmap.formats.values.cells import as_text, folded, is_placeholder
from survmap.formats.values.units import LENGTH, RATE, Quantity

_NOTHING = re.compile(r"(?i)0+([.,]0*)?(e[+-]0+)?|-1(\.0*)?|\+?inf(inity)?|∞")
_TOTAL = re.compile("(?i)(grand )?totals?|sum|all|gesamtergebnis")
_PIVOT_CORNER = re.compile(r"(?i)row labels|(from|source|src|origin)\s*[\\/]")
_MARK = re.compile(r"(?i)1([.,]0*)?(e\+0+)?|x|y|yes|true")
_ENTRY = re.compile(r"(?i)[+-]?[\d.,][\d\s.,']*(e[+-]?\d+)?\s*[a-z/]{0,7}|#.*")


@dataclass
class Matrix:
    """`entries` holds the place and the cell of each (row name, column name) that is not blank or zero."""

    names: list[str]
    entries: dict[tuple[str, str], tuple[str, Any]]
    corner: str = ""
    numbered: bool = False
    title: str = ""
    is_pivot: bool = False


def matrix_in(grid: Grid) -> Matrix | None:
    for index, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN]):
        # The row of names may lack a cell for the corner.
        for corner, names in ((cells[0], cells[1:]), ("", cells)):
            if found := _labelled(grid, index, as_text(corner), [as_text(name) for name in names]):
                return found
    if not grid.rows or len(grid.rows[len(grid.rows) // 2][1]) < len(grid.rows) - HEADER_WITHIN:
        return None  # Far more rows than columns.
    rows = grid.uncommented()
    rows = rows[next((index for index, (_, cells) in enumerate(rows) if len(cells) > 1), len(rows)) :]
    if len(rows) < 3 or any(len(cells) != len(rows) or not all(map(_is_entry, cells)) for _, cells in rows):
        return None
    # Three rows of three numbers may be `a b km`.
    if len(rows) == 3 and not all(_is_nothing(cells[index]) for index, (_, cells) in enumerate(rows)):
        return None
    names = [str(number) for number in range(1, len(rows) + 1)]
    named = [(number, [name, *cells]) for name, (number, cells) in zip(names, rows, strict=True)]
    return Matrix(
        names, _entries(grid, named, names), numbered=True, title=grid.title(len(grid.rows) - len(rows))
    )


def _labelled(grid: Grid, index: int, corner: str, names: list[str]) -> Matrix | None:
    totalled = len(names) > 2 and _TOTAL.fullmatch(names[-1]) is not None
    if totalled:
        names = names[:-1]
    rows = grid.rows[index + 1 : index + 1 + len(names)]
    firsts = sorted(folded(as_text(cells[0])) for _, cells in rows)
    if len(names) < 2 or "" in names or firsts != sorted(set(map(folded, names))) or len(firsts) < len(names):
        return None
    rest = grid.rows[index + 1 + len(names) :]
    if any(len(cells) > 1 and not re.search("(?i)total|sum", str(cells[0])) for _, cells in rest):
        return None
    if any(len(cells) > len(names) + 1 + totalled or not all(map(_is_entry, cells[1:])) for _, cells in rows):
        return None
    # A matrix with no names starts its rows as it does its columns.
    counting = [str(number) for number in range(1, len(names) + 1)]
    if corner and not is_placeholder(corner) and _is_entry(corner) and (len(names) < 3 or names != counting):
        return None
    return Matrix(names, _entries(grid, rows, names), corner, title=grid.title(index))


def cross_table_in(grid: Grid) -> Matrix | None:
    """Rows and columns that need not list the same routers, as in a pivot table or half a matrix."""
    for index, (_, cells) in enumerate(grid.rows[:HEADER_WITHIN]):
        columns = [as_text(cell) for cell in cells[1:]]
        totalled = bool(columns) and _TOTAL.fullmatch(columns[-1]) is not None
        columns = columns[:-1] if totalled else columns
        if len(columns) < 2 or "" in columns or any(map(_is_entry, columns)):
            continue
        rows = [row for row in grid.rows[index + 1 :] if not _TOTAL.fullmatch(as_text(row[1][0]))]
        if not rows or any(len(row) > len(cells) or not all(map(_is_entry, row[1:])) for _, row in rows):
            continue
        firsts, corner = [as_text(row[0]) for _, row in rows], as_text(cells[0])
        if totalled or _PIVOT_CORNER.search(corner) or set(map(folded, firsts)) & set(map(folded, columns)):
            names = list(dict.fromkeys([*firsts, *columns]))
            entries = _entries(grid, rows, columns)
            return Matrix(names, entries, corner, title=grid.title(index), is_pivot=totalled)
    return None


def _entries(grid: Grid, rows: list[Row], names: list[str]) -> dict[tuple[str, str], tuple[str, Any]]:
    name_of = {folded(name): name for name in names}
    return {
        (name_of.get(folded(as_text(cells[0])), as_text(cells[0])), name): (f"{place}, column {name}", cell)
        for place, (_, cells) in zip(grid.places(rows), rows, strict=True)
        for name, cell in zip(names, cells[1:], strict=False)
        if not _is_nothing(cell)
    }


def _is_nothing(cell: Any) -> bool:
    return cell in ("0", "") or is_placeholder(cell) or _NOTHING.fullmatch(as_text(cell)) is not None


def _is_entry(cell: Any) -> bool:
    return _is_nothing(cell) or any(form.fullmatch(as_text(cell)) for form in (_ENTRY, _MARK))


def read_matrix(matrix: Matrix, grid: Grid, reading: Reading) -> Records:
    entries = {ends: entry for ends, entry in matrix.entries.items() if ends[0] != ends[1]}
    position = {name: number for number, name in enumerate(matrix.names)}
    upper = {(a, b): entry for (a, b), entry in entries.items() if position[a] < position[b]}
    symmetric = all(entries.get((b, a), ("", None))[1] == cell for (a, b), (_, cell) in entries.items())
    directed = not symmetric and 0 < len(upper) < len(entries)
    entries = upper if symmetric else entries
    adjacency = all(_MARK.fullmatch(as_text(cell)) for _, cell in entries.values())
    measured = not adjacency and reading.kind == FIBERS
    unit = _unit(matrix, LENGTH)
    if matrix.numbered:
        reading.warn("the matrix has no names, so its nodes are numbered from 1")
    if not adjacency and not measured:
        reading.warn("each entry of the matrix is read as one link, whatever its value")
    if measured and not unit:
        reading.warn("the entries of the matrix are read as kilometres")
    if measured and len(position) > 3 and len(upper) == len(position) * (len(position) - 1) // 2:
        reading.warn(
            "every pair of sites has a distance, and each is read as a fiber: blank any with no fiber"
        )
    edges = Table.of(
        (
            (place, {"source": a, "target": b, **({"length": cell} if measured else {})}, {})
            for (a, b), (place, cell) in entries.items()
        ),
        units={"length": unit or "km"},
        sheet=grid.sheet,
        delimiter=grid.delimiter,
    )
    nodes = Table.of((name, {"key": name, "name": name}, {}) for name in matrix.names)
    return Records(
        "an adjacency matrix" if adjacency else "a distance matrix", edges, nodes, directed=directed
    )


def matrix_demands(matrix: Matrix, grid: Grid, reading: Reading) -> Demands:
    """From each row's router to each column's. The unit may stand in the corner, or in a title."""
    if matrix.numbered:
        reading.warn("the matrix has no names, so its routers are numbered from 1")
    rows: list[Record] = [
        (at, {"source": a, "target": b, "traffic": cell}, {})
        for (a, b), (at, cell) in matrix.entries.items()
        if a != b or re.search(r"\d", str(cell))
    ]
    table = Table.of(rows, units={"traffic": _unit(matrix, RATE)}, sheet=grid.sheet, delimiter=grid.delimiter)
    position = {name: number for number, name in enumerate(matrix.names)}
    triangular = len({position[a] < position[b] for a, b in matrix.entries if a != b}) == 1
    return Demands("a matrix", table, undirected=triangular and not matrix.is_pivot)


def _unit(matrix: Matrix, quantity: Quantity) -> str:
    if matrix.corner and quantity.worth(matrix.corner):
        return matrix.corner
    return quantity.unit_in(matrix.corner) or quantity.unit_in(matrix.title)
