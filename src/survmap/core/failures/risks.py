"""The parts that fail independently, and what each takes down under some routes."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.outages import Outages
from survmap.core.failures.table import FailureTable
from survmap.core.network import Network
from survmap.core.traffic.forwarding import Outage
from survmap.model.problem.elements import Link, Router, Srlg
from survmap.model.problem.rates import Part, Rates, parts_at_risk


class Risks:
    """A risk has its number in `table`, which lists every part that can fail, whatever the models."""

    def __init__(self, network: Network, rates: Rates) -> None:
        problem = network.problem
        rates.require(problem)
        self.network, self.rates = network, rates
        parts = parts_at_risk(problem)
        alone = [network.link_number[part.id] for part in parts if isinstance(part, Link)]
        self.parts: list[Part] = [part for part in parts if not isinstance(part, Router)]
        models = ["span", "node"]
        if listed := {router.id: router for router in problem.listed_routers}:
            models.append("router")
            self.parts += [listed.get(name) or Router(name, name) for name in problem.routers]
        self.table = FailureTable(network, models, alone=alone)
        stated = [rates.unavailability(part) for part in self.parts]
        self.known = np.array([chance is not None for chance in stated])
        self.chances = np.array([chance or 0 for chance in stated], float)
        self.routers_of = [self.table.routers_down(risk) for risk in range(len(stated))]

    def unrated(self, routes: Sequence[Route]) -> list[int]:
        """The fibers in use for which neither they nor a group of theirs has a rate."""
        used = sorted({fiber for route in routes for fiber in route if not self.known[fiber]})
        groups = [risk for risk, part in enumerate(self.parts) if isinstance(part, Srlg) and self.known[risk]]
        in_rated_group = {fiber for risk in groups for fiber in self.table.dark_fibers(risk)}
        return [fiber for fiber in used if fiber not in in_rated_group]

    def alike(self, routes: Sequence[Route]) -> dict[Outage, list[int]]:
        """The risks that can fail and take a link down, by what they do."""
        alike, outages = defaultdict(list), Outages(self.table, routes)
        for risk in np.flatnonzero(self.chances).tolist():
            if (outage := outages.after(risk)).links:
                alike[outage._replace(failures=())].append(risk)
        return alike

    def link_down(self, link: int, route: Route) -> float:
        if self.network.baseline.takes(link, route):
            return 1
        return self.any_down(sorted(self.table.hits(link, route)))

    def any_down(self, risks: Sequence[int]) -> float:
        with np.errstate(divide="ignore"):
            return float(-np.expm1(np.log1p(-self.chances[list(risks)]).sum())) + 0.0
