"""The campaign file, which lets a stopped campaign resume, and the rows file that mirrors it."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from survmap.core.runtime.locks import lock
from survmap.experiments.environment import environment
from survmap.experiments.identity import Identity
from survmap.experiments.runs import COLUMNS, SIZES, Row
from survmap.formats.exports.export import csv_text
from survmap.formats.files import PathLike, parse_json, read_bytes
from survmap.formats.outputs import write_text, writing
from survmap.model import documents
from survmap.model.errors import (
    BadUsage,
    CannotRead,
    CannotWrite,
    Mismatch,
    MissingData,
    SurvmapError,
    located,
    shown,
)

FORMAT = "survmap-campaign"
VERSION = 1


class RowStream:
    """CSV rows as they finish. A stream cannot be read back, so there is nothing to resume."""

    def __init__(self, output: PathLike, columns: Sequence[str]) -> None:
        self._output, self._columns = output, columns
        self.environment = environment()
        self.rows: list[Row] = []
        write_text(output, csv_text([columns]))

    def add(self, row: Row) -> None:
        write_text(self._output, csv_text([[row[column] for column in self._columns]]))

    def rewrite(self, rows: Iterable[Row]) -> None:
        """What has been sent stays as it is."""


class Journal:
    """`OUTPUT.campaign` is JSON Lines: the settings, then each row as it finishes. It alone is read back."""

    def __init__(
        self,
        output: PathLike,
        columns: Sequence[str],
        settings: dict[str, Any],
        identity: Identity,
        renamed: Mapping[str, str],
    ) -> None:
        """`renamed` has the present name of each method that the file may know by another."""
        self._output, self._renamed = Path(output), renamed
        self._columns = columns
        self.environment = environment()
        """That in which the campaign was started."""
        self._path = Path(f"{output}.campaign")
        if self._output.suffix.lower() not in (".csv", ".jsonl"):
            raise BadUsage(f"{output}: the name of the rows file must end in .csv or .jsonl")
        if self._output.exists() and self._output.stat().st_size and not self._path.exists():
            raise CannotWrite(
                f"{output} exists, with no {self._path.name} to resume from: move it, or choose another name"
            )
        with writing(self._path):
            self._file = open(self._path, "a+b")  # noqa: SIM115
        try:
            with writing(self._path), located(self._path):
                if not lock(self._file, wait=False):
                    raise CannotWrite("another process is running this campaign")
                self.rows = self._read(json.loads(json.dumps(settings)), identity)
            self.rewrite(self.rows)
        except SurvmapError:
            self.close()
            raise

    def close(self) -> None:
        with suppress(OSError):  # It would try again what has already failed, and been reported.
            self._file.close()

    def add(self, row: Row) -> None:
        with writing(self._path):
            self._append(row)
        with writing(self._output), open(self._output, "ab") as output:
            output.write(self._text([row]).encode("utf-8", "backslashreplace"))

    def rewrite(self, rows: Iterable[Row]) -> None:
        header = csv_text([self._columns]) if self._output.suffix.lower() == ".csv" else ""
        write_text(self._output, header + self._text(rows))

    def _text(self, rows: Iterable[Row]) -> str:
        if self._output.suffix.lower() == ".csv":
            return csv_text([row[column] for column in self._columns] for row in rows)
        return "".join(f"{json.dumps({column: row[column] for column in self._columns})}\n" for row in rows)

    def _append(self, content: dict[str, Any]) -> None:
        self._file.write(f"{json.dumps(content)}\n".encode())
        self._file.flush()

    def _read(self, settings: dict[str, Any], identity: Identity) -> list[Row]:
        self._file.seek(0)
        *lines, unfinished = self._file.read().split(b"\n")
        if entries := _entries(lines):
            stored = entries[0]["settings"]
            methods = documents.names(documents.field(stored, "methods", list), "methods")
            stored["methods"] = sorted(self._renamed.get(method, method) for method in methods)
            _check_same(stored, settings, identity)
            self.environment = entries[0]["environment"]
            for row in entries[1:]:
                row["method"] = self._renamed.get(row["method"], row["method"])
        # A kill may have cut the last row short.
        self._file.truncate(self._file.seek(-len(unfinished), os.SEEK_END))
        if not entries:
            settings = {**settings, "problems": identity.digest}
            self._append(
                {"format": FORMAT, "version": VERSION, "settings": settings, "environment": self.environment}
            )
        return [{column: row.get(column) for column in (*self._columns, "history")} for row in entries[1:]]


def read_journal(output: PathLike) -> tuple[dict[str, Any], list[Row]]:
    """The first line and the rows, from the name of the rows file or of the campaign file."""
    path = Path(f"{output}.campaign")
    if not path.exists():
        path = Path(output)
        with located(path):
            if FORMAT.encode() not in read_bytes(path).partition(b"\n")[0]:
                raise CannotRead(f"the runs are kept in {path.name}.campaign, which is not beside it")
    with located(path):
        entries = _entries(read_bytes(path).split(b"\n")[:-1])
        if len(entries) < 2:
            raise MissingData("no run has finished yet")
    return entries[0], entries[1:]


def _entries(lines: Sequence[bytes]) -> list[dict[str, Any]]:
    entries = []
    for number, line in enumerate(lines, 1):
        with located(f"line {number}"):
            entries.append(parse_json(line.decode("utf-8", "replace")))
            if number > 1:
                _check_row(entries[-1])
    for header in entries[:1]:
        documents.check_header(header, FORMAT, VERSION)
        settings = documents.field(header, "settings", dict)
        documents.names(documents.field(settings, "metrics", list, []), "metrics")
        documents.field(settings, "time_limit", int | float, None)
        unrecorded = dict.fromkeys(environment(), "not recorded")
        header["environment"] = documents.field(header, "environment", dict, unrecorded)
    return entries


def _check_row(row: object) -> None:
    for column in COLUMNS[:3]:
        documents.field(row, column, str)
    for column in ("cost", "lower_bound", "seconds", "repeat", "position", "best_cost", "best_bound", *SIZES):
        documents.field(row, column, int | float, None)
    documents.field(row, "note", str, None)


def _check_same(stored: dict[str, Any], given: dict[str, Any], identity: Identity) -> None:
    changes = [
        f"{key} {shown(stored.get(key))}, not {shown(given.get(key))}"
        for key in stored | given
        if key != "problems" and stored.get(key) != given.get(key)
    ]
    if not identity.matches(documents.field(stored, "problems", str)):
        changes.append("other problems")
    if changes:
        raise Mismatch(
            f"this campaign was started with {'; '.join(changes)}. Resume with its settings, or choose "
            "another output"
        )
