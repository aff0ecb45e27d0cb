"""Site names as people type them: one site under two spellings, and slips that make two of one."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from survmap.formats.reading import Reading
from survmap.formats.values.cells import as_text, folded, whole_number
from survmap.model.errors import listed, shown

_SHORTEST_CHECKED, _LONGEST_CHECKED = 5, 40
_ABBREVIATIONS = {"saint": "st", "fort": "ft", "mount": "mt"}


def site_names(ends: Sequence[tuple[Any, Any]], reading: Reading) -> dict[Any, str]:
    """For each cell, the first spelling of its site. Two spellings that a row joins stay two sites."""
    first: dict[str, str] = {}
    names = {}
    for cell in dict.fromkeys(cell for pair in ends for cell in pair):
        text = as_text(cell)
        names[cell] = first.setdefault(folded(text), text)
    alike = defaultdict(list)
    for name in first.values():
        alike[spelling_key(name)].append(name)
    if not (several := [spellings for spellings in alike.values() if len(spellings) > 1]):
        return names
    joined = {frozenset((names[a], names[b])) for a, b in ends}
    renamed = {other: usual for usual, *others in several for other in others if {usual, other} not in joined}
    if renamed:
        pairs = [f"{shown(usual)} and {shown(other)}" for other, usual in renamed.items()]
        reading.warn(f"read as one site each: {listed(pairs, 4)}. If they differ, rename one")
    return {cell: renamed.get(name, name) for cell, name in names.items()}


def spelling_key(name: str) -> str:
    """The same for names that differ only in accents, points and hyphens, or as numbers are written."""
    if name[:1].isdigit() and (number := whole_number(name)):
        return number
    if name.isascii() and name.isalnum():
        return name.lower()
    letters = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name)).casefold()
    # A mark between two digits is kept: 1-12 is not 11-2.
    words = re.sub(r"(?<=[^\W\d_])[-_.,\s]+(?=\w)|(?<=\d)[-_.\s]+(?=[^\W\d_])", " ", letters).rstrip(".")
    return re.sub(r"(?<=\D) (?=\d)|(?<=\d) (?=\D)", "", words)


def note_slips(ends: Iterable[tuple[str, str]], reading: Reading) -> None:
    """Name the sites that occur once and are one slip of the keyboard from another."""
    uses = Counter(name for pair in ends for name in pair)
    rare = {re.sub(r"\D", "", name) for name, count in uses.items() if count == 1}
    if not rare:
        return
    holders: dict[tuple[str, str], str] = {}
    slips: dict[str, None] = {}
    numbered = defaultdict(list)
    for name in uses:
        if (digits := re.sub(r"\D", "", name)) in rare:
            numbered[digits].append(name)
    for digits, names in numbered.items():
        for name in names if len(names) > 1 else ():
            for form in _shortened(name):
                other = holders.setdefault((digits, form), name)
                if other != name and 1 in (uses[other], uses[name]):
                    slips[f"{shown(other)} and {shown(name)}"] = None
    if slips:
        reading.warn(f"read as two sites, though their names are close: {listed(slips, 4)}")


def _shortened(name: str) -> Iterator[str]:
    words = re.findall(r"[^\W\d_]+", name.casefold())
    letters = "".join(_ABBREVIATIONS.get(word, word) for word in words)
    yield letters
    # Site-A and Site-B differ on purpose.
    if _SHORTEST_CHECKED <= len(letters) <= _LONGEST_CHECKED and min(map(len, words)) > 1:
        yield from (letters[:at] + letters[at + 1 :] for at in range(len(letters)))
