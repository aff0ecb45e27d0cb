"""How much of the time a part is down: from an unavailability, an availability, or MTBF and MTTR."""

from survmap.formats.applying.by_role import numbers
from survmap.formats.applying.columns import Column, Columns
from survmap.formats.values.units import SHARE, TIME
from survmap.model.problem.rates import REPAIR_HOURS

ROLES = ("unavailability", "availability", "mtbf")

_PURPOSE = "availability"


def unavailabilities(columns: Columns) -> list[float | None]:
    """Where a row gives several, the highest counts."""
    found = [_shares(columns, column) for column in columns.every("unavailability", "availability")]
    if between := columns.one("mtbf"):
        found.append(_from_times(columns, between, columns.one("mttr")))
    if not found:
        return [None] * len(columns.places)
    return [
        max((share for share in row if share is not None), default=None) for row in zip(*found, strict=True)
    ]


def _shares(columns: Columns, column: Column) -> list[float | None]:
    shares = numbers.amounts(columns, column, SHARE, purpose=_PURPOSE)
    is_up = column.role == "availability"
    if is_up:  # 99.9 is a percentage, and a spreadsheet stores the same as 0.999.
        shares = [share and (share / 100 if share > 1 else share) for share in shares]
    if wrong := [row for row, share in enumerate(shares) if (share or 0) > 1]:
        columns.reading.defer(_PURPOSE, f"{columns.places[wrong[0]]}: column {column.name} is above 100%")
    return [None if s is None or s > 1 else float(f"{1 - s:.12f}") if is_up else s for s in shares]


def _from_times(columns: Columns, between: Column, repair: Column | None) -> list[float | None]:
    for column in filter(None, (between, repair)):
        bare = any(str(cell)[-1:].isdigit() and ":" not in str(cell) for cell in column.cells)
        if bare and not column.meaning.unit:
            columns.reading.warn(f"{column.name} has no unit, and is read as hours")
    up = numbers.amounts(columns, between, TIME, purpose=_PURPOSE)
    down = numbers.amounts(columns, repair, TIME, purpose=_PURPOSE) if repair else [None] * len(up)
    if any(mtbf and mttr is None for mtbf, mttr in zip(up, down, strict=True)):
        columns.reading.warn(
            f"where there is an MTBF and no MTTR, a repair is taken to last {REPAIR_HOURS} hours"
        )
    if 0 in up:
        columns.reading.warn(f"a 0 under {between.name} is read as no figure")
    hours = [REPAIR_HOURS if mttr is None else mttr for mttr in down]
    return [mttr / (mtbf + mttr) if mtbf else None for mtbf, mttr in zip(up, hours, strict=True)]
