"""The traffic of each row of demands, where a tool has exported several columns or samples of it."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

from survmap.formats.applying.by_role import links, numbers
from survmap.formats.applying.columns import Columns
from survmap.model.errors import MissingData, counted, listed

Rates = list[float | None]


def traffic_each_way(columns: Columns) -> tuple[Rates, Rates | None]:
    """From source to target, and back if the table has columns for that."""
    if not columns.having("traffic"):
        raise MissingData("no column holds the traffic: name it gbps, or give --column traffic=HEADING")
    return _traffic(columns, "traffic"), _traffic(columns, "return_traffic") or None


def _traffic(columns: Columns, role: str) -> Rates:
    found, rule = columns.stated(role), columns.table.description.traffic
    if len(found) > 1 and rule != "sum":
        message = f"of {listed([column.name for column in found])} the highest counts"
        cure = "Give --column traffic=HEADING for each that counts, or set traffic in a project file"
        if rule == "unknown":
            columns.reading.caveat(message, cure, of_loads=True)
        else:
            columns.reading.warn(message)
    combine = sum if rule == "sum" else max
    rates: Rates = []
    for row in zip(*(numbers.rates(columns, column) for column in found), strict=True):
        stated = [gbps for gbps in row if gbps is not None]
        rates.append(combine(stated) if stated else None)
    if services := links.counts(columns, "members"):
        columns.reading.warn(
            "each row's traffic is multiplied by its count; --column ignore=HEADING stops that"
        )
    return [gbps and gbps * services.get(row, 1) for row, gbps in enumerate(rates)]


def peak_rows(columns: Columns, pairs: Sequence[Hashable], rates: Rates, rows: Sequence[int]) -> list[int]:
    """Of `rows`, those that count: where a pair has samples over time, only those of its busiest moment."""
    times = columns.every("time")
    repeated = [pair for pair, count in Counter(pairs[row] for row in rows).items() if count > 1]
    if not repeated:
        return list(rows)
    if not times:
        if not columns.table.fixed:
            pairs_repeated = counted(len(repeated), "pair")
            columns.reading.warn(f"{pairs_repeated} of ends on several rows: the rows are added up")
        return list(rows)
    # A row's way back stands after all the rows.
    moments = list(zip(*(column.cells for column in times), strict=True)) * 2
    totals: dict[Hashable, dict[Any, float]] = defaultdict(lambda: defaultdict(float))
    for row in rows:
        totals[pairs[row]][moments[row]] += rates[row] or 0
    busiest = {pair: max(samples, key=samples.__getitem__) for pair, samples in totals.items()}
    columns.reading.warn(
        f"the rows are samples by {listed([column.name for column in times])}, so each pair's peak counts. "
        "To add them up, give --column ignore=HEADING"
    )
    return [row for row in rows if moments[row] == busiest[pairs[row]]]
