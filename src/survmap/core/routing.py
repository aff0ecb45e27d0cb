"""The route search that every solver shares."""

import math
import random
from collections.abc import Mapping
from functools import partial

import numpy as np

from survmap.core import kernels
from survmap.core.choices import Route, UsablePlant
from survmap.core.network import Network
from survmap.core.runtime.cores import side_by_side
from survmap.core.runtime.deadline import Deadline

_LANDMARKS = 32
_LINKS_A_CALL = 500


class RouteFinder:
    """Finds cheap routes under `fiber_costs` plus penalties, within each link's pin, reach and choices."""

    def __init__(self, network: Network, fiber_costs: np.ndarray) -> None:
        self.network = network
        self._costs = fiber_costs
        self.unit = float(fiber_costs.mean()) if fiber_costs.any() else 1.0
        """The cost of a typical fiber: the scale for penalties."""
        landmarks = self._landmark_distances()
        plants = network.lit_plant, network.whole_plant
        self._arrays = {plant: (*plant.arcs, fiber_costs, landmarks) for plant in plants}
        self.plant = self._arrays[network.lit_plant]
        """The fibers that most links choose from, as the kernels take them."""
        self._no_penalty = np.zeros(network.fiber_count)
        self._scratch = kernels.route_search.new_scratch(network.node_count)
        self._route = np.zeros(network.node_count, np.int64)

    def cheapest(self, deadline: Deadline) -> list[Route]:
        """The least costly route that each link could have if its reach were unlimited."""
        network = self.network
        ends = (
            network.link_node_array[k : k + _LINKS_A_CALL]
            for k in range(0, network.link_count, _LINKS_A_CALL)
        )
        found = side_by_side(partial(kernels.cheapest_routes, self.plant), ends, deadline)
        routes = [route for batch in found for route in network.routes_in(*batch)]
        for link, (plant, kept, _) in network.special_choices.items():
            if kept:
                routes[link] = min(routes[link], kept, key=lambda route: self._costs.take(route).sum())
            else:
                routes[link] = self.between(*network.link_nodes[link], self._no_penalty, plant=plant)
        for link in np.flatnonzero(network.pinned).tolist():
            routes[link] = network.today[link]
        return routes

    def find(self, link: int, penalty: np.ndarray | None = None, rng: random.Random | None = None) -> Route:
        """A cheap new route, within reach if any is. `rng` breaks ties."""
        network = self.network
        if network.pinned[link]:
            return network.today[link]
        penalty = self._no_penalty if penalty is None else penalty
        ends, plant = network.link_nodes[link], network.choices(link).plant
        route = self.between(*ends, penalty, rng, plant=plant)
        if network.within_reach(link, route):
            return route
        # Charge more and more for each kilometre, until the route is short enough.
        price = self.unit / network.km.mean() * (rng.uniform(0.1, 0.3) if rng else 0.2)
        for _ in range(12):
            route = self.between(*ends, penalty + price * network.km, rng, plant=plant)
            if network.within_reach(link, route):
                return route
            price *= 3
        return tuple(plant.graph.get_shortest_path(*ends, weights=network.km.tolist(), output="epath"))

    def penalties(self, by_fiber: Mapping[int, float]) -> np.ndarray:
        penalty = np.zeros(len(self._costs))
        penalty[np.fromiter(by_fiber, np.int64, len(by_fiber))] = list(by_fiber.values())
        return penalty

    def between(
        self, source: int, target: int, penalty: np.ndarray, rng: random.Random | None = None,
        limit: float = math.inf, plant: UsablePlant | None = None,
    ) -> Route:  # fmt: skip
        """Empty where no route costs less than `limit`, penalties included."""
        noise, salt = (3e-12 * self.unit, rng.getrandbits(31)) if rng else (0.0, 0)
        arrays = self._arrays[plant] if plant else self.plant
        hops = kernels.route_into(
            self._route, arrays, penalty, self._scratch, source, target, limit, noise, salt
        )
        return tuple(self._route[:hops].tolist())

    def _landmark_distances(self) -> np.ndarray:
        """Distances from a few nodes, each as far as can be from those before it."""
        network = self.network
        count = min(_LANDMARKS, math.isqrt(network.node_count) // 5 * 2)
        table = np.zeros((network.node_count, count))
        nearest = np.full(network.node_count, math.inf)
        weights = None if (self._costs == 1).all() else self._costs.tolist()
        landmark = network.link_nodes[0][0] if network.link_nodes else 0
        for column in range(count):
            distances = np.array(network.plant.distances(landmark, weights=weights)[0], float)
            table[:, column] = np.where(distances < math.inf, distances, 0)
            nearest = np.minimum(nearest, table[:, column])
            landmark = int(nearest.argmax())
        return table
