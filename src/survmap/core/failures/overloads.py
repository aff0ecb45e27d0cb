"""Sets of links whose loss overloads the rest even under ideal traffic engineering, and so under ECMP too.

A `limit` here is the highest utilization that passes, with its tolerance.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import igraph

from survmap.core.choices import Route
from survmap.core.failures.cuts import Cut, EcmpOverload, Overload
from survmap.core.failures.loads import Loads
from survmap.core.failures.outages import Outages
from survmap.core.failures.table import NOTHING_FAILED, FailureTable
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.core.traffic.forwarding import Outage
from survmap.core.traffic.ideal import is_practical
from survmap.model.problem.load_limit import highest_within

_MOST_NEAR_MISSES = 4  # From one sweep, of those that take a linear program each.


class Refutation(NamedTuple):
    """No mapping keeps all these cuts, so none has a worst utilization below `bound`."""

    bound: float
    cuts: Sequence[Cut]


def least_load(table: FailureTable, overload: Overload) -> float:
    """What is proved so far of the utilization once its links are down."""
    if isinstance(overload, EcmpOverload):
        return table.forwarding.load_after(overload.outage).utilization
    return table.ideal_bounds.estimate(overload.outage, table.deadline, high=-1).lower


def overloads_of(
    table: FailureTable, routes: Sequence[Route], limit: float, deadline: Deadline
) -> tuple[bool, list[Overload]]:
    """Whether ideal traffic engineering keeps these survivable routes within the limit; and if not, why."""
    doubtful = sorted(over_under_ecmp(table, routes, limit, deadline), key=lambda outage: len(outage.links))
    fits, found = True, list[Overload]()
    for rough in (True, False):
        for outage in doubtful:
            whole = overload_of(table, outage)
            if any(known.is_part_of(whole) for known in found):
                continue
            estimate = table.ideal.estimate(outage, deadline, limit, limit, rough)
            if estimate.lower > limit or (not rough and estimate.upper > limit):
                fits = False
                sparing = replace(
                    whole, spared=whole.spared or table.forwarding.smaller_working_links(outage.links)
                )
                for claim in dict.fromkeys([whole, sparing]):
                    if overloads(table, claim, limit, deadline, rough):
                        found.append(shrunk(table, claim, limit, deadline, rough))
                        break
                if not rough and len(found) >= _MOST_NEAR_MISSES:
                    break
        if found:
            break
    return fits, found


def ecmp_overloads_of(table: FailureTable, loads: Loads, limit: float, deadline: Deadline) -> list[Overload]:
    """Why these loads of survivable routes pass the limit. A set that binds any forwarding says far more."""
    found: list[Overload] = []
    for load in sorted(loads.by_outage, key=lambda load: len(load.outage.links)):
        if load.utilization <= limit:
            continue
        whole = overload_of(table, load.outage)
        if any(known.is_part_of(whole) for known in found):
            continue
        if is_practical(table.forwarding) and overloads(table, whole, limit, deadline, rough=True):
            found.append(shrunk(table, whole, limit, deadline, rough=True))
        else:
            found.append(exactly(table, whole))
    return found


def exactly(table: FailureTable, overload: Overload) -> EcmpOverload:
    others = set(range(table.network.link_count)).difference(overload.links, overload.severed)
    return EcmpOverload(overload.routers, overload.links, overload.severed, tuple(sorted(others)))


def over_under_ecmp(
    table: FailureTable, routes: Sequence[Route], limit: float, deadline: Deadline
) -> Iterator[Outage]:
    """ECMP is one way to split the traffic, so no other outage can overload."""
    for batch, _ in table.forwarding.loads_after(Outages(table, routes).distinct(), deadline):
        yield from (load.outage for load in batch if load.utilization > limit)


def overload_of(table: FailureTable, outage: Outage) -> Overload:
    down, severed = table.partition(outage.failures[0])
    found = Overload(frozenset(down), tuple(sorted(set(outage.links).difference(severed))), severed)
    if table.network.stays_whole:
        return found
    # One more link down may then part the routers, and lower the load by losing traffic.
    return replace(found, spared=exactly(table, found).spared)


def overloads(table: FailureTable, overload: Overload, limit: float, deadline: Deadline, rough: bool) -> bool:
    """True is proved. With `rough`, False may be wrong."""
    return table.ideal_bounds.estimate(overload.outage, deadline, limit, limit, rough).lower > limit


def shrunk(
    table: FailureTable, overload: Overload, limit: float, deadline: Deadline, rough: bool
) -> Overload:
    """Without the links that it does not need, the least loaded first."""
    if not table.network.stays_whole:
        return overload
    for link in sorted(overload.links, key=table.forwarding.normal_gbps.__getitem__):
        if overloads(table, fewer := overload.without({link}), limit, deadline, rough):
            overload = fewer
    return overload


def floor_of(table: FailureTable, deadline: Deadline, above: float = 0) -> Refutation:
    """From what must be down at some time, whatever the routes. Bounds up to `above` are not sought."""
    floor, ideal = Refutation(0.0, ()), table.ideal_bounds
    with suppress(TimeUp):
        causes = list(dict.fromkeys(deadline.watching(list(_inevitable(table)))))
        for rough in (True, False):
            causes.sort(key=lambda cause: -ideal.estimate(cause.outage, deadline, high=-1).upper)
            for cause in causes:
                low = highest_within(max(above, floor.bound))
                if (lower := ideal.estimate(cause.outage, deadline, low, rough=rough).lower) > floor.bound:
                    floor = Refutation(lower, [cause])
    return floor


def _inevitable(table: FailureTable) -> Iterator[Overload]:
    """Nothing; what each failure takes on any routes; and each link that no route can keep from failing."""
    network = table.network
    if not network.baseline:
        yield Overload(frozenset(), (), spared=table.forwarding.smaller_working_links(()))
    if not network.stays_whole:
        return
    for failure in range(table.common):
        if table.stranded(failure) or network.baseline:
            yield overload_of(table, table.least_outage(failure))
    # After a cut that parts the routers anyway, traffic is lost, and the load may be lower for it.
    now = table.least_outage()
    parting = {f for f in range(table.fiber_count) if table.partition(f) != table.partition(NOTHING_FAILED)}
    ends = [network.fiber_ends[fiber] for fiber in parting]
    piece = igraph.Graph(network.node_count, ends).connected_components().membership
    for link, (source, target) in enumerate(network.link_nodes):
        if network.needs_route[link] and piece[source] != piece[target]:
            yield overload_of(table, now._replace(links=(*now.links, link)))
