"""GraphML, as NetworkX, the Topology Zoo and yEd write it."""

from typing import Any
from xml.etree.ElementTree import Element

from survmap.formats.readers import published_keys
from survmap.formats.readers.graphs import add_value, edge_table, node_table, with_zoo_keys
from survmap.formats.reading import Reading
from survmap.formats.records import Records
from survmap.model.errors import MalformedFile


def read_graphml(root: Element, reading: Reading) -> Records:
    graphs = root.findall("graph")
    if not graphs:
        raise MalformedFile("the GraphML has no <graph>")
    graph, keys = graphs[0], root.findall("key")
    reading.not_read("graph", [other.get("id", "?") for other in graphs[1:]])
    reading.not_read("hyperedge", [edge.get("id", "?") for edge in graph.iter("hyperedge")])
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    defaults = {
        tag: {
            names[key.get("id")]: key.findtext("default", "").strip()
            for key in keys
            if key.get("for", "all") in (tag, "all") and key.findtext("default")
        }
        for tag in ("node", "edge")
    }

    def attributes(element: Element) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for data in element.iterfind("data"):
            add_value(values, names.get(data.get("key"), data.get("key", "")), (data.text or "").strip())
        return _drawn(element) | defaults[element.tag] | values

    edges = [
        (
            {"source": edge.get("source"), "target": edge.get("target"), "directed": _directed(edge, parent)},
            {"id": edge.get("id")} | attributes(edge),
        )
        for parent in graph.iter("graph")
        for edge in parent.iterfind("edge")
    ]
    ends = {fixed[end] for fixed, _ in edges for end in ("source", "target")}
    nodes = [
        ({"key": node.get("id", "")}, attributes(node))
        for node in graph.iter("node")
        if node.find("graph") is None or node.get("id") in ends  # A frame round other nodes is no site.
    ]
    described = node_table(nodes)
    return Records(
        "GraphML", edge_table(edges), described, published=with_zoo_keys(published_keys.GRAPH, described)
    )


def _directed(edge: Element, graph: Element) -> bool:
    # yEd calls every graph directed, and draws a line with no direction without arrows.
    arrows = edge.find("data//Arrows")
    if arrows is not None and arrows.get("source") == arrows.get("target"):
        return False
    stated = edge.get("directed")
    return graph.get("edgedefault") == "directed" if stated is None else stated.lower() in ("true", "1")


def _drawn(element: Element) -> dict[str, Any]:
    """yEd's first label that has text, and its position, whose y runs downwards."""
    labels = ((label.text or "").strip() for label in element.iterfind(f"data//{element.tag.title()}Label"))
    drawn: dict[str, Any] = {"label": text} if (text := next(filter(None, labels), "")) else {}
    if element.tag == "node" and (geometry := element.find("data//Geometry")) is not None:
        y = geometry.get("y", "")
        drawn |= {"x": geometry.get("x"), "y": y and (y[1:] if y.startswith("-") else f"-{y}")}
    return drawn
