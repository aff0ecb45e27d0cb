"""Python's own containers: igraph and NetworkX graphs, and pandas DataFrames."""

from typing import Any

from survmap.formats.readers import published_keys
from survmap.formats.readers.graphs import edge_table, node_table, with_zoo_keys, without
from survmap.formats.readers.grids import Grid, trimmed
from survmap.formats.records import Records, as_cell, check_size


def is_graph(value: object) -> bool:
    return hasattr(value, "is_directed")


def is_frame(value: object) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "columns")


def read_graph(graph: Any) -> Records:
    if hasattr(graph, "vs"):
        names = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
        vertices = [(names[vertex.index], vertex.attributes()) for vertex in graph.vs]
        edges = [(names[edge.source], names[edge.target], edge.attributes()) for edge in graph.es]
    else:
        vertices, edges = list(graph.nodes(data=True)), list(graph.edges(data=True))
    nodes = (
        ({"key": str(name), "name": str(name), "aliases": [data.get("label"), data.get("name")]}, data)
        for name, data in vertices
    )
    links = (
        ({"source": str(a), "target": str(b)}, without(data, "source", "target")) for a, b, data in edges
    )
    tables = edge_table(links, lenient=True), node_table(nodes, lenient=True)
    published = with_zoo_keys(published_keys.GRAPH, tables[1])
    return Records("a graph", *tables, directed=graph.is_directed(), published=published)


def frame_grid(frame: Any) -> Grid:
    """Rows count from 0, as in `iloc`. An index that is more than a count is a column too."""
    check_size(frame.size)
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [(number, trimmed([_cell(value) for value in row])) for number, row in enumerate(values)]
    headed = not all(isinstance(as_cell(name), int) for name in frame.columns)
    header = [(-1, [_cell(name) for name in frame.columns])] if headed else []
    return Grid([row for row in (*header, *rows) if row[1]], unit="row", headed=headed)


def _cell(value: Any) -> Any:
    cell = as_cell(value)
    return str(cell).strip() if isinstance(cell, str | bool) else cell
