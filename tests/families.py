"""Seeded families of tiny problems, each checked against brute force.

`make test` runs a few seeds of each, and `make soak` thousands. A check returns what kind of case it met.
"""

import dataclasses
import functools
import itertools
import json
import math
import random

import backbone_truth
import domain_families
import down_families
import highspy
import networkx as nx
import pytest
import truth

import survmap
from survmap import Bundle, Fiber, Link, MappingProblem, Node
from survmap.model.geography import great_circle_km

SKIPPED = "skipped"


def scaled_costs(seed):
    """Prices or lengths times 1e-9 to 1e9: the same routes, and the optimum."""
    rng = random.Random(seed)
    lenient, objective = rng.random() < 0.7, rng.choice(["price", "price", "km"])
    problem = truth.tiny_problem(seed, limits=objective == "price" and rng.random() < 0.3)
    draw = rng.choice([lambda: rng.randint(0, 9) / 10, rng.random, lambda: 10 ** rng.uniform(-6, 0)])
    field, costs = "price" if objective == "price" else "length_km", [draw() for _ in problem.fibers]

    def times(factor):
        fibers = zip(problem.fibers, costs, strict=True)
        return problem.replace(fibers=[dataclasses.replace(f, **{field: c * factor}) for f, c in fibers])

    best, method = truth.optimum(times(1), objective, lenient), rng.choice(["auto", "exact", "ilp", "model"])
    settings = {"objective": objective, "allow_unavoidable": lenient}
    mappings = []
    for factor in (1, 1e-9, 1e9, 10 ** rng.uniform(-9, 9)):
        if method == "model":
            result = survmap.build_model(times(factor), **settings).solve()
        else:
            result = survmap.solve(times(factor), method, **settings)
        assert result.status == ("infeasible" if best is None else "survivable")
        mappings.append(result.mapping)
        if best is not None:
            assert result.lower_bound <= best * factor * (1 + 1e-9) and best * factor <= result.cost * (
                1 + 1e-9
            )
            assert method == "auto" or result.gap == 0
    assert all(mapping == mappings[0] for mapping in mappings)
    return result.status


def in_pieces(seed):
    """Two or three IP layers over one plant, which no link joins."""
    rng = random.Random(seed)
    problem = truth.tiny_problem(seed, limits=rng.random() < 0.3, most_nodes=4)
    sites, links, routers = [node.id for node in problem.nodes], [], []
    for plane in range(rng.randint(2, 3)):
        own = [survmap.Router(f"{site}-{plane}", site) for site in rng.sample(sites, rng.randint(2, 3))]
        ring = [*itertools.pairwise(own), (own[-1], own[0])]
        links += [Link(f"l{plane}{n}", a.id, b.id) for n, (a, b) in enumerate(ring)]
        routers += own
    problem = problem.replace(links=links[:7], routers=routers)
    assert survmap.solve(problem).status == "infeasible"
    best, settings = backbone_truth.optimum(problem, True), {"objective": "km", "allow_unavoidable": True}
    results = [survmap.solve(problem, method, **settings) for method in ("auto", "exact", "ilp")]
    results.append(survmap.build_model(problem, **settings).solve())
    for result in results:
        if best is None:
            assert survmap.check_certificate(problem, result.certificate, allow_unavoidable=True)
        else:
            assert result.survivable and result.lower_bound <= best <= result.cost
            assert result.method == "auto" or result.gap == 0
    heuristic = survmap.solve(problem, rng.choice(["smart", "tabu97", "simple-layout"]), **settings)
    assert not heuristic.survivable if best is None else heuristic.status != "infeasible"
    return results[0].status


def leases_and_new_fiber(seed):
    """`repair --fibers` digs the least that lets links, old or new, survive any one cut."""
    rng = random.Random(seed)
    nodes = [Node(f"n{n}", rng.uniform(0, 3), rng.uniform(0, 3)) for n in range(rng.randint(3, 5))]
    ends = [(node.id, rng.choice(nodes[:n]).id) for n, node in enumerate(nodes) if n and rng.random() < 0.7]
    sites, links, bundles = [node.id for node in rng.sample(nodes, rng.randint(2, 3))], [], []
    for pair in [*itertools.pairwise(sites), *(rng.sample(sites, 2) for _ in range(rng.randint(0, 2)))]:
        members = [
            Link(f"l{len(links) + n}", *pair, leased=rng.random() < 0.6) for n in range(rng.randint(1, 3))
        ]
        links += members
        if len(members) > 1 and rng.random() < 0.7:
            bundles.append(Bundle(f"b{len(links)}", tuple(k.id for k in members), rng.randint(1, 2)))
    fibers = [Fiber(f"f{n}", *pair, 100) for n, pair in enumerate(ends)]
    problem = MappingProblem(nodes, fibers, links, bundles=bundles)

    def will_do(dug):
        edges, leases = [*ends, *dug], [link for link in links if link.leased]
        for cut in [None, *range(len(edges)), *leases]:
            plant = nx.Graph(pair for number, pair in enumerate(edges) if number != cut)
            plant.add_nodes_from(sites)
            routed = [k for k in links if not k.leased and nx.has_path(plant, k.source, k.target)]
            if cut is None and len(routed) + len(leases) < len(links):
                return False
            up = {link.id for link in [*routed, *leases] if link is not cut}
            up -= {k for b in bundles if len(up & set(b.links)) < b.min_links for k in b.links}
            plant.add_edges_from((link.source, link.target) for link in links if link.id in up)
            if not set(sites) <= nx.node_connected_component(plant, sites[0]):
                return False
        return True

    found = survmap.repair(problem, fibers=True)
    dug = [new.fiber for new in found.new_fibers]
    assert will_do([(fiber.source, fiber.target) for fiber in dug])
    assert found.status == "survivable" and not backbone_truth.breaking(found.problem, found.result.mapping)
    km = {
        (a.id, b.id): great_circle_km(a.lon, a.lat, b.lon, b.lat) for a, b in itertools.combinations(nodes, 2)
    }
    total = sum(fiber.length_km for fiber in dug)
    choices = (c for size in range(5) for c in itertools.combinations_with_replacement(km, size))
    assert not any(will_do(choice) for choice in choices if sum(map(km.get, choice)) < total - 0.01)
    return "dug" if dug else "nothing to dig"


