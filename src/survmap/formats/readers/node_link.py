"""Node-link JSON, as NetworkX, D3 and topohub write it."""

from typing import Any

from survmap.formats.readers import published_keys
from survmap.formats.readers.graphs import edge_table, node_table, with_zoo_keys, without
from survmap.formats.records import Records
from survmap.formats.values.cells import as_text
from survmap.model.documents import field
from survmap.model.errors import MalformedFile, shown


def read_node_link(content: dict[str, Any]) -> Records:
    entries = [entry if isinstance(entry, dict) else {"id": entry} for entry in field(content, "nodes", list)]
    nodes = [(as_text(node.get("id", number)), node) for number, node in enumerate(entries)]
    # D3 may name a node that has no id.
    keys = {as_text(node.get("name")): key for key, node in nodes if "id" not in node}
    keys |= {key: key for key, _ in nodes}
    edges = []
    for number, edge in enumerate(field(content, "links" if "links" in content else "edges", list), 1):
        if not isinstance(edge, dict):
            raise MalformedFile(f"edge {number}: expected a source and a target, not {shown(edge)}")
        named = [end for end in ("source", "target") if edge.get(end) is not None]
        ends = {end: keys.get(as_text(edge[end]), as_text(edge[end])) for end in named}
        edges.append((ends, without(edge, *named, "key")))
    directed = (
        True if content.get("directed") is True else False if content.get("multigraph") is True else None
    )
    described = node_table(({"key": key}, without(node, "id")) for key, node in nodes)
    published = with_zoo_keys(published_keys.NODE_LINK, described)
    return Records("node-link JSON", edge_table(edges), described, directed=directed, published=published)
