"""What the formats of attributed graphs share."""

from collections.abc import Iterable, Mapping
from typing import Any

from survmap.formats.records import Table, flat_attributes

Attributes = Mapping[Any, Any]


def node_table(nodes: Iterable[tuple[Attributes, Attributes]], **settings: Any) -> Table:
    """Each node comes as the values whose role the format fixes, and its other attributes."""
    return Table.of(((f"node {f['key']!r:.60}", f, flat_attributes(data)) for f, data in nodes), **settings)


def edge_table(edges: Iterable[tuple[Attributes, Attributes]], **settings: Any) -> Table:
    numbered = enumerate(edges, 1)
    return Table.of(
        ((f"edge {n}", fixed, flat_attributes(data)) for n, (fixed, data) in numbered), **settings
    )


def without(attributes: Attributes, *names: str) -> dict[Any, Any]:
    return {name: value for name, value in attributes.items() if name not in names}


def add_value(attributes: dict[str, Any], name: str, value: Any) -> None:
    """A repeated key is a list."""
    if name not in attributes:
        attributes[name] = value
    elif isinstance(attributes[name], list):
        attributes[name].append(value)
    else:
        attributes[name] = [attributes[name], value]
