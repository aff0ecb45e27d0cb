"""Which sheet holds what, and whether it is a table, a matrix or a plain list."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from survmap.formats.exports.export import CSV_START
from survmap.formats.guessing import gnpy_workbook
from survmap.formats.guessing.ends import ends_hint, has_ends
from survmap.formats.guessing.headers import Fits, header_in, table_in
from survmap.formats.guessing.headings import meaning_in
from survmap.formats.guessing.side_tables import (
    Found,
    describes_groups,
    names_groups,
    names_routers,
    names_sites,
)
from survmap.formats.readers import matrices, published_keys
from survmap.formats.readers.grids import Grid
from survmap.formats.reading import Reading
from survmap.formats.records import Demands, Records, Table
from survmap.formats.roles import DEMANDS, FIBERS, LINKS, RISKS, ROUTERS, ROUTES, SITES
from survmap.formats.values.cells import as_text, folded, is_placeholder, split_list
from survmap.model.errors import Ambiguous, MalformedFile, MissingData, listed, shown, suggestion

_RISKS = "srl?g|risk|(?<!pro)duct|conduit|trench"
_ROUTERS = "router|device|host"
_SITES = "site|node|pop|location|cit(y|ies)"
# The names to prefer, in turn, where several sheets fit.
_SHEET_NAMES = {
    FIBERS: ("fib|phys|plant|optic|span|wdm", f"^(?!.*({_RISKS}|demand|traffic))", "link|edge"),
    LINKS: (r"\bip\b|ip_|logical", "^service", f"^(?!.*({_RISKS}|demand|traffic|eqpt))", "link|edge"),
    DEMANDS: ("demand|traffic|matrix",),
    RISKS: (_RISKS,),
    ROUTES: ("route|hop|path",),
    SITES: (_SITES,),
    ROUTERS: ("alias", _ROUTERS),
}


def chosen_sheet(grids: Sequence[Grid], fits: Fits, reading: Reading) -> Grid:
    """The sheet that the entry names, or the one whose header and name fit, and that no other has taken."""
    named = reading.entry.sheet
    if len(grids) == 1 and grids[0].sheet is None:
        return grids[0]
    reading.not_read("sheet", [grid.sheet or "" for grid in grids])
    if named is not None:
        found = [grid for grid in grids if folded(grid.sheet or "") == folded(named)]
    else:
        found = [g for g in grids if matrices.matrix_in(g) or header_in(g, fits, reading)] or list(grids)
        if reading.kind not in (RISKS, SITES):
            found = [grid for grid in found if not _is_read(grid, reading)] or found
    for pattern in _SHEET_NAMES[reading.kind]:
        found = [grid for grid in found if re.search(pattern, grid.sheet or "", re.IGNORECASE)] or found
    if len(found) != 1:
        names = [grid.sheet or "" for grid in grids]
        fault = f"it has no sheet {shown(named)}{suggestion(named, names)}: " if named else ""
        raise Ambiguous(
            f"{fault}name the sheet to read, as FILE#SHEET or in a project file; those with content are: "
            f"{listed(names) or 'none'}"
        )
    if named is None and reading.kind == LINKS and _is_read(found[0], reading):
        reading.warn(f"sheet {found[0].sheet} is read as both layers: no other sheet has two ends")
    reading.unplaced.placed.add(("sheet", found[0].sheet or "", ""))
    return found[0]


def _is_read(grid: Grid, reading: Reading) -> bool:
    return ("sheet", grid.sheet, "") in reading.unplaced.placed


def read_sheets(grids: Sequence[Grid], reading: Reading) -> Records:
    grid = chosen_sheet(grids, has_ends, reading)
    if reading.entry.columns is None and (matrix := matrices.matrix_in(grid)):
        return matrices.read_matrix(matrix, grid, reading)
    if not (table := table_in(grid, has_ends, reading)):
        return Records("a list of edges", _plain_edges(grid, reading), keyed=False, directed=None)
    records = Records("a table", table, keyed=False, directed=None)
    if table.headings[: len(CSV_START)] == CSV_START:
        records.published = published_keys.OUR_CSV
    if gnpy_workbook.is_one(grids, reading):
        gnpy_workbook.adapt(records, grids, reading)
    return records


def read_demands(grids: Sequence[Grid], reading: Reading) -> Demands:
    grid = chosen_sheet(grids, has_ends, reading)
    if reading.entry.columns is None:
        is_table = header_in(grid, has_ends, reading)
        if matrix := matrices.matrix_in(grid) or (None if is_table else matrices.cross_table_in(grid)):
            return matrices.matrix_demands(matrix, grid, reading)
    table = table_in(grid, has_ends, reading) or _plain_edges(grid, reading, "traffic")
    return Demands(f"a table, sheet {grid.sheet}" if grid.sheet else "a table", table)


def side_sheets(grids: Sequence[Grid], reading: Reading) -> list[tuple[Table, Reading]]:
    """The sheets of sites, routers and risks that nothing has read yet, in the workbook of a layer."""
    found: list[tuple[Table, Reading]] = []
    for grid in (grid for grid in grids if grid.sheet and not _is_read(grid, reading)):
        kind, fits = _side_kind(grid, reading)
        is_second = kind != RISKS and any(other.kind == kind for _, other in found)
        if is_second or (kind == ROUTERS and reading.kind != LINKS):
            continue
        settings = {"layer": reading.kind} if kind == SITES else {"lenient": True}
        beside = reading.beside(kind, sheet=grid.sheet, **settings)
        if table := table_in(grid, fits, beside):
            found.append((table, beside))
            reading.unplaced.placed.add(("sheet", grid.sheet or "", ""))
    return found


def _side_kind(grid: Grid, reading: Reading) -> tuple[str, Fits]:
    of_risks, of_sites, of_routers = (
        re.search(names, grid.sheet or "", re.IGNORECASE) for names in (_RISKS, _SITES, _ROUTERS)
    )

    def lists_routers(roles: Found) -> bool:
        return bool("router" in roles or of_routers) and names_routers(roles) and not has_ends(roles)

    def lists_sites(roles: Found) -> bool:
        return names_sites(roles) and (
            ("lon" in roles and "lat" in roles) or bool(of_sites and len(roles) > 1)
        )

    def lists_risks(roles: Found) -> bool:
        # A list of ducts with their names and owners has no members.
        has_members = any(role in roles for role in ("fiber", "cable", "node", "router"))
        if of_risks:
            return names_groups(roles) and (
                has_members or has_ends(roles) or "link" in roles or describes_groups(roles)
            )
        return ("srlg" in roles or "duct" in roles) and has_members and not has_ends(roles)

    for kind, fits in () if of_risks else ((ROUTERS, lists_routers), (SITES, lists_sites)):
        if header_in(grid, fits, reading):
            return kind, fits
    return RISKS, lists_risks


def _is_header(cells: Sequence[Any], reading: Reading) -> bool:
    words = [cell for cell in cells if isinstance(cell, str) and not re.fullmatch(r"[\d.,\s]*", cell)]
    has_heading = any(len(word) > 1 and meaning_in(reading, word) for word in words)
    return len(cells) > 2 and len(words) == len(cells) and has_heading


def _plain_edges(grid: Grid, reading: Reading, third: str = "length") -> Table:
    """Rows of `a b` or `a b km`, under an optional title or counts of nodes and edges."""
    rows = grid.uncommented()
    start = next((index for index, (_, cells) in enumerate(rows) if len(cells) > 1), len(rows))
    if grid.headed or (rows[start:] and _is_header(rows[start][1], reading)):
        header = grid.rows[0] if grid.headed else rows[start]
        headings = listed([shown(cell) for cell in header[1]], 12)
        raise MissingData(f"no two of the columns {headings} are ends: {ends_hint(reading)}")
    counts = [as_text(cells[0]) for _, cells in rows[:start] if as_text(cells[0]).isdecimal()]
    # NetworkX ends each row with its attributes.
    rows = [(number, cells[:2] if cells[2:] == ["{}"] else cells) for number, cells in rows[start:]]
    for row in rows:
        if len(cells := row[1]) > 3 or not all(
            is_placeholder(c) or re.search(r"\d", str(c)) for c in cells[2:]
        ):
            raise MalformedFile(
                f"{grid.places([row])[0]}: {shown(' '.join(map(as_text, cells)))} is not `a b` or `a b km`, "
                f"and this is no other format that survmap reads. In a table, {ends_hint(reading)}"
            )
    if len(counts) == 2 and counts[1] != str(len(rows)):
        raise MalformedFile(f"it announces {counts[1][:20]} edges and lists {len(rows)}")
    uses = Counter(folded(as_text(cell)) for _, cells in rows for cell in cells[:2])
    if (
        third == "length"
        and len(rows) > 2
        and all(uses[folded(as_text(cell))] == 1 for cell in rows[0][1][:2])
    ):
        raise Ambiguous(
            f"{grid.places(rows[:1])[0]}: {shown(rows[0][1])} looks like a header: {ends_hint(reading)}"
        )
    return grid.plain_table(rows, ["source", "target", third])


def plain_groups(grid: Grid, reading: Reading) -> Table:
    """Rows of a group and its fibers."""
    rows = grid.uncommented()
    if rows and _is_header(rows[0][1], reading) and not re.search(r"\d", str(rows[0][1])):
        raise MissingData(
            f"none of the columns {listed([shown(cell) for cell in rows[0][1]], 12)} is known to hold "
            "a group's members: give --column fiber=HEADING"
        )
    listed_rows = [(number, [row[0], tuple(split_list(tuple(row[1:])))]) for number, row in rows]
    return grid.plain_table(listed_rows, ["srlg", "fiber"])
