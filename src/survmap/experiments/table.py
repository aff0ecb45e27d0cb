"""A campaign's summary as a table: plain text, Markdown or LaTeX."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from survmap.experiments.inference import scipy_stats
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
    "problems": ("problems", "d"),
    "mapped": ("mapped", ".1%"),
    "95% interval": ("mapped_interval", ".0%"),
    "of solvable": ("mapped_of_solvable", ".1%"),
    "infeasible": ("infeasible", ".1%"),
    "proved": ("proved", "d"),
    "gap": ("mean_gap", ".2%"),
    "over best": ("mean_over_best", ".2%"),
    "common": ("common_problems", "d"),
    "common cost": ("common_cost", ",.6g"),
    "cost interval": ("common_cost_interval", ",.6g"),
    "common over best": ("common_over_best", ".2%"),
    "over best interval": ("common_over_best_interval", ".2%"),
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


def _forms(metrics: Sequence[str]) -> dict[str, tuple[str, str]]:
    forms = dict(_COLUMNS)
    for metric in metrics:
        forms |= {metric: (metric, ",.4g"), f"{metric} interval": (f"{metric}_interval", ",.4g")}
    return forms


def table_columns() -> list[str]:
    return list(_COLUMNS)


def checked_columns(columns: Sequence[str], metrics: Sequence[str] = ()) -> Sequence[str]:
    known = _forms(metrics)
    if list(columns) == ["all"]:
        return list(known)
    for column in columns:
        if column not in (*known, "method"):
            raise BadUsage(f"a table has no column {shown(column)}: use {', '.join(known)}, or all")
        if column.endswith(" interval") and column not in _SHARES:
            scipy_stats()
    return [column for column in columns if column != "method"]


def cells_of(
    summary: Sequence[dict[str, Any]], by: Sequence[str] = (), columns: Sequence[str] | None = None,
    metrics: Sequence[str] = (),
) -> Cells:  # fmt: skip
    """The headings, and then a row for each line of the summary."""
    metrics = [metric for metric in metrics if metric not in by]
    if columns is None:
        problems = ["problems"] if any(line["problems"] != line["runs"] for line in summary) else []
        troubles = [name for name in _TROUBLES if any(line[_COLUMNS[name][0]] for line in summary)]
        columns = [*_USUAL, *metrics, *problems, *troubles]
    labels, columns, forms = [*by, "method"], checked_columns(columns, metrics), _forms(metrics)
    rows = [
        [*(_label(line[key]) for key in labels), *(_cell(line, name, *forms[name]) for name in columns)]
        for line in summary
    ]
    return [list(map(printable, [*labels, *columns])), *rows]


def _label(value: object) -> str:
    return "-" if value is None else f"{value:.10g}" if isinstance(value, float) else printable(str(value))


def _cell(line: dict[str, Any], column: str, key: str, form: str) -> str:
    finished = line["runs"] > sum(line[_COLUMNS[name][0]] for name in _TROUBLES)
    if line[key] is None or (column in _SHARES and not finished):
        return "-"
    values = line[key] if isinstance(line[key], tuple) else [line[key]]
    return " to ".join(format(value, form) for value in values)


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


def below_table(form: str, remarks: Sequence[str]) -> list[str]:
    if form == "markdown":
        return ["", *(f"- {_in_markdown(remark)}" for remark in remarks)] if remarks else []
    return [f"% {remark}" if form == "latex" else remark for remark in remarks]


def _in_markdown(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\|*_`\[\]~$#]", r"\\\g<0>", text)


def _markdown(cells: Cells, remarks: Sequence[str]) -> list[str]:
    head, *body = (f"| {' | '.join(map(_in_markdown, row))} |" for row in cells)
    lines = [head, "|---" * _labels(cells) + "|--:" * (len(cells[0]) - _labels(cells)) + "|", *body]
    return [*lines, *below_table("markdown", remarks)]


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
    return [*below_table("latex", remarks), *lines]


FORMATS: dict[str, Callable[[Cells, Sequence[str]], list[str]]] = {
    "text": _text,
    "markdown": _markdown,
    "latex": _latex,
}
