"""Cuts of one or two edges, found in linear time."""

import random

import igraph


def cut_labels(graph: igraph.Graph, rng: random.Random) -> list[int]:
    """For each edge of a connected graph, the XOR of random labels of the basis cycles through it.

    A bridge gets zero, and the two edges of a 2-cut get the same. Other edges all but surely do not.
    """
    order, _, parent = graph.bfs(0)
    at_node, labels = [0] * graph.vcount(), [0] * graph.ecount()
    tree_edge: dict[int, int] = {}
    for edge, (a, b) in enumerate(graph.get_edgelist()):
        child = a if parent[a] == b else b if parent[b] == a else None
        if child is not None and child not in tree_edge:  # Of parallel edges, only one is the tree's.
            tree_edge[child] = edge
        else:
            labels[edge] = rng.getrandbits(64)
            at_node[a] ^= labels[edge]
            at_node[b] ^= labels[edge]
    for node in reversed(order[1:]):
        labels[tree_edge[node]] = at_node[node]
        at_node[parent[node]] ^= at_node[node]
    return labels


def is_edge_connected(graph: igraph.Graph, connectivity: int, rng: random.Random) -> bool:
    """For a connected graph. It never says yes wrongly."""
    if connectivity > 3:
        return graph.mincut_value() >= connectivity
    labels = cut_labels(graph, rng)
    return all(labels) and (connectivity == 2 or len(set(labels)) == len(labels))
