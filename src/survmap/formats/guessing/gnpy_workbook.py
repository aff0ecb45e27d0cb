"""What GNPy's workbook adds to any other: amplifier and fused sites, and the Service sheet."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from survmap.formats.exports.gnpy_requests import name_after_design
from survmap.formats.guessing.ends import has_ends
from survmap.formats.guessing.headers import header_in, table_in
from survmap.formats.guessing.side_tables import names_sites
from survmap.formats.readers import published_keys
from survmap.formats.readers.grids import Grid
from survmap.formats.reading import Reading
from survmap.formats.records import Records, Table
from survmap.formats.roles import SITES
from survmap.formats.values.cells import as_text, plain

_SHEETS = ("Nodes", "Links", "Eqpt", "Roadms", "Service")


def is_one(grids: Sequence[Grid], reading: Reading) -> bool:
    header = next((header_in(grid, has_ends, reading) for grid in grids if grid.sheet == "Links"), None)
    return header is not None and {"nodea", "nodez"} <= set(map(plain, header[0]))


def adapt(records: Records, grids: Sequence[Grid], reading: Reading) -> None:
    records.format, records.published = "a GNPy workbook", published_keys.GNPY_WORKBOOK
    reading.unplaced.placed.update(("sheet", sheet, "") for sheet in _SHEETS)
    for grid in grids:
        if grid.sheet == "Nodes":
            records.nodes = table_in(grid, names_sites, reading.beside(SITES))
    if records.edges.sheet == "Links" and records.nodes and (kinds := _taken(records.nodes, "type")):
        records.nodes.fixed["passive"] = [as_text(kind).upper() in ("ILA", "FUSED") for kind in kinds]
    if records.edges.sheet == "Links":
        records.edges.fixed["gnpy"] = list(_fiber_names(records.edges))
    if records.edges.sheet == "Service":
        # Each service is a lightpath of its own. Its path need not name every hop.
        records.directed, records.nodes, records.edges.lenient = False, None, True
        if paths := _taken(records.edges, "routingpath"):
            records.edges.fixed["route"] = [
                re.sub(r"roadm ", "", as_text(p)).replace("|", ">") for p in paths
            ]


def _fiber_names(links: Table) -> Iterator[tuple[str, str]]:
    """As GNPy 3 names the two directions of each row. A blank on the west side repeats the east."""
    columns = defaultdict(list)
    for heading, cells in zip(links.headings, links.columns, strict=True):
        columns[plain(heading)].append(cells)
    for row in range(len(links.places)):
        a, z, cables, kms = (
            [cells[row] for cells in columns[h]] or [""] for h in ("nodea", "nodez", "cableid", "distancekm")
        )
        east, west = (
            name_after_design(f"fiber ({start} -> {end})-{cable}", km if isinstance(km, int | float) else 0)
            for start, end, cable, km in (
                (a[0], z[0], cables[0], kms[0]),
                (z[0], a[0], cables[-1] or cables[0], kms[-1] or kms[0]),
            )
        )
        yield east, west


def _taken(table: Table, heading: str) -> Sequence[Any] | None:
    """The column's cells. It is then no longer among those that the user named."""
    headings, columns = list(table.headings), list(table.columns)
    if (at := next((at for at, text in enumerate(headings) if plain(text) == heading), None)) is None:
        return None
    del headings[at]
    cells = columns.pop(at)
    table.headings, table.columns = headings, columns
    return cells
