"""Numbers as people type them: decimal commas, thousands marks, and units in headings, columns or cells."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from survmap.formats.pipeline.cells import as_text, error_in, folded, is_placeholder
from survmap.formats.pipeline.roles import Column, Roles
from survmap.model.errors import Ambiguous, BadValue, SurvmapError, shown
from survmap.model.values import LARGEST_NUMBER


@dataclass(frozen=True)
class Quantity:
    """`units` gives the worth of each unit, by a pattern for its names."""

    name: str
    units: Mapping[str, float] = field(default_factory=dict)
    signed: bool = False

    def worth(self, unit: str) -> float | None:
        name = folded(unit).rstrip(".")
        return next((worth for pattern, worth in self.units.items() if re.fullmatch(pattern, name)), None)


_KM_IN = {
    "kms?|kilomet(er|re)s?": 1.0,
    "m|met(er|re)s?": 0.001,
    "mi|miles?": 1.609344,
    "ft|feet|foot": 0.0003048,
    "kft": 0.3048,
    "cm|centimet(er|re)s?": 0.00001,
    "in|inch(es)?": 0.0000254,
}
LENGTH = Quantity("length", _KM_IN)
REACH = Quantity("reach", _KM_IN)
CHANNELS = Quantity("number of channels", {"ch|channels?": 1})
_PER_SECOND = "(b(ps|its?|e)?(/?s(ec)?)?|e|ig(e|abit)?|bitpersec)"
_GBPS_IN = {f"{prefix}{_PER_SECOND}?": 1000.0**power for power, prefix in enumerate("kmgt", -2)}
RATE = Quantity("bit rate", {**_GBPS_IN, "bps|bits?/?s(ec)?|raw": 1e-9})
METRIC = Quantity("metric")
PRICE = Quantity("price")
_CURRENCY = re.compile(r"[€$£¥]|\b(?:EUR|USD|GBP|CHF)\b")
COORDINATE = Quantity("coordinate", {"°?[ne]?": 1, "°?[sw]": -1}, signed=True)

_NUMERIC_ROLES = ("length", "channels", "reach", "lon", "lat", "capacity", "traffic")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MULTIPLE = re.compile(r"(?i)(\d{1,4})\s*[x×*]\s*(\d[^x×*]*)")
_PLAIN = re.compile(r"[0-9]{1,15}(\.[0-9]*)?")
_WITH_UNIT = re.compile(r"(.*[\d.,])\s*([^\d.,][^\d]*)?", re.DOTALL)


def amounts(
    roles: Roles, column: Column, quantity: Quantity, units: Column | None = None, purpose: str | None = None
) -> list[float | None]:
    """Each cell in the quantity's own unit: by the cell's unit, else its row's, else the heading's.

    With a `purpose`, a cell that cannot be read is missing, and stops only the work with that purpose.
    """
    mark = roles.reading.intake.decimal or _decimal_mark(roles, column)
    usual = quantity.worth(column.meaning.unit) if column.meaning.unit else None
    keys = column.cells if units is None else list(zip(column.cells, units.cells, strict=True))
    values: dict[Any, float | None] = {}
    faults: list[tuple[Any, SurvmapError]] = []
    for key in dict.fromkeys(keys):
        cell, unit = (key, "") if units is None else key
        try:
            values[key] = _amount(cell, unit, usual or 1, mark, quantity)
        except SurvmapError as error:
            values[key] = None
            faults.append((key, error))
    if faults:
        message = f"{roles.table.places[keys.index(faults[0][0])]}: {faults[0][1]} (column {column.name})"
        if purpose is None:
            raise faults[0][1].reworded(message)
        more = f", as are {len(faults) - 1:,} more like it" if faults[1:] else ""
        roles.reading.defer(purpose, f"{message}, so the {quantity.name} is missing{more}")
    return [values[key] for key in keys]


def rates(roles: Roles, column: Column, purpose: str | None = None) -> list[float | None]:
    """In Gbit/s, which is also what a number with no unit is taken for."""
    stated = [
        c for c in roles.candidates("rate_unit", "unit") if any(RATE.worth(as_text(u)) for u in set(c.cells))
    ]
    units = roles.use(stated[0], "unit") if stated and column.meaning.unit != "raw" else None
    bare = any(not isinstance(cell, str) or cell[-1:].isdigit() for cell in set(column.cells))
    if bare and not units and not RATE.worth(column.meaning.unit):
        roles.reading.warn(f"{column.name} has no unit, and is read as Gbit/s")
    return amounts(roles, column, RATE, units, purpose)


def multiple_in(cell: Any) -> int:
    """The 4 of "4 x 100G", and otherwise 1."""
    several = _MULTIPLE.fullmatch(cell) if isinstance(cell, str) else None
    return int(several[1]) if several else 1


def prices(roles: Roles, column: Column) -> list[float | None]:
    """In any one currency, whose sign a cell may have."""
    if len(signs := sorted({sign for text in _texts(column.cells) for sign in _CURRENCY.findall(text)})) > 1:
        roles.reading.defer("price", f"column {column.name} mixes {' and '.join(signs)}: use one currency")
    cells = [_CURRENCY.sub("", cell).strip() if isinstance(cell, str) else cell for cell in column.cells]
    return amounts(roles, Column(column.heading, column.meaning, cells), PRICE, purpose="price")


def _amount(cell: Any, unit: Any, worth: float, mark: str | None, quantity: Quantity) -> float | None:
    if isinstance(cell, str) and mark == "point" and _PLAIN.fullmatch(cell):
        number = float(cell)
    elif is_placeholder(cell):
        return None
    elif isinstance(cell, str):
        number, unit = _parsed(cell, mark, quantity, unit)
    elif isinstance(cell, bool | tuple) or abs(cell) > 1e300:
        raise BadValue(f"{shown(cell)} is not a number")
    else:
        number = cell
    if unit != "" and not is_placeholder(unit):
        if (stated := quantity.worth(as_text(unit))) is None:
            raise BadValue(f"{shown(unit)} is no unit of {quantity.name}")
        worth = stated
    if number * worth > LARGEST_NUMBER and quantity in (RATE, METRIC):
        raise BadValue(f"{shown(cell)} is too large for a {quantity.name}; does it lack a unit?")
    if number < 0 and not quantity.signed:
        raise BadValue(f"the {quantity.name} is negative: {number:g}")
    return float(number) if worth == 1 else float(f"{number * worth:.13g}")


def _parsed(text: str, mark: str | None, quantity: Quantity, unit: Any) -> tuple[float, Any]:
    if error := error_in(text):
        raise BadValue(error)
    if quantity is RATE and (several := _MULTIPLE.fullmatch(text)):
        each, unit = _parsed(several[2], mark, quantity, unit)
        return int(several[1]) * each, unit
    found = _WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip())
    digits = found[1] if found and not (found[2] and quantity.worth(found[2]) is None) else ""
    if mark is None and _EITHER_WAY.fullmatch(digits):
        raise Ambiguous(
            f"{shown(text)} may have a decimal or a thousands mark: give --decimal point or --decimal comma"
        )
    mark = mark or next(iter(_marks([digits])), "point")
    decimal, thousands = (",", ".") if mark == "comma" else (".", ",")
    grouped = rf"\d{{1,3}}(?:[{thousands}\s'\u2019]\d{{3}})+"
    form = rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    if found and re.fullmatch(form, digits):
        number = float(re.sub(rf"[{thousands}\s'\u2019]", "", digits).replace(decimal, "."))
        if math.isfinite(number):
            return number, found[2] or unit
    hint = f" with a decimal {mark}" if thousands in digits else ""
    raise BadValue(f"{shown(text)} is not a number{hint}")


def _decimal_mark(roles: Roles, column: Column) -> str | None:
    """From the cells that can be read only one way: this column's, or else its neighbours'."""
    joined = "\n".join(_texts(column.cells))
    # A point is the decimal mark unless semicolons hint at a locale that writes commas.
    doubtful = "," in joined or roles.table.delimiter == ";"
    if not doubtful and not re.search(r"\.\d+\.", joined):
        return "point"
    marks = _marks(_texts(column.cells)) or _marks(
        text for other in roles.candidates(*_NUMERIC_ROLES) for text in _texts(other.cells)
    )
    return marks.pop() if len(marks) == 1 else None


def _texts(cells: Sequence[Any]) -> list[str]:
    return [cell for cell in set(cells) if isinstance(cell, str)]


def _marks(texts: Iterable[str]) -> set[str]:
    marks = set()
    for text in texts:
        digits = re.sub(r"[^\d.,+-]", "", text)
        if (separators := re.findall(r"[.,](?=\d)", digits)) and not _EITHER_WAY.fullmatch(digits):
            repeated = separators.count(separators[-1]) > 1
            marks.add("point" if (separators[-1] == ".") != repeated else "comma")
    return marks
