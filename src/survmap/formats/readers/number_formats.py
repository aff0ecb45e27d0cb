"""What a workbook's number format says of a cell: that it is a percentage, a duration, or in some unit."""

import re
from datetime import date, datetime, time
from functools import lru_cache
from typing import Any

from survmap.formats.values.units import Formatted, is_unit

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]')


def as_shown(value: Any, number_format: str) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    scale, unit = meaning_of_format(number_format)
    return Formatted(value * scale, unit) if unit else value


def time_as_shown(moment: datetime, number_format: str) -> date:
    """A workbook stores a day as its midnight, and only the format tells the two apart."""
    shows_hours = "h" in _LITERAL.sub("", number_format).lower()
    return moment if shows_hours or moment.time() != time() else moment.date()


@lru_cache(maxsize=1024)
def meaning_of_format(number_format: str) -> tuple[float, str]:
    """What the stored number is multiplied by to give the one shown, and its unit or ""."""
    positive = number_format.partition(";")[0]
    words = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(positive)).strip()
    code = _LITERAL.sub("", positive).strip().lower()
    if "%" in code:
        return 100, "%"
    if re.fullmatch(r"[\[\]hms:.0]+", code) and re.search("[hs]", code):
        return 24, "h"
    if re.search(r"[0#]|general", code) and not positive.startswith('"') and words and is_unit(words):
        return 1000.0 ** (len(code.rstrip(",")) - len(code)), words  # Each comma at the end stands for 1,000.
    return 1, ""
