"""What the formats of attributed graphs share."""

from collections.abc import Iterable, Mapping
from typing import Any

from survmap.formats.readers import published_keys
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


def with_zoo_keys(published: str, nodes: Table) -> str:
    """The Topology Zoo adds keys of its own to GML and GraphML."""
    is_zoo = "Internal" in nodes.headings or "hyperedge" in nodes.headings
    return f"{published}|{published_keys.ZOO}" if is_zoo else published


def other_parts(content: Attributes, known: Iterable[str]) -> list[str]:
    """The keys beside the nodes and edges that hold a list or an object, and so may speak of some of them."""
    return [
        key for key, value in without(content, *known).items() if value and isinstance(value, list | dict)
    ]
