"""The fibers, groups and nodes that fail independently, and what each takes down under some routes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from survmap.core.failures import FailureTable
from survmap.core.network import Network, Route, arcs_of, flattened
from survmap.model.elements import Fiber, Node, Srlg
from survmap.model.rates import Rates


class Effect(NamedTuple):
    """Routers are numbered among themselves."""

    links: tuple[int, ...]
    routers: tuple[int, ...]


class Risks:
    """A risk has its number in `table`, which lists every fiber, group and node, whatever the models."""

    def __init__(self, network: Network, rates: Rates) -> None:
        problem = network.problem
        rates.require(problem)
        self.network, self.rates = network, rates
        self.table = FailureTable(network, ["span", "node"])
        self.parts: list[Fiber | Srlg | Node] = [*problem.fibers, *problem.srlgs, *problem.nodes]
        stated = [rates.unavailability(part) for part in self.parts]
        self.known = np.array([chance is not None for chance in stated])
        self.chances = np.array([chance or 0 for chance in stated], float)
        number = {node: index for index, node in enumerate(network.routers.tolist())}
        self.routers_of = [
            tuple(number[node] for node in self.table.members(risk)[1] if node in number)
            for risk in range(len(stated))
        ]
        self.link_ends = np.searchsorted(network.routers, network.link_array)
        self.graph = arcs_of(self.link_ends, len(number))

    def unrated(self, routes: Sequence[Route]) -> list[int]:
        """The fibers in use for which neither they nor a group of theirs has a rate."""
        used = sorted({fiber for route in routes for fiber in route if not self.known[fiber]})
        last = len(self.parts) - self.network.node_count
        return [f for f in used if not any(self.known[risk] for risk in self.table.hits((f,)) if risk < last)]

    def carried(self, routes: Sequence[Route]) -> list[list[int]]:
        """The links that each risk takes down."""
        carried: list[list[int]] = [[] for _ in self.parts]
        for link, route in enumerate(routes):
            for risk in self.table.hits(route):
                carried[risk].append(link)
        return carried

    def alike(self, routes: Sequence[Route]) -> dict[Effect, list[int]]:
        """The risks that can fail and take a link down, by what they do."""
        alike: dict[Effect, list[int]] = {}
        for risk, (links, chance) in enumerate(zip(self.carried(routes), self.chances.tolist(), strict=True)):
            if links and chance:
                alike.setdefault(Effect(tuple(links), self.routers_of[risk]), []).append(risk)
        return alike

    def any_down(self, risks: Sequence[int]) -> float:
        with np.errstate(divide="ignore"):
            return float(-np.expm1(np.log1p(-self.chances[list(risks)]).sum())) + 0.0


def flat_effects(effects: Sequence[Effect]) -> tuple[np.ndarray, ...]:
    return *flattened([effect.links for effect in effects]), *flattened(
        [effect.routers for effect in effects]
    )
