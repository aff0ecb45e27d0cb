"""From an IP layer's rows to links, with their routes, bundles and risks. A row may be several links."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from survmap.formats.applying.topology import Edge, Topology, Written
from survmap.formats.joining.names import edge_ids
from survmap.formats.joining.plant import Plant
from survmap.formats.joining.routes import route_in, through_sites
from survmap.formats.reading import Reading
from survmap.model.caveats import or_accept
from survmap.model.errors import BadValue, SurvmapError, UnknownName, counted, listed, located, shown
from survmap.model.problem.elements import Bundle, Link, unused_name
from survmap.model.problem.validation import checked_link, metrics_by_router

ISIS_MAX_METRIC = 2**24 - 1
"""Shortest paths must not use a link that has it (RFC 5305, section 3)."""

# Each is a caveat and its cure.
_AT_MAX_METRIC = (
    "the links at IS-IS's maximum metric, 16,777,215, carry nothing and are left out: {}",
    or_accept("max-metric", "Give them their usual metric"),
)
_SEVERAL_WAVELENGTHS = (
    "a link of several wavelengths takes only one channel here ({})",
    or_accept("one-channel", "Count them in a column named members"),
)
_UNPROTECTED = (
    "the protection of {} is not modelled, which takes a backup route on this plant and no LAG",
    "To count it as unprotected, give --accept unprotected",
)
_TOO_FEW_MEMBERS = (
    "the bundle {} has fewer links in service than its min_links, so it is down and left out",
    or_accept("min-links", "Mend its min_links"),
)
_CUT_OFF = "no link carries traffic to {}, which is cut off today", or_accept("cut-off", "Mend its links")
_CHANNEL_UNKNOWN = "no channel is held for {}, which carries nothing and has no known route", "Give its route"
_UNEVEN_BUNDLE = (
    "the links of the bundle {} differ in metric, and are read as separate links",
    "Give them one metric",
)


class LinkBuilder:
    """`names` pairs each name that other files may use with a link's id."""

    def __init__(
        self, plant: Plant, id_of: Mapping[str, str], node_of: Mapping[str, str], reading: Reading
    ) -> None:
        self._plant, self._id_of, self._node_of, self._reading = plant, id_of, node_of, reading
        self._lit = {fiber.id for fiber in plant.fibers}
        self._taken: set[str] = set()
        self._advice = ""
        self._lags: dict[tuple[str, frozenset[str]], list[tuple[Edge, Link]]] = defaultdict(list)
        self._left_out: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._caveats: dict[tuple[str, str], list[str]] = defaultdict(list)
        self.links: list[Link] = []
        self.down: list[str] = []
        self.bundles: list[Bundle] = []
        self.rows: list[tuple[Edge, list[Link]]] = []
        self.names: list[tuple[str, str]] = []

    def add(self, topology: Topology) -> None:
        ids = edge_ids(topology.edges, "l")
        self._taken.update(ids)
        if topology.route_heading and self._reading.entry.columns is None:
            heading = shlex.quote(topology.route_heading)
            self._advice = f". If the column holds no routes, give --column ignore={heading}"
        rows = {}
        for name, edge in zip(ids, topology.edges, strict=True):
            if edge.status or edge.source not in self._id_of or edge.target not in self._id_of:
                continue
            if self._id_of[edge.source] == self._id_of[edge.target]:
                self._left_out["link", "within one site"].append(edge.place)
            else:
                rows[name] = edge
                source, target = (self._node_of[self._id_of[end]] for end in (edge.source, edge.target))
                edge.route = edge.route or through_sites(edge.via, (source, target))
        idle = self._idle(rows, topology.edges)
        linked = {end for name, edge in rows.items() if name not in idle for end in self._ends(edge)}
        for name, edge in rows.items():
            if name not in idle:
                self._add_row(name, edge, topology.lenient)
            elif cut_off := sorted(self._ends(edge) - linked):
                # Left with no link, the router would vanish, and the rest might be called survivable.
                self._caveats[_CUT_OFF] += cut_off
                linked.update(cut_off)
                alone = replace(edge, bundle="", members=1, protected=False, backup_route=None, pinned=False)
                self._add_row(name, replace(alone, is_down=True), lenient=True)
            else:
                self._hold_channels(name, edge)
        self._bundle_lags()
        kept = {link.id for link in self.links}
        self.bundles += [bundle for bundle in topology.bundles if kept.issuperset(bundle.links)]
        self._report()

    def _ends(self, edge: Edge) -> frozenset[str]:
        return frozenset(self._id_of.get(end, end) for end in (edge.source, edge.target))

    def _idle(self, rows: Mapping[str, Edge], listed: Sequence[Edge]) -> set[str]:
        """The rows in service that are lit, and carry no traffic. `listed` has those out of service too."""
        idle = [name for name, edge in rows.items() if ISIS_MAX_METRIC in (edge.metric, edge.return_metric)]
        if idle:
            self._caveats[_AT_MAX_METRIC] += idle
        lags, stated = defaultdict(list), Counter[tuple[str, frozenset[str]]]()
        for edge in listed:
            if edge.bundle and edge.min_links:
                key = edge.bundle, self._ends(edge)
                stated[key] = max(stated[key], edge.min_links)
        for name, edge in rows.items():
            if edge.bundle or edge.members > 1:
                lags[edge.bundle or name, self._ends(edge)].append(name)
        for key, names in lags.items():
            if sum(rows[name].members for name in names) < (stated[key] or rows[names[0]].min_links or 1):
                self._caveats[_TOO_FEW_MEMBERS].append(key[0])
                idle += names
        return set(idle)

    def _hold_channels(self, name: str, edge: Edge) -> None:
        free = replace(edge, pinned=False)
        ways = [(edge.route, edge.return_route)] * edge.members
        if edge.backup_route:
            ways.append((edge.backup_route, edge.backup_return_route))
        for there, back in ways:
            link = self._routed(name, free, there, back, lenient=True)
            self._plant.hold_channel({*(link.route or ()), *(link.return_route or ())}, edge.slots or 1)
        needs_route = not edge.leased and len({self._node_of[end] for end in self._ends(edge)}) > 1
        if needs_route and not link.route and any(fiber.channels is not None for fiber in self._plant.fibers):
            self._caveats[_CHANNEL_UNKNOWN].append(name)

    def _add_row(self, name: str, edge: Edge, lenient: bool) -> None:
        first = self._routed(name, edge, edge.route, edge.return_route, lenient)
        links = [first]
        if edge.members > 1:
            links = [replace(first, id=self._free(f"{name} ({n + 1})")) for n in range(edge.members)]
        in_lag = bool(edge.bundle) or edge.members > 1
        for link in links if in_lag else ():
            self._lags[edge.bundle or name, frozenset((link.source, link.target))].append((edge, link))
        if edge.backup_route or (edge.protected and not edge.bundle):
            links += self._backup(first, edge, in_lag)
        if edge.wavelengths > 1 and not first.leased:
            self._caveats[_SEVERAL_WAVELENGTHS].append(name)
        for link in links:
            self.names += [(known, link.id) for known in dict.fromkeys([link.id, name, *edge.other_ids])]
            if edge.srlgs:
                self._plant.groups.add_link(self._reading, edge.srlgs, link)
        self.links += links
        self.down += [link.id for link in links if edge.is_down]
        self.rows.append((edge, links))

    def _backup(self, working: Link, edge: Edge, in_lag: bool) -> list[Link]:
        """The second half of a 1+1 pair. Where neither half has a route yet, both are planned."""
        if in_lag or working.leased or (working.route and not edge.backup_route):
            self._caveats[_UNPROTECTED].append(working.id)
            return []
        name = self._free(f"{working.id} (backup)")
        backup = self._routed(
            name,
            replace(edge, pinned=False, delay_ms=None),
            edge.backup_route,
            edge.backup_return_route,
            True,
        )
        if edge.backup_route and not backup.route:
            self._caveats[_UNPROTECTED].append(working.id)
            return []
        self.bundles.append(Bundle(self._bundle_id(working.id), (working.id, name), protection=True))
        return [replace(backup, pinned=working.pinned and bool(backup.route))]

    def _routed(self, name: str, edge: Edge, there: Written, back: Written, lenient: bool) -> Link:
        source, target = self._id_of[edge.source], self._id_of[edge.target]
        link = Link(
            name, source, target, edge.max_km, capacity_gbps=edge.capacity_gbps, metric=edge.metric,
            return_metric=None if edge.return_metric == edge.metric else edge.return_metric,
            unavailability=edge.unavailability, slots=edge.slots, delay_ms=edge.delay_ms,
        )  # fmt: skip
        ends = self._node_of[source], self._node_of[target]
        if ends[0] == ends[1]:
            if there:
                self._left_out["route", "of links that stay inside a site"].append(edge.place)
            return replace(link, leased=edge.leased)
        if not (there or back or edge.pinned):
            return replace(link, leased=True) if edge.leased else link
        try:
            with located(edge.place):
                route, way_back = (route_in(self._plant, way, ends) if way else None for way in (there, back))
                routed = replace(link, route=route or way_back, pinned=edge.pinned, return_route=way_back)
                routed = checked_link(routed, self._node_of, self._plant.every_fiber)
        except SurvmapError as error:
            if edge.leased:  # Its route is the carrier's.
                return replace(link, leased=True)
            if edge.pinned or not lenient:
                raise error.reworded(
                    f"{error}{self._advice if isinstance(error, UnknownName) else ''}"
                ) from None
            self._left_out["route", "that could not be followed"].append(str(error))
            return link
        if edge.leased:
            self._left_out["mark", "of a lease, on links that have a route on this plant"].append(edge.place)
        if not self._lit.issuperset((*(routed.route or ()), *(routed.return_route or ()))):
            if edge.pinned:
                raise BadValue(f"{edge.place}: it is pinned to a fiber that is not in service; see --status")
            self._left_out["route", "over fibers that are not in service"].append(edge.place)
            return link
        return routed

    def _bundle_lags(self) -> None:
        for (name, _), rows in self._lags.items():
            links = [link for _, link in rows]
            least = max(edge.min_links or 1 for edge, _ in rows)
            if any(metrics_by_router(link) != metrics_by_router(links[0]) for link in links):
                self._reading.defer(
                    "traffic", f"{rows[0][0].place}: the links of bundle {shown(name)} differ in metric"
                )
                self._caveats[_UNEVEN_BUNDLE].append(name)
            elif len(links) == 1 and rows[0][0].protected:
                self._caveats[_UNPROTECTED].append(links[0].id)
            elif len(links) > 1:
                one_plus_one = all(edge.protected and edge.bundle and edge.members == 1 for edge, _ in rows)
                members, least = tuple(link.id for link in links), min(least, len(links))
                self.bundles.append(
                    Bundle(
                        self._bundle_id(name, links[0]), members, least if least > 1 else None, one_plus_one
                    )
                )

    def _bundle_id(self, name: str, link: Link | None = None) -> str:
        """Each router numbers its own bundles, so a name may come again."""
        taken = {bundle.id for bundle in self.bundles}
        if name in taken and link:
            name = f"{name} ({link.source}–{link.target})"
        return unused_name(name, taken)

    def _free(self, name: str) -> str:
        name = unused_name(name, self._taken)
        self._taken.add(name)
        return name

    def _report(self) -> None:
        reading = self._reading
        for (noun, why), places in self._left_out.items():
            reading.left_out(places, noun, why)
        limited = any(fiber.channels is not None for fiber in self._plant.fibers)
        if not limited and (wide := self._caveats.pop(_SEVERAL_WAVELENGTHS, None)):
            reading.warn(_SEVERAL_WAVELENGTHS[0].format(listed(wide, 4)))
        for (sentence, cure), names in self._caveats.items():
            reading.caveat(sentence.format(listed(names, 4)), cure)
        if rated := [link.id for link in self.links if link.unavailability and not link.leased]:
            reading.warn(f"the downtime of {listed(rated, 3)} is taken to come on top of their fibers' cuts")
        if two_way := [link.id for link in self.links if link.return_route]:
            reading.warn(
                f"the two directions of {counted(len(two_way), 'link')} take different fibers, and the link "
                f"is down when either is: {listed(two_way)}"
            )
