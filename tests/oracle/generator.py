"""Seeded tiny problems. Each has the features whose switches are on, and no others."""

import itertools
import math
import random
from dataclasses import replace

from oracle.definitions import Oracle
from oracle.switches import some_switches, with_implied
from survmap import Bundle, Candidates, Demand, Domain, Down, Fiber, Link, MappingProblem, Node, Router, Srlg

_FAILURE_MODELS = ("span", "node", "router", "double", "triple")
_MOST_MAPPINGS = 2500


def pairs(text):
    """'AB BC' as [('A', 'B'), ('B', 'C')]."""
    return [tuple(pair) for pair in text.split()]


def tiny_problem(seed, *switches, most_nodes=5):
    """With five nodes at most, it has few enough mappings to try them all."""
    rng, on = random.Random(seed), with_implied(switches)
    while True:
        problem = _two_layers(rng, on, most_nodes)
        paths = map(Oracle(problem).paths, problem.links)
        if most_nodes > 5 or math.prod(map(len, paths)) <= _MOST_MAPPINGS:
            break
    for step in (_with_groups, _with_todays_routes, _with_limits, _with_domains, _with_parts_down):
        problem = step(problem, rng, on)
    if "demands" in on:
        problem = with_traffic(problem, rng.random(), of_sites="demands_of_sites" in on)
    if "delays" in on:
        problem = problem.replace(
            links=[replace(k, delay_ms=rng.choice([None, 0, rng.random()])) for k in problem.links]
        )
    return with_rates(problem, rng.random()) if "stated_rates" in on else problem


def tiny_backbone(seed):
    """With two routers at a site and its demands, and by chance leases, bundles and any failure model."""
    offered = ["span", "node", "router", "double", "groups_of_any_parts", "leased", "min_links", "protection"]
    return tiny_problem(seed, *some_switches(seed, offered, on=["demands_of_sites", "metrics"]))


def any_routes(problem, seed):
    """Paths, with no regard to any limit."""
    rng, paths = random.Random(seed), Oracle(problem).paths
    return {link.id: rng.choice(paths(link)) for link in problem.links}


def some_quotes(problem, seed):
    """Each is plain, leased, pinned or short of reach. Some share a risk, of their own or the problem's."""
    rng, oracle, prices = random.Random(seed), Oracle(problem), {}
    mappings = math.prod(len(oracle.paths(link)) for link in problem.links)
    for number in range(4):
        link = Link(f"q{number}", *rng.sample(problem.routers, 2))
        route, kind = (
            rng.choice(oracle.paths(link)),
            rng.choice(["plain", "plain", "leased", "pinned", "reach"]),
        )
        if kind in ("plain", "reach"):
            mappings *= len(oracle.paths(link))
            kind = kind if mappings <= _MOST_MAPPINGS else "pinned"
        if kind == "leased":
            link = replace(link, leased=True)
        elif route and kind != "plain":
            link = (
                replace(link, route=route, pinned=True)
                if kind == "pinned"
                else replace(link, max_km=oracle.km(route))
            )
        prices[link] = rng.choice([0, 1, 2, 3, 5, 1000 * rng.random()])
    name = rng.choice([*(srlg.id for srlg in problem.srlgs), "carrier"])
    return Candidates(prices, [Srlg(name, links=("q0", "q1"))] if problem.srlgs else [])


def with_quotes(problem, quotes, chosen):
    """A new link joins each domain that has both its ends."""
    links = [link for link in quotes if link in chosen]
    srlgs = {srlg.id: srlg for srlg in problem.srlgs}
    for group in quotes.srlgs:
        if own := tuple(link.id for link in links if link.id in group.links):
            old = srlgs.get(group.id, Srlg(group.id))
            srlgs[group.id] = replace(old, links=old.links + own)

    def joined(domain):
        routers = {end for link in problem.links_of(domain) for end in (link.source, link.target)}
        return replace(
            domain, links=(*domain.links, *(k.id for k in links if {k.source, k.target} <= routers))
        )

    domains = [
        joined(domain) if domain.links and not domain.diverse else domain for domain in problem.domains
    ]
    return problem.replace(links=[*problem.links, *links], srlgs=srlgs.values(), domains=domains)


