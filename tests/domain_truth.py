"""Independent truth for tiny problems with domains: the definitions on NetworkX, and brute force."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from functools import cache

import networkx as nx
from truth import cost, plant_of

from survmap import Bundle, Domain, Down, Fiber, Link, MappingProblem, Node, Router, Srlg

OUTSIDE = object()


def tiny_problem(seed):
    """Overlapping domains with exits and models of their own, over bundles, leases and channels."""
    rng = random.Random(seed)
    names = list("ABCD")[: rng.choice([3, 4, 4])]
    ends = [
        *itertools.pairwise([*names, names[0]]),
        *(rng.sample(names, 2) for _ in range(rng.randint(0, 3))),
    ]
    limited = rng.random() < 0.35
    fibers = [
        Fiber(f"f{n}", a, b, rng.randint(1, 9), rng.choice([None, 2, 3]) if limited else None)
        for n, (a, b) in enumerate(ends[rng.random() < 0.1 :])
    ]
    listed = [Router("A2", "A")] * (rng.random() < 0.3)
    routers = rng.sample([*names, *(router.id for router in listed)], rng.choice([2, 3, 3]))
    pairs = [
        *itertools.pairwise([*routers, routers[0]]),
        *(rng.sample(routers, 2) for _ in range(rng.randint(0, 2))),
    ]
    links = [Link(f"l{n}", a, b, leased=rng.random() < 0.1) for n, (a, b) in enumerate(pairs)]
    bundles = []
    if rng.random() < 0.3:
        links += [replace(links[0], id=f"m{n}") for n in range(rng.randint(1, 2))]
        members = ("l0", *(link.id for link in links if link.id[0] == "m"))
        bundles.append(Bundle("lag", members, rng.choice([None, 2, 2])))
    srlgs = [Srlg("duct", tuple(fiber.id for fiber in rng.sample(fibers, 2)))]
    domains = []
    for number in range(rng.randint(1, 3)):
        own = rng.sample(links, rng.randint(max(1, len(links) - 2), len(links)))
        held = sorted({end for link in own for end in (link.source, link.target)})
        exits = tuple(rng.sample(held, rng.choice([1, 2, 2]))) if rng.random() < 0.5 else None
        models = rng.choice([None, None, None, ("double",), ("node",), ("span",), ("router",)])
        domains.append(Domain(f"d{number}", tuple(link.id for link in own), exits, models))
    models = rng.choice([["link"], ["link"], ["link"], ["span"], ["node"], ["router"]])
    nodes = list(map(Node, names))
    problem = MappingProblem(
        nodes, fibers, links, srlgs, models, routers=listed, bundles=bundles, domains=domains
    )
    today = random_routes(problem, rng)
    return problem.replace(links=[replace(k, route=today[k.id], pinned=rng.random() < 0.08) for k in links])


def with_parts_down(seed):
    """Half of them have no domains. Some links have a reach, which may leave them only dark fiber."""
    problem, rng = tiny_problem(seed), random.Random(-seed)
    down = Down(
        tuple(fiber.id for fiber in rng.sample(problem.fibers, rng.choice([0, 1, 1, 1, 2]))),
        tuple(link.id for link in problem.links if rng.random() < 0.08),
        tuple(node.id for node in problem.nodes if rng.random() < 0.05),
        tuple(router for router in problem.routers if rng.random() < 0.06),
    )
    links = [
        replace(k, max_km=cost(problem, k, k.route, "km") + rng.randint(0, 6))
        if k.route and rng.random() < 0.15
        else k
        for k in problem.links
    ]
    return problem.replace(links=links, down=down, domains=rng.choice([(), problem.domains]))


def paths_of(problem, link):
    if not problem.needs_route(link):
        return [()]
    ends = problem.node_of(link.source), problem.node_of(link.target)
    return [tuple(key for *_, key in path) for path in nx.all_simple_edge_paths(plant_of(problem), *ends)]


def random_routes(problem, rng):
    return {link.id: rng.choice(paths_of(problem, link)) for link in problem.links}


class Truth:
    """A failure is a set of (kind, id)."""

    def __init__(self, problem):
        self.problem = problem
        self.domains = problem.domains or [Domain("all")]
        self.pieces, self.out = cache(self._pieces), cache(self._out)
        self.least_pieces, self.failures = cache(self._least_pieces), cache(self._failures)

    def _failures(self, domain):
        problem, models = self.problem, {*self.problem.failures, *(domain.failures or ())}
        singles = [("fibers", f.id) for f in problem.fibers] + [
            ("links", k.id) for k in problem.links if k.leased
        ]
        found = [[part] for part in singles]
        if "span" in models:
            found += [[("srlg", s.id), *(("fibers", fiber) for fiber in s.fibers)] for s in problem.srlgs]
        if "node" in models:
            found += [[("nodes", node.id)] for node in problem.nodes]
        if "router" in models:
            found += [[("routers", router)] for router in problem.routers]
        if "double" in models:
            found += itertools.combinations(singles, 2)
        return list(map(frozenset, found))

    def _out(self, failure):
        """The dark fibers, the routers that are down, and the links that are whatever their routes."""
        problem = self.problem
        parts = {
            *failure,
            *((kind, name) for kind, names in problem.down.to_dict().items() for name in names),
        }
        dark = {
            f.id
            for f in problem.fibers
            if parts & {("fibers", f.id), ("nodes", f.source), ("nodes", f.target)}
        }
        down = {r for r in problem.routers if parts & {("routers", r), ("nodes", problem.node_of(r))}}
        taken = {k.id for k in problem.links if ("links", k.id) in parts or {k.source, k.target} & down}
        return frozenset(dark), frozenset(down), frozenset(taken)

    def bundled(self, lost):
        short = [b.links for b in self.problem.bundles if len(set(b.links) - lost) < (b.min_links or 1)]
        return frozenset(lost).union(*short)

    def lost(self, failure, routes):
        dark, _, taken = self.out(failure)
        return self.bundled(taken.union(link for link, route in routes.items() if not dark.isdisjoint(route)))

    def _pieces(self, domain, down, lost):
        links = [k for k in self.problem.links if domain.links is None or k.id in domain.links]
        graph = nx.Graph((k.source, k.target) for k in links if k.id not in lost)
        graph.add_nodes_from({end for k in links for end in (k.source, k.target)} - down)
        if domain.exits:
            graph.add_node(OUTSIDE)
            graph.add_edges_from((OUTSIDE, router) for router in set(domain.exits) - down)
        return list(nx.connected_components(graph))

    def stranded(self, failure):
        problem, (dark, _, taken) = self.problem, self.out(failure)
        plant, at = plant_of(problem, dark), problem.node_of
        apart = [
            k for k in problem.links if not k.leased and not nx.has_path(plant, at(k.source), at(k.target))
        ]
        return self.bundled(taken.union(link.id for link in apart))

    def _least_pieces(self, domain, failure):
        return len(self.pieces(domain, self.out(failure)[1], self.stranded(failure)))

    def breaks(self, routes):
        """(domain, failure, pieces, the least number of them)."""
        for domain in self.domains:
            for failure in self.failures(domain):
                if len(pieces := self.pieces(domain, self.out(failure)[1], self.lost(failure, routes))) > 1:
                    yield domain, failure, pieces, self.least_pieces(domain, failure)

    def holds(self, routes, allow_unavoidable):
        loads = Counter(itertools.chain(*routes.values()))
        if any(loads[f.id] > f.channels for f in self.problem.fibers if f.channels is not None):
            return False
        if any(tuple(routes[k.id]) not in self.routes_of(k) for k in self.problem.links if self.problem.down):
            return False
        return all(allow_unavoidable and len(pieces) == least for *_, pieces, least in self.breaks(routes))

    def routes_of(self, link):
        if link.pinned and link.route:
            return [link.route]
        dark, paths = self.out(frozenset())[0], paths_of(self.problem, link)
        paths = [p for p in paths if link.max_km is None or cost(self.problem, link, p, "km") <= link.max_km]
        if link.id in self.stranded(frozenset()) or not any(map(dark.isdisjoint, paths)):
            return paths
        return [path for path in paths if dark.isdisjoint(path) or path == link.route]

    def optimum(self, objective, allow_unavoidable):
        """A link that is not routed yet counts as never cut, so a partial mapping that breaks is hopeless."""
        links, best = self.problem.links, math.inf

        def extend(routes, total):
            nonlocal best
            spared = all(
                len(p) <= (least if allow_unavoidable else 1) for *_, p, least in self.breaks(routes)
            )
            if total >= best or not spared:
                return
            if len(routes) == len(links):
                best = total if self.holds(routes, allow_unavoidable) else best
                return
            link = links[len(routes)]
            for price, route in sorted(
                (cost(self.problem, link, r, objective), r) for r in self.routes_of(link)
            ):
                extend(routes | {link.id: route}, total + price)

        extend({}, 0)
        return None if best == math.inf else best

    def chances(self, routes, risks):
        """That some domain is split, and that each router is cut off. `risks` gives each failure's."""
        split, cut_off = 0, Counter()
        for state in itertools.product((False, True), repeat=len(risks)):
            failure = frozenset().union(*itertools.compress(risks, state))
            chance = math.prod(p if down else 1 - p for p, down in zip(risks.values(), state, strict=True))
            down, lost = self.out(failure)[1], self.lost(failure, routes)
            found = [pieces for domain in self.domains if len(pieces := self.pieces(domain, down, lost)) > 1]
            split += chance * bool(found)
            cut_off.update(dict.fromkeys(set().union(*map(_apart, found)), chance))
        return split, cut_off


def _apart(pieces):
    """Where two pieces are the largest, neither is the network."""
    first, second, *_ = ranked = sorted(
        pieces, key=lambda piece: (OUTSIDE in piece, len(piece)), reverse=True
    )
    is_main = OUTSIDE in first or len(first) > len(second)
    return set().union(*ranked[is_main:])
