"""Each sentence of a proof is read back as a claim, and tried on the problem by brute force."""

import dataclasses
import itertools
import random
import re
from pathlib import Path

import networkx as nx
import pytest
from oracle import MODELS, NOTHING, Oracle, some_switches, tiny_problem

import survmap
from survmap import Fiber, Link, MappingProblem, Node, Reason, Srlg

EXAMPLES = Path(__file__).parents[2] / "examples"
LINKS = r"((?:l\d \(n\d–n\d\)(?:, | and )?)+)"
FIBERS = r"((?:f\d \(n\d–n\d\)(?:, )?)+)"
SITES = r"((?:n\d(?:, )?)+)"
NEEDLESS = r"(, where other routes would keep one up)?"
HEAVIER = r"(?: Both counts take (.*)\.)?"
LIMITS = r"(?: The (obstacle is|limits are) (.*)\.)?"


def ids(letter, text):
    return re.findall(rf"\b{letter}\d\b", text or "")


def leaving(problem, routers):
    return {k.id for k in problem.links if (k.source in routers) != (k.target in routers)}


def dark(problem, fibers, nodes):
    return set(fibers) | {f.id for f in problem.fibers if {f.source, f.target} & set(nodes)}


def fibers_and_nodes(problem):
    """Of each of its failures."""
    return [
        tuple({name for own, name in failure if own == kind} for kind in ("fibers", "nodes"))
        for failure in Oracle(problem).failures()
    ]


def failures_in(problem, text):
    """(fibers, nodes) of each failure that the words name."""
    models = [
        m
        for m, words in (("span", "SRLG failure"), ("node", "node failure"), ("double", "double"))
        if words in text
    ]
    named = [(set(s.fibers), set(s.nodes)) for s in problem.srlgs if f"SRLG {s.id} (" in text]
    named += [(set(), {node}) for node in re.findall(r"node (n\d)", text)]
    return fibers_and_nodes(problem.replace(failures=models)) + named


def can_be_kept(problem, sets, failures, lenient):
    """Whether routes within the problem's limits keep every set attached through these failures."""
    duties = []
    for (fibers, nodes), routers in itertools.product(failures, sets):
        lost, links = dark(problem, fibers, nodes), leaving(problem, routers)
        plant = Oracle(problem).plant(lost)
        savable = any(nx.has_path(plant, k.source, k.target) for k in problem.links if k.id in links)
        if savable if lenient else set(routers) - nodes and set(problem.routers) - set(routers) - nodes:
            duties.append((links, lost))

    def extend(routes):
        used = [fiber for route in routes.values() for fiber in route]
        if any(f.channels is not None and used.count(f.id) > f.channels for f in problem.fibers):
            return False
        if any(all(k in routes and not lost.isdisjoint(routes[k]) for k in links) for links, lost in duties):
            return False
        link = next((k for k in problem.links if k.id not in routes), None)
        return link is None or any(extend({**routes, link.id: r}) for r in Oracle(problem).choices(link))

    return extend({})


def with_only(problem, limits):
    """The problem with just the limits that the words name."""
    named = dict(re.findall(r"the (channels|reach|pinning) (.*?)(?= and the |$)", limits or ""))

    def keeps(kind, part):
        return part.id in ids(part.id[0], named.get(kind)) or " more" in named.get(kind, "")

    return problem.replace(
        fibers=[f if keeps("channels", f) else dataclasses.replace(f, channels=None) for f in problem.fibers],
        links=[
            dataclasses.replace(k, max_km=k.max_km if keeps("reach", k) else None, pinned=keeps("pinning", k))
            for k in problem.links
        ],
    )


def no_way(problem, lenient, link):
    (link,) = [k for k in problem.links if k.id in ids("l", link)]
    assert not nx.has_path(Oracle(problem).plant(), link.source, link.target)


def out_of_reach(problem, lenient, link, reach, which, km):
    (link,) = [k for k in problem.links if k.id in ids("l", link)]
    routes = Oracle(problem).choices(dataclasses.replace(link, max_km=None))
    assert (which == "pinned") == link.pinned
    assert link.max_km == float(reach) < float(km) == min(map(Oracle(problem).km, routes))


