"""One reading of a problem's files: the project going in, and the import log coming out."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from survmap.formats.description import Entry, Project
from survmap.formats.records import Table
from survmap.formats.roles import CANDIDATES, DEMANDS, FIBERS, LINKS
from survmap.formats.unplaced import Unplaced
from survmap.formats.values.cells import is_placeholder, plain
from survmap.model import wording
from survmap.model.caveats import FOR_LOADS, is_accepted
from survmap.model.errors import (
    BadUsage,
    MissingData,
    UnknownName,
    counted,
    listed,
    located,
    shown,
    suggestion,
)
from survmap.model.log import log
from survmap.model.problem.import_log import Account
from survmap.model.problem.mapping_problem import MappingProblem


class ImportContext:
    """What all the files of one problem share."""

    def __init__(self, project: Project | None = None) -> None:
        self.project = project or Project()
        self.chosen = {plain(heading): role for role, heading in self.project.chosen}
        self.headings_seen: dict[str, str] = {}
        self.site_names: set[str] = set()
        """What the files so far use as the names of sites."""
        self.workbooks: dict[str, Any] = {}
        self.unplaced: dict[str, Unplaced] = defaultdict(Unplaced)
        """By file."""
        self.described: list[tuple[Reading, Table | None, Table | None]] = []
        """Each table as it was read, with its table of nodes if it has one."""
        self.side_sheets: list[tuple[Table, Reading]] = []
        """The sheets of sites, routers and risks that stand in a layer's workbook."""
        self.read: list[str] = []
        self.notes: dict[str, None] = {}
        self.caveats: dict[str, None] = {}
        self.unread: list[tuple[str, str]] = []

    def import_log(self) -> Account:
        return Account(tuple(self.read), tuple(self.notes), tuple(self.unread), accepted=self.project.accept)

    def finish(self, checks_choices: bool = True) -> None:
        """Once every file is read: refuse a choice that met no heading, and name what nothing has used."""
        for _, heading in self.project.chosen if checks_choices else ():
            if plain(heading) not in self.headings_seen:
                known = self.headings_seen.values()
                hint = suggestion(heading, known) or f"; they have {listed(list(known), 12) or 'none'}"
                raise BadUsage(f"--column: no file has the heading {shown(heading)}{hint}")
        ranked: list[tuple[int, str]] = []
        for path, unplaced in self.unplaced.items():
            reading = Reading(path, context=self)
            ranked += [(rank, reading.sentence(doubt, cure)) for rank, doubt, cure in unplaced.caveats()]
            if parts := unplaced.in_words():
                reading.warn(
                    f"survmap does not know whether the answer depends on {', or on '.join(parts)}. "
                    "To settle it, give --column ROLE=HEADING or --column ignore=NAME, or use a project file"
                )
        self.caveats |= dict.fromkeys(caveat for _, caveat in sorted(ranked, key=lambda entry: entry[0]))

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
    """Which file is being read, and as which entry of the project."""

    path: str
    entry: Entry = field(default_factory=Entry)
    context: ImportContext = field(default_factory=ImportContext)
    is_plant_too: bool = False
    """For an IP layer: whether the same file gave the plant."""

    @property
    def kind(self) -> str:
        """Candidates are read as links are."""
        return LINKS if self.entry.kind == CANDIDATES else self.entry.kind

    @property
    def unplaced(self) -> Unplaced:
        return self.context.unplaced[os.path.normpath(self.path)]

    @property
    def noun(self) -> str:
        return {FIBERS: "fiber", LINKS: "link", DEMANDS: "demand"}.get(self.kind, "row")

    def beside(self, kind: str, **settings: Any) -> "Reading":
        """For another table of the same file."""
        entry = Entry(kind, self.entry.file, encoding=self.entry.encoding, decimal=self.entry.decimal)
        return replace(self, entry=replace(entry, **settings))

    @contextmanager
    def located(self) -> Iterator[None]:
        """Name the file in an error. What seems to be missing may stand in a column that has no role."""
        with located(self.path):
            try:
                yield
            except (MissingData, UnknownName) as error:
                if columns := [words for words in self.unplaced.in_words() if words.startswith("the column")]:
                    raise error.reworded(f"{error}. Not read: {' and '.join(columns)}") from None
                raise

    def names_no_site(self, cell: object, uses: int = 1) -> bool:
        """Whether it is a placeholder. Nan is a town, and NA is Naples where the network says so again."""
        if not is_placeholder(cell) or cell in ("Nan", "Na", "Nil"):
            return False
        return not (str(cell).isalpha() and (cell in self.context.site_names or (cell == "NA" and uses > 1)))

    def ignores(self, name: str) -> bool:
        """Whether the user has said that this sheet or section does not matter."""
        return plain(name) in self.context.chosen or plain(name) in map(plain, self.entry.ignore)

    def not_read(self, noun: str, names: Iterable[str]) -> None:
        """Sheets, sections or keys beside the table. Each is a caveat, unless it is read later or ignored."""
        for name in names:
            self.context.headings_seen.setdefault(plain(name), name)
            self.unplaced.seen[noun, name, ""] = ()
            if self.ignores(name):
                self.unplaced.placed.add((noun, name, ""))

    def tell(self, message: str) -> None:
        self.context.read.append(f"{self.path}: {message}")

    def warn(self, message: str) -> None:
        self.context.notes[f"{self.path}: {message}"] = None

    def left_out(self, places: Collection[str], noun: str, why: str, most: int = 3) -> None:
        if places:
            self.warn(f"left out {counted(len(places), noun)} {why}: {listed(places, most)}")

    def caveat(self, message: str, cure: str, of_loads: bool = False) -> None:
        """What could change the answer. It travels with every verdict, until the user follows the `cure`."""
        sentence = (FOR_LOADS if of_loads else "") + self.sentence(message, cure)
        if is_accepted(sentence, self.context.project.accept):
            self.warn(f"accepted: {message}")
        else:
            self.warn(f"{message}. {cure}")
            self.context.caveats[sentence] = None

    def sentence(self, message: str, cure: str) -> str:
        return f"In {os.path.basename(self.path)}, {message}. {cure}."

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
