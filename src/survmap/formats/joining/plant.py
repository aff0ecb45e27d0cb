"""The physical layer with its ids settled, for the other files to refer to."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from operator import attrgetter

from survmap.formats.applying.by_role.risks import Literal
from survmap.formats.applying.topology import FIBER_FIELDS, Position, Site, Topology
from survmap.formats.joining.groups import Groups
from survmap.formats.joining.names import Names, edge_ids, site_ids
from survmap.formats.reading import Reading
from survmap.formats.values.cells import folded
from survmap.model.errors import UnknownName, counted, listed, shown
from survmap.model.geography import great_circle_km
from survmap.model.problem.down import Down
from survmap.model.problem.elements import Fiber, Node, Srlg
from survmap.model.problem.optional_fields import OPTIONAL_FIELDS

_fiber_values = attrgetter(*FIBER_FIELDS)
_DETAILS = [name for name in OPTIONAL_FIELDS[Srlg] if name not in ("links", "routers")]


class Plant:
    """`fibers` are those in service. `every_fiber` has the others too, since routes may name them."""

    def __init__(self, topology: Topology, reading: Reading) -> None:
        self.topology, self._reading = topology, reading
        self.id_of = ids = site_ids(topology.sites)
        reading.context.site_names.update(ids.values())
        self.nodes = [self._node(site) for site in topology.sites]
        self._edges = list(zip(edge_ids(topology.edges, "f"), topology.edges, strict=True))
        self._supply_lengths(reading)
        self.every_fiber = {
            name: Fiber(name, ids[edge.source], ids[edge.target], *_fiber_values(edge))
            for name, edge in self._edges
        }
        self.fibers = [self.every_fiber[name] for name, edge in self._edges if not edge.status]
        self.down = Down(
            fibers=tuple(name for name, edge in self._edges if edge.is_down and not edge.status),
            nodes=tuple(ids[site.key] for site in topology.sites if site.is_down),
        )
        self.drawn_as: dict[str, object] = {name: e.line for name, e in self._edges if e.line is not None}
        self.groups = Groups()
        for srlg in topology.srlgs:
            self.groups.add(reading, [Literal(srlg.id)], srlg.fibers, srlg.nodes)
            self.groups.describe([Literal(srlg.id)], {name: getattr(srlg, name) for name in _DETAILS})
        for name, edge in self._edges:
            if edge.srlgs:
                self.groups.add(reading, edge.srlgs, (name,))
            if edge.cables and not edge.status:
                self.groups.add_cables(edge.cables, self.every_fiber[name], edge.line)
        for site in topology.sites:
            if site.srlgs:
                self.groups.add(reading, site.srlgs, nodes=(ids[site.key],))

    def _node(self, site: Site) -> Node:
        lon, lat = site.degrees or (None, None)
        x, y = site.drawn or (None, None)
        return Node(self.id_of[site.key], lon, lat, x, y, site.roadm, site.transceiver, site.unavailability)

    def hold_channel(self, fibers: Collection[str], slots: int) -> None:
        """For a lightpath that is none of the problem's links."""
        for name in fibers:
            if channels := (fiber := self.every_fiber[name]).channels:
                self.every_fiber[name] = replace(fiber, channels=max(0, channels - slots))
                self.fibers[self.fibers.index(fiber)] = self.every_fiber[name]

    def add_node(self, name: str, degrees: Position | None) -> None:
        """A site that no fiber reaches."""
        if all(node.id != name for node in self.nodes):
            self.nodes.append(Node(name, *(degrees or (None, None))))

    def _supply_lengths(self, reading: Reading) -> None:
        edges = [edge for edge in self.topology.edges if not edge.status]
        unmeasured = [edge for edge in edges if edge.length_km is None]
        position = {site.key: site.degrees for site in self.topology.sites if site.degrees}
        if len(unmeasured) < len(edges):
            if unmeasured:
                places = listed([edge.place for edge in unmeasured], 3)
                reading.warn(f"no length for {counted(len(unmeasured), 'fiber')}: {places}")
        elif position and edges:
            ends = dict.fromkeys(end for edge in edges for end in (edge.source, edge.target))
            if unplaced := [shown(self.id_of[end]) for end in ends if end not in position]:
                reading.defer(
                    "length",
                    f"it gives no lengths, and none follow from the map, which has no position for "
                    f"{counted(len(unplaced), 'node')}: {listed(unplaced, 4)}",
                )
                return
            reading.warn("it gives no lengths, so great-circle distances stand in for them")
            for edge in edges:
                edge.length_km = round(
                    float(great_circle_km(*position[edge.source], *position[edge.target])), 3
                )

    @cached_property
    def node_names(self) -> Names:
        ids, sites = self.id_of, self.topology.sites
        named = [(name, ids[s.key]) for s in sites for name in (ids[s.key], s.name) if name]
        taken = {folded(name) for name, _ in named}
        return Names(
            named + [(n, ids[s.key]) for s in sites for n in s.other_names if folded(n) not in taken]
        )

    @cached_property
    def fiber_names(self) -> Names:
        others = [(known, name) for name, edge in self._edges for known in edge.other_ids]
        return Names(
            [
                *((name, name) for name in self.every_fiber),
                *(o for o in others if o[0] not in self.every_fiber),
            ]
        )

    def other_names(self) -> Iterator[tuple[str, str, str]]:
        yield from self.groups.other_names
        for name, edge in self._edges:
            yield from (("fiber", known, name) for known in (*edge.other_ids, *edge.cables) if known != name)

    @cached_property
    def cable_names(self) -> Names:
        return Names((cable, name) for name, edge in self._edges for cable in edge.cables)

    @cached_property
    def _between(self) -> dict[frozenset[str], list[str]]:
        """The fibers in service between two nodes, or else those that are not."""
        between = defaultdict(list)
        for fiber in self.fibers:
            between[frozenset((fiber.source, fiber.target))].append(fiber.id)
        for fiber in self.every_fiber.values():
            between.setdefault(frozenset((fiber.source, fiber.target)), [fiber.id])
        return dict(between)

    def for_a_route(self, a: str, b: str) -> list[str]:
        """The fibers that a route by these two sites may mean. One that is up outranks the others."""
        fibers = self.between(a, b)
        up = [fiber for fiber in fibers if fiber not in self.down.fibers]
        if len(up) != 1 or up == fibers:
            return fibers
        self._reading.caveat(
            f"a route from {a} to {b} is taken to use {up[0]}, though it may use a fiber beside it that is "
            "down",
            "Write the route as fiber ids",
        )
        return up

    def between(self, a: str, b: str) -> list[str]:
        if fibers := self._between.get(frozenset((a, b))):
            return fibers
        raise UnknownName(f"no fiber joins {shown(a)} and {shown(b)}")
