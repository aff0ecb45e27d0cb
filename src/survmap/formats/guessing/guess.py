"""A table's description in the making: what each heading suggests, and the roles given so far."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from survmap.formats.applying.by_role.numbers import refuse_volumes
from survmap.formats.description import Description, Meaning
from survmap.formats.guessing.headings import CHOSEN, Usual, completed, meaning_in
from survmap.formats.reading import Reading
from survmap.formats.records import Table
from survmap.formats.roles import ROLES
from survmap.formats.values.cells import plain
from survmap.formats.values.units import LENGTH, RATE, REACH, SHARE
from survmap.model.errors import shown

_FIXED = -2


@dataclass(eq=False)
class Candidate:
    """`heading` is empty where the format fixes the role."""

    heading: str
    usual: Usual
    cells: Sequence[Any]
    meanings: list[Meaning] = field(default_factory=list)

    @property
    def chosen(self) -> bool:
        return self.usual.rank <= CHOSEN

    @property
    def name(self) -> str:
        return shown(self.heading) if self.heading else self.usual.role

    @property
    def is_blank(self) -> bool:
        return all(cell == "" for cell in self.cells)


class Guess:
    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading = table, reading
        self.headed = [
            Candidate(heading, self._usual(heading), cells)
            for heading, cells in zip(table.headings, table.columns, strict=True)
        ]
        self.all = [Candidate("", Usual(role, _FIXED), c) for role, c in table.fixed.items()] + self.headed
        self.traffic = reading.entry.traffic

    def _usual(self, heading: str) -> Usual:
        names = [self.table.other_headings.get(heading, heading), heading]
        if len(heading) == self.table.longest_heading and (whole := completed(heading)) != heading:
            self.reading.warn(f"the field {shown(heading)} is read as {shown(whole)}, cut to ten letters")
            names.append(whole)
        self.reading.context.headings_seen.update((plain(name), name) for name in names)
        found = [usual for name in names if (usual := meaning_in(self.reading, name))]
        return min(found, key=lambda usual: usual.rank != CHOSEN, default=Usual(""))

    def candidates(self, *roles: str) -> list[Candidate]:
        """The columns with one of these roles and some content, the likeliest first."""
        found = [c for c in self.all if c.usual.role in roles and not c.is_blank]
        found.sort(key=lambda column: (roles.index(column.usual.role), column.usual.rank))
        return sorted(found, key=lambda column: (column.usual.rank != CHOSEN, not column.chosen))

    def left(self) -> list[Candidate]:
        return [c for c in self.headed if not c.meanings and not c.is_blank and c.usual.role != "ignore"]

    def give(self, column: Candidate, role: str | None = None, **options: Any) -> None:
        """A fault under a plain heading is refused at once. One under a less sure heading waits to matter."""
        role = role or column.usual.role
        if column.heading and all(meaning.role != role for meaning in column.meanings):
            lenient = column.usual.rank > 0 and ROLES[role].quantity is not None
            column.meanings.append(Meaning(role, self.unit_of(column, role), lenient=lenient, **options))

    def give_first(self, *roles: str, to: str | None = None) -> None:
        """Each role goes to its likeliest column, and to all that the user has chosen for it."""
        for role in roles:
            found = self.candidates(role)
            for column in [c for c in found if c.usual.rank == CHOSEN] or found[:1]:
                self.give(column, to)

    def give_all(self, *roles: str) -> None:
        """Each role goes to all its columns, unless the user or the format has settled on one."""
        for role in roles:
            found = self.candidates(role)
            for column in found[:1] if found and found[0].chosen else found:
                self.give(column)

    def unit_of(self, column: Candidate, role: str) -> str:
        """From the heading, or else from the table's title."""
        if (quantity := ROLES[role].quantity) is None:
            return ""
        if role in ("traffic", "return_traffic"):
            refuse_volumes(column.name, [column.heading])
        if (unit := quantity.unit_in(column.heading) or column.usual.unit) and quantity.worth(unit):
            return "bit/s" if unit == "raw" else unit
        if quantity is SHARE and role in ("unavailability", "min_availability") and "%" in column.heading:
            return "%"
        unit = quantity.unit_in(self.table.title) if quantity in (LENGTH, REACH, RATE) else ""
        if unit and quantity.worth(unit) != 1:
            self.reading.warn(f"{column.name} is read as {unit}, which the title names")
        return unit

    def described(self, kind: str | None = None) -> Table:
        """With a `kind`, a choice of the user's that such a table can take is granted as it stands."""
        given = {meaning.role for column in self.headed for meaning in column.meanings}
        for column in self.left():
            role = ROLES.get(column.usual.role)
            if column.chosen and role and role.suits(kind) and role.name not in given:
                self.give(column)
        columns = tuple(tuple(column.meanings) or self._unused(column) for column in self.headed)
        return replace(self.table, description=Description(columns, self.traffic))

    def _unused(self, column: Candidate) -> tuple[Meaning, ...]:
        if column.usual.role == "ignore":
            return (Meaning("ignore"),)
        if column.is_blank:
            return ()
        is_published = self.table.published and re.fullmatch(self.table.published, plain(column.heading))
        return (Meaning("remark" if is_published else "unknown"),)
