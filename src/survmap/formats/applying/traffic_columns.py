"""The traffic of each row of demands, where a tool has exported several columns or samples of it."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

from survmap.formats.applying import links, numbers
from survmap.formats.applying.columns import Column, Roles
from survmap.formats.guessing import evidence
from survmap.formats.values.cells import plain
from survmap.model.errors import Ambiguous, MissingData, counted, listed

Rates = list[float | None]

_BACK = re.compile(r"(?i)\b([zb] ?(to|-?>|→|-)? ?a|reverse|rev|return|back(ward)?)\b")
_INWARD = re.compile(r"(?i)\b(in|inbound|incoming|ingress|rx|received)\b")
_OUTWARD = re.compile(r"(?i)\b(out|outbound|outgoing|egress|tx|sent)\b")
_OF_A_SERVICE = re.compile("creat|order|since|rfs|install|activ|expir|due|^(start|end)date")


def traffic_each_way(roles: Roles) -> tuple[Rates, Rates | None]:
    """From source to target, and back if the table has columns for that. Of several, the highest counts."""
    columns = _traffic_columns(roles)
    words = {column: column.heading.replace("_", " ") for column in columns}
    has_outward = any(map(_OUTWARD.search, words.values()))
    back = [
        column
        for column, text in words.items()
        if _BACK.search(text) or (has_outward and _INWARD.search(text) and not _OUTWARD.search(text))
    ]
    there = [column for column in columns if column not in back]
    if not back or not there:
        return _highest(roles, columns), None
    roles.reading.warn(f"{listed([column.name for column in back])} is read as flowing from target to source")
    return _highest(roles, there), _highest(roles, back)


def _traffic_columns(roles: Roles) -> list[Column]:
    found = roles.candidates("traffic", "capacity", "period")
    if found and found[0].chosen:
        return [column for column in found if column.chosen and column.meaning.role == found[0].meaning.role]
    if not found:
        is_chosen = any(meaning.role == "traffic" for meaning in roles.reading.context.chosen.values())
        remedy = "as you have chosen it" if is_chosen else "give --column traffic=HEADING"
        raise MissingData(f"no column holds the traffic: name it gbps, or {remedy}")
    if len(found) == 1 and len(found[0].cells) > 2 and _is_numbering(found[0], found):
        raise Ambiguous(f"the column {found[0].name} only counts the rows: give --column traffic=HEADING")
    found = [column for column in found if not _is_numbering(column, found)] or found
    role = found[0].meaning.role
    return [column for column in found if column.meaning.role == role]


def _is_numbering(column: Column, rivals: Sequence[Column]) -> bool:
    """A column called Demand may hold the demands' numbers or names."""
    if numbers.states_rate_unit(column) or not plain(column.heading).startswith("demand"):
        return False
    all_differ = len(set(column.cells)) == len(column.cells)
    is_whole = all(re.fullmatch(r"\d+|[^\W\d].*", str(cell)) for cell in column.cells)
    return evidence.counts_rows(column.cells) or (
        all_differ and is_whole and any(map(numbers.states_rate_unit, rivals))
    )


def _highest(roles: Roles, columns: Sequence[Column]) -> Rates:
    if len(columns) > 1:
        names = listed([column.name for column in columns])
        # The columns may be classes of traffic, which add up.
        tell = roles.reading.warn if columns[0].chosen else roles.reading.caveat
        tell(f"of {names} the highest counts; --column traffic=HEADING picks one")
    rows = zip(*(numbers.rates(roles, roles.use(column, "traffic")) for column in columns), strict=True)
    highest = [max((gbps for gbps in row if gbps is not None), default=None) for row in rows]
    services = links.counts(roles, roles.candidates("members"))
    if any(services):
        roles.reading.warn(
            "each row's traffic is multiplied by its count; --column ignore=HEADING stops that"
        )
    return [gbps and gbps * (count or 1) for gbps, count in zip(highest, services, strict=True)]


def peak_rows(roles: Roles, pairs: Sequence[Hashable], rates: Rates, rows: Sequence[int]) -> list[int]:
    """Of `rows`, those that count: where a pair has samples over time, only those of its busiest moment."""
    repeated = [pair for pair, count in Counter(pairs[row] for row in rows).items() if count > 1]
    if not repeated:
        return list(rows)
    count = len(roles.table.places)  # A row's way back stands that many places after it.
    columns = [column for column in roles.unused() if _tells_samples_apart(column, pairs[:count])]
    if not columns:
        if not roles.table.fixed:
            roles.reading.warn(
                f"{counted(len(repeated), 'pair')} of ends on several rows: the rows are added up"
            )
        return list(rows)
    moments = list(zip(*(roles.use(column, "time").cells for column in columns), strict=True)) * 2
    totals: dict[Hashable, dict[Any, float]] = defaultdict(lambda: defaultdict(float))
    for row in rows:
        totals[pairs[row]][moments[row]] += rates[row] or 0
    busiest = {pair: max(samples, key=samples.__getitem__) for pair, samples in totals.items()}
    roles.reading.warn(
        f"the rows are samples by {listed([column.name for column in columns])}, so each pair's peak counts. "
        "To add them up, give --column ignore=HEADING"
    )
    return [row for row in rows if moments[row] == busiest[pairs[row]]]


def _tells_samples_apart(column: Column, pairs: Sequence[Hashable]) -> bool:
    if column.meaning.role != "time" and (
        _OF_A_SERVICE.search(plain(column.heading)) or not evidence.holds_moments(column.cells)
    ):
        return False
    return len(set(zip(pairs, column.cells, strict=True))) > len(set(pairs))
