"""Which files make up a network, and what each of their columns means."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from survmap.formats.roles import FIBERS
from survmap.model.problem.elements import Domain

SNAP_METRES = 50
TRENCH_METRES = 50


@dataclass(frozen=True)
class Meaning:
    """What one column holds. The fields are the keys of a project file."""

    role: str
    unit: str = ""
    pattern: str = ""
    """The part of a cell that counts: what this regular expression matches, or its first group."""
    in_service: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    """Values that count as blank."""
    unknown: tuple[str, ...] = ()
    """Values that may not mean what they seem to. Each is a caveat."""
    values: Mapping[str, str] = field(default_factory=dict)
    """What a value is to be read as."""
    lenient: bool = False
    """Whether a cell that cannot be read stops only the work that needs it."""


Meanings = tuple[Meaning, ...]
"""A column may have several roles, as a cable's name is a fiber's id too."""


@dataclass(frozen=True)
class Description:
    columns: tuple[Meanings, ...] = ()
    """For each column of a table, in order."""
    traffic: str = "max"
    """Of several columns of traffic: "max", "sum", or "unknown" for the highest with a caveat."""
    decimal_marks: Mapping[int, str | None] = field(default_factory=dict)
    """By a column's place in `columns_of`: "point", "comma", or None where the table does not tell."""


@dataclass(frozen=True)
class Entry:
    """One table of a project. Where `columns` is None, they are guessed."""

    kind: str = FIBERS
    file: Any = None
    """A path, a DataFrame or a graph."""
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    directions: str | None = None
    repeated_ids: str | None = None
    traffic: str = "max"
    layer: str = FIBERS
    """For a table of sites: the layer whose ends it describes."""
    lenient: bool = False
    """Whether a fault in the table stops only the work that needs it."""
    ignore: tuple[str, ...] = ()
    """The file's other sheets and sections that are known not to matter."""
    columns: Mapping[str, Meanings] | None = None
    """By heading, or by position as in "#3"."""
    node_columns: Mapping[str, Meanings] | None = None
    """The attributes of a graph's nodes, or of a map's points."""
    with_side_sheets: bool = False
    """Whether to look for sheets of sites, routers and risks in the same workbook."""


@dataclass(frozen=True)
class Project:
    entries: tuple[Entry, ...] = ()
    failures: tuple[str, ...] | str | None = None
    status: tuple[str, ...] | None = None
    """The statuses that count as in service, where a column does not list its own."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    nearest_km: float | None = None
    skip_unmatched: bool = False
    merge_routers: bool = False
    external: bool = True
    snap: float = SNAP_METRES
    trenches: float = TRENCH_METRES
    disasters: float | None = None
    strict: bool = False
    accept: tuple[str, ...] = ()
    """The names of the assumptions that are no caveats."""
    domains: tuple[Domain, ...] = ()
    chosen: tuple[tuple[str, str], ...] = ()
    """Roles and headings that the user has settled, for tables whose other columns are guessed."""

    def of_kind(self, kind: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind == kind]
