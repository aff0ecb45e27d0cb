"""Drawn fibers: their geometries and lengths, and the sites of a map whose lines name no ends."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace

from survmap.formats.applying.by_role import sites
from survmap.formats.applying.by_role.statuses import note_left_out
from survmap.formats.applying.columns import Columns
from survmap.formats.applying.topology import Edge, Site, Topology
from survmap.formats.reading import Reading
from survmap.formats.records import Line, Records, Table
from survmap.formats.roles import AMOUNTS, FIBERS
from survmap.formats.values.cells import as_text, folded
from survmap.maps import junctions, sphere
from survmap.model.caveats import or_accept
from survmap.model.errors import counted, listed, shown
from survmap.model.geography import great_circle_km

_MARKERS = re.compile(
    r"(?i)(?<![a-z])(man ?hole|hand ?hole|joint|splice|mh|hh|pole|marker|chamber|closure)s?(?![a-z])"
)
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
    _measure(edges, reading)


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


def _measure(edges: Sequence[Edge], reading: Reading) -> None:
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


def joined_drawing(
    edges: Sequence[Edge], records: Records, reading: Reading
) -> tuple[list[Site], list[Edge]]:
    """Sites and fibers, from edges that have their values and no ends."""
    note_left_out(reading, "line", ((edge.place, edge.status) for edge in edges if edge.status))
    undrawn, between_points = _undrawn(edges, records)
    if undrawn:
        reading.caveat(
            f"what has no line is left out, since the other lines name no ends: {listed(undrawn, 3)}",
            "Draw it, or delete it",
        )
    lines: list[Edge] = []
    for edge, parts in zip(edges, records.edges.lines or (), strict=True):
        total = sum(map(sphere.length_km, parts)) if len(parts) > 1 else 0
        for number, part in enumerate(parts if not edge.status else (), 1):
            lines.append(
                _part_of(edge, number, part, sphere.length_km(part) / total)
                if total
                else replace(edge, geometry=part)
            )
    _measure(lines, reading)
    points, parting = _points(records, reading)
    if not lines and not between_points:
        reading.warn("it has no line, so there is no fiber")
        return points, []
    for _, ends in between_points:
        parting[ends[0]] = parting[ends[1]] = True
    metres = reading.context.project.snap
    geometries = [line.geometry or () for line in lines]
    positions = [point.degrees or (0, 0) for point in points]
    drawing = junctions.joined(geometries, positions, parting, metres / 1000)
    for number, point in enumerate(points):
        if point.degrees is None:
            drawing.junction_of[number] = None
    all_sites = _junction_sites(drawing, points, parting)
    counts, seen, fibers = Counter(span.line for span in drawing.spans), Counter[int](), []
    for span in drawing.spans:
        seen[span.line] += 1
        line = lines[span.line]
        fiber = _part_of(line, seen[span.line], span.geometry, span.share) if counts[span.line] > 1 else line
        fiber.source = all_sites[span.source].key
        fiber.target = all_sites[span.target].key
        fiber.line = span.line
        fibers.append(fiber)
    site_of = {number: all_sites[found[0]] for number, found in enumerate(drawing.junction_of) if found}
    for edge, ends in between_points:
        for end in ends:
            if end not in site_of:
                all_sites.append(site_of.setdefault(end, points[end]))
        fibers.append(replace(edge, source=site_of[ends[0]].key, target=site_of[ends[1]].key))
    _account(drawing, all_sites, points, parting, site_of, reading)
    return all_sites, fibers


def _undrawn(edges: Sequence[Edge], records: Records) -> tuple[list[str], list[tuple[Edge, list[int]]]]:
    """Of the edges with no line: the places of those that are lost, and the others with their two points."""
    keys = records.nodes.fixed.get("key", ()) if records.nodes else ()
    point_of = {key: number for number, key in enumerate(keys)}
    sources, targets = (records.edges.fixed.get(end) or [""] * len(edges) for end in ("source", "target"))
    lost, between_points = [], []
    for edge, parts, *ends in zip(edges, records.edges.lines or (), sources, targets, strict=True):
        if not parts and all(end in point_of for end in ends):
            if not edge.status:
                between_points.append((edge, [point_of[end] for end in ends]))
        elif not parts:
            lost.append(edge.place)
    return lost, between_points


def _part_of(edge: Edge, number: int, geometry: Line, share: float) -> Edge:
    """It has its share of the whole's length, price and downtime, and answers to the whole's name too."""
    part = replace(edge, id=edge.id and f"{edge.id} ({number})", geometry=geometry)
    part.other_ids += (edge.id,) if edge.id else ()
    for role in AMOUNTS:
        if role.when_split and (whole := getattr(edge, role.field)):
            setattr(part, role.field, role.when_split(whole, share))
    return part


def _points(records: Records, reading: Reading) -> tuple[list[Site], list[bool]]:
    """The drawing's points, and whether each is a site, at which a line is parted, or only marks the way."""
    if records.nodes is None or not records.nodes.places:
        return [], []
    keys = [f"p{number}" for number in range(len(records.nodes.places))]
    columns = Columns(
        replace(records.nodes, fixed=records.nodes.fixed | {"key": keys}), reading, of_nodes=True
    )
    ids, folders, labels = columns.cells("id"), columns.cells("folder"), columns.every("label")
    points = sites.keyed_sites(columns, records.geographic)
    for point, other in zip(points, ids, strict=True):
        point.name = point.name or as_text(other) or None
    described = zip(points, folders, *(column.cells for column in labels), strict=True)
    used = set(map(folded, reading.context.site_names if reading.kind == FIBERS else ()))
    return points, [
        bool(point.name)
        and (folded(point.name or "") in used or not _MARKERS.search(f"{point.name} {words}"))
        for point, *words in described
    ]


