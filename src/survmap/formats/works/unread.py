"""Each line of a calendar is read, or is known to be harmless, or is told to the user."""

import re
from collections import defaultdict
from functools import partial

from survmap.formats.reading import Reading
from survmap.formats.works.calendars import Component, Line
from survmap.formats.works.context import WorksContext
from survmap.formats.works.zones import RULE_LINES
from survmap.model.errors import MalformedFile, listed, plural, shown

_OF_A_WORK = {
    "DTSTART", "DTEND", "DURATION", "RRULE", "RDATE", "UID", "SEQUENCE", "DTSTAMP", "RECURRENCE-ID", "STATUS",
    "X-MAINTNOTE-PROVIDER", "X-MAINTNOTE-MAINTENANCE-ID", "X-MAINTNOTE-OBJECT-ID", "X-MAINTNOTE-IMPACT",
    "X-MAINTNOTE-STATUS",
}  # fmt: skip
_READ = {
    "VCALENDAR": {"METHOD"},
    "VEVENT": _OF_A_WORK,
    "VTIMEZONE": {"TZID"},
    "STANDARD": set(RULE_LINES),
    "DAYLIGHT": set(RULE_LINES),
    "VALARM": {"DURATION", "UID"},
}
# The rest of RFC 5545 and RFC 7986, and the notices' account.
_HARMLESS = {
    "VERSION", "PRODID", "CALSCALE", "ATTACH", "CATEGORIES", "CLASS", "COMMENT", "DESCRIPTION", "GEO",
    "LOCATION", "PRIORITY", "RESOURCES", "SUMMARY", "TRANSP", "TZNAME", "TZURL", "ATTENDEE", "CONTACT",
    "ORGANIZER", "RELATED-TO", "URL", "EXDATE", "ACTION", "REPEAT", "TRIGGER", "CREATED", "LAST-MODIFIED",
    "REQUEST-STATUS", "NAME", "REFRESH-INTERVAL", "SOURCE", "COLOR", "IMAGE", "CONFERENCE",
    "X-MAINTNOTE-ACCOUNT",
}  # fmt: skip
_OF_MAIL_PROGRAMS = re.compile(r"X-(ALT-DESC|(MICROSOFT|MS|APPLE|GOOGLE|MOZ|LIC|WR|LOTUS|PUBLISHED)-)")
_PARAMETERS = {
    "TZID",
    "VALUE",
    "LANGUAGE",
    "ALTREP",
    "RANGE",
    "X-MAINTNOTE-OBJECT-IMPACT",
    "X-MAINTNOTE-PRECEDENCE",
}
_NAMES_A_CIRCUIT = re.compile(r"(?i)X-MAINTNOTE-(OBJECT-ID|IMPACT)[:;]")


def account_for(file: Component, reading: Reading, context: WorksContext) -> None:
    unknown: dict[str, list[Line]] = defaultdict(list)
    broken = []
    for component in file.walk():
        for line in component.lines:
            if not line.name or _NAMES_A_CIRCUIT.search(line.value):  # A stray space folds a line away.
                broken.append(line)
            elif line.name in _READ.get(component.name, ()):
                for parameter in line.parameters.keys() - _PARAMETERS:
                    unknown[parameter].append(line)
            elif line.name not in _HARMLESS and not _OF_MAIL_PROGRAMS.match(line.name):
                unknown[line.name].append(line)
    for line in broken:
        if not line.name and re.split("[:;]", line.value)[0].upper() in _OF_A_WORK:
            raise MalformedFile(f"line {line.number} cannot be parsed: {shown(line.value)}")
    if broken:
        context.doubt(
            reading,
            f"{_places(broken)} cannot be parsed, and may name a circuit: {shown(broken[0].value)}",
            "Mend or delete what stands there",
        )
    for name, lines in unknown.items():
        if not context.ignores(name):
            tell = partial(context.doubt, reading) if "OBJECT" in name else reading.caveat
            tell(
                f"{name} is not read where it stands, at {_places(lines)}, with {shown(lines[0].value)}",
                f"Mend it, or if it changes no work give --ignore {name}",
            )


def _places(lines: list[Line]) -> str:
    return f"{plural(len(lines), 'line')} {listed([str(line.number) for line in lines], 4)}"
