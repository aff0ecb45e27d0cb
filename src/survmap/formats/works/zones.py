"""The time zones that one calendar's events name."""

import io
import re
from datetime import datetime, tzinfo
from itertools import islice, pairwise

from survmap.formats.works.calendars import Component, Line
from survmap.formats.works.times import zone_named
from survmap.model.errors import BadValue, import_extra, located, shown

RULE_LINES = ("DTSTART", "TZOFFSETFROM", "TZOFFSETTO", "RRULE", "RDATE", "EXDATE")

_LEAST_DAYS_APART = 300


class Zones:
    def __init__(self, calendar: Component) -> None:
        self._definitions = [part for part in calendar.parts if part.name == "VTIMEZONE"]
        self._known: dict[str, list[tzinfo]] = {}

    def called(self, name: str) -> list[tzinfo]:
        """What the calendar defines under this name, and what the name usually means."""
        if name not in self._known:
            zones = [_defined(part) for part in self._definitions if part.text("TZID") == name]
            self._known[name] = [*zones, *filter(None, [_usual(name)])]
        if not self._known[name]:
            raise BadValue(f"the time zone {shown(name)} is not known")
        return self._known[name]


def _usual(name: str) -> tzinfo | None:
    windows = import_extra("icalendar.timezone.windows_to_olson", "notices").WINDOWS_TO_OLSON
    # Some programs put a registry in front, as in /mozilla.org/20050126_1/Europe/Berlin.
    return zone_named(windows.get(name, name)) or zone_named("/".join(name.split("/")[-2:]).strip("/"))


def _defined(zone: Component) -> tzinfo:
    lines = ["BEGIN:VTIMEZONE", "TZID:zone"]
    with located(f"the time zone of line {zone.number}"):
        try:
            for season in zone.parts:
                for rule in season.every("RRULE"):
                    _require_yearly(rule, season.text("DTSTART"))
                stated = [f"{line.name}:{line.value}" for line in season.lines if line.name in RULE_LINES]
                lines += [f"BEGIN:{season.name}", *stated, f"END:{season.name}"]
            text = "\n".join([*lines, "END:VTIMEZONE"])
            found: tzinfo = import_extra("dateutil.tz", "notices").tzical(io.StringIO(text)).get()
            datetime.min.replace(tzinfo=found).utcoffset()  # Some faults show only in use.
        except (ValueError, TypeError, OverflowError, IndexError) as error:
            raise BadValue(f"it cannot be read: {error}") from None
    return found


def _require_yearly(rule: Line, start: str) -> None:
    """dateutil walks through every change since the first, which Outlook puts in the year 1601."""
    parts = rule.value.upper().split(";")
    steps = {part for part in parts if re.match("FREQ|INTERVAL", part)} - {"INTERVAL=1"}
    if steps == {"FREQ=YEARLY"}:
        rrulestr = import_extra("dateutil.rrule", "notices").rrulestr
        changes = islice(rrulestr(f"DTSTART:{start}\nRRULE:{rule.value}", ignoretz=True), 4)
        if all((later - earlier).days >= _LEAST_DAYS_APART for earlier, later in pairwise(changes)):
            return
    raise rule.fault("a rule that changes the clocks once a year")
