"""Whether A-B and B-A are two directions of one edge, or two parallel edges."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from survmap.formats.applying.combining import Pairs
from survmap.formats.applying.topology import Edge
from survmap.formats.reading import Reading
from survmap.model.errors import Ambiguous, counted, listed

_LIKENESSES: tuple[Callable[[Edge], Any], ...] = (
    lambda edge: edge.couple or edge.id or id(edge),
    lambda edge: (
        edge.length_km,
        edge.capacity_gbps,
        edge.metric,
        edge.srlgs,
        edge.cables,
        frozenset(edge.route or ()),
        edge.status,
        edge.is_down,
    ),
    lambda edge: (edge.length_km, frozenset(edge.route or ())),
    lambda edge: edge.length_km,
    lambda edge: None,
)


def directions_among(edges: list[Edge], reading: Reading, are_marked: bool) -> Pairs:
    """The pairs that are two directions of one edge. With `are_marked`, the file says which are directed."""
    if reading.entry.directions == "keep":
        return []
    if not are_marked:
        return _opposite_pairs(edges) if reading.entry.directions else _guessed(edges, reading)
    directed = [edge for edge in edges if edge.directed]
    pairs = _opposite_pairs(directed)
    if _note_one_way(directed, pairs, reading) and pairs:
        reading.warn(
            f"{pairs[0][0].place} and {pairs[0][1].place} are read as the two directions of one "
            f"{reading.noun}. If such pairs are parallel, give --directions keep"
        )
    return pairs


def _note_one_way(edges: list[Edge], pairs: Pairs, reading: Reading) -> bool:
    """Where the others are listed from both ends, an edge that is listed from one may be down."""
    paired = {id(edge) for pair in pairs for edge in pair}
    alone = [e for e in edges if id(e) not in paired and e.source != e.target and not e.status]
    if alone:
        places = listed([f"{edge.place} ({edge.source} to {edge.target})" for edge in alone], 3)
        tell = reading.caveat if 2 * len(pairs) > len(alone) else reading.warn
        tell(f"{counted(len(alone), reading.noun)} given one way only, and taken to work both ways: {places}")
    return bool(alone)


def _guessed(edges: list[Edge], reading: Reading) -> Pairs:
    """For a list that may hold each edge once, or both ways."""
    pairs = _opposite_pairs(edges)
    # A retired A-B beside a live B-A is its replacement, unless the list is plainly one of directions.
    if 2 * len(pairs) < len(edges) or len(pairs) == 1:
        pairs = [(edge, twin) for edge, twin in pairs if bool(edge.status) == bool(twin.status)]
    if not pairs:
        return []
    both_ways = f"{pairs[0][0].place} and {pairs[0][1].place} list the same ends both ways"
    if 4 * len(pairs) > len(edges):
        reading.warn(
            f"{both_ways}, as most do: each such pair is read as one. If they are parallel, give "
            "--directions keep"
        )
        _note_one_way(edges, pairs, reading)
        return pairs
    if all(
        (edge.id, edge.length_km, edge.cables) != (twin.id, twin.length_km, twin.cables)
        for edge, twin in pairs
    ):
        reading.warn(
            f"{both_ways}, and are read as parallel. If they are two directions of one, give --directions "
            "merge"
        )
        return []
    raise Ambiguous(
        f"{both_ways}: give --directions merge if they are two directions of one, or --directions keep if "
        "they are parallel"
    )


def _opposite_pairs(edges: list[Edge]) -> Pairs:
    """Among parallel edges, those that are most alike are paired first."""
    ends = {(edge.source, edge.target) for edge in edges if edge.source != edge.target}
    edges = [edge for edge in edges if (edge.target, edge.source) in ends]
    pairs = []
    for likeness in _LIKENESSES:
        waiting: dict[object, list[Edge]] = defaultdict(list)
        paired: set[int] = set()
        for edge in edges:
            if twins := waiting.get((edge.target, edge.source, likeness(edge))):
                pairs.append((twins.pop(0), edge))
                paired.update(map(id, pairs[-1]))
            else:
                waiting[edge.source, edge.target, likeness(edge)].append(edge)
        edges = [edge for edge in edges if id(edge) not in paired]
    return pairs
