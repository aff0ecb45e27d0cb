"""Attributed graphs: GML, GraphML and node-link JSON, as the Topology Zoo and NetworkX write them."""

import html
import re
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import igraph

from survmap.formats.files import check_nesting
from survmap.formats.pipeline.headings import as_text, by_role, edge_from, site_from
from survmap.formats.pipeline.topology import (
    Reading,
    Topology,
    looks_geographic,
    merge_directions,
    settle_directions,
)
from survmap.model.documents import field
from survmap.model.errors import SurvmapError, shown

_Attributes = dict[str, Any]


def read_gml(text: str, reading: Reading) -> Topology:
    check_nesting(text.replace("\\", ""))
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About attributes that igraph skips.
        path = Path(folder, "graph.gml")
        path.write_bytes(text.encode("utf-8", "replace"))
        try:
            graph = igraph.Graph.Read_GML(str(path))
        except igraph.InternalError as error:
            cause = re.sub(r"^Error at \S+ | -- .*$", "", str(error), flags=re.DOTALL)
            raise SurvmapError(f"not valid GML: {cause}") from None

    def unescaped(item: Any) -> _Attributes:
        return {k: html.unescape(v) if isinstance(v, str) else v for k, v in item.attributes().items()}

    nodes = [unescaped(vertex) for vertex in graph.vs]
    keys = [as_text(node.get("id", number)) for number, node in enumerate(nodes)]
    edges = [(keys[edge.source], keys[edge.target], unescaped(edge)) for edge in graph.es]
    return _topology(list(zip(keys, nodes, strict=True)), edges, graph.is_directed(), reading)


def read_graphml(root: Element, reading: Reading) -> Topology:
    graph = root.find("graph")
    if graph is None:
        raise SurvmapError("the GraphML has no <graph>")
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in root.iterfind("key")}
    defaults = [
        (key.get("for", "all"), key.get("id"), key.findtext("default")) for key in root.iterfind("key")
    ]

    def attributes(element: Element) -> _Attributes:
        values = {
            names[key]: value for scope, key, value in defaults if scope in (element.tag, "all") and value
        }
        for data in element.iterfind("data"):
            values[names.get(data.get("key"), data.get("key", ""))] = (data.text or "").strip()
        if label := element.findtext("data//NodeLabel"):  # yEd
            values.setdefault("label", label)
        return values

    nodes = [(node.get("id", ""), attributes(node)) for node in graph.iter("node")]
    edges = [
        (edge.get("source", ""), edge.get("target", ""), {"id": edge.get("id"), **attributes(edge)})
        for edge in graph.iter("edge")
    ]
    directed = graph.get("edgedefault") == "directed" or graph.find("edge[@directed='true']") is not None
    return _topology(nodes, edges, directed, reading)


def read_node_link(content: dict[str, Any], reading: Reading) -> Topology:
    nodes = []
    for number, entry in enumerate(field(content, "nodes", list)):
        node = entry if isinstance(entry, dict) else {"id": entry}
        nodes.append((as_text(node.get("id", number)), node))
    keys = {as_text(node.get("name")): key for key, node in nodes if "id" not in node} | {
        k: k for k, _ in nodes
    }
    edges = []
    for number, edge in enumerate(field(content, "links" if "links" in content else "edges", list)):
        roles = by_role(edge) if isinstance(edge, dict) else {}
        if "source" not in roles or "target" not in roles:
            raise SurvmapError(f"edge {number + 1}: expected a source and a target, not {shown(edge)}")
        source, target = as_text(roles["source"]), as_text(roles["target"])
        edges.append((keys.get(source, source), keys.get(target, target), edge))
    directed = content.get("directed") is True
    topology = _topology(nodes, edges, directed, reading)
    if not directed and content.get("multigraph") is not True:
        topology.edges = settle_directions(topology.edges, reading)
    return topology


def _topology(
    nodes: list[tuple[str, _Attributes]],
    edges: Iterable[tuple[str, str, _Attributes]],
    directed: bool,
    reading: Reading,
) -> Topology:
    read = [site_from(key, attributes, f"node {shown(key)}") for key, attributes in nodes]
    sites = [site for site, _ in read]
    in_degrees = any(stated for _, stated in read)
    for site, stated in read:
        if in_degrees and not stated:
            site.position = None
    listed = [edge_from(a, b, by_role(data), f"edge {n}") for n, (a, b, data) in enumerate(edges, 1)]
    # Graph files number parallel edges 0, 1... under each pair of nodes: those are not ids.
    uses = Counter(edge.id for edge in listed)
    for edge in listed:
        edge.id = edge.id if uses[edge.id] == 1 else None
    if directed:
        listed = merge_directions(listed, reading)
    # Bare x and y place a drawing; only a "pos" pair may be degrees without saying so.
    has_pos = any("pos" in attributes for _, attributes in nodes)
    return Topology(sites, listed, in_degrees or (has_pos and looks_geographic(sites)))
