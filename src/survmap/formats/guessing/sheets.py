"""Tables of fibers or links: a text file, or a workbook with its sheets of sites and risks."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from survmap.formats.applying.columns import ends_hint, has_ends, meaning_in
from survmap.formats.applying.routers import names_routers
from survmap.formats.guessing import gnpy_workbook
from survmap.formats.guessing.published_keys import GNPY_SHEETS
from survmap.formats.joining.risk_tables import describes_groups, names_groups
from survmap.formats.readers import matrices
from survmap.formats.readers.grids import Fits, Grid
from survmap.formats.reading import Reading
from survmap.formats.records import Demands, Records, Table
from survmap.formats.values.cells import as_text, folded, is_placeholder, plain
from survmap.model.errors import Ambiguous, MalformedFile, MissingData, listed, shown

_RISKS = "srl?g|risk|(?<!pro)duct|conduit|trench"
_ROUTERS = "router|device|host"
_SITES = "site|node|pop|location|cit(y|ies)"
# The names to prefer, in turn, where several sheets fit.
_SHEET_NAMES = {
    "physical": ("fib|phys|plant|optic|span|wdm", f"^(?!.*({_RISKS}|demand|traffic))", "link|edge"),
    "logical": (r"\bip\b|ip_|logical", "^service", f"^(?!.*({_RISKS}|demand|traffic|eqpt))", "link|edge"),
    "demands": ("demand|traffic|matrix",),
    "srlgs": (_RISKS,),
    "aliases": ("alias", _ROUTERS),
}


def chosen_sheet(grids: Sequence[Grid], named: str | None, fits: Fits, reading: Reading) -> Grid:
    """The sheet with that name, or the one whose header and name fit, and that no other layer has taken."""
    if len(grids) == 1 and grids[0].sheet is None:
        return grids[0]
    context, path = reading.context, workbook_path(reading, named)
    context.sheets_seen.update(dict.fromkeys((path, grid.sheet or "") for grid in grids))
    for grid in grids:
        context.headings_seen.setdefault(plain(grid.sheet or ""), grid.sheet or "")
    if named is not None:
        found = [grid for grid in grids if folded(grid.sheet or "") == folded(named)]
    else:
        found = [grid for grid in grids if matrices.matrix_in(grid) or grid.header(fits, reading)] or list(
            grids
        )
        if reading.layer != "srlgs":
            found = [grid for grid in found if (path, grid.sheet) not in context.sheets_read] or found
    for pattern in _SHEET_NAMES[reading.layer]:
        found = [grid for grid in found if re.search(pattern, grid.sheet or "", re.IGNORECASE)] or found
    if len(found) != 1:
        names = listed([grid.sheet or "" for grid in grids]) or "none"
        raise Ambiguous(f"name the sheet to read, as FILE#SHEET; those with content are: {names}")
    if named is None and reading.layer == "logical" and (path, found[0].sheet) in context.sheets_read:
        reading.warn(f"sheet {found[0].sheet} is read as both layers: no other sheet has two ends")
    context.sheets_read.add((path, found[0].sheet or ""))
    return found[0]


def workbook_path(reading: Reading, sheet: str | None) -> str:
    return reading.path if sheet is None else reading.path.removesuffix(f"#{sheet}")


def read_sheets(grids: Sequence[Grid], named: str | None, reading: Reading) -> Records:
    grid = chosen_sheet(grids, named, has_ends, reading)
    if matrix := matrices.matrix_in(grid):
        records = matrices.read_matrix(matrix, grid, reading)
    elif table := grid.table(has_ends, reading):
        records = Records("a table", table, keyed=False, directed=None)
    else:
        records = Records("a list of edges", _plain_edges(grid, reading), keyed=False, directed=None)
    for other in grids:
        ignored = reading.context.chosen.get(plain(other.sheet or ""))
        if other is not grid and (ignored or _add_side_sheet(other, records, reading)):
            reading.context.sheets_read.add((workbook_path(reading, named), other.sheet or ""))
    if gnpy_workbook.is_one(grids, reading):
        gnpy_workbook.adapt(records, reading)
        for sheet in GNPY_SHEETS:
            reading.context.sheets_seen.pop((workbook_path(reading, named), sheet), None)
    return records


def read_demands(grids: Sequence[Grid], named: str | None, reading: Reading) -> Demands:
    grid = chosen_sheet(grids, named, has_ends, reading)
    if matrix := matrices.matrix_in(grid) or (
        not grid.header(has_ends, reading) and matrices.cross_table_in(grid)
    ):
        return matrices.matrix_demands(matrix, grid, reading)
    table = grid.table(has_ends, reading) or _plain_edges(grid, reading, "traffic")
    return Demands(f"a table, sheet {grid.sheet}" if grid.sheet else "a table", table)


def _add_side_sheet(grid: Grid, records: Records, reading: Reading) -> bool:
    of_risks, of_sites = (re.search(names, grid.sheet or "", re.IGNORECASE) for names in (_RISKS, _SITES))

    def lists_sites(roles: Collection[str | None]) -> bool:
        placed = "lon" in roles and "lat" in roles
        named = any(role in roles for role in ("node", "name", "id"))
        return (
            named and not has_ends(roles) and not of_risks and (placed or bool(of_sites and len(roles) > 1))
        )

    def lists_risks(roles: Collection[str | None]) -> bool:
        # A list of ducts with their names and owners has no members.
        has_members = any(role in roles for role in ("fiber", "cable", "node", "router"))
        if of_risks:
            return names_groups(roles) and (
                has_members or has_ends(roles) or "link" in roles or describes_groups(roles)
            )
        return ("srlg" in roles or "duct" in roles) and has_members and not has_ends(roles)

    def lists_routers(roles: Collection[str | None]) -> bool:
        named = "router" in roles or re.search(_ROUTERS, grid.sheet or "", re.IGNORECASE)
        return bool(named) and names_routers(roles) and not has_ends(roles) and not of_risks

    if grid.header(lists_routers, reading):
        if reading.layer != "logical" or records.routers:
            return False
        records.routers = grid.table(lists_routers, reading)
    elif not records.keyed and records.nodes is None and (table := grid.table(lists_sites, reading)):
        records.nodes = table
    elif (reading.layer == "physical" or not reading.is_plant_too) and (
        table := grid.table(lists_risks, reading)
    ):
        records.groups.append(table)
    else:
        return False
    return True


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
