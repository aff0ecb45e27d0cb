"""The project that a command's flags, or the arguments of `load_layers`, stand for."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from survmap.formats.description import Entry, Project
from survmap.formats.files import without_sheet
from survmap.formats.roles import (
    CANDIDATES,
    DEMANDS,
    FIBERS,
    LINKS,
    RISKS,
    ROUTERS,
    ROUTES,
    SITES,
    role_named,
)
from survmap.formats.values.cells import as_text
from survmap.model.errors import BadUsage, located, shown, suggestion

ColumnChoices = Mapping[str, str | Iterable[str]] | Iterable[str] | str
"""Headings by role, or texts of the form ROLE=HEADING."""

FILE_FLAGS = {
    "physical": FIBERS,
    "logical": LINKS,
    "link_routes": ROUTES,
    "sites": SITES,
    "aliases": ROUTERS,
    "srlgs": RISKS,
    "demands": DEMANDS,
    "candidates": CANDIDATES,
}
CHOICES = {
    "directions": ("merge", "keep"),
    "decimal": ("point", "comma"),
    "repeated_ids": ("hops", "same", "parallel"),
    "traffic": ("max", "sum", "unknown"),
    "layer": (FIBERS, LINKS),
}
_MOST_METRES = 5000


def with_flags(project: Project, **flags: Any) -> Project:
    """A flag that is given overrides the project. Files are added to its own, but demands replace them."""
    flags = {name: value for name, value in flags.items() if value is not None}
    entries = [entry for entry in project.entries if entry.kind != DEMANDS or "demands" not in flags]
    for flag, kind in FILE_FLAGS.items():
        if flag == "aliases" and isinstance(flags.get(flag), Mapping):
            continue
        given = flags.pop(flag, [])
        entries += [_entry(kind, one) for one in (given if isinstance(given, list | tuple) else [given])]
    of_tables: dict[str, Any] = {
        name: flags.pop(name) for name in ("encoding", "decimal", "directions") if name in flags
    }
    for name, value in of_tables.items():
        check_choice(name, value)
    if "column" in flags:
        with located("--column"):
            flags["chosen"] = tuple(
                (role_named(role), text) for role, text in _role_pairs(flags.pop("column"))
            )
    if "status" in flags:
        flags["status"] = names_in(flags["status"])
        if not flags["status"]:
            raise BadUsage("status must list the statuses that count as in service, or be all")
    flags["accept"] = tuple(dict.fromkeys([*project.accept, *names_in(flags.get("accept", ()))]))
    project = replace(project, entries=tuple(replace(entry, **of_tables) for entry in entries), **flags)
    for name, value in (("snap", project.snap), ("trenches", project.trenches)):
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= _MOST_METRES:
            raise BadUsage(f"{name} must be from 0 to {_MOST_METRES:,} metres, not {shown(value)}")
    return project


def check_choice(name: str, value: object) -> None:
    if name in CHOICES and value not in CHOICES[name]:
        hint = suggestion(str(value), CHOICES[name])
        raise BadUsage(f"{name} must be {' or '.join(CHOICES[name])}, not {shown(value)}{hint}")


def _entry(kind: str, given: Any) -> Entry:
    file, sheet = without_sheet(os.fspath(given)) if isinstance(given, str | os.PathLike) else (given, None)
    return Entry(kind, file, sheet, with_side_sheets=kind in (FIBERS, LINKS))


def _role_pairs(column: ColumnChoices) -> Iterator[tuple[str, str]]:
    if isinstance(column, Mapping):
        for role, headings in column.items():
            several = isinstance(headings, list | tuple | set)
            yield from ((str(role), as_text(heading)) for heading in (headings if several else [headings]))
        return
    for text in [column] if isinstance(column, str) else column:
        role, _, heading = str(text).partition("=")
        if not heading.strip():
            raise BadUsage(f"a column is chosen as ROLE=HEADING, not {shown(text)}")
        yield role, heading.strip()


def names_in(given: Iterable[str] | str) -> tuple[str, ...]:
    """Each text may list several, with commas between them."""
    texts = [given] if isinstance(given, str) else given
    return tuple(name.strip() for text in texts for name in str(text).split(",") if name.strip())