def always_full(problem, lenient, link, share, limit):
    (link,) = [k for k in problem.links if k.id in ids("l", link)]
    oracle = Oracle(problem)
    worst = 100 * oracle.ecmp(oracle.state(NOTHING, {}))[0][link.id] / link.capacity_gbps
    assert worst == pytest.approx(float(share), abs=0.051) and worst > float(limit)


def unlinked(problem, lenient, routers):
    assert not leaving(problem, ids("n", routers)) and set(ids("n", routers)) < set(problem.routers)


def unavoidable(problem, lenient, failure, routers, way, others):
    routers = set(ids("n", routers))
    fibers, nodes = failures_in(problem, failure)[-1] if failure[0] != "f" else (ids("f", failure), set())
    plant = Oracle(problem).plant(dark(problem, fibers, nodes))
    rest = set(problem.routers) - routers - nodes
    assert rest and routers.isdisjoint(nodes)
    assert not any(
        nx.has_path(plant, k.source, k.target) for k in problem.links if k.id in leaving(problem, routers)
    )
    reachable = {any(nx.has_path(plant, a, b) for b in rest) for a in routers}
    assert reachable == ({way.startswith("still")} if way else {True, False})
    oracle = Oracle(problem)
    assert int(others or 0) + 1 == sum(oracle.is_split(oracle.best_state(f)) for f in oracle.failures())


def too_few_links(problem, lenient, routers, count, links):
    routers = ids("n", routers)
    assert leaving(problem, routers) == set(ids("l", links)) and len(ids("l", links)) == 1 + (count == "two")
    assert count == "one" or "double" in problem.failures
    cuts = failures_in(problem, "double" * (count == "two"))
    assert not can_be_kept(with_only(problem, None), [routers], cuts, lenient)


def ring(problem, lenient, links, *counts):
    links = [k for k in problem.links if k.id in ids("l", links)]
    for two in itertools.combinations(links, 2):
        rest = nx.MultiGraph((k.source, k.target) for k in problem.links if k not in two)
        rest.add_nodes_from(problem.routers)
        assert not nx.has_path(rest, two[0].source, two[0].target)
    fibers = [dataclasses.replace(fiber, channels=1) for fiber in problem.fibers]
    bottleneck(problem.replace(links=links, fibers=fibers), lenient, *counts)


def too_wide(problem, lenient, link, slots, fibers):
    (link,) = [k for k in problem.links if k.id in ids("l", link)]
    narrow = {f.id for f in problem.fibers if f.id in ids("f", fibers) and f.channels < link.slots}
    assert link.slots == int(slots) and narrow == set(ids("f", fibers))
    assert all(narrow.intersection(route) for route in Oracle(problem).choices(link))


def sets_of_routers(problem, lenient, sets, links, within, failure, needless, lead, limits):
    sets = [ids("n", one) for one in sets.split("}, {")]
    assert set(ids("l", links)) == set().union(*(leaving(problem, routers) for routers in sets))
    assert bool(needless) == lenient and bool(within) == bool(limits)
    failures = failures_in(problem, failure)
    assert all(one in fibers_and_nodes(problem) for one in failures)
    assert not can_be_kept(with_only(problem, limits), sets, failures, lenient)
    if lead == "obstacle is":
        assert can_be_kept(with_only(problem, None), sets, failures, lenient)


def one_set(problem, lenient, links, routers, *rest):
    sets_of_routers(problem, lenient, routers, links, *rest)


def sharing(problem, lenient, links, routers, within, *rest):
    assert len(ids("l", links)) == 2
    one_set(problem, lenient, links, routers, within, "some fiber cut", *rest)


def unroutable(problem, lenient, lead, limits):
    assert not can_be_kept(with_only(problem, limits), [], [], lenient)


