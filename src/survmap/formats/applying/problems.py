"""A survmap problem as one layer of another. Its values need no reading."""

from survmap.formats.applying.topology import FIBER_FIELDS, Edge, Site, Topology
from survmap.formats.reading import Reading
from survmap.formats.records import Demands, Record, Table
from survmap.formats.roles import LINKS
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.optional_fields import FOR_DEMANDS


def as_topology(problem: MappingProblem, reading: Reading) -> Topology:
    sites = [
        Site(
            node.id,
            node.id,
            None if node.lon is None or node.lat is None else (node.lon, node.lat),
            None if node.x is None or node.y is None else (node.x, node.y),
            roadm=node.roadm,
            transceiver=node.transceiver,
            unavailability=node.unavailability,
            is_down=node.id in problem.down.nodes,
        )
        for node in problem.nodes
    ]
    if reading.kind == LINKS and problem.links:
        sites = _routers(problem, sites)
        edges = [
            Edge(k.source, k.target, f"link {k.id}", k.id, max_km=k.max_km, route=k.route,
                 return_route=k.return_route, pinned=k.pinned, capacity_gbps=k.capacity_gbps, metric=k.metric,
                 return_metric=k.return_metric, leased=k.leased, unavailability=k.unavailability,
                 slots=k.slots, delay_ms=k.delay_ms, is_down=k.id in problem.down.links)
            for k in problem.links
        ]  # fmt: skip
    else:
        edges = [
            Edge(
                f.source,
                f.target,
                f"fiber {f.id}",
                f.id,
                is_down=f.id in problem.down.fibers,
                **{name: getattr(f, name) for name in FIBER_FIELDS},
            )
            for f in problem.fibers
        ]
    reading.context.unread += [fault for fault in problem.account.unread if fault[0] == FOR_DEMANDS]
    reading.context.caveats.update(dict.fromkeys(problem.caveats))
    topology = Topology(sites, edges, srlgs=problem.srlgs, bundles=problem.bundles, added=problem.added)
    topology.domains = problem.domains
    topology.log_line = "a survmap problem", "", ""
    return topology


def _routers(problem: MappingProblem, nodes: list[Site]) -> list[Site]:
    sites = {node.key: Site(node.key, node.name, node.degrees) for node in nodes}
    for router in problem.listed_routers:
        sites[router.id] = Site(
            router.id,
            router.id,
            sites[router.node].degrees,
            unavailability=router.unavailability,
            at=router.node,
            listed=True,
        )
    for name in problem.down.routers:
        sites[name].is_down = True
    return list(sites.values())


def demands_of(problem: MappingProblem) -> Demands | None:
    problem.account.require("traffic")
    rows: list[Record] = []
    for number, demand in enumerate(problem.demands):
        cells = {"source": demand.source, "target": demand.target, "traffic": demand.gbps}
        more = {"id": demand.id, "max_delay": demand.max_ms, "min_availability": demand.min_availability}
        rows.append(
            (f"demands[{number}]", cells | {role: v for role, v in more.items() if v is not None}, {})
        )
    units = {"traffic": "G", "max_delay": "ms"}
    return Demands("a survmap problem", Table.of(rows, units=units)) if rows else None
