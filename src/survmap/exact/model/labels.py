"""The names in the integer program: its families of variables and rows, indexed by the problem's own ids."""

from collections.abc import Iterable
from typing import Any

from survmap.core.failures.cuts import Cut
from survmap.core.failures.table import FailureTable
from survmap.exact.program import Family
from survmap.model.problem.elements import unused_name

FAMILIES = {
    "flow": Family(
        ("links", "fibers", "nodes"), "The link leaves the node along the fiber.", is_variable=True
    ),
    "hit": Family(
        ("links", "failures"), "The failure, of several parts, takes the link down.", is_variable=True
    ),
    "moved": Family(("links",), "The link leaves today's route.", is_variable=True),
    "down": Family(
        ("cuts", "failures", "links"), "The link's bundle, or the link, is down.", is_variable=True
    ),
    "conservation": Family(("links", "nodes"), "One unit of flow runs from the link's source to its target."),
    "survival": Family(("cuts", "failures"), "The failure leaves a link of the cut up."),
    "channels": Family(("fibers",), "The lightpaths on the fiber take no more channels than it has."),
    "reach": Family(("links",), "The route is no longer than max_km."),
    "hit_by": Family(("links", "failures", "causes"), "A route through any part of the failure is hit."),
    "stays": Family(("links", "fibers"), "A link that has not moved uses each fiber of today's route."),
    "min_links": Family(("cuts", "failures", "links"), "A bundle that is not down has min_links up."),
    "bundle_survival": Family(("cuts", "failures"), "The failure leaves a bundle or a link of the cut up."),
}
"""The rows that only tighten the program, or rule out one solution, are numbered and not listed."""
OPTIONAL_FAMILIES = {
    "built": Family(("links",), "The link is built.", is_variable=True),
    "unbuilt": Family(("links",), "It is not, and its flow passes by the plant.", is_variable=True),
    "built_or_not": Family(("links",), "One of the two holds."),
}
WAVELENGTH_FAMILIES = {
    "first_channel": Family(
        ("links", "numbers"), "The link's lowest channel has this number.", is_variable=True
    ),
    "shares": Family(("links", "links"), "The two routes have a fiber in common.", is_variable=True),
    "one_channel": Family(("links",), "The link has one first channel."),
    "channel_exists": Family(("links", "fibers"), "A fiber of the route has all the link's channels."),
    "shared_fiber": Family(("links", "links", "fibers"), "Two routes through the fiber share."),
    "no_overlap": Family(
        ("links", "links", "numbers"), "Of two links that share, at most one has the channel."
    ),
}


class Labels:
    """Cuts are numbered from 1, as they enter the program. A fiber's failure has the fiber's id."""

    def __init__(self, table: FailureTable) -> None:
        problem = table.network.problem
        self._table = table
        self.links = [link.id for link in problem.links]
        self.fibers = [fiber.id for fiber in problem.fibers]
        self.nodes = [node.id for node in problem.nodes]
        self.cuts: dict[Cut, int] = {}
        self._failures: dict[int, str] = {}
        self._taken = set(self.fibers)
        self._count = 0

    def sets(self) -> dict[str, Iterable[Any]]:
        return {"links": self.links, "fibers": self.fibers, "nodes": self.nodes}

    def cut(self, cut: Cut) -> int:
        return self.cuts.setdefault(cut, len(self.cuts) + 1)

    def failure(self, failure: int) -> str:
        if failure < len(self.fibers):
            return self.fibers[failure]
        if failure not in self._failures:
            self._failures[failure] = unused_name(self._described(failure), self._taken)
            self._taken.add(self._failures[failure])
        return self._failures[failure]

    def _described(self, failure: int) -> str:
        table, loss = self._table, self._table.loss(failure)
        if failure >= table.listed:
            return " and ".join(map(self.failure, table.causes(failure)))
        if (srlg := table.srlg_id(failure)) is not None:
            return f"srlg {srlg}"
        if loss.nodes:
            return f"node {self.nodes[loss.nodes[0]]}"
        if loss.routers:
            return f"router {table.network.problem.routers[loss.routers[0]]}"
        return f"link {self.links[loss.links[0]]}"

    def numbered(self, family: str) -> tuple[str, int]:
        self._count += 1
        return family, self._count
