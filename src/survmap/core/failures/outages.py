"""What each failure takes down on given routes. Loads, downtime and the state now all start from here."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations, product

from survmap.core.choices import Route
from survmap.core.failures.table import NOTHING_FAILED, FailureTable
from survmap.core.graphs import inverted
from survmap.core.network import Loss
from survmap.core.traffic.forwarding import Outage


class Outages:
    """Each includes what is down already. `FailureTable.hits` is the same relation, link by link."""

    def __init__(self, table: FailureTable, routes: Sequence[Route]) -> None:
        self._table = table
        self._carried = inverted(routes, table.fiber_count)

    def after(self, failure: int) -> Outage:
        table = self._table
        links = self._links_down(table.links_taken(failure), table.dark_fibers(failure))
        return Outage((failure,), links, table.routers_down(failure))

    def of_parts(self, loss: Loss) -> Outage:
        """For a loss that is none of the table's failures."""
        fibers, routers, links = self._table.network.impact_of(loss)
        return Outage((NOTHING_FAILED,), self._links_down(links, fibers), tuple(sorted(routers)))

    def _links_down(self, taken: frozenset[int], dark_fibers: Iterable[int]) -> tuple[int, ...]:
        return tuple(sorted(taken.union(*map(self._carried.__getitem__, dark_fibers))))

    @property
    def now(self) -> Outage:
        return self.after(NOTHING_FAILED)

    def _alike(self) -> dict[Outage, list[int]]:
        """The problem's listed failures, by what they take down."""
        alike = defaultdict(list)
        for failure in range(self._table.common):
            alike[self.after(failure)._replace(failures=(NOTHING_FAILED,))].append(failure)
        return alike

    def counted(self) -> Iterator[tuple[Outage, int]]:
        """All the problem's failures, in groups that take down the same, each with its size."""
        table, alike = self._table, self._alike()
        yield from ((outage._replace(failures=tuple(same)), len(same)) for outage, same in alike.items())
        kinds = [[f for f in same if f < table.singles] for same in alike.values() if same[0] < table.singles]
        for size in range(1, min(table.cuts, len(kinds)) + 1 if table.cuts > 1 else 0):
            for some in combinations(kinds, size):
                if count := _sets_with_each([len(same) for same in some], table.cuts):
                    members = some[0][:2] if size == 1 else [same[0] for same in some]
                    yield self.after(table.sets.number(members)), count

    def distinct(self) -> Iterator[Outage]:
        """That with nothing failed, and then each that the problem's own failures cause."""
        table, now = self._table, self.now
        yield now
        alike = self._alike()
        alike.pop(now, None)
        yield from (outage._replace(failures=tuple(failures)) for outage, failures in alike.items())
        singles = {
            same[0]: frozenset(outage.links) for outage, same in alike.items() if same[0] < table.singles
        }
        for size in range(2, min(table.cuts, len(singles)) + 1):
            for members in combinations(singles, size):
                if _each_adds_a_link([singles[single] for single in members]):
                    yield self.after(table.sets.number(members))

    def stood_for(self, outage: Outage) -> Iterable[int]:
        """The failures of one of the `distinct` outages. A set stands for those whose members are alike."""
        table = self._table
        if outage.failures[0] < table.listed:
            return outage.failures
        alike = (self._singles_alike[member] for member in table.sets.members(outage.failures[0]))
        return map(table.sets.number, product(*alike))

    @cached_property
    def _singles_alike(self) -> dict[int, list[int]]:
        return {same[0]: [f for f in same if f < self._table.singles] for same in self._alike().values()}


def _each_adds_a_link(downs: list[frozenset[int]]) -> bool:
    return all(links.difference(*downs[:n], *downs[n + 1 :]) for n, links in enumerate(downs))


def _sets_with_each(sizes: list[int], cuts: int) -> int:
    """How many sets of two to `cuts` members have some of each of these groups, and of no other."""
    ways = {0: 1}
    for size in sizes:
        ways = {
            total: sum(
                count * math.comb(size, total - taken) for taken, count in ways.items() if taken < total
            )
            for total in range(1, min(cuts, sum(sizes)) + 1)
        }
    return sum(count for total, count in ways.items() if total > 1)
