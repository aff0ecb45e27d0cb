"""The values that only IP links have: routes, capacity, metrics, leases, bundles and protection."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from survmap.formats.applying.by_role import numbers, promises
from survmap.formats.applying.columns import Columns
from survmap.formats.applying.topology import Edge, Written
from survmap.formats.values import line_rates
from survmap.formats.values.cells import (
    as_text,
    error_in,
    is_placeholder,
    is_stated,
    plain,
    says_no,
    says_yes,
    split_list,
)
from survmap.formats.values.units import METRIC
from survmap.model.errors import BadValue, listed, shown

LEASE_ROLES = ("leased", "owned", "ownership", "status", "route")

_LEASED = re.compile(r"(?i)(?<!not )(?<![a-z-])(leased?|rented|off.?net|(third|3rd).?party|managed wave)")
_DARK = re.compile(r"(?i)dark|\biru\b")
_OWN = re.compile(r"(?i)^(own|on.?net)|not leased")
_PROTECTED = re.compile(r"(?i)1 ?[+:] ?1|^protected|\b(o?sncp|olp|aps)\b")
_MOST_MEMBERS = 256


def read_links(edges: Sequence[Edge], columns: Columns) -> None:
    _read_routes(edges, columns)
    for edge, ms in zip(edges, promises.delays(columns, "delay"), strict=True):
        edge.delay_ms = ms
    for column in columns.every("diverse"):
        for edge, cell in zip(edges, column.cells, strict=True):
            edge.diverse += tuple(split_list(cell)) if is_stated(cell) else ()
    for row in leased_rows((column.role, column.cells) for column in columns.every(*LEASE_ROLES)):
        edges[row].leased = True
    for column in columns.having("owned", "ownership"):
        columns.doubt(column, _says_whose, "on the plant's fibers")
    _read_bundles(edges, columns)
    for column in columns.every("domain", "area"):
        for edge, cell in zip(edges, column.cells, strict=True):
            if error := error_in(cell):
                raise BadValue(f"{edge.place}: column {column.name}: {error}")
            if column.role == "domain":
                edge.domains += tuple(split_list(cell))
            elif names := split_list(cell):
                edge.areas += (";".join(names),)
    _read_capacities(edges, columns)
    _read_metrics(edges, columns)


def _read_routes(edges: Sequence[Edge], columns: Columns) -> None:
    for role in ("route", "return_route", "via"):
        for column in columns.stated(role):
            for edge, cell in zip(edges, column.cells, strict=True):
                setattr(edge, role, continued(getattr(edge, role), route_written(cell, edge.place)))
    for column in columns.stated("backup_route"):
        for edge, cell in zip(edges, column.cells, strict=True):
            if cell == "0" or not says_no(cell):
                edge.backup_route = continued(edge.backup_route, route_written(cell, edge.place))
    for column in columns.every("protection"):
        columns.doubt(column, _says_if_protected, "unprotected")
        for edge, cell in zip(edges, column.cells, strict=True):
            edge.protected = edge.protected or says_yes(cell) or bool(_PROTECTED.search(as_text(cell)))
    for column in filter(None, [columns.one("pinned")]):
        for edge, cell in zip(edges, column.cells, strict=True):
            edge.pinned = says_yes(cell) or plain(as_text(cell)) == "pinned"
            if is_stated(cell) and not edge.pinned and not columns.table.lenient:
                answer = error_in(cell) or shown(as_text(cell).lower())
                raise BadValue(f"{edge.place}: pinned must be yes or no, not {answer}")


def _says_if_protected(cell: Any) -> bool:
    is_bare = plain(as_text(cell)) in ("unprotected", "10", "notprotected")
    return is_bare or says_yes(cell) or says_no(cell) or bool(_PROTECTED.search(as_text(cell)))


def route_written(cell: Any, place: str) -> Written:
    if error := error_in(cell):
        raise BadValue(f"{place}: the route is missing: {error}")
    if isinstance(cell, tuple):
        return tuple(map(as_text, cell))
    return None if is_placeholder(cell) else as_text(cell)


def continued(route: Written, more: Written) -> Written:
    if not route or not more:
        return route or more
    return "; ".join(part if isinstance(part, str) else "; ".join(part) for part in (route, more))


def leased_rows(marks: Iterable[tuple[str, Sequence[Any]]]) -> set[int]:
    """From the role and the cells of each column that may say so."""
    rows: set[int] = set()
    for role, cells in marks:
        if leased := {cell for cell in set(cells) if means_leased(role, cell)}:
            rows.update(row for row, cell in enumerate(cells) if cell in leased)
    return rows


def means_leased(role: str, cell: Any) -> bool:
    if role == "leased":
        return is_stated(cell) and not plain(as_text(cell)).startswith(("own", "onnet"))
    if role == "owned" and says_no(cell):
        return True
    # Leased dark fiber is part of the plant: the operator lights it.
    return isinstance(cell, str) and bool(_LEASED.search(cell)) and not _DARK.search(cell)


def _says_whose(cell: Any) -> bool:
    return (
        says_yes(cell)
        or says_no(cell)
        or any(words.search(as_text(cell)) for words in (_LEASED, _DARK, _OWN))
    )


def _read_bundles(edges: Sequence[Edge], columns: Columns) -> None:
    if column := columns.one("bundle"):
        for edge, name in zip(edges, column.cells, strict=True):
            edge.bundle = as_text(name) if is_stated(name) else ""
    for role in ("min_links", "members", "wavelengths"):
        for row, count in counts(columns, role).items():
            setattr(edges[row], role, count)


def is_count(cell: Any) -> bool:
    text = as_text(cell)
    return is_placeholder(cell) or (text.isdecimal() and len(text) < 4 and int(text) <= _MOST_MEMBERS)


def counts(columns: Columns, role: str) -> dict[int, int]:
    """By row, where it is above 0. Members may be listed by name."""
    found = {}
    column = columns.one(role)
    for row, cell in enumerate(column.cells if column else ()):
        if is_count(cell):
            count = 0 if is_placeholder(cell) else int(as_text(cell))
        elif role == "members" and not error_in(cell) and not re.fullmatch(r"[\d.+-]+", as_text(cell)):
            count = len(split_list(cell))
        else:
            wanted = f"a whole number up to {_MOST_MEMBERS}"
            raise BadValue(f"{columns.places[row]}: {role} must be {wanted}, not {shown(cell)}")
        if count:
            found[row] = count
    return found


def _read_capacities(edges: Sequence[Edge], columns: Columns) -> None:
    """Of several columns, such as one for each direction, the lowest counts."""
    for column in columns.every("port_capacity") + columns.stated("capacity"):
        if not column.heading and columns.having("port_capacity"):
            continue
        for edge, gbps, cell in zip(
            edges, numbers.rates(columns, column, "traffic"), column.cells, strict=True
        ):
            count = line_rates.count_in(cell)
            if gbps and edge.members > 1 and (count > 1 or column.role == "capacity"):
                gbps /= edge.members
                columns.reading.warn(f"{column.name} is read as the total of a bundle's members")
            elif edge.members == 1:
                edge.wavelengths = max(edge.wavelengths, count)
            if gbps and gbps > 1e-9:
                edge.capacity_gbps = min(gbps, edge.capacity_gbps or gbps)


def _read_metrics(edges: Sequence[Edge], columns: Columns) -> None:
    def metrics(role: str) -> list[float | None]:
        if (column := columns.one(role)) is None:
            return [None] * len(edges)
        found = numbers.amounts(columns, column, METRIC, None, "traffic")
        return [metric if metric and metric > 1e-9 else None for metric in found]

    for edge, there, back, turned in zip(
        edges, metrics("metric"), metrics("return_metric"), columns.cells("turned"), strict=True
    ):
        edge.metric, edge.return_metric = there or back, back
        if turned and back:
            edge.metric, edge.return_metric = back, edge.metric
    if columns.having("metric") and (lacking := [edge.place for edge in edges if edge.metric is None]):
        columns.reading.warn(f"no metric above 0, so 1 counts: {listed(lacking, 3)}")