def bottleneck(problem, lenient, needed, fibers, available, heavier):
    weights = dict.fromkeys(ids("f", fibers), 1)
    for names, times in re.findall(r"(.*?) (\d+) times", heavier or ""):
        weights |= dict.fromkeys(ids("f", names), int(times))
    least = [
        min(sum(weights.get(f, 0) for f in route) for route in Oracle(problem).choices(k))
        for k in problem.links
    ]
    assert sum(least) >= int(needed) > int(available)
    assert int(available) == sum(weights[f.id] * f.channels for f in problem.fibers if f.id in weights)


KINDS = {
    no_way: rf"No fibers join the ends of link {LINKS}\.",
    out_of_reach: rf"Link {LINKS} has a reach \(max_km\) of (\d+) km, but its (\w+) route is (\d+) km long\.",
    always_full: rf"Link {LINKS} is (\S+)% full with nothing failed, whatever the routes, which is over the "
    r"limit of (\S+)%\.",
    unlinked: rf"No IP link joins routers? {SITES} to the other routers\.",
    unavoidable: rf"Losing (.*) cuts off routers? {SITES}, whatever the routes\.(?: The plant (has no other "
    r"way there|still has a way there, but no IP link can take it)\.)?(?: The routers are also split "
    r"by (\d+) other unavoidable failures?\.)?",
    too_few_links: rf"Routers? {SITES} ha(?:s|ve) only (one|two) IP links? to the rest: {LINKS}\. One cut on "
    r"(?:it|each) is enough, whatever the routes, so another IP link is needed\.",
    ring: rf"Losing any two of links {LINKS} splits the routers, so no two may share a fiber\. Whatever "
    rf"their routes, they need (\d+) places on fibers? {FIBERS}, where there are only (\d+)\.{HEAVIER}",
    too_wide: rf"Link {LINKS} takes (\d+) channels, and each of its routes has a fiber with fewer: fibers? "
    rf"{FIBERS}\.",
    one_set: rf"Nothing but links? {LINKS} joins routers? {SITES} to the rest\. However they are routed"
    rf"( within the limits)?, (.*) takes them all down{NEEDLESS}\.{LIMITS}",
    sharing: rf"Nothing but links {LINKS} joins routers? {SITES} to the rest\. However they are routed"
    rf"( within the limits)?, they share a fiber, whose cut takes both down{NEEDLESS}\.{LIMITS}",
    sets_of_routers: rf"No one routing keeps each of (.*) attached to the rest\. However links {LINKS} are "
    rf"routed( within the limits)?, (.*) takes down all the links that leave one of these sets"
    rf"{NEEDLESS}\.{LIMITS}",
    unroutable: rf"The links cannot all be routed within the limits, even unprotected\.{LIMITS}",
    bottleneck: rf"Whatever their routes, the links need (\d+) channels? on fibers? {FIBERS}, where there "
    rf"(?:are|is) only (\d+)\.{HEAVIER}",
}


CAUSES = {
    no_way: Reason.NO_FIBER_PATH,
    out_of_reach: Reason.OUT_OF_REACH,
    always_full: Reason.ALWAYS_OVERLOADED,
    unlinked: Reason.NOT_CONNECTED,
    unavoidable: Reason.UNAVOIDABLE_FAILURE,
    too_few_links: Reason.TOO_FEW_LINKS,
    ring: Reason.TOO_FEW_FIBERS,
    too_wide: Reason.TOO_FEW_CHANNELS,
    unroutable: Reason.TOO_FEW_CHANNELS,
    bottleneck: Reason.TOO_FEW_CHANNELS,
}


def checked_kind(problem, lenient=False, **settings):
    result = survmap.solve(problem, allow_unavoidable=lenient, **settings)
    if (certificate := result.certificate) is None:
        return None
    matches = [
        (kind, match) for kind, words in KINDS.items() if (match := re.fullmatch(words, certificate.reason))
    ]
    assert len(matches) == 1, certificate.reason
    kind, match = matches[0]
    kind(problem, lenient, *match.groups())
    assert set(certificate.links) <= set(ids("l", certificate.reason))
    assert result.reason is certificate.cause is CAUSES.get(kind, Reason.CONFLICTING_CUTS)
    assert survmap.Result.from_dict(result.to_dict()).certificate.cause is result.reason
    return kind


