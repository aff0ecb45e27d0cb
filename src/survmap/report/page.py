"""The HTML report: one file that needs no network."""

import html
import json
from importlib import resources
from string import Template
from typing import Any

from survmap.core.network import Network
from survmap.formats.figures import figure_file, is_image
from survmap.formats.files import PathLike
from survmap.formats.outputs import write_text
from survmap.model.mapping import node_paths
from survmap.model.problem import MappingProblem
from survmap.model.result import Result
from survmap.report import summary
from survmap.report.layout import positions
from survmap.report.plots import draw
from survmap.report.rechecking import rechecked

_MOST_VIOLATIONS = 2000


def write_report(problem: MappingProblem, result: Result, path: PathLike) -> None:
    """Write the report as HTML, or the map alone if `path` ends in .png, .svg or .pdf.

    The result is verified again first, so the report never repeats a claim that does not hold.
    """
    node_paths(problem, result.mapping)
    result = rechecked(problem, result)
    if is_image(path):
        with figure_file(path, size=(11, 8)) as figure:
            draw(problem, result, figure.add_subplot())
        return
    # The page has its own list of breaking failures, and the command-line hints do not apply.
    lines = [line for line in summary.result_lines(problem, result) if not line.startswith((" ", "--"))]
    lines = [line.removesuffix(":") + "." * line.endswith(":") for line in lines]
    page = Template(_asset("page.html")).substitute(
        status=result.status,
        headline=html.escape(lines[0][0].upper() + lines[0][1:]),
        summary="".join(f"<p>{html.escape(line)}</p>" for line in lines[1:]),
        # With no "<" in it, no name can end the script element.
        data=json.dumps(_data(problem, result), separators=(",", ":")).replace("<", "\\u003c"),
        style=_asset("page.css"),
        script=_asset("map.js") + _asset("page.js"),
    )
    write_text(path, page)


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")


def _data(problem: MappingProblem, result: Result) -> dict[str, Any]:
    network = Network(problem)
    wavelengths = result.mapping.wavelengths or {}

    def numbers(nodes: tuple[str, ...]) -> list[int]:
        return [network.node_number[node] for node in nodes]

    return {
        "nodes": [
            {"id": node.id, "x": x, "y": y}
            for node, (x, y) in zip(problem.nodes, positions(network).tolist(), strict=True)
        ],
        "fibers": [
            {"id": fiber.id, "ends": ends, "km": fiber.length_km, "channels": fiber.channels}
            for fiber, ends in zip(problem.fibers, network.fiber_ends, strict=True)
        ],
        "links": [
            {
                "id": link.id,
                "ends": ends,
                "route": network.numbered(result.mapping.get(link.id, ())),
                "channel": wavelengths.get(link.id),
                "moved": link.id in result.moves,
            }
            for link, ends in zip(problem.links, network.link_ends, strict=True)
        ],
        "srlgs": [
            {"id": s.id, "fibers": network.numbered(s.fibers), "nodes": numbers(s.nodes)}
            for s in problem.srlgs
        ],
        "violations": [
            {
                "srlg": v.srlg,
                "fibers": network.numbered(v.fibers),
                "nodes": numbers(v.nodes),
                "cutOff": numbers(v.cut_off),
                "unavoidable": v.unavoidable,
            }
            for v in sorted(result.violations, key=lambda v: (v.unavoidable, -len(v.cut_off)))[
                :_MOST_VIOLATIONS
            ]
        ],
        "faults": result.faults,
        "certificate": result.certificate and result.certificate.to_dict(),
    }
