"""What a reader hands on: headings and cells with their places, and nothing of their meaning."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, NamedTuple

from survmap.formats.description import Description
from survmap.model.limits import MOST_CELLS, check_limit

Line = tuple[tuple[float, float], ...]
"""(longitude, latitude) in degrees."""
Record = tuple[str, Mapping[str, Any], Mapping[str, Any]]
"""A place, the values whose role the format fixes, and the attributes that the user named."""


@dataclass
class Table:
    """Columns of equal length. A cell is text, a number or a tuple of them, and "" where it is blank."""

    places: Sequence[str]
    headings: Sequence[str] = ()
    columns: Sequence[Sequence[Any]] = ()
    fixed: dict[str, Sequence[Any]] = field(default_factory=dict)
    """By role, the columns whose meaning the format settles."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By role, the unit of a fixed column."""
    sheet: str | None = None
    delimiter: str | None = None
    lenient: bool = False
    """Whether a length or a route that cannot be read is only noted."""
    lines: Sequence[Sequence[Line]] | None = None
    """On a map, the lines that each row is drawn as."""
    title: str = ""
    """What stands above the header, which may name a unit."""
    positions: Sequence[int] = ()
    """Each column's number in its sheet, where blank ones lie between."""
    other_headings: Mapping[str, str] = field(default_factory=dict)
    """By heading, a second name that the file has for the column."""
    derived_from: Mapping[str, str] = field(default_factory=dict)
    """By heading, the column within whose text a reader has found it. A project file need not list it."""
    longest_heading: int | None = None
    """Where the format cuts headings short."""
    published: str = ""
    """A pattern for the keys that the format defines and survmap has no use for."""
    description: Description = field(default_factory=Description)
    """A reader leaves it empty."""

    @classmethod
    def of(cls, records: Iterable[Record], **settings: Any) -> "Table":
        records = list(records)
        roles = dict.fromkeys(role for _, fixed, _ in records for role in fixed)
        headings = dict.fromkeys(heading for _, _, attributes in records for heading in attributes)
        check_size(len(records) * len(headings))
        return cls(
            [place for place, _, _ in records],
            [str(heading) for heading in headings],
            [[as_cell(attributes.get(heading)) for _, _, attributes in records] for heading in headings],
            {role: [as_cell(fixed.get(role)) for _, fixed, _ in records] for role in roles},
            **settings,
        )

    def only(self, rows: Sequence[int]) -> "Table":
        def kept(cells: Sequence[Any]) -> list[Any]:
            return [cells[row] for row in rows]

        fixed: dict[str, Sequence[Any]] = {role: kept(cells) for role, cells in self.fixed.items()}
        columns = [kept(cells) for cells in self.columns]
        lines = self.lines and kept(self.lines)
        return replace(self, places=kept(self.places), columns=columns, fixed=fixed, lines=lines)


@dataclass
class Demands:
    format: str
    table: Table
    undirected: bool = False
    """Whether a pair that is given once stands for both ways."""
    by_key: bool = False
    """Whether the ends are the routers' keys in their own file, whatever their names."""


class Unmodelled(NamedTuple):
    """What a file says that could change the answer, and that a problem cannot hold."""

    name: str
    message: str
    of_loads: bool = True


@dataclass
class Records:
    """One layer of a file."""

    format: str
    edges: Table
    nodes: Table | None = None
    keyed: bool = True
    """Whether the edges name nodes by a key. If not, people typed the names, and `nodes` may lack some."""
    directed: bool | None = False
    """None for a list that may hold each edge once or both ways."""
    geographic: bool | None = False
    """Whether the nodes' x and y are degrees. None where the format does not say."""
    groups: Table | None = None
    """Risk groups that the format lists by exact ids."""
    upper: "Records | None" = None
    """The IP layer, where one file holds both."""
    demands: Demands | None = None
    published: str = ""
    """That of its tables."""
    caveats: list[Unmodelled] = field(default_factory=list)


def check_size(cells: int) -> None:
    check_limit(cells, MOST_CELLS, "cells")


def as_cell(value: Any) -> Any:
    if isinstance(value, str | bool):
        return value
    if value is None:
        return ""
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if value == value else ""  # NaN is missing.
    if hasattr(value, "tolist"):  # NumPy's arrays and truth values.
        return as_cell(value.tolist())
    if isinstance(value, Mapping):
        return as_cell(value.get("id", value.get("name", list(value.values()))))
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    return tuple(map(as_cell, value)) or "" if isinstance(value, list | tuple) else str(value)


def flat_attributes(attributes: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """With those of nested objects raised: {"duct": {"id": 7}} gives "duct id", and a "data" goes unnamed."""
    flat: dict[str, Any] = {}
    for key, value in attributes.items():
        if isinstance(value, Mapping):
            wrapper = str(key).lower() in (
                "data",
                "attributes",
                "attrs",
                "properties",
                "metadata",
                "graphics",
            )
            flat = flat_attributes(value, prefix if wrapper else f"{prefix}{key} ") | flat
        else:
            flat[f"{prefix}{key}"] = value
    return flat
