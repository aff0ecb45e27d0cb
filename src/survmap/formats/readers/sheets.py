"""Tables of fibers or links, with a header or as a plain edge list."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from survmap.formats.pipeline.headings import as_text, edge_from, role_of
from survmap.formats.pipeline.topology import Reading, Site, Topology, as_position, folded, settle_directions
from survmap.formats.tables.delimited import Row, Table, headed
from survmap.model.errors import SurvmapError, listed, shown

_HEADER_HINT = "name the columns source and target (or from and to, or node A and node Z)"


def has_ends(roles: Collection[str | None]) -> bool:
    return "source" in roles and "target" in roles


def read_edges(table: Table, reading: Reading, other_sheets: Sequence[list[Row]] = ()) -> Topology:
    records = table.records(reading) if table.header else _plain_records(table, reading)
    if ignored := [heading for heading in table.header or () if heading and not role_of(heading)]:
        reading.warn(f"ignored columns: {listed([shown(heading) for heading in ignored])}")
    id_role = _id_role(records, reading)
    sites: dict[str, Site] = {}
    edges = []
    for place, record in records:
        names = [as_text(record.get(end)) for end in ("source", "target")]
        if not all(names):
            if not record or re.match(r"(?i)(grand )?(total|sum)", as_text(next(iter(record.values())))):
                continue
            raise SurvmapError(f"{place}: the {'target' if names[0] else 'source'} is missing")
        source, target = (sites.setdefault(folded(name), Site(name, name)).key for name in names)
        edges.append(edge_from(source, target, {**record, "id": record.get(id_role)}, place))
    if not edges:
        raise SurvmapError(f"it holds no edge: {_HEADER_HINT}, with a row for each below")
    for rows in other_sheets:
        if positions := headed(rows, lambda roles: "lon" in roles and "lat" in roles and not has_ends(roles)):
            for place, record in positions.records(reading):
                name = next((record[role] for role in ("node", "name", "id") if role in record), "")
                if site := sites.get(folded(as_text(name))):
                    site.position = as_position(record.get("lon"), record.get("lat"), place)
    return Topology(list(sites.values()), settle_directions(edges, reading), geographic=True)


def _id_role(records: list[tuple[str, dict[str, Any]]], reading: Reading) -> str:
    """The column of ids: "id", or else "fiber", "link" or "name" unless it repeats as a count would."""
    for role in ("id", "fiber", "link", "name") if reading.layer == "physical" else ("id", "link", "name"):
        values = [record[role] for _, record in records if role in record]
        if values and (role == "id" or 2 * len(set(values)) > len(values)):
            return role
    return "id"


def _plain_records(table: Table, reading: Reading) -> list[tuple[str, dict[str, Any]]]:
    """Rows of `a b` or `a b km`, under an optional title or counts of nodes and edges."""
    rows = table.rows
    start = next((index for index, (_, cells) in enumerate(rows) if len(cells) > 1), len(rows))
    counts = [as_text(cells[0]) for _, cells in rows[:start] if as_text(cells[0]).isdecimal()]
    # NetworkX ends each row with its attributes.
    rows = [(place, cells[:2] if cells[2:] == ["{}"] else cells) for place, cells in rows[start:]]
    for place, cells in rows:
        if len(cells) > 3 or (len(cells) == 3 and not re.search(r"\d", str(cells[2]))):
            found = shown(" ".join(map(as_text, cells)))
            raise SurvmapError(
                f"{place}: {found} is not `a b` or `a b km`, and this is no other format that survmap reads. "
                f"In a table, {_HEADER_HINT}"
            )
    if len(counts) == 2 and counts[1] != str(len(rows)):
        raise SurvmapError(f"it announces {counts[1][:20]} edges and lists {len(rows)}")
    uses = Counter(folded(as_text(cell)) for _, cells in rows for cell in cells[:2])
    if len(rows) > 2 and all(uses[folded(as_text(cell))] == 1 for cell in rows[0][1][:2]):
        raise SurvmapError(f"{rows[0][0]}: {shown(rows[0][1])} looks like a header: {_HEADER_HINT}")
    return Table(None, rows, table.delimiter).records(reading, ["source", "target", "km"])
