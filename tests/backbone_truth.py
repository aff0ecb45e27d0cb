"""Independent truth for tiny backbones: several routers a site, leased links, bundles and risks on links."""

import dataclasses
import itertools
import math
import random
from collections import Counter

import networkx as nx
import truth

from survmap import Bundle, Demand, Fiber, Link, MappingProblem, Node, Router, Srlg

MODELS = [
    ("link",), ("span",), ("node",), ("router",), ("double",), ("span", "router"),
    ("span", "node", "router", "double"),
]  # fmt: skip


def tiny_backbone(seed, failures=None, limits=False):
    rng = random.Random(seed)
    failures = failures or MODELS[seed % len(MODELS)]
    sites = [f"n{number}" for number in range(rng.randint(3, 4))]
    ring = list(itertools.pairwise([*sites, sites[0]]))[rng.random() < 0.2 :]
    ring += [rng.sample(sites, 2) for _ in range(rng.randint(0, 2) + ("double" in failures))]
    fibers = [
        Fiber(f"f{n}", a, b, rng.randint(1, 9), rng.choice([None, None, 2, 3]) if limits else None)
        for n, (a, b) in enumerate(ring)
    ]
    homes = rng.sample(sites, rng.randint(2, 3))
    listed = [
        Router(f"r{n}", rng.choice([*homes, "island"] if n else homes)) for n in range(rng.randint(1, 2))
    ]
    site = {name: name for name in homes[rng.random() < 0.5 :]} | {
        router.id: router.node for router in listed
    }
    order = rng.sample(sorted(site), len(site))
    ends = [
        *itertools.pairwise([*order, order[0]]),
        *(rng.sample(order, 2) for _ in range(rng.randint(0, 2))),
    ]
    links, bundles = [], []
    for number, (a, b) in enumerate(ends):
        there, back = rng.choice([1, 1, 2, 3]), rng.choice([1, 1, 2, 3])
        count = rng.choice([1, 1, 2, 3]) if len(links) < 4 else 1
        for member in range(count):
            leased = "island" in (site[a], site[b]) or rng.random() < 0.15
            pair, metrics = ((a, b), (there, back)) if member != 1 else ((b, a), (back, there))
            links.append(
                Link(
                    f"l{len(links)}", *pair, capacity_gbps=rng.choice([10, 20, 40]), metric=metrics[0],
                    return_metric=metrics[1], leased=leased,
                    max_km=rng.choice([None, 14]) if limits else None,
                )
            )  # fmt: skip
        if count > 1:
            members = tuple(link.id for link in rng.sample(links[-count:], count))
            bundles.append(Bundle(f"b{number}", members, rng.choice([None, 1, 2]), rng.random() < 0.3))
    srlgs = [
        Srlg(
            f"s{n}",
            tuple(fiber.id for fiber in rng.sample(fibers, rng.randint(0, 2))),
            tuple(rng.sample(sites, rng.random() < 0.15)),
            links=tuple(link.id for link in rng.sample(links, rng.randint(0, 2))),
            routers=tuple(rng.sample(order, rng.random() < 0.3)),
        )
        for n in range(2)
    ]
    places = sorted({*site, *site.values()})
    demands = [Demand(*rng.choices(places, k=2), rng.randint(1, 9)) for _ in range(8)]
    nodes = list(map(Node, [*sites, "island"]))
    return MappingProblem(nodes, fibers, links, srlgs, failures, demands, routers=listed, bundles=bundles)


def sites_of(problem):
    listed = {router.id: router.node for router in problem.listed_routers}
    return {end: listed.get(end, end) for link in problem.links for end in (link.source, link.target)}


def failures_of(problem):
    """Each as an SRLG."""
    cuts = [Srlg(f.id, (f.id,)) for f in problem.fibers] + [
        Srlg(k.id, links=(k.id,)) for k in problem.links if k.leased
    ]
    found = {
        "link": cuts,
        "span": problem.srlgs,
        "node": [Srlg(node.id, nodes=(node.id,)) for node in problem.nodes],
        "router": [Srlg(router, routers=(router,)) for router in sites_of(problem)],
        "double": map(together, itertools.combinations(cuts, 2)),
    }
    return [failure for model in dict.fromkeys(["link", *problem.failures]) for failure in found[model]]


def together(failures):
    kinds = ("fibers", "nodes", "links", "routers")
    return Srlg("all", **{kind: sum((getattr(one, kind) for one in failures), ()) for kind in kinds})


