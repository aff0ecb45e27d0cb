"""Write the project file for what a reading has guessed, with sample values beside each column."""

import os
import textwrap
from collections import abc
from dataclasses import fields, replace
from itertools import islice
from typing import Any

import tomlkit
from tomlkit.items import Table as Section

from survmap.formats.description import Meaning
from survmap.formats.guessing.guess import Guess
from survmap.formats.project.describing import column_keys, completed
from survmap.formats.reading import ImportContext, Reading
from survmap.formats.records import Table
from survmap.formats.roles import KINDS, ROLES
from survmap.formats.unplaced import shortened
from survmap.formats.values.cells import as_text
from survmap.model.errors import printable
from survmap.model.problem.elements import Domain

_INTRODUCTION = """What each column of these files means. Check the roles, which survmap has guessed. \
Each "unknown" is a caveat on every verdict until you give it a role, or "ignore"."""
_SAMPLES = 3


def project_text(context: ImportContext, folder: str, defaults: abc.Mapping[str, Any]) -> str:
    """`folder` is where the file will stand."""
    document = tomlkit.document()
    _comment(document, _INTRODUCTION)
    document.update(_stated(context.project, "entries", "chosen", "domains") | dict(defaults))
    for kind in KINDS:
        sections = [_section(*read, folder) for read in context.described if read[0].kind == kind]
        if sections:
            document.add(tomlkit.nl())
            _comment(
                document, f"The roles of {kind}: {', '.join(r.name for r in ROLES.values() if kind in r.on)}."
            )
            document[kind] = sections
    if context.project.domains:
        document["domains"] = [_stated(domain) for domain in context.project.domains]
    return tomlkit.dumps(document)


def _comment(section: Any, text: str) -> None:
    for line in textwrap.wrap(printable(text), 100):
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


def _section(reading: Reading, table: Table | None, nodes: Table | None, folder: str) -> Section:
    context, entry = reading.context, reading.entry
    beside = [name for noun, name, _ in reading.unplaced.seen if noun != "column"]
    entry = replace(
        entry,
        file=os.path.relpath(reading.path, folder).replace(os.sep, "/")
        if os.path.exists(reading.path)
        else entry.file,
        sheet=table.sheet if table else None,
        traffic=table.description.traffic if table else entry.traffic,
        lenient=entry.lenient and bool(context.unread),
        ignore=tuple(filter(reading.ignores, beside)),
        directions=entry.directions if reading.noun in ("fiber", "link") else None,
    )
    section = tomlkit.table()
    section.update(_stated(entry, "kind", "columns", "node_columns", "with_side_sheets"))
    if unread := [name for noun, name, _ in reading.unplaced.left() if noun != "column"]:
        _comment(
            section,
            f"Not read, and so a caveat. If it does not matter: ignore = {tomlkit.item(unread).as_string()}",
        )
    for key, described in (("columns", table), ("node_columns", nodes)):
        if described and any(described.description.columns):
            section[key] = _columns(described, reading)
    return section


def _columns(table: Table, reading: Reading) -> Section:
    section, guess = tomlkit.table(), Guess(table, reading)
    for key, column, meanings in zip(
        column_keys(table), guess.headed, table.description.columns, strict=True
    ):
        written = []
        for meaning in meanings:
            implied = completed(guess, column, Meaning(meaning.role)).unit
            lenient = meaning.lenient and bool(reading.context.unread)
            stated = _stated(
                replace(meaning, unit=meaning.unit if meaning.unit != implied else "", lenient=lenient)
            )
            inline = tomlkit.inline_table()
            inline.update(stated)
            written.append(inline if len(stated) > 1 else tomlkit.item(meaning.role))
        if written:
            array = tomlkit.array()
            array.extend(written)
            section[key] = written[0] if len(written) == 1 else array
            samples = islice(filter(None, map(as_text, dict.fromkeys(column.cells))), _SAMPLES)
            section[key].comment(printable(", ".join(shortened(sample) for sample in samples)))
    return section
