"""Logical cuts. A mapping is survivable exactly when no failure takes down all links of any cut."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, combinations, product, zip_longest
from typing import Any

from survmap.core.domains import DomainGraph
from survmap.core.failures.table import NO_DOMAIN, FailureTable, Hits
from survmap.core.network import Network
from survmap.core.traffic.forwarding import Outage
from survmap.model.answers.certificate import Certificate


@dataclass(frozen=True, slots=True)
class Cut:
    """Some of a domain's routers, none an exit, and those of its links to the others that can be up."""

    routers: frozenset[int]
    links: tuple[int, ...]
    domain: int = field(default=0, kw_only=True)
    siblings: tuple[int, ...] = field(default=(), kw_only=True)
    """The links of their LAGs that the domain may not use, and that yet count towards min_links."""

    @classmethod
    def around(cls, network: Network, domain: DomainGraph, routers: Iterable[int]) -> "Cut":
        inside = frozenset(routers)
        crossing: set[int] = set()
        for router in inside:
            crossing.symmetric_difference_update(domain.links_at[router])
        crossing -= network.stranded
        siblings: set[int] = set()
        for link in network.lag_of.keys() & crossing:
            siblings.update(network.lag_of[link].links)
        return cls(
            inside, tuple(sorted(crossing)), domain=domain.number, siblings=tuple(sorted(siblings - crossing))
        )

    @property
    def key(self) -> Hashable:
        """The same for two cuts that ask the same of a mapping."""
        return self.domain, self.links

    @property
    def involved(self) -> tuple[int, ...]:
        """The links whose routes decide whether it holds."""
        return self.links + self.siblings + self.spared

    def cuts_at_once(self, table: FailureTable) -> int:
        return table.cuts_of(self.domain)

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
        if failure >= table.common and not table.binds(failure, self.domain):
            return False
        if allow_unavoidable:
            return not table.stranded(failure).issuperset(self.links)
        domain = table.network.domains[self.domain]
        down = domain.down_among(table.routers_down(failure))
        return 0 < len(self.routers.difference(down)) < domain.size - len(down)

    def links_needed(self, table: FailureTable, failure: int, allow_unavoidable: bool) -> int:
        """How many of the links the failure must spare: one more for each further cut that may follow."""
        if not self.must_survive(table, failure, allow_unavoidable):
            return 0
        cuts = self.cuts_at_once(table)
        if cuts == 1 or not 0 < (made := table.cuts_in(failure)) < cuts:
            return 1
        if self.has_link_inside_site(table.network):
            return 1
        if not allow_unavoidable:
            return 1 + cuts - made
        if made == 1 and not self._can_outlive_any_second(table, failure):
            return 1
        avoidable = max(map(table.cuts_to_strand, self.links)) - 1 if cuts > 2 else 0
        return max(2 if made == 1 else 1, 1 + min(cuts, avoidable) - made)

    def _can_outlive_any_second(self, table: FailureTable, first: int) -> bool:
        leases = {lease for link in self.links for lease in table.taking(link) if lease < table.singles}
        seconds = table.bridges_without(first).union(leases) - {first}
        return all(self.must_survive(table, table.sets.number((first, second)), True) for second in seconds)

    def has_link_inside_site(self, network: Network) -> bool:
        """Then no number of cut fibers breaks it."""
        return any(map(network.is_inside_site, self.links))

    def is_too_thin(self, table: FailureTable) -> bool:
        """Whether one cut on each of its links is among its failures."""
        return len(self.links) <= self.cuts_at_once(table) and not self.has_link_inside_site(table.network)

    def has_lag(self, network: Network) -> bool:
        return not network.lag_of.keys().isdisjoint(self.links)

    def killers(
        self, table: FailureTable, hits: Sequence[Hits] | Mapping[int, Hits], given_down: int | None = None
    ) -> Hits:
        """The failures that take down all its links. A set is left out where a part of it would do."""
        if table.network.lags and self.has_lag(table.network):
            found = self._killers_with_lags(
                table, hits, [k for k in self.links + self.siblings if k != given_down]
            )
        else:
            routes = [hits[link] for link in self.links if link != given_down]
            found = table.killers(routes, table.cuts_of(self.domain))
        if table.listed == table.common:
            return found
        return frozenset(failure for failure in found if table.binds(failure, self.domain))

    def _killers_with_lags(
        self, table: FailureTable, hits: Sequence[Hits] | Mapping[int, Hits], links: Sequence[int]
    ) -> Hits:
        """Those of its links and siblings that are not among `links` are down already."""

        def kills(down: Iterable[int]) -> bool:
            return table.network.with_bundles([*down, *lost]).issuperset(self.links)

        lost = {*self.links, *self.siblings}.difference(links)
        if kills(()):
            return table.killers([], cuts=1)
        taken: dict[int, list[int]] = defaultdict(list)
        for link in links:
            for failure in hits[link]:
                taken[failure].append(link)
        alone = frozenset(failure for failure, down in taken.items() if kills(down))
        alike: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for single in (f for f in taken if f < table.singles and f not in alone):
            alike[tuple(taken[single])].append(single)
        killing: list[tuple[tuple[int, ...], ...]] = []
        for size in range(2, min(self.cuts_at_once(table), len(alike)) + 1):
            smaller = list(map(set, killing))
            for downs in combinations(alike, size):
                table.deadline.check()
                if kills(chain(*downs)) and not any(part.issubset(downs) for part in smaller):
                    killing.append(downs)
        sets = (singles for downs in killing for singles in product(*map(alike.__getitem__, downs)))
        return alone.union(map(table.sets.number, sets))

    def broken_by(
        self, table: FailureTable, hits: Sequence[Hits] | Mapping[int, Hits], allow_unavoidable: bool
    ) -> list[int]:
        """The failures that it must survive and does not, given each link's `hits`."""
        if not (killers := self.killers(table, hits)):
            return []
        return [
            failure
            for failure in table.deadline.watching(killers)
            if self.must_survive(table, failure, allow_unavoidable)
        ]


