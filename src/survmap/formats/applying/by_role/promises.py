"""Delays, and what a demand's customer was promised. A fault here stops only the work on demands."""

from collections.abc import Callable

from survmap.formats.applying.by_role import numbers
from survmap.formats.applying.columns import Column, Columns
from survmap.formats.values.cells import as_text, is_placeholder
from survmap.formats.values.units import DELAY, SHARE
from survmap.model.problem.optional_fields import FOR_DEMANDS


def demand_names(columns: Columns) -> list[str | None]:
    """Its id, its customer's name, or both."""
    found = [column for role in ("id", "name") if (column := columns.one(role))]
    names: list[str | None] = []
    for row in range(len(columns.places)):
        texts = [as_text(column.cells[row]) for column in found if not is_placeholder(column.cells[row])]
        names.append(f"{texts[0]} ({texts[1]})" if len(set(texts)) > 1 else next(iter(texts), None))
    return names


def delays(columns: Columns, role: str) -> list[float | None]:
    """In ms. With no unit, only a column whose numbers are all likely as milliseconds is read."""
    if (column := columns.one(role)) is None:
        return [None] * len(columns.places)
    found = numbers.amounts(columns, column, DELAY, purpose=FOR_DEMANDS)
    if not numbers.lacks_unit(columns, column):
        return found
    columns.reading.warn(f"{column.name} has no unit, and is read as ms")
    return _without_doubtful(
        columns, column, found, lambda ms: ms == 0 or 1 <= ms < 1000, "seconds, ms or µs"
    )


def least_availabilities(columns: Columns) -> list[float | None]:
    """99.9 is a percentage, and a spreadsheet stores the same as 0.999. A 5 may be five nines."""
    if (column := columns.one("min_availability")) is None:
        return [None] * len(columns.places)
    found = numbers.amounts(columns, column, SHARE, purpose=FOR_DEMANDS)
    shares = [share and (float(f"{share / 100:.13g}") if share > 50 else share) for share in found]
    return _without_doubtful(
        columns, column, shares, lambda share: 0.5 <= share <= 1, "a share, a percentage or nines"
    )


def _without_doubtful(
    columns: Columns,
    column: Column,
    values: list[float | None],
    is_likely: Callable[[float], bool],
    readings: str,
) -> list[float | None]:
    doubtful = [row for row, value in enumerate(values) if value is not None and not is_likely(value)]
    if not doubtful:
        return values
    cell = as_text(column.cells[doubtful[0]])
    columns.reading.defer(
        FOR_DEMANDS,
        f"{columns.places[doubtful[0]]}: {cell} in column {column.name} may be {readings}: put the unit in "
        f"the heading, or in each cell",
    )
    return [None] * len(values)
