"""The description of a table of fibers, or of IP links."""

import re
from collections import Counter

from survmap.formats.applying.by_role import links
from survmap.formats.guessing.ends import give_ends
from survmap.formats.guessing.evidence import only_describes
from survmap.formats.guessing.guess import Candidate, Guess
from survmap.formats.guessing.risks import give_groups, give_risks, give_statuses
from survmap.formats.joining.plant import Plant
from survmap.formats.joining.routes import is_label
from survmap.formats.records import Table
from survmap.formats.roles import CANDIDATES, FIBERS
from survmap.formats.values.cells import as_text, is_placeholder, is_stated, plain, says_yes
from survmap.formats.values.units import LENGTH, RATE
from survmap.model.errors import Ambiguous


def describe_edges(guess: Guess, keyed: bool, plant: Plant | None) -> Table:
    give_ends(guess, typed=not keyed and guess.table.lines is None)
    ids = _give_ids(guess, keyed)
    for column in guess.candidates("name", "id") if guess.table.lines is not None else ():
        guess.give(column, "label")  # On a map, a line's name is what says that it is planned.
    if guess.reading.entry.kind == CANDIDATES:  # No quote is in service, whatever its status.
        _give_price(guess)
    else:
        give_statuses(guess)
    give_risks(guess, ids)
    for end in () if keyed else ("source", "target"):
        if guess.candidates(f"{end}_lon") and guess.candidates(f"{end}_lat"):
            guess.give_first(f"{end}_lon", f"{end}_lat")
    if guess.reading.kind == FIBERS:
        _give_fiber_roles(guess)
    else:
        _give_link_roles(guess, plant)
    return guess.described(guess.reading.entry.kind)


def _give_price(guess: Guess) -> None:
    """With several, such as a fee and a rent, it is for the user to say which counts."""
    chosen = [column for column in guess.candidates("price") if column.chosen]
    named = [
        c for c in guess.left() if c.usual.role in ("", "price") and re.search("price|cost", plain(c.heading))
    ]
    if len(named) > 1 and not chosen:
        raise Ambiguous(f"the price may be {' or '.join(c.name for c in named)}: give --column price=HEADING")
    for column in (chosen or named)[:1]:
        guess.give(column, "price")


def _give_ids(guess: Guess, keyed: bool) -> Candidate | None:
    """From "id", or else from a fiber's, link's or cable's name, unless that repeats as a count would."""
    named = ("fiber", "link", "name", "cable") if guess.reading.kind == FIBERS else ("link", "name")
    repeating = None
    for column in guess.candidates("id", *(() if keyed else named)):
        if column.usual.role == "id":
            guess.give(column)
            return column
        if column.usual.rank > 0 or only_describes(column.cells, counts_too=True):
            continue
        uses = Counter(as_text(cell) for cell in column.cells if not is_placeholder(cell))
        if 2 * len(uses) > uses.total() or (column.chosen and column.usual.role == "name"):
            guess.give(column, "name")
            return column
        if column.usual.role in ("fiber", "link") and 1 not in uses.values() and guess.table.lines is None:
            repeating = repeating or column
    if repeating:
        guess.give(repeating, "name")
    return repeating


def _give_fiber_roles(guess: Guess) -> None:
    give_lengths(guess)
    found = guess.candidates("channels")
    for column in found[:1] if found and found[0].chosen else found:
        # A 0 may be a full fiber, or no limit.
        guess.give(column, unknown=("0",) if not column.chosen and {0, "0"} & set(column.cells) else ())
    guess.give_first("price")
    for column in guess.candidates("cable"):
        if column.chosen or not only_describes(column.cells, counts_too=True):
            give_groups(guess, column, "cable")


def give_lengths(guess: Guess) -> None:
    guess.give_all("length")
    for column in guess.candidates("unit") if guess.candidates("length") else ():
        if column.usual.rank <= 0 or any(LENGTH.worth(as_text(cell)) for cell in set(column.cells)):
            guess.give(column)
            return


def give_rate_unit(guess: Guess) -> None:
    for column in guess.candidates("rate_unit", "unit"):
        if any(RATE.worth(as_text(cell)) for cell in set(column.cells)):
            guess.give(column, "unit")
            return


def give_count(guess: Guess, role: str, columns: list[Candidate]) -> None:
    """To the first column that holds only small whole numbers."""
    for column in columns:
        if (column.chosen and column.usual.role == role) or all(map(links.is_count, set(column.cells))):
            guess.give(column, role)
            return


