"""A plant's risk groups, gathered from every column and table that names one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from survmap.formats.applying.by_role.risks import Literal, Prefixed, Splitter, group_key
from survmap.formats.reading import Reading
from survmap.formats.values.cells import folded
from survmap.model.errors import counted, listed, shown
from survmap.model.problem.elements import Fiber, Link, Srlg


@dataclass(slots=True)
class _Group:
    name: str
    fibers: list[str] = field(default_factory=list)
    nodes: list[str] = field(default_factory=list)
    links: list[str] = field(default_factory=list)
    routers: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)


class Groups:
    """Claims are kept as written until all are in, since one entry may show that another is a list."""

    def __init__(self) -> None:
        self._claims: list[tuple[Sequence[str], tuple[Sequence[str], ...]]] = []
        self._routes: dict[str, set[str]] = {}
        self._cables: list[tuple[Sequence[str], str]] = []
        self._in_cables: dict[str, tuple[Fiber, int | None]] = {}
        self._details: list[tuple[Sequence[str], dict[str, Any]]] = []
        self._read_in: dict[str, Reading] = {}
        """By entry, the first file that has it."""
        self._links_read_in: Reading | None = None
        self.other_names: list[tuple[str, str, str]] = []
        """Once settled: how the files write a group, where its id differs."""

    def add(
        self, reading: Reading, entries: Sequence[str], fibers: Sequence[str] = (), nodes: Sequence[str] = (),
        links: Sequence[str] = (), routers: Sequence[str] = (),
    ) -> None:  # fmt: skip
        self._claims.append((entries, (fibers, nodes, links, routers)))
        for entry in entries:
            self._read_in.setdefault(entry, reading)

    def add_link(self, reading: Reading, entries: Sequence[str], link: Link) -> None:
        """If its route today crosses a fiber of the group, that explains it, and a move can end it."""
        self.add(reading, entries, links=[link.id])
        self._links_read_in = reading
        self._routes[link.id] = {*(link.route or ()), *(link.return_route or ())}

    def describe(self, entries: Sequence[str], details: dict[str, Any]) -> None:
        """Other fields of these groups. Where rows disagree, the highest value counts."""
        if stated := {name: value for name, value in details.items() if value is not None}:
            self._details.append((entries, stated))

    def add_cables(self, entries: Sequence[str], fiber: Fiber, line: int | None) -> None:
        """`line` is the drawn line that the fiber is a part of."""
        self._cables.append((entries, fiber.id))
        self._in_cables[fiber.id] = fiber, line

    def settled(self, reading: Reading, in_service: Iterable[str]) -> list[Srlg]:
        splitter = Splitter(entry for entries, _ in self._claims for entry in entries)
        groups: dict[object, _Group] = {}
        by_name: dict[str, _Group] = {}
        for entries, (fibers, nodes, links, routers) in self._claims:
            for entry in entries:
                for name in splitter.groups(entry):
                    if name not in by_name:
                        key = group_key(name)
                        if isinstance(entry, Literal) and key in groups:  # Another name, however alike.
                            key = (name, "as written")
                        by_name[name] = groups.setdefault(key, _Group(name))
                        self._read_in.setdefault(name, self._read_in[entry])
                        written = entry.written if isinstance(entry, Prefixed) else name
                        if written != by_name[name].name:
                            self.other_names.append(("srlg", written, by_name[name].name))
                    claimed = by_name[name]
                    claimed.fibers += fibers
                    claimed.nodes += nodes
                    claimed.links += links
                    claimed.routers += routers
        self._add_shared_cables(groups, by_name, reading)
        for entries, details in self._details:
            for name in (name for entry in entries for name in splitter.groups(entry)):
                if group := by_name.get(name) or groups.get(group_key(name)):
                    group.details |= {
                        key: max(value, group.details.get(key, value)) for key, value in details.items()
                    }
        self._note_doubts(splitter, by_name)
        self._drop_links_that_ride_on_them(groups.values())
        lit = set(in_service)
        return [
            Srlg(
                group.name,
                tuple(dict.fromkeys(filter(lit.__contains__, group.fibers))),
                tuple(dict.fromkeys(group.nodes)),
                links=tuple(dict.fromkeys(group.links)),
                routers=tuple(dict.fromkeys(group.routers)),
                **group.details,
            )
            for group in groups.values()
            if group.nodes
            or group.links
            or group.routers
            or not group.fibers
            or not lit.isdisjoint(group.fibers)
        ]

    def _note_doubts(self, splitter: Splitter, by_name: dict[str, _Group]) -> None:
        lists = {e: f"{shown(e)} as {' + '.join(names)}" for e, names in splitter.doubtful.items()}
        self._note(
            lists, "read as lists of risk groups: {}. If each cell is one name, give --column duct=HEADING"
        )
        names = {name: shown(name) for name in splitter.overlapping()}
        self._note(names, "read as one risk group each: {}. If such a cell is a list, part it with ;")
        spellings = {
            name: f"{shown(group.name)} and {shown(name)}"
            for name, group in by_name.items()
            if folded(name) != folded(group.name)
        }
        self._note(spellings, "spellings of one risk group: {}")

    def _note(self, phrases: Mapping[str, str], message: str) -> None:
        """`phrases` are by entry or name. Each goes with the file that has it."""
        by_file = defaultdict(list)
        for entry, phrase in phrases.items():
            if reading := self._read_in.get(entry):
                by_file[reading.path].append((reading, phrase))
        for own in by_file.values():
            own[0][0].warn(message.format(listed([phrase for _, phrase in own], 3)))

    def _drop_links_that_ride_on_them(self, groups: Iterable[_Group]) -> None:
        riding = []
        for group in (group for group in groups if group.links and group.fibers):
            own = [link for link in group.links if self._routes.get(link, set()).isdisjoint(group.fibers)]
            if len(own) < len(group.links):
                riding.append(group.name)
            group.links = own
        if riding and self._links_read_in:
            self._links_read_in.warn(
                f"the IP links of risk group {listed(riding, 4)} ride on its fibers, and are taken to leave "
                "it when they are moved off them"
            )

    def _add_shared_cables(
        self, groups: dict[object, _Group], by_name: dict[str, _Group], reading: Reading
    ) -> None:
        splitter = Splitter(entry for entries, _ in self._cables for entry in entries)
        cables: dict[tuple[str, ...], _Group] = {}
        for entries, fiber in self._cables:
            for entry in entries:
                for name in splitter.groups(entry) if _parted_plainly(entry) else [entry]:
                    cables.setdefault(group_key(name), _Group(name)).fibers.append(fiber)
        for key, cable in cables.items():
            # Cable 7 is not duct 7, but a K7 in two columns is one thing.
            if key in groups and not key[0].isdigit():
                groups[key].fibers += cable.fibers
            elif len(set(cable.fibers)) > 1 and self._are_sections(cable.fibers):
                reading.warn(
                    f"cable {shown(cable.name)} is drawn as one line or ring, so a cut takes one section"
                )
            elif len(set(cable.fibers)) > 1:
                written = cable.name
                while cable.name in by_name or cable.name.isdigit():
                    cable.name = f"cable {cable.name}"
                self.other_names += [("srlg", written, cable.name)] if written != cable.name else []
                groups["cable", key] = by_name[cable.name] = cable

    def _are_sections(self, names: Iterable[str]) -> bool:
        """Whether the map shows these fibers one after another, and so in no one sheath at any place."""
        fibers, lines = zip(*map(self._in_cables.__getitem__, set(names)), strict=True)
        meeting = Counter(end for fiber in fibers for end in (fiber.source, fiber.target))
        is_ring = len(fibers) > 2 and set(meeting.values()) == {2} and all(fiber.geometry for fiber in fibers)
        return is_ring or (len(set(lines)) == 1 and lines[0] is not None)


def _parted_plainly(entry: str) -> bool:
    """Cable ids such as ASH/ELM/01 hold slashes of their own."""
    return type(entry) is not str or all(any(map(str.isdigit, part)) for part in entry.split("/"))


def described(srlgs: Sequence[Srlg]) -> str:
    if not srlgs:
        return "no risk groups"
    largest = sorted(srlgs, key=lambda srlg: -len(srlg.fibers + srlg.nodes + srlg.links + srlg.routers))
    sizes = [f"{srlg.id} ({_members_of(srlg)})" for srlg in largest]
    return f"{counted(len(srlgs), 'risk group')}: {listed(sizes, 4)}"


def _members_of(srlg: Srlg) -> str:
    parts = [
        counted(len(held), noun) for noun, held in (("fiber", srlg.fibers), ("link", srlg.links)) if held
    ]
    if srlg.nodes or srlg.routers:
        parts.append(listed(srlg.nodes + srlg.routers, 2))
    return " and ".join(parts) or "0 fibers"
