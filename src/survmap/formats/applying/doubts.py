"""What a table says in passing that casts doubt on how it was read. Each doubt is a caveat or a note."""

import datetime
import re
import shlex
from collections import Counter
from collections.abc import Sequence

from survmap.formats.applying.by_role.statuses import says_out_of_service
from survmap.formats.applying.columns import Column, Columns
from survmap.formats.applying.topology import Edge
from survmap.formats.roles import FIBERS
from survmap.formats.values.cells import split_list
from survmap.model.errors import listed, shown

_OTHER_MEDIA = ("microwave", "radio", "wireless", "satellite", "copper")
_DATE = re.compile(r"(?m)^20\d\d-\d\d-\d\d")


def note_doubts(columns: Columns, edges: Sequence[Edge], keyed: bool) -> None:
    has_status = columns.reading.context.project.status or columns.having("status")
    names = columns.having("id", "name") if columns.table.lines is None else []
    for column in (*names, *columns.having("remark")):
        text = "\n".join(cell for cell in dict.fromkeys(column.cells) if isinstance(cell, str)).lower()
        if not has_status and (word := says_out_of_service(text)):
            advice = f"To leave such rows out, give --column status={shlex.quote(column.heading)}"
            _caveat(columns, column, word, f"in service. {advice}")
        if column.role != "remark":
            continue
        if (
            not has_status
            and (day := max(_DATE.findall(text), default="")) > datetime.date.today().isoformat()
        ):
            _caveat(columns, column, day, "in service already")
        for medium in _OTHER_MEDIA if columns.reading.kind == FIBERS else ():
            if medium in text:
                _caveat(columns, column, medium, "a fiber like any other")
    if not keyed:
        _note_lists_of_sites(columns, edges)
    # A cable is often drawn as several lines.
    if not keyed and columns.table.lines is None and not columns.reading.entry.repeated_ids:
        _note_repeated_names(columns, edges)
        _note_repeated_rows(columns, edges)


def _caveat(columns: Columns, column: Column, word: str, taken_to_be: str) -> None:
    row = next((row for row, cell in enumerate(column.cells) if word in str(cell).lower()), 0)
    columns.reading.caveat(
        f"{columns.places[row]} says {shown(column.cells[row])} under {column.name}, and is taken to be "
        f"{taken_to_be}"
    )


def _note_lists_of_sites(columns: Columns, edges: Sequence[Edge]) -> None:
    sites = {edge.source for edge in edges} | {edge.target for edge in edges}
    for name in sorted(name for name in sites if ";" in name or "," in name or "|" in name):
        if len(parts := split_list(name)) > 1 and sites.issuperset(parts):
            columns.reading.caveat(
                f"{shown(name)} is read as one site: if it is a list, give each its own row"
            )


def _note_repeated_names(columns: Columns, edges: Sequence[Edge]) -> None:
    """Such rows may be one thing, as the hops of a circuit or the strands of a cable are."""
    uses = Counter(name for edge in edges if not edge.status and not edge.id for name in edge.other_ids[:1])
    if repeated := [shown(name) for name, count in uses.items() if count > 1]:
        columns.reading.caveat(
            f"the name {listed(repeated, 4)} stands on several rows, each of which is read as a "
            f"{columns.reading.noun} of its own: repeated_ids in a project file settles it"
        )


def _note_repeated_rows(columns: Columns, edges: Sequence[Edge]) -> None:
    if not columns.table.columns or columns.table.fixed or all(e.id or e.other_ids for e in edges):
        return
    first: dict[tuple[object, ...], str] = {}
    rows = zip(columns.places, zip(*columns.table.columns, strict=True), strict=True)
    if repeats := [place for place, cells in rows if first.setdefault(cells, place) != place]:
        columns.reading.caveat(
            f"a row that repeats another is read as a parallel {columns.reading.noun} "
            f"({listed(repeats, 3)}): repeated_ids in a project file settles it"
        )
