"""Numbers as people type them: decimal commas, thousands marks and units."""

import re
import unicodedata
from collections.abc import Sequence

from survmap.model.errors import SurvmapError, shown

_UNITS = {"km": "km", "max_km": "km", "m": "m", "miles": "mi(les)?"}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def decimal_mark(cells: Sequence[tuple[str, str]], delimiter: str | None) -> str:
    """The table's decimal mark, from the (place, text) cells that can be read only one way."""
    marks: set[str] = set()
    doubtful = None
    for place, text in cells:
        digits = re.sub(r"[^\d.,+-]", "", text)
        separators = re.findall("[.,]", digits)
        if _EITHER_WAY.fullmatch(digits):
            # A point is the decimal mark unless semicolons hint at a locale that writes commas.
            if separators == [","] or delimiter == ";":
                doubtful = doubtful or (place, text)
        elif separators:
            repeated = separators.count(separators[-1]) > 1
            marks.add(".,".replace(separators[-1], "") if repeated else separators[-1])
    if doubtful and len(marks) != 1:
        place, text = doubtful
        raise SurvmapError(
            f"{place}: {shown(text)} may have a decimal or a thousands mark: give --decimal point or "
            "--decimal comma"
        )
    return "comma" if marks == {","} else "point"


def parse(text: str, mark: str, role: str, place: str) -> float:
    decimal, thousands = (",", ".") if mark == "comma" else (".", ",")
    plain = (
        re.sub(rf"(?i){_UNITS.get(role, '°')}$", "", unicodedata.normalize("NFKC", text))
        .strip()
        .replace("\u2212", "-")
    )
    grouped = rf"\d{{1,3}}(?:[{thousands}\s'\u2019]\d{{3}})+"
    if not re.fullmatch(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", plain
    ):
        hint = f" with a decimal {mark}" if thousands in text else ""
        raise SurvmapError(f"{place}: {shown(text)} is not a number{hint} (column {role})")
    return float(re.sub(rf"[{thousands}\s'\u2019]", "", plain).replace(decimal, "."))
