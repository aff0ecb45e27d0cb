"""The tables beside the edges, of sites, routers, routes and risks: how each is known, and its roles."""

import re
from collections.abc import Collection

from survmap.formats.applying.by_role import rates
from survmap.formats.guessing.edges import give_lengths
from survmap.formats.guessing.ends import give_ends, has_ends
from survmap.formats.guessing.guess import Candidate, Guess
from survmap.formats.guessing.risks import give_groups, give_risks, give_statuses
from survmap.formats.records import Table
from survmap.formats.roles import LINKS, RISKS, ROUTERS, ROUTES, SITES
from survmap.formats.values.cells import as_text, folded, plain

_GROUP = ("srlg", "duct", "group", "id", "name", "cable")
_MEMBER = ("fiber", "link", "cable", "node", "router")
_CIRCUIT = ("id", "link", "name")
_SECTION = ("route", "fiber", "link", "cable")
_HOP = re.compile("(hop|seq(uence)?|order|step|pos(ition)?|index)(no|nr|num|number)?")

Found = Collection[str | None]
"""The roles that a row's cells suggest, as headings."""


def names_sites(roles: Found) -> bool:
    return any(role in roles for role in ("node", "name", "id")) and not has_ends(roles)


def names_routers(roles: Found) -> bool:
    return ("node" in roles and any(role in roles for role in ("router", "name", "id"))) or has_ends(roles)


def names_routes(roles: Found) -> bool:
    named = sum(role in (*_CIRCUIT, *_SECTION) for role in roles)
    return any(role in roles for role in _CIRCUIT) and (named > 1 or has_ends(roles))


def names_groups(roles: Found) -> bool:
    groups, members = {role for role in _GROUP if role in roles}, {role for role in _MEMBER if role in roles}
    by_id = bool(groups & {"srlg", "duct", "group"}) and bool(groups & {"id", "name"})
    return bool(groups) and (
        has_ends(roles) or by_id or describes_groups(roles) or bool(members and len(groups | members) > 1)
    )


def describes_groups(roles: Found) -> bool:
    """A table of groups with their lengths or rates needs no members."""
    return "srlg" in roles and any(role in roles for role in ("length", *rates.ROLES))


def describe_nodes(guess: Guess, is_drawing: bool) -> Table:
    """The nodes that a graph's edges name by a key, or a drawing's points."""
    guess.give_all("name")
    has_names = bool(guess.candidates("name"))
    for column in guess.candidates("node"):
        if plain(column.heading).startswith("node"):
            if not has_names:
                guess.give(column, "name")
        elif guess.reading.kind == LINKS or not has_names:
            guess.give(column, "city" if column.usual.rank > 0 else "node")
    if is_drawing:
        guess.give_first("id")
        guess.give_first("kind", to="label")
    return _describe_places(guess, with_risks=not guess.reading.is_plant_too)


def describe_sites(guess: Guess, names: Collection[str], with_risks: bool) -> Table:
    """A table that is joined by the `names` that the edges use. A city is read only if it is what joins."""
    known = set(map(folded, names))

    def matches(column: Candidate) -> int:
        return len(known.intersection(folded(as_text(cell)) for cell in column.cells))

    columns = guess.candidates("node", "name", "id")
    for column in columns:
        if column.usual.rank <= 0:
            guess.give(column)
        elif column is max(columns, key=matches):
            guess.give(column, "city")
    return _describe_places(guess, with_risks)


def _describe_places(guess: Guess, with_risks: bool) -> Table:
    for axes in (("lon", "lat"), ("x", "y")):
        if all(map(guess.candidates, axes)):
            guess.give_first(*axes)
    guess.give_first("pos", "internal", "roadm", "transceiver", "overload", "exit")
    give_statuses(guess)
    if with_risks:
        give_risks(guess)
    return guess.described(SITES)


def describe_routers(guess: Guess) -> Table:
    for role, usual in (("router", ("router", "source", "name", "id")), ("node", ("node", "target"))):
        for column in guess.candidates(*usual)[:1]:
            guess.give(column, role)
    guess.give_first("overload", "exit")
    give_statuses(guess)
    give_risks(guess)
    return guess.described(ROUTERS)


def describe_routes(guess: Guess, links: Collection[str]) -> Table:
    """The circuit's id is in the column that names the most of the `links`."""
    known = set(map(folded, links))

    def likelihood(column: Candidate) -> tuple[bool, int]:
        return column.chosen, len(known.intersection(folded(as_text(cell)) for cell in column.cells))

    if ids := max(guess.candidates(*_CIRCUIT), key=likelihood, default=None):
        guess.give(ids, "id")
    sections = [column for column in guess.candidates(*_SECTION) if column is not ids]
    for column in [column for column in sections if column.chosen] or sections[:1]:
        guess.give(column, "route")
    if not sections:
        give_ends(guess)
    guess.give_first("return_route", "backup_route", "hop")
    if not guess.candidates("hop"):
        for column in [column for column in guess.left() if _HOP.fullmatch(plain(column.heading))][:1]:
            guess.give(column, "hop")
    return guess.described(ROUTES)


def describe_groups(guess: Guess) -> Table:
    give_risks(guess)
    groups = [c for c in guess.candidates("srlg", "duct") if c.meanings or not c.heading]
    for column in guess.candidates("group") or (
        [] if groups else guess.candidates("id", "name", "cable")[:1]
    ):
        give_groups(guess, column, "srlg")
        groups.append(column)
    of_edges = [column for column in guess.candidates("fiber", "link", "cable") if column not in groups]
    for column in of_edges:
        is_ip = column.heading.lower().startswith("ip") or (column.chosen and column.usual.role == "link")
        guess.give(column, "link" if is_ip else "fiber")
    located = give_ends(guess) or of_edges
    # A city beside a fiber says where the risk is. It does not fail with it.
    of_nodes = [c for c in guess.candidates("node", "router") if c.usual.rank < 1 or not located]
    for column in of_nodes:
        guess.give(column)
    if not (located or of_nodes or (guess.table.sheet and guess.candidates("length", *rates.ROLES))):
        for column in [c for c in guess.candidates("id", "name")[:1] if c not in groups]:
            guess.give(column, "fiber")
    give_lengths(guess)
    return guess.described(RISKS)
