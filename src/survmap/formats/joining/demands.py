"""Demands from any table, placed on the routers that they name."""

from collections.abc import Sequence
from typing import Any

from survmap.formats.applying.by_role import numbers, promises, statuses
from survmap.formats.applying.by_role.routers import end_names
from survmap.formats.applying.by_role.traffic_columns import peak_rows, traffic_each_way
from survmap.formats.applying.columns import Columns
from survmap.formats.applying.layer import typed_ends
from survmap.formats.joining.ip_layer import IpLayer
from survmap.formats.reading import Reading
from survmap.formats.records import Demands
from survmap.formats.values.cells import as_text, plain
from survmap.model.errors import MissingData, UnknownName, counted, listed, shown
from survmap.model.problem.elements import Demand

_YES = {"1", "true", "yes", "y", "x", "both", "bothways", "bidirectional", "bidir", "symmetric", "duplex"}
_NO = {"0", "false", "no", "n", "oneway", "unidirectional", "simplex", "forward"}


def demands_in(found: Demands, reading: Reading, upper: IpLayer) -> list[Demand]:
    if not found.table.places:
        raise MissingData("it holds no demand")
    ends = typed_ends(columns := Columns(found.table, reading))
    rates, back = traffic_each_way(columns)
    out = statuses.out_of_service(columns)
    places = columns.places
    statuses.note_left_out(
        reading, "demand", ((p, status) for p, status in zip(places, out, strict=True) if status)
    )
    pairs, site_of = end_names(columns, ends)
    if site_of:  # Each end's router, or its site where the IP layer does not know the router.
        known = {name: name if upper.end_named(name) else site for name, site in site_of.items()}
        pairs = [(known.get(a, a), known.get(b, b)) for a, b in pairs]
    names = promises.demand_names(columns)
    promised = list(
        zip(names, promises.delays(columns, "max_delay"), promises.least_availabilities(columns), strict=True)
    )
    if back:  # The way back is a second row.
        promised *= 2
        pairs, rates, places, out = (
            [*pairs, *((b, a) for a, b in pairs)],
            rates + back,
            [*places] * 2,
            out * 2,
        )
    # Two customers with the same ends are not samples of one demand. An id may only number the rows.
    customers = columns.cells("name")
    wanted = peak_rows(
        columns,
        [(pair, customers[row % len(customers)]) for row, pair in enumerate(pairs)],
        rates,
        [row for row, gbps in enumerate(rates) if gbps and not out[row]],
    )
    end_of = upper.end_keyed if found.by_key else upper.end_named
    sites = {cell: end_of(as_text(cell)) for cell in dict.fromkeys(c for row in wanted for c in pairs[row])}
    if strangers := [row for row in wanted if None in map(sites.get, pairs[row])]:
        unknown = listed([shown(as_text(cell)) for cell, site in sites.items() if site is None], 12)
        message = f"{counted(len(strangers), 'demand')} from or to what is no router: {unknown}"
        if not upper.project.skip_unmatched:
            aliases = "Add to the aliases" if upper.project.aliases else "Give --aliases FILE"
            raise UnknownName(
                f"{places[strangers[0]]}: {message}. {aliases} to name their routers, or give "
                "--skip-unmatched to leave them out"
            )
        reading.warn(f"left out {message}")
    both_ways = [False] * len(pairs) if back else _both_ways(columns, found, [pairs[row] for row in wanted])
    demands, local = [], []
    for row in wanted:
        source, target, gbps = sites[pairs[row][0]], sites[pairs[row][1]], rates[row] or 0
        if source and target and upper.are_one(source, target):
            local.append(places[row])
        elif source and target:
            demands.append(Demand(source, target, gbps, *promised[row]))
            if both_ways[row]:
                demands.append(Demand(target, source, gbps, *promised[row]))
    reading.left_out(local, "demand", "within one site")
    reading.left_out(
        [p for p, gbps in zip(places, rates, strict=True) if gbps is None], "row", "with no traffic"
    )
    _doubt_unit(columns, rates, upper)
    total = sum(demand.gbps for demand in demands)
    reading.tell(
        f"{found.format}: {counted(len(demands), 'demand')}, {total:,.6g} Gbit/s in all{columns.played()}"
    )
    columns.account_for_all()
    return demands


def _doubt_unit(columns: Columns, rates: Sequence[float | None], upper: IpLayer) -> None:
    largest = max(filter(None, rates), default=0)
    if not 0 < max((link.capacity_gbps or 0 for link in upper.links), default=0) * 4 < largest:
        return
    for column in columns.having("traffic"):
        if column.heading and numbers.lacks_unit(columns, column):
            numbers.doubt_unit(columns, column, "Gbit/s", f"{largest:,.0f} is far more than any link carries")


def _both_ways(columns: Columns, found: Demands, pairs: Sequence[tuple[Any, Any]]) -> list[bool]:
    if column := columns.one("both_ways"):
        columns.doubt(column, lambda cell: plain(as_text(cell)) in _YES | _NO, "one way")
        return [plain(as_text(cell)) in _YES for cell in column.cells]
    stated = set(pairs)
    once = len(stated) > 2 and not any((b, a) in stated for a, b in stated if a != b)
    if once and found.undirected:
        columns.reading.warn("each pair of routers is given once, so its traffic is taken to flow both ways")
    elif once:
        columns.reading.warn(
            "each demand is one way, and none has a way back; a column bidirectional adds it"
        )
    return [once and found.undirected] * len(columns.places)
