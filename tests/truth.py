"""Independent truth for tiny problems: the definitions on NetworkX, and brute force over all routes."""

import dataclasses
import itertools
import math
import random
from collections import Counter

import networkx as nx

from survmap import Demand, Fiber, Link, MappingProblem, Node, Srlg

MODELS = [("link",), ("span",), ("node",), ("double",), ("span", "node"), ("span", "node", "double")]


def failures_of(problem):
    fibers = [fiber.id for fiber in problem.fibers]
    failures = [({fiber}, set()) for fiber in fibers]
    if "span" in problem.failures:
        failures += [(set(srlg.fibers), set(srlg.nodes)) for srlg in problem.srlgs]
    if "node" in problem.failures:
        failures += [(set(), {node.id}) for node in problem.nodes]
    if "double" in problem.failures:
        failures += [(set(pair), set()) for pair in itertools.combinations(fibers, 2)]
    return failures


def plant_of(problem, without=()):
    plant = nx.MultiGraph()
    plant.add_nodes_from(node.id for node in problem.nodes)
    plant.add_edges_from((f.source, f.target, f.id) for f in problem.fibers if f.id not in without)
    return plant


def dark_fibers(problem, fibers, nodes):
    return fibers | {fiber.id for fiber in problem.fibers if {fiber.source, fiber.target} & nodes}


def _pieces(problem, nodes, links):
    graph = nx.Graph((link.source, link.target) for link in links)
    graph.add_nodes_from(set(problem.routers) - nodes)
    return list(nx.connected_components(graph))


def _least_pieces(problem, dark, nodes):
    plant = plant_of(problem, dark)
    return len(_pieces(problem, nodes, [k for k in problem.links if nx.has_path(plant, k.source, k.target)]))


def breaking(problem, routes):
    """(fibers, nodes, pieces, least pieces) for each failure that splits the routers."""
    found = []
    for fibers, nodes in failures_of(problem):
        dark = dark_fibers(problem, fibers, nodes)
        alive = [k for k in problem.links if routes.get(k.id) and dark.isdisjoint(routes[k.id])]
        pieces = _pieces(problem, nodes, alive)
        if len(pieces) > 1:
            found.append((fibers, nodes, pieces, _least_pieces(problem, dark, nodes)))
    return found


def routes_of(problem, link):
    if link.pinned:
        routes = [link.route]
    else:
        paths = nx.all_simple_edge_paths(plant_of(problem), link.source, link.target)
        routes = [tuple(fiber for _, _, fiber in path) for path in paths]
    return [route for route in routes if link.max_km is None or _km(problem, route) <= link.max_km]


def _km(problem, route):
    return sum(fiber.length_km for fiber in problem.fibers if fiber.id in route)


def cost(problem, link, route, objective):
    if objective == "changes":
        return int(link.route is not None and route != link.route)
    if objective == "price":
        return sum(fiber.price for fiber in problem.fibers if fiber.id in route)
    return len(route) if objective == "hops" else _km(problem, route)


def survives(problem, routes, allow_unavoidable=False):
    loads = Counter(itertools.chain(*routes.values()))
    return (
        all(routes.get(link.id) in routes_of(problem, link) for link in problem.links)
        and all(fiber.channels is None or loads[fiber.id] <= fiber.channels for fiber in problem.fibers)
        and all(allow_unavoidable and len(pieces) == least for *_, pieces, least in breaking(problem, routes))
    )


