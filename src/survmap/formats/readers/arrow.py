"""ARROW's two layers. Both list each direction, and a route lists rows of the optical file from 1."""

import re

from survmap.formats.readers import published_keys
from survmap.formats.records import Record, Records, Table
from survmap.model.errors import MalformedFile, shown

SIGN = re.compile(
    r"\s*(to_node\s+from_node\s+metric\s+failure_prob|src\s+dst\s+index\s+capacity\s+fiberpath_index"
    r"|String_node_names\s*\n)"
)


def read_arrow(text: str) -> Records:
    lines = [(n, re.findall(r"\w*\[[^\]]*\]|\S+", line)) for n, line in enumerate(text.split("\n"), 1)]
    (_, headings), *rows = [(number, cells) for number, cells in lines if cells]
    if len(headings) == 1:
        nodes = Table.of(
            (f"line {n}", {"key": str(k), "name": row[0]}, {}) for k, (n, row) in enumerate(rows, 1)
        )
        return Records("ARROW's list of nodes, whose edges are in another file", Table([]), nodes)
    edges: list[Record] = []
    for position, (number, cells) in enumerate(rows, 1):
        if len(cells) != len(headings):
            raise MalformedFile(
                f"line {number}: expected `{' '.join(headings)}`, not {shown(' '.join(cells))}"
            )
        # ARROW takes the first column for the start and `metric` for the length, whatever the header says.
        fixed: dict[str, object] = {"source": cells[0], "target": cells[1]}
        others = dict(zip(headings[2:], cells[2:], strict=True))
        if "metric" in others:
            fixed |= {"id": str(position), "length": others.pop("metric")}
        else:
            fixed |= {
                "route": re.findall(r"\d+", others.pop("fiberpath_index")),
                "couple": others.pop("index"),
            }
            fixed["capacity"] = f"{others.pop('capacity')} x 100G"  # It counts wavelengths.
            others["channel numbers"] = others.pop("wavelength", "")
        edges.append((f"line {number}", fixed, others))
    return Records("ARROW", Table.of(edges), keyed=False, directed=True, published=published_keys.ARROW)
