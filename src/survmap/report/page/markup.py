"""The page's building blocks. Whatever text comes in is escaped here, or reaches the page as data."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

from survmap.model.errors import printable
from survmap.model.failure import Failure, Violation
from survmap.model.problem.down import Down
from survmap.model.problem.mapping_problem import MappingProblem

MOST_ROWS = 5000


def element(tag: str, text: str, **attributes: str) -> str:
    return wrapped(tag, [html.escape(printable(text))], **attributes)


def wrapped(tag: str, parts: Iterable[str], **attributes: str) -> str:
    """`parts` are markup already. In an attribute's name, `kind` is class and _ is -."""
    names = ("class" if key == "kind" else key.replace("_", "-") for key in attributes)
    values = (html.escape(printable(value)) for value in attributes.values())
    written = "".join(f' {name}="{value}"' for name, value in zip(names, values, strict=True))
    return f"<{tag}{written}>{''.join(parts)}</{tag}>"


def paragraphs(lines: Iterable[str | None], **attributes: str) -> str:
    return "".join(element("p", line, **attributes) for line in lines if line)


def section(name: str, title: str, *parts: str, **attributes: str) -> str:
    return wrapped("section", [element("h2", title), *parts], id=name, **attributes)


class Tables:
    """The page's script draws each table, so that it can be sorted and filtered."""

    def __init__(self, problem: MappingProblem) -> None:
        self.data: dict[str, Any] = {}
        self.periods: list[dict[str, str]] = []
        kinds: dict[str, Sequence[Any]] = {
            "node": problem.nodes, "fiber": problem.fibers, "link": problem.links, "srlg": problem.srlgs,
        }  # fmt: skip
        self.numbers = {kind: {part.id: n for n, part in enumerate(parts)} for kind, parts in kinds.items()}
        self.numbers["router"] = {name: n for n, name in enumerate(problem.routers)}

    def numbers_of(self, kind: str, names: Iterable[str]) -> list[int]:
        return [self.numbers[kind][name] for name in names if name in self.numbers[kind]]

    def choice(self, kind: str, *names: str) -> str:
        """What a row shows on the map, as in "fiber:3 fiber:4".

        A "router", a "link" or a "dig" is only shown. The other kinds fail.
        """
        of = {"failedRouter": "router", "failedLink": "link", "dig": "fiber"}.get(kind, kind)
        return " ".join(f"{kind}:{number}" for number in self.numbers_of(of, names))

    def failure(self, failure: Failure | Violation | Down) -> str:
        if not isinstance(failure, Down) and failure.srlg is not None:
            return self.choice("srlg", failure.srlg)
        kinds = {
            "fiber": failure.fibers,
            "node": failure.nodes,
            "failedRouter": failure.routers,
            "failedLink": failure.links,
        }
        return " ".join(self.choice(kind, *names) for kind, names in kinds.items() if names)

    def period(self, label: str, down: Down) -> str:
        self.periods.append({"id": "", "label": printable(label), "choice": self.failure(down)})
        return f"period:{len(self.periods) - 1}"

    def risk(self, kind: str, name: str) -> str:
        return self.choice({"router": "failedRouter", "link": "failedLink"}.get(kind, kind), name)

    def add(
        self, name: str, title: str, columns: Sequence[str], rows: Sequence[Sequence[Any]], printed: int = 0,
        total: int | None = None, is_of_today: bool = False,
    ) -> str:  # fmt: skip
        """A row is a choice and its cells; `printed` rows go on paper. A column is "Heading[|format]"."""
        if not rows:
            return ""
        used = [n for n in range(len(columns)) if any(row[n + 1] not in (None, "") for row in rows)]
        self.data[name] = {
            "columns": [columns[n].partition("|")[::2] for n in used],
            "rows": [[row[0], *(_cell(row[n + 1]) for n in used)] for row in rows[:MOST_ROWS]],
            "total": total or len(rows),
            "printed": printed,
            "view": int(is_of_today),
        }
        heading = element("h3", title) if title else ""
        return wrapped("div", [heading], id=name, kind="table" if printed else "table screen")


def _cell(value: Any) -> Any:
    return printable(value) if isinstance(value, str) else value
