"""SMART's iterations, as lines and as a figure."""

import math
from typing import Any

import igraph
import numpy as np

from survmap.core.network import Network
from survmap.formats.exports.figures import figure_file
from survmap.formats.files import PathLike
from survmap.model.answers.iteration import Iteration
from survmap.model.answers.result import Result
from survmap.model.errors import BadUsage, Mismatch, counted, listed, printable
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.report.layout import Layout

_MOST_PANELS = 12
_COLUMNS = 4
_MOST_LABELS = 25
_GROUP_COLOURS = ("#4a78a8", "#8250df", "#bf8700", "#1b7c83", "#bf3989", "#6e7781")


def trace_lines(result: Result) -> list[str]:
    if not result.trace:
        return ["SMART tried no piece."]
    return [
        f"{number:>4}. {'mapped' if step.mapped else 'failed'}: links {listed(step.links, 8)} between "
        f"{listed(step.routers, 8)}; {counted(step.groups, 'group')} left"
        for number, step in enumerate(result.trace, 1)
    ]


def plot_trace(problem: MappingProblem, result: Result, path: PathLike) -> None:
    """Draw SMART's contraction, with a panel for each iteration. Of a long trace, twelve are shown.

    Args:
        problem: The problem.
        result: A result of one of the SMART methods.
        path: A name that ends in .png, .svg or .pdf.

    Raises:
        SurvmapError: The result is not SMART's, or the file cannot be written.

    Examples:
        >>> ring = [("A", "B"), ("B", "C"), ("C", "A")]
        >>> problem = survmap.MappingProblem.from_edges(fibers=ring, links=ring)
        >>> survmap.plot_trace(problem, survmap.solve(problem, "smart"), "steps.png")
    """
    if result.groups is None:
        raise BadUsage(f"only the SMART methods leave a trace, and this result is by {result.method}")
    network = Network(problem)
    if not all(link in network.link_number for step in result.trace for link in step.links):
        raise Mismatch("the result does not fit this problem: its trace has other links")
    shown = np.unique(np.linspace(0, len(result.trace) - 1, min(len(result.trace), _MOST_PANELS)).round())
    columns = max(1, min(_COLUMNS, len(shown)))
    rows = max(1, math.ceil(len(shown) / columns))
    points = _router_points(network)
    with figure_file(path, size=(max(7, 3.4 * columns), 2.9 * rows + 0.6)) as figure:
        axes = iter(figure.subplots(rows, columns, squeeze=False).ravel())
        contracted: list[int] = []
        for number, step in enumerate(result.trace):
            if number in shown:
                _draw(next(axes), network, points, contracted, step, number + 1)
            if step.mapped:
                contracted += map(network.link_number.__getitem__, step.links)
        if not result.trace:
            _draw(next(axes), network, points, [], None, 0)
        for unused in axes:
            unused.set_axis_off()
        figure.suptitle(
            "Green: the piece is mapped. Red: it could not be. Routers of one colour are one group.",
            fontsize=9,
        )


def _router_points(network: Network) -> np.ndarray:
    """The routers of one site stand side by side."""
    nodes = Layout(network).points
    points, gap = nodes[network.router_nodes].astype(float), np.ptp(nodes, axis=0).max() / 25
    for routers in network.routers_at:
        points[routers, 0] += gap * (np.arange(len(routers)) - (len(routers) - 1) / 2)
    return points


def _draw(
    ax: Any, network: Network, points: np.ndarray, contracted: list[int], step: Iteration | None, number: int
) -> None:
    from matplotlib.collections import LineCollection

    groups = igraph.Graph(network.router_count, [network.link_routers[k] for k in contracted]).components()
    colours = ["white"] * network.router_count
    joined = sorted((routers for routers in groups if len(routers) > 1), key=len, reverse=True)
    for rank, routers in enumerate(joined):
        for router in routers:
            colours[router] = _GROUP_COLOURS[rank % len(_GROUP_COLOURS)]
    lines, scale = points[network.link_router_array], min(1, (30 / max(len(points), 1)) ** 0.4)
    ax.add_collection(LineCollection(lines, colors="#d5dbe1", linewidths=0.8 * scale))
    inside = [colours[network.link_routers[link][0]] for link in contracted]
    ax.add_collection(LineCollection(lines[contracted], colors=inside, linewidths=1.2 * scale, alpha=0.6))
    title = "No piece was found"
    if step:
        piece = [network.link_number[link] for link in step.links]
        colour = "#1a7f37" if step.mapped else "#d1242f"
        ax.add_collection(LineCollection(lines[piece], colors=colour, linewidths=1 + 2 * scale))
        title = f"{number}. {counted(len(piece), 'link')}, {counted(step.groups, 'group')} left"
    ax.scatter(*points.T, s=45 * scale**2, c=colours, edgecolors="#1f2328", linewidths=0.6, zorder=3)
    for name in step.routers if step and len(step.routers) <= _MOST_LABELS else ():
        at = points[network.router_number[name]]
        ax.annotate(
            printable(name), at, xytext=(3, 4), textcoords="offset points", fontsize=7, parse_math=False
        )
    ax.set_title(title, fontsize=9)
    ax.margins(0.1)
    ax.set_axis_off()
