"""REPETITA: sections of nodes, directed edges and demands, in which a node is known by its position."""

import re

from survmap.formats.readers import published_keys
from survmap.formats.records import Demands, Record, Records, Table
from survmap.model.errors import MalformedFile, shown

SIGN = re.compile(r"\s*(#.*\n\s*)*(NODES|DEMANDS)( +\d+)? *\n *label ")


def read_repetita(text: str) -> Records:
    nodes = Table.of(
        (
            place,
            {
                "key": str(number),
                "name": re.sub(r"^\d+_(?=.)", "", label),
                "aliases": [label],
                "x": x,
                "y": y,
            },
            {},
        )
        for number, (place, (label, x, y)) in enumerate(_section(text, "NODES", "label x y"))
    )
    edges = Table.of(
        (
            place,
            {"source": a, "target": b, "aliases": [label], "metric": weight, "capacity": bandwidth},
            {"delay": delay},
        )
        for place, (label, a, b, weight, bandwidth, delay) in _section(
            text, "EDGES", "label src dest weight bw delay"
        )
    )
    edges.units = {"capacity": "kbit/s"}
    return Records(
        "REPETITA", edges, nodes, directed=True, geographic=None, published=published_keys.REPETITA
    )


def read_demands(text: str) -> Demands:
    rows: list[Record] = [
        (place, {"source": a, "target": b, "traffic": bandwidth}, {})
        for place, (_, a, b, bandwidth) in _section(text, "DEMANDS", "label src dest bw")
    ]
    return Demands("REPETITA", Table.of(rows, units={"traffic": "kbit/s"}), by_key=True)


def _section(text: str, title: str, memo: str) -> list[tuple[str, list[str]]]:
    lines = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, words) for number, words in lines if words and not words[0].startswith("#")]
    starts = [at for at, (_, w) in enumerate(lines) if w[0] in ("NODES", "EDGES", "DEMANDS") and len(w) < 3]
    start = next((at for at in starts if lines[at][1][0] == title), None)
    if start is None:
        raise MalformedFile(f"the {title} section is missing")
    rows = lines[start + 2 : next((at for at in starts if at > start), len(lines))]
    for number, words in rows:
        if len(words) != len(memo.split()):
            raise MalformedFile(f"line {number}: expected `{memo}`, not {shown(' '.join(words))}")
    if lines[start][1][1:] not in ([], [str(len(rows))]):
        raise MalformedFile(f"{title} announces {lines[start][1][1][:20]} rows and lists {len(rows)}")
    return [(f"line {number}", words) for number, words in rows]
