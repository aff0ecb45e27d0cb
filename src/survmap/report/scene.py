"""The network as the page's map needs it: in numbers, and placed on a grid."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from survmap.core.network import Network
from survmap.model.errors import printable
from survmap.model.failure import Failure, Violation
from survmap.model.load_limit import exceeds
from survmap.report.layout import Layout
from survmap.report.markup import MOST_ROWS, Tables
from survmap.report.plan import Plan

_GRID = 1_000_000
_MOST_GEOMETRY_POINTS = 40_000
_KM_A_DEGREE = 111.2


def scene(plan: Plan, tables: Tables) -> dict[str, Any]:
    problem, result, network = plan.problem, plan.result, Network(plan.problem)
    grid = _Grid(Layout(network))
    built = {new.link.id for new in plan.changes.builds}
    moved = {move.link.id for move in plan.changes.moves}
    dug = {fiber.id for fiber, _ in plan.changes.digs}
    today = {link.id: link.route or () for link in plan.built.links}
    worst = {link.id: link.worst_utilization for link in plan.loads.by_link} if plan.loads else {}
    by_failure = plan.loads.by_failure[:MOST_ROWS] if plan.loads else ()

    def numbers(kind: str, names: Iterable[str]) -> list[int]:
        return [tables.numbers[kind][name] for name in names if name in tables.numbers[kind]]

    def parts(failures: Iterable[Failure | Violation]) -> dict[str, list[int]]:
        failures = list(failures)
        return {
            "fibers": numbers("fiber", sorted({fiber for failure in failures for fiber in failure.fibers})),
            "nodes": numbers("node", sorted({node for failure in failures for node in failure.nodes})),
            "routers": numbers("router", sorted({name for failure in failures for name in failure.routers})),
            "links": numbers("link", sorted({link for failure in failures for link in failure.links})),
        }

    def is_pair(failure: Failure | Violation) -> bool:
        return failure.srlg is None and len(failure.fibers + failure.links) > 1

    cause = result.certificate
    alone = {v.fibers[0] for v in result.violations if v.srlg is None and len(v.fibers) == 1 and not v.links}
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
                "route": numbers("fiber", result.mapping.get(link.id, ())),
                "back": numbers("fiber", link.return_route or ()) if plan.is_today or link.pinned else [],
                "today": numbers("fiber", today[link.id]) if link.id in moved else None,
                "isNew": link.id in built,
                "load": worst.get(link.id),
            }
            for number, link in enumerate(problem.links)
        ],
        "srlgs": [
            {
                "id": printable(srlg.id),
                "fibers": numbers("fiber", srlg.fibers),
                "nodes": numbers("node", srlg.nodes),
                "routers": numbers("router", srlg.routers),
                "links": numbers("link", srlg.links),
                "disk": grid.disk(srlg.lon, srlg.lat, srlg.radius_km),
            }
            for srlg in problem.srlgs
        ],
        "warnings": {
            "paired": parts(v for v in result.violations if is_pair(v) and alone.isdisjoint(v.fibers)),
            "overloading": parts(
                e.failure for e in by_failure if exceeds(e.utilization, plan.limit) and not is_pair(e.failure)
            ),
            "unavoidable": parts(v for v in result.violations if v.unavoidable and not is_pair(v)),
            "splitting": parts(v for v in result.violations if not v.unavoidable and not is_pair(v)),
        },
        "failureLoads": {
            tables.failure(e.failure): [tables.numbers["link"][e.link], e.utilization, e.lost_gbps]
            for e in by_failure
        },
        "limit": plan.limit,
        "cause": cause
        and {
            "reason": printable(cause.reason),
            **parts([Failure(cause.fibers or tuple(dict(cause.bottleneck)), cause.nodes)]),
            "routers": numbers("router", sorted({router for cut in cause.cuts for router in cut})),
            "links": numbers("link", cause.links),
        },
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
