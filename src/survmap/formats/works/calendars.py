"""The components and lines of an iCalendar file (RFC 5545), each with its line number.

icalendar splits each line. Its reader of whole files is not used: that drops a line which it cannot parse,
lets any END close any component, and keeps the first time zone of each name for the whole process.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from survmap.model.errors import BadValue, MalformedFile, import_extra, shown
from survmap.model.limits import MOST_NESTING


class Line(NamedTuple):
    """One that cannot be parsed has no name, and all its text as the value."""

    number: int
    name: str
    parameters: dict[str, str]
    value: str

    def fault(self, expected: str) -> BadValue:
        return BadValue(f"line {self.number}: its {self.name} is {shown(self.value)}, and not {expected}")


@dataclass
class Component:
    name: str
    number: int
    lines: list[Line] = field(default_factory=list)
    parts: list["Component"] = field(default_factory=list)

    def every(self, name: str) -> list[Line]:
        return [line for line in self.lines if line.name == name]

    def words(self, name: str) -> set[str]:
        return {line.value.upper() for line in self.every(name)}

    def one(self, name: str) -> Line | None:
        """A line that may stand only once. An exact copy of it does no harm."""
        lines = self.every(name)
        for other in lines[1:]:
            if (other.parameters, other.value) != (lines[0].parameters, lines[0].value):
                raise BadValue(f"lines {lines[0].number} and {other.number} each give a different {name}")
        return lines[0] if lines else None

    def text(self, name: str) -> str:
        line = self.one(name)
        return line.value if line else ""

    def walk(self) -> Iterator["Component"]:
        yield self
        for part in self.parts:
            yield from part.walk()


def components_in(text: str) -> Component:
    """The file, as a component with no name whose parts are its calendars."""
    open_ones = [Component("", 1)]
    for line in _lines(text):
        inner = open_ones[-1]
        if line.name == "BEGIN":
            inner.parts.append(Component(line.value.upper(), line.number))
            open_ones.append(inner.parts[-1])
            if len(open_ones) > MOST_NESTING:
                raise MalformedFile(f"line {line.number}: too many components begin, and none ends")
        elif line.name != "END":
            inner.lines.append(line)
        elif inner.name and inner.name == line.value.upper():
            open_ones.pop()
        else:
            instead = f"the {inner.name} of line {inner.number} is open" if inner.name else "nothing is open"
            raise MalformedFile(
                f"line {line.number}: this is no valid iCalendar: END:{line.value}, while {instead}"
            )
    if len(open_ones) > 1:
        last = open_ones[-1]
        raise MalformedFile(f"the file is cut short: the {last.name} of line {last.number} has no END")
    return open_ones[0]


def _lines(text: str) -> Iterator[Line]:
    content_line = import_extra("icalendar.parser", "notices").Contentline
    for number, whole in _unfolded(text):
        try:
            name, parameters, value = content_line(whole).parts()
        except ValueError:
            yield Line(number, "", {}, whole)
        else:
            stated = {key.upper(): v if isinstance(v, str) else ",".join(v) for key, v in parameters.items()}
            yield Line(number, name.upper(), stated, value.strip())


def _unfolded(text: str) -> list[tuple[int, str]]:
    """A line that starts with a space or a tab goes on from the one before."""
    lines: list[tuple[int, list[str]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if lines and re.match(r"[ \t]", line):
            lines[-1][1].append(line[1:])
        elif line.strip():
            lines.append((number, [line.lstrip("\ufeff \t")]))
    return [(number, "".join(parts)) for number, parts in lines]
