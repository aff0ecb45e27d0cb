"""What a table says in passing that casts doubt on how it was read. Each doubt is a caveat or a note."""

import datetime
import re
import shlex
from collections import Counter
from collections.abc import Sequence

from survmap.formats.applying.columns import Column, Roles
from survmap.formats.applying.statuses import says_out_of_service
from survmap.formats.applying.topology import Edge
from survmap.formats.values.cells import plain, split_list
from survmap.model.errors import listed, shown

_OTHER_MEDIA = ("microwave", "radio", "wireless", "satellite", "copper")
_READY = re.compile("rfs|ready|inservice|golive|commission|complet|deliver")


def note_doubts(roles: Roles, edges: Sequence[Edge], keyed: bool) -> None:
    """Call it once the values are read, so that the unused columns are known."""
    has_status = roles.reading.context.in_service is not None or roles.candidates("status")
    names = roles.candidates("id", "name") if roles.table.lines is None else []
    for column in dict.fromkeys([*names, *roles.unused()]):
        text = "\n".join(cell for cell in dict.fromkeys(column.cells) if isinstance(cell, str)).lower()
        if not has_status and (word := says_out_of_service(text)):
            advice = f"To leave such rows out, give --column status={shlex.quote(column.heading)}"
            _caveat(roles, column, word, f"in service. {advice}")
        if not has_status and _READY.search(plain(column.heading)) and (year := _future_year(column)):
            _caveat(roles, column, year, "in service already")
        if column.meaning.role in ("kind", "ownership", "") and roles.reading.layer == "physical":
            for medium in (medium for medium in _OTHER_MEDIA if medium in text):
                _caveat(roles, column, medium, "a fiber like any other")
    if not keyed:
        _note_repeated_names(roles, edges)
        _note_lists_of_sites(roles, edges)
        _note_repeated_rows(roles, edges)


def _caveat(roles: Roles, column: Column, word: str, taken_to_be: str) -> None:
    row = next((row for row, cell in enumerate(column.cells) if word in str(cell).lower()), 0)
    roles.reading.caveat(
        f"{roles.table.places[row]} says {shown(column.cells[row])} under {column.name}, and is taken to be "
        f"{taken_to_be}"
    )


def _future_year(column: Column) -> str:
    latest = max(re.findall(r"\b20\d\d\b", " ".join(map(str, set(column.cells)))), default="0")
    return latest if int(latest) > datetime.date.today().year else ""


def _note_lists_of_sites(roles: Roles, edges: Sequence[Edge]) -> None:
    sites = {edge.source for edge in edges} | {edge.target for edge in edges}
    for name in sorted(name for name in sites if ";" in name or "," in name or "|" in name):
        if len(parts := split_list(name)) > 1 and sites.issuperset(parts):
            roles.reading.caveat(f"{shown(name)} is read as one site: if it is a list, give each its own row")


def _note_repeated_names(roles: Roles, edges: Sequence[Edge]) -> None:
    """Such rows may be one thing, as the hops of a circuit or the strands of a cable are."""
    if roles.table.lines is not None:  # One cable is often drawn as several lines.
        return
    uses = Counter(name for edge in edges if not edge.status and not edge.id for name in edge.other_ids[:1])
    if repeated := [shown(name) for name, count in uses.items() if count > 1]:
        roles.reading.caveat(
            f"the name {listed(repeated, 4)} stands on several rows, each of which is read as a "
            f"{roles.reading.noun} of its own"
        )


def _note_repeated_rows(roles: Roles, edges: Sequence[Edge]) -> None:
    if roles.table.lines is not None or not roles.table.columns or all(edge.id for edge in edges):
        return
    first: dict[tuple[object, ...], str] = {}
    rows = zip(roles.table.places, zip(*roles.table.columns, strict=True), strict=True)
    if repeats := [place for place, cells in rows if first.setdefault(cells, place) != place]:
        noun = roles.reading.noun
        roles.reading.warn(f"a row that repeats another is read as a parallel {noun}: {listed(repeats, 3)}")