def ideal_load(state, links):
    """The least peak with these links up, by a plain linear program with a flow for each demand."""
    up = {link.id: link for link in links}
    hops = [
        [up.pop(k) for k in b.links if k in up][: 1 if b.protection else None] for b in state.problem.bundles
    ]
    hops = [members for members in [*hops, *([link] for link in up.values())] if members]
    arcs = [
        (*ends, sum(link.capacity_gbps for link in members))
        for members in hops
        for ends in ((members[0].source, members[0].target), (members[0].target, members[0].source))
    ]
    graph, highs = nx.Graph(arc[:2] for arc in arcs), highspy.Highs()
    graph.add_nodes_from(state.site)
    highs.silent()
    peak, flows = highs.addVariable(), []
    for demand in state.problem.demands:
        sources, targets = (
            [r for r, node in state.site.items() if end in (r, node)]
            for end in (demand.source, demand.target)
        )
        served = [s for s in sources if any(nx.has_path(graph, s, target) for target in targets)]
        flows.append(flow := [highs.addVariable() for _ in arcs])
        for router in set(state.site) - set(targets):
            net = [((a == router) - (b == router)) * x for (a, b, _), x in zip(arcs, flow, strict=True)]
            highs.addConstr(sum(net, 0 * peak) == (demand.gbps / len(sources) if router in served else 0))
    for number, (_, _, capacity) in enumerate(arcs):
        highs.addConstr(sum((flow[number] for flow in flows), 0 * peak) <= capacity * peak)
    highs.minimize(peak)
    return highs.val(peak)


def ecmp_load(state, links):
    capacity = {link.id: link.capacity_gbps for link in state.problem.links}
    dark = {link.id: state.dark for link in state.problem.links if link not in links}
    loads, _ = state.loads(dark)
    return max((gbps / capacity[link] for (link, _), gbps in loads.items()), default=0)


def loaded_backbone(seed, load):
    """A tiny backbone, and each mapping that survives what can be survived with its worst load."""
    problem = backbone_truth.tiny_backbone(seed)
    options = [backbone_truth.routes_of(problem, link) for link in problem.links]
    if not problem.demands or not 2 <= math.prod(map(len, options)) <= 300:
        return problem, []
    failures = [survmap.Srlg("nothing"), *backbone_truth.failures_of(problem)]
    states = [
        (state, max(1, state.least_pieces()))
        for state in map(functools.partial(backbone_truth.After, problem), failures)
    ]
    known, good = {}, []
    for choice in itertools.product(*options):
        routes = {link.id: route for link, route in zip(problem.links, choice, strict=True)}
        if all(state.pieces(state.links_up(routes)) <= least for state, least in states):
            loads = []
            for state, _ in states:
                up = state.links_up(routes)
                if (key := (tuple(state.site), tuple(link.id for link in up))) not in known:
                    known[key] = load(state, up)
                loads.append(known[key])
            good.append((routes, max(loads)))
    return problem, good


def bundles_under_te(seed):
    """LAGs and uneven 1+1 pairs: `exact` proves the least load, and its proofs hold only below it."""
    problem, good = loaded_backbone(seed, ideal_load)
    least = min((load for _, load in good), default=0)
    if not least or not problem.bundles:
        return SKIPPED
    asked = {"allow_unavoidable": True, "forwarding": "te"}
    best = survmap.solve(problem, "exact", objective="utilization", **asked)
    assert best.survivable and best.cost == best.lower_bound == pytest.approx(least)
    proof = survmap.solve(problem, "exact", max_utilization=0.99 * least, **asked)
    stored = survmap.Result.from_dict(json.loads(json.dumps(proof.to_dict()))).certificate
    assert survmap.check_certificate(problem, stored, max_utilization=0.99 * least, **asked)
    assert not survmap.check_certificate(problem, stored, max_utilization=1.001 * least, **asked)
    return "1+1" if any(bundle.protection for bundle in problem.bundles) else "LAG"