@dataclass(frozen=True, slots=True)
class Overload(Cut):
    """Links that may not all fall to one failure, since the rest could not carry the traffic.

    More links down never lower the ideal load while the same traffic has a path. So it binds only the
    failures of one partition: those that take the same `routers`, and part the rest at the `severed` links.
    Where the loss of one more link could lower the load after all, that link is `spared`.
    """

    severed: tuple[int, ...] = ()
    spared: tuple[int, ...] = ()
    domain: int = field(default=NO_DOMAIN, kw_only=True)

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
        same_partition = (self.routers, self.severed) == (other.routers, other.severed)
        return same_partition and {*self.links} <= {*other.links} and {*self.spared}.isdisjoint(other.links)

    def killers(
        self, table: FailureTable, hits: Sequence[Hits] | Mapping[int, Hits], given_down: int | None = None
    ) -> Hits:
        found = Cut.killers(self, table, hits, given_down)
        # It may take further cuts to part the routers.
        if table.cuts > 1 and self.severed and self.routers == table.network.baseline.routers:
            parts = table.deadline.watching([table.causes(f) for f in found if table.cuts_in(f)])
            found = found.union(larger for part in parts for larger in table.sets.every(table.cuts, part))
        if not self.spared:
            return found
        taking_spared = frozenset[int]().union(*(hits[link] for link in self.spared))
        return frozenset(failure for failure in found if taking_spared.isdisjoint(table.causes(failure)))

    def must_survive(self, table: FailureTable, failure: int, allow_unavoidable: bool) -> bool:
        partition = tuple(sorted(self.routers)), self.severed
        return table.binds(failure, self.domain) and table.partition(failure) == partition

    def links_needed(self, table: FailureTable, failure: int, allow_unavoidable: bool) -> int:
        return int(self.must_survive(table, failure, allow_unavoidable))

    def has_lag(self, network: Network) -> bool:
        """Its load has counted the bundles that go down with these links."""
        return False


@dataclass(frozen=True, slots=True)
class EcmpOverload(Overload):
    """Links whose loss overloads the rest under ECMP alone. It spares the rest, whose loss may cure it."""


def single_router_cuts(network: Network) -> list[Cut]:
    is_plain = not network.lags and not network.baseline  # Then a cut is just the router's links.
    return [
        Cut(frozenset((router,)), tuple(sorted(links)), domain=domain.number)
        if is_plain
        else Cut.around(network, domain, [router])
        for domain in network.domains
        for router, links in domain.links_at.items()
        if router not in domain.exits
    ]


def cluster_cuts(network: Network) -> list[Cut]:
    """Those around the routers of one site, where links inside it join several."""
    if not network.inside_sites:
        return []
    cuts = []
    for domain in network.domains:
        for vertices in domain.clusters(network.inside_sites):
            routers = [domain.routers[vertex] for vertex in vertices]
            if len(routers) > 1 and domain.exits.isdisjoint(routers):
                cuts.append(Cut.around(network, domain, routers))
    return cuts


def as_claims(network: Network, cuts: Sequence[Cut]) -> dict[str, Any]:
    """As a certificate holds them."""
    return {
        "cuts": tuple(network.router_names(cut.routers) for cut in cuts),
        "domains": tuple(filter(None, (network.domains[cut.domain].id for cut in cuts))),
    }


def claimed_cuts(network: Network, certificate: Certificate) -> list[Cut] | None:
    """None where one of its sets is no cut of its domain."""
    domains, cuts = {domain.id: domain for domain in network.domains}, []
    for names, name in zip_longest(certificate.cuts, certificate.domains):
        routers = {network.router_number.get(router, -1) for router in names or ()}
        if (domain := domains.get(name)) is None or not routers <= domain.vertex_of.keys() - domain.exits:
            return None
        if not 0 < len(routers) < domain.size:
            return None
        cuts.append(Cut.around(network, domain, routers))
    return cuts
