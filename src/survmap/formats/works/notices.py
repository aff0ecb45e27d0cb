"""Carriers' maintenance notices: iCalendar events with X-MAINTNOTE properties."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

from survmap.formats.reading import Reading
from survmap.formats.works.calendars import Component, Line, components_in
from survmap.formats.works.context import WorksContext
from survmap.formats.works.times import instants, widest
from survmap.formats.works.unread import account_for
from survmap.formats.works.zones import Zones
from survmap.model.errors import MissingData, listed, located
from survmap.model.problem.work import Work

_OVER = {"CANCELLED", "COMPLETED"}
_IMPAIRED = {"REDUCED-REDUNDANCY", "DEGRADED"}
_TIME = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)(?:T(\d\d):?(\d\d):?(\d\d)(Z)?)?", re.ASCII)
_DURATION = re.compile(
    r"\+?P(?=.)(?:(\d{1,9})W)?(?:(\d{1,9})D)?(?:T(?=.)(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9})S)?)?",
    re.ASCII,
)


@dataclass(eq=False)
class Notice:
    """One event. Its times and circuits are read only when they matter."""

    event: Component
    method: str
    zones: Zones
    reading: Reading
    context: WorksContext

    def __post_init__(self) -> None:
        event = self.event
        self.uid = event.text("UID")
        self.ids = [line.value for line in event.every("X-MAINTNOTE-MAINTENANCE-ID") if line.value]
        self.name = next(iter(self.ids), self.uid or f"the event at line {event.number}")
        provider = event.text("X-MAINTNOTE-PROVIDER").lower()
        self.key = (
            provider,
            self.uid or (self.ids[0] if self.ids else self.place),
            event.text("RECURRENCE-ID"),
        )
        """Those of one key are versions of one work."""
        sequence = event.one("SEQUENCE")
        if sequence and not re.fullmatch(r"[+-]?[0-9]{1,18}", sequence.value):
            raise sequence.fault("a whole number of at most 18 digits")
        self.sequence = int(sequence.value) if sequence else None
        stamp = _TIME.fullmatch(event.text("DTSTAMP"))
        self.stamp = "".join(filter(None, stamp.groups()[:6])) if stamp else None
        statuses = event.words("X-MAINTNOTE-STATUS") or event.words("STATUS")
        if not statuses and self.method == "CANCEL":
            statuses = {"CANCELLED"}
        self.over = min(statuses).lower() if statuses and statuses <= _OVER else ""
        """Why it is no work any more, if it says so."""

    @property
    def place(self) -> str:
        return f"{self.reading.path}, line {self.event.number}"

    @property
    def stated_times(self) -> set[tuple[str, str | None, str]]:
        lines = (line for name in ("DTSTART", "DTEND", "DURATION") for line in self.event.every(name))
        return {(line.name, line.parameters.get("TZID"), line.value) for line in lines}

    def work(self) -> Work:
        with self.reading.located(), located(self.name):
            if self.event.every("RRULE") or self.event.every("RDATE"):
                self.context.doubt(
                    self.reading,
                    f"{self.name} repeats, and only its first time is checked",
                    "Give each time as an event or a row of its own, and delete the RRULE or RDATE",
                )
            return Work(self.name, *self._window, tuple(self._circuits_out()), True)

    @cached_property
    def _window(self) -> tuple[datetime, datetime]:
        start, end, duration = map(self.event.one, ("DTSTART", "DTEND", "DURATION"))
        is_day = start is not None and "T" not in start.value
        if start is None or not (end or duration or is_day):
            raise MissingData("it needs a DTSTART, and a DTEND or a DURATION")
        starts = self._instants(start)
        ends = self._instants(end) if end else set()
        if duration:
            with located("its DURATION"):
                ends |= self._instants(start, *_days_and_seconds(duration))
        if is_day and (not ends or ends == starts):
            ends = self._instants(start, days=1)
        if end and not is_day and "T" not in end.value:  # Only between two dates is the last day left out.
            ends |= self._instants(end, days=1)
        if len(starts) + len(ends) > 2:
            self.reading.warn(f"the times of {self.name} can be read in two ways, and it is given the longer")
        return widest(starts, ends)

    def _instants(self, line: Line, days: int = 0, seconds: int = 0) -> set[datetime]:
        return set().union(*(instants(moment, days, seconds) for moment in self._moments(line)))

    def _moments(self, line: Line) -> list[datetime]:
        """The time in each zone that it may be meant in."""
        try:
            parts = _TIME.fullmatch(line.value)
            moment = datetime.fromisoformat(line.value.removesuffix("Z") if parts else "")
        except ValueError:
            raise line.fault("a time such as 20270109T220000Z") from None
        name = line.parameters.get("TZID")
        zones = [*(self.zones.called(name) if name else ()), *([UTC] if line.value.endswith("Z") else ())]
        if zones:
            self.context.has_zoned_time = True
            return [moment.replace(tzinfo=zone) for zone in zones]
        if self.context.zone is None:  # A carrier's local time is seldom UTC, or another carrier's.
            self.reading.caveat("a time with no zone is taken as UTC", "Give its zone as --timezone")
        return [moment.replace(tzinfo=self.context.zone or UTC)]

    def _circuits_out(self) -> Iterator[str]:
        """A circuit's own impact outranks the event's. Of several, the worst holds; none is an outage."""
        overall = self.event.words("X-MAINTNOTE-IMPACT") or {"OUTAGE"}
        circuits = self.event.every("X-MAINTNOTE-OBJECT-ID")
        if not all(line.value for line in circuits) or (not circuits and overall != {"NO-IMPACT"}):
            self.context.doubt(
                self.reading,
                f"{self.name} names no circuit{' on one of its lines' if circuits else ''}, so what it takes "
                "down is not known",
                "Name each circuit in an X-MAINTNOTE-OBJECT-ID",
            )
        impaired: dict[str, list[str]] = {}
        for circuit in (line for line in circuits if line.value):
            own = circuit.parameters.get("X-MAINTNOTE-OBJECT-IMPACT")
            impacts = (overall if own is None else {own.upper()}) - {"NO-IMPACT"}
            if impacts - _IMPAIRED:
                yield circuit.value
            elif impacts and not self.context.ignores(impact := min(impacts)):
                impaired.setdefault(impact, []).append(f"{circuit.value} ({impact.lower()})")
        for impact, names in impaired.items():
            self.reading.caveat(
                f"{self.name} only impairs these circuits, which are taken to stay up: {listed(names)}",
                f"If that holds, give --ignore {impact}",
            )


def notices_in(text: str, reading: Reading, context: WorksContext) -> Iterator[Notice]:
    file = components_in(text)
    account_for(file, reading, context)
    events = [(outer, part) for outer in file.walk() for part in outer.parts if part.name == "VEVENT"]
    if not events:
        raise MissingData("it holds no event")
    zones = {calendar.number: Zones(calendar) for calendar, _ in events}
    for number, (calendar, event) in enumerate(events, 1):
        with located(f"event {number}"):
            if not any(line.name.startswith("X-MAINTNOTE") for line in event.lines):
                raise MissingData(
                    "it has no X-MAINTNOTE property, so it does not say what goes down: give a table of works"
                )
            notice = Notice(event, calendar.text("METHOD").upper(), zones[calendar.number], reading, context)
        yield notice


def _days_and_seconds(duration: Line) -> tuple[int, int]:
    """Across a change of the clocks, P1D is not PT24H. icalendar gives the same for both."""
    if not (parts := _DURATION.fullmatch(duration.value.upper())):
        raise duration.fault("a length of time such as PT4H")
    weeks, days, hours, minutes, seconds = (int(part or 0) for part in parts.groups())
    return 7 * weeks + days, 3600 * hours + 60 * minutes + seconds
