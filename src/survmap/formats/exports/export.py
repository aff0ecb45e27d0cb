"""Routes out: as CSV, and as GNPy path requests."""

import csv
import io
import json
from collections import defaultdict
from collections.abc import Iterable, Sequence

from survmap.core.question import Question
from survmap.formats.exports.gnpy_requests import path_requests
from survmap.formats.files import PathLike
from survmap.formats.outputs import write_text
from survmap.model.answers.mapping import node_paths, on_routes
from survmap.model.answers.result import Result
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.planning.ordering import ordered
from survmap.planning.repair.quotes.purchase_order import purchase_order

CSV_START = ["id", "source", "target", "route", "via", "hops", "length_km", "channel"]


def export_csv(problem: MappingProblem, result: Result, path: PathLike) -> None:
    """Write a row for each link. The file reads back as an IP layer with today's routes.

    A link that moves has its place in the order of moves, and its old route.

    Args:
        problem: The problem.
        result: A result for that problem.
        path: The file to write.

    Raises:
        SurvmapError: The file cannot be written, or the result belongs to another problem.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> survmap.export_csv(problem, survmap.solve(problem), "routes.csv")
    """
    paths, wavelengths = node_paths(problem, result.mapping), result.mapping.wavelengths or {}
    km = {fiber.id: fiber.length_km for fiber in problem.fibers if fiber.length_km is not None}
    rows: list[Sequence[object]] = []
    extra = _backbone_columns(problem) | _work_columns(on_routes(problem, result.old_routes), result)
    for number, link in enumerate(problem.links):
        route = result.mapping.get(link.id, ())
        length = round(sum(km[f] for f in route), 6) if route and all(f in km for f in route) else None
        way = ";".join(route), " > ".join(paths.get(link.id, ())), len(route), length
        more = (cells[number] for cells in extra.values())
        rows.append((link.id, link.source, link.target, *way, wavelengths.get(link.id), *more))
    write_csv(path, [(*CSV_START, *extra), *rows])


def write_csv(path: PathLike, rows: Iterable[Sequence[object]]) -> None:
    text = csv_text(rows)
    # Excel reads UTF-8 only behind a byte-order mark.
    write_text(path, text if text.isascii() else f"\ufeff{text}")


def _backbone_columns(problem: MappingProblem) -> dict[str, list[object]]:
    """By heading, only those that the problem needs."""
    columns: dict[str, list[object]] = {}
    if problem.listed_routers:
        columns["source site"] = [problem.node_of(link.source) for link in problem.links]
        columns["target site"] = [problem.node_of(link.target) for link in problem.links]
    if any(link.leased for link in problem.links):
        columns["leased"] = ["yes" if link.leased else "no" for link in problem.links]
    if any(link.slots for link in problem.links):
        columns["slots"] = [link.slots or 1 for link in problem.links]
    if bundle_of := {link: bundle for bundle in problem.bundles for link in bundle.links}:
        bundles = [bundle_of.get(link.id) for link in problem.links]
        columns["bundle"] = [bundle and bundle.id for bundle in bundles]
        columns["min_links"] = [bundle and bundle.min_links for bundle in bundles]
        columns["protection"] = ["1+1" if bundle and bundle.protection else "" for bundle in bundles]
    for heading, diverse in (("domain", False), ("diverse", True)):
        if named := domains_by_link(problem, diverse):
            columns[heading] = [";".join(named.get(link.id, ())) for link in problem.links]
    return columns


def _work_columns(problem: MappingProblem, result: Result) -> dict[str, list[object]]:
    """What there is to move and to buy."""
    columns: dict[str, list[object]] = {}
    moves = ordered(Question.of(problem, result), result) if result.mapping and not result.faults else ()
    if order := {move.link: (number, move.window) for number, move in enumerate(moves, 1)}:
        places = [order.get(link.id, (None, None)) for link in problem.links]
        columns["order"] = [number for number, _ in places]
        columns["window"] = [window for _, window in places]
        columns["old_route"] = [";".join(k.route or ()) if k.id in order else None for k in problem.links]
    bundled = {link for bundle in problem.bundles for link in bundle.links}
    new = list(result.prices) or [link for link in problem.added.links if link not in bundled]
    if result.survivable and (new := [link.id for link in problem.links if link.id in new]):
        purchases = purchase_order(Question.of(problem, result), result, new)
        cells = {
            p.link: (n, p.price, p.breaking_count, ";".join(p.exposed)) for n, p in enumerate(purchases, 1)
        }
        for number, heading in enumerate(("buy_order", "buy_price", "breaking_after", "exposed_after")):
            columns[heading] = [cells[k.id][number] if k.id in cells else None for k in problem.links]
    if result.added_gbps:
        columns["buy_gbps"] = [result.added_gbps.get(link.id) for link in problem.links]
    return columns


def domains_by_link(problem: MappingProblem, diverse: bool = False) -> dict[str, list[str]]:
    """The domains that list it, or the diverse sets."""
    named = defaultdict(list)
    for domain in problem.domains:
        for link in (domain.links or ()) if domain.diverse == diverse else ():
            named[link].append(domain.id)
    return dict(named)


def export_gnpy(
    problem: MappingProblem,
    result: Result,
    path: PathLike,
    *,
    transceiver: str = "Voyager",
    mode: str | None = None,
) -> None:
    """Write a GNPy path request for each link, with its explicit route.

    Args:
        problem: The problem.
        result: A result for that problem.
        path: The file to write.
        transceiver: GNPy's trx_type.
        mode: GNPy's trx_mode; by default GNPy chooses.

    Raises:
        SurvmapError: The file cannot be written, or the result belongs to another problem.

    Examples:
        >>> problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=1)
        >>> survmap.export_gnpy(problem, survmap.solve(problem), "requests.json")
    """
    write_text(path, json.dumps(path_requests(problem, result.mapping, transceiver, mode), indent=1) + "\n")


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """CSV in which no text can be taken for a formula."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(
        [
            f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
            for cell in row
        ]
        for row in rows
    )
    return buffer.getvalue()
