"""The linear relaxation over every cut. The rows that a solution breaks are found by minimum cuts."""

from collections.abc import Iterator
from itertools import chain

import igraph
import numpy as np

from survmap.core.domains import DomainGraph
from survmap.core.failures.cuts import Cut
from survmap.exact.model import FlowModel
from survmap.exact.pyomo_program import PyomoProgram
from survmap.exact.solvers.highs import RelaxedHighs
from survmap.model.log import log
from survmap.request import Request

_DUST = 1e-7
_LEAST_LEFT = 1e-11  # igraph's minimum cut crashes on capacities of 0.


def relaxation_bound(request: Request, model: FlowModel, program: PyomoProgram) -> float | None:
    """In the objective's own terms, or None if there is no solution. It adds the rows that it needs."""
    program.use(RelaxedHighs(presolve=True))
    while True:
        solution, rows = program.solve(), program.row_count
        if solution.infeasible:
            return None
        if solution.stopped:
            raise program.deadline.time_up()
        if program.last is None:  # No link has a route to choose.
            return program.fixed_cost
        log.info("the relaxation has reached %.10g", program.last.bound)
        uses = _uses(request, model, program.last_values())
        for domain in request.network.domains:
            for failure in program.deadline.watching(list(_failures(request, domain))):
                for cut in _thin_cuts(request, domain, failure, uses):
                    model.survival.protect(cut, [failure] if failure >= request.table.listed else ())
        if program.row_count == rows:
            return program.last.bound


def _uses(request: Request, model: FlowModel, values: dict[int, float]) -> np.ndarray:
    """The share of each link on each fiber."""
    network = request.network
    uses = np.zeros((network.link_count, network.fiber_count))
    for link in np.flatnonzero(network.pinned).tolist():
        uses[link, list(network.today[link])] = 1
    for link in model.flows.links:
        for fiber in model.flows.fibers_of(link):
            uses[link, fiber] = sum(values[id(arc)] for arc in model.flows.arcs_on(link, fiber))
    return uses


def _failures(request: Request, domain: DomainGraph) -> Iterator[int]:
    table = request.table
    yield from chain(*table.listed_for(domain.number))
    yield from table.sets.every(table.cuts_of(domain.number))


def _thin_cuts(request: Request, domain: DomainGraph, failure: int, uses: np.ndarray) -> Iterator[Cut]:
    """In each part that the failure need not split, the minimum cut, if too little of its links is left."""
    network, table = request.network, request.table
    fibers, nodes = table.obstacles(failure)
    causes = [uses[:, fiber] for fiber in fibers]
    causes += [uses[:, network.fibers_at[node]].sum(axis=1) / 2 for node in nodes]  # It is entered, and left.
    left = np.maximum(_LEAST_LEFT, 1 - np.max([np.zeros(len(uses)), *causes], axis=0))
    made, cuts = table.cuts_in(failure), table.cuts_of(domain.number)
    left[network.inside_sites] = cuts + 1
    needed = 1 + cuts - made if made else 1
    stranded, down = table.stranded(failure), table.routers_down(failure)
    links = [link for link in domain.links if link not in stranded]
    exits = [(domain.vertex_of[router], domain.outside) for router in domain.exits.difference(down)]
    graph = igraph.Graph(domain.size, [*domain.ends[domain.edges_of(links)].tolist(), *exits])
    graph.es["left"], graph.vs["vertex"] = [*left[links].tolist(), *[needed] * len(exits)], range(domain.size)
    gone = {domain.vertex_of[router] for router in domain.down_among(down)}
    parts = [part for part in graph.connected_components() if part[0] not in gone]
    sides = [] if request.allow_unavoidable or len(parts) < 2 else parts
    for part in (graph.induced_subgraph(part) for part in parts if len(part) > 1):
        if (least := part.mincut(capacity="left")).value < needed - _DUST:
            both = [part.vs[side]["vertex"] for side in least.partition]
            sides = [*sides, min(both, key=lambda side: (domain.outside in side, len(side)))]
    for side in (side for side in sides if domain.outside not in side):
        yield Cut.around(network, domain, [domain.routers[vertex] for vertex in side])
