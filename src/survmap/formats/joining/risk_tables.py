"""A table of risk groups, whose members may be of either layer."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

from survmap.formats.applying.by_role import edges, rates, risks
from survmap.formats.applying.columns import Column, Columns
from survmap.formats.joining.ip_layer import IpLayer
from survmap.formats.joining.names import Names
from survmap.formats.joining.plant import Plant
from survmap.formats.reading import Reading
from survmap.formats.records import Table
from survmap.formats.values.cells import as_text, error_in, is_placeholder, split_list
from survmap.model.errors import BadValue, MissingData, counted, listed, located
from survmap.model.problem.elements import Srlg

_MEMBERS = ("fiber", "link", "cable", "node", "router")


class _Members(NamedTuple):
    fibers: list[str]
    nodes: list[str]
    links: list[str]
    routers: list[str]


def add_groups(table: Table, reading: Reading, plant: Plant, upper: IpLayer) -> None:
    if not table.places:
        return
    columns = Columns(table, reading)
    groups = columns.every(*risks.ROLES) or columns.every("name", "id")[:1]
    if not groups or not (columns.ends() or columns.having(*_MEMBERS, "length", *rates.ROLES)):
        raise MissingData(
            "it holds no group: name the columns srlg and fiber (or source and target, or node)"
        )
    members = list(_members(columns, plant, upper))
    entries = zip(*(risks.entries(columns, column) for column in groups), strict=True)
    # A blank group cell continues the group above it, as merged cells do, if groups lead the rows.
    leads = not table.columns or any(table.columns[0] is column.written for column in groups)
    is_long = _has_a_member_a_row(members, leads)
    details = list(zip(rates.unavailabilities(columns), edges.lengths(columns, "availability"), strict=True))
    above: list[str] = []
    continued: list[str] = []
    ungrouped: list[str] = []
    empty: list[str] = []
    for row, (place, cells, held) in enumerate(zip(table.places, entries, members, strict=True)):
        names = [
            risks.Single(name) if is_long and type(name) is str else name for cell in cells for name in cell
        ]
        if not names and above and leads and all(column.written[row] == "" for column in groups):
            names = above
            continued.append(place)
        above = names
        plant.groups.describe(names, dict(zip(("unavailability", "length_km"), details[row], strict=True)))
        if names and any(held):
            plant.groups.add(reading, names, *held)
        elif (names and details[row] == (None, None)) or any(held):
            (empty if names else ungrouped).append(place)
    if len(empty) + len(ungrouped) == len(table.places) and empty:
        raise MissingData(f"{empty[0]}: expected a group, and a fiber, a node, or a source and a target")
    sheet = f", sheet {table.sheet}" if table.sheet else ""
    reading.tell(f"risk groups{sheet}: {counted(len(table.places), 'row')}{columns.played()}")
    if continued:
        reading.warn(f"a blank group continues the one above it: {listed(continued, 3)}")
    reading.left_out(ungrouped, "row", "with no risk group")
    reading.left_out(empty, "row", "with a risk group and no member")
    columns.account_for_all()


def _has_a_member_a_row(members: Sequence[_Members], groups_lead: bool) -> bool:
    """Where members lead and none comes again, each row may list all the groups of its member."""
    rows = [tuple(chain(*held)) for held in members if any(held)]
    return all(len(row) == 1 for row in rows) and (groups_lead or len(set(rows)) < len(rows))


def add_stated(table: Table, reading: Reading, plant: Plant, upper: IpLayer) -> None:
    """Groups that a format lists by exact ids. A member may have been left out as a self-loop or a peer."""
    if not table.places:
        return
    shares = rates.unavailabilities(Columns(table, reading))
    for name, fibers, nodes, links, share in zip(
        *(table.fixed[r] for r in ("group_name", "fiber", "node", "link")), shares, strict=True
    ):
        plant.groups.describe([risks.Literal(name)], {"unavailability": share})
        plant.groups.add(
            reading,
            [risks.Literal(name)],
            [fiber for known in fibers for fiber in plant.fiber_names.find(known)],
            [plant.id_of[key] for key in nodes if key in plant.id_of],
            [link for known in links for link in upper.link_names.find(known)],
        )


def add_links_and_routers(srlgs: Sequence[Srlg], reading: Reading, plant: Plant, upper: IpLayer) -> None:
    """Of a problem file's groups. The IP layer may come from another file, and lack some."""
    lacking = []
    for srlg in srlgs:
        links, routers = (
            [names.find(name) for name in held]
            for names, held in ((upper.link_names, srlg.links), (upper.router_names, srlg.routers))
        )
        plant.groups.add(
            reading, [risks.Literal(srlg.id)], links=list(chain(*links)), routers=list(chain(*routers))
        )
        if not all([*links, *routers]):
            lacking.append(srlg.id)
    if lacking and upper.links:
        reading.caveat(
            f"risk group {listed(lacking, 4)} holds links or routers that the IP layer lacks",
            "If those are gone, give --accept missing-members",
        )
    elif lacking:
        reading.warn(f"with no IP layer, the links and routers of {listed(lacking, 4)} are left out")


def _members(columns: Columns, plant: Plant, upper: IpLayer) -> Iterator[_Members]:
    of_fibers, of_nodes = columns.every("fiber", "link", "cable"), columns.every("node", "router")
    ends = columns.ends()
    for row, place in enumerate(columns.places):
        held = _Members([], [], [], [])
        with located(place):
            for column in of_fibers:
                _add_edges(held, column, column.cells[row], plant, upper)
            for column in of_nodes:
                _add_sites(held, column, column.cells[row], plant, upper)
            if (
                ends
                and not (held.fibers or held.links)
                and not all(is_placeholder(e.cells[row]) for e in ends)
            ):
                held.fibers.extend(
                    plant.between(*(plant.node_names.one(as_text(e.cells[row]), "node") for e in ends))
                )
        yield held


def _add_edges(held: _Members, column: Column, cell: Any, plant: Plant, upper: IpLayer) -> None:
    """A name is a fiber's before it is a link's, unless the column's role is link."""
    parts = [cell] if isinstance(cell, str) and upper.link_names.find(cell) else split_list(cell)
    if column.role == "link" and upper.links:
        held.links.extend(_listed(cell, upper.link_names, "link"))
        return
    links = [
        p
        for p in parts
        if upper.link_names.find(p) and not (plant.fiber_names.find(p) or plant.cable_names.find(p))
    ]
    held.links.extend(link for part in links for link in upper.link_names.find(part))
    for fibers in [part for part in parts if part not in links] if links else [cell]:
        held.fibers.extend(_fibers(fibers, plant))


def _add_sites(held: _Members, column: Column, cell: Any, plant: Plant, upper: IpLayer) -> None:
    """A name is a site's before it is a router's, unless the column's role is router."""

    def is_router(name: str) -> bool:
        is_site = bool(plant.node_names.find(name))
        return bool(upper.router_names.find(name)) and (column.role == "router" or not is_site)

    parts = [cell] if isinstance(cell, str) and is_router(cell) else split_list(cell)
    routers = list(filter(is_router, parts))
    held.routers.extend(router for part in routers for router in upper.router_names.find(part))
    for nodes in [part for part in parts if part not in routers] if routers else [cell]:
        held.nodes.extend(_listed(nodes, plant.node_names, "node"))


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
            # A name that several fibers or links bear takes them all.
            members += (noun != "node" and names.find(word)) or [names.one(word, noun)]
    return members
