"""The risk groups that cells name, however people write a list or a spreadsheet stores a number."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any

from survmap.formats.applying.columns import Column, Columns
from survmap.formats.values.cells import (
    as_text,
    error_in,
    is_placeholder,
    says_yes,
    split_list,
    whole_number,
)

ROLES = ("srlg", "duct", "in_group")

_KINDS = "srlg|srg|duct|conduit|trench|cable|group"
_NOT_SHARED = re.compile("no|false|notshared|unshared|no(srlg|duct|risk|conduit|trench)")
_DITTO = re.compile(r"(?i)[\"〃”″]|''|-\"-|ditto|idem|same( as above)?|as above")
_REFERENCE = re.compile(r"(?i)(?:same(?: \w+)? as|(?:shared?s?(?: \w+)? )?with|see|as) (.+)")
_FORMULA = re.compile(r"=\$?[A-Z]{1,3}\$?\d+|=[A-Z.]+\(.*|=.+![A-Z$]+\d+")
_USUAL = re.compile(r"([A-Za-z]+)([1-9][0-9]*)")
_STRONG = re.compile(r"(?i)\s*(?:[/\\+&>→]|->|\band\b)\s*")


@lru_cache(maxsize=2**17)
def group_key(name: str) -> tuple[str, ...]:
    """The same for two spellings of one name: D-01 and d1, or SRLG 101 and 101.0."""
    if (usual := _USUAL.fullmatch(name)) and usual[1].lower() not in ("srlg", "srg"):
        return usual[1].lower(), usual[2]
    text = re.sub(r"(?i)^sr[l]?g[ _#:-]*(?=\d)", "", name)
    if number := whole_number(text):
        return (number,)
    letters = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()
    runs = re.findall(r"\d+|\D+", letters)
    parts = (run.lstrip("0") or "0" if run.isdigit() else re.sub(r"[\W_]+", "", run) for run in runs)
    return tuple(part for part in parts if part) or (name,)


def entries(columns: Columns, column: Column) -> list[tuple[str, ...]]:
    """For each row, what its cell lists. An entry such as "101 300" may yet prove to be a list itself."""
    if column.role == "in_group":
        return [(column.heading,) if says_yes(cell) else () for cell in column.cells]
    cells = list(column.cells)
    distinct = dict.fromkeys(cells)
    if dittos := {cell for cell in distinct if isinstance(cell, str) and _DITTO.fullmatch(cell)}:
        for row in range(1, len(cells)):
            cells[row] = cells[row - 1] if cells[row] in dittos else cells[row]
    parsed: dict[Any, tuple[str, ...]] = {}
    for cell in distinct:
        if isinstance(cell, str) and cell.isalnum() and cell[-1].isdigit() and column.role != "duct":
            parsed[cell] = (cell,)
            continue
        is_formula = isinstance(cell, str) and _FORMULA.fullmatch(cell)
        error = "it is a formula with no stored value" if is_formula else error_in(cell)
        if error:
            place = columns.places[column.cells.index(cell)]
            columns.reading.defer("span", f"{place}: column {column.name} names no risk group: {error}")
        parsed[cell] = () if error else _entries(cell, column)
    return [parsed[cell] for cell in cells]


def with_references(
    column: Column, found: list[tuple[str, ...]], ids: Sequence[str | None]
) -> list[tuple[str, ...]]:
    """A cell may name the row with which it shares a risk: "same as F1", or F1 under the role shares_with."""
    wanted = {}
    for entry in {entry for names in set(found) for entry in names}:
        if " " in entry and (reference := _REFERENCE.fullmatch(entry)):
            wanted[entry] = reference[1]
        elif column.role == "shares_with":
            wanted[entry] = entry
    row_of = {name: row for row, name in enumerate(ids)} if wanted else {}
    joined = list(found)
    for row, names in enumerate(found if wanted else ()):
        for entry in names:
            if (other := row_of.get(wanted.get(entry, ""))) is not None:
                own = tuple(name for name in found[other] if wanted.get(name, "") not in row_of)
                is_mutual = any(wanted.get(name) == ids[row] for name in found[other])
                shared = own or (f"with-{ids[max(row, other) if is_mutual else other]}",)
                joined[other] += shared
                joined[row] = (*(name for name in joined[row] if name != entry), *shared)
    return joined


def _entries(cell: Any, column: Column) -> tuple[str, ...]:
    if column.role == "duct":
        return () if is_placeholder(cell) else (Prefixed(column.heading, as_text(cell)),)
    if isinstance(cell, str) and "#" in cell:
        cell = re.sub(r"\s#\s*[^\d\s][^\n]*", "", cell)
    names = [name for name in split_list(cell) if not _NOT_SHARED.fullmatch(name.lower().replace(" ", ""))]
    if isinstance(cell, str) and re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", cell):
        names.append(IfKnown(cell.replace(",", "")))
    return tuple(names)


class Literal(str):
    """A name that is not split."""


class Prefixed(Literal):
    """A name that has gained its column's heading, which keeps it apart from other columns' names."""

    written: str

    def __new__(cls, heading: str, written: str) -> "Prefixed":
        name = super().__new__(cls, f"{heading} {written}")
        name.written = written
        return name


class Single(str):
    """From a table with one member a row. It is one name, unless each of its parts is a group too."""


class IfKnown(str):
    """A second reading of a cell, which counts only if it names a group elsewhere: 101,300 as 101300."""


class Splitter:
    """Tells lists from names, given every entry of a problem. In doubt an entry is read as a list."""

    def __init__(self, all_entries: Iterable[str]) -> None:
        entries = [entry for entry in all_entries if type(entry) in (str, Single)]
        self._singles = {entry for entry in entries if isinstance(entry, Single)}
        self._parts = {entry: _parts(entry) for entry in dict.fromkeys(entries)}
        for entry in self._singles:
            if not entry.replace(" ", "").isdecimal() and not self._whole.issuperset(
                map(group_key, self._parts[entry])
            ):
                self._parts[entry] = [entry]
        self._groups: dict[str, list[str]] = {}
        self.doubtful: dict[str, list[str]] = {}
        """The entries that were read as lists where they might be names."""

    @cached_property
    def _holders(self) -> dict[tuple[str, ...], set[tuple[str, ...]]]:
        """For each name, the entries that may hold it."""
        holders = defaultdict(set)
        for entry, parts in self._parts.items():
            for part in parts:
                holders[group_key(part)].add(group_key(entry))
        return dict(holders)

    @cached_property
    def _whole(self) -> set[tuple[str, ...]]:
        return set(map(group_key, self._parts))

    @cached_property
    def _numbers(self) -> list[int]:
        return sorted(int(key[0]) for key in self._holders if len(key) == 1 and whole_number(key[0]))

    def groups(self, entry: str) -> list[str]:
        if type(entry) not in (str, Single):
            return [str(entry)] if isinstance(entry, Literal) or group_key(entry) in self._holders else []
        entry = str(entry)
        if entry.isalnum():
            return [entry]
        if entry in self._singles and self._parts[entry] == [entry] and " " in entry:
            self._groups[entry] = [entry]
        if entry not in self._groups:
            parts = self._parts.get(entry, [entry])
            if not any(len(self._holders.get(group_key(part), ())) > 1 for part in parts):
                parts = parts if re.fullmatch(r"[\d ]+", entry) else [entry]
            if _is_code(entry) and not any(group_key(part) in self._whole for part in parts):
                parts = [entry]
            found = [name for part in parts for name in (part, *self._named_within(part))]
            if found != [entry] and not re.fullmatch(r"[\d ]+", entry):
                self.doubtful[entry] = found
            self._groups[entry] = found
        return self._groups[entry]

    def _named_within(self, name: str) -> list[str]:
        """The groups that a longer name mentions: "Bridge Tunnel", "D1-D2", or the range 101-103."""
        if name.isalnum():
            return []
        if (ends := re.fullmatch(r"(\d{1,9}) ?(?:[-–]|\.\.|to) ?(\d{1,9})", name)) and len(ends[1]) == len(
            ends[2]
        ):
            return [str(number) for number in self._numbers if int(ends[1]) <= number <= int(ends[2])]
        words = re.findall(r"[^\s()\[\]:]+", name)
        known = [word for word in words if word != name and group_key(word) in self._holders]
        pieces = re.split(r"[-–.:]", name)
        all_known = len(pieces) > 1 and all(piece and group_key(piece) in self._holders for piece in pieces)
        return known or (pieces if all_known and not whole_number(name) else [])

    def overlapping(self) -> Sequence[str]:
        """Examples of names that share a word, which they would if they were lists parted by spaces."""
        found = (name for names in self._groups.values() for name in names)
        names = dict.fromkeys(name for name in found if " " in name or name in self._singles)
        holders = defaultdict(list)
        for name in {group_key(name): name for name in names}.values():
            for word in dict.fromkeys(re.findall(r"[^\s/\\+&]+", name.casefold())):
                if not re.fullmatch(_KINDS, word) and group_key(word) not in self._holders:
                    holders[word].append(name)
        return next((found for found in holders.values() if len(found) > 1), [])


def _is_code(entry: str) -> bool:
    """The entries of a list are alike. LON/PAR/01 is made of letters and a number, so it is one id."""
    parts = re.split(r"[/\\]", entry)
    return " " not in entry and any(map(str.isalpha, parts)) and any(re.search(r"\d", part) for part in parts)


def _parts(entry: str) -> list[str]:
    """The entry as a list, if it can be one: parted by a sign, or of ids that each have a digit."""
    if entry.isalnum():
        return [entry]
    name = re.sub(r"(?<=\S)\s*\([^()]*\)$", "", entry)
    remarks = [word for word in re.findall(r"[^\s()]+", entry[len(name) :]) if re.fullmatch(r"\d+", word)]
    parts: list[str] = []
    for part in filter(None, _STRONG.split(name)):
        words = re.findall(rf"(?i)(?:(?:{_KINDS}) )?[^\s\[\]'\"]+", part)
        parts += words if len(words) > 1 and all(re.search(r"\d", word) for word in words) else [part]
    return [part for part in (*parts, *remarks) if not is_placeholder(part)] or [entry]
