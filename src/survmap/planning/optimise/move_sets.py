"""Close a small gap in the number of moves, by ruling out each set of fewer links that could move.

Few sets meet every cut that breaks today. Of those, most leave some failure that overloads whichever of the
links it takes. The rest go to the model, with all other links held.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import combinations

from survmap.core.choices import Route
from survmap.core.failures.overloads import over_under_ecmp
from survmap.core.traffic.forwarding import Outage
from survmap.run import Run

_MOST_MOVING = 6  # Each failure may take any subset of them.
_WORK_AN_IDEAL_LOAD, _WORK_A_MODEL = 10, 200  # Where a load under ECMP is 1.


class TooMany(Exception):
    """The sets are more than the work allowed."""


def meeting(
    sets: Sequence[Collection[int]], size: int, at_each_step: Callable[[], None]
) -> Iterator[frozenset[int]]:
    """Choices of up to `size` links that meet every set. Any other such choice contains one of them."""

    def extended(chosen: frozenset[int], shunned: frozenset[int]) -> Iterator[frozenset[int]]:
        at_each_step()
        unmet = min((links for links in sets if chosen.isdisjoint(links)), key=len, default=None)
        if unmet is None:
            yield chosen
        elif len(chosen) < size:
            for link in [link for link in unmet if link not in shunned]:
                yield from extended(chosen | {link}, shunned)
                shunned |= {link}

    return extended(frozenset(), frozenset())


class MoveSets:
    """One link of each of the `needed` sets must move. The `free` links may move at no cost."""

    def __init__(self, run: Run, needed: Sequence[Collection[int]], free: frozenset[int], work: int) -> None:
        self._run, self._request = run.proving(run.request.limit), run.request
        self._needed, self._free, self._work = needed, free, work
        network = self._request.network
        self._movable = [k for k in range(network.link_count) if not network.pinned[k] and k not in free]
        self._overloading: list[Outage] = []
        if self._request.limit.is_set:
            routes = network.with_returns(self._request.start, today=False)
            limit = self._request.limit.highest
            self._overloading = list(over_under_ecmp(self._request.table, routes, limit, run.deadline))

    def routes_with(self, moves: int) -> Sequence[Route] | None:
        """Routes within every limit that make at most so many moves, or None: a proof that there are none."""
        from survmap.exact.cut_generation import satisfy  # Only a proof waits for its solvers to load.

        if moves + len(self._free) > _MOST_MOVING:
            raise TooMany
        start = list(self._request.start)
        for moving in self._choices(min(moves, len(self._movable))):
            self._spend()
            if all(self._can_be_cured(outage, moving) for outage in self._overloading):
                self._spend(_WORK_A_MODEL)
                routes = satisfy(self._run, [], start, patient=False, only_moving=moving)
                if routes is start:  # It gave up.
                    raise TooMany
                if routes is not None:
                    return routes
        return None

    def _spend(self, work: int = 1) -> None:
        self._run.deadline.check()
        self._work -= work
        if self._work < 0:
            raise TooMany

    def _choices(self, size: int) -> Iterator[frozenset[int]]:
        movable, seen = set(self._movable), set()
        sets = [[link for link in links if link in movable] for links in self._needed]
        for least in meeting(sets, size, self._spend):
            for more in combinations(sorted(movable - least), size - len(least)):
                if (chosen := least.union(more)) not in seen:
                    seen.add(chosen)
                    yield chosen | self._free

    def _can_be_cured(self, outage: Outage, moving: frozenset[int]) -> bool:
        """Whether the traffic could fit, if the failure took any links of those that move."""
        held = set(outage.links) - moving
        for size in range(len(moving) + 1):
            for taken in combinations(moving, size):
                if self._may_fit(outage._replace(links=tuple(sorted(held.union(taken))))):
                    return True
        return False

    def _may_fit(self, outage: Outage) -> bool:
        table, limit = self._request.table, self._request.limit
        self._spend()
        if not limit.exceeded_by(table.forwarding.load_after(outage).utilization):
            return True
        if not limit.is_ideal:
            return False
        self._spend(_WORK_AN_IDEAL_LOAD)
        estimate = table.ideal.estimate(outage, self._run.deadline, limit.highest, limit.highest, rough=True)
        return not limit.exceeded_by(estimate.lower)
