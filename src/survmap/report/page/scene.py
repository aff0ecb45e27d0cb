"""The network as the page's map needs it: in numbers, and placed on a grid."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from survmap.analysis.traffic import FailureLoad
from survmap.core.failures.outages import Outages
from survmap.core.network import Network
from survmap.core.traffic.delays import link_delay
from survmap.core.verifier import whole_routes
from survmap.model import wording
from survmap.model.errors import printable
from survmap.model.failure import Failure, Violation
from survmap.model.problem.down import Down
from survmap.model.problem.elements import Link, Srlg
from survmap.model.problem.load_limit import NOTABLE_RISE, exceeds, highest_within
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.optional_fields import FOR_DEMANDS
from survmap.model.problem.traffic import has_traffic
from survmap.model.problem.validation import metrics_by_router
from survmap.report.layout import Layout
from survmap.report.page.markup import MOST_ROWS, Tables
from survmap.review.plan import Plan

_GRID = 1_000_000
_MOST_GEOMETRY_POINTS = 40_000
_MOST_DEMANDS = 100_000
_KM_A_DEGREE = 111.2


def scene(plan: Plan, tables: Tables) -> dict[str, Any]:
    """`views` has what depends on the routes: the plan's, and then today's where they differ."""
    problem, network, cause = plan.problem, plan.request.network, plan.checked.certificate
    grid, numbers = _Grid(Layout(network)), tables.numbers_of
    built = {new.link.id for new in plan.changes.builds}
    moved = {move.link.id: move.today.fibers for move in plan.changes.moves}
    names = wording.Names(problem)
    dug = {fiber.id for fiber, _ in plan.changes.digs}
    return {
        "nodes": [
            {"id": printable(node.id), "at": at} for node, at in zip(problem.nodes, grid.nodes(), strict=True)
        ],
        "routers": [
            {"id": printable(name), "node": node}
            for name, node in zip(problem.routers, network.router_nodes, strict=True)
        ],
        "domains": [
            {
                "id": domain.id and printable(domain.id),
                "links": list(domain.links),
                "exits": sorted(domain.exits),
                "isDiverse": domain.is_diverse,
            }
            for domain in network.domains
        ],
        "lags": [lag._asdict() for lag in network.lags],
        "fibers": [
            {"id": printable(fiber.id), "ends": ends, "geometry": geometry, "isNew": fiber.id in dug}
            for fiber, ends, geometry in zip(
                problem.fibers, network.fiber_ends, grid.geometries(), strict=True
            )
        ],
        "links": [
            {
                "id": printable(link.id),
                "ends": network.link_nodes[number],
                "routers": network.link_routers[number],
                "leased": link.leased,
                "movedFrom": numbers("fiber", moved[link.id]) if link.id in moved else None,
                "isNew": link.id in built,
            }
            for number, link in enumerate(problem.links)
        ],
        "srlgs": [
            {
                "id": printable(srlg.id),
                "words": printable(names.group(srlg.id)),
                **_parts([srlg], tables),
                "disk": grid.disk(srlg.lon, srlg.lat, srlg.radius_km),
            }
            for srlg in problem.srlgs
        ],
        "down": _parts([problem.down], tables),
        "views": [_view(each, problem, plan.limit, tables) for each in (plan, plan.today) if each],
        "traffic": _traffic(network),
        "limit": plan.limit,
        "isIdeal": plan.verdict.forwarding == "te",
        "cause": cause
        and {
            "reason": printable(cause.reason),
            **_parts([Failure(cause.fibers or tuple(dict(cause.bottleneck)), cause.nodes)], tables),
            "routers": numbers("router", sorted({router for cut in cause.cuts for router in cut})),
            "links": numbers("link", cause.links),
        },
    }


def _parts(groups: Iterable[Failure | Violation | Srlg | Down], tables: Tables) -> dict[str, list[int]]:
    groups = list(groups)
    return {
        f"{kind}s": tables.numbers_of(
            kind, sorted({name for group in groups for name in getattr(group, f"{kind}s")})
        )
        for kind in ("fiber", "node", "router", "link")
    }


def _view(plan: Plan, drawn: MappingProblem, limit: float, tables: Tables) -> dict[str, Any]:
    """One set of routes. `drawn` may have links that are not built yet, and their entries are None."""
    result, links = plan.verdict, {link.id: link for link in plan.problem.links}
    worst = {link.id: link.worst_utilization for link in plan.loads.by_link} if plan.loads else {}
    by_failure = plan.loads.by_failure[:MOST_ROWS] if plan.loads else ()
    violations = plan.checked.further_violations
    overloading = _overloading(plan, [entry for entry in by_failure if exceeds(entry.utilization, limit)])
    km = {fiber.id: fiber.length_km for fiber in plan.problem.fibers}

    def is_single(failure: Failure | Violation) -> bool:
        return failure.srlg is None and len(failure.fibers + failure.links) < 2

    def of_link(link: Link) -> dict[str, Any]:
        back = link.return_route if plan.result is None or link.pinned else None
        return {
            "route": tables.numbers_of("fiber", plan.mapping.get(link.id, ())),
            "back": tables.numbers_of("fiber", back or ()),
            "load": worst.get(link.id),
            "capacity": link.capacity_gbps,
            "ms": link_delay(link, plan.mapping.get(link.id, ()), km),
        }

    alone = {fiber for violation in violations if is_single(violation) for fiber in violation.fibers}
    warnings: dict[str, Sequence[Failure | Violation]] = {
        "groupOverloading": [failure for failure in overloading if failure.srlg is not None],
        "overloading": list(filter(is_single, overloading)),
        "paired": [
            v for v in violations if not is_single(v) and v.srlg is None and alone.isdisjoint(v.fibers)
        ],
        "groupSplitting": [v for v in violations if v.srlg is not None],
        "unavoidable": [v for v in violations if v.unavoidable and is_single(v)],
        "splitting": [v for v in violations if not v.unavoidable and is_single(v)],
    }
    ideal = by_failure if result.forwarding == "te" else ()
    return {
        "name": plan.routes_name,
        "links": [of_link(links[link.id]) if link.id in links else None for link in drawn.links],
        "warnings": {kind: _parts(failures, tables) for kind, failures in warnings.items()},
        "idealLoads": {
            tables.failure(e.failure): [tables.numbers["link"][e.link], e.utilization] for e in ideal
        },
    }


def _overloading(plan: Plan, over: Sequence[FailureLoad]) -> list[Failure]:
    """Where a link is overloaded already, only those that overload another, or that one clearly more."""
    if not plan.loads or not exceeds(plan.loads.normal_utilization, plan.limit):
        return [entry.failure for entry in over]
    if plan.loads.forwarding == "te":
        return [e.failure for e in over if e.utilization > plan.loads.normal_utilization + NOTABLE_RISE]
    network, forwarding = plan.request.network, plan.request.table.forwarding
    outages = Outages(plan.request.table, whole_routes(network, plan.result))
    now = forwarding.gbps_after(outages.now) / forwarding.capacity
    known = np.where(now > highest_within(plan.limit), now + NOTABLE_RISE, highest_within(plan.limit))
    after = (forwarding.gbps_after(outages.of_parts(network.loss_of(entry.failure))) for entry in over)
    return [
        e.failure for e, gbps in zip(over, after, strict=True) if (gbps / forwarding.capacity > known).any()
    ]


def _traffic(network: Network) -> dict[str, Any] | str | None:
    """What the page needs to work out loads and delays; or why it cannot; or None with no demands."""
    problem = network.problem
    if not problem.demands:
        return None
    if len(problem.demands) > _MOST_DEMANDS:
        return "the demands are too many for this page"
    if not has_traffic(problem, with_capacities=False):
        return "a capacity, a metric or a demand is missing or cannot be read"
    routers_of = {name: [number] for name, number in network.router_number.items()}
    routers_of |= {
        node.id: routers for node, routers in zip(problem.nodes, network.routers_at, strict=True) if routers
    }
    end = {name: number for number, name in enumerate(routers_of)}
    in_order = sorted(problem.demands, key=lambda demand: end[demand.target])
    towards = {target: list(own) for target, own in groupby(in_order, lambda demand: end[demand.target])}
    bundles = [hop._asdict() for hop in network.next_hops if len(hop.links) > 1]
    return {
        "ends": list(routers_of.values()),
        "endNames": list(map(printable, routers_of)),
        "demands": [
            [target, [end[d.source] for d in own], [float(f"{d.gbps:.9g}") for d in own]]
            for target, own in towards.items()
        ],
        "named": {
            number: [demand.id and printable(demand.id), demand.max_ms]
            for number, demand in enumerate(in_order)
            if demand.id or demand.max_ms is not None
        },
        "whyNoDelays": printable(dict(problem.account.unread).get(FOR_DEMANDS, "")),
        "metrics": [list(metrics_by_router(link).values()) for link in problem.links],
        "bundles": bundles,
    }


class _Grid:
    """Whole numbers keep the file small."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        points = layout.points if len(layout.points) else np.zeros((1, 2))
        self._origin, self._scale = points.min(axis=0), _GRID / (np.ptp(points, axis=0).max() or 1)

    def _placed(self, points: np.ndarray) -> np.ndarray:
        return np.round((points - self._origin) * self._scale).astype(np.int64)

    def nodes(self) -> list[list[int]]:
        return self._placed(self._layout.points).tolist()

    def geometries(self) -> list[list[list[int]] | None]:
        """Thinned out until a browser can draw them all at once."""
        geometries = [
            None if geometry is None else self._placed(geometry) for geometry in self._layout.geometries()
        ]
        for cell in (4**power for power in range(1, 10)):
            if sum(len(geometry) for geometry in geometries if geometry is not None) <= _MOST_GEOMETRY_POINTS:
                break
            geometries = [None if geometry is None else _thinned(geometry, cell) for geometry in geometries]
        return [None if geometry is None else geometry.tolist() for geometry in geometries]

    def disk(self, lon: float | None, lat: float | None, radius_km: float | None) -> list[int] | None:
        if lon is None or lat is None or radius_km is None or not self._layout.geographic:
            return None
        centre = self._placed(self._layout.projected(np.array([[lon, lat]], float)))[0]
        return [*centre.tolist(), round(radius_km / _KM_A_DEGREE * self._scale)]


def _thinned(geometry: np.ndarray, cell: int) -> np.ndarray:
    kept = np.concatenate([[True], np.diff(geometry // cell, axis=0).any(axis=1)])
    kept[-1] = True
    return geometry[kept]
