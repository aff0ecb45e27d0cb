"""A campaign's summary as a table: plain text, Markdown or LaTeX."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from survmap.model.errors import printable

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


def cells_of(summary: Sequence[dict[str, Any]]) -> Cells:
    """The headings, and then a row for each method."""
    rows = [_row(line) for line in summary]
    return [list(rows[0]), *(list(row.values()) for row in rows)] if rows else [["method"]]


def _row(line: dict[str, Any]) -> dict[str, str]:
    def shown(key: str, form: str) -> str:
        return "-" if line[key] is None else format(line[key], form)

    finished = line["runs"] > line["timed_out"] + line["refused"] + line["crashed"]
    return {
        "method": printable(line["method"]),
        "runs": shown("runs", "d"),
        "mapped": shown("mapped", ".1%") if finished else "-",
        "95% interval": "{:.0%} to {:.0%}".format(*line["mapped_interval"]) if finished else "-",
        "infeasible": shown("infeasible", ".1%") if finished else "-",
        "proved": shown("proved", "d"),
        "gap": shown("mean_gap", ".2%"),
        "over best": shown("mean_over_best", ".2%"),
        "median s": shown("median_seconds", ".4f"),
        "mean s": shown("mean_seconds", ".4f"),
        "timed out": shown("timed_out", "d"),
        "refused": shown("refused", "d"),
        "crashed": shown("crashed", "d"),
    }


def _text(cells: Cells, remarks: Sequence[str]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells]
    return [*lines, *remarks]


def _markdown(cells: Cells, remarks: Sequence[str]) -> list[str]:
    def escaped(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return re.sub(r"[\\|*_`\[\]~$#]", r"\\\g<0>", text)

    head, *body = (f"| {' | '.join(map(escaped, row))} |" for row in cells)
    lines = [head, "|---" + "|--:" * (len(cells[0]) - 1) + "|", *body]
    return [*lines, "", *(f"- {escaped(remark)}" for remark in remarks)] if remarks else lines


def _latex(cells: Cells, remarks: Sequence[str]) -> list[str]:
    """It needs no package. The remarks are comments."""
    head, *body = (
        " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\" for row in cells
    )
    columns = "l" + "r" * (len(cells[0]) - 1)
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
