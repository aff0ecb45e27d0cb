"""The state of a network with some parts down, and nothing else failed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np

from survmap.core.choices import Route
from survmap.core.failures.outages import Outages
from survmap.core.failures.table import FailureTable
from survmap.core.runtime.deadline import Deadline
from survmap.core.traffic.forwarding import Outage, OutageLoad
from survmap.model.problem.down import Down, Now
from survmap.model.problem.traffic import has_traffic


class States:
    """On given routes, with `more` parts down than the network's own. The load is that of ECMP."""

    def __init__(self, table: FailureTable, routes: Sequence[Route]) -> None:
        self._table, self._network, self._outages = table, table.network, Outages(table, routes)
        self._unrouted = [k for k, route in enumerate(routes) if self._network.needs_route[k] and not route]
        self._has_traffic = has_traffic(self._network.problem)

    def outage(self, more: Down) -> Outage:
        """A link that lacks its route is down."""
        outage = self._outages.of_parts(self._network.loss_of(more))
        return outage._replace(
            links=tuple(sorted(self._network.with_bundles([*outage.links, *self._unrouted])))
        )

    def cut_off(self, outage: Outage) -> set[int]:
        domains = self._network.router_domains
        return set().union(
            *(p for domain in domains for p in domain.pieces(outage.links, outage.routers)[:-1])
        )

    def sets_down(self, outage: Outage) -> set[str]:
        """The diverse sets that have lost every link, and not by a router of each."""
        sets = (domain for domain in self._network.domains if domain.is_diverse)
        return {str(each.id) for each in sets if len(each.pieces(outage.links, outage.routers)) > 1}

    def utilizations(self, outage: Outage) -> np.ndarray:
        """Of each link."""
        if not self._has_traffic:
            return np.zeros(self._network.link_count)
        return self._table.forwarding.gbps_after(outage) / self._table.forwarding.capacity

    def now(self, more: Down) -> Now:
        return next(self.each([more], Deadline()))

    def each(self, mores: Sequence[Down], deadline: Deadline) -> Iterator[Now]:
        """The loads of many states are worked out side by side."""
        outages = list(map(self.outage, deadline.watching(mores)))
        loads: Iterable[OutageLoad | None] = repeat(None)
        if self._has_traffic:
            batches = self._table.forwarding.loads_after(iter(outages), deadline)
            loads = (load for batch, _ in batches for load in batch)
        for more, outage, load in zip(mores, outages, loads, strict=False):
            deadline.check()
            yield self._state(more, outage, load)

    def _state(self, more: Down, outage: Outage, load: OutageLoad | None) -> Now:
        network, links = self._network, self._network.problem.links
        down = (network.down | more).sorted() if more else network.down
        now = Now(down, tuple(links[k].id for k in outage.links), network.router_names(self.cut_off(outage)))
        if sets := self.sets_down(outage):
            now = replace(now, sets_down=tuple(sorted(sets)))
        if demands := self._table.demands:
            now = replace(now, gone_gbps=demands.gone_gbps(outage.routers) or None)
        if load is None:
            return now
        return replace(
            now, utilization=load.utilization, fullest_link=links[load.link].id, lost_gbps=load.lost_gbps
        )


def state_now(table: FailureTable, routes: Sequence[Route]) -> Now:
    return States(table, routes).now(Down())
