"""One reading of a problem's files: the user's answers going in, and the import log coming out."""

import logging
import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from survmap.formats.files import without_sheet
from survmap.formats.guessing.headings import Meaning, chosen_meaning
from survmap.formats.unplaced import Unplaced
from survmap.formats.values.cells import as_text, is_placeholder, plain
from survmap.model import wording
from survmap.model.errors import BadUsage, counted, listed, shown, suggestion
from survmap.model.import_log import Account
from survmap.model.problem import MappingProblem

log = logging.getLogger("survmap")

SNAP_METRES = 50
TRENCH_METRES = 50
_MOST_METRES = 5000

ColumnChoices = Mapping[str, str | Iterable[str]] | Iterable[str] | str
"""Headings by role, or texts of the form ROLE=HEADING."""


class ImportContext:
    """What all the files of one problem share."""

    def __init__(
        self,
        *,
        encoding: str | None = None,
        decimal: str | None = None,
        directions: str | None = None,
        column: ColumnChoices | None = None,
        status: Iterable[str] | str | None = None,
        snap: float = SNAP_METRES,
    ) -> None:
        for name, value, choices in (
            ("directions", directions, ("merge", "keep")),
            ("decimal", decimal, ("point", "comma")),
        ):
            if value not in (None, *choices):
                raise BadUsage(f"{name} must be {' or '.join(choices)}, not {shown(value)}")
        check_metres("snap", snap)
        self.snap = snap
        self.encoding, self.decimal, self.directions = encoding, decimal, directions
        choices_made = [(heading, chosen_meaning(role, heading)) for role, heading in _role_pairs(column)]
        self._chosen_headings = [heading for heading, _ in choices_made]
        self.chosen: dict[str, Meaning] = {plain(heading): meaning for heading, meaning in choices_made}
        self.in_service = None if status is None else _statuses(status)
        self.headings_seen: dict[str, str] = {}
        self.site_names: set[str] = set()
        """What the files so far use as the names of sites."""
        self.sheets_read: set[tuple[str, str]] = set()
        self.sheets_seen: dict[tuple[str, str], None] = {}
        self.unplaced: dict[str, Unplaced] = defaultdict(Unplaced)
        """By file."""
        self.read: list[str] = []
        self.notes: dict[str, None] = {}
        self.caveats: dict[str, None] = {}
        self.unread: list[tuple[str, str]] = []

    def import_log(self) -> Account:
        return Account(tuple(self.read), tuple(self.notes), tuple(self.unread))

    def finish(self) -> None:
        """Once every file is read: refuse a choice that met no heading, and name what nothing has used."""
        for heading in self._chosen_headings:
            if plain(heading) not in self.headings_seen:
                known = self.headings_seen.values()
                hint = suggestion(heading, known) or f"; they have {listed(list(known), 12) or 'none'}"
                raise BadUsage(f"--column: no file has the heading {shown(heading)}{hint}")
        for path, sheet in self.sheets_seen:
            if (path, sheet) not in self.sheets_read and plain(sheet) not in self.chosen:
                self.unplaced[path].sheets.append(sheet)
        for path, unplaced in self.unplaced.items():
            if caveat := unplaced.caveat():
                Reading(path, context=self).caveat(caveat)

    @contextmanager
    def told(self) -> Iterator[None]:
        """Log the import log at the end, even of a reading that fails: its notes may explain the error."""
        try:
            yield
        finally:
            for line in self.read:
                log.info("read: %s", line, extra={"import_log": True})
            for note in self.notes:
                log.warning("%s", note)


@dataclass(frozen=True)
class Reading:
    """Which file is being read, and as which layer."""

    path: str
    layer: str = "physical"
    context: ImportContext = field(default_factory=ImportContext)
    is_plant_too: bool = False
    """For an IP layer: whether the same file gave the plant."""
    format: str = ""
    is_zoo: bool = False

    @property
    def unplaced(self) -> Unplaced:
        return self.context.unplaced[without_sheet(self.path)[0]]

    @property
    def noun(self) -> str:
        return {"physical": "fiber", "logical": "link", "demands": "demand"}.get(self.layer, "row")

    def as_layer(self, layer: str) -> "Reading":
        return replace(self, layer=layer)

    def names_no_site(self, cell: object, uses: int = 1) -> bool:
        """Whether it is a placeholder. Nan is a town, and NA is Naples where the network says so again."""
        if not is_placeholder(cell) or cell in ("Nan", "Na", "Nil"):
            return False
        return not (str(cell).isalpha() and (cell in self.context.site_names or (cell == "NA" and uses > 1)))

    def tell(self, message: str) -> None:
        self.context.read.append(f"{self.path}: {message}")

    def warn(self, message: str) -> None:
        self.context.notes[f"{self.path}: {message}"] = None

    def left_out(self, places: Collection[str], noun: str, why: str, most: int = 3) -> None:
        if places:
            self.warn(f"left out {counted(len(places), noun)} {why}: {listed(places, most)}")

    def caveat(self, message: str) -> None:
        """What could change the answer, and is not modelled. It travels with every verdict."""
        self.warn(message)
        self.context.caveats[f"In {os.path.basename(self.path)}, {message}."] = None

    def defer(self, purpose: str, message: str) -> None:
        """A fault that stops only the work which has this purpose."""
        self.warn(message)
        self.context.unread.append((purpose, f"{self.path}: {message}"))

    def of_problem_file(self, problem: MappingProblem) -> MappingProblem:
        """A problem file needs no reading but its own, and gets the log of that."""
        self.tell(f"a survmap problem: {wording.contents(problem)}")
        faults = tuple((purpose, f"{self.path}: {why}") for purpose, why in problem.account.unread)
        account = Account(tuple(self.context.read), (*self.context.notes, *problem.account.notes), faults)
        object.__setattr__(problem, "account", account)  # replace would validate it all again.
        return problem


def check_metres(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= _MOST_METRES:
        raise BadUsage(f"{name} must be from 0 to {_MOST_METRES:,} metres, not {shown(value)}")


def _role_pairs(column: ColumnChoices | None) -> Iterator[tuple[str, str]]:
    if isinstance(column, Mapping):
        for role, headings in column.items():
            several = isinstance(headings, list | tuple | set)
            yield from ((str(role), as_text(heading)) for heading in (headings if several else [headings]))
        return
    for text in [column] if isinstance(column, str) else column or ():
        role, _, heading = str(text).partition("=")
        if not heading.strip():
            raise BadUsage(f"a column is chosen as ROLE=HEADING, not {shown(text)}")
        yield role, heading.strip()


def _statuses(status: Iterable[str] | str) -> frozenset[str]:
    texts = [status] if isinstance(status, str) else status
    names = frozenset(plain(name) for text in texts for name in str(text).split(",") if name.strip())
    if not names:
        raise BadUsage("status must list the statuses that count as in service, or be all")
    return names
