"""How answers show in a notebook."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

from survmap.model.answers.judgement import Judgement
from survmap.model.errors import listed, printable
from survmap.model.failure import worst_first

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


def judgement_card(
    judged: Judgement, status: str, facts: dict[str, Any], routes: list[tuple[str, str]]
) -> str:
    """With the breaking failures, or where there are none with the routes."""
    exposed = {router for violation in judged.violations for router in violation.cut_off}
    facts = {
        "failures": ", ".join(judged.failures),
        "can be cut off": listed(sorted(exposed)),
        **facts,
        "worst load": judged.worst_utilization and f"{judged.worst_utilization:.1%}",
        "faults": listed(judged.faults, 3),
        "caveats": " ".join(judged.caveats),
    }
    if not judged.breaking_count:
        return card(status, facts, ["link", "fibers"], routes)
    rows = [
        (v.failure.label(), listed(v.cut_off), "yes" if v.unavoidable else "no")
        for v in worst_first(judged.violations)
    ]
    title = f"{status}, but still exposed" if judged.survivable else status
    return card(title, facts, ["failure", "cuts off", "unavoidable"], rows, judged.breaking_count)


def _text(value: object) -> str:
    return html.escape(printable(f"{value:,.6g}" if isinstance(value, float) else str(value)))
