"""Our extension of SMART-DF: any 3-edge-connected piece will do, if its routes survive any two cuts."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import igraph

from survmap.core.choices import Route
from survmap.core.connectivity import is_edge_connected
from survmap.core.runtime.deadline import TimeUp
from survmap.heuristics.search.cut_search import CutSearch
from survmap.heuristics.smart.contraction import Contraction, Piece
from survmap.heuristics.smart.pieces import Pieces, Tier, three_connected_structures
from survmap.model.problem.load_limit import NO_LIMIT
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.objectives.hops import Hops
from survmap.run import Run

_DRAWS = 3
_MOST_TRIES = 150  # To make one piece smaller.
_PATIENCE = 300


class Larger(tuple[int, ...]):
    """A piece that is none of the paper's structures."""


def any_pieces(graph: igraph.Graph, rng: random.Random) -> Iterator[Tier]:
    """The paper's structures; then small 3-edge-connected subgraphs; and last the whole graph."""
    yield from three_connected_structures(graph, rng)
    drawn = filter(None, (_small_subgraph(graph, rng) for _ in range(_DRAWS)))
    for subgraph in [*sorted(drawn, key=igraph.Graph.vcount), graph]:
        if subgraph.ecount() and subgraph.is_connected():
            yield subgraph.vcount(), [_whole(subgraph)]


def _whole(graph: igraph.Graph) -> Piece:
    return Larger(sorted(graph.es["link"]))


def _small_subgraph(graph: igraph.Graph, rng: random.Random) -> igraph.Graph | None:
    """Take vertices away, those of low degree first, while what is left stays 3-edge-connected."""
    graph = graph.copy()
    graph.vs["number"] = range(graph.vcount())
    piece, needed = _three_connected_core(graph, rng), set()
    for _ in range(_MOST_TRIES):
        options = [vertex for vertex in piece.vs if vertex["number"] not in needed] if piece else []
        if not piece or not options:
            break
        vertex = min(options, key=lambda vertex: vertex.degree() + 2 * rng.random())
        needed.add(vertex["number"])
        piece = _three_connected_core(piece - vertex, rng) or piece
    return piece


def _three_connected_core(graph: igraph.Graph, rng: random.Random) -> igraph.Graph | None:
    kept = [vertex for vertex, coreness in enumerate(graph.coreness()) if coreness >= 3]
    if not kept:
        return None
    core = graph.induced_subgraph(kept).connected_components().giant()
    return core if is_edge_connected(core, 3, rng) else None


def route_with_sharing(
    run: Run, models: Sequence[str], contracted: Contraction, piece: Piece, routes: Sequence[Route]
) -> dict[int, Route] | None:
    """Routes for the piece, or None. The weighted-cut search finds them, and the groups keep theirs."""
    groups = contracted.spanned(piece)
    held = [link for link in contracted.mapped if contracted.ends(link)[0] in groups]
    problem = _part_of(run, piece, held, routes)
    objective = run.request.objective if run.request.objective.is_sum else Hops()
    request = replace(run.request, problem=problem, failures=models, limit=NO_LIMIT, objective=objective)
    search = CutSearch.from_routes(Run(request, run.deadline, run.rng), [routes[k] for k in (*piece, *held)])
    with suppress(TimeUp):
        if search.settle(_PATIENCE) and (request.allow_unavoidable or not search.sweep().breaking):
            return dict(zip(piece, search.pool.routes, strict=False))
    return None


def _part_of(run: Run, piece: Piece, held: Sequence[int], routes: Sequence[Route]) -> MappingProblem:
    """The piece's links, and then those that are held, pinned to their routes."""
    problem, mapping = run.request.problem, run.request.network.named(routes)
    links = [problem.links[link] for link in piece]
    for link in (problem.links[number] for number in held):
        links.append(replace(link, route=mapping[link.id], return_route=None, pinned=True))
    kept = {link.id for link in links}
    srlgs = [replace(srlg, links=tuple(filter(kept.__contains__, srlg.links))) for srlg in problem.srlgs]
    ends = {end for link in links for end in (link.source, link.target)}
    srlgs = [replace(srlg, routers=tuple(filter(ends.__contains__, srlg.routers))) for srlg in srlgs]
    fibers = [replace(fiber, channels=None) for fiber in problem.fibers]
    return problem.replace(fibers=fibers, links=links, srlgs=srlgs, bundles=(), demands=(), domains=())


ANY_PIECES = Pieces(
    any_pieces,
    "the IP topology is in several parts.",
    is_the_papers=lambda piece: not isinstance(piece, Larger),
    last_resort=_whole,
)