def fewest_moves_under_a_limit(seed):
    """Under either forwarding `exact` proves the fewest moves, or that no routes keep within the limit."""
    rng = random.Random(seed)
    forwarding = rng.choice(["ecmp", "te"])
    problem, good = loaded_backbone(seed, ideal_load if forwarding == "te" else ecmp_load)
    loads = sorted({load for _, load in good if load})
    if not loads or not any(good[0][0].values()):
        return SKIPPED
    limit, today = (
        rng.choice([0.999 * loads[0], 1.001 * loads[0], 1.001 * rng.choice(loads)]),
        backbone_truth.any_routes(problem, seed),
    )
    problem = problem.replace(
        links=[dataclasses.replace(k, route=today[k.id] or None) for k in problem.links]
    )
    counts = [sum(routes[k] != today[k] for k in today) for routes, load in good if load <= limit]
    asked = {"allow_unavoidable": True, "max_utilization": limit, "forwarding": forwarding}
    best, quick = (
        survmap.solve(problem, method, objective="changes", **asked) for method in ("exact", "auto")
    )
    if not counts:
        stored = survmap.Result.from_dict(json.loads(json.dumps(best.to_dict()))).certificate
        assert survmap.check_certificate(problem, stored, **asked) and not quick.survivable
        assert not survmap.check_certificate(problem, stored, **asked | {"max_utilization": 1.001 * loads[0]})
        return f"{forwarding} infeasible"
    assert best.survivable and best.cost == best.lower_bound == min(counts)
    assert quick.status != "infeasible" and quick.lower_bound <= min(counts)
    shortest = survmap.solve(problem, "exact", objective="hops", **asked)
    assert (
        shortest.cost
        == shortest.lower_bound
        == min(sum(map(len, r.values())) for r, load in good if load <= limit)
    )
    return f"{forwarding} survivable"


def moves_of_a_repair(seed):
    """No move of a repair, and no two of them, can be taken back."""
    rng = random.Random(seed)
    problem = truth.with_traffic(truth.tiny_problem(seed, most_nodes=4), seed)
    today = {link.id: rng.choice(truth.routes_of(problem, link)) for link in problem.links}
    problem = problem.replace(
        links=[dataclasses.replace(link, route=today[link.id]) for link in problem.links]
    )
    limit = {"max_utilization": rng.choice([None, 0.5, 1]), "forwarding": rng.choice(["ecmp", "te"])}
    found = survmap.repair(problem, allow_unavoidable=True, step_gbps=10, **limit)
    if found.status != "survivable":
        return SKIPPED
    moves = [link for link in today if found.result.mapping[link] != today[link]]
    assert list(found.result.moves) == moves
    for back in itertools.chain(itertools.combinations(moves, 1), itertools.combinations(moves, 2)):
        routes = {**found.result.mapping, **{link: today[link] for link in back}}
        assert not survmap.verify(found.problem, routes, allow_unavoidable=True, **limit).survivable
    return "moves" if moves else "no move"


def sampled_downtime(seed):
    """With all but single risks left to the small cuts and to samples, against counting every state."""
    problem = backbone_truth.with_rates(backbone_truth.tiny_backbone(seed), seed)
    routes = backbone_truth.any_routes(problem, seed)
    exact = backbone_truth.split_probability(problem, routes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("survmap.analysis.estimate._ALWAYS_COUNTED_RISKS", 0)
        patch.setattr("survmap.analysis.estimate._COUNTED_STATES", 0)
        patch.setattr("survmap.analysis.estimate._MOST_WORK", 1e7)
        found = survmap.availability(problem, routes, seed=seed)
    low, high = found.range
    assert low - (high - low) - 1e-12 <= exact <= high + (high - low) + 1e-12
    return "in range" if low - 1e-12 <= exact <= high + 1e-12 else "just outside the 99% range"


def plain_backbones(seed):
    """Routers, leases, bundles, channels and reach under every failure model."""
    problem, lenient = backbone_truth.tiny_backbone(seed, limits=seed % 3 == 0), seed % 4 > 0
    best = backbone_truth.optimum(problem, lenient)
    result = survmap.solve(problem, "exact", objective="km", allow_unavoidable=lenient)
    if best is None:
        assert survmap.check_certificate(problem, result.certificate, allow_unavoidable=lenient)
    else:
        assert result.survivable and result.cost == result.lower_bound == best
    return result.status


FAMILIES = [
    *domain_families.FAMILIES,
    *down_families.FAMILIES,
    scaled_costs,
    in_pieces,
    leases_and_new_fiber,
    bundles_under_te,
    fewest_moves_under_a_limit,
    moves_of_a_repair,
    sampled_downtime,
    plain_backbones,
]
