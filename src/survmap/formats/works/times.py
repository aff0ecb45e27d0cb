"""Times as people write them in a table, and the instants that a time on a clock may mean."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from survmap.formats.values.cells import as_text
from survmap.model.errors import BadValue, shown

DAY = r"\d{4}(?:[-/.]\d\d[-/.]\d\d|\d{4}|-?W\d\d-?\d)"

# datetime.fromisoformat alone would read 22.45 as 22:00:00.45, and 2027-01-09+01:00 as one o'clock.
_TIME = re.compile(
    rf"(?P<day>{DAY})"
    r"(?:(?:[T_ ]|, )(?P<hour>\d\d|\d(?=[:.h]| ?[AP]M))"
    r"(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d{1,9})?))?)?)?"
    r"(?: ?(?P<half>[AP])M\b)?"
    r"(?: ?(?P<zone>[A-Z+-][\w/:+-]*))?",
    re.ASCII | re.IGNORECASE,
)
_OFFSET = re.compile(r"(?i)(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?")


def zone_named(name: str) -> tzinfo | None:
    """By its name in the time zone database, or by its offset from UTC."""
    if name.upper() in ("Z", "UTC", "GMT"):
        return UTC
    try:
        if offset := _OFFSET.fullmatch(name):
            ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return timezone(ahead if offset[1] == "+" else -ahead)
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def time_in(cell: object) -> tuple[datetime, bool]:
    """The time, which may lack a zone; and whether the cell states only its day."""
    fault = BadValue(f"expected a time such as 2027-01-09 22:00+01:00, not {shown(cell)}")
    if not (parts := _TIME.fullmatch(as_text(cell).replace("\u2212", "-"))):
        raise fault
    name = parts["zone"] or ""
    zone = zone_named(name) if name else None
    # An abbreviation such as EST or CET is often written all year, summer time or not.
    if name and (zone is None or (name.isalpha() and zone is not UTC)):
        raise BadValue(f"{fault}; name a zone by its offset, or as in Europe/Berlin")
    hour, minute = int(parts["hour"] or 0), int(parts["minute"] or 0)
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise fault
        hour = hour % 12 + (12 if parts["half"] in "Pp" else 0)
    second = float((parts["second"] or "0").replace(",", "."))
    if (hour, minute, second) > (24, 0, 0) or minute > 59 or second >= 61:
        raise fault
    try:
        midnight = datetime.combine(date.fromisoformat(re.sub("[/.]", "-", parts["day"])), time(), zone)
        return midnight + timedelta(hours=hour, minutes=minute, seconds=second), parts["hour"] is None
    except (ValueError, OverflowError):
        raise fault from None


def instants(moment: datetime, days: int = 0, seconds: int = 0) -> set[datetime]:
    """In UTC, so many days of the calendar and then so many exact seconds after the moment.

    There are two where the clocks change, and so repeat that time or skip it.
    """
    try:
        later = moment + timedelta(days=days)
        return {later.replace(fold=fold).astimezone(UTC) + timedelta(seconds=seconds) for fold in (0, 1)}
    except OverflowError:
        raise BadValue("its start or its end is out of the calendar's range") from None


def widest(starts: set[datetime], ends: set[datetime]) -> tuple[datetime, datetime]:
    start, end = min(starts), max(ends)
    if end < start:
        raise BadValue(f"it ends at {end.isoformat()}, before its start at {start.isoformat()}")
    return start, end
