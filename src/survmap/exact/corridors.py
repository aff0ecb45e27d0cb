"""The arcs that a link can use at all. An arc is a fiber and a way: 0 from its source, 1 from its target."""

import math
from collections.abc import Callable, Collection, Sequence

import numpy as np

from survmap.core.choices import Route
from survmap.core.network import Network


def cheapest_through(network: Network, link: int, weights: np.ndarray) -> np.ndarray:
    """For each arc, the least weight of a walk that takes it, from the link's source to its target."""
    before, after = np.array(
        network.plant.distances(network.link_nodes[link], weights=weights.tolist()), float
    )
    return before[network.fiber_array] + weights[:, None] + after[network.fiber_array[:, ::-1]]


def within_reach(network: Network, link: int) -> np.ndarray:
    return cheapest_through(network, link, network.km) <= network.reach[link] * (1 + 1e-12)


Corridor = Callable[[int], np.ndarray]
"""For a link, which arcs it may use."""


def by_reach(network: Network) -> Corridor:
    everywhere = np.ones((network.fiber_count, 2), bool)
    return lambda link: everywhere if network.reach[link] == math.inf else within_reach(network, link)


def all_held_but(network: Network, moving: Collection[int], routes: Sequence[Route]) -> Corridor:
    in_reach = by_reach(network)

    def arcs(link: int) -> np.ndarray:
        if link in moving:
            return in_reach(link)
        held = np.zeros((network.fiber_count, 2), bool)
        held[list(routes[link])] = True
        return held

    return arcs


def among_choices(network: Network, link: int, arcs: np.ndarray) -> np.ndarray:
    """These arcs less the barred ones; and those of the route that the link may keep."""
    plant, kept, _ = network.choices(link)
    if not plant.barred:
        return arcs
    arcs, here = arcs.copy(), network.link_nodes[link][0]
    arcs[list(plant.barred)] = False
    for fiber in kept:
        way = int(network.fiber_ends[fiber][0] != here)
        arcs[fiber, way], here = True, network.fiber_ends[fiber][1 - way]
    return arcs
