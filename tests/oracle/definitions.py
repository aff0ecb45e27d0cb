"""What survmap's answers mean, stated plainly on NetworkX, and brute force over all routes.

A failure is a set of (kind, id), and comes on top of what is down. Routes are fiber ids by link id.
"""

import itertools
import math
from collections import Counter
from functools import cache
from typing import NamedTuple

import highspy
import networkx as nx

from survmap import Domain

NOTHING = frozenset()
OUTSIDE = "the outside"
"""What the exits of a domain are joined to."""
_CUTS = {"double": 2, "triple": 3, "4-cuts": 4}
_KINDS = ("fibers", "nodes", "routers", "links")


def failure_of(parts):
    """From a violation, a risk group or the parts that are down."""
    group = getattr(parts, "srlg", None) or getattr(parts, "id", None)
    members = {(kind, name) for kind in _KINDS for name in getattr(parts, kind)}
    return frozenset(members | ({("srlg", group)} if group else set()))


class State(NamedTuple):
    """The routers and the links that are down."""

    routers: frozenset
    links: frozenset


class Break(NamedTuple):
    domain: Domain
    failure: frozenset
    pieces: list
    least_pieces: int


class Oracle:
    def __init__(self, problem):
        self.problem, self.domains = problem, problem.domains or [Domain("all")]
        self.links = {link.id: link for link in problem.links}
        self.fibers = {fiber.id: fiber for fiber in problem.fibers}
        for name in (
            "failures",
            "taken",
            "paths",
            "choices",
            "pieces",
            "best_state",
            "ecmp",
            "ideal_load",
            "paths_of",
        ):
            setattr(self, name, cache(getattr(self, name)))

    # What fails

    def failures(self, domain=None):
        problem, models = self.problem, {"link", *self.problem.failures}
        if domain:
            models = {*(models - _CUTS.keys() if domain.diverse else models), *(domain.failures or ())}
        singles = [("fibers", fiber) for fiber in self.fibers]
        singles += [("links", link.id) for link in problem.links if link.leased]
        found = [[part] for part in singles]
        if "span" in models:
            found += map(failure_of, problem.srlgs)
        if "node" in models:
            found += [[("nodes", node.id)] for node in problem.nodes]
        if "router" in models:
            found += [[("routers", router)] for router in problem.routers]
        for size in range(2, max(_CUTS.get(model, 1) for model in models) + 1):
            found += itertools.combinations(singles, size)
        return list(map(frozenset, found))

    def taken(self, failure):
        """The dark fibers, the routers that are down, and the links that are on their own account."""
        problem, parts = self.problem, failure | failure_of(self.problem.down)
        dark = {
            f.id
            for f in problem.fibers
            if parts & {("fibers", f.id), ("nodes", f.source), ("nodes", f.target)}
        }
        routers = {r for r in problem.routers if parts & {("routers", r), ("nodes", problem.node_of(r))}}
        links = {k.id for k in problem.links if ("links", k.id) in parts or {k.source, k.target} & routers}
        return frozenset(dark), frozenset(routers), frozenset(links)

    def state(self, failure, routes):
        """A link that is not among the routes is taken to avoid every dark fiber."""
        dark, routers, links = self.taken(failure)
        lost = links.union(link for link, route in routes.items() if not dark.isdisjoint(route))
        short = [b.links for b in self.problem.bundles if len(set(b.links) - lost) < (b.min_links or 1)]
        return State(routers, lost.union(*short))

    def best_state(self, failure):
        """On the best routes for this one failure."""
        dark = self.taken(failure)[0]
        plant = self.plant(without=dark)
        apart = [k.id for k in self.problem.links if not k.leased and not nx.has_path(plant, *self.ends(k))]
        return self.state(failure | {("links", link) for link in apart}, {})

    # Routes

    def plant(self, without=()):
        plant = nx.MultiGraph()
        plant.add_nodes_from(node.id for node in self.problem.nodes)
        plant.add_edges_from((f.source, f.target, f.id) for f in self.problem.fibers if f.id not in without)
        return plant

    def ends(self, link):
        return self.problem.node_of(link.source), self.problem.node_of(link.target)

    def paths(self, link):
        if not self.problem.needs_route(link):
            return [()]
        paths = nx.all_simple_edge_paths(self.plant(), *self.ends(link))
        return [tuple(fiber for _, _, fiber in path) for path in paths]

    def km(self, route):
        return sum(self.fibers[fiber].length_km for fiber in route)

    def reaches(self, link, route):
        return link.max_km is None or self.km(route) <= link.max_km

    def choices(self, link):
        """The routes that the link may be given. A new one is dark only if every one within reach is."""
        if link.pinned and link.route:
            return [link.route] if all(self.reaches(link, way) for way in self.ways_today(link)) else []
        dark, paths = self.taken(NOTHING)[0], [p for p in self.paths(link) if self.reaches(link, p)]
        if not any(map(dark.isdisjoint, paths)):
            return paths
        return [path for path in paths if dark.isdisjoint(path) or path == link.route]

    def may_take(self, link, route):
        """As `route in choices(link)`, but a large plant's paths are listed only if that cannot be helped."""
        if link.pinned or not route or self.taken(NOTHING)[0]:
            return route in self.choices(link)
        own = self.plant(without=self.fibers.keys() - route)
        paths = nx.all_simple_edge_paths(own, *self.ends(link))
        return route in (tuple(fiber for _, _, fiber in path) for path in paths) and self.reaches(link, route)

    def ways_today(self, link):
        return link.route or (), link.return_route or ()

    def needed(self, routes):
        """The fibers that each link needs. A pinned one keeps its way back."""
        return {k: self.needed_today(k) if self.links[k].pinned else route for k, route in routes.items()}

    def needed_today(self, link):
        return tuple(dict.fromkeys(itertools.chain(*self.ways_today(self.links[link]))))

    def slots(self, link):
        return self.links[link].slots or 1

    def channels_taken(self, needed):
        return Counter(fiber for link, route in needed.items() for fiber in route * self.slots(link))

    def crowded(self, needed):
        used = self.channels_taken(needed)
        return [f.id for f in self.problem.fibers if f.channels is not None and used[f.id] > f.channels]

    def is_numbered_rightly(self, needed, firsts):
        """Of the links that have a first channel."""
        taken = [(f, firsts[k] + slot) for k in firsts for f in needed[k] for slot in range(self.slots(k))]
        limits = {f.id: math.inf if f.channels is None else f.channels for f in self.problem.fibers}
        return len(set(taken)) == len(taken) and all(1 <= channel <= limits[f] for f, channel in taken)

    def can_be_numbered(self, needed, highest=None):
        """In a numbering that cannot be lowered, each link starts at 1 or just after an earlier one."""

        def extended(firsts, waiting, last):
            starts = {1, *(first + self.slots(link) for link, first in firsts.items())}
            options = []
            for link in waiting:
                free = (c for c in sorted(starts) if self.is_numbered_rightly(needed, firsts | {link: c}))
                first = next(free, None)
                if first is None or (highest and first + self.slots(link) - 1 > highest):
                    return False
                options.append((first, link))
            later = (option for option in sorted(options) if option > last)
            return not waiting or any(extended(firsts | {k: c}, waiting - {k}, (c, k)) for c, k in later)

        return extended({}, {link for link, route in needed.items() if route}, (0, ""))

    def fewest_channels(self, needed, with_wavelengths):
        """The routes must have a numbering."""
        count = max(self.channels_taken(needed).values(), default=0)
        while with_wavelengths and not self.can_be_numbered(needed, count):
            count += 1
        return count

    def cost(self, routes, objective):
        if objective == "changes":
            moved = [(self.links[link], route) for link, route in routes.items()]
            return sum(bool(k.route and not k.pinned and (k.return_route or k.route != r)) for k, r in moved)
        fibers = [self.fibers[fiber] for route in routes.values() for fiber in route]
        if objective == "hops":
            return len(fibers)
        return sum(fiber.price if objective == "price" else fiber.length_km for fiber in fibers)

    # Verdicts

    def pieces(self, domain, state):
        """The largest first, or that of the exits."""
        links = [k for k in self.problem.links if domain.links is None or k.id in domain.links]
        if domain.diverse:  # Broken, it has a second piece with no router in it.
            has_ends = any(state.routers.isdisjoint((k.source, k.target)) for k in links)
            return [{OUTSIDE}, set()] if has_ends and state.links >= {k.id for k in links} else [{OUTSIDE}]
        graph = nx.Graph((k.source, k.target) for k in links if k.id not in state.links)
        graph.add_nodes_from({end for k in links for end in (k.source, k.target)} - state.routers)
        if domain.exits:
            graph.add_node(OUTSIDE)
            graph.add_edges_from((OUTSIDE, router) for router in set(domain.exits) - state.routers)
        return sorted(nx.connected_components(graph), key=lambda p: (OUTSIDE in p, len(p)), reverse=True)

    def cut_off(self, state):
        """(the routers that surely are, those that may be). Two pieces may tie for the largest."""
        surely, maybe = set(), set()
        for pieces in (self.pieces(domain, state) for domain in self.domains):
            is_tie = len(pieces) > 1 and OUTSIDE not in pieces[0] and len(pieces[0]) == len(pieces[1])
            maybe.update(*pieces[0 if is_tie else 1 :])
            surely.update(*(p for p in pieces[1:] if not is_tie or len(p) < len(pieces[0])))
        return surely, maybe

    def breaks(self, needed):
        for domain in self.domains:
            for failure in self.failures(domain):
                if len(pieces := self.pieces(domain, self.state(failure, needed))) > 1:
                    yield Break(domain, failure, pieces, len(self.pieces(domain, self.best_state(failure))))

    def risky_fibers(self, link, needed):
        """Those of each failure that splits a domain with the link down, and that does not take it itself."""
        risky, ends = set(), {("nodes", node) for node in self.ends(self.links[link])}
        own = {
            ("links", link),
            ("routers", self.links[link].source),
            ("routers", self.links[link].target),
            *ends,
        }
        for domain in self.domains:
            for failure in self.failures(domain):
                if (
                    own.isdisjoint(failure)
                    and len(self.pieces(domain, self.state(failure | {("links", link)}, needed))) > 1
                ):
                    risky.update(
                        f.id
                        for f in self.problem.fibers
                        if failure & {("fibers", f.id), ("nodes", f.source), ("nodes", f.target)}
                    )
        return risky

    def holds(self, needed, allow_unavoidable):
        """Against the failures and the channels."""
        return not self.crowded(needed) and all(
            allow_unavoidable and len(found.pieces) <= found.least_pieces for found in self.breaks(needed)
        )

    def survives(self, routes, allow_unavoidable=False):
        is_legal = all(self.may_take(link, routes.get(link.id, ())) for link in self.problem.links)
        return is_legal and self.holds(self.needed(routes), allow_unavoidable)

    def mappings(self, allow_unavoidable=False):
        """Every survivable one. A partial mapping that breaks is hopeless, which spares most of the work."""

        def extended(routes):
            if not self.holds(self.needed(routes), allow_unavoidable):
                return
            if len(routes) == len(self.links):
                yield routes
                return
            link = self.problem.links[len(routes)]
            for route in self.choices(link):
                yield from extended(routes | {link.id: route})

        at_best = (self.pieces(d, self.best_state(f)) for d in self.domains for f in self.failures(d))
        return extended({}) if allow_unavoidable or all(len(own) < 2 for own in at_best) else iter(())

    def has_mapping(self, allow_unavoidable=False):
        return next(self.mappings(allow_unavoidable), None) is not None

    def optimum(self, objective="hops", allow_unavoidable=False):
        return min((self.cost(m, objective) for m in self.mappings(allow_unavoidable)), default=None)

    # Loads

    def _next_hops(self, state):
        up = {link: self.links[link] for link in self.links if link not in state.links}
        bundles = [
            [up.pop(k) for k in b.links if k in up][: 1 if b.protection else None]
            for b in self.problem.bundles
        ]
        return [members for members in [*bundles, *([link] for link in up.values())] if members]

    def _flows(self, state):
        """For each demand whose two ends have a router up: those routers, and what each source sends."""
        up = [router for router in self.problem.routers if router not in state.routers]
        for demand in self.problem.demands:
            ends = demand.source, demand.target
            sources, targets = ([r for r in up if end in (r, self.problem.node_of(r))] for end in ends)
            if sources and targets:
                yield sources, targets, demand.gbps / len(sources)

    def gone_gbps(self, state):
        sent = sum(gbps * len(sources) for sources, _, gbps in self._flows(state))
        return round(sum(demand.gbps for demand in self.problem.demands) - sent, 6)

    def ecmp(self, state):
        """(each link's busier direction, the Gbit/s lost), by following each demand hop by hop."""
        graph, loads, lost = nx.MultiDiGraph(), Counter(), 0
        graph.add_nodes_from(self.problem.routers)
        for members in self._next_hops(state):
            k = members[0]
            graph.add_edge(k.source, k.target, weight=k.metric or 1, members=members)
            graph.add_edge(k.target, k.source, weight=k.return_metric or k.metric or 1, members=members)

        def send(here, far, gbps):
            edges = graph.out_edges(here, data=True)
            ways = [(b, edge) for _, b, edge in edges if edge["weight"] + far.get(b, math.inf) == far[here]]
            for there, edge in ways:
                for link in edge["members"]:
                    loads[link.id, here] += gbps / len(ways) / len(edge["members"])
                send(there, far, gbps / len(ways))

        for sources, targets, gbps in self._flows(state):
            far = nx.multi_source_dijkstra_path_length(graph.reverse(), targets)
            for source in sources:
                if source in far:
                    send(source, far, gbps)
                else:
                    lost += gbps
        return {k.id: max(loads[k.id, k.source], loads[k.id, k.target]) for k in self.problem.links}, lost

    def paths_of(self, demand, state):
        """Every shortest path of each of its routers, as the links of each next hop; None if it is lost."""
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(set(self.problem.routers) - state.routers)
        for members in self._next_hops(state):
            k = members[0]
            graph.add_edge(k.source, k.target, weight=k.metric or 1, members=members)
            graph.add_edge(k.target, k.source, weight=k.return_metric or k.metric or 1, members=members)
        ends = demand.source, demand.target
        sources, targets = ([r for r in graph if end in (r, self.problem.node_of(r))] for end in ends)
        paths = []
        for source in sources:
            ways = [
                [graph.edges[e] for e in path]
                for t in targets
                for path in nx.all_simple_edge_paths(graph, source, t)
            ]
            if not ways:
                return None
            least = min(sum(edge["weight"] for edge in way) for way in ways)
            paths += [[e["members"] for e in way] for way in ways if sum(e["weight"] for e in way) == least]
        return paths or None

    def delay(self, demand, state, routes):
        """None if it is lost, and infinite if it is not known."""

        def of(link):
            if link.delay_ms is not None and routes[link.id] == (link.route or ()):
                return link.delay_ms
            return math.inf if link.leased else self.km(routes[link.id]) / 204

        paths = self.paths_of(demand, state)
        return paths and max(sum(max(map(of, members)) for members in path) for path in paths)

    def ideal_load(self, state):
        """By a plain linear program, with a flow for each demand."""
        arcs = [
            (a, b, sum(link.capacity_gbps for link in members))
            for members in self._next_hops(state)
            for a, b in itertools.permutations((members[0].source, members[0].target))
        ]
        graph, highs = nx.Graph(arc[:2] for arc in arcs), highspy.Highs()
        graph.add_nodes_from(self.problem.routers)
        highs.silent()
        peak, flows = highs.addVariable(), []
        for sources, targets, gbps in self._flows(state):
            served = [s for s in sources if any(nx.has_path(graph, s, target) for target in targets)]
            flows.append(flow := [highs.addVariable() for _ in arcs])
            for router in set(self.problem.routers) - set(targets):
                net = [((a == router) - (b == router)) * x for (a, b, _), x in zip(arcs, flow, strict=True)]
                highs.addConstr(sum(net, 0 * peak) == (gbps if router in served else 0))
        for number, (_, _, capacity) in enumerate(arcs):
            highs.addConstr(sum((flow[number] for flow in flows), 0 * peak) <= capacity * peak)
        highs.minimize(peak)
        return highs.val(peak)

    def utilization(self, state, forwarding="ecmp"):
        if forwarding == "te":
            return self.ideal_load(state)
        return max(gbps / self.links[link].capacity_gbps for link, gbps in self.ecmp(state)[0].items())

    def states(self, needed):
        """With nothing failed, and after each of the problem's own failures."""
        return {self.state(failure, needed) for failure in [NOTHING, *self.failures()]}

    def worst_utilization(self, needed, forwarding="ecmp"):
        return max(self.utilization(state, forwarding) for state in self.states(needed))

    # Downtime

    def random_states(self, needed, cuts_per_1000km_year=2, repair_hours=12):
        """(its chance, the ids of the parts that have failed, the state) for every set of parts."""
        problem = self.problem
        kinds = zip(
            _KINDS, (problem.fibers, problem.nodes, problem.listed_routers, problem.links), strict=True
        )
        risks = [(part, {(kind, part.id)}) for kind, parts in kinds for part in parts]
        risks += [(srlg, failure_of(srlg)) for srlg in problem.srlgs]

        def chance(part):
            hours = (getattr(part, "length_km", None) or 0) / 1000 * cuts_per_1000km_year * repair_hours
            return hours / (hours + 8766) if part.unavailability is None else part.unavailability

        risks = [(part.id, chance(part), failure) for part, failure in risks if chance(part)]
        for flags in itertools.product((False, True), repeat=len(risks)):
            down = list(itertools.compress(risks, flags))
            weight = math.prod(p if flag else 1 - p for (_, p, _), flag in zip(risks, flags, strict=True))
            failure = NOTHING.union(*(failure for *_, failure in down))
            yield weight, frozenset(name for name, *_ in down), self.state(failure, needed)

    def is_split(self, state):
        return any(len(self.pieces(domain, state)) > 1 for domain in self.domains)

    def split_probability(self, needed, **rates):
        return sum(chance for chance, _, state in self.random_states(needed, **rates) if self.is_split(state))