def _give_link_roles(guess: Guess, plant: Plant | None) -> None:
    guess.give_first("reach", "return_route", "backup_route", "pinned", "protection", "bundle")
    guess.give_first("metric", "return_metric", "slots", "delay")
    _give_leases(guess)
    _give_domains(guess)
    members = [column for column in guess.candidates("fiber") if plain(column.heading) == "members"]
    give_count(guess, "members", guess.candidates("members") + members)
    give_count(guess, "min_links", guess.candidates("min_links"))
    give_count(guess, "wavelengths", guess.candidates("channels"))
    _give_capacity(guess)
    routes = guess.candidates("route")
    if routes and plant and not routes[0].chosen and _only_labels(guess, routes[0], plant):
        guess.give(routes[0], "unknown")
    else:
        guess.give_first("route")


def _give_domains(guess: Guess) -> None:
    # A Domain is as often a name in the DNS.
    for column in guess.candidates("domain")[:1]:
        if column.chosen or not any(
            re.search(r"\w\.[a-z]{2,}$", as_text(cell)) for cell in set(column.cells)
        ):
            guess.give(column)
    for column in guess.candidates("diverse")[:1]:
        # A yes does not say from what.
        if column.chosen or not any(map(says_yes, set(column.cells))):
            guess.give(column)
    for column in guess.candidates("area")[:1]:
        guess.give(column, values=levels_in(column))


def levels_in(column: Candidate) -> dict[str, str]:
    """Under IS-IS level, a 2 is the backbone and not area 2."""
    is_level = re.search("level|circuittype", plain(column.heading))
    numbers = {as_text(cell) for cell in column.cells if is_level and re.match(r"\d", as_text(cell))}
    return {number: f"L{number}" for number in sorted(numbers)}


def _give_leases(guess: Guess) -> None:
    """A column of types or owners counts only if some cell in it says leased."""
    for column in guess.candidates("leased", "ownership", "kind"):
        role = "owned" if plain(column.heading) in ("own", "owned", "onnet") else "ownership"
        if column.usual.role == "leased" or column.chosen:
            guess.give(column)
        elif any(links.means_leased(role, cell) for cell in set(column.cells)):
            guess.give(column, role)


def _only_labels(guess: Guess, column: Candidate, plant: Plant) -> bool:
    """A column called Route may only label the links, as Northern does."""
    if any(is_stated(cell) for pinned in guess.candidates("pinned")[:1] for cell in set(pinned.cells)):
        return False
    marks = [(meaning.role, other.cells) for other in guess.headed for meaning in other.meanings]
    leased = links.leased_rows([mark for mark in marks if mark[0] in links.LEASE_ROLES])
    routes = dict.fromkeys(cell for row, cell in enumerate(column.cells) if row not in leased)
    own = [cell for cell in routes if not is_placeholder(cell) and not links.means_leased("route", cell)]
    if not own or not all(
        is_label(plant, cell if isinstance(cell, tuple) else as_text(cell)) for cell in own
    ):
        return False
    if any(links.means_leased("route", cell) for cell in routes):
        guess.give(column, "ownership")
    guess.reading.warn(f"{column.name} names no fiber, as in {own[0]!r}, so it is not read as routes")
    return True


def _give_capacity(guess: Guess) -> None:
    def rank(column: Candidate) -> tuple[bool, ...]:
        # The Topology Zoo gives a speed twice, and the raw one is always in bit/s.
        is_raw = column.usual.unit == "raw"
        return (
            not column.chosen,
            not is_raw,
            not _is_total(column),
            _is_per_port(column),
            column.usual.rank > 0,
        )

    columns = sorted(guess.candidates("capacity"), key=rank)
    columns += [c for c in guess.candidates("traffic") if plain(c.heading) == c.usual.unit]  # A bare "Gbps".
    if not columns:
        return
    has_members = any(meaning.role == "members" for column in guess.headed for meaning in column.meanings)
    guess.give(columns[0], "port_capacity" if has_members and _is_per_port(columns[0]) else "capacity")
    if columns[0].usual.unit != "raw":
        give_rate_unit(guess)


def _is_per_port(column: Candidate) -> bool:
    return bool(re.search("port|member|interface|speed|rate", plain(column.heading))) and not _is_total(
        column
    )


def _is_total(column: Candidate) -> bool:
    return bool(re.search("total|aggregat|lag|bundle", plain(column.heading)))
