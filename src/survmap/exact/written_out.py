"""The model with its cuts written out before the solve: the ILP, its two relaxations, and the open model."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from survmap.core.domains import DomainGraph
from survmap.core.failures.cuts import Cut, single_router_cuts
from survmap.core.runtime.deadline import Deadline
from survmap.exact.model import FlowModel
from survmap.exact.pyomo_program import PyomoProgram
from survmap.model.errors import TooLarge
from survmap.model.limits import MOST_PROGRAM_SIZE
from survmap.model.log import log
from survmap.request import Request
from survmap.run import Run

# Past this many routers, small cuts are sought only around sets of up to _LARGEST_SET routers.
_ALL_SETS_ROUTERS = 20
_LARGEST_SET = 4
_MOST_ROUTERS = 16
_MOST_ROWS = 400_000

CUTS = ("all", "small", "single")


def written_out(
    request: Request, cuts: Sequence[Cut], program: PyomoProgram, with_wavelengths: bool = False
) -> FlowModel:
    """With every link and limit, and a row for each of these cuts and each failure that could break it."""
    network, table = request.network, request.table
    model = FlowModel(request, request.cheapest, program)
    model.flows.add(range(network.link_count))
    for link in network.limited:
        if network.pinned[link] and not network.within_reach(link, network.today[link]):
            model.limit_reach(link, network.today[link])
    if with_wavelengths:
        model.add_wavelengths(written_out=True)
    else:
        model.limit_channels(range(network.fiber_count))
    for number, cut in enumerate(cuts):
        log.info("writing out cut %d of %d", number + 1, len(cuts))
        model.survival.protect(cut, table.sets.every(cut.cuts_at_once(table)))
    pinned = [route if network.pinned[link] else () for link, route in enumerate(request.cheapest)]
    fixed_cost = request.costs.stated_total(pinned) if request.costs.additive else 0
    program.fixed_cost = request.objective.lower_bound(table, fixed_cost) or 0
    program.write_objective()
    return model


def check_size(request: Request, cuts: int, with_wavelengths: bool = False) -> None:
    """Refuse, from an estimate, a program that would not fit in memory."""
    network, table = request.network, request.table
    parts = [
        len(loss.fibers) + len(loss.nodes) for loss in map(table.loss, range(table.singles, table.listed))
    ]
    for_hits = sum(1 + count for count in parts if count > 1) + (1 + table.most_cuts) * (
        table.total - table.listed
    )
    size = network.pinned.count(False) * (2 * network.fiber_count + network.node_count + for_hits)
    if with_wavelengths:
        channels = min(int(network.channels.max(initial=0)), sum(network.slots))
        size += math.comb(network.link_count, 2) * (channels + network.fiber_count)
    if (size := size + cuts * table.total) > MOST_PROGRAM_SIZE:
        raise TooLarge(
            f"the program would have about {size:,} variables and constraints, and the limit is "
            f"{MOST_PROGRAM_SIZE:,}. The method exact finds the optimum without writing it all out"
        )


def cuts_named(name: str, run: Run) -> list[Cut]:
    if name == "single":
        return single_router_cuts(run.request.network)
    return small_cuts(run) if name == "small" else bonds(run)


def bonds(run: Run) -> list[Cut]:
    """The cuts whose two sides are both connected. Every other cut holds one, so no other is needed."""
    network, failures = run.request.network, run.request.table.total
    largest = max(len(domain.routers) for domain in network.domains)
    too_large = TooLarge(
        f"the program with all its cuts takes at most {_MOST_ROUTERS} routers and {_MOST_ROWS:,} rows, and "
        f"this problem has {largest:,} routers and {failures:,} failures. Method exact finds "
        "the same optimum, and --cuts single or small writes a relaxation"
    )
    if largest > _MOST_ROUTERS:
        raise too_large
    cuts = [
        Cut.around(network, domain, [domain.routers[vertex] for vertex in side])
        for domain in network.domains
        for side in _sides_of_bonds(domain, run.deadline)
    ]
    if len(cuts) * failures > _MOST_ROWS:
        raise too_large
    return cuts


def _sides_of_bonds(domain: DomainGraph, deadline: Deadline) -> Iterator[Sequence[int]]:
    """Of each, the side without the exits."""
    neighbours = [sum(1 << other for other in set(others)) for others in domain.graph.get_adjlist()]
    far_side = {domain.outside, *map(domain.vertex_of.__getitem__, domain.exits)}
    components = sorted(domain.graph.connected_components(), key=lambda each: domain.outside not in each)
    yield from components[1:]
    for vertices in components:
        whole = sum(1 << vertex for vertex in vertices)
        free = [v for v in vertices if v not in far_side] if domain.outside in vertices else vertices[1:]
        for size in range(1, len(free) + 1):
            deadline.check()
            for side in combinations(free, size):
                inside = sum(1 << vertex for vertex in side)
                if _is_connected(inside, neighbours) and _is_connected(whole ^ inside, neighbours):
                    yield side


def _is_connected(routers: int, neighbours: list[int]) -> bool:
    """Sets of routers are bit masks here: there are too many to make a graph of each."""
    reached = waiting = routers & -routers
    while waiting:
        router = waiting.bit_length() - 1
        found = neighbours[router] & routers & ~reached
        reached, waiting = reached | found, waiting ^ (1 << router) | found
    return reached == routers


def small_cuts(run: Run) -> list[Cut]:
    """The single-router cuts, and those of at most d + 1 links, where d is the mean degree rounded up."""
    network, small = run.request.network, []
    for domain in network.domains:
        most_links = math.ceil(2 * len(domain.links) / max(len(domain.routers), 1)) + 1
        cuts = (Cut.around(network, domain, routers) for routers in _connected_sets(run, domain))
        small += [cut for cut in cuts if len(cut.routers) == 1 or len(cut.links) <= most_links]
    return small


def _connected_sets(run: Run, domain: DomainGraph) -> Iterator[frozenset[int]]:
    """A cut whose smaller side is not connected is implied by the cuts around its parts."""
    ends = run.request.network.link_routers
    routers = [router for router in domain.routers if router not in domain.exits]
    neighbours = {
        router: sorted(
            end
            for link in domain.links_at[router]
            for end in ends[link]
            if end in domain.vertex_of and end not in domain.exits
        )
        for router in routers
    }
    sets = {frozenset([router]) for router in routers}
    largest = len(routers) if domain.exits else len(routers) // 2
    for _ in range(largest if len(routers) <= _ALL_SETS_ROUTERS else _LARGEST_SET):
        grown: set[frozenset[int]] = set()
        for members in sets:
            run.deadline.check()
            yield members
            grown.update(members | {n} for member in members for n in neighbours[member] if n not in members)
        sets = grown