def _junction_sites(
    drawing: junctions.Drawing, points: Sequence[Site], parting: Sequence[bool]
) -> list[Site]:
    """A junction is the nearest point that is a site, or else has the name of any; the others name it too."""
    named = defaultdict(list)
    for point, is_site, found in zip(points, parting, drawing.junction_of, strict=True):
        if found and (point.name or point.srlgs):
            named[found[0]].append((not is_site, found[1], point))
    all_sites = []
    for number, position in enumerate(drawing.positions):
        here = [point for *_, point in sorted(named[number], key=lambda entry: entry[:2])]
        site = replace(here[0]) if here else Site("")
        site.is_junction = not site.name
        site.key, site.name, site.degrees = str(number + 1), site.name or f"J{number + 1}", position
        site.other_names += tuple(point.name for point in here[1:] if point.name)
        site.srlgs += tuple(name for point in here[1:] for name in point.srlgs)
        all_sites.append(site)
    return all_sites


def _account(
    drawing: junctions.Drawing,
    all_sites: Sequence[Site],
    points: Sequence[Site],
    parting: Sequence[bool],
    used: Container[int],
    reading: Reading,
) -> None:
    metres = reading.context.project.snap
    reading.warn(
        f"lines within {metres:g} m are joined: end to end at {counted(drawing.end_to_end, 'place')}, and to "
        f"another's middle at {drawing.in_mid_line:,}. Lines that only cross are not. --snap sets "
        "the distance"
    )
    degree = Counter(end for span in drawing.spans for end in (span.source, span.target))
    named = {
        found[0] for found, point in zip(drawing.junction_of, points, strict=True) if found and point.name
    }
    if loose := [all_sites[n] for n, count in sorted(degree.items()) if count == 1 and n not in named]:
        where = [
            f"{site.name} ({site.degrees[1]:.5f}, {site.degrees[0]:.5f})" for site in loose if site.degrees
        ]
        reading.warn(
            f"{counted(len(loose), 'end')} dangling, at no named point and no other line: {listed(where, 3)}"
        )
    for are_sites, why in (
        (True, f"over {metres:g} m from every line"),
        (False, "as unnamed, or as manholes, joints or poles"),
    ):
        left = [p for n, p in enumerate(points) if parting[n] == are_sites and n not in used]
        reading.left_out([shown(point.name or "") for point in left], "point", why)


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
