"""Carriers' maintenance notices: iCalendar events with X-MAINTNOTE properties."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time
from typing import Any, NamedTuple

from survmap.formats.reading import Reading
from survmap.model.errors import (
    BadValue,
    MalformedFile,
    MissingData,
    import_extra,
    listed,
    located,
    shown,
)
from survmap.model.problem.work import Work

SIGN = re.compile(r"(?i)\s*BEGIN:VCALENDAR")

_OVER = ("CANCELLED", "COMPLETED")
_STILL_UP = ("REDUCED-REDUNDANCY", "DEGRADED")


class Notice(NamedTuple):
    """Of those with one `key`, the latest `version` holds."""

    key: tuple[str, ...]
    version: tuple[int, str]
    event: Any
    status: str
    reading: Reading


def notices_in(text: str, reading: Reading) -> Iterator[Notice]:
    icalendar = import_extra("icalendar", "notices")
    try:
        calendars = icalendar.Calendar.from_ical(text.strip().encode(), multiple=True)
    except (ValueError, KeyError, IndexError) as error:
        raise MalformedFile(f"this is no valid iCalendar: {error}") from None
    events = [(calendar, event) for calendar in calendars for event in calendar.walk("VEVENT")]
    if not events or len(events) < len(re.findall("(?im)^BEGIN:VEVENT", text)):
        raise MissingData("it holds no event, or is cut short")
    for number, (calendar, event) in enumerate(events, 1):
        with located(f"event {number}"):
            if not any(name.startswith("X-MAINTNOTE") for name in event):
                raise MissingData(
                    "it has no X-MAINTNOTE property, so it does not say what goes down: give a table of works"
                )
            if not (sequence := _text(event, "SEQUENCE") or "0").isdecimal():
                raise BadValue(f"its SEQUENCE is no number: {shown(sequence)}")
        uid = _text(event, "UID") or _text(event, "X-MAINTNOTE-MAINTENANCE-ID") or f"{reading.path} {number}"
        key = _text(event, "X-MAINTNOTE-PROVIDER").lower(), uid, _text(event, "RECURRENCE-ID")
        status = "CANCELLED" if _text(calendar, "METHOD").upper() == "CANCEL" else ""
        status = _text(event, "X-MAINTNOTE-STATUS") or _text(event, "STATUS") or status
        yield Notice(key, (int(sequence), _text(event, "DTSTAMP")), event, status.upper(), reading)


def works_of(notices: Iterable[Notice]) -> Iterator[Work]:
    """From the latest notices of each work, whichever file they stand in."""
    notices = sorted(notices, key=lambda notice: notice.version)
    latest = {notice.key: notice.version for notice in notices}
    for notice in (notice for notice in notices if notice.version == latest[notice.key]):
        event, reading = notice.event, notice.reading
        name = _text(event, "X-MAINTNOTE-MAINTENANCE-ID") or notice.key[1]
        if notice.status in _OVER:
            reading.warn(f"{name} is {notice.status.lower()}, and is left out")
            continue
        with reading.located(), located(name):
            yield Work(name, *_times(event, name, reading), tuple(_circuits_out(event, name, reading)), True)


def _text(component: Any, name: str) -> str:
    value = component.get(name, "")
    value = value[0] if isinstance(value, list) else value
    return str(getattr(value, "dt", value)).strip()


def _times(event: Any, name: str, reading: Reading) -> tuple[datetime, datetime]:
    for key, fault in event.errors:
        if key in ("DTSTART", "DTEND", "DURATION"):
            raise BadValue(f"its {key} cannot be read: {fault}")
    if "DTSTART" not in event or not ("DTEND" in event or "DURATION" in event):
        raise MissingData("it needs a DTSTART, and a DTEND or a DURATION")
    if "RRULE" in event or "RDATE" in event:
        reading.caveat(f"{name} repeats, and only its first time is checked")
    try:
        start = _moment(event["DTSTART"], reading)
        end = _moment(event["DTEND"], reading) if "DTEND" in event else start + event["DURATION"].dt
    except (AttributeError, TypeError):
        raise BadValue("it needs exactly one start, and one end or duration") from None
    if end < start:
        raise BadValue(f"it ends at {end.isoformat()}, before its start at {start.isoformat()}")
    return start, end


def _moment(stated: Any, reading: Reading) -> datetime:
    moment: date = stated.dt
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    if moment.tzinfo:
        return moment
    if zone := stated.params.get("TZID"):
        raise BadValue(f"the time zone {shown(str(zone))} is not known")
    reading.caveat("a time with no zone is taken as UTC")
    return moment.replace(tzinfo=UTC)


def _circuits_out(event: Any, name: str, reading: Reading) -> Iterator[str]:
    """A circuit's own impact outranks the event's. One that is missing or unknown is an outage."""
    stated, impaired = event.get("X-MAINTNOTE-OBJECT-ID", []), []
    circuits = [one for one in (stated if isinstance(stated, list) else [stated]) if str(one).strip()]
    overall = _text(event, "X-MAINTNOTE-IMPACT")
    if not circuits and overall.upper() != "NO-IMPACT":
        reading.caveat(f"{name} names no circuit, so what it takes down is not known")
    for circuit in circuits:
        impact = str(circuit.params.get("X-MAINTNOTE-OBJECT-IMPACT") or overall).upper()
        if impact in _STILL_UP:
            impaired.append(f"{str(circuit).strip()} ({impact.lower()})")
        elif impact != "NO-IMPACT":
            yield str(circuit).strip()
    if impaired:
        reading.caveat(f"{name} only impairs these circuits, which are taken to stay up: {listed(impaired)}")