def ring_over_ring(seed):
    """Tangles are rare in problems that are random throughout."""
    rng = random.Random(seed)
    names = [f"n{number}" for number in range(rng.randint(4, 5))]

    def ring(extra):
        order = rng.sample(names, len(names))
        return [*itertools.pairwise([*order, order[0]]), *(rng.sample(names, 2) for _ in range(extra))]

    fibers = [Fiber(f"f{n}", *ends) for n, ends in enumerate(ring(rng.randint(0, 2)))]
    links = [Link(f"l{n}", *ends) for n, ends in enumerate(ring(rng.randint(0, 1)))]
    srlgs = [Srlg(f"s{n}", tuple(f.id for f in rng.sample(fibers, 2))) for n in range(2)]
    return MappingProblem(list(map(Node, names)), fibers, links, srlgs, rng.choice(MODELS[:5]))


def test_every_sentence_is_true_and_every_kind_is_met():
    met, limits = set(), ("channels", "reach", "pinned")
    for seed in range(160):
        switches = some_switches(
            seed, ["span", "node", "double", "spur", "logical_chain", *limits], limits[: seed % 4]
        )
        met.add(checked_kind(tiny_problem(seed, *switches), seed % 2 == 1))
    for seed in range(60):
        met.add(checked_kind(ring_over_ring(seed), seed % 2 == 1))
    for seed in range(12):
        met.add(checked_kind(tiny_problem(seed, "demands"), max_utilization=0.02))
    halves = [("n0", "n1"), ("n2", "n3")] * 2
    met.add(checked_kind(MappingProblem.from_edges(halves, [("n0", "n2")])))
    met.add(checked_kind(MappingProblem.from_edges([*halves, ("n1", "n2"), ("n3", "n0")], halves)))
    square = MappingProblem.from_edges(
        [("n0", "n1"), ("n1", "n2"), ("n2", "n3"), ("n3", "n0")], [("n0", "n2"), ("n1", "n3")]
    )
    square = square.replace(fibers=[dataclasses.replace(fiber, channels=1) for fiber in square.fibers])
    met.add(checked_kind(square, True))
    met.add(checked_kind(square.replace(links=[dataclasses.replace(square.links[0], slots=2)]), True))
    assert met - {None} == set(KINDS)


def test_a_router_with_two_links_is_named_under_double_failures():
    problem = survmap.load_layers(EXAMPLES / "germany50.gml", EXAMPLES / "nobel-germany.csv")
    certificate = survmap.solve(problem, failures=["double"], allow_unavoidable=True).certificate
    ((router,),) = certificate.cuts
    assert certificate.reason.startswith(f"Router {router} has only two IP links")
    assert set(certificate.links) == leaving(problem, [router])


@pytest.mark.parametrize(
    ("reason", "settings"),
    [
        (None, {}),
        (Reason.TIME_LIMIT, {"time_limit": 0}),
        (Reason.NOT_FOUND, {"method": "shortest-path"}),
        (Reason.NOT_FOUND, {"method": lambda problem, seed, time_limit: None}),
        (Reason.FAULTY_ROUTES, {"method": lambda problem, seed, time_limit: {"l0": ["nowhere"]}}),
        (Reason.STALLED, {"method": "smart-df", "failures": ["node"]}),
        (Reason.LOAD_LIMIT_MISSED, {"max_utilization": 0.79}),
    ],
)
def test_an_unknown_has_its_reason_in_python_and_in_the_file(reason, settings):
    files = ("germany50.gml", "nobel-germany.csv")
    problem = survmap.load_layers(
        *(EXAMPLES / name for name in files), demands=EXAMPLES / "nobel-germany-demands.csv"
    )
    result = survmap.solve(problem, objective="km", **settings)
    assert result.reason is reason and result.survivable == (reason is None)
    assert result.to_dict().get("reason") == reason and survmap.Result.from_dict(result.to_dict()) == result


def test_a_reason_of_a_later_release_does_not_stop_a_file():
    assert survmap.Result.from_dict({"routes": {}, "reason": ["new"]}).reason is None
