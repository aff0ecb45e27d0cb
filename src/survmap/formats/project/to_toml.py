"""Write the project file for what a reading has guessed, with sample values beside each column."""

import os
import re
import textwrap
import zlib
from collections import abc
from dataclasses import fields, replace
from itertools import islice
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT, Item
from tomlkit.items import Table as Section

from survmap.formats.description import Meaning
from survmap.formats.guessing.guess import Guess
from survmap.formats.outputs import stream_of
from survmap.formats.project.describing import column_keys, completed
from survmap.formats.project.from_toml import names_a_plant
from survmap.formats.reading import ImportContext, Reading
from survmap.formats.records import Table
from survmap.formats.roles import KINDS, ROLES
from survmap.formats.unplaced import shortened
from survmap.formats.values.cells import as_text
from survmap.model.errors import printable, shown
from survmap.model.problem.elements import Domain

_INTRODUCTION = """What each column of these files means. Check the roles, which survmap has guessed. \
Each "unknown" is a caveat on every verdict until you give it a role, or "ignore"."""
_ERROR = "ERROR:"
_PART_OF_A_CELL = """To read only a part of each cell, give a pattern in place of the role, as in \
{ role = "source", pattern = "^[^:]+" } for what stands before a colon."""
_SAMPLES = 3


def project_text(context: ImportContext, path: str, defaults: abc.Mapping[str, Any], fault: str = "") -> str:
    """`path` is where the file will stand. A `fault` has stopped the reading, and makes it a draft."""
    document = tomlkit.document()
    _comment(document, _INTRODUCTION)
    at_fault = _at_fault(context, fault)
    if fault and not at_fault:
        _comment(document, f"{_ERROR} {fault}")
    document.update(_stated(context.project, "entries", "chosen", "domains") | dict(defaults))
    for kind in KINDS:
        sections = [
            _section(*read, path, fault if read is at_fault else "")
            for read in context.described
            if read[0].entry.kind == kind
        ]
        if sections:
            document.add(tomlkit.nl())
            _comment(
                document,
                f"The roles of {kind}: {', '.join(r.name for r in ROLES.values() if r.suits(kind))}.",
            )
            document[kind] = AoT(sections)  # A plain list would lose their comments.
    if context.project.domains:
        document["domains"] = [_stated(domain) for domain in context.project.domains]
    text = tomlkit.dumps(document)
    return f"{_draft_line(text)}\n{text}" if fault else text


def _draft_line(rest: str) -> str:
    checksum = zlib.crc32(rest.encode("utf-8", "backslashreplace"))
    return f"# A draft ({checksum:08x}): mend it at the comment ERROR."


def is_unedited_draft(path: str) -> bool:
    try:
        first, _, rest = Path(path).read_text("utf-8").partition("\n")
    except (OSError, ValueError):
        return False
    return first == _draft_line(rest)


def _at_fault(context: ImportContext, fault: str) -> tuple[Reading, Table | None, Table | None] | None:
    """The table of the file that the message opens with; of several, the one that it quotes from."""
    own = [read for read in context.described if os.path.basename(read[0].path) in fault.partition(": ")[0]]
    quoted = (read for read in reversed(own) if read[1] and _column_at_fault(read[1], fault) is not None)
    return next(quoted, own[-1] if own else None)


def _column_at_fault(table: Table, fault: str) -> int | None:
    """That of the first heading or cell that the message quotes."""
    for quoted in ("".join(pair) for pair in re.findall(r"'([^']+)'|\"([^\"]+)\"", fault)):
        for number, (heading, cells) in enumerate(zip(table.headings, table.columns, strict=True)):
            if quoted == heading or quoted in map(as_text, cells):
                return number
    return None


def _as_written(file: str, project_path: str) -> str:
    """Relative to the project file. Through a link that has two folders, only the whole path serves both."""
    folder = os.path.realpath(os.path.dirname(project_path))
    whole = os.path.join(os.path.realpath(os.path.dirname(file)), os.path.basename(file))
    is_linked = os.path.dirname(os.path.realpath(project_path)) != folder and stream_of(project_path) is None
    return (whole if is_linked else os.path.relpath(whole, folder)).replace(os.sep, "/")


def _comment(section: Any, text: str) -> None:
    for line in textwrap.wrap(printable(text), 100, break_on_hyphens=False):
        section.add(tomlkit.comment(line))


def _stated(record: Any, *but: str) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    blank = type(record)("") if isinstance(record, Meaning | Domain) else type(record)()
    values = {f.name: getattr(record, f.name) for f in fields(record) if f.name not in but}
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in values.items()
        if value != getattr(blank, name)
    }


def _section(reading: Reading, table: Table | None, nodes: Table | None, path: str, fault: str) -> Section:
    context, entry = reading.context, reading.entry
    beside = [name for noun, name, _ in reading.unplaced.seen if noun != "column"]
    entry = replace(
        entry,
        file=entry.file if names_a_plant(reading.path) else _as_written(reading.path, path),
        sheet=table.sheet if table else entry.sheet,
        traffic=table.description.traffic if table else entry.traffic,
        lenient=entry.lenient and bool(context.unread),
        ignore=tuple(filter(reading.ignores, beside)) if table else entry.ignore,
        directions=entry.directions if reading.noun in ("fiber", "link") else None,
    )
    section = tomlkit.table()
    section.update(_stated(entry, "kind", "columns", "node_columns", "with_side_sheets"))
    if unread := [name for noun, name, _ in reading.unplaced.left() if noun != "column"]:
        _comment(
            section,
            f"Not read, and so a caveat. If it does not matter: ignore = {tomlkit.item(unread).as_string()}",
        )
    has_columns = table is not None and any(table.description.columns)
    if fault and not (table and has_columns and _column_at_fault(table, fault) is not None):
        _comment(section, f"{_ERROR} {fault}")
        fault = ""
    for key, described, declared in (
        ("columns", table, entry.columns),
        ("node_columns", nodes, entry.node_columns),
    ):
        if described and any(described.description.columns):
            section[key] = _columns(described, reading, fault if described is table else "")
        elif declared and not table:
            section[key] = {heading: _written(meanings) for heading, meanings in declared.items()}
    return section


def _columns(table: Table, reading: Reading, fault: str) -> Section:
    section, guess = tomlkit.table(), Guess(table, reading)
    at_fault = _column_at_fault(table, fault)
    described = zip(column_keys(table), guess.headed, table.description.columns, strict=True)
    for number, (key, column, meanings) in enumerate(described):
        if number == at_fault:
            _comment(section, f"{_ERROR} {fault}")
            _comment(section, "" if shown(column.heading) in fault else _PART_OF_A_CELL)
        stated = []
        for meaning in meanings:
            implied = completed(guess, column, Meaning(meaning.role)).unit
            lenient = meaning.lenient and bool(reading.context.unread)
            stated.append(
                replace(meaning, unit=meaning.unit if meaning.unit != implied else "", lenient=lenient)
            )
        if stated:
            section[key] = _written(stated)
            samples = islice(filter(None, map(as_text, dict.fromkeys(column.cells))), _SAMPLES)
            section[key].comment(printable(", ".join(shortened(sample) for sample in samples)))
    return section


def _written(meanings: abc.Sequence[Meaning]) -> Item:
    """A role, a table of one, or a list of those."""
    array = tomlkit.array()
    for meaning in meanings:
        inline = tomlkit.inline_table()
        inline.update(_stated(meaning))
        array.append(inline if len(inline) > 1 else tomlkit.item(meaning.role))
    return array if len(array) > 1 else array.item(0)
