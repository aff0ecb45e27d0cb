"""A described table's columns, by role. It accounts for every one of them."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from survmap.formats.description import Meaning
from survmap.formats.reading import Reading
from survmap.formats.records import Table
from survmap.formats.values.cells import as_text, is_placeholder, plain
from survmap.model.errors import BadValue, listed, shown

_PATTERN_SECONDS, _PATTERN_SECONDS_A_CELL = 2.0, 0.001  # For one column.


@dataclass(eq=False)
class Column:
    """`heading` is empty where the format fixes the role."""

    heading: str
    meaning: Meaning
    written: Sequence[Any]
    places: Sequence[str]
    decimal_mark: str | None = None

    @property
    def role(self) -> str:
        return self.meaning.role

    @property
    def name(self) -> str:
        return shown(self.heading) if self.heading else self.role

    @cached_property
    def is_blank(self) -> bool:
        return all(cell == "" for cell in self.written)

    @cached_property
    def cells(self) -> Sequence[Any]:
        instead = {**self.meaning.values, **dict.fromkeys(self.meaning.ignore, "")}
        if not instead and not self.meaning.pattern:
            return self.written
        distinct = dict.fromkeys(self.written)
        until = time.process_time() + _PATTERN_SECONDS + _PATTERN_SECONDS_A_CELL * len(distinct)
        kept = {
            cell: instead[as_text(cell)] if as_text(cell) in instead else self._matched(cell, until)
            for cell in distinct
        }
        return [kept[cell] for cell in self.written]

    def _matched(self, cell: Any, until: float) -> Any:
        if not (pattern := self.meaning.pattern) or is_placeholder(cell):
            return cell
        import regex  # re has no timeout.

        try:
            if found := regex.search(pattern, as_text(cell), timeout=max(until - time.process_time(), 1e-6)):
                return (found[1 if found.re.groups else 0] or "").strip()
            fault = "does not match"
        except (TimeoutError, MemoryError):
            fault = "takes too long to match, so avoid a repeat within a repeat in"
        except regex.error as error:
            fault = f"cannot be matched ({error}) by"
        place = self.places[self.written.index(cell)]
        raise BadValue(f"{place}: {shown(cell)} under {self.name} {fault} the pattern {shown(pattern)}")


def columns_of(table: Table) -> list[Column]:
    """One for each role of each column, and then those whose role the format fixes."""
    described = zip(table.headings, table.description.columns, table.columns, strict=True)
    found = [(heading, meaning, cells) for heading, meanings, cells in described for meaning in meanings]
    found += [("", Meaning(role, table.units.get(role, "")), cells) for role, cells in table.fixed.items()]
    marks = table.description.decimal_marks
    return [Column(*column, table.places, marks.get(number)) for number, column in enumerate(found)]


Ends = tuple[Column, Column]


class Columns:
    """Each stage asks for the roles that it can use. A column that none asked for is a caveat."""

    def __init__(self, table: Table, reading: Reading, of_nodes: bool = False) -> None:
        self.table, self.reading, self.places = table, reading, table.places
        self._where = f" of sheet {table.sheet}" if table.sheet else " of the nodes" if of_nodes else ""
        self._columns = columns_of(table)
        self._used: set[Column] = set()
        self._account([column for column in self._columns if column.role == "unknown"])

    def having(self, *roles: str) -> list[Column]:
        """Those with content, role by role. The user's columns come before the format's own."""
        return [c for role in roles for c in self._columns if c.role == role and not c.is_blank]

    def every(self, *roles: str) -> list[Column]:
        self._used.update(found := self.having(*roles))
        return found

    def stated(self, role: str) -> list[Column]:
        """The user's columns, or else the format's own."""
        found = self.every(role)
        return [column for column in found if column.heading] or found

    def one(self, *roles: str) -> Column | None:
        self._used.update(found := self.having(*roles)[:1])
        return found[0] if found else None

    def cells(self, *roles: str) -> Sequence[Any]:
        column = self.one(*roles)
        return column.cells if column else [""] * len(self.places)

    def ends(self) -> Ends | None:
        """A blank column is an end too, so that its first row is named in the error."""
        source, target = (next((c for c in self._columns if c.role == r), None) for r in ("source", "target"))
        if source is None or target is None:
            return None
        self._used.update((source, target))
        return source, target

    def purpose_of(self, column: Column, purpose: str) -> str | None:
        """The work that a fault in the column stops, or None if it is refused at once."""
        return purpose if self.table.lenient or column.meaning.lenient else None

    def doubt(self, column: Column, is_understood: Callable[[Any], object], taken_for: str) -> None:
        """A caveat for the values that are none of those which the column's role knows."""
        odd = {as_text(c) for c in set(column.cells) if not is_placeholder(c) and not is_understood(c)}
        cure = "Write yes or no, or say what it is under values in a project file"
        self._name_values(column, odd, f", and takes such a row to be {taken_for}", cure)

    def _name_values(self, column: Column, values: set[str], outcome: str, cure: str) -> None:
        if values:
            names = listed(sorted(map(shown, values)))
            self.reading.caveat(
                f"survmap is not sure what {names} under {column.name} stands for{outcome}", cure
            )

    def played(self) -> str:
        """'; columns ...', for the import log."""
        used = [(c.heading, c.role) for c in self._columns if c in self._used and c.heading]
        names = [role if plain(h) == plain(role) else f"{shown(h)} as {role}" for h, role in used]
        return f"; columns {', '.join(dict.fromkeys(names))}" if names else ""

    def account_for_all(self) -> None:
        """Call it once the values are read."""
        self._used.update(self.having("id", "name") if self.reading.noun == "demand" else ())
        placed = [c for c in self._columns if c in self._used or c.role in ("ignore", "remark")]
        doubted = {column.heading for column in self.having("unknown")}
        self._account([column for column in self._columns if column not in placed])
        for column in placed:
            if column.heading not in doubted:
                self.reading.unplaced.placed.add(("column", column.heading, self._where))
            if unsure := column.meaning.unknown:
                cure = "Mend the cells, or take the value off the column's list unknown in a project file"
                self._name_values(column, set(map(as_text, column.written)).intersection(unsure), "", cure)
        if remarks := dict.fromkeys(column.name for column in self.having("remark")):
            self.reading.warn(f"passed over as remarks: {listed(remarks, 200)}{self._where}")

    def _account(self, unused: Sequence[Column]) -> None:
        for column in unused:
            if column.heading and not column.is_blank:
                self.reading.unplaced.seen["column", column.heading, self._where] = column.written
