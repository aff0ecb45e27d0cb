"""Logical cuts. A mapping is survivable exactly when no failure takes down all links of any cut."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from survmap.core.failures import FailureTable, Hits
from survmap.core.forwarding import Outage
from survmap.core.network import Network


@dataclass(frozen=True, slots=True)
class Cut:
    """A set of routers, and the links that join it to the others."""

    routers: frozenset[int]
    links: tuple[int, ...]

    @classmethod
    def around(cls, network: Network, routers: Iterable[int]) -> "Cut":
        inside = frozenset(routers)
        crossing: set[int] = set()
        for router in inside:
            crossing.symmetric_difference_update(network.links_at[router])
        return cls(inside, tuple(sorted(crossing)))

    @property
    def key(self) -> Hashable:
        """The same for two cuts that ask the same of a mapping."""
        return self.links

    @property
    def spared(self) -> tuple[int, ...]:
        """It binds only the failures that take none of these links."""
        return ()

    @property
    def asks_something(self) -> bool:
        """Routers that no link joins to the rest are apart whatever the routes."""
        return bool(self.links)

    @property
    def holds_for_every_fiber(self) -> bool:
        return True

    def must_survive(self, table: FailureTable, failure: int, allow_unavoidable: bool) -> bool:
        """Whether one of the links has to stay up through this failure.

        With `allow_unavoidable` it has to where some link could; otherwise, wherever both sides
        have a router up. The two agree on a problem that has no unavoidable failure.
        """
        if allow_unavoidable:
            return not table.stranded(failure).issuperset(self.links)
        down = table.routers_down(failure)
        return 0 < len(self.routers.difference(down)) < table.network.router_count - len(down)

    def links_needed(self, table: FailureTable, failure: int, allow_unavoidable: bool) -> int:
        """How many of the links the failure must spare: two, where a second cut fiber could take the last."""
        if not self.must_survive(table, failure, allow_unavoidable):
            return 0
        if not table.double or failure >= table.singles or self.has_link_inside_site(table.network):
            return 1
        if not allow_unavoidable:
            return 2
        leases = {lease for link in self.links for lease in table.taking(link) if lease < table.singles}
        seconds = table.bridges_without(failure).union(leases) - {failure}
        return 2 if all(self.must_survive(table, table.pair(failure, s), True) for s in seconds) else 1

    def has_link_inside_site(self, network: Network) -> bool:
        """Then no number of cut fibers breaks it."""
        return any(map(network.is_inside_site, self.links))

    def has_lag(self, network: Network) -> bool:
        return bool(network.lags) and any(link in network.lag_of for link in self.links)

    def killers(
        self, table: FailureTable, hits: Sequence[Hits] | Mapping[int, Hits], given_down: int | None = None
    ) -> Hits:
        """The failures that take down all its links, less the pairs in which one would do."""
        links = [link for link in self.links if link != given_down]
        if not self.has_lag(table.network):
            return table.killers([hits[link] for link in links])

        def kills(down: Iterable[int]) -> bool:
            return table.network.with_bundles([*down, *lost]).issuperset(self.links)

        lost = set(self.links).difference(links)
        if kills(()):
            return table.killers([])
        taken: dict[int, list[int]] = defaultdict(list)
        for link in links:
            for failure in hits[link]:
                taken[failure].append(link)
        alone = frozenset(failure for failure, down in taken.items() if kills(down))
        singles = [f for f in taken if f < table.singles and f not in alone] if table.double else []
        pairs = table.deadline.watching(list(combinations(singles, 2)))
        return alone.union(table.pair(a, b) for a, b in pairs if kills(taken[a] + taken[b]))

    def broken_by(
        self, table: FailureTable, hits: Sequence[Hits] | Mapping[int, Hits], allow_unavoidable: bool
    ) -> list[int]:
        """The failures that it must survive and does not, given each link's `hits`."""
        killers = self.killers(table, hits)
        return [
            failure
            for failure in table.deadline.watching(killers)
            if self.must_survive(table, failure, allow_unavoidable)
        ]


@dataclass(frozen=True, slots=True)
class Overload(Cut):
    """Links that may not all fall to one failure, since the rest could not carry the traffic.

    More links down never lower the ideal load while the same traffic has a path. So it binds only the
    failures of one situation: those that take the same `routers`, and part the rest at the `severed` links.
    Where the loss of one more link could lower the load after all, that link is `spared`.
    """

    severed: tuple[int, ...] = ()
    spared: tuple[int, ...] = ()

    @property
    def asks_something(self) -> bool:
        return True

    @property
    def key(self) -> Hashable:
        return self

    @property
    def holds_for_every_fiber(self) -> bool:
        return not self.routers and not self.severed and not self.spared

    @property
    def outage(self) -> Outage:
        return Outage(
            (), tuple(sorted({*self.links, *self.severed})), tuple(sorted(self.routers)), self.spared
        )

    def without(self, links: Collection[int]) -> "Overload":
        return replace(self, links=tuple(link for link in self.links if link not in links))

    def is_part_of(self, other: "Overload") -> bool:
        """Whether it binds the failure that takes just the other's links."""
        same_situation = (self.routers, self.severed) == (other.routers, other.severed)
        return same_situation and {*self.links} <= {*other.links} and {*self.spared}.isdisjoint(other.links)

    def killers(
        self, table: FailureTable, hits: Sequence[Hits] | Mapping[int, Hits], given_down: int | None = None
    ) -> Hits:
        found = Cut.killers(self, table, hits, given_down)
        if (
            table.double and self.severed and not self.routers
        ):  # It may take a second cut to part the routers.
            firsts = table.deadline.watching([failure for failure in found if failure < table.singles])
            found = found.union(table.pair(a, b) for a in firsts for b in range(table.singles) if a != b)
        if not self.spared:
            return found
        taking_spared = frozenset[int]().union(*(hits[link] for link in self.spared))
        return frozenset(failure for failure in found if taking_spared.isdisjoint(table.causes(failure)))

    def must_survive(self, table: FailureTable, failure: int, allow_unavoidable: bool) -> bool:
        return table.situation(failure) == (tuple(sorted(self.routers)), self.severed)

    def links_needed(self, table: FailureTable, failure: int, allow_unavoidable: bool) -> int:
        return int(self.must_survive(table, failure, allow_unavoidable))

    def has_lag(self, network: Network) -> bool:
        """Its load has counted the bundles that go down with these links."""
        return False


@dataclass(frozen=True, slots=True)
class EcmpOverload(Overload):
    """Links whose loss overloads the rest under ECMP alone. It spares the rest, whose loss may cure it."""


def single_router_cuts(network: Network) -> list[Cut]:
    return [Cut(frozenset([router]), tuple(sorted(links))) for router, links in enumerate(network.links_at)]


def cluster_cuts(network: Network) -> list[Cut]:
    """Those around the routers of one site, where links inside it join several."""
    return [Cut.around(network, routers) for routers in network.clusters if len(routers) > 1]
