"""Two edges that are one: the same thing twice, its two directions, or two stretches in series."""

import math

from survmap.formats.applying.topology import Edge
from survmap.formats.reading import Reading
from survmap.formats.roles import AMOUNTS
from survmap.model.errors import counted, listed
from survmap.model.problem.rates import Rates


def absorb(edge: Edge, other: Edge) -> None:
    """The worse of the two counts. Routes and metrics are left to the caller, since they have a direction."""
    edge.is_listed_both_ways |= edge.source != other.source
    for role in AMOUNTS:
        if role.worse:
            setattr(edge, role.field, role.worse(getattr(edge, role.field), getattr(other, role.field)))
    _take_over(edge, other)


def extend(line: Edge, span: Edge, downtime_between: float | None = None) -> None:
    if (line.unavailability, span.unavailability, downtime_between) != (None, None, None):
        shares = [
            Rates().of_length(edge.length_km or 0) if edge.unavailability is None else edge.unavailability
            for edge in (line, span)
        ]
        line.unavailability = 1 - math.prod(1 - share for share in (*shares, downtime_between or 0))
    for role in AMOUNTS:
        if role.in_series:
            setattr(line, role.field, role.in_series(getattr(line, role.field), getattr(span, role.field)))
    _take_over(line, span)


def _take_over(edge: Edge, other: Edge) -> None:
    edge.other_ids += (*filter(None, [other.id]), *other.other_ids)
    edge.srlgs += other.srlgs
    edge.domains += other.domains
    edge.diverse += other.diverse
    edge.areas += other.areas
    edge.cables += other.cables
    edge.leased, edge.protected = edge.leased or other.leased, edge.protected or other.protected
    edge.pinned, edge.status = edge.pinned or other.pinned, edge.status or other.status
    edge.is_down |= other.is_down
    edge.is_listed_both_ways |= other.is_listed_both_ways
    edge.bundle = edge.bundle or other.bundle
    edge.members, edge.wavelengths = (
        min(edge.members, other.members),
        max(edge.wavelengths, other.wavelengths),
    )


Pairs = list[tuple[Edge, Edge]]


def merged_directions(edges: list[Edge], pairs: Pairs, reading: Reading) -> list[Edge]:
    """Each direction keeps its metric and its route. In every other respect the worse of the two counts."""
    if uneven := [edge.place for edge, twin in pairs if edge.capacity_gbps != twin.capacity_gbps]:
        reading.warn(
            f"the two directions of {counted(len(uneven), 'link')} differ, and the lower capacity counts for "
            f"both: {listed(uneven, 3)}"
        )
    for edge, twin in pairs:
        absorb(edge, twin)
        if edge.gnpy and twin.gnpy:
            edge.gnpy = edge.gnpy[0], twin.gnpy[0]
        edge.metric, edge.return_metric = edge.metric or twin.metric, twin.metric or edge.return_metric
        edge.backup_route = edge.backup_route or twin.backup_route
        edge.backup_return_route = twin.backup_route
        edge.route, edge.return_route = edge.route or twin.route, twin.route or edge.return_route
    twins = {id(twin) for _, twin in pairs}
    return [edge for edge in edges if id(edge) not in twins] if twins else edges
