"""Logical cuts. A mapping is survivable exactly when no failure takes down all links of any cut."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from survmap.core.failures import FailureTable, Hits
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

    def must_survive(self, table: FailureTable, failure: int, allow_unavoidable: bool) -> bool:
        """Whether one of the links has to stay up through this failure.

        With `allow_unavoidable` it has to where some link could; otherwise, wherever both sides
        have a router up. The two agree on a problem that has no unavoidable failure.
        """
        if allow_unavoidable:
            return not table.stranded(failure).issuperset(self.links)
        network = table.network
        down = {node for node in table.members(failure)[1] if network.links_at[node]}
        up_inside = len(self.routers - down)
        return 0 < up_inside < len(network.routers) - len(down)

    def links_needed(self, table: FailureTable, failure: int, allow_unavoidable: bool) -> int:
        """How many of the links the failure must spare: two, where a second cut fiber could take the last."""
        if not self.must_survive(table, failure, allow_unavoidable):
            return 0
        if not table.double or failure >= table.fiber_count:
            return 1
        seconds = table.bridges_without(failure) if allow_unavoidable else ()
        return 1 + all(self.must_survive(table, table.pair(failure, second), True) for second in seconds)

    def broken_by(
        self, table: FailureTable, hits: Sequence[Hits] | Mapping[int, Hits], allow_unavoidable: bool
    ) -> list[int]:
        """The failures that it must survive and does not, given each link's `hits`."""
        killers = table.killers([hits[link] for link in self.links])
        return [
            failure
            for failure in table.deadline.watching(killers)
            if self.must_survive(table, failure, allow_unavoidable)
        ]


def single_router_cuts(network: Network) -> list[Cut]:
    links_at = network.links_at
    return [Cut(frozenset([router]), tuple(sorted(links_at[router]))) for router in network.routers.tolist()]
