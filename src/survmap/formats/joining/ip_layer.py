"""The IP layer with its ids settled: its routers at their sites, and its links and bundles."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from survmap.formats.applying.topology import Site, Topology
from survmap.formats.description import Project
from survmap.formats.joining.domains import domains_of
from survmap.formats.joining.link_builder import LinkBuilder
from survmap.formats.joining.names import Names, site_ids
from survmap.formats.joining.placing import place_routers
from survmap.formats.joining.plant import Plant
from survmap.formats.reading import Reading
from survmap.formats.values.cells import folded
from survmap.model import wording
from survmap.model.caveats import or_accept
from survmap.model.errors import listed
from survmap.model.problem.down import Down
from survmap.model.problem.elements import Bundle, Domain, Link, Router


class IpLayer:
    """It is empty until `join`. Where each site has one router, the routers take their sites' names."""

    def __init__(self, plant: Plant, project: Project) -> None:
        self._plant, self.project = plant, project
        self._topology: Topology | None = None
        self._id_of: dict[str, str] = {}
        self._node_of: dict[str, str] = {}
        self.routers: list[Router] = []
        self.links: list[Link] = []
        self.bundles: list[Bundle] = []
        self.link_names = Names(())
        self._link_names: list[tuple[str, str, str]] = []
        self.domains: list[Domain] = []
        self.down = Down()

    def place(self, topology: Topology, described: Sequence[Site], reading: Reading) -> dict[str, str]:
        """Each router's site, by its key. `described` are the rows of the tables of routers."""
        self._topology = topology
        _add_details(topology.sites, described)
        site_of = place_routers(self._plant, topology, self.project, reading)
        self._name_routers(topology, site_of, reading)
        self._doubt_routers(topology, described, reading)
        return site_of

    def join(self, topology: Topology, reading: Reading) -> None:
        """Once the routers are placed."""
        builder = LinkBuilder(self._plant, self._id_of, self._node_of, reading)
        builder.add(topology)
        self.links, self.bundles, self.link_names = builder.links, builder.bundles, Names(builder.names)
        self._link_names = [("link", name, link) for name, link in builder.names if name != link]
        self._link_names += [
            ("bundle", row.bundle, k.id) for row, own in builder.rows if row.bundle for k in own
        ]
        down = (self._id_of.get(site.key) for site in topology.sites if site.is_down)
        self.down = Down(links=tuple(builder.down), routers=tuple(filter(None, down)))
        exits = [
            (name, self._id_of[s.key]) for s in topology.sites if s.key in self._id_of for name in s.exit_of
        ]
        self.domains = domains_of(topology, builder, exits, self.router_names, reading)
        for site in topology.sites:
            if site.srlgs and site.key in self._id_of:
                self._plant.groups.add(reading, site.srlgs, routers=[self._id_of[site.key]])

    def _doubt_routers(self, topology: Topology, described: Sequence[Site], reading: Reading) -> None:
        """Name the rows of a table of routers that the links contradict."""
        ends = {end for edge in topology.edges if not edge.status for end in (edge.source, edge.target)}
        linked = {
            folded(name)
            for site in topology.sites
            if site.key in ends
            for name in (site.key, site.name, *site.other_names)
            if name
        }
        if idle := [row.key for row in described if not row.status and folded(row.key) not in linked]:
            reading.caveat(
                f"no link ends at {wording.routers(idle)}, which the answer leaves out",
                or_accept("idle-routers"),
            )
        if out := [
            f"{row.key} ({row.status})" for row in described if row.status and folded(row.key) in linked
        ]:
            reading.caveat(
                f"a router with links in service is taken to be in service: {listed(out)}",
                "Mend its status, or theirs",
            )

    def _name_routers(self, topology: Topology, site_of: dict[str, str], reading: Reading) -> None:
        called, nodes = site_ids(topology.sites), {node.id for node in self._plant.nodes}
        placed = [site for site in topology.sites if site.key in site_of]
        sharing = defaultdict(list)
        for site in placed:
            sharing[site_of[site.key]].append(called[site.key])
        shared = [f"{' and '.join(names)} at {node}" for node, names in sharing.items() if len(names) > 1]
        apart = not self.project.merge_routers and bool(shared or any(site.listed for site in placed))
        if shared and apart:
            reading.warn(
                f"kept apart as routers of one site: {listed(shared, 4)}. --merge-routers makes them one"
            )
        elif shared:
            reading.caveat(
                f"the routers at one site count as one ({listed(shared, 4)}), which holds only while links "
                "inside the site join them",
                "If they do, give --accept merged-routers",
            )
        routers: dict[str, Router] = {}
        for site in placed:
            name = node = site_of[site.key]
            if apart and (len(sharing[node]) > 1 or site.listed or folded(called[site.key]) != folded(node)):
                name = called[site.key]
                if name != node and (name in nodes or name.isdecimal()) and not site.listed:
                    name = f"{node} {name}"
            self._id_of[site.key], self._node_of[name] = name, node
            if name != node or site.unavailability is not None or (apart and site.listed):
                routers.setdefault(name, Router(name, node, site.unavailability))
        self.routers = list(routers.values())

    @cached_property
    def router_names(self) -> Names:
        sites = [site for site in self._topology.sites if site.key in self._id_of] if self._topology else []
        ids = [(self._id_of[site.key], self._id_of[site.key]) for site in sites]
        return Names(
            ids + [(name, self._id_of[s.key]) for s in sites for name in (s.name, *s.other_names) if name]
        )

    def other_names(self) -> Iterator[tuple[str, str, str]]:
        yield from self._link_names
        for site in self._topology.sites if self._topology else ():
            if (name := site.name or site.key) != (router := self._id_of.get(site.key, name)):
                yield "router", name, router

    @cached_property
    def _ends(self) -> dict[str, str]:
        """What a demand may name, each with one name for all that mean the same routers."""
        at_node = defaultdict(set)
        for end in (end for link in self.links for end in (link.source, link.target)):
            at_node[self._node_of[end]].add(end)
        ends = {router: router for routers in at_node.values() for router in routers}
        return ends | {node: node if len(routers) > 1 else min(routers) for node, routers in at_node.items()}

    @cached_property
    def _aliases(self) -> dict[str, str]:
        return {folded(router): site for router, site in self.project.aliases.items()}

    def end_named(self, name: str) -> str | None:
        """The router or the site that a demand names. With no IP layer yet, any site will do."""
        routers, sites = self.router_names.find(name), self._plant.node_names.find(name)
        if len(routers) == 1 and self._topology is not None and sites != [self._node_of[routers[0]]]:
            found = routers
        elif alias := self._aliases.get(folded(name)):
            found = self._plant.node_names.find(alias)
        else:
            found = sites or list(dict.fromkeys(map(self._node_of.__getitem__, routers)))
            found = found or [self._id_of.get(name, name)]
        if len(found) != 1:
            return None
        if self._topology is None:
            return found[0] if self._plant.node_names.find(found[0]) else None
        return found[0] if found[0] in self._ends else None

    def end_keyed(self, key: str) -> str | None:
        """The router that has this key in the IP layer's file, whatever it is called."""
        return self._id_of[key] if self._id_of.get(key) in self._ends else self.end_named(key)

    def are_one(self, a: str, b: str) -> bool:
        """Whether two ends of a demand stand for the same routers."""
        return self._ends.get(a, a) == self._ends.get(b, b)


def _add_details(sites: Sequence[Site], rows: Sequence[Site]) -> None:
    """From a table of routers to the routers that the links name."""
    by_name = {folded(row.key): row for row in rows}
    for site in sites if rows else ():
        if row := by_name.get(folded(site.name or "")) or by_name.get(folded(site.key)):
            site.srlgs += row.srlgs
            site.exit_of += row.exit_of
            site.is_down |= row.is_down
            site.unavailability = site.unavailability if row.unavailability is None else row.unavailability
            site.at = site.at or row.at
