"""Which two columns are a row's ends, and which name the sites of its routers."""

import re
from collections.abc import Collection
from itertools import permutations

from survmap.formats.guessing.guess import Candidate, Guess
from survmap.formats.guessing.headings import meaning_of
from survmap.formats.guessing.remarks import record_rows
from survmap.formats.reading import Reading
from survmap.formats.roles import DEMANDS, LINKS
from survmap.model.errors import Ambiguous

_SITES = "site|pop|loc|facility|building|station|office|clli"

Pair = tuple[Candidate, Candidate]


def has_ends(roles: Collection[str | None]) -> bool:
    return "source" in roles and "target" in roles


def give_ends(guess: Guess, typed: bool = False) -> Pair | None:
    """In a table that people `typed`, totals and remarks are then left out of the evidence."""
    if (ends := _likeliest(guess)) is None:
        return None
    if (
        typed
        and (rows := record_rows(guess.table, ends[0].cells, ends[1].cells, guess.reading)) is not guess.table
    ):
        for column, cells in zip(guess.all, (*rows.fixed.values(), *rows.columns), strict=True):
            column.cells = cells
    routers, sites = _routers_and_sites(guess, ends) or (ends, ())
    for column, role in zip(
        (*routers, *sites), ("source", "target", "source_site", "target_site"), strict=False
    ):
        guess.give(column, role)
    return routers


def _likeliest(guess: Guess) -> Pair | None:
    """The two columns that belong together: Site A goes with Site B, not with a data Source."""
    sources, targets = ([c for c in guess.all if c.usual.role == r] for r in ("source", "target"))
    pairs = [(a, b) for a in sources for b in targets]
    if not pairs:
        return None

    def unlikeliness(pair: Pair) -> tuple[int, ...]:
        a, b = (column.usual for column in pair)
        settled = min(a.rank, 0) + min(b.rank, 0)
        return settled, pair[0].is_blank or pair[1].is_blank, a.kind != b.kind, a.rank + b.rank

    first = min(pairs, key=unlikeliness)
    placed = [column for pair in _routers_and_sites(guess, first) or () for column in pair]
    for other in pairs:
        if other[0] in placed and other[1] in placed:
            continue
        if unlikeliness(other) == unlikeliness(first) and not _same_sites(first, other):
            open_roles = [a.usual.role for a, b in zip(first, other, strict=True) if a is not b]
            flags = " and ".join(f"--column {role}=HEADING" for role in open_roles)
            remedy = (
                "choose only one of them"
                if any(c.chosen for c in other if c not in first)
                else f"give {flags}"
            )
            raise Ambiguous(
                f"the ends may be {first[0].name} and {first[1].name}, or {other[0].name} and "
                f"{other[1].name}: {remedy}"
            )
    return first


def _routers_and_sites(guess: Guess, ends: Pair) -> tuple[Pair, Pair] | None:
    """Where a table of links or demands names both the router and the site at each end."""
    if guess.reading.kind not in (LINKS, DEMANDS) or not ends[0].heading:
        return None
    sources, targets = (guess.candidates(role) for role in ("source", "target"))
    pairs = [(a, b) for a in sources for b in targets if _kind(a) == _kind(b)]
    for routers, sites in permutations(pairs, 2):
        if (ends != routers and ends != sites) or sites[0].chosen:
            continue
        if re.search("router|device|host", _kind(routers[0])):
            if re.search(f"{_SITES}|node|city|town|^$", _kind(sites[0])):
                return routers, sites
        elif re.search(_SITES, _kind(sites[0])) and re.fullmatch("(node)?(id|name)?", _kind(routers[0])):
            names = [[*a.cells, *b.cells] for a, b in (routers, sites)]
            if len(set(names[0])) == len(set(zip(*names, strict=True))):
                return routers, sites
    return None


def _kind(column: Candidate) -> str:
    """Of an end's heading, whatever role the user gave it."""
    usual = meaning_of(column.heading)
    return usual.kind if usual and usual.role in ("source", "target") else "unknown"


def _same_sites(first: Pair, other: Pair) -> bool:
    """Whether one pair only renames the other, as codes do names."""
    mine, theirs = ([*a.cells, *b.cells] for a, b in (first, other))
    return first == other or len(set(mine)) == len(set(theirs)) == len(set(zip(mine, theirs, strict=True)))


def ends_hint(reading: Reading) -> str:
    chosen = reading.context.chosen.values()
    flags = [f"--column {role}=HEADING" for role in ("source", "target") if role not in chosen]
    hint = "name the columns source and target (or from and to, or site A and site Z)"
    return f"{hint}, or give {' and '.join(flags)}" if flags else f"{hint}, or as you have chosen them"
