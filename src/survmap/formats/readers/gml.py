"""GML. igraph's reader refuses text ids and unquoted values, and keeps one value of a repeated key."""

import html.entities
import re
from typing import Any

from survmap.formats.files import too_deep
from survmap.formats.readers import published_keys
from survmap.formats.readers.graphs import add_value, edge_table, node_table, with_zoo_keys, without
from survmap.formats.reading import Reading
from survmap.formats.records import Records
from survmap.formats.values.cells import as_text
from survmap.model.errors import MalformedFile, SurvmapError, shown
from survmap.model.limits import MOST_NESTING

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_NUMBER = re.compile(r"[+-]?(\d{1,18}(\.\d*)?|\.\d+)([eE][+-]?\d{1,2})?")
_LIST_START = "_networkx_list_start"


def read_gml(text: str, reading: Reading) -> Records:
    graphs = _as_list(_parsed(text).get("graph"))
    if len(graphs) != 1 or not isinstance(graph := graphs[0], dict):
        raise MalformedFile(f"not valid GML: expected one graph, not {len(graphs)}")
    nodes, edges = _as_list(graph.get("node")), _as_list(graph.get("edge"))
    if not all(isinstance(entry, dict) for entry in (*nodes, *edges)):
        raise MalformedFile("not valid GML: a node or an edge is not in brackets")
    lists = [
        key for key, value in graph.items() if key not in ("node", "edge") and isinstance(value, dict | list)
    ]
    reading.not_read("key", lists)
    keys = [as_text(node.get("id", number)) for number, node in enumerate(nodes)]
    position, directed = {key: number for number, key in enumerate(keys)}, graph.get("directed") == 1

    def ends(edge: dict[str, Any]) -> dict[str, Any]:
        """An undirected edge starts at its earlier node. Stored routes run that way."""
        pair = [as_text(edge.get("source")), as_text(edge.get("target"))]
        source, target = pair if directed else sorted(pair, key=lambda key: position.get(key, 0))
        return {"source": source, "target": target, "turned": source != pair[0] or ""}

    described = node_table(({"key": key}, without(node, "id")) for key, node in zip(keys, nodes, strict=True))
    return Records(
        "GML",
        edge_table((ends(edge), without(edge, "source", "target", "key")) for edge in edges),
        described,
        directed=directed,
        published=with_zoo_keys(published_keys.GML, described),
    )


def _as_list(value: Any) -> list[Any]:
    return [] if value is None else value if isinstance(value, list) else [value]


def _parsed(text: str) -> dict[str, Any]:
    def fault(at: int, cause: str) -> SurvmapError:
        return MalformedFile(f"not valid GML: line {text.count(chr(10), 0, at) + 1}: {cause}")

    open_lists: list[dict[str, Any]] = [{}]
    key = None
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token
        elif key is None or token == "]":
            raise fault(found.start(), f"expected a {'value' if key else 'key'}, not {shown(token)}")
        else:
            value = {} if token == "[" else _value(token)
            if value != _LIST_START:
                add_value(open_lists[-1], key, value)
            if token == "[":
                open_lists.append(value)
                if len(open_lists) > MOST_NESTING:
                    raise too_deep()
            key = None
    if len(open_lists) > 1 or key:
        raise fault(len(text), "the file seems to be cut short")
    return open_lists[0]


def _value(token: str) -> Any:
    if token[0] == '"':
        return re.sub(r"&(#\d{1,7}|#x[0-9a-fA-F]{1,6}|\w+);", _character, token.strip('"'))
    if _NUMBER.fullmatch(token):
        return int(token) if token.lstrip("+-").isdigit() else float(token)
    return token


def _character(entity: re.Match[str]) -> str:
    """Only whole entities: html.unescape would also take the &reg of &region;."""
    known = entity[1].startswith("#") or f"{entity[1]};" in html.entities.html5
    return html.unescape(entity[0]) if known else entity[0]
