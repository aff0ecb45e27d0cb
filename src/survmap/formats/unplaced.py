"""The columns, sheets and sections of one file that hold values, and that nothing has used."""

from collections import defaultdict
from dataclasses import dataclass, field

from survmap.model.errors import listed, plural, shown

_MOST_NAMED = 200

Named = tuple[str, str, str]
"""Such as "column", "Owner" and " of sheet North"."""


@dataclass
class Unplaced:
    """A file may be read as several layers, and what any of them uses is placed."""

    seen: dict[Named, None] = field(default_factory=dict)
    placed: set[Named] = field(default_factory=set)

    def left(self) -> list[Named]:
        return [named for named in self.seen if named not in self.placed]

    def in_words(self) -> list[str]:
        names = defaultdict(list)
        for noun, name, table in sorted(self.left(), key=lambda named: named[0] != "column"):
            names[noun, table].append(shown(name))
        return [
            f"the {plural(len(found), noun)} {listed(found, _MOST_NAMED)}{table}"
            for (noun, table), found in names.items()
        ]

    def caveat(self) -> str:
        """One caveat for them all, or "" if there are none."""
        if not (parts := self.in_words()):
            return ""
        return (
            f"survmap does not know whether the answer depends on {', or on '.join(parts)}. "
            "To settle it, give --column ROLE=HEADING or --column ignore=NAME, or say so in a project file"
        )