class After:
    """The network after one failure."""

    def __init__(self, problem, failure):
        self.problem, self.failure, site = problem, failure, sites_of(problem)
        self.dark = {
            f.id
            for f in problem.fibers
            if f.id in failure.fibers or {f.source, f.target} & set(failure.nodes)
        }
        self.site = {
            r: node for r, node in site.items() if r not in failure.routers and node not in failure.nodes
        }
        self.spared = [
            k for k in problem.links if k.id not in failure.links and {k.source, k.target} <= set(self.site)
        ]
        self._pieces = {}

    def bundled(self, links):
        up = {link.id for link in links}
        short = [b for b in self.problem.bundles if len(up & set(b.links)) < (b.min_links or 1)]
        return [link for link in links if not any(link.id in bundle.links for bundle in short)]

    def links_up(self, routes):
        """A link that is not among the routes is taken to avoid the failure."""
        return self.bundled([link for link in self.spared if self.dark.isdisjoint(routes.get(link.id, ()))])

    def pieces(self, links):
        if (key := tuple(link.id for link in links)) not in self._pieces:
            graph = nx.Graph((link.source, link.target) for link in links)
            graph.add_nodes_from(self.site)
            self._pieces[key] = nx.number_connected_components(graph)
        return self._pieces[key]

    def least_pieces(self):
        plant = truth.plant_of(self.problem, self.dark)
        savable = [
            k for k in self.spared if k.leased or nx.has_path(plant, self.site[k.source], self.site[k.target])
        ]
        return self.pieces(self.bundled(savable))

    def loads(self, routes):
        """({(link, router it leaves): Gbit/s}, Gbit/s lost), by following each demand hop by hop."""
        up = {link.id: link for link in self.links_up(routes)}
        hops = [
            [up.pop(k) for k in b.links if k in up][: 1 if b.protection else None]
            for b in self.problem.bundles
        ]
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(self.site)
        for members in filter(None, [*hops, *([link] for link in up.values())]):
            first = members[0]
            graph.add_edge(first.source, first.target, weight=first.metric or 1, members=members)
            graph.add_edge(
                first.target, first.source, weight=first.return_metric or first.metric or 1, members=members
            )
        loads, lost = Counter(), 0

        def send(here, far, gbps):
            edges = graph.out_edges(here, data=True)
            ways = [(b, edge) for _, b, edge in edges if edge["weight"] + far.get(b, math.inf) == far[here]]
            for there, edge in ways:
                for link in edge["members"]:
                    loads[link.id, here] += gbps / len(ways) / len(edge["members"])
                send(there, far, gbps / len(ways))

        for demand in self.problem.demands:
            sources, targets = (
                [r for r, n in self.site.items() if end in (r, n)] for end in (demand.source, demand.target)
            )
            far = nx.multi_source_dijkstra_path_length(graph.reverse(), targets) if targets else {}
            for source in sources if targets else ():
                if source in far:
                    send(source, far, demand.gbps / len(sources))
                else:
                    lost += demand.gbps / len(sources)
        return loads, lost


def routes_of(problem, link):
    source, target = (sites_of(problem)[end] for end in (link.source, link.target))
    if link.leased or source == target:
        return [()]
    return truth.routes_of(problem, dataclasses.replace(link, source=source, target=target))


def any_routes(problem, seed):
    rng, free = random.Random(seed), [dataclasses.replace(link, max_km=None) for link in problem.links]
    return {link.id: rng.choice(routes_of(problem, link)) for link in free}


def breaking(problem, routes):
    """(failure, pieces, least pieces) for each failure that splits the routers."""
    states = [After(problem, failure) for failure in failures_of(problem)]
    found = [(state, state.pieces(state.links_up(routes))) for state in states]
    return [(state.failure, pieces, state.least_pieces()) for state, pieces in found if pieces > 1]


def optimum(problem, allow_unavoidable=False):
    """The least kilometres of a survivable mapping, or None."""
    states = [After(problem, failure) for failure in failures_of(problem)]
    allowed = [max(1, state.least_pieces()) if allow_unavoidable else 1 for state in states]
    options = [
        sorted((truth.cost(problem, k, r, "km"), r) for r in routes_of(problem, k)) for k in problem.links
    ]
    best = math.inf

    def extend(routes, total):
        nonlocal best
        used = Counter(itertools.chain(*routes.values()))
        if total >= best or any(f.channels is not None and used[f.id] > f.channels for f in problem.fibers):
            return
        if any(
            state.pieces(state.links_up(routes)) > most for state, most in zip(states, allowed, strict=True)
        ):
            return
        if len(routes) == len(options):
            best = total
            return
        for km, route in options[len(routes)]:
            extend({**routes, problem.links[len(routes)].id: route}, total + km)

    extend({}, 0)
    return None if best == math.inf else best


def worst_loads(problem, routes):
    """(each link's highest Gbit/s, the most Gbit/s lost)."""
    peaks, most_lost = dict.fromkeys(routes, 0), 0
    for failure in [Srlg("nothing"), *failures_of(problem)]:
        loads, lost = After(problem, failure).loads(routes)
        most_lost = max(most_lost, lost)
        for (link, _), gbps in loads.items():
            peaks[link] = max(peaks[link], gbps)
    return peaks, most_lost


def with_rates(problem, seed):
    """A rate on a few parts of each kind, and no lengths."""
    rng = random.Random(seed)

    def rated(parts, count):
        chosen = rng.sample(parts, min(count, len(parts)))
        return [
            dataclasses.replace(p, unavailability=rng.uniform(0, 0.3) if p in chosen else 0) for p in parts
        ]

    return problem.replace(
        fibers=rated(problem.fibers, 3), links=rated(problem.links, 2), srlgs=rated(problem.srlgs, 1),
        nodes=rated(problem.nodes, 1), routers=rated(problem.listed_routers, 1),
    )  # fmt: skip


def split_probability(problem, routes):
    kinds = {
        "fibers": problem.fibers,
        "links": problem.links,
        "nodes": problem.nodes,
        "routers": problem.listed_routers,
    }
    risks = [(part, Srlg(part.id, **{kind: (part.id,)})) for kind, parts in kinds.items() for part in parts]
    risks = [
        (part.unavailability, takes)
        for part, takes in [*risks, *((s, s) for s in problem.srlgs)]
        if part.unavailability
    ]
    split = 0
    for down in itertools.product((False, True), repeat=len(risks)):
        state = After(problem, together([takes for _, takes in itertools.compress(risks, down)]))
        if state.pieces(state.links_up(routes)) > 1:
            split += math.prod(p if d else 1 - p for (p, _), d in zip(risks, down, strict=True))
    return split
