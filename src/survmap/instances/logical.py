"""Random logical topologies, as edges over routers numbered from 0."""

import math
import random
import warnings
from collections.abc import Sequence
from itertools import pairwise

import igraph
import numpy as np

from survmap.core.connectivity import is_edge_connected
from survmap.core.graphs import seeded_igraph
from survmap.model.errors import BadUsage

_TRIES = 2000


def random_graph(
    count: int, degree: float, connectivity: int, regular: bool, rng: random.Random
) -> list[tuple[int, int]]:
    """A simple graph of this mean degree and this edge connectivity.

    Unless `regular`, the degrees are those of a uniform random graph given that none is below `connectivity`.
    """
    if not connectivity <= degree <= count - 1:
        raise BadUsage(
            f"a {connectivity}-edge-connected graph on {count} routers has a degree from {connectivity} to "
            f"{count - 1}, not {degree:g}"
        )
    if regular and (degree % 1 or count * degree % 2):
        raise BadUsage(f"no graph on {count} routers has every degree {degree:g}")
    total = 2 * math.ceil(count * degree / 2 - 1e-9)
    draws = np.random.default_rng(rng.getrandbits(64))
    with seeded_igraph(rng), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # That a degree sequence has only one graph.
        for _ in range(_TRIES):
            degrees = [int(degree)] * count if regular else _degrees(count, total, connectivity, draws)
            if igraph.is_graphical(degrees):
                graph = igraph.Graph.Degree_Sequence(degrees, method="vl")
                if is_edge_connected(graph, connectivity, rng):
                    return sorted(graph.get_edgelist())
    raise BadUsage(f"no {connectivity}-edge-connected graph of degree {degree:g} was found: raise the degree")


def ring(order: Sequence[int]) -> list[tuple[int, int]]:
    return list(pairwise([*order, order[0]]))


def _degrees(count: int, total: int, least: int, draws: np.random.Generator) -> list[int]:
    """Poisson degrees, cut off at `least` and at the complete graph, that sum to `total`."""
    values = np.arange(least, min(count - 1, 4 * total // count + 30) + 1)
    log_factorials = np.array([math.lgamma(value + 1) for value in values])
    low, high = -30.0, 30.0
    for _ in range(40):  # Bisect on the log of the rate.
        log_weights = values * (middle := (low + high) / 2) - log_factorials
        shares = np.exp(log_weights - log_weights.max())
        shares /= shares.sum()
        low, high = (middle, high) if shares @ values < total / count else (low, middle)
    while True:
        tally = draws.multinomial(count, shares)
        if tally @ values == total:
            return draws.permutation(values.repeat(tally)).tolist()


def nearest_graph(
    plant: igraph.Graph, km: Sequence[float] | None, routers: list[int], degree: float
) -> list[tuple[int, int]]:
    """Each router linked to its `degree` nearest along the fibers, and to the nearest other component."""
    distances = np.array(plant.distances(routers, routers, weights=km), float)
    np.fill_diagonal(distances, math.inf)
    edges = {
        (min(a, b), max(a, b))
        for a, row in enumerate(distances)
        for b in np.argsort(row, kind="stable")[: math.ceil(degree)].tolist()
        if row[b] < math.inf
    }
    while True:
        component = np.array(igraph.Graph(len(routers), list(edges)).connected_components().membership)
        apart = np.where(component[:, None] != component, distances, math.inf)
        if apart.min() == math.inf:
            return sorted(edges)
        edges.add(divmod(int(apart.argmin()), len(routers)))
