"""The route search that every solver shares."""

import math
import random
from collections.abc import Mapping

import numpy as np

from survmap.core.kernels.route_search import cheapest_route
from survmap.core.network import Network, Route

_LANDMARKS = 16


class RouteFinder:
    """Finds cheap routes under `fiber_costs` plus penalties. It honours pins and reach."""

    def __init__(self, network: Network, fiber_costs: np.ndarray) -> None:
        self._network = network
        self._costs = fiber_costs
        self.unit = float(fiber_costs.mean()) if fiber_costs.any() else 1.0
        """The cost of a typical fiber: the scale for penalties."""
        self._arc_start, self._arcs = network.plant_arcs
        self._landmarks = self._landmark_distances()
        self._no_penalty = np.zeros(network.fiber_count)
        self._distance = np.zeros(network.node_count)
        self._marks = np.zeros((4, network.node_count), np.int64)
        self._stamp = 0

    def cheapest(self, link: int) -> Route:
        """The least costly route that the link could have if its reach were unlimited."""
        network = self._network
        return (
            network.today[link]
            if network.pinned[link]
            else self.between(*network.link_ends[link], self._no_penalty)
        )

    def find(self, link: int, penalty: np.ndarray | None = None, rng: random.Random | None = None) -> Route:
        """A cheap route, within reach if any is. `rng` breaks ties."""
        network = self._network
        if network.pinned[link]:
            return network.today[link]
        penalty = self._no_penalty if penalty is None else penalty
        ends = network.link_ends[link]
        route = self.between(*ends, penalty, rng)
        if network.within_reach(link, route):
            return route
        # Charge more and more for each kilometre, until the route is short enough.
        price = self.unit / network.km.mean() * (rng.uniform(0.1, 0.3) if rng else 0.2)
        for _ in range(12):
            route = self.between(*ends, penalty + price * network.km, rng)
            if network.within_reach(link, route):
                return route
            price *= 3
        return tuple(network.plant.get_shortest_path(*ends, weights=network.km.tolist(), output="epath"))

    def penalties(self, by_fiber: Mapping[int, float]) -> np.ndarray:
        penalty = np.zeros(len(self._costs))
        penalty[np.fromiter(by_fiber, np.int64, len(by_fiber))] = list(by_fiber.values())
        return penalty

    def between(
        self, source: int, target: int, penalty: np.ndarray, rng: random.Random | None = None
    ) -> Route:
        self._stamp += 1
        noise, salt = (3e-12 * self.unit, rng.getrandbits(31)) if rng else (0.0, 0)
        route = cheapest_route(
            self._arc_start, self._arcs, self._costs, penalty, self._landmarks,
            self._distance, self._marks, self._stamp, source, target, noise, salt,
        )  # fmt: skip
        return tuple(route.tolist())

    def _landmark_distances(self) -> np.ndarray:
        """Distances from a few nodes, each as far as can be from those before it."""
        network = self._network
        count = min(_LANDMARKS, math.isqrt(network.node_count) // 4)
        table = np.zeros((network.node_count, count))
        nearest = np.full(network.node_count, math.inf)
        weights = None if (self._costs == 1).all() else self._costs.tolist()
        landmark = network.link_ends[0][0] if network.link_ends else 0
        for column in range(count):
            distances = np.array(network.plant.distances(landmark, weights=weights)[0], float)
            table[:, column] = np.nan_to_num(distances, posinf=0)
            nearest = np.minimum(nearest, table[:, column])
            landmark = int(nearest.argmax())
        return table
