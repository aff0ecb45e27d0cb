"""The failures that overload some link, kept up to date move by move, for the search to fix."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from survmap.core import kernels
from survmap.core.choices import Route
from survmap.core.failures.loads import Loads
from survmap.core.failures.table import FailureTable, Hits
from survmap.core.graphs import flattened

_MEMORY_BYTES = 2**26
_SETS_LEARNT = 30  # From one sweep.
_ASKED_A_CALL = 64
_STUBBORN = 30  # A failure's weight, which is how often the search has tried to cure it.
_PUSH = 0.3


class LoadWatch:
    """Watches the listed failures, and the sets of fibers that a sweep has shown to overload.

    They are numbered by their place in `_failures`, which for a listed one is its own number.
    """

    def __init__(self, table: FailureTable, routes: Sequence[Route], allowed_gbps: np.ndarray) -> None:
        self._table, self._forwarding, self._allowed = table, table.forwarding, allowed_gbps
        self._routes = list(routes)
        links = len(routes)
        slots = 2 ** min(links + 6, max(4, (_MEMORY_BYTES // (8 * links + 8)).bit_length() - 1))
        labels = np.random.default_rng(0).integers(0, 2**62, links)
        self._memory = labels, np.full(slots, -1), np.empty((slots, links + 1))
        self._failures: list[int] = []
        self._down = np.zeros((0, links), bool)
        self._keys, self._lost = np.zeros(0, np.int64), np.zeros(0)
        self._sets_with: dict[int, list[int]] = defaultdict(list)
        """The places of the watched sets, by each of their singles."""
        self._router_labels = np.random.default_rng(1).integers(0, 2**62, table.network.router_count)
        self.weights = np.zeros(0)
        self._watch(list(range(self._table.common)))

    def _watch(self, failures: list[int]) -> None:
        table, first = self._table, len(self._failures)
        self._failures += failures
        for place, failure in enumerate(failures, first):
            for cause in table.causes(failure) if failure >= table.listed else ():
                self._sets_with[cause].append(place)
        gone = [table.routers_down(failure) for failure in self._failures]
        self._gone = flattened(gone)
        self._dark_start, self._dark = flattened([table.dark_fibers(failure) for failure in self._failures])
        self._down = np.zeros((len(self._failures), len(self._routes)), bool)
        self._keys = np.array([np.bitwise_xor.reduce(self._router_labels[list(g)]) for g in gone], np.int64)
        for link, route in enumerate(self._routes):
            self._toggle(link, list(self.hits(link, route)))
        least = self._forwarding.loads_after(map(table.least_outage, failures), table.deadline)
        self._lost = np.append(self._lost, [load.lost_gbps for batch, _ in least for load in batch])
        self.weights = np.append(self.weights, np.ones(len(failures)))
        self.allow(self._allowed)

    def learn(self, loads: Loads) -> None:
        """Watch the worst sets of fibers from a sweep."""
        over = set(loads.causes[loads.peaks > self._allowed].tolist())
        worst = [load.outage.failures[0] for load in loads.by_outage[:_SETS_LEARNT]] if over else []
        if sets := sorted(
            failure for failure in over.union(worst).difference(self._failures) if failure >= 0
        ):
            self._watch(sets)

    def allow(self, gbps: np.ndarray) -> None:
        self._allowed = gbps
        self._every = np.arange(len(self._failures))
        self._harm = self._harms(-1, self._every, compute=True)

    def hits(self, link: int, route: Route) -> Hits:
        return self._places_of(self._table.hits(link, route))

    def _places_of(self, listed: Hits) -> Hits:
        """Those of the watched failures that are among these, or are a set that holds one of them."""
        table = self._table
        if table.common < table.listed:
            listed = frozenset(failure for failure in listed if failure < table.common)
        if self._sets_with:
            return listed.union(*(self._sets_with.get(failure, ()) for failure in listed))
        return listed

    def move(self, link: int, route: Route) -> None:
        changed = np.fromiter(self.hits(link, route) ^ self.hits(link, self._routes[link]), np.int64)
        self._harm[changed] = self._harms(link, changed, compute=True)
        self._toggle(link, changed)
        self._routes[link] = route

    def _toggle(self, link: int, places: Sequence[int] | np.ndarray) -> None:
        self._down[places, link] ^= True
        self._keys[places] ^= self._memory[0][link]

    def overloading(self) -> list[int]:
        return np.flatnonzero(self._harm).tolist()

    def links_down(self, place: int) -> list[int]:
        return np.flatnonzero(self._down[place]).tolist()

    def prices(self, link: int) -> np.ndarray:
        """The weighted harm that the link adds to each failure by going down in it. NaN is not yet known."""
        prices = self._priced(link, self._every, compute=False)
        prices[list(self._places_of(frozenset(self._table.taking(link))))] = 0
        return prices

    def complete(self, link: int, route: Route, prices: np.ndarray) -> bool:
        """Work out the prices along a route. True if one that was not known turns out to matter."""
        places = np.fromiter(self.hits(link, route), np.int64)
        if not len(unknown := places[np.isnan(prices[places])]):
            return False
        prices[unknown] = self._priced(link, unknown, compute=True)
        return bool(prices[unknown].max() > 0)

    def by_fiber(self, prices: np.ndarray) -> np.ndarray:
        """As penalties, in which what is not known or is a gain costs nothing."""
        costs = np.fmax(prices, 0)
        return np.bincount(self._dark, costs.repeat(np.diff(self._dark_start)), self._table.fiber_count)

    def _priced(self, link: int, places: np.ndarray, compute: bool) -> np.ndarray:
        change = (self._harms(link, places, compute) - self._harm[places]) * self.weights[places]
        down = self._down[places, link]
        # Where no one move lowers a stubborn overload, each of its links is pushed to leave all the same.
        push = _PUSH * np.maximum(0, self.weights[places] - _STUBBORN) * (self._harm[places] > 0)
        return np.where(down, np.where(push > 0, np.maximum(-change, push), -change), change)

    def _harms(self, link: int, places: np.ndarray, compute: bool) -> np.ndarray:
        if compute and len(places) > _ASKED_A_CALL:
            parts = np.array_split(places, 1 + len(places) // _ASKED_A_CALL)
            return np.concatenate([self._harms(link, part, compute) for part in parts])
        self._table.deadline.check()
        forwarding, failures = self._forwarding, (self._down, self._keys, self._lost, *self._gone)
        return kernels.harms(
            forwarding.graph, forwarding.state, forwarding.structure, forwarding.normal, self._memory,
            failures, self._allowed, link, places, compute,
        )  # fmt: skip
