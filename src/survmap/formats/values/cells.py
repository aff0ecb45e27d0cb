"""What any cell may hold, whatever its role: text, a placeholder, or a spreadsheet's error."""

import re
import unicodedata

NO_STORED_VALUE = "#FORMULA!"
"""Stands for a workbook's formula that was never calculated."""

_PLACEHOLDERS = {
    "", "n/a", "n.a.", "n.a", "na", "null", "none", "nan", "nil", "tbd", "t.b.d.", "tbc", "tba", "unknown",
    "notapplicable", "notavailable", "notknown", "unassigned", "(blank)", "(none)", "(null)", "<null>",
    "<na>", "\\n", "[]", "k.a.", "n/d",
}  # fmt: skip
_YES = {"1", "true", "yes", "y", "x", "on", "set", "enabled", "ja", "oui", "si", "sí", "✓", "✔"}
_NO = {"0", "false", "no", "n", "off", "unset", "disabled", "nein", "non"}
_FILLERS = "-\u2010\u2011\u2012\u2013\u2014\u2015\u2212?._*/ "
_ERROR = re.compile(r"#(N/A|NV|[A-ZÄÖÜ¡¿/0_]{3,12}[!?])|Err:\d{3}|#{4,}")


def as_text(value: object) -> str:
    """A name, which a spreadsheet or a graph file may have stored as a number."""
    if isinstance(value, str) and value.isalnum():
        return value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else " ".join(str(value).split())


def folded(name: str) -> str:
    """A name without its letter case and spacing."""
    if name.isascii():
        return "".join(name.lower().split())
    return re.sub(r"[\s\u200b]+", "", unicodedata.normalize("NFKC", name)).casefold()


def plain(name: str) -> str:
    """A name without its punctuation too, unless it has nothing else."""
    return re.sub(r"[\W_]+", "", folded(name)) or folded(name)


def is_placeholder(cell: object) -> bool:
    if not isinstance(cell, str) or cell[-1:].isdigit():
        return False
    return not cell.strip(_FILLERS) or folded(cell) in _PLACEHOLDERS


def says_yes(cell: object) -> bool:
    return plain(as_text(cell)) in _YES


def says_no(cell: object) -> bool:
    return plain(as_text(cell)) in _NO


def is_stated(cell: object) -> bool:
    """Whether it holds anything but a placeholder or a no."""
    return not is_placeholder(cell) and not says_no(cell)


def error_in(cell: object) -> str | None:
    """What is wrong with a cell that a spreadsheet failed to calculate."""
    if not isinstance(cell, str) or not cell.startswith(("#", "Err:")):
        return None
    if cell == NO_STORED_VALUE:
        return "it is a formula with no stored value; open the workbook in a spreadsheet and save it"
    return f"it holds the spreadsheet error {cell}" if _ERROR.fullmatch(cell) else None


def whole_number(text: str) -> str | None:
    """The plain form of a whole number that a spreadsheet has written as 001, 1.0 or 1E+05."""
    if not re.fullmatch(r"[0-9]{1,18}(\.0*)?|[0-9](\.[0-9]+)?[eE]\+[01]?[0-9]", text):
        return None
    if "+" not in text:
        return str(int(text.partition(".")[0]))
    return str(int(float(text))) if float(text).is_integer() else None


def split_list(value: object) -> list[str]:
    """The entries of a list, without its placeholders."""
    return [entry for entry in entries_in(value) if not is_placeholder(entry)]


def entries_in(value: object) -> list[str]:
    """Those of a list, or of text that parts them as no name would be."""
    if isinstance(value, tuple):
        return [entry for part in value for entry in entries_in(part)]
    if not isinstance(value, str):
        return [as_text(value)]
    text = value.strip()
    if len(text) > 1 and text[0] + text[-1] in ("[]", "{}", "()") and text[0] not in text[1:]:
        text = text[1:-1]
    parts = (as_text(_unquoted(part.strip())) for part in re.split(r"[;|,\n\r\t\u3001\uff0c\uff1b]", text))
    return [part for part in parts if part]


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
