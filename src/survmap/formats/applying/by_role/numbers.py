"""Numbers as people type them: decimal commas, thousands marks, and units in headings, columns or cells."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from survmap.formats.applying.columns import Column, Columns
from survmap.formats.roles import DEMANDS, LINKS, ROLES
from survmap.formats.values import line_rates
from survmap.formats.values.cells import as_text, error_in, is_placeholder
from survmap.formats.values.units import (
    METRIC,
    PRICE,
    RATE,
    TIME,
    VOLUME,
    Formatted,
    Quantity,
    hours_in,
)
from survmap.model.errors import Ambiguous, BadValue, SurvmapError, shown
from survmap.model.problem.values import LARGEST_NUMBER

_CURRENCY = re.compile(r"[€$£¥]|\b(?:EUR|USD|GBP|CHF)\b")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_UNLIKELY_GBPS = 1000  # For one link. It is also 1 Gbit/s in Mbit/s.
_PLAIN = re.compile(r"[0-9]{1,15}(\.[0-9]*)?")
_WITH_UNIT = re.compile(r"(.*[\d.,])\s*([^\d.,][^\d]*)?", re.DOTALL)


def amounts(
    columns: Columns,
    column: Column,
    quantity: Quantity,
    units: Column | None = None,
    purpose: str | None = None,
) -> list[float | None]:
    """Each cell in the quantity's own unit: by the cell's unit, else its row's, else the column's.

    With a `purpose`, a cell that cannot be read is missing, and stops only the work with that purpose.
    """
    mark = columns.reading.entry.decimal or column.decimal_mark
    usual = quantity.worth(column.meaning.unit or "?")
    keys = column.cells if units is None else list(zip(column.cells, units.cells, strict=True))
    if quantity is PRICE:
        keys, purpose = _without_currency(columns, column), "price"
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
        message = f"{columns.places[keys.index(faults[0][0])]}: {faults[0][1]} (column {column.name})"
        if purpose is None:
            raise faults[0][1].reworded(message)
        more = f", as are {len(faults) - 1:,} more like it" if len(faults) > 1 else ""
        columns.reading.defer(purpose, f"{message}, so the {quantity.name} is missing{more}")
    return [values[key] for key in keys]


def rates(columns: Columns, column: Column, purpose: str | None = None) -> list[float | None]:
    """In Gbit/s, which is also what a number with no unit is taken for."""
    units = columns.one("unit")
    if columns.reading.kind == DEMANDS:
        refuse_volumes(column.name, [*texts_in(column.cells), *texts_in(units.cells if units else ())])
    found = amounts(columns, column, RATE, units, purpose)
    if lacks_unit(columns, column):
        if (
            columns.reading.kind == LINKS
            and (largest := max(filter(None, found), default=0)) >= _UNLIKELY_GBPS
        ):
            doubt_unit(columns, column, "Gbit/s", f"{largest:,.0f} looks like Mbit/s or less")
        else:
            columns.reading.warn(f"{column.name} has no unit, and is read as Gbit/s")
    return found


def lacks_unit(columns: Columns, column: Column) -> bool:
    quantity = ROLES[column.role].quantity
    is_stated = quantity and quantity.worth(column.meaning.unit or "?")
    return not (is_stated or columns.having("unit")) and any(
        not isinstance(cell, str) or re.fullmatch(r"[\d\s.,'eE+x×*-]*\d", cell) for cell in set(column.cells)
    )


def doubt_unit(columns: Columns, column: Column, unit: str, why: str) -> None:
    columns.reading.caveat(
        f"{column.name} has no unit and is read as {unit}, though {why}",
        "Put the unit in its heading, or in a project file",
    )


def refuse_volumes(column: str, texts: Iterable[str]) -> None:
    if volume := next(filter(None, map(VOLUME.search, texts)), None):
        raise BadValue(
            f"column {column} is in {volume[0]}, an amount of data and not a rate: give the busy hour's "
            "traffic in Gbit/s, Mbit/s or MB/s"
        )


def _without_currency(columns: Columns, column: Column) -> list[Any]:
    if (
        len(signs := sorted({sign for text in texts_in(column.cells) for sign in _CURRENCY.findall(text)}))
        > 1
    ):
        columns.reading.defer("price", f"column {column.name} mixes {' and '.join(signs)}: use one currency")
    return [_CURRENCY.sub("", cell).strip() if isinstance(cell, str) else cell for cell in column.cells]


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
    if quantity.whole and number % 1:
        raise BadValue(f"the {quantity.name} must be a whole number, not {number:g}")
    if quantity.within and not quantity.within[0] <= number <= quantity.within[1]:
        raise BadValue(
            "the {} must be from {:,} to {:,}, not {:g}".format(quantity.name, *quantity.within, number)
        )
    if quantity.whole:
        return int(number)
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
    mark = mark or next(iter(marks_in([digits])), "point")
    decimal, thousands = (",", ".") if mark == "comma" else (".", ",")
    grouped = rf"\d{{1,3}}(?:[{thousands}\s'\u2019]\d{{3}})+"
    form = rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    if found and re.fullmatch(form, digits):
        number = float(re.sub(rf"[{thousands}\s'\u2019]", "", digits).replace(decimal, "."))
        if math.isfinite(number):
            return number, found[2] or unit
    hint = f" with a decimal {mark}" if thousands in digits else ""
    raise BadValue(f"{shown(text)} is not a number{hint}")


def texts_in(cells: Sequence[Any]) -> list[str]:
    return [cell for cell in set(cells) if isinstance(cell, str)]


def marks_in(texts: Iterable[str]) -> set[str]:
    """The decimal marks of those that can be read only one way."""
    marks = set()
    for text in texts:
        digits = re.sub(r"[^\d.,+-]", "", text)
        if (separators := re.findall(r"[.,](?=\d)", digits)) and not _EITHER_WAY.fullmatch(digits):
            repeated = separators.count(separators[-1]) > 1
            marks.add("point" if (separators[-1] == ".") != repeated else "comma")
    return marks