def with_traffic(problem, seed, of_sites=False):
    rng = random.Random(seed)
    links = [replace(link, capacity_gbps=rng.choice([10, 20, 40])) for link in problem.links]
    ends = list(itertools.permutations(problem.routers, 2))
    ends = rng.choices(ends, k=rng.randint(2, 8))
    if of_sites:
        ends += itertools.permutations(sorted(set(map(problem.node_of, problem.routers))), 2)
    return problem.replace(links=links, demands=[Demand(*pair, rng.randint(1, 9)) for pair in ends])


def with_rates(problem, seed, most=0.2):
    """A stated rate on a part of each kind. One fiber's rate is that of its length, and the rest have 0."""
    rng = random.Random(seed)

    def rated(parts, count, others=None):
        chosen = rng.sample(parts, min(count, len(parts)))
        return [replace(p, unavailability=rng.uniform(0, most) if p in chosen else others) for p in parts]

    return problem.replace(
        fibers=[problem.fibers[0], *rated(problem.fibers[1:], 3, others=0)], links=rated(problem.links, 1),
        srlgs=rated(problem.srlgs, 1), nodes=rated(problem.nodes, 1),
        routers=rated(problem.listed_routers, 1),
    )  # fmt: skip


def _ring(rng, names, chords, closed=True):
    order = rng.sample(names, len(names))
    if not closed:
        return list(itertools.pairwise(order))
    return [*itertools.pairwise([*order, order[0]]), *(rng.sample(names, 2) for _ in range(chords))]


def _two_layers(rng, on, most_nodes):
    sites = [f"n{number}" for number in range(rng.randint(3, most_nodes))]
    core, chords = (
        sites[: len(sites) - ("spur" in on)],
        rng.randint(0, 3) + ("double" in on) + (rng.randint(0, 3) if "triple" in on else 0),
    )
    ends = _ring(rng, core, chords, closed="plant_is_a_tree" not in on)
    ends += [(rng.choice(core), site) for site in sites[len(core) :]]
    unit = 10 ** rng.choice([-9, 9, rng.uniform(-9, 9)]) if "scaled_prices" in on else 1
    fibers = [
        Fiber(f"f{n}", a, b, rng.randint(0, 9), price=unit * rng.choice([0, 0.1, 0.3, rng.random(), 1e-6]))
        for n, (a, b) in enumerate(ends)
    ]

    routers = [sites[-1], *rng.sample(sites[:-1], rng.randint(1, min(3, len(sites) - 1)))]
    listed = []
    if "two_routers_a_site" in on:
        site = routers.pop()
        listed = [Router("r1", site), Router("r2", site)]
        routers = [*routers[:2], "r1", "r2"]
    ends = _ring(rng, routers, rng.randint(0, 2), closed="logical_chain" not in on)
    if "logical_pieces" in on:
        listed += [Router(f"apart-{site}", site) for site in rng.sample(sites, 2)]
        ends += [(listed[-2].id, listed[-1].id)] * 2
    links = [Link(f"l{n}", a, b) for n, (a, b) in enumerate(ends)]
    if "metrics" in on:
        links = [replace(k, metric=rng.randint(1, 3), return_metric=rng.randint(1, 3)) for k in links]
    links, bundles = _with_bundles(links, rng, on)
    if "leased" in on:
        leased = rng.choices(links, k=2)
        links = [replace(link, leased=link in leased) for link in links]

    nodes = [Node(site, rng.uniform(0, 3), rng.uniform(0, 3)) for site in sites]
    models = [model for model in _FAILURE_MODELS if model in on]
    return MappingProblem(nodes, fibers, links, (), models, routers=listed, bundles=bundles)


def _with_bundles(links, rng, on):
    links, bundles = list(links), []
    for kind in ("lag", "protection"):
        if kind in on:
            first = links[len(bundles) % len(links)]
            if bundles and first.id in bundles[0].links:
                links.append(first := replace(first, id=f"l{len(links)}"))
            turned = Link(
                "", first.target, first.source, metric=first.return_metric, return_metric=first.metric
            )
            more = [turned, first][: rng.randint(1, 2) if kind == "lag" else 1]
            more = [replace(link, id=f"l{number}") for number, link in enumerate(more, len(links))]
            links += more
            members = tuple(link.id for link in rng.sample([first, *more], 1 + len(more)))
            least = 2 if kind == "lag" and "min_links" in on else None
            bundles.append(Bundle(kind, members, least, protection=kind == "protection"))
    return links, bundles