def optimum(problem, objective="hops", allow_unavoidable=False):
    """The least cost of a survivable mapping, or None. Tries every route of every link."""
    links = problem.links
    failures = [(dark_fibers(problem, fibers, nodes), nodes) for fibers, nodes in failures_of(problem)]
    allowed = [max(1, _least_pieces(problem, *failure)) if allow_unavoidable else 1 for failure in failures]
    options = [sorted((cost(problem, k, r, objective), r) for r in routes_of(problem, k)) for k in links]
    spare = {fiber.id: len(links) if fiber.channels is None else fiber.channels for fiber in problem.fibers}
    verdicts, best = {}, None

    def tolerable(number, dead):
        if (number, dead) not in verdicts:
            nodes = failures[number][1]
            alive = [k for n, k in enumerate(links) if n not in dead and not {k.source, k.target} & nodes]
            verdicts[number, dead] = len(_pieces(problem, nodes, alive)) <= allowed[number]
        return verdicts[number, dead]

    def extend(link, total, dead):
        nonlocal best
        if (best is not None and total >= best) or not all(map(tolerable, itertools.count(), dead)):
            return
        if link == len(links):
            best = total
            return
        for price, route in options[link]:
            if all(spare[fiber] for fiber in route):
                spare.update({fiber: spare[fiber] - 1 for fiber in route})
                hit = [
                    d if dark.isdisjoint(route) else (*d, link)
                    for d, (dark, _) in zip(dead, failures, strict=True)
                ]
                extend(link + 1, total + price, hit)
                spare.update({fiber: spare[fiber] + 1 for fiber in route})

    extend(0, 0, [()] * len(failures))
    return best


