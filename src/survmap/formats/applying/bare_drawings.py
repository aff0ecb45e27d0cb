"""The sites and the fibers of a map whose lines name no ends."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace

from survmap.formats.applying.by_role import sites
from survmap.formats.applying.by_role.statuses import note_left_out
from survmap.formats.applying.columns import Columns
from survmap.formats.applying.drawings import measure
from survmap.formats.applying.topology import Edge, Site
from survmap.formats.reading import Reading
from survmap.formats.records import Line, Records, Table
from survmap.formats.roles import AMOUNTS, LINKS, SITES
from survmap.formats.values.cells import as_text, folded
from survmap.maps import junctions, sphere
from survmap.model.caveats import or_accept
from survmap.model.errors import counted, listed, shown

_MARKERS = re.compile(
    r"(?i)(?<![a-z])(man ?hole|hand ?hole|joint|splice|mh|hh|pole|marker|chamber|closure)s?(?![a-z])"
)


def joined_drawing(
    edges: Sequence[Edge], records: Records, reading: Reading, other_sites: Sequence[Site]
) -> tuple[list[Site], list[Edge]]:
    """Sites and fibers, from edges that have their values and no ends. `other_sites` are of other files."""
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
    measure(lines, reading)
    points, parting = _points(records.nodes, records.geographic, reading)
    if not lines and not between_points:
        reading.warn("it has no line, so it gives no fiber")
        return [point for point, is_site in zip(points, parting, strict=True) if is_site] or points, []
    own = len(points)
    names = {folded(point.name or "") for point in points}
    points += [site for site in other_sites if folded(site.name or "") not in names]
    parting += [True] * (len(points) - own)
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
    _account(drawing, all_sites, points, parting, {*site_of, *range(own, len(points))}, reading)
    _doubt_junctions(drawing, all_sites, lines, reading)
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


def drawn_sites(table: Table | None, reading: Reading) -> list[Site]:
    """The sites of a map or a table that have a position, for the lines of other files to join."""
    points, parting = _points(table, False, reading)
    return [point for point, is_site in zip(points, parting, strict=True) if is_site and point.degrees]


def _points(table: Table | None, geographic: bool | None, reading: Reading) -> tuple[list[Site], list[bool]]:
    """The drawing's points, and whether each is a site, at which a line is parted, or only marks the way."""
    if table is None or not table.places:
        return [], []
    keys = [f"p{number}" for number in range(len(table.places))]
    columns = Columns(
        replace(table, fixed=table.fixed | {"key": keys}), reading, of_nodes=reading.kind != SITES
    )
    ids, folders, labels = columns.cells("id"), columns.cells("folder"), columns.every("label")
    points = sites.keyed_sites(columns, geographic)
    for point, other in zip(points, ids, strict=True):
        point.name = point.name or as_text(other) or None
    described = zip(points, folders, *(column.cells for column in labels), strict=True)
    used = set(map(folded, reading.context.site_names if reading.kind != LINKS else ()))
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
        where = list(map(_where, loose))
        reading.warn(
            f"{counted(len(loose), 'end')} dangling, at no named point and no other line: {listed(where, 3)}"
        )
    for are_sites, why in (
        (True, f"over {metres:g} m from every line"),
        (False, "as unnamed, or as manholes, joints or poles"),
    ):
        left = [p for n, p in enumerate(points) if parting[n] == are_sites and n not in used]
        reading.left_out([shown(point.name or "") for point in left], "point", why)


def _doubt_junctions(
    drawing: junctions.Drawing, all_sites: Sequence[Site], lines: Sequence[Edge], reading: Reading
) -> None:
    """Where cables meet at no named point, one may only pass over the other."""
    meeting = defaultdict(list)
    for span in drawing.spans:
        line = lines[span.line]
        for end in (span.source, span.target):
            meeting[end].append(next(iter((*line.cables, *line.other_ids)), line.id or line.place))
    doubted = [
        f"{' and '.join(dict.fromkeys(cables))} at {_where(all_sites[number])}"
        for number, cables in sorted(meeting.items())
        if all_sites[number].is_junction and len(cables) > 2 and len(set(cables)) > 1
    ]
    if doubted and reading.kind != LINKS:
        reading.caveat(
            f"cables are taken to join where there is no site: {listed(doubted, 4)}",
            or_accept("junctions", "Put a named point at each true junction"),
        )


def _where(site: Site) -> str:
    lon, lat = site.degrees or (0, 0)
    return f"{site.name} ({lat:.5f}, {lon:.5f})"
