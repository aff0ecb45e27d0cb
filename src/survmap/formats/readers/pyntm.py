"""pyNTM's model file: tab-parted tables of interfaces, nodes and demands."""

import re
from collections.abc import Iterator

from survmap.formats.readers import published_keys
from survmap.formats.reading import Reading
from survmap.formats.records import Demands, Record, Records, Table, Unmodelled
from survmap.model.errors import MalformedFile

SIGN = re.compile(r"\s*INTERFACES_TABLE\b")


_TABLES = ("INTERFACES_TABLE", "NODES_TABLE", "DEMANDS_TABLE", "RSVP_LSP_TABLE")


def read_pyntm(text: str, reading: Reading) -> Records:
    others = [title for title in re.findall(r"(?m)^\w+_TABLE\b", text) if title not in _TABLES]
    reading.not_read("table", others)
    ends = {"node_object_name": "source", "remote_node_object_name": "target", "circuit_id": "couple"}
    roles = ends | {"name": "interface", "cost": "metric", "capacity": "capacity"}
    edges = Table.of(
        _once(_section(text, "INTERFACES_TABLE", roles), ("source", "target", "interface"), reading)
    )
    if not {"source", "target"} <= edges.fixed.keys():
        raise MalformedFile("INTERFACES_TABLE needs rows under node_object_name and remote_node_object_name")
    # Its lon and lat are often only a drawing's.
    nodes = Table.of(_section(text, "NODES_TABLE", {"name": "node", "lon": "x", "lat": "y"}))
    roles = {"source": "source", "dest": "target", "traffic": "traffic", "name": "name"}
    demands = Table.of(_once(_section(text, "DEMANDS_TABLE", roles), ("source", "target", "name"), reading))
    records = Records(
        "pyNTM", edges, nodes, keyed=False, directed=True, geographic=None, published=published_keys.PYNTM
    )
    records.demands = Demands("pyNTM", demands) if demands.places else None
    if tunnels := sum(1 for _ in _section(text, "RSVP_LSP_TABLE", {})):
        message = f"the RSVP tunnels ({tunnels:,}) are not modelled: loads are those of shortest paths"
        records.caveats.append(Unmodelled("tunnels", message))
    return records


def _once(rows: Iterator[Record], key: tuple[str, ...], reading: Reading) -> list[Record]:
    """pyNTM keeps the first of the lines that have the same name and ends."""
    first: dict[object, Record] = {}
    repeats = []
    for place, fixed, attributes in rows:
        name = tuple(fixed.get(role, place) for role in key)
        if name in first:
            repeats.append(place)
        first.setdefault(name, (place, fixed, attributes))
    reading.left_out(repeats, "line", "as repeats, which pyNTM passes over too")
    return list(first.values())


def _section(text: str, title: str, roles: dict[str, str]) -> Iterator[Record]:
    inside, headings = False, None
    for number, line in enumerate(text.split("\n"), 1):
        cells = (
            [cell.strip() for cell in line.split("\t")] if "\t" in line else re.split(r"[\s,]+", line.strip())
        )
        if cells[0].endswith("_TABLE"):
            inside = cells[0] == title
        elif inside and any(cells) and headings is None:
            headings = cells
        elif inside and any(cells):
            values = dict(zip(headings or (), cells, strict=False))
            fixed = {role: values.pop(heading) for heading, role in roles.items() if heading in values}
            yield f"line {number}", fixed, values
