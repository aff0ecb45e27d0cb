"""Demands from any table, placed on the routers that they name."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from survmap.formats.applying import statuses
from survmap.formats.applying.columns import Ends, Roles
from survmap.formats.applying.layer import typed_rows
from survmap.formats.applying.routers import named_at_sites
from survmap.formats.applying.traffic_columns import peak_rows, traffic_each_way
from survmap.formats.joining.ip_layer import IpLayer
from survmap.formats.reading import Reading
from survmap.formats.records import Demands
from survmap.formats.values.cells import as_text, plain
from survmap.model.elements import Demand
from survmap.model.errors import MissingData, UnknownName, counted, listed, shown

_YES = {"1", "true", "yes", "y", "x", "both", "bothways", "bidirectional", "bidir", "symmetric", "duplex"}


def demands_in(found: Demands, reading: Reading, upper: IpLayer) -> list[Demand]:
    if not found.table.places:
        raise MissingData("it holds no demand")
    roles, ends = typed_rows(found.table, replace(reading, format=found.format))
    rates, back = traffic_each_way(roles)
    out = statuses.out_of_service(roles)
    places = roles.table.places
    statuses.note_left_out(
        reading, "demand", ((p, status) for p, status in zip(places, out, strict=True) if status)
    )
    pairs = list(zip(ends[0].cells, ends[1].cells, strict=True))
    if both := roles.routers_and_sites(ends):
        pairs = _most_exact(roles, *both, upper)
    if back:  # The way back is a second row.
        pairs, rates, places, out = (
            [*pairs, *((b, a) for a, b in pairs)],
            rates + back,
            [*places] * 2,
            out * 2,
        )
    wanted = peak_rows(roles, pairs, rates, [row for row, gbps in enumerate(rates) if gbps and not out[row]])
    end_of = upper.end_keyed if found.by_key else upper.end_named
    sites = {cell: end_of(as_text(cell)) for cell in dict.fromkeys(c for row in wanted for c in pairs[row])}
    if strangers := [row for row in wanted if None in map(sites.get, pairs[row])]:
        names = listed([shown(as_text(cell)) for cell, site in sites.items() if site is None], 12)
        message = f"{counted(len(strangers), 'demand')} from or to what is no router: {names}"
        if not upper.skip_unmatched:
            aliases = "Add to the aliases" if upper.has_aliases else "Give --aliases FILE"
            raise UnknownName(
                f"{places[strangers[0]]}: {message}. {aliases} to name their routers, or give "
                "--skip-unmatched to leave them out"
            )
        reading.warn(f"left out {message}")
    for column in roles.candidates("kind", "name"):
        if steered := [
            places[row]
            for row in wanted
            if "multicast" in as_text(column.cells[row % len(column.cells)]).lower()
        ]:
            reading.caveat(f"multicast demands are taken to be unicast: {listed(steered, 3)}")
    both_ways = [False] * len(pairs) if back else _both_ways(roles, found, [pairs[row] for row in wanted])
    demands, local = [], []
    for row in wanted:
        source, target, gbps = sites[pairs[row][0]], sites[pairs[row][1]], rates[row] or 0
        if source and target and upper.are_one(source, target):
            local.append(places[row])
        elif source and target:
            demands.append(Demand(source, target, gbps))
            if both_ways[row]:
                demands.append(Demand(target, source, gbps))
    reading.left_out(local, "demand", "within one site")
    reading.left_out(
        [p for p, gbps in zip(places, rates, strict=True) if gbps is None], "row", "with no traffic"
    )
    total = sum(demand.gbps for demand in demands)
    reading.tell(
        f"{found.format}: {counted(len(demands), 'demand')}, {total:,.6g} Gbit/s in all{roles.played()}"
    )
    roles.account_for_all()
    return demands


def _most_exact(roles: Roles, routers: Ends, sites: Ends, upper: IpLayer) -> list[tuple[Any, Any]]:
    """Each end's router, or its site where the IP layer does not know the router."""
    pairs, site_of = named_at_sites(roles, routers, sites)
    known = {name: name if upper.end_named(name) else site for name, site in site_of.items()}
    return [(known.get(a, a), known.get(b, b)) for a, b in pairs]


def _both_ways(roles: Roles, found: Demands, pairs: Sequence[tuple[Any, Any]]) -> list[bool]:
    if column := roles.one("both_ways"):
        return [plain(as_text(cell)) in _YES for cell in column.cells]
    stated = set(pairs)
    once = len(stated) > 2 and not any((b, a) in stated for a, b in stated if a != b)
    if once and found.undirected:
        roles.reading.warn("each pair of routers is given once, so its traffic is taken to flow both ways")
    elif once:
        roles.reading.warn("each demand is one way, and none has a way back; a column bidirectional adds it")
    return [once and found.undirected] * len(roles.table.places)
