"""The values that only IP links have: routes, capacity, metrics, leases, bundles and protection."""

import re
from collections.abc import Sequence
from typing import Any

from survmap.formats.applying import numbers
from survmap.formats.applying.columns import Column, Roles
from survmap.formats.applying.topology import Edge
from survmap.formats.values import line_rates
from survmap.formats.values.cells import (
    as_text,
    error_in,
    is_placeholder,
    is_stated,
    plain,
    says_no,
    says_yes,
)
from survmap.formats.values.units import METRIC, REACH
from survmap.model.errors import BadValue, listed, shown

_LEASED = re.compile(r"(?i)(?<!not )(?<![a-z-])(leased?|rented|off.?net|(third|3rd).?party|managed wave)")
_DARK = re.compile(r"(?i)dark|\biru\b")
_PROTECTED = re.compile(r"(?i)1 ?[+:] ?1|^protected|\b(o?sncp|olp|aps)\b")
_MOST_MEMBERS = 256


def read_links(edges: Sequence[Edge], roles: Roles) -> None:
    if column := roles.one("reach"):
        reaches = numbers.amounts(roles, column, REACH, purpose=roles.purpose_of(column, "reach"))
        for edge, km in zip(edges, reaches, strict=True):
            edge.max_km = km
    _read_routes(edges, roles)
    _read_leases(edges, roles)
    _read_bundles(edges, roles)
    _read_capacities(edges, roles)
    _read_metrics(edges, roles)


def _read_routes(edges: Sequence[Edge], roles: Roles) -> None:
    columns = map(roles.cells, ("route", "return_route", "backup_route", "pinned", "protection"))
    for edge, route, back, backup, pinned, protection in zip(edges, *columns, strict=True):
        edge.route, edge.return_route = _route(route, edge), _route(back, edge)
        edge.backup_route = None if says_no(backup) and backup != "0" else _route(backup, edge)
        edge.protected = says_yes(protection) or bool(_PROTECTED.search(as_text(protection)))
        edge.pinned = says_yes(pinned) or plain(as_text(pinned)) == "pinned"
        if is_stated(pinned) and not edge.pinned and not roles.table.lenient:
            answer = error_in(pinned) or shown(as_text(pinned).lower())
            raise BadValue(f"{edge.place}: pinned must be yes or no, not {answer}")


def _route(cell: Any, edge: Edge) -> tuple[str, ...] | str | None:
    if error := error_in(cell):
        raise BadValue(f"{edge.place}: the route is missing: {error}")
    if isinstance(cell, tuple):
        return tuple(map(as_text, cell))
    return None if is_placeholder(cell) else as_text(cell)


def _read_leases(edges: Sequence[Edge], roles: Roles) -> None:
    """A column of types, owners or statuses counts only if some cell in it says leased."""
    for column in roles.candidates("leased", "ownership", "kind", "status", "route"):
        leased = {cell for cell in set(column.cells) if _means_leased(column, cell)}
        if leased or column.meaning.role == "leased":
            roles.use(column, "leased")
        for edge, cell in zip(edges, column.cells, strict=True):
            edge.leased = edge.leased or cell in leased


def _means_leased(column: Column, cell: Any) -> bool:
    if column.meaning.role == "leased":
        return is_stated(cell) and not plain(as_text(cell)).startswith(("own", "onnet"))
    if plain(column.heading) in ("own", "owned", "onnet") and says_no(cell):
        return True
    # Leased dark fiber is part of the plant: the operator lights it.
    return isinstance(cell, str) and bool(_LEASED.search(cell)) and not _DARK.search(cell)


def _read_bundles(edges: Sequence[Edge], roles: Roles) -> None:
    for edge, name in zip(edges, roles.cells("bundle"), strict=True):
        edge.bundle = as_text(name) if is_stated(name) else ""
    for edge, least in zip(edges, counts(roles, roles.candidates("min_links")), strict=True):
        edge.min_links = least
    members = [column for column in roles.candidates("fiber") if plain(column.heading) == "members"]
    for edge, count in zip(edges, counts(roles, roles.candidates("members") + members), strict=True):
        edge.members = count or 1
    for edge, count in zip(edges, counts(roles, roles.candidates("channels")), strict=True):
        edge.wavelengths = count or 1


def counts(roles: Roles, columns: Sequence[Column]) -> list[int | None]:
    """From the first column that holds only small whole numbers. Any other stays unused, and is named."""
    for column in columns:
        texts = ["" if is_placeholder(cell) else as_text(cell) for cell in column.cells]
        if all(re.fullmatch(r"\d{0,3}", text) and int(text or 0) <= _MOST_MEMBERS for text in texts):
            roles.use(column, "members" if column.meaning.role == "fiber" else None)
            return [int(text or 0) or None for text in texts]
    return [None] * len(roles.table.places)


def _read_capacities(edges: Sequence[Edge], roles: Roles) -> None:
    columns = sorted(roles.candidates("capacity"), key=_capacity_rank)
    columns += [
        c for c in roles.candidates("traffic") if plain(c.heading) == c.meaning.unit
    ]  # A bare "Gbps".
    if not columns:
        return
    column = roles.use(columns[0], "capacity")
    for edge, gbps, cell in zip(edges, numbers.rates(roles, column, "traffic"), column.cells, strict=True):
        edge.capacity = gbps if gbps and gbps > 1e-9 else None
        count = line_rates.count_in(cell)
        if edge.capacity and edge.members > 1 and (count > 1 or not _is_per_port(column)):
            edge.capacity /= edge.members
            roles.reading.warn(f"{column.name} is read as the total of a bundle's members")
        elif edge.members == 1:
            edge.wavelengths = max(edge.wavelengths, count)


def _is_per_port(column: Column) -> bool:
    return bool(re.search("port|member|interface|speed|rate", plain(column.heading))) and not _is_total(
        column
    )


def _is_total(column: Column) -> bool:
    return bool(re.search("total|aggregat|lag|bundle", plain(column.heading)))


def _capacity_rank(column: Column) -> tuple[bool, ...]:
    # The Topology Zoo gives a speed twice, and the raw one is always in bit/s.
    return (
        not column.chosen,
        column.meaning.unit != "raw",
        not _is_total(column),
        _is_per_port(column),
        column.meaning.rank > 0,
    )


def _read_metrics(edges: Sequence[Edge], roles: Roles) -> None:
    def metrics(role: str) -> list[float | None]:
        if (column := roles.one(role)) is None:
            return [None] * len(edges)
        found = numbers.amounts(roles, column, METRIC, None, "traffic")
        return [metric if metric and metric > 1e-9 else None for metric in found]

    for edge, there, back, turned in zip(
        edges, metrics("metric"), metrics("return_metric"), roles.cells("turned"), strict=True
    ):
        edge.metric, edge.return_metric = there or back, back
        if turned and back:
            edge.metric, edge.return_metric = back, edge.metric
    if roles.candidates("metric") and (lacking := [edge.place for edge in edges if edge.metric is None]):
        roles.reading.warn(f"no metric above 0, so 1 counts: {listed(lacking, 3)}")
