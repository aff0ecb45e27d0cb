"""The one stage that gives a table's columns their roles, and accounts for every column."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

from survmap.formats.guessing.headings import CHOSEN, Meaning, meaning_of
from survmap.formats.guessing.published_keys import is_published
from survmap.formats.reading import Reading
from survmap.formats.records import Table
from survmap.formats.values.cells import plain
from survmap.model.errors import Ambiguous, listed, shown

_FIXED = -2
_MOST_NAMED = 200
_SITES = "site|pop|loc|facility|building|station|office|clli"


@dataclass(eq=False)
class Column:
    """`heading` is empty where the format fixes the role."""

    heading: str
    meaning: Meaning
    cells: Sequence[Any]

    @property
    def chosen(self) -> bool:
        return self.meaning.rank <= CHOSEN

    @property
    def name(self) -> str:
        return shown(self.heading) if self.heading else self.meaning.role

    @property
    def is_blank(self) -> bool:
        return all(cell == "" for cell in self.cells)


Ends = tuple[Column, Column]


def meaning_in(reading: Reading, heading: str) -> Meaning | None:
    return reading.context.chosen.get(plain(heading)) or meaning_of(heading)


def has_ends(roles: Collection[str | None]) -> bool:
    return "source" in roles and "target" in roles


class Roles:
    """Each stage asks for the columns that it can use. What none asked for is named as unused."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self.reading = table, reading
        self._columns = [
            Column("", Meaning(role, _FIXED, table.units.get(role, "")), cells)
            for role, cells in table.fixed.items()
        ]
        for heading, cells in zip(table.headings, table.columns, strict=True):
            reading.context.headings_seen[plain(heading)] = heading
            self._columns.append(Column(heading, meaning_in(reading, heading) or Meaning(""), cells))
        self._used: dict[Column, str] = {}

    def candidates(self, *roles: str) -> list[Column]:
        """The columns with one of these roles and some content, the likeliest first."""
        found = [c for c in self._columns if c.meaning.role in roles and not c.is_blank]
        found.sort(key=lambda column: (roles.index(column.meaning.role), column.meaning.rank))
        return sorted(found, key=lambda column: (column.meaning.rank != CHOSEN, not column.chosen))

    def use(self, column: Column, role: str | None = None, anew: bool = False) -> Column:
        if anew or column not in self._used:
            self._used[column] = role or column.meaning.role
        return column

    def every(self, *roles: str) -> list[Column]:
        return [self.use(column) for column in self.candidates(*roles)]

    def rivals(self, role: str) -> list[Column]:
        """All columns with this role, or only the user's or the format's choice if there is one."""
        found = self.candidates(role)
        return [self.use(column) for column in (found[:1] if found and found[0].chosen else found)]

    def one(self, *roles: str) -> Column | None:
        found = self.candidates(*roles)
        return self.use(found[0], roles[0]) if found else None

    def cells(self, *roles: str) -> Sequence[Any]:
        column = self.one(*roles)
        return column.cells if column else [""] * len(self.table.places)

    def purpose_of(self, column: Column, purpose: str) -> str | None:
        """A fault under a plain heading is refused at once. One under a less sure heading waits to matter."""
        return purpose if self.table.lenient or column.meaning.rank > 0 else None

    def ends(self) -> tuple[Column, Column] | None:
        """The two columns that belong together: Site A goes with Site B, not with a data Source."""
        sources, targets = ([c for c in self._columns if c.meaning.role == r] for r in ("source", "target"))
        pairs = [(a, b) for a in sources for b in targets]
        if not pairs:
            return None

        def unlikeliness(pair: tuple[Column, Column]) -> tuple[int, ...]:
            a, b = (column.meaning for column in pair)
            settled = min(a.rank, 0) + min(b.rank, 0)
            return settled, pair[0].is_blank or pair[1].is_blank, a.kind != b.kind, a.rank + b.rank

        first = min(pairs, key=unlikeliness)
        placed = [column for pair in self.routers_and_sites(first) or () for column in pair]
        for other in pairs:
            if other[0] in placed and other[1] in placed:
                continue
            if unlikeliness(other) == unlikeliness(first) and not _same_sites(first, other):
                open_roles = [a.meaning.role for a, b in zip(first, other, strict=True) if a is not b]
                flags = " and ".join(f"--column {role}=HEADING" for role in open_roles)
                remedy = (
                    "choose only one of them"
                    if any(c.chosen for c in other if c not in first)
                    else f"give {flags}"
                )
                raise Ambiguous(
                    f"the ends may be {first[0].name} and {first[1].name}, or {other[0].name} and "
                    f"{other[1].name}: {remedy}"
                )
        return self.use(first[0]), self.use(first[1])

    def routers_and_sites(self, ends: Ends) -> tuple[Ends, Ends] | None:
        """Where a table of links or demands names both the router and the site at each end."""
        if self.reading.layer not in ("logical", "demands") or not ends[0].heading:
            return None
        sources, targets = (self.candidates(role) for role in ("source", "target"))
        pairs = [(a, b) for a in sources for b in targets if _kind(a) == _kind(b)]
        for routers, sites in permutations(pairs, 2):
            if (ends != routers and ends != sites) or sites[0].chosen:
                continue
            if re.search("router|device|host", _kind(routers[0])):
                if re.search(f"{_SITES}|node|city|town|^$", _kind(sites[0])):
                    return routers, sites
            elif re.search(_SITES, _kind(sites[0])) and re.fullmatch("(node)?(id|name)?", _kind(routers[0])):
                names = [[*a.cells, *b.cells] for a, b in (routers, sites)]
                if len(set(names[0])) == len(set(zip(*names, strict=True))):
                    return routers, sites
        return None

    def played(self) -> str:
        """'; columns ...', for the import log."""
        used = [(column.heading, self._used[column]) for column in self._columns if column in self._used]
        names = [role if plain(h) == plain(role) else f"{shown(h)} as {role}" for h, role in used if h]
        return f"; columns {', '.join(dict.fromkeys(names))}" if names else ""

    def unused(self) -> list[Column]:
        """Those with content that no stage has asked for, and that the user has not said to ignore."""
        rest = [c for c in self._columns if c.heading and c not in self._used and c.meaning.role != "ignore"]
        return [column for column in rest if not column.is_blank]

    def account_for_all(self, of_nodes: bool = False) -> None:
        """Call it once the values are read. What no stage has asked for becomes a caveat."""
        reading, table = self.reading, self.mark_placed(of_nodes)
        published = []
        for heading in dict.fromkeys(column.heading for column in self.unused()):
            if is_published(heading, reading.format, reading.is_zoo):
                published.append(shown(heading))
            else:
                reading.unplaced.columns[table, heading] = None
        if published:
            reading.warn(f"passed over the format's own {listed(published, _MOST_NAMED)}{table}")

    def mark_placed(self, of_nodes: bool) -> str:
        """Returns the words that tell this table from the others of its file."""
        table = f" of sheet {self.table.sheet}" if self.table.sheet else " of the nodes" if of_nodes else ""
        self.reading.unplaced.placed.update((table, column.heading) for column in self._used)
        return table


def _kind(column: Column) -> str:
    """Of an end's heading, whatever role the user gave it."""
    usual = meaning_of(column.heading)
    return usual.kind if usual and usual.role in ("source", "target") else "unknown"


def _same_sites(first: tuple[Column, Column], other: tuple[Column, Column]) -> bool:
    """Whether one pair only renames the other, as codes do names."""
    mine, theirs = ([*a.cells, *b.cells] for a, b in (first, other))
    return first == other or len(set(mine)) == len(set(theirs)) == len(set(zip(mine, theirs, strict=True)))


def ends_hint(reading: Reading) -> str:
    chosen = {meaning.role for meaning in reading.context.chosen.values()}
    flags = [f"--column {role}=HEADING" for role in ("source", "target") if role not in chosen]
    hint = "name the columns source and target (or from and to, or site A and site Z)"
    return f"{hint}, or give {' and '.join(flags)}" if flags else f"{hint}, or as you have chosen them"
