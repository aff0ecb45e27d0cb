"""The physical layer with its ids settled, and the ways in which other files may name its parts."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from survmap.formats.pipeline.topology import Edge, Site, Topology, folded
from survmap.model.elements import Fiber, Node, Srlg
from survmap.model.errors import SurvmapError, listed, located, shown, suggestion
from survmap.model.geography import great_circle_km

_ROUTE_SEPARATORS = (r";", r"\|", r"->|→|>", r",", r" [-–] ", r"\s", r"[-–]", r"/")


def _loose(name: str) -> str:
    return re.sub(r"[-_.]", "", folded(name))


class Names:
    """Finds an id by its exact text, then ignoring case and spacing, then hyphens and points too."""

    def __init__(self, named: Iterable[tuple[str, str]]) -> None:
        self._named = list(named)
        self._indexes: dict[Callable[[str], str], dict[str, dict[str, None]]] = {}

    def find(self, name: str) -> list[str]:
        for form in (str, folded, _loose):
            if form not in self._indexes:
                self._indexes[form] = defaultdict(dict)
                for known, identifier in self._named:
                    self._indexes[form][form(known)][identifier] = None
            if found := self._indexes[form].get(form(name)):
                return list(found)
        return []

    def hint(self, name: str) -> str:
        if len(found := self.find(name)) > 1:
            return f" (it may be {listed([shown(identifier) for identifier in found])})"
        return suggestion(name, [known for known, _ in self._named])

    def one(self, name: str, noun: str) -> str:
        found = self.find(name)
        if len(found) != 1:
            raise SurvmapError(f"{'ambiguous' if found else 'unknown'} {noun} {shown(name)}{self.hint(name)}")
        return found[0]


def site_ids(sites: Sequence[Site]) -> dict[str, str]:
    """By key: the name, or `name#key` where that repeats or is missing. With no names at all, the key."""
    uses = Counter(site.name for site in sites)
    if set(uses) == {None}:
        return {site.key: site.key for site in sites}
    return {s.key: s.name if s.name and uses[s.name] == 1 else f"{s.name or ''}#{s.key}" for s in sites}


def edge_ids(edges: Sequence[Edge], prefix: str) -> list[str]:
    """The file's own ids, and for the rest the prefix with the edge's position."""
    places: dict[str, str] = {}
    for edge in edges:
        if edge.id and places.setdefault(edge.id, edge.place) is not edge.place:
            raise SurvmapError(f"{edge.place}: repeated id {shown(edge.id)}, as in {places[edge.id]}")
    ids = []
    for number, edge in enumerate(edges):
        made = f"{prefix}{number}"
        while not edge.id and made in places:
            made += "'"
        ids.append(edge.id or made)
    return ids


class Plant:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.id_of = ids = site_ids(topology.sites)
        self.nodes = [self._node(site) for site in topology.sites]
        named = [(name, ids[s.key]) for s in topology.sites for name in (ids[s.key], s.name) if name]
        taken = {folded(name) for name, _ in named}
        named += [
            (name, ids[s.key]) for s in topology.sites for name in s.other_names if folded(name) not in taken
        ]
        self.node_names = Names(named)

        edges = list(zip(edge_ids(topology.edges, "f"), topology.edges, strict=True))
        self.estimates_lengths = (
            bool(edges) and all(edge.km is None for _, edge in edges) and topology.geographic
        )
        position = {site.key: site.position for site in topology.sites if site.position}
        self.estimates_lengths &= all(
            edge.source in position and edge.target in position for _, edge in edges
        )
        self.fibers = []
        self._between: dict[frozenset[str], list[str]] = defaultdict(list)
        self.groups: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        """Each SRLG's fibers and nodes."""
        for name, edge in edges:
            km = edge.km
            if self.estimates_lengths:
                km = round(float(great_circle_km(*position[edge.source], *position[edge.target])), 3)
            if edge.channels is not None and edge.channels % 1:
                raise SurvmapError(f"{edge.place}: channels must be a whole number, not {edge.channels:g}")
            channels = None if edge.channels is None else int(edge.channels)
            self.fibers.append(Fiber(name, ids[edge.source], ids[edge.target], km, channels))
            self._between[frozenset((ids[edge.source], ids[edge.target]))].append(name)
        self.fiber_names = Names((known, name) for name, edge in edges for known in (name, *edge.other_ids))
        self._spellings: dict[str, str] = {}
        for name, edge in edges:
            for group in edge.srlgs:
                self.group(group)[0].append(name)
        for srlg in topology.srlgs:
            fibers, nodes = self.groups[srlg.id]
            # A member may have been dropped as a self-loop or an external peer.
            fibers += [fiber for known in srlg.fibers for fiber in self.fiber_names.find(known)]
            nodes += [ids[key] for key in srlg.nodes if key in ids]

    def _node(self, site: Site) -> Node:
        x, y = site.position or (None, None)
        lon, lat, x, y = (x, y, None, None) if self.topology.geographic else (None, None, x, y)
        return Node(self.id_of[site.key], lon, lat, x, y, site.roadm, site.transceiver)

    def group(self, name: str) -> tuple[list[str], list[str]]:
        """The SRLG of this name, whatever its case and spacing: two spellings must not make two ducts."""
        return self.groups[self._spellings.setdefault(folded(name), name)]

    def srlgs(self) -> list[Srlg]:
        return [Srlg(name, tuple(fibers), tuple(nodes)) for name, (fibers, nodes) in self.groups.items()]

    def between(self, a: str, b: str) -> list[str]:
        if fibers := self._between.get(frozenset((a, b))):
            return fibers
        raise SurvmapError(f"no fiber joins {shown(a)} and {shown(b)}")

    def route(self, written: list[str] | str, ends: Iterable[str]) -> tuple[str, ...]:
        """Fiber ids from a list of them, or from text that lists fibers or sites."""
        if isinstance(written, list):
            return tuple(self.fiber_names.one(name, "fiber") for name in written)
        splits = [[written], *(re.split(separator, written) for separator in _ROUTE_SEPARATORS)]
        splits = [[part.strip(" []'\"") for part in parts if part.strip()] for parts in splits]
        for parts in filter(None, splits):
            nodes = [found[0] for found in map(self.node_names.find, parts) if len(found) == 1]
            if len(nodes) == len(parts) and {nodes[0], nodes[-1]} == set(ends):
                return tuple(self._only_fiber(a, b) for a, b in pairwise(nodes))
            fibers = [found[0] for found in map(self.fiber_names.find, parts) if len(found) == 1]
            if len(fibers) == len(parts):
                return tuple(fibers)
        parts = next((parts for parts in splits if len(parts) > 1), [written])
        with located(f"the route {shown(written)}"):
            of_sites = bool(self.node_names.find(parts[0]))
            for part in parts:
                self.node_names.one(part, "site") if of_sites else self.fiber_names.one(part, "fiber")
            raise SurvmapError("its sites must run from one end of the link to the other")

    def _only_fiber(self, a: str, b: str) -> str:
        fibers = self.between(a, b)
        if len(fibers) > 1:
            raise SurvmapError(
                f"{listed(fibers)} all join {shown(a)} and {shown(b)}: write the route as fiber ids"
            )
        return fibers[0]
