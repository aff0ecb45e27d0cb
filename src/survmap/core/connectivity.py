"""A quick test of edge connectivity."""

import random

import igraph


def is_edge_connected(graph: igraph.Graph, connectivity: int, rng: random.Random) -> bool:
    """For a connected graph, in linear time. It never says yes wrongly.

    Each edge gets the XOR of random labels of the basis cycles through it. A bridge gets zero, and
    the two edges of a 2-cut get the same.
    """
    order, _, parent = graph.bfs(0)
    at_node, labels = [0] * graph.vcount(), []
    in_tree: set[int] = set()
    for a, b in graph.get_edgelist():
        child = a if parent[a] == b else b if parent[b] == a else None
        if child is not None and child not in in_tree:  # Of parallel edges, only one is the tree's.
            in_tree.add(child)
        else:
            labels.append(rng.getrandbits(64))
            at_node[a] ^= labels[-1]
            at_node[b] ^= labels[-1]
    for node in reversed(order[1:]):
        labels.append(at_node[node])
        at_node[parent[node]] ^= at_node[node]
    return all(labels) and (connectivity == 2 or len(set(labels)) == len(labels))
