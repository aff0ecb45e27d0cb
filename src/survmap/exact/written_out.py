"""The model with its cuts written out before the solve: the ILP and its two relaxations."""

import logging
import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from survmap.core.cuts import Cut
from survmap.exact.highs import HighsProgram
from survmap.exact.model import FlowModel, Relaxed
from survmap.run import Run

log = logging.getLogger("survmap")

# Past this many routers, small cuts are sought only around sets of up to _LARGEST_SET routers.
_ALL_SETS_ROUTERS = 20
_LARGEST_SET = 4


def solve_written_out(run: Run, cuts: Sequence[Cut]) -> Relaxed:
    request = run.request
    network, table = request.network, request.table
    model = FlowModel(run, request.cheapest, HighsProgram(run.deadline))
    model.add_links(range(network.link_count))
    model.limit_channels(range(network.fiber_count))
    for number, cut in enumerate(cuts):
        log.info("writing out cut %d of %d", number + 1, len(cuts))
        model.protect(cut, range(table.listed))
        if table.double:
            model.protect(cut, (table.pair(a, b) for a, b in combinations(range(table.singles), 2)))
    log.info("solving the program")
    return model.solve()


def every_cut(run: Run) -> list[Cut]:
    """One cut for each way to part the routers in two."""
    request = run.request
    others = range(1, request.network.router_count)
    sides = (side for size in range(len(others)) for side in combinations(others, size + 1))
    return [Cut.around(request.network, side) for side in sides]


def small_cuts(run: Run) -> list[Cut]:
    """The single-router cuts, and those of at most d + 1 links, where d is the mean degree rounded up."""
    network = run.request.network
    most_links = math.ceil(2 * network.link_count / max(network.router_count, 1)) + 1
    cuts = (Cut.around(network, routers) for routers in _connected_sets(run))
    return [cut for cut in cuts if len(cut.routers) == 1 or len(cut.links) <= most_links]


def _connected_sets(run: Run) -> Iterator[frozenset[int]]:
    """A cut whose smaller side is not connected is implied by the cuts around its parts."""
    request = run.request
    routers = range(request.network.router_count)
    neighbours = request.network.logical.get_adjlist()
    sets = {frozenset([router]) for router in routers}
    for _ in range(len(routers) // 2 if len(routers) <= _ALL_SETS_ROUTERS else _LARGEST_SET):
        grown: set[frozenset[int]] = set()
        for members in sets:
            run.deadline.check()
            yield members
            grown.update(members | {n} for member in members for n in neighbours[member] if n not in members)
        sets = grown
