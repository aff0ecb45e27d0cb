"""The columns, sheets and sections of one file that hold values, and that nothing has used."""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from survmap.formats.values.cells import as_text, is_placeholder
from survmap.model.errors import listed, plural, shown

_MOST_NAMED = 200
_SAMPLES, _LONGEST_SAMPLE = 3, 24
_RATE = re.compile(r"(?i)0?[.,]\d+|99[.,]\d+|[\d.,]+ ?(%|ppm|e-\d+)|[\d.,]+ ?[kmgt](b(it)?[/p]s|e)?")

Named = tuple[str, str, str]
"""Such as "column", "Owner" and " of sheet North"."""


@dataclass
class Unplaced:
    """A file may be read as several layers, and what any of them uses is placed."""

    seen: dict[Named, Sequence[Any]] = field(default_factory=dict)
    """With a column's cells."""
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

    def caveats(self) -> Iterator[tuple[int, str, str]]:
        """For each: its rank, of which the lowest may matter most; the doubt; and its cure."""
        for noun, name, table in self.left():
            values = Counter(
                as_text(cell) for cell in self.seen[noun, name, table] if not is_placeholder(cell)
            )
            samples = [shown(shortened(value)) for value, _ in values.most_common(_SAMPLES)]
            holding = f" ({', '.join(samples)}{', ...' * (len(values) > _SAMPLES)})" if values else ""
            cure = f"If it does not matter, give --column ignore={shlex.quote(name)}"
            if noun == "column":
                cure = f"Give it a role, or give --column ignore={shlex.quote(name)}"
            yield _rank(values), f"the {noun} {shown(name)}{table}{holding} is not read", cure


def _rank(values: Counter[str]) -> int:
    """Rows that share a value may share a risk. A sheet has no values here, and may hold anything."""
    if 1 < len(values) < values.total() or (values and all(map(_RATE.fullmatch, values))):
        return 0
    if not values:
        return 1
    return 2 if len(values) < values.total() else 3


def shortened(sample: str) -> str:
    return sample if len(sample) <= _LONGEST_SAMPLE else f"{sample[: _LONGEST_SAMPLE - 3]}..."
