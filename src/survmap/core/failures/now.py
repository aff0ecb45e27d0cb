"""The state of a network with its baseline down, and nothing else failed."""

from collections.abc import Sequence
from dataclasses import replace

from survmap.core.choices import Route
from survmap.core.failures.outages import Outages
from survmap.core.failures.table import FailureTable
from survmap.model.problem.down import Now
from survmap.model.problem.traffic import has_traffic


def state_now(table: FailureTable, routes: Sequence[Route]) -> Now:
    """A link that lacks its route is down. The load is that of ECMP."""
    network, outage = table.network, Outages(table, routes).now
    unrouted = (link for link, route in enumerate(routes) if network.needs_route[link] and not route)
    lost = sorted(network.with_bundles([*outage.links, *unrouted]))
    pieces = (piece for domain in network.domains for piece in domain.pieces(lost, outage.routers)[:-1])
    problem, cut_off = network.problem, network.router_names(set().union(*pieces))
    now = Now(network.down, tuple(problem.links[link].id for link in lost), cut_off)
    if not has_traffic(problem):
        return now
    load = table.forwarding.load_after(outage._replace(links=tuple(lost)))
    return replace(
        now, utilization=load.utilization, fullest_link=problem.links[load.link].id, lost_gbps=load.lost_gbps
    )
