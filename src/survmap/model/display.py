"""How answers show in a notebook."""

import html
from collections.abc import Mapping, Sequence

from survmap.model.errors import printable

_MOST_ROWS = 10
_LEFT = ' style="text-align: left"'


def card(
    title: str,
    facts: Mapping[str, object],
    columns: Sequence[str] = (),
    rows: Sequence[Sequence[object]] = (),
    total: int = 0,
) -> str:
    """The facts that have a value, and the first rows of a table that has `total` in all."""

    def cells(tag: str, values: Sequence[object]) -> str:
        return "".join(f"<{tag}{_LEFT}>{_text(value)}</{tag}>" for value in values)

    known = "".join(
        f"<tr>{cells('th', [key])}{cells('td', [value])}</tr>"
        for key, value in facts.items()
        if value not in (None, "")
    )
    table = "".join(f"<tr>{cells('td', row)}</tr>" for row in rows[:_MOST_ROWS])
    table = table and f"<table><tr>{cells('th', columns)}</tr>{table}</table>"
    more = max(total, len(rows)) - min(len(rows), _MOST_ROWS)
    rest = f"<p>and {more:,} more</p>" if more else ""
    # These classes keep MathJax from reading a name with dollars as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{_text(title)}</strong></p>'
        f"<table>{known}</table>{table}{rest}</div>"
    )


def _text(value: object) -> str:
    return html.escape(printable(f"{value:,.6g}" if isinstance(value, float) else str(value)))
