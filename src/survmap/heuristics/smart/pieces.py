"""Step 1: the subgraphs of the contracted topology to try, smaller ones first."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, groupby, islice, product
from typing import NamedTuple

import igraph

from survmap.heuristics.smart.contraction import Contraction, Piece
from survmap.run import Run

Tier = tuple[int, list[Piece]]
"""Pieces that each span the same number of vertices, with that number."""
PieceFinder = Callable[[igraph.Graph, random.Random], Iterable[Tier]]
_Bundles = dict[tuple[int, int], list[int]]

_CHOICES = 24  # Of the ways to pick among parallel links, for one set of vertices.
_RING_SEARCH_EDGES = 4000  # Bounds the work of one search for long rings.


class Pieces(NamedTuple):
    """A way to find pieces, and what it means when it finds none."""

    find: PieceFinder
    if_none: str
    is_the_papers: Callable[[Piece], bool] = lambda piece: True
    """Whether DisjointMap is to route it."""
    last_resort: Callable[[igraph.Graph], Piece] | None = None
    """What to try as the last attempt."""


def untried_pieces(contracted: Contraction, find_pieces: PieceFinder, run: Run) -> Iterator[Piece]:
    """Yield pieces while the caller contracts some. None comes twice without a success between."""
    tried: set[tuple[type, Piece]] = set()  # The same links may come again as another kind of piece.
    cleared_at = contracted.count
    while contracted.count > 1 and not run.deadline.expired:
        count = contracted.count
        # A large topology gives up a batch of rings before shorter ones are sought again.
        batch_end = count - max(1, count // 25)
        for size, pieces in find_pieces(contracted.graph(), run.rng):
            run.rng.shuffle(pieces)
            for piece in pieces:
                if run.deadline.expired or (size > 2 and contracted.count <= batch_end):
                    break
                if (type(piece), piece) not in tried and len(contracted.spanned(piece)) == size:
                    tried.add((type(piece), piece))
                    yield piece
            if contracted.count < count or run.deadline.expired:
                break
        else:
            # What failed once is likely to fail again, so it is retried only when nothing else is left.
            if cleared_at == count:
                return
            tried.clear()
            cleared_at = count


def rings(graph: igraph.Graph, rng: random.Random) -> Iterator[Tier]:
    """Pairs of parallel links, then triangles, then the rings of breadth-first trees by length."""
    bundles = _bundles(graph)
    yield 2, [piece for links in bundles.values() if len(links) > 1 for piece in _picks([(links, 2)], rng)]
    yield 3, _cliques(bundles, graph.list_triangles(), [1, 1, 1], rng)
    links = graph.es["link"]
    roots = range(min(graph.vcount(), 1 + _RING_SEARCH_EDGES // (1 + graph.ecount())))
    # Near the largest groups first, which is quick; then everywhere.
    for searches in ([(root, 2) for root in roots], [(None, None), *((root, None) for root in roots)]):
        cycles = [cycle for root, depth in searches for cycle in graph.fundamental_cycles(root, depth)]
        for size, alike in groupby(sorted(cycles, key=len), key=len):
            yield size, sorted({tuple(sorted(links[edge] for edge in cycle)) for cycle in alike})


def three_connected_structures(graph: igraph.Graph, rng: random.Random) -> Iterator[Tier]:
    """The paper's Figure 4: three parallel links, a triangle with two sides doubled, and K4."""
    bundles = _bundles(graph)
    yield 2, [piece for links in bundles.values() if len(links) > 2 for piece in _picks([(links, 3)], rng)]
    triangles = graph.list_triangles()
    sides = ([2, 2, 1], [2, 1, 2], [1, 2, 2])
    yield 3, [piece for widths in sides for piece in _cliques(bundles, triangles, widths, rng)]
    simple = igraph.Graph(graph.vcount(), list(bundles))
    yield 4, _cliques(bundles, simple.cliques(4, 4, max_results=10_000), [1] * 6, rng)


def _bundles(graph: igraph.Graph) -> _Bundles:
    """The links between each pair of adjacent vertices."""
    bundles: _Bundles = defaultdict(list)
    if graph.ecount():
        for ends, link in zip(graph.get_edgelist(), graph.es["link"], strict=True):
            bundles[ends].append(link)
    return bundles


def _cliques(
    bundles: _Bundles, cliques: Iterable[Sequence[int]], widths: list[int], rng: random.Random
) -> list[Piece]:
    """The pieces that take `widths` parallel links along the sides of a clique."""
    pieces: list[Piece] = []
    for clique in cliques:
        sides = [bundles[ends] for ends in combinations(sorted(clique), 2)]
        pieces += _picks(list(zip(sides, widths, strict=True)), rng)
    return pieces


def _picks(sides: list[tuple[list[int], int]], rng: random.Random) -> Iterator[Piece]:
    options = [
        combinations(rng.sample(links, 6) if len(links) > 6 else links, width) for links, width in sides
    ]
    return (tuple(sorted(sum(choice, ()))) for choice in islice(product(*options), _CHOICES))


RINGS = Pieces(
    rings,
    "no ring of IP links is left that routes could protect, so the IP topology may need another link. "
    "The method auto can tell.",
)
STRUCTURES = Pieces(
    three_connected_structures,
    "the IP topology holds none of the paper's three structures (K4, three parallel links, or a triangle "
    "with two sides doubled). --option pieces=any goes on with larger pieces.",
)
