"""The fewest kilometres of new fiber after which no single cut separates two routers in the plant."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import igraph
import numpy as np

from survmap.core.graphs import without_edges
from survmap.core.network import Network
from survmap.core.runtime.deadline import Deadline, TimeUp
from survmap.maps.groups import with_disasters
from survmap.model.errors import MissingData, listed, shown
from survmap.model.geography import great_circle_km
from survmap.model.log import log
from survmap.model.problem.elements import Fiber, free_ids
from survmap.model.problem.mapping_problem import MappingProblem

Pair = tuple[int, int]
_ALL_PAIRS_BLOCKS = 160  # Past so many blocks, a new fiber leads to one of the nearest.
_NEAREST_BLOCKS = 30
# Up to so many, a component of the plant that has no router may serve as a way between two.
_STEPPING_BLOCKS = 14


@dataclass(frozen=True)
class NewFiber:
    """`protects` are the routers that one cut could separate from the rest if this fiber were not built."""

    fiber: Fiber
    protects: tuple[str, ...]


class Sites(NamedTuple):
    """Where one domain has its routers, and its exits."""

    routers: list[int]
    exits: list[int]


def with_new_fibers(
    problem: MappingProblem, deadline: Deadline
) -> tuple[MappingProblem, tuple[NewFiber, ...]]:
    network = Network(problem)
    plant, at = _with_leases(network), network.router_nodes
    sites = [
        Sites(sorted({at[r] for r in d.routers}), sorted({at[r] for r in d.exits}))
        for d in network.router_domains
    ]
    if not any(_weak_sides(plant, sites)) and not any(_unreached(network.plant, _routed_ends(network))):
        return problem, ()
    blocks = _Blocks(network, plant, sites)
    chosen = _cheapest(blocks, deadline)
    ids = free_ids("dig", problem.fibers)
    built = _with_edges(plant, [ends for ends, _ in chosen])
    new = []
    for number, ((a, b), km) in enumerate(chosen, plant.ecount()):
        sides = _weak_sides(without_edges(built, [number]), sites)
        exposed = {router for side in sides for node in side for router in network.routers_at[node]}
        fiber = Fiber(next(ids), problem.nodes[a].id, problem.nodes[b].id, round(km, 3))
        new.append(NewFiber(fiber, network.router_names(exposed)))
    fibers, srlgs = [*problem.fibers, *(entry.fiber for entry in new)], problem.srlgs
    for radius in dict.fromkeys(srlg.radius_km for srlg in srlgs if srlg.kind == "disaster"):
        if radius is None:
            log.warning("the disasters have no radius_km, so the new fibers are in none of them")
        else:  # A new fiber runs through the same country.
            srlgs = with_disasters(srlgs, problem.nodes, fibers, radius)
    added = problem.added.plus(fibers=[entry.fiber.id for entry in new])
    return problem.replace(fibers=fibers, srlgs=srlgs, added=added), tuple(new)


def _with_leases(network: Network) -> igraph.Graph:
    """The plant, and after its fibers its leases. A leased LAG is one edge, and one for each spare link."""
    plant, leased = network.plant.copy(), set(network.leased)
    for hop in network.next_hops:
        source, target = network.link_nodes[hop.links[0]]
        spare = len(leased.intersection(hop.links)) - hop.min_links
        if source != target and spare >= 0:
            plant.add_edges([(source, target)] * (1 + spare))
    return plant


def _with_edges(graph: igraph.Graph, edges: Sequence[Pair]) -> igraph.Graph:
    return igraph.Graph(graph.vcount(), [*graph.get_edgelist(), *edges])


def _routed_ends(network: Network) -> list[Pair]:
    return list(compress(network.link_nodes, network.needs_route))


def _unreached(fibers: igraph.Graph, ends: Sequence[Pair]) -> Iterator[list[int]]:
    """The components that hold just one end of a link. No lease can stand in for its route."""
    components = fibers.connected_components()
    side = components.membership
    for number in sorted({side[end] for a, b in ends if side[a] != side[b] for end in (a, b)}):
        yield components[number]


def _weak_sides(graph: igraph.Graph, domains: Sequence[Sites]) -> Iterator[list[int]]:
    for routers, exits in domains:
        if not exits:
            yield from _weak_sides_of(graph, routers)
            continue
        outside = graph.vcount()
        tied = igraph.Graph(outside + 1, [*graph.get_edgelist(), *[(node, outside) for node in exits] * 2])
        for side in _weak_sides_of(tied, [*routers, outside]):
            yield sorted(set(range(outside)).difference(side)) if outside in side else side


def _weak_sides_of(graph: igraph.Graph, routers: Sequence[int]) -> Iterator[list[int]]:
    """Sets of vertices that at most one edge joins to the rest, with routers in and out; the smaller."""
    is_router = np.bincount(routers, minlength=graph.vcount())
    components = graph.connected_components()
    held = [int(is_router[component].sum()) for component in components]
    yield from (component for n, component in enumerate(components) if held[n] and n != held.index(max(held)))
    for bridge in graph.bridges():
        ends = graph.es[bridge].tuple
        if held[components.membership[ends[0]]]:
            rest = without_edges(graph, [bridge])
            sides = [
                side for end in ends if 0 < is_router[side := rest.subcomponent(end)].sum() < len(routers)
            ]
            if len(sides) == 2 and sum(map(bool, held)) == 1:
                sides = [min(sides, key=lambda side: is_router[side].sum())]
            yield from sides


class _Blocks:
    """The plant with each block that no single cut splits as one vertex, and the edges between them."""

    def __init__(self, network: Network, plant: igraph.Graph, domains: list[Sites]) -> None:
        routers = sorted(set(network.router_nodes))
        edges = plant.get_edgelist()
        component = np.array(plant.connected_components().membership)
        bridges = plant.bridges()
        usable = np.array(plant.degree()) > 0
        usable[routers] = True
        if len(set(component[usable].tolist())) + len(bridges) > _STEPPING_BLOCKS:
            usable &= np.isin(component, component[routers])
        if len(set(component[usable].tolist())) == 1:  # Then a spur with no router is only a way to its foot.
            weak = [frozenset(side) for side in _weak_sides(plant, domains)]
            bridges = [f for f in bridges if any((edges[f][0] in s) != (edges[f][1] in s) for s in weak)]
        block = np.array(without_edges(plant, bridges).connected_components().membership)
        if any(_unreached(network.plant, _routed_ends(network))):  # Then fiber may be needed beside a lease.
            block = block * network.node_count + network.plant.connected_components().membership
        numbers, self.block_of = np.unique(np.where(usable, block, block[routers[0]]), return_inverse=True)

        def between_blocks(pairs: Sequence[Pair]) -> list[Pair]:
            ends = ((int(self.block_of[a]), int(self.block_of[b])) for a, b in pairs)
            return [(a, b) for a, b in ends if a != b]

        self.graph = igraph.Graph(len(numbers), between_blocks(edges))
        self.fibers = igraph.Graph(len(numbers), between_blocks(network.fiber_ends))
        self.routed_ends = between_blocks(_routed_ends(network))
        self.domains = [Sites(*(self.block_of[nodes].tolist() for nodes in sites)) for sites in domains]
        nodes = network.problem.nodes
        self._placed = np.array(
            [n for n, node in enumerate(nodes) if usable[n] and node.lon is not None], int
        )
        self._degrees = np.array([(nodes[n].lon, nodes[n].lat) for n in self._placed]).reshape(-1, 2)
        self.unplaced = [shown(node.id) for n, node in enumerate(nodes) if usable[n] and node.lon is None]

    def shortest_ways(self, deadline: Deadline) -> dict[Pair, tuple[Pair, float]]:
        """For pairs of blocks, their two nearest nodes and the kilometres between."""
        blocks = self.block_of[self._placed]
        ways: dict[Pair, tuple[Pair, float]] = {}
        most = None if self.graph.vcount() <= _ALL_PAIRS_BLOCKS else _NEAREST_BLOCKS
        for block in np.unique(blocks).tolist():
            deadline.check()
            least, start = np.full(len(blocks), np.inf), np.zeros(len(blocks), int)
            for index in np.flatnonzero(blocks == block).tolist():
                km = great_circle_km(*self._degrees[index], *self._degrees.T)
                start[km < least], least = index, np.minimum(least, km)
            order = np.argsort(least, kind="stable")
            firsts = np.sort(np.unique(blocks[order], return_index=True)[1])
            for end in [end for end in order[firsts].tolist() if blocks[end] != block][:most]:
                nodes = int(self._placed[start[end]]), int(self._placed[end])
                ways.setdefault(
                    (min(block, int(blocks[end])), max(block, int(blocks[end]))), (nodes, float(least[end]))
                )
        return ways


def _cheapest(blocks: _Blocks, deadline: Deadline) -> list[tuple[Pair, float]]:
    """A covering program: each weak side needs two fibers out. Sides are added as solutions show them."""
    from survmap.exact.pyomo_program import PyomoProgram  # Pyomo takes half a second to load.

    ways, component = blocks.shortest_ways(deadline), blocks.graph.connected_components().membership
    # Between two components of the plant the same way may be worth digging twice.
    options = [pair for pair in ways for _ in range(1 + (component[pair[0]] != component[pair[1]]))]
    program = PyomoProgram(deadline)
    digs = [program.binary(("dig", n), ways[pair][1] + 1e-6) for n, pair in enumerate(options)]
    ends = np.array(options, int).reshape(-1, 2)
    chosen: list[Pair] = []

    def require_ways_out(side: list[int], graph: igraph.Graph, least: int) -> None:
        inside = np.bincount(side, minlength=graph.vcount())
        crossing = np.flatnonzero(inside[ends[:, 0]] != inside[ends[:, 1]]).tolist()
        existing = sum(inside[a] != inside[b] for a, b in graph.get_edgelist())
        program.require(
            ("ways_out", program.row_count), [digs[n] for n in crossing], least=least - int(existing)
        )

    while True:
        weak = list(_weak_sides(_with_edges(blocks.graph, chosen), blocks.domains))
        unreached = list(_unreached(_with_edges(blocks.fibers, chosen), blocks.routed_ends))
        if not weak and not unreached:
            return sorted((ways[pair] for pair in chosen), key=lambda way: -way[1])
        for side in weak:
            require_ways_out(side, blocks.graph, 2)
        for side in unreached:
            require_ways_out(side, blocks.fibers, 1)
        log.info("repair: choosing among %d ways for new fiber", len(options))
        solution = program.solve()
        if solution.infeasible:
            raise MissingData(
                "new fiber is measured between longitudes and latitudes, and these nodes have none: "
                f"{listed(blocks.unplaced, 4)}"
            )
        if solution.chosen is None:
            raise TimeUp
        chosen = [pair for pair, dig in zip(options, digs, strict=True) if id(dig) in solution.chosen]