def tiny_problem(seed, failures=None, limits=False, most_nodes=5):
    """Parallel fibers and links, spurs, routerless nodes, SRLGs with nodes, and on request all limits."""
    rng = random.Random(seed)
    failures = failures or rng.choice(MODELS)
    dense = 2 * ("double" in failures)
    names = [f"n{number}" for number in range(rng.randint(3, most_nodes - dense // 2))]

    def edges(ends, extra):
        ring = list(itertools.pairwise([*rng.sample(ends, len(ends))]))
        ring += [(ring[-1][1], ring[0][0])] * (rng.random() < 0.9)
        return ring + [rng.sample(ends, 2) for _ in range(extra)]

    fibers = [
        Fiber(f"f{n}", a, b, rng.randint(0, 9), rng.choice([None, None, 1, 2, 3]) if limits else None)
        for n, (a, b) in enumerate(edges(names, rng.randint(0, 3) + dense))
    ]
    routers = rng.sample(names, rng.randint(2, min(len(names), 4)))
    links = [Link(f"l{n}", a, b) for n, (a, b) in enumerate(edges(routers, rng.randint(0, 2) + dense // 2))]
    srlgs = [
        Srlg(
            f"s{n}",
            tuple(f.id for f in rng.sample(fibers, 2)),
            tuple(rng.sample(names, rng.choice([0, 0, 1, 2]))),
        )
        for n in range(rng.randint(1, 2))
    ]
    problem = MappingProblem([Node(name) for name in names], fibers, links, srlgs, failures)
    if not limits:
        return problem
    reaches = [None, None, None, 12, 20]
    return problem.replace(
        links=[
            Link(
                k.id,
                k.source,
                k.target,
                rng.choice(reaches),
                rng.choice(routes_of(problem, k)),
                rng.random() < 0.15,
            )
            for k in links
        ]
    )


def pairs(text):
    """'AB BC' as [('A', 'B'), ('B', 'C')]."""
    return [tuple(pair) for pair in text.split()]


def with_traffic(problem, seed):
    """Random demands and capacities, and metrics that often tie."""
    rng = random.Random(seed)
    links = [
        dataclasses.replace(k, capacity_gbps=rng.choice([10, 20, 40]), metric=rng.choice([None, 1, 2, 3]))
        for k in problem.links
    ]
    ends = list(itertools.permutations(problem.routers, 2))
    demands = [
        Demand(*pair, rng.randint(1, 9)) for pair in rng.choices(ends, k=rng.randint(1, 2 * len(ends)))
    ]
    return problem.replace(links=links, demands=demands)


def loads_on(links, demands):
    """({(link, router it leaves): Gbit/s}, Gbit/s lost), by following each demand hop by hop."""
    graph = nx.MultiGraph((k.source, k.target, k.id, {"weight": k.metric or 1}) for k in links)
    far = dict(nx.all_pairs_dijkstra_path_length(graph))
    loads, lost = Counter(), 0

    def send(here, target, gbps):
        edges = graph.edges(here, keys=True, data="weight")
        hops = [(b, link) for _, b, link, metric in edges if metric + far[b][target] == far[here][target]]
        for there, link in hops:
            loads[link, here] += gbps / len(hops)
            send(there, target, gbps / len(hops))

    for demand in demands:
        if demand.target in far.get(demand.source, ()):
            send(demand.source, demand.target, demand.gbps)
        else:
            lost += demand.gbps
    return loads, lost


def worst_loads(problem, routes, known=None):
    """(the worst utilization, the most Gbit/s lost). `known` remembers the loads between calls."""
    capacity, known = {k.id: k.capacity_gbps for k in problem.links}, {} if known is None else known
    found = []
    for fibers, nodes in [(set(), set()), *failures_of(problem)]:
        dark = dark_fibers(problem, fibers, nodes)
        alive = [k for k in problem.links if dark.isdisjoint(routes[k.id])]
        if (state := (tuple(k.id for k in alive), frozenset(nodes))) not in known:
            loads, lost = loads_on(alive, [d for d in problem.demands if not {d.source, d.target} & nodes])
            known[state] = max((gbps / capacity[link] for (link, _), gbps in loads.items()), default=0), lost
        found.append(known[state])
    return tuple(map(max, zip(*found, strict=True)))


def every_mapping(problem, most=3000):
    """None where there are too many."""
    options = [routes_of(problem, link) for link in problem.links]
    if math.prod(map(len, options)) <= most:
        ids = [link.id for link in problem.links]
        return [dict(zip(ids, routes, strict=True)) for routes in itertools.product(*options)]


def least_utilization(problem, most=3000):
    known = {}
    mappings = every_mapping(problem, most) if optimum(problem) is not None else None
    ranked = sorted(
        ((worst_loads(problem, m, known)[0], m) for m in mappings or ()), key=lambda pair: pair[0]
    )
    return next((worst for worst, mapping in ranked if survives(problem, mapping)), None)


def with_rates(problem, seed, most=0.2):
    """Stated rates, rates from length, and parts that never fail, on risks of every kind."""
    rng = random.Random(seed)

    def rated(part):
        return dataclasses.replace(part, unavailability=rng.choice([None, None, rng.uniform(0, most), 1e-4]))

    srlgs = [dataclasses.replace(rated(srlg), length_km=rng.choice([None, 300])) for srlg in problem.srlgs]
    return problem.replace(
        nodes=list(map(rated, problem.nodes)), fibers=list(map(rated, problem.fibers)), srlgs=srlgs
    )


def states(problem, routes):
    """(chance, the parts that are down, the failed nodes, the links up, the pieces) of every state."""
    risks = [(f, {f.id}, set()) for f in problem.fibers] + [(n, set(), {n.id}) for n in problem.nodes]
    risks += [(srlg, set(srlg.fibers), set(srlg.nodes)) for srlg in problem.srlgs]

    def chance(part):
        hours = (getattr(part, "length_km", None) or 0) / 1000 * 2 * 12
        return hours / (hours + 8766) if part.unavailability is None else part.unavailability

    risks, pieces = [risk for risk in risks if chance(risk[0])], {}
    for state in itertools.product((False, True), repeat=len(risks)):
        down = list(itertools.compress(risks, state))
        fibers, nodes = (set().union(*(risk[side] for risk in down)) for side in (1, 2))
        dark = dark_fibers(problem, fibers, nodes)
        alive = [k for k in problem.links if dark.isdisjoint(routes[k.id])]
        if (key := (tuple(k.id for k in alive), frozenset(nodes))) not in pieces:
            pieces[key] = _pieces(problem, nodes, alive)
        weight = math.prod(chance(r[0]) if d else 1 - chance(r[0]) for r, d in zip(risks, state, strict=True))
        yield weight, frozenset(risk[0].id for risk in down), nodes, alive, pieces[key]


def split_probability(problem, routes):
    return sum(chance for chance, *_, pieces in states(problem, routes) if len(pieces) > 1)
