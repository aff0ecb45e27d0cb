"""The two small tables that go with the layers: risk groups, and aliases of routers."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from survmap.formats.pipeline import edges, rates, risks
from survmap.formats.pipeline.cells import as_text, error_in, is_placeholder, split_list
from survmap.formats.pipeline.names import Names
from survmap.formats.pipeline.plant import Plant
from survmap.formats.pipeline.reading import Reading
from survmap.formats.pipeline.records import Table
from survmap.formats.pipeline.roles import Column, Roles, has_ends
from survmap.model.errors import BadValue, MissingData, counted, listed, located, shown

_GROUP = ("srlg", "duct", "group", "id", "name", "cable")
_MEMBER = ("fiber", "link", "cable", "node", "router")


def names_groups(roles: Collection[str | None]) -> bool:
    """Whether these are the headings of a table of risk groups."""
    groups, members = {role for role in _GROUP if role in roles}, {role for role in _MEMBER if role in roles}
    by_id = bool(groups & {"srlg", "duct", "group"}) and bool(groups & {"id", "name"})
    return bool(groups) and (
        has_ends(roles) or by_id or describes_groups(roles) or bool(members and len(groups | members) > 1)
    )


def describes_groups(roles: Collection[str | None]) -> bool:
    """A table of groups with their lengths or rates needs no members."""
    return "srlg" in roles and any(role in roles for role in ("length", *rates.ROLES))


def names_aliases(roles: Collection[str | None]) -> bool:
    return ("router" in roles and "node" in roles) or has_ends(roles)


def add_groups(table: Table, reading: Reading, plant: Plant) -> None:
    if not table.places:
        return
    if "group_name" in table.fixed:
        _add_stated(table, reading, plant)
        return
    roles = Roles(table, reading.as_layer("srlgs"))
    columns = risks.risk_columns(roles) + roles.every("group")
    if not columns and (named := roles.one("id", "name", "cable")):
        columns = [named]
    members = list(_members(roles, plant, columns))
    if not columns or not members:
        raise MissingData(
            "it holds no group: name the columns srlg and fiber (or source and target, or node)"
        )
    entries = zip(*(risks.entries(roles, column) for column in columns), strict=True)
    # A blank group cell continues the group above it, as merged cells do, if groups lead the rows.
    leads = not table.columns or any(table.columns[0] is column.cells for column in columns)
    details = list(zip(rates.unavailabilities(roles), edges.lengths(roles, "availability"), strict=True))
    above: list[str] = []
    continued: list[str] = []
    ungrouped: list[str] = []
    empty: list[str] = []
    for row, (place, cells, (fibers, nodes)) in enumerate(zip(table.places, entries, members, strict=True)):
        names = [name for cell in cells for name in cell]
        if not names and above and leads and all(column.cells[row] == "" for column in columns):
            names = above
            continued.append(place)
        above = names
        plant.groups.describe(names, dict(zip(("unavailability", "length_km"), details[row], strict=True)))
        if names and (fibers or nodes):
            plant.groups.add(names, fibers, nodes)
        elif (names and details[row] == (None, None)) or fibers or nodes:
            (empty if names else ungrouped).append(place)
    if len(empty) + len(ungrouped) == len(table.places) and empty:
        raise MissingData(f"{empty[0]}: expected a group, and a fiber, a node, or a source and a target")
    sheet = f", sheet {table.sheet}" if table.sheet else ""
    reading.tell(f"risk groups{sheet}: {counted(len(table.places), 'row')}{roles.played()}")
    if continued:
        reading.warn(f"a blank group continues the one above it: {listed(continued, 3)}")
    reading.left_out(ungrouped, "row", "with no risk group")
    reading.left_out(empty, "row", "with a risk group and no member")
    roles.name_unused()


def _add_stated(table: Table, reading: Reading, plant: Plant) -> None:
    """Groups that a format lists by exact ids. A member may have been left out as a self-loop or a peer."""
    shares = rates.unavailabilities(Roles(table, reading))
    for name, fibers, nodes, share in zip(
        *(table.fixed[r] for r in ("group_name", "fiber", "node")), shares, strict=True
    ):
        plant.groups.describe([risks.Literal(name)], {"unavailability": share})
        plant.groups.add(
            [risks.Literal(name)],
            [fiber for known in fibers for fiber in plant.fiber_names.find(known)],
            [plant.id_of[key] for key in nodes if key in plant.id_of],
        )


def _members(roles: Roles, plant: Plant, groups: Sequence[Column]) -> Iterator[tuple[list[str], list[str]]]:
    of_fibers = [roles.use(c, "fiber") for c in roles.candidates("fiber", "link", "cable") if c not in groups]
    ends = roles.ends()
    # A city beside a fiber says where the risk is. It does not fail with it.
    of_nodes = [
        roles.use(column, "node")
        for column in roles.candidates("node", "router")
        if column.meaning.rank < 1 or not (of_fibers or ends)
    ]
    if not (
        of_fibers or of_nodes or ends or (roles.table.sheet and roles.candidates("length", *rates.ROLES))
    ):
        of_fibers = [roles.use(c, "fiber") for c in roles.candidates("id", "name")[:1] if c not in groups]
    for row, place in enumerate(roles.table.places):
        with located(place):
            fibers = [name for column in of_fibers for name in _fibers(column.cells[row], plant)]
            nodes = [name for c in of_nodes for name in _listed(c.cells[row], plant.node_names, "node")]
            if ends and not fibers and not all(is_placeholder(end.cells[row]) for end in ends):
                fibers = plant.between(*(plant.node_names.one(as_text(e.cells[row]), "node") for e in ends))
        yield fibers, nodes


def _fibers(cell: Any, plant: Plant) -> list[str]:
    in_cables = [plant.cable_names.find(part) for part in split_list(cell)]
    if in_cables and all(in_cables):
        return [fiber for fibers in in_cables for fiber in fibers]
    return _listed(cell, plant.fiber_names, "fiber")


def _listed(cell: Any, names: Names, noun: str) -> list[str]:
    if error := error_in(cell):
        raise BadValue(f"the {noun} is missing: {error}")
    if cell == "":
        return []
    members = []
    for part in [cell] if isinstance(cell, str) and names.find(cell) else split_list(cell):
        words = part.replace("/", " ").replace("+", " ").replace("&", " ").replace(" and ", " ").split()
        for word in words if not names.find(part) and words and names.find(words[0]) else [part]:
            # A name that several fibers bear takes them all.
            members += (noun == "fiber" and names.find(word)) or [names.one(word, noun)]
    return members


def aliases_in(table: Table, reading: Reading) -> dict[str, str]:
    """Router name to site name."""
    roles = Roles(table, reading)
    aliases: dict[str, str] = {}
    columns = roles.cells("router", "source"), roles.cells("node", "target")
    for place, *cells in zip(table.places, *columns, strict=True):
        router, site = map(as_text, cells)
        if not (router and site):
            raise BadValue(f"{place}: expected a router and its site, not {shown(cells)}")
        if aliases.setdefault(router, site) != site:
            raise BadValue(f"{place}: router {shown(router)} is given a second site")
    reading.tell(f"the sites of {counted(len(aliases), 'router')}")
    return aliases
