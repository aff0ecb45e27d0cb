"""IP layers with two routers at a site, built on a topology between sites."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from survmap.core.network import Network
from survmap.model.problem.elements import Router

BACKBONES = ("single", "two-plane", "dual-homed")


class Backbone(NamedTuple):
    routers: list[Router]
    links: list[tuple[str, str]]


def two_planes(sites: Sequence[str], edges: Sequence[tuple[int, int]]) -> Backbone:
    """The topology twice over, on the routers a and b of each site, which a link inside it joins."""
    routers = [Router(_router(site, plane), site) for site in sites for plane in "ab"]
    links = [(_router(sites[a], plane), _router(sites[b], plane)) for plane in "ab" for a, b in edges]
    return Backbone(routers, links + [(_router(site, "a"), _router(site, "b")) for site in sites])


def homing_links(network: Network, core: Sequence[int], others: Sequence[int]) -> list[tuple[str, str]]:
    """From each other site's one router to plane a at the nearest core site, and to plane b at the next."""
    if not others:
        return []
    km = network.km.tolist() if network.km.any() else None
    distances = np.array(network.plant.distances(core, others, weights=km), float)
    nodes = network.problem.nodes
    return [
        (nodes[site].id, _router(nodes[core[home]].id, plane))
        for site, column in zip(others, distances.T, strict=True)
        for plane, home in zip("ab", np.argsort(column, kind="stable").tolist(), strict=False)
    ]


def _router(site: str, plane: str) -> str:
    return f"{site}-{plane}"
