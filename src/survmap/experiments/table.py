"""A campaign's summary as a table: plain text, Markdown or LaTeX."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from survmap.model.errors import BadUsage, printable, shown

Cells = Sequence[Sequence[str]]

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # After a line break they would be read as its options.
}
_COLUMNS = {
    "runs": ("runs", "d"),
    "mapped": ("mapped", ".1%"),
    "95% interval": ("mapped_interval", ""),
    "of solvable": ("mapped_of_solvable", ".1%"),
    "infeasible": ("infeasible", ".1%"),
    "proved": ("proved", "d"),
    "gap": ("mean_gap", ".2%"),
    "over best": ("mean_over_best", ".2%"),
    "common": ("common_problems", "d"),
    "common cost": ("common_cost", ",.6g"),
    "common over best": ("common_over_best", ".2%"),
    "median s": ("median_seconds", ".4f"),
    "mean s": ("mean_seconds", ".4f"),
    "timed out": ("timed_out", "d"),
    "refused": ("refused", "d"),
    "crashed": ("crashed", "d"),
}
"""For each heading, the summary's key and its format."""
_USUAL = ("runs", "mapped", "of solvable", "proved", "common", "common over best", "median s")
_TROUBLES = ("timed out", "refused", "crashed")
_SHARES = ("mapped", "95% interval", "of solvable", "infeasible")


def checked_columns(columns: Sequence[str]) -> Sequence[str]:
    if list(columns) == ["all"]:
        return list(_COLUMNS)
    for column in (column for column in columns if column not in (*_COLUMNS, "method")):
        raise BadUsage(f"a table has no column {shown(column)}: use {', '.join(_COLUMNS)}, or all")
    return [column for column in columns if column != "method"]


def cells_of(
    summary: Sequence[dict[str, Any]], by: Sequence[str] = (), columns: Sequence[str] | None = None
) -> Cells:
    """The headings, and then a row for each line of the summary."""
    if columns is None:
        columns = [*_USUAL, *(name for name in _TROUBLES if any(line[_COLUMNS[name][0]] for line in summary))]
    labels, columns = [*by, "method"], checked_columns(columns)
    rows = [
        [*(_label(line[key]) for key in labels), *(_cell(line, name) for name in columns)] for line in summary
    ]
    return [[*labels, *columns], *rows]


def _label(value: object) -> str:
    return "-" if value is None else f"{value:.10g}" if isinstance(value, float) else printable(str(value))


def _cell(line: dict[str, Any], column: str) -> str:
    key, form = _COLUMNS[column]
    finished = line["runs"] > sum(line[_COLUMNS[name][0]] for name in _TROUBLES)
    if line[key] is None or (column in _SHARES and not finished):
        return "-"
    return format(line[key], form) if form else "{:.0%} to {:.0%}".format(*line[key])


def _labels(cells: Cells) -> int:
    """How many columns hold text, and stand to the left."""
    return cells[0].index("method") + 1


def _text(cells: Cells, remarks: Sequence[str]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    left = _labels(cells)
    lines = [
        "  ".join([*map(str.ljust, row[:left], widths), *map(str.rjust, row[left:], widths[left:])])
        for row in cells
    ]
    return [*lines, *remarks]


def _markdown(cells: Cells, remarks: Sequence[str]) -> list[str]:
    def escaped(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return re.sub(r"[\\|*_`\[\]~$#]", r"\\\g<0>", text)

    head, *body = (f"| {' | '.join(map(escaped, row))} |" for row in cells)
    lines = [head, "|---" * _labels(cells) + "|--:" * (len(cells[0]) - _labels(cells)) + "|", *body]
    return [*lines, "", *(f"- {escaped(remark)}" for remark in remarks)] if remarks else lines


def _latex(cells: Cells, remarks: Sequence[str]) -> list[str]:
    """It needs no package. The remarks are comments."""
    head, *body = (
        " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\" for row in cells
    )
    columns = "l" * _labels(cells) + "r" * (len(cells[0]) - _labels(cells))
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        head,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
    return [*(f"% {remark}" for remark in remarks), *lines]


FORMATS: dict[str, Callable[[Cells, Sequence[str]], list[str]]] = {
    "text": _text,
    "markdown": _markdown,
    "latex": _latex,
}
