"""Rows with one id: the hops of one route, the same thing again, or parallel things."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from survmap.formats.applying.by_role import numbers
from survmap.formats.applying.by_role.links import continued
from survmap.formats.applying.columns import Columns
from survmap.formats.applying.combining import absorb, extend
from survmap.formats.applying.topology import Edge, Site
from survmap.formats.values.units import Quantity
from survmap.model.errors import BadValue, shown

_HOP = Quantity("number of the hop")


def settled(sites: list[Site], edges: list[Edge], columns: Columns) -> tuple[list[Site], list[Edge]]:
    """A site that is only a stop between two hops is no site of this layer."""
    rule = columns.reading.entry.repeated_ids
    if rule != "hops":
        return sites, by_rule(edges, rule)
    ends_before = _ends(edges)
    rank = {id(edge): number for edge, number in zip(edges, hop_numbers(columns), strict=True)}
    for rows in _sharing_an_id(edges):
        _join_hops(sorted(rows, key=lambda edge: rank[id(edge)]), rows[0])
    edges = [edge for edge in edges if edge.place]
    stops = ends_before - _ends(edges)
    return [site for site in sites if site.key not in stops], edges


def hop_numbers(columns: Columns) -> list[float]:
    """By row. Without a column of them, the rows are in order."""
    column = columns.one("hop")
    order = numbers.amounts(columns, column, _HOP) if column else range(len(columns.places))
    return [number or 0 for number in order]


def by_rule(edges: list[Edge], rule: str | None) -> list[Edge]:
    if rule not in ("same", "parallel"):
        return edges
    # A retired row may bear the id of its replacement.
    for first, *others in _sharing_an_id((edge for edge in edges if not edge.status), rule == "same"):
        for edge in (first, *others) if rule == "parallel" else ():
            edge.id, edge.other_ids = None, (edge.id or "", *edge.other_ids)
        for edge in others if rule == "same" else ():
            _absorb_row(first, edge)
    return [edge for edge in edges if edge.place]


def _sharing_an_id(edges: Iterable[Edge], or_ends: bool = False) -> list[list[Edge]]:
    """With `or_ends`, rows that have no id are known by their ends."""
    rows = defaultdict(list)
    for edge in edges:
        rows[edge.id or (or_ends and frozenset((edge.source, edge.target)))].append(edge)
    return [found for name, found in rows.items() if name and len(found) > 1]


def _ends(edges: Iterable[Edge]) -> set[str]:
    return {end for edge in edges for end in (edge.source, edge.target)}


def _absorb_row(first: Edge, edge: Edge) -> None:
    is_turned = edge.source != first.source
    metrics = [edge.metric, edge.return_metric or edge.metric][:: -1 if is_turned else 1]
    for what, differs in (
        ("ends", _ends([edge]) != _ends([first])),
        ("routes", not is_turned and first.route and edge.route and first.route != edge.route),
        ("metrics", not is_turned and first.metric and edge.metric and first.metric != edge.metric),
    ):
        if differs:
            raise BadValue(f"{edge.place}: it is not the same as {first.place}: their {what} differ")
    absorb(first, edge)
    first.route, first.via = first.route or edge.route, first.via or edge.via
    first.return_route = first.return_route or (edge.route if is_turned else edge.return_route)
    first.backup_route = first.backup_route or edge.backup_route
    first.metric, first.return_metric = first.metric or metrics[0], metrics[1] or first.return_metric
    edge.place = ""


def _join_hops(hops: Sequence[Edge], whole: Edge) -> None:
    """Each row names the ends of the whole, or else those of its own hop. `whole` is one of the rows."""
    stops = [hops[0].source, hops[0].target]
    if len(_ends(hops)) > 2:
        if stops[1] not in _ends([hops[1]]):
            stops.reverse()
        for hop in hops[1:]:
            if stops[-1] not in (hop.source, hop.target):
                raise BadValue(
                    f"{hop.place}: this hop of {shown(hop.id)} does not start at {shown(stops[-1])}, "
                    "where the one before it ends. If the rows are out of order, "
                    "give their numbers the role hop"
                )
            stops.append(hop.target if hop.source == stops[-1] else hop.source)
    routes = dict.fromkeys(("route", "return_route", "backup_route", "via"))
    for hop in hops:
        routes = {name: continued(route, getattr(hop, name)) for name, route in routes.items()}
    for name, route in routes.items():
        setattr(whole, name, route)
    whole.source, whole.target = stops[0], stops[-1]
    whole.via = whole.via or tuple(stops[1:-1]) or None
    for hop in hops:
        if hop is not whole:
            extend(whole, hop)
            whole.metric, hop.place = whole.metric or hop.metric, ""
