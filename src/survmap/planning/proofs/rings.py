"""Links of which every two form a cut, as those of a ring do, may share no fiber. So they can be counted."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import igraph
import numpy as np

from survmap.core.connectivity import cut_labels
from survmap.core.domains import DomainGraph
from survmap.core.failures.cuts import Cut, as_claims
from survmap.core.graphs import without_edges
from survmap.core.network import Network
from survmap.core.routing import RouteFinder
from survmap.model import wording
from survmap.model.answers.certificate import Certificate
from survmap.model.problem.elements import Link
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.reasons import Reason
from survmap.objectives.hops import Hops
from survmap.planning.proofs import bottlenecks
from survmap.request import Request
from survmap.run import Run

_MOST_RINGS = 8


def too_few_fibers(run: Run, suspects: set[int]) -> Certificate | None:
    """Of the rings that have one of these links, one that needs more fibers than there are."""
    network = run.request.network
    rings = [(ring, d) for d in network.domains for ring in _rings(network, d) if suspects.intersection(ring)]
    for ring, domain in sorted(rings, key=lambda entry: -len(entry[0]))[:_MOST_RINGS]:
        apart = _one_link_a_fiber(run, ring)
        everywhere = (apart.request.network.channels == 1).astype(float)
        weights = bottlenecks.too_few(apart, chain([everywhere], bottlenecks.from_flows(apart)))
        if weights is not None:
            return _certificate(run, domain, _those_that_count(apart, ring, weights), weights)
    return None


def _those_that_count(apart: Run, ring: Sequence[int], weights: np.ndarray) -> list[int]:
    cheapest = RouteFinder(apart.request.network, weights).cheapest(apart.deadline)
    return [link for link, route in zip(ring, cheapest, strict=True) if weights[list(route)].any()]


def _certificate(run: Run, domain: DomainGraph, ring: Sequence[int], weights: np.ndarray) -> Certificate:
    """Its cuts are the stretches between the links. Only a new link from one to another can help."""
    network, apart = run.request.network, _one_link_a_fiber(run, ring)
    links, pieces = (
        apart.request.problem.links,
        domain.pieces([*network.stranded, *ring], network.baseline.routers),
    )
    cuts = [Cut.around(network, domain, piece) for piece in pieces if domain.exits.isdisjoint(piece)]
    words = (
        f"Losing any two of {wording.edges('link', links)} splits the routers{wording.in_domain(domain.id)}, "
        f"so no two may share a fiber. {bottlenecks.shortage_words(apart, weights, 'they', 'place')}"
    )
    ids = tuple(link.id for link in links)
    return replace(
        bottlenecks.certificate_of(apart, weights),
        **as_claims(network, [cut for cut in cuts if cut.links]),
        reason=words,
        apart=ids,
        links=ids,
        cause=Reason.TOO_FEW_FIBERS,
    )


def ring_holds(run: Run, certificate: Certificate) -> bool:
    network = run.request.network
    ring = [network.link_number.get(link, -1) for link in dict.fromkeys(certificate.apart)]
    return any(
        _is_ring(network, domain, ring) for domain in network.domains
    ) and bottlenecks.bottleneck_holds(_one_link_a_fiber(run, ring), certificate)


def _what_can_be_up(network: Network, domain: DomainGraph) -> igraph.Graph:
    """Each edge has its `link`, or None if it leads outside."""
    graph, exits = domain.graph.copy(), sorted(domain.exits)
    graph.es["link"] = [*domain.links, *[None] * (graph.ecount() - len(domain.links))]
    closed = [len(domain.members) + n for n, router in enumerate(exits) if router in network.baseline.routers]
    return without_edges(graph, [*domain.edges_of(network.stranded), *closed])


def _rings(network: Network, domain: DomainGraph) -> Iterator[list[int]]:
    graph, alike = _what_can_be_up(network, domain).connected_components().giant(), defaultdict(list)
    for link, label in (
        zip(graph.es["link"], cut_labels(graph, random.Random(0)), strict=True) if graph.ecount() else ()
    ):
        if label and link is not None and network.needs_route[link]:
            alike[label].append(link)
    return (ring for ring in alike.values() if len(ring) > 2 and _is_ring(network, domain, ring))


def _is_ring(network: Network, domain: DomainGraph, links: Sequence[int]) -> bool:
    """None is a bridge, and all the others are once the first is lost."""
    graph = _what_can_be_up(network, domain)
    if not set(links) <= set(graph.es["link"]) or not set(links).isdisjoint(
        graph.es[graph.bridges()]["link"]
    ):
        return False
    rest = without_edges(graph, [graph.es["link"].index(links[0])])
    return set(links[1:]) <= set(rest.es[rest.bridges()]["link"])


def _one_link_a_fiber(run: Run, ring: Sequence[int]) -> Run:
    """These links alone, on one channel a fiber. A cut that takes one of them on any route may take more."""
    request, problem = run.request, run.request.problem
    fibers = [
        replace(fiber, channels=1 if request.table.stranded(number).isdisjoint(ring) else None)
        for number, fiber in enumerate(problem.fibers)
    ]
    own = [problem.links[link] for link in ring]
    links = [Link(k.id, k.source, k.target, route=k.route, pinned=k.pinned, leased=k.leased) for k in own]
    alone = MappingProblem(problem.nodes, fibers, links, routers=problem.listed_routers)
    return Run.of(Request(alone, ("link",), deadline=run.deadline, objective=Hops()))
