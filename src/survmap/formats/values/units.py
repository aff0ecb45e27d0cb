"""Quantities and their units, whether a unit stands in a cell, a number format, a heading or a title."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from survmap.formats.values.cells import folded
from survmap.model.limits import MOST_SLOTS
from survmap.model.problem.rates import HOURS_A_YEAR

_BYTES = re.compile(r"[kKMGT]B(?=/[sS]|ps)|(?i:byte|octet)")
_RATE_IN_TEXT = (
    r"(?i:(kilo|mega|giga|tera|[kmgt])?[ _]?((bit|byte|octet)s?[ _]?(/|per|p)?[ _]?s(ec(ond)?)?|bps|b/s(ec)?)"
    r"|(kilo|mega|giga|tera|[kmgt])bits?)"
)

VOLUME = re.compile(
    r"(?<![A-Za-z])([KMGTP]i?B|(?i:[a-z]{0,4}(bytes|octets)))(?![A-Za-z])(?![ _]?(/|per)[ _]?[sS])"
)
"""An amount of data, which is no rate."""


@dataclass(frozen=True)
class Quantity:
    """`units` gives the worth of each unit, by a pattern for its names.

    `in_text` is the pattern of the names that mean a unit even among other words.
    """

    name: str
    units: Mapping[str, float] = field(default_factory=dict)
    signed: bool = False
    whole: bool = False
    in_text: str = "(?!)"
    respelt: Callable[[str], str] = str
    within: tuple[int, int] | None = None

    def worth(self, unit: str) -> float | None:
        name = folded(self.respelt(unit)).rstrip(".")
        return next((worth for pattern, worth in self.units.items() if re.fullmatch(pattern, name)), None)

    def unit_in(self, text: str) -> str:
        """The unit that a heading or a title names, or "". The km of "2,400 km in all" is none."""
        for bracketed in re.findall(r"[(\[](?:in )?([^()\[\]]{1,20})[)\]]", text):
            if self.worth(bracketed):
                return str(bracketed)
        for found in re.finditer(rf"(?<![^\W_])(?:{self.in_text})(?![^\W_])", text):
            after_amount = re.search(r"(?<![\w])(?!(19|20)\d\d\b)\d[\d.,]* ?$", text[: found.start()])
            if self.worth(found[0]) and not after_amount:
                return found[0].strip(" _")
        return ""


def _rate_respelt(unit: str) -> str:
    """A capital B before "per second" is a byte, though GBPS in capitals throughout is not."""
    is_bytes = _BYTES.search(unit) is not None
    name = re.sub(r"(?i)(k)ilo|(m)ega|(g)iga(?=[bo ])|(t)era", lambda found: found[0][0], unit).replace(
        "_", ""
    )
    return re.sub(r"(?i)bytes?|octets?|b", "byte", name, count=1) if is_bytes else name


_KM_IN = {
    "kms?|kilomet(er|re)s?": 1.0,
    "m|met(er|re)s?": 0.001,
    "mi|(statute)?miles?": 1.609344,
    "nmi|nauticalmiles?": 1.852,
    "ft|feet|foot": 0.0003048,
    "yds?|yards?": 0.0009144,
    "kft": 0.3048,
    "cm|centimet(er|re)s?": 0.00001,
    "in|inch(es)?": 0.0000254,
}
_LENGTH_IN_TEXT = "(?i:kms?|(kilo)?met(er|re)s|(nautical )?miles|feet|yards)"
LENGTH = Quantity("length", _KM_IN, in_text=_LENGTH_IN_TEXT)
REACH = Quantity("reach", _KM_IN, in_text=_LENGTH_IN_TEXT)
CHANNELS = Quantity("number of channels", {"ch|channels?": 1}, whole=True)
SLOTS = Quantity("number of slots", {"slots?": 1}, whole=True, within=(1, MOST_SLOTS))
_A_SECOND = "((/|per|p)?s(ec(ond)?)?)"
_PREFIXES = {"": 1e-9, "k": 1e-6, "m": 1e-3, "g": 1.0, "t": 1e3}
RATE = Quantity(
    "bit rate",
    {
        **{f"{p}byte{_A_SECOND}": 8 * worth for p, worth in _PREFIXES.items()},
        **{f"{p}(b(its?|e)?{_A_SECOND}?|e|ige?)?": worth for p, worth in _PREFIXES.items() if p},
        f"b(its?)?{_A_SECOND}|raw": 1e-9,
    },
    in_text=_RATE_IN_TEXT,
    respelt=_rate_respelt,
)
DELAY = Quantity(
    "delay",
    {"ms|msecs?|milliseconds?": 1, "[uµμ]s(ecs?)?|microseconds?": 0.001, "s|secs?|seconds?": 1000},
    in_text="(?i:ms|msec|[uµμ]s(ec)?|(milli|micro)?seconds)",
)
METRIC = Quantity("metric")
PRICE = Quantity("price")
COORDINATE = Quantity("coordinate", {"°?[ne]?": 1, "°?[sw]": -1}, signed=True)
SHARE = Quantity("share of the time", {"%|percent|pct": 0.01, "ppm": 1e-6}, in_text="ppm")
TIME = Quantity(
    "time",
    {
        "h|hrs?|hours?": 1,
        "mins?|minutes?": 1 / 60,
        "s|secs?|seconds?": 1 / 3600,
        "d|days?": 24,
        "weeks?": 168,
        "months?": HOURS_A_YEAR / 12,
        "a|y|yrs?|years?": HOURS_A_YEAR,
    },
)


class Formatted(str):
    """A workbook's number whose format shows a unit. As text it is what the sheet shows."""

    number: float
    unit: str

    def __new__(cls, number: float, unit: str) -> "Formatted":
        cell = super().__new__(cls, f"{number:.12g} {unit}")
        cell.number, cell.unit = float(f"{number:.13g}"), unit
        return cell


def is_unit(text: str) -> bool:
    return any(quantity.worth(text) for quantity in (LENGTH, RATE, SHARE, TIME))


def hours_in(text: str) -> float | None:
    """Of a duration such as 08:00, 1 day, 4:30:00 or 4h 30m."""
    days = r"(?:(\d{1,5}) ?d(?:ays?)?,? ?)?"
    clock = re.fullmatch(rf"{days}(\d{{1,6}}):([0-5]\d)(?::([0-5]\d))?", text) or re.fullmatch(
        rf"(?i){days}(\d{{1,6}}) ?h(?:rs?|ours?)? ?(?:(\d\d?) ?(?:m|mins?|minutes)?)?()", text
    )
    if not clock:
        return None
    return sum(
        int(part or 0) * hours for part, hours in zip(clock.groups(), (24, 1, 1 / 60, 1 / 3600), strict=True)
    )