def _some_ids(rng, parts, count):
    return tuple(getattr(part, "id", part) for part in rng.sample(parts, min(count, len(parts))))


def _with_groups(problem, rng, on):
    if on.isdisjoint({"span", "groups_of_any_parts", "failures_of_a_domain"}):
        return problem
    srlgs = [Srlg(f"s{n}", _some_ids(rng, problem.fibers, 2)) for n in range(rng.randint(1, 2))]
    if "groups_of_any_parts" in on:
        kinds = {"nodes": problem.nodes, "links": problem.links, "routers": problem.routers}
        members = {
            kind: _some_ids(rng, kinds[kind], rng.choice([1, 1, 2])) for kind in _some_ids(rng, [*kinds], 2)
        }
        srlgs[0] = replace(srlgs[0], fibers=srlgs[0].fibers[: rng.randint(0, 2)], **members)
    return problem.replace(srlgs=srlgs)


def _with_todays_routes(problem, rng, on):
    if "routes_today" not in on:
        return problem
    there, back = (any_routes(problem, rng.random()) for _ in range(2))
    routed = [link.id for link in problem.links if there[link.id]]
    pinned = _some_ids(rng, routed, "pinned" in on)
    two_way = _some_ids(rng, [link for link in routed if back[link] != there[link]], "return_route" in on)
    links = [
        replace(
            k, route=there[k.id], pinned=k.id in pinned, return_route=back[k.id] if k.id in two_way else None
        )
        for k in problem.links
    ]
    return problem.replace(links=links)


def _with_limits(problem, rng, on):
    fibers, links, oracle = list(problem.fibers), list(problem.links), Oracle(problem)
    counts = [1, 2, 3, len(links)]
    if "slots" in on:
        unit = rng.choice([1, 1, 2])
        links = [replace(link, slots=unit * rng.choice([1, 1, 2, 3])) for link in links]
        counts = [unit * count + rng.randrange(unit) for count in (3, 4, 5, 2 * len(links))]
    if "channels" in on:
        fibers = [replace(fiber, channels=rng.choice([None, *counts])) for fiber in fibers]
    if "reach" in on:
        for number in rng.choices(range(len(links)), k=2):
            km = oracle.km(rng.choice(oracle.paths(links[number])))
            links[number] = replace(links[number], max_km=max(0, km + rng.randint(-1, 3)))
    return problem.replace(fibers=fibers, links=links)


def _with_domains(problem, rng, on):
    domains, links = [], problem.links
    for number in range(rng.randint(1, 3) if "domains" in on else 0):
        own = rng.sample(links, rng.randint(max(1, len(links) - 2), len(links)))
        routers = sorted({end for link in own for end in (link.source, link.target)})
        exits = models = None
        if "exits" in on and (number == 0 or rng.random() < 0.5):
            exits = _some_ids(rng, routers, rng.choice([1, 2, 2]))
        if "failures_of_a_domain" in on and (number == 0 or rng.random() < 0.5):
            models = (rng.choice(_FAILURE_MODELS),)
        domains.append(Domain(f"d{number}", tuple(link.id for link in own), exits, models))
    if "diverse" in on:
        own = _some_ids(rng, links, rng.choice([2, 2, 3]))
        models = (
            (rng.choice(_FAILURE_MODELS),) if "failures_of_a_domain" in on and rng.random() < 0.5 else None
        )
        others = domains or [Domain("all")][: rng.randint(0, 1)]
        domains = [*others, Domain("set", own, failures=models, diverse=True)] if len(own) > 1 else others
    return problem.replace(domains=domains)


def _with_parts_down(problem, rng, on):
    routers = problem.routers
    if "two_routers_a_site" in on and rng.random() < 0.7:  # Its site then lives on.
        routers = ("r1", "r2")
    down = Down(
        _some_ids(rng, problem.fibers, rng.choice([1, 1, 2]) if "down_fiber" in on else 0),
        _some_ids(rng, problem.links, "down_link" in on),
        _some_ids(rng, problem.nodes, "down_node" in on),
        _some_ids(rng, routers, "down_router" in on),
    )
    return problem.replace(down=down)
