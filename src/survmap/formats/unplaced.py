"""The columns and sheets of one file that hold values, and that nothing has used."""

from dataclasses import dataclass, field

from survmap.model.errors import listed, shown

_MOST_NAMED = 200


@dataclass
class Unplaced:
    """A file may be read as several layers, and what any of them uses is placed."""

    columns: dict[tuple[str, str], None] = field(default_factory=dict)
    """Each is the name of its table, and its heading."""
    placed: set[tuple[str, str]] = field(default_factory=set)
    sheets: list[str] = field(default_factory=list)

    def caveat(self) -> str:
        """One caveat for them all, or "" if there are none."""
        by_table: dict[str, list[str]] = {}
        for table, heading in self.columns:
            if (table, heading) not in self.placed:
                by_table.setdefault(table, []).append(heading)
        parts = [f"{_the('column', headings)}{table}" for table, headings in by_table.items()]
        remedy = "give --column ROLE=HEADING" if parts else "name it as FILE#SHEET"
        if self.sheets:
            parts.append(_the("sheet", self.sheets))
        if not parts:
            return ""
        return (
            f"survmap does not know whether the answer depends on {', or on '.join(parts)}. If it does, "
            f"{remedy}; if not, give --column ignore=NAME"
        )


def _the(noun: str, names: list[str]) -> str:
    return f"the {noun}{'s' if len(names) > 1 else ''} {listed([shown(name) for name in names], _MOST_NAMED)}"
