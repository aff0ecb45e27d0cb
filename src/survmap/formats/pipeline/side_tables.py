"""The two small tables that go with the layers: risk groups, and aliases of routers."""

from collections.abc import Collection

from survmap.formats.detect import Source
from survmap.formats.files import parse_json
from survmap.formats.pipeline.headings import as_text, split_list
from survmap.formats.pipeline.plant import Names, Plant
from survmap.formats.readers.sheets import has_ends
from survmap.model.documents import field
from survmap.model.errors import SurvmapError, located, shown

_GROUP = ("srlg", "group", "id", "name")


def add_srlgs(source: Source, plant: Plant) -> None:
    """Add the groups of a table, or of JSON shaped as a problem's "srlgs"."""
    if source.is_json:
        content = parse_json(source.text)
        entries = content if isinstance(content, list) else field(content, "srlgs", list)
        records = []
        for number, entry in enumerate(entries):
            with located(place := f"srlgs[{number}]"):
                members = {"fiber": field(entry, "fibers", list, []), "node": field(entry, "nodes", list, [])}
                records.append((place, {"srlg": field(entry, "id", str | int), **members}))
    else:
        table, _ = source.table(_names_groups)
        plain = [
            (place, {"srlg": cells[0], "fiber": split_list(";".join(map(as_text, cells[1:])))})
            for place, cells in table.rows
        ]
        records = table.records(source.reading) if table.header else plain
    if not records:
        raise SurvmapError(
            "it holds no group: name the columns srlg and fiber (or source and target, or node)"
        )
    groups: list[str] = []
    for place, record in records:
        with located(place):
            # A blank group cell continues the group above it, as merged cells do.
            groups = next((split_list(record[role]) for role in _GROUP if role in record), groups)
            fibers = _members(record.get("fiber") or record.get("link"), plant, "fiber")
            nodes = _members(record.get("node") or record.get("router"), plant, "node")
            if not fibers and has_ends(record):
                fibers = plant.between(
                    *(plant.node_names.one(as_text(record[e]), "node") for e in ("source", "target"))
                )
            if not groups or not (fibers or nodes):
                raise SurvmapError("expected a group, and a fiber, a node, or a source and a target")
            for group in groups:
                plant.group(group)[0].extend(fibers)
                plant.group(group)[1].extend(nodes)


def _names_groups(roles: Collection[str | None]) -> bool:
    has_members = has_ends(roles) or any(role in roles for role in ("fiber", "link", "node", "router"))
    return has_members and any(role in roles for role in _GROUP)


def _members(cell: object, plant: Plant, noun: str) -> list[str]:
    names = plant.fiber_names if noun == "fiber" else plant.node_names
    parts = [cell] if isinstance(cell, str) and names.find(cell) else split_list(cell)
    parts = [word for part in parts for word in (part.split() if _is_spaced_list(part, names) else [part])]
    return [names.one(part, noun) for part in parts]


def _is_spaced_list(text: str, names: Names) -> bool:
    return not names.find(text) and bool(names.find(text.split()[0]))


def read_aliases(source: Source) -> dict[str, str]:
    """Router name to site name: the columns router and site, or else the first two."""
    table, _ = source.table(lambda roles: ("router" in roles and "node" in roles) or has_ends(roles))
    rows = table.rows
    if table.header:
        rows = [
            (place, [r[role] for role in ("router", "source", "node", "target") if role in r])
            for place, r in table.records(source.reading)
        ]
    aliases: dict[str, str] = {}
    for place, cells in rows:
        if len(cells) != 2:
            raise SurvmapError(f"{place}: expected a router and its site, not {shown(cells)}")
        router, site = map(as_text, cells)
        if aliases.setdefault(router, site) != site:
            raise SurvmapError(f"{place}: router {shown(router)} is given a second site")
    return aliases
