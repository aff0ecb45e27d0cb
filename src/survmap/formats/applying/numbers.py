"""Numbers as people type them: decimal commas, thousands marks, and units in headings, columns or cells."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from survmap.formats.applying.columns import Column, Roles
from survmap.formats.values import line_rates
from survmap.formats.values.cells import as_text, error_in, is_placeholder
from survmap.formats.values.units import (
    LENGTH,
    METRIC,
    PRICE,
    RATE,
    REACH,
    TIME,
    Formatted,
    Quantity,
    hours_in,
)
from survmap.model.errors import Ambiguous, BadValue, SurvmapError, shown
from survmap.model.values import LARGEST_NUMBER

_CURRENCY = re.compile(r"[€$£¥]|\b(?:EUR|USD|GBP|CHF)\b")
_NUMERIC_ROLES = ("length", "channels", "reach", "lon", "lat", "capacity", "traffic")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_UNLIKELY_GBPS = 10_000  # For one link. It is also 10 Gbit/s in Mbit/s.
_VOLUME = re.compile(
    r"(?<![A-Za-z])([KMGTP]i?B|(?i:[a-z]{0,4}(bytes|octets)))(?![A-Za-z])(?![ _]?(/|per)[ _]?[sS])"
)
_PLAIN = re.compile(r"[0-9]{1,15}(\.[0-9]*)?")
_WITH_UNIT = re.compile(r"(.*[\d.,])\s*([^\d.,][^\d]*)?", re.DOTALL)


def amounts(
    roles: Roles, column: Column, quantity: Quantity, units: Column | None = None, purpose: str | None = None
) -> list[float | None]:
    """Each cell in the quantity's own unit: by the cell's unit, else its row's, else the column's.

    With a `purpose`, a cell that cannot be read is missing, and stops only the work with that purpose.
    """
    mark = roles.reading.context.decimal or _decimal_mark(roles, column)
    usual = quantity.worth(unit_of(roles, column, quantity) or "?")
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


def unit_of(roles: Roles, column: Column, quantity: Quantity) -> str:
    """That of a whole column: from its heading, or else from the table's title; or ""."""
    if own := _own_unit(column, quantity):
        return own
    unit = quantity.unit_in(roles.table.title) if quantity in (LENGTH, REACH, RATE) else ""
    if unit and column.heading and quantity.worth(unit) != 1:
        roles.reading.warn(f"{column.name} is read as {unit}, which the title names")
    return unit


def _own_unit(column: Column, quantity: Quantity) -> str:
    unit = quantity.unit_in(column.heading) or column.meaning.unit
    return unit if unit and quantity.worth(unit) else ""


def states_rate_unit(column: Column) -> bool:
    in_cells = (re.fullmatch(r"[\d.,\s]+(\D+)", text) for text in _texts(column.cells))
    return bool(_own_unit(column, RATE)) or any(found and RATE.worth(found[1]) for found in in_cells)


def rates(roles: Roles, column: Column, purpose: str | None = None) -> list[float | None]:
    """In Gbit/s, which is also what a number with no unit is taken for."""
    stated = [
        c for c in roles.candidates("rate_unit", "unit") if any(RATE.worth(as_text(u)) for u in set(c.cells))
    ]
    units = roles.use(stated[0], "unit") if stated and column.meaning.unit != "raw" else None
    if roles.reading.layer == "demands":
        _refuse_volumes(
            column, [column.heading, *_texts(column.cells), *_texts(units.cells if units else ())]
        )
    bare = any(
        not isinstance(cell, str) or re.fullmatch(r"[\d\s.,'eE+x×*-]*\d", cell) for cell in set(column.cells)
    )
    found = amounts(roles, column, RATE, units, purpose)
    if bare and not units and not unit_of(roles, column, RATE):
        largest = max(filter(None, found), default=0)
        if roles.reading.layer == "logical" and largest >= _UNLIKELY_GBPS:
            roles.reading.caveat(
                f"{column.name} has no unit and is read as Gbit/s, though {largest:,.0f} looks like "
                "Mbit/s or less: put the unit in its heading"
            )
        else:
            roles.reading.warn(f"{column.name} has no unit, and is read as Gbit/s")
    return found


def _refuse_volumes(column: Column, texts: Iterable[str]) -> None:
    if volume := next(filter(None, map(_VOLUME.search, texts)), None):
        raise BadValue(
            f"column {column.name} is in {volume[0]}, an amount of data and not a rate: give the busy hour's "
            "traffic in Gbit/s, Mbit/s or MB/s"
        )


def prices(roles: Roles, column: Column) -> list[float | None]:
    """In any one currency, whose sign a cell may have."""
    if len(signs := sorted({sign for text in _texts(column.cells) for sign in _CURRENCY.findall(text)})) > 1:
        roles.reading.defer("price", f"column {column.name} mixes {' and '.join(signs)}: use one currency")
    cells = [_CURRENCY.sub("", cell).strip() if isinstance(cell, str) else cell for cell in column.cells]
    return amounts(roles, Column(column.heading, column.meaning, cells), PRICE, purpose="price")


def _amount(cell: Any, unit: Any, worth: float, mark: str | None, quantity: Quantity) -> float | None:
    if isinstance(cell, str) and mark == "point" and _PLAIN.fullmatch(cell):
        number = float(cell)
    elif isinstance(cell, Formatted):
        number, unit = cell.number, cell.unit
    elif is_placeholder(cell):
        return None
    elif isinstance(cell, str) and quantity is RATE and (gbps := _line_rate(cell, unit, worth, mark)):
        number, unit = gbps, "Gbit/s"
    elif isinstance(cell, str) and quantity is TIME and (hours := hours_in(cell)) is not None:
        number, unit = hours, "h"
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


def _line_rate(text: str, unit: Any, worth: float, mark: str | None) -> float | None:
    """In Gbit/s. None for one plain number, with or without its unit."""
    terms = line_rates.terms(text)
    if terms == [(1, text)] or error_in(text):
        return line_rates.named_gbps(text)
    return sum(count * (_amount(each, unit, worth, mark, RATE) or 0) for count, each in terms)


def _parsed(text: str, mark: str | None, quantity: Quantity, unit: Any) -> tuple[float, Any]:
    if error := error_in(text):
        raise BadValue(error)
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
