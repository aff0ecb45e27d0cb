"""What GNPy's workbook adds to any other: amplifier and fused sites, and the Service sheet."""

import re
from collections.abc import Sequence
from typing import Any

from survmap.formats.pipeline.cells import as_text, plain
from survmap.formats.pipeline.reading import Reading
from survmap.formats.pipeline.records import Records, Table
from survmap.formats.pipeline.roles import has_ends
from survmap.formats.tables.grids import Grid


def is_one(grids: Sequence[Grid], reading: Reading) -> bool:
    header = next((grid.header(has_ends, reading) for grid in grids if grid.sheet == "Links"), None)
    return header is not None and {"nodea", "nodez"} <= set(map(plain, header[0]))


def adapt(records: Records, reading: Reading) -> None:
    records.format = "a GNPy workbook"
    if records.edges.sheet == "Links" and records.nodes and (kinds := _taken(records.nodes, "type")):
        records.nodes.fixed["passive"] = [as_text(kind).upper() in ("ILA", "FUSED") for kind in kinds]
    if records.edges.sheet == "Service":
        # Each service is a lightpath of its own. Its path need not name every hop.
        records.directed, records.nodes, records.edges.lenient = False, None, True
        if paths := _taken(records.edges, "routingpath"):
            records.edges.fixed["route"] = [
                re.sub(r"roadm ", "", as_text(p)).replace("|", ">") for p in paths
            ]


def _taken(table: Table, heading: str) -> Sequence[Any] | None:
    """The column's cells. It is then no longer among those that the user named."""
    headings, columns = list(table.headings), list(table.columns)
    if (at := next((at for at, text in enumerate(headings) if plain(text) == heading), None)) is None:
        return None
    del headings[at]
    cells = columns.pop(at)
    table.headings, table.columns = headings, columns
    return cells
