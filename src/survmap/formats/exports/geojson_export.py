"""Nodes, fibers, routes and risk groups as GeoJSON, for a GIS."""

import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from survmap.formats.exports.export import domains_by_link
from survmap.formats.files import PathLike
from survmap.formats.outputs import write_text
from survmap.maps.sphere import Geometry
from survmap.model.answers.mapping import node_paths, todays_mapping
from survmap.model.answers.result import Result
from survmap.model.errors import MissingData, counted, listed, shown
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.model.problem.problem_file import records_of


def export_geojson(problem: MappingProblem, result: Result | None, path: PathLike) -> None:
    """Write the plant, the routes and the risk groups as GeoJSON. The property "survmap" tells them apart.

    Args:
        problem: The problem.
        result: A result for that problem, or None for today's routes.
        path: The file to write.

    Raises:
        SurvmapError: The nodes have no positions, or the file cannot be written.

    Examples:
        >>> problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=1)
        >>> survmap.export_geojson(problem, survmap.solve(problem), "map.geojson")
    """
    place = {
        node.id: (node.lon, node.lat)
        for node in problem.nodes
        if node.lon is not None and node.lat is not None
    }
    ends = dict.fromkeys(end for f in problem.fibers if not f.geometry for end in (f.source, f.target))
    if unplaced := [shown(end) for end in ends if end not in place]:
        raise MissingData(
            f"GeoJSON needs degrees, and {counted(len(unplaced), 'node')} has none: {listed(unplaced, 4)}"
        )
    mapping = result.mapping if result else todays_mapping(problem)
    paths, loads = node_paths(problem, mapping), mapping.loads()
    fibers = {fiber.id: fiber for fiber in problem.fibers}
    line_of = {
        name: fiber.geometry or (place[fiber.source], place[fiber.target]) for name, fiber in fibers.items()
    }
    groups_of = defaultdict(list)
    for srlg in problem.srlgs:
        for member in (*(("fiber", name) for name in srlg.fibers), *(("node", name) for name in srlg.nodes)):
            groups_of[member].append(srlg.id)
    features = []
    routers_at = defaultdict(list)
    for router in problem.routers:
        routers_at[problem.node_of(router)].append(router)

    domains = domains_by_link(problem)

    def add(kind: str, geometry: dict[str, Any] | None, record: dict[str, Any]) -> None:
        if kind == "route" and record["id"] in domains:
            record = {**record, "domains": domains[record["id"]]}
        properties = {
            key: "; ".join(value) if isinstance(value, list) else value for key, value in record.items()
        }
        features.append(
            {"type": "Feature", "geometry": geometry, "properties": {"survmap": kind, **properties}}
        )

    for record in records_of(problem.nodes):
        if (name := record["id"]) in place:
            if problem.listed_routers:
                record["routers"] = routers_at[name]
            add(
                "node",
                _point(place[name]),
                {**record, "router": bool(routers_at[name]), "srlg": groups_of["node", name]},
            )
    for record in records_of(problem.fibers):
        name = record["id"]
        stated = {key: value for key, value in record.items() if key not in ("geometry", "gnpy")}
        add(
            "fiber",
            _lines([line_of[name]]),
            {**stated, "lightpaths": loads[name], "srlg": groups_of["fiber", name]},
        )
    for record in records_of([link for link in problem.links if link.id in paths]):
        hops = zip(route := mapping[record["id"]], paths[record["id"]], strict=False)
        points = [
            point
            for name, start in hops
            for point in line_of[name][:: 1 if fibers[name].source == start else -1]
        ]
        km = round(sum(fibers[name].length_km or 0 for name in route), 3) or None
        if result:
            record.pop("return_route", None)
        add("route", _lines([points]), {**record, "route": list(route), "length_km": km})
    for record in records_of([link for link in problem.links if not problem.needs_route(link)]):
        sites = dict.fromkeys(problem.node_of(record[end]) for end in ("source", "target"))
        points = [place[site] for site in sites if site in place]
        if len(points) < len(sites):
            add("route", None, record)
        else:  # A leased link is drawn straight, and one inside a site as a point.
            add("route", _lines([points]) if len(points) > 1 else _point(points[0]), record)
    for srlg, record in zip(problem.srlgs, records_of(problem.srlgs), strict=True):
        spots = (
            [(srlg.lon, srlg.lat)] if srlg.lon is not None else [place[n] for n in srlg.nodes if n in place]
        )
        shape = _lines([line_of[name] for name in srlg.fibers]) if srlg.fibers and srlg.lon is None else None
        add("srlg", shape or ({"type": "MultiPoint", "coordinates": spots} if spots else None), record)
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    write_text(path, f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n')


def _point(position: Sequence[float]) -> dict[str, Any]:
    return {"type": "Point", "coordinates": _wrapped(position)}


def _wrapped(position: Sequence[float]) -> tuple[float, float]:
    lon, lat = position
    return lon if abs(lon) <= 180 else (lon + 180) % 360 - 180, lat


def _lines(geometries: Sequence[Geometry]) -> dict[str, Any]:
    """Cut at the antimeridian, as RFC 7946 asks, so that no line is drawn the long way round."""
    lines = []
    for geometry in geometries:
        points = list(map(_wrapped, geometry))
        lines.append([points[0]])
        for (lon, lat), (next_lon, next_lat) in pairwise(points):
            if abs(next_lon - lon) > 180:
                edge, width = 180 if lon > 0 else -180, 360 - abs(next_lon - lon)
                crossing = lat + (next_lat - lat) * (abs(edge - lon) / width if width else 0)
                lines[-1].append((edge, crossing))
                lines.append([(-edge, crossing)])
            lines[-1].append((next_lon, next_lat))
    return (
        {"type": "LineString", "coordinates": lines[0]}
        if len(lines) == 1
        else {"type": "MultiLineString", "coordinates": lines}
    )
