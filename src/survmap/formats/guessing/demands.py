"""The description of a table of demands."""

import re
from collections.abc import Sequence

from survmap.formats.guessing import evidence
from survmap.formats.guessing.edges import give_count, give_rate_unit
from survmap.formats.guessing.ends import Pair, give_ends
from survmap.formats.guessing.guess import Candidate, Guess
from survmap.formats.guessing.risks import give_statuses
from survmap.formats.records import Table
from survmap.formats.roles import DEMANDS
from survmap.formats.values.cells import as_text, is_stated, plain, whole_number
from survmap.formats.values.units import RATE
from survmap.model.errors import Ambiguous, listed

_BACK = re.compile(r"(?i)\b([zb] ?(to|-?>|→|-)? ?a|reverse|rev|return|back(ward)?)\b")
_INWARD = re.compile(r"(?i)\b(in|inbound|incoming|ingress|rx|received)\b")
_OUTWARD = re.compile(r"(?i)\b(out|outbound|outgoing|egress|tx|sent)\b")
_OF_A_SERVICE = re.compile("creat|order|since|rfs|install|activ|expir|due|^(start|end)date")


def describe_demands(guess: Guess) -> Table:
    ends = give_ends(guess, typed=True)
    _give_traffic(guess, _traffic_columns(guess))
    give_rate_unit(guess)
    give_count(guess, "members", guess.candidates("members"))
    give_statuses(guess)
    _give_names_and_promises(guess)
    if not any(meaning.role == "return_traffic" for column in guess.headed for meaning in column.meanings):
        guess.give_first("both_ways")
    for column in guess.left():
        if ends and _tells_samples_apart(column, ends):
            guess.give(column, "time")
    return guess.described(DEMANDS)


def _give_names_and_promises(guess: Guess) -> None:
    """A plain Latency or Availability may be a measurement, so it is no promise."""
    guess.give_first("max_delay", "min_availability")
    for role, usual in (("id", ("id", "demand_id", "link")), ("name", ("name", "customer"))):
        for column in [c for c in guess.candidates(*usual) if not c.meanings and not _may_count(c)][:1]:
            guess.give(column, role)


def _may_count(column: Candidate) -> bool:
    """Numbers under Circuits or Customer may say how many there are, unless the heading says id."""
    cells = [as_text(cell) for cell in column.cells if is_stated(cell)]
    is_id = column.chosen or column.usual.role == "id" or plain(column.heading).endswith("id")
    return not is_id and all(whole_number(cell) is not None for cell in cells)


def _give_traffic(guess: Guess, columns: Sequence[Candidate]) -> None:
    words = {column: column.heading.replace("_", " ") for column in columns}
    has_outward = any(map(_OUTWARD.search, words.values()))
    back = [
        column
        for column, text in words.items()
        if _BACK.search(text) or (has_outward and _INWARD.search(text) and not _OUTWARD.search(text))
    ]
    if len(back) == len(columns):
        back = []
    if back:
        guess.reading.warn(
            f"{listed([column.name for column in back])} is read as flowing from target to source"
        )
    for column in columns:
        guess.give(column, "return_traffic" if column in back else "traffic")
    # They may be classes of traffic, which add up.
    if max(len(back), len(columns) - len(back)) > 1 and not columns[0].chosen and guess.traffic != "sum":
        guess.traffic = "unknown"


def _traffic_columns(guess: Guess) -> list[Candidate]:
    found = guess.candidates("traffic", "capacity", "period")
    if found and found[0].chosen:
        return [column for column in found if column.chosen and column.usual.role == found[0].usual.role]
    if len(found) == 1 and len(found[0].cells) > 2 and _is_numbering(found[0], found):
        raise Ambiguous(f"the column {found[0].name} only counts the rows: give --column traffic=HEADING")
    found = [column for column in found if not _is_numbering(column, found)] or found
    return [column for column in found if column.usual.role == found[0].usual.role]


def _is_numbering(column: Candidate, rivals: Sequence[Candidate]) -> bool:
    """A column called Demand may hold the demands' numbers or names."""
    if not plain(column.heading).startswith("demand") or _states_unit(column):
        return False
    all_differ = len(set(column.cells)) == len(column.cells)
    is_whole = all(re.fullmatch(r"\d+|[^\W\d].*", str(cell)) for cell in column.cells)
    return evidence.counts_rows(column.cells) or (all_differ and is_whole and any(map(_states_unit, rivals)))


def _states_unit(column: Candidate) -> bool:
    in_cells = (re.fullmatch(r"[\d.,\s]+(\D+)", cell) for cell in set(column.cells) if isinstance(cell, str))
    in_heading = RATE.worth(RATE.unit_in(column.heading) or column.usual.unit or "?")
    return bool(in_heading) or any(found and RATE.worth(found[1]) for found in in_cells)


def _tells_samples_apart(column: Candidate, ends: Pair) -> bool:
    if column.usual.role != "time" and (
        _OF_A_SERVICE.search(plain(column.heading)) or not evidence.holds_moments(column.cells)
    ):
        return False
    pairs = list(zip(ends[0].cells, ends[1].cells, strict=True))
    return len(set(zip(pairs, column.cells, strict=True))) > len(set(pairs))
