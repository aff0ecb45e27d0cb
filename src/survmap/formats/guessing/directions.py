"""Whether A-B and B-A are two directions of one edge, or two parallel edges."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any

from survmap.formats.applying.by_role.risks import group_key
from survmap.formats.applying.combining import Pairs
from survmap.formats.applying.doubts import note_one_way
from survmap.formats.applying.topology import Edge
from survmap.formats.reading import Reading
from survmap.formats.records import Table
from survmap.model.errors import Ambiguous

_MOST_COMPARED = 100  # Parallel rows each way.
_SAME_LENGTH = 0.05

Row = Callable[[Edge], Sequence[Any]]
"""An edge's cells, as they are written."""


def directions_among(edges: list[Edge], table: Table, reading: Reading, are_marked: bool) -> Pairs:
    """The pairs that are two directions of one edge. With `are_marked`, the file says which are directed."""
    if reading.entry.directions == "keep":
        return []
    if not are_marked:
        pairs = _opposite_pairs(edges, table)
        return pairs if reading.entry.directions else _guessed(edges, pairs, reading)
    directed = [edge for edge in edges if edge.directed]
    pairs = _opposite_pairs(directed, table)
    if _note_unpaired(directed, pairs, reading) and pairs:
        reading.warn(
            f"{pairs[0][0].place} and {pairs[0][1].place} are read as the two directions of one "
            f"{reading.noun}. If such pairs are parallel, give --directions keep"
        )
    return pairs


def _note_unpaired(edges: list[Edge], pairs: Pairs, reading: Reading) -> bool:
    paired = {id(edge) for pair in pairs for edge in pair}
    return note_one_way([edge for edge in edges if id(edge) not in paired], len(pairs), reading)


def _guessed(edges: list[Edge], pairs: Pairs, reading: Reading) -> Pairs:
    """For a list that may hold each edge once, or both ways."""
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
        _note_unpaired(edges, pairs, reading)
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


def _opposite_pairs(edges: list[Edge], table: Table) -> Pairs:
    """Each has the earlier row first."""
    ways: dict[tuple[str, str], list[Edge]] = defaultdict(list)
    for edge in edges:
        ways[edge.source, edge.target].append(edge)
    row_numbers = cache(lambda: {place: number for number, place in enumerate(table.places)})

    def row(edge: Edge) -> Sequence[Any]:
        number = row_numbers().get(edge.place)
        return () if number is None else [cells[number] for cells in table.columns]

    found = [
        pair
        for (a, b), there in ways.items()
        if a < b and (back := ways.get((b, a)))
        for pair in _matched(there, back, row)
    ]
    position = {id(edge): number for number, edge in enumerate(edges if found else ())}
    pairs = [(a, b) if position[id(a)] < position[id(b)] else (b, a) for a, b in found]
    return sorted(pairs, key=lambda pair: position[id(pair[1])])


def _matched(there: list[Edge], back: list[Edge], row: Row) -> Iterator[tuple[Edge, Edge]]:
    """Among parallel rows, those that share most pair first. Only then does their order count."""
    if len(there) == len(back) == 1:
        yield there[0], back[0]
        return
    while there and back:
        cells = {id(edge): row(edge) for edge in (*there[:_MOST_COMPARED], *back[:_MOST_COMPARED])}
        options = list(product(there[:_MOST_COMPARED], back[:_MOST_COMPARED]))
        options.sort(key=lambda pair: _likeness(pair[0], pair[1], cells), reverse=True)
        paired: set[int] = set()
        for pair in options:
            if paired.isdisjoint(map(id, pair)):
                paired.update(map(id, pair))
                yield pair
        there, back = ([edge for edge in way if id(edge) not in paired] for way in (there, back))


def _likeness(edge: Edge, twin: Edge, cells: Mapping[int, Sequence[Any]]) -> tuple[float, ...]:
    """The surest sign comes first. A row's near port is its twin's far port, so their cells are swapped."""
    names = [each.couple or each.id for each in (edge, twin)]
    beside = [pair for pair in zip(cells[id(edge)], cells[id(twin)], strict=False) if "" not in pair]
    differing = {(a, b) for a, b in beside if a != b}
    risks, twin_risks = (set(map(group_key, each.srlgs + each.cables)) for each in (edge, twin))
    km, twin_km = edge.length_km or 0, twin.length_km or 0
    gap = abs(km - twin_km) / (max(km, twin_km) or 1)
    return (
        bool(names[0]) and names[0] == names[1],
        sum((b, a) in differing for a, b in differing),
        edge.status == twin.status,
        len(risks & twin_risks) / len(risks | twin_risks) if risks or twin_risks else 1,
        frozenset(edge.route or ()) == frozenset(twin.route or ()),
        gap <= _SAME_LENGTH,
        len(beside) - len(differing),
        (edge.capacity_gbps, edge.metric, edge.is_down) == (twin.capacity_gbps, twin.metric, twin.is_down),
        -gap,
    )
