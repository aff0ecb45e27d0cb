"""The model with its cuts written out before the solve: the ILP and its two relaxations."""

import logging
import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from survmap.core.cuts import Cut
from survmap.core.task import Task
from survmap.exact.highs import HighsProgram
from survmap.exact.model import FlowModel, Relaxed

log = logging.getLogger("survmap")

# Past this many routers, small cuts are sought only around sets of up to _LARGEST_SET routers.
_ALL_SETS_ROUTERS = 20
_LARGEST_SET = 4


def solve_written_out(task: Task, cuts: Sequence[Cut]) -> Relaxed:
    network, table = task.network, task.table
    model = FlowModel(task, task.cheapest, HighsProgram(task.deadline))
    model.add_links(range(network.link_count))
    model.limit_channels(range(network.fiber_count))
    for number, cut in enumerate(cuts):
        log.info("writing out cut %d of %d", number + 1, len(cuts))
        model.protect(cut, range(table.listed))
        if table.double:
            model.protect(cut, (table.pair(a, b) for a, b in combinations(range(table.fiber_count), 2)))
    log.info("solving the program")
    return model.solve()


def every_cut(task: Task) -> list[Cut]:
    """One cut for each way to part the routers in two."""
    others = task.network.routers.tolist()[1:]
    sides = (side for size in range(len(others)) for side in combinations(others, size + 1))
    return [Cut.around(task.network, side) for side in sides]


def small_cuts(task: Task) -> list[Cut]:
    """The single-router cuts, and those of at most d + 1 links, where d is the mean degree rounded up."""
    network = task.network
    most_links = math.ceil(2 * network.link_count / max(len(network.routers), 1)) + 1
    cuts = (Cut.around(network, routers) for routers in _connected_sets(task))
    return [cut for cut in cuts if len(cut.routers) == 1 or len(cut.links) <= most_links]


def _connected_sets(task: Task) -> Iterator[frozenset[int]]:
    """A cut whose smaller side is not connected is implied by the cuts around its parts."""
    routers = task.network.routers.tolist()
    neighbours = task.network.logical.get_adjlist()
    sets = {frozenset([router]) for router in routers}
    for _ in range(len(routers) // 2 if len(routers) <= _ALL_SETS_ROUTERS else _LARGEST_SET):
        grown: set[frozenset[int]] = set()
        for members in sets:
            task.deadline.check()
            yield members
            grown.update(members | {n} for member in members for n in neighbours[member] if n not in members)
        sets = grown
