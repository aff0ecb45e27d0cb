"""Routes that another system keeps, joined to the links by id."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from survmap.formats.applying.by_role.links import continued, route_written
from survmap.formats.applying.columns import Columns
from survmap.formats.applying.repeats import hop_numbers
from survmap.formats.applying.topology import Edge, Written
from survmap.formats.joining.names import Names
from survmap.formats.joining.plant import Plant
from survmap.formats.joining.routes import in_walking_order, route_in, through_sites
from survmap.formats.reading import Reading
from survmap.formats.records import Table
from survmap.formats.values.cells import as_text, is_placeholder
from survmap.model.caveats import or_accept
from survmap.model.errors import BadValue, MissingData, SurvmapError, counted, listed, located, shown

_WAYS = ("route", "return_route", "backup_route")


class LinkRoutes:
    """`site_of` has each router's site, by its key."""

    def __init__(self, edges: Sequence[Edge], site_of: Mapping[str, str], plant: Plant) -> None:
        self._edges, self._site_of, self._plant = edges, site_of, plant
        self._given: set[int] = set()

    @cached_property
    def names(self) -> dict[str, list[int]]:
        """Whatever the links are called, with their numbers."""
        found = defaultdict(list)
        for number, edge in enumerate(self._edges):
            for name in filter(None, (edge.id, *edge.other_ids)):
                found[name].append(number)
        return found

    def add(self, table: Table, reading: Reading) -> None:
        columns = Columns(table, reading)
        circuits, strangers, differing = _circuits(columns), [], []
        known = Names((name, name) for name in self.names)
        for name, (place, ways) in circuits.items():
            if not (numbers := [number for spelt in known.find(name) for number in self.names[spelt]]):
                strangers.append(name)
            with located(f"{place}: {shown(name)}"):
                differing += [name for number in numbers if not self._agrees(number, ways)]
        reading.tell(f"the routes of {counted(len(circuits), 'circuit')}{columns.played()}")
        columns.account_for_all()
        if strangers:
            reading.caveat(
                f"a circuit that is in no table of links is left out: {listed(strangers)}",
                "Add it to the links, or if it is no IP link give --accept other-circuits",
            )
        if differing:
            reading.caveat(
                f"the route of {listed(dict.fromkeys(differing))} replaces one that differs",
                or_accept("second-routes", "Mend one of them"),
            )

    def _agrees(self, number: int, ways: Mapping[str, Written]) -> bool:
        """Give the link these routes. Returns whether it had no others."""
        edge, agrees = self._edges[number], True
        if (ends := self._ends(edge)) is None:
            return True
        for role, written in ways.items():
            if not written:
                continue
            try:
                route = self._followed(written, ends)
            except SurvmapError:
                if edge.leased:  # Its route is the carrier's.
                    return True
                raise
            own = getattr(edge, role) or (edge.via if role == "route" else None)
            agrees = agrees and (not own or self._own(edge, role, ends) == route)
            setattr(edge, role, route)
            self._given |= {number} if role == "route" else set()
        return agrees

    def _ends(self, edge: Edge) -> tuple[str, str] | None:
        """The sites of a link that is in service, and leaves its site."""
        source, target = self._site_of.get(edge.source), self._site_of.get(edge.target)
        return (source, target) if source and target and source != target and not edge.status else None

    def _followed(self, written: tuple[str, ...] | str, ends: tuple[str, str]) -> tuple[str, ...]:
        fibers = route_in(self._plant, written, ends)
        if route := in_walking_order(self._plant, fibers, ends):
            return route
        raise BadValue(
            f"its fibers {listed(fibers, 12)} are no one path from {shown(ends[0])} to {shown(ends[1])}"
        )

    def _own(self, edge: Edge, role: str, ends: tuple[str, str]) -> tuple[str, ...] | None:
        with suppress(SurvmapError):
            return self._followed(getattr(edge, role) or through_sites(edge.via, ends) or "", ends)
        return None

    def doubt_the_rest(self, reading: Reading) -> None:
        """Once every table is added."""
        lacking = [
            edge.id or edge.place
            for number, edge in enumerate(self._edges)
            if number not in self._given and self._ends(edge) and not edge.leased
        ]
        if lacking:
            reading.caveat(
                f"there is no route for {listed(lacking)}", or_accept("missing-routes", "Add the route")
            )


def _circuits(columns: Columns) -> dict[str, tuple[str, dict[str, Written]]]:
    """By id: the first row's place, and each way as its hops spell it."""
    if not columns.having("id", "name") or not (columns.having(*_WAYS) or columns.ends()):
        raise MissingData("it holds no route: give --column id=HEADING and --column route=HEADING")
    rows = defaultdict(list)
    for row, (place, cell) in enumerate(zip(columns.places, columns.cells("id", "name"), strict=True)):
        if is_placeholder(cell):
            raise MissingData(f"{place}: the circuit's id is missing")
        rows[as_text(cell)].append(row)
    order, hops = hop_numbers(columns), {role: _hops(columns, role) for role in _WAYS}
    circuits = {}
    for name, own in rows.items():
        ways: dict[str, Written] = dict.fromkeys(_WAYS)
        for role in _WAYS:
            for hop in dict.fromkeys(hops[role][row] for row in sorted(own, key=order.__getitem__)):
                ways[role] = continued(ways[role], hop)
        circuits[name] = columns.places[own[0]], ways
    return circuits


def _hops(columns: Columns, role: str) -> list[Written]:
    """By row. Where no column names the fibers, the two ends of a hop do."""
    hops: list[Written] = [None] * len(columns.places)
    for column in columns.every(role):
        cells = zip(hops, column.cells, columns.places, strict=True)
        hops = [continued(hop, route_written(cell, place)) for hop, cell, place in cells]
    if role == "route" and not any(hops) and (ends := columns.ends()):
        pairs = zip(ends[0].cells, ends[1].cells, strict=True)
        return [
            None if is_placeholder(a) and is_placeholder(b) else (as_text(a), as_text(b)) for a, b in pairs
        ]
    return hops
