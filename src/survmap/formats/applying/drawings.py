"""Drawn fibers: their geometries and their lengths."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from survmap.formats.applying.columns import Columns
from survmap.formats.applying.topology import Edge, Site, Topology
from survmap.formats.reading import Reading
from survmap.formats.records import Line, Table
from survmap.maps import sphere
from survmap.model.caveats import or_accept
from survmap.model.errors import counted, listed
from survmap.model.geography import great_circle_km

_METRES_FROM, _METRES_TO = 300, 3000  # Stated over drawn length, where the stated one must be in metres.
_ASTRAY_KM = 5


def without_shapeless(table: Table, reading: Reading) -> Table:
    """A feature with no line is an edge only if it names both its ends."""
    if table.lines is None or all(table.lines):
        return table
    ends = Columns(table, reading).ends()
    kept = [
        row
        for row, lines in enumerate(table.lines)
        if lines or (ends and all(end.written[row] != "" for end in ends))
    ]
    lost = [table.places[row] for row in sorted(set(range(len(table.places))).difference(kept))]
    reading.left_out(lost, "feature", "with neither a line nor a point")
    return table.only(kept)


def is_bare(columns: Columns) -> bool:
    """Whether some line of a drawing does not name both its ends."""
    if not (ends := columns.ends()):
        return True
    uses = Counter(cell for column in ends for cell in column.cells)
    lacking = any(columns.reading.names_no_site(cell, count) for cell, count in uses.items())
    if lacking and (named := [end.name for end in ends if end.heading and not end.is_blank]):
        columns.reading.caveat(
            f"some lines name no ends, so all are joined as drawn, whatever {' and '.join(named)} say",
            or_accept("as-drawn", "Name the ends of every line"),
        )
    return lacking


def draw_edges(
    edges: Sequence[Edge], drawn: Sequence[Sequence[Line]], all_sites: Sequence[Site], reading: Reading
) -> None:
    """Give each edge its geometry from source to target, and a site with no position that of a line's end."""
    site = {each.key: each for each in all_sites}
    for edge, parts in zip(edges, drawn, strict=True):
        edge.geometry = _chained(parts) if parts else None
    _place_by_lines([edge for edge in edges if edge.geometry], site)
    astray = []
    for edge in edges:
        source, target = site[edge.source].degrees, site[edge.target].degrees
        if edge.geometry and source and target:
            first, last = edge.geometry[0], edge.geometry[-1]
            gaps = [(_km(source, a), _km(target, b)) for a, b in ((first, last), (last, first))]
            edge.geometry = edge.geometry[::-1] if sum(gaps[1]) < sum(gaps[0]) else edge.geometry
            if edge.source != edge.target and max(min(gaps, key=sum)) > _ASTRAY_KM:
                astray.append(edge.place)
    if astray:
        reading.warn(
            f"the line of {counted(len(astray), 'fiber')} ends over {_ASTRAY_KM} km from its site, and "
            f"the rest is not looked at for shared risks: {listed(astray, 3)}"
        )
    measure(edges, reading)


def _place_by_lines(edges: Sequence[Edge], site: dict[str, Site]) -> None:
    """Lines may be drawn either way, so a site is at the end that most of its lines have in common."""
    ends = defaultdict(list)
    for edge in edges:
        assert edge.geometry
        ends[edge.source].append((edge.geometry[0], edge.geometry[-1]))
        ends[edge.target].append((edge.geometry[-1], edge.geometry[0]))
    for key, pairs in sorted(ends.items(), key=lambda entry: -len(entry[1])):
        if site[key].degrees is None:
            options: Line = pairs[0] if len(pairs) > 1 else ()
            site[key].degrees = min(
                options,
                key=lambda p: round(sum(min(_km(p, a), _km(p, b)) for a, b in pairs), 3),
                default=None,
            )
    for edge in edges:
        assert edge.geometry
        for mine, other, order in ((edge.source, edge.target, 1), (edge.target, edge.source, -1)):
            if site[mine].degrees is None:
                options, far = (edge.geometry[0], edge.geometry[-1])[::order], site[other].degrees
                site[mine].degrees = max(options, key=lambda p: _km(p, far) if far else 0)


def _km(a: Sequence[float], b: Sequence[float]) -> float:
    return float(great_circle_km(*a, *b))


def _chained(parts: Sequence[Line]) -> Line:
    """One geometry from several parts: each is added at the end that it is nearest to."""
    geometry, rest = parts[0], list(parts[1:])
    while rest:
        ways = [
            (mine, part, way)
            for mine in (geometry, geometry[::-1])
            for part in rest[:50]
            for way in (part, part[::-1])
        ]
        mine, part, way = min(ways, key=lambda option: _km(option[0][-1], option[2][0]))
        geometry = (*mine, *way[way[0] == mine[-1] :])
        rest.remove(part)
    return geometry


def measure(edges: Sequence[Edge], reading: Reading) -> None:
    in_metres, short = [], []
    for edge in (edge for edge in edges if edge.geometry):
        drawn = sphere.length_km(edge.geometry or ())
        if edge.length_km is None:
            edge.length_km = drawn
        elif drawn and _METRES_FROM < edge.length_km / drawn < _METRES_TO and edge.length_km > _METRES_FROM:
            edge.length_km /= 1000
            in_metres.append(edge.place)
        elif edge.length_km < 0.5 * drawn:
            short.append(edge.place)
    if in_metres:
        reading.warn(f"lengths a thousand times those drawn are read as metres: {listed(in_metres, 3)}")
    if short:
        reading.warn(f"lengths under half of those drawn are kept as stated: {listed(short, 3)}")


def note_parts(topology: Topology, reading: Reading) -> None:
    import igraph

    number = {site.key: index for index, site in enumerate(topology.sites)}
    ends = [(number[edge.source], number[edge.target]) for edge in topology.edges if not edge.status]
    components = sorted(igraph.Graph(len(number), ends).connected_components(), key=len, reverse=True)
    if ends and len(components) > 1:
        firsts = [topology.sites[component[0]] for component in components[1:]]
        names, largest = [site.name or site.key for site in firsts], counted(len(components[0]), "site")
        reading.warn(
            f"the plant is in {len(components):,} parts, the largest of {largest}; the others are those of "
            f"{listed(names, 4)}"
        )
