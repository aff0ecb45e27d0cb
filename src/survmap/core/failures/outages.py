"""What each failure takes down on given routes. Loads, downtime and the state now all start from here."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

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

    def distinct(self) -> Iterator[Outage]:
        """That with nothing failed, and then each that the problem's own failures cause."""
        table, now = self._table, self.now
        yield now
        alike: dict[Outage, list[int]] = defaultdict(list)
        for failure in range(table.common):
            alike[self.after(failure)._replace(failures=now.failures)].append(failure)
        alike.pop(now, None)
        yield from (outage._replace(failures=tuple(failures)) for outage, failures in alike.items())
        singles = {
            same[0]: frozenset(outage.links) for outage, same in alike.items() if same[0] < table.singles
        }
        for size in range(2, min(table.cuts, len(singles)) + 1):
            for members in combinations(singles, size):
                if _each_adds_a_link([singles[single] for single in members]):
                    yield self.after(table.sets.number(members))


def _each_adds_a_link(downs: list[frozenset[int]]) -> bool:
    return all(links.difference(*downs[:n], *downs[n + 1 :]) for n, links in enumerate(downs))
