"""Whether a column's values bear out its heading."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from survmap.formats.values.cells import as_text, is_placeholder, plain, says_no, says_yes

_DESCRIPTION = re.compile(
    r"(?i)(yes|true|ja|oui|shared|low|med(ium)?|moderate|high|critical"
    r"|(\d+ ?x ?)?\d+([.,/]\d+)? ?-?(fo|fib(er|re)s?|cores?|strands?|ct|way|mm|inch|db|%|km)|0\.\d+|-1"
    r"|(12|24|36|48|72|96|144|192|216|288|432|576|864|1728) ?[fc]"
    r"|g\.? ?65\d\.?[a-e]?\d?|os[12]|smf?(-?28)?|leaf"
    r"|aerial|overhead|(direct )?buried|underground|ducted|subsea|submarine|adss|opgw"
    r"|hdpe|pvc|steel|armou?red|own(ed)?|leased|rented|[\s,/()-])+"
)
VAGUE = re.compile(r"(?i)various|multiple|several|mixed|misc(ellaneous)?|others?|see (notes?|remarks?|map)")
_FIBER_COUNTS = {"12", "24", "36", "48", "72", "96", "144", "192", "216", "288", "432", "576", "864"}
_MOMENT = re.compile(r"\d{4}-\d\d(-\d\d)?([ T]\d.*)?|\d\d?[./]\d\d?[./]\d{2,4}( \d.*)?|\d\d?:\d\d(:\d\d)?")


def is_description(text: str) -> bool:
    """Whether it says what kind of thing something is, as Yes, 96F or Aerial do, and not which one."""
    return len(text) < 40 and _DESCRIPTION.fullmatch(text) is not None


def only_describes(cells: Sequence[Any], counts_too: bool = False) -> bool:
    """With `counts_too`, the usual numbers of fibers in a cable are descriptions as well."""
    first = as_text(next((cell for cell in cells if not is_placeholder(cell)), ""))
    if first[-1:].isdigit() and first not in _FIBER_COUNTS and not is_description(first):
        return False  # As with nearly every column of names, which may be long.
    texts = [as_text(cell) for cell in dict.fromkeys(cells) if not is_placeholder(cell)]
    if counts_too and _FIBER_COUNTS.issuperset(texts):
        return bool(texts)
    # X and Y may well be names, and so may 0 and 1.
    if all((says_yes(text) or says_no(text)) and not text.isdecimal() for text in texts):
        return bool(texts) and not {"x", "y"}.issubset(map(plain, texts))
    return all(is_description(text) or (says_no(text) and text != "0") for text in texts)


def counts_rows(cells: Sequence[Any]) -> bool:
    """Whether they go 1, 2, 3 or 101, 102, 103."""
    texts = [as_text(cell) for cell in cells]
    if len(texts) < 2 or not all(text.isdecimal() and len(text) < 10 for text in texts):
        return False
    return all(int(b) == int(a) + 1 for a, b in pairwise(texts))


def holds_moments(cells: Sequence[Any]) -> bool:
    return all(isinstance(cell, str) and _MOMENT.fullmatch(cell) for cell in set(cells))
