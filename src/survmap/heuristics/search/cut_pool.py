"""A set of routes, a pool of cuts, and which failures break which cut, kept up to date move by move."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.cuts import Cut
from survmap.core.failures.sweep import Damage
from survmap.core.failures.table import FailureTable, LazyHits
from survmap.core.graphs import inverted
from survmap.core.runtime.deadline import Deadline
from survmap.heuristics.search.load_watch import LoadWatch

_MOST_FOR_A_LONE_LINK = 400


class CutPool:
    """Cuts are numbered as they are added. Unavoidable damage never counts as breaking a cut.

    Without `checked`, a cut is taken to hold until one of its links moves or a sweep finds it broken.
    """

    def __init__(
        self,
        table: FailureTable,
        routes: Sequence[Route],
        cuts: Iterable[Cut],
        with_channels: bool = True,
        checked: bool = True,
    ) -> None:
        self.network = network = table.network
        self.table = table
        self.routes = list(routes)
        self.hits = LazyHits(self.table, self.routes)
        self.cuts: list[Cut] = []
        self.cuts_of: list[list[int]] = [[] for _ in routes]
        self.broken: dict[int, list[int]] = {}
        """The failures that break each broken cut."""
        self.breakers: Counter[int] = Counter()
        """How many cuts each failure breaks."""
        self.loads: LoadWatch | None = None
        """Set once the search is to keep the traffic within limits."""
        self._numbers: dict[Hashable, int] = {}
        self.spare = network.channels.copy()
        self.carried: list[set[int]] = []
        if network.has_channels and with_channels:
            self.spare -= network.channels_taken(routes)
            self.carried = list(map(set, inverted(routes, network.fiber_count)))
        for cut in cuts:
            self._add(cut)
        if checked:
            for number in range(len(self.cuts)):
                table.deadline.check()
                self._recheck(number)

    def _add(self, cut: Cut) -> None:
        number = len(self.cuts)
        if cut.asks_something and self._numbers.setdefault(cut.key, number) == number:
            for link in cut.involved:
                self.cuts_of[link].append(number)
            self.cuts.append(cut)

    def numbers_of(self, cuts: Iterable[Cut]) -> list[int]:
        """A cut that is new is added."""
        numbers = []
        for cut in cuts:
            self._add(cut)
            numbers.append(self._numbers[cut.key])
            self._recheck(numbers[-1])
        return numbers

    def learn(self, damage: Damage, deadline: Deadline) -> None:
        """Add the cuts that a sweep found broken."""
        for cut in damage.cuts(self.network):
            deadline.check()
            self._add(cut)
            if self._numbers[cut.key] not in self.broken:
                self._recheck(self._numbers[cut.key])
        if self.loads and damage.loads:
            self.loads.learn(damage.loads)

    def move(self, link: int, route: Route) -> None:
        if self.loads:
            self.loads.move(link, route)
        if self.carried:
            for fiber in self.routes[link]:
                self.carried[fiber].remove(link)
                self.spare[fiber] += self.network.slots[link]
            for fiber in route:
                self.carried[fiber].add(link)
                self.spare[fiber] -= self.network.slots[link]
        self.routes[link] = route
        self.hits[link] = self.table.hits(link, route)
        for cut in self.table.deadline.watching(self.cuts_of[link]):
            self._recheck(cut)

    def adopt(self, routes: Sequence[Route]) -> None:
        for link, route in enumerate(routes):
            if route != self.routes[link]:
                self.table.deadline.check()
                self.move(link, route)

    def overloaded(self) -> list[int]:
        return np.flatnonzero(self.spare < 0).tolist() if self.carried else []

    @property
    def overload(self) -> int:
        """The slots past the channel limits, summed over the fibers."""
        return -int(self.spare[self.spare < 0].sum()) if self.carried else 0

    def full_for(self, link: int) -> np.ndarray:
        """For each fiber, whether it has too few channels for this link."""
        full = self.spare < self.network.slots[link]
        own = list(self.routes[link])
        full[own] = self.spare[own] < 0
        return full

    def overloading(self) -> list[int]:
        """The watched failures that put too much traffic on some link."""
        return self.loads.overloading() if self.loads else []

    @property
    def holds(self) -> bool:
        return not self.broken and not self.overload and not self.overloading()

    @property
    def fault_count(self) -> int:
        return len(self.broken) + self.overload + len(self.overloading())

    def links_at_fault(self) -> set[int]:
        """Those of the broken cuts, of the fibers that lack channels, and of the failures that overload."""
        links = {link for cut in self.broken for link in self.cuts[cut].involved}
        links.update(link for fiber in self.overloaded() for link in self.carried[fiber])
        if self.loads:
            links.update(link for failure in self.overloading() for link in self.loads.links_down(failure))
        return links

    def threats(self, link: int) -> Iterator[tuple[int, frozenset[int]]]:
        """For each cut of the link, the failures that take down all its other links."""
        own = self.table.taking(link)
        for cut in self.table.deadline.watching(self.cuts_of[link]):
            if link in self.cuts[cut].spared:
                continue
            if len(self.cuts[cut].links) == 1 and self.table.listed > _MOST_FOR_A_LONE_LINK:
                continue  # Every failure threatens it alike.
            if failures := self.cuts[cut].killers(self.table, self.hits, given_down=link):
                yield cut, failures.difference(own) if own else failures

    def _recheck(self, cut: int) -> None:
        for failure in self.broken.pop(cut, ()):
            self.breakers[failure] -= 1
            if not self.breakers[failure]:
                self.breakers.pop(failure)
        if failures := self.cuts[cut].broken_by(self.table, self.hits, allow_unavoidable=True):
            self.broken[cut] = failures
            self.breakers.update(failures)
