"""The fiber map on a Matplotlib axis."""

from collections import Counter
from typing import Any

import numpy as np

from survmap.core.network import Network
from survmap.model.answers.mapping import Mapping
from survmap.model.answers.result import Result, judgement_of
from survmap.model.answers.verdict import Judgement
from survmap.model.errors import import_extra, printable
from survmap.model.problem.mapping_problem import MappingProblem
from survmap.report.layout import Layout
from survmap.report.lines import describe_problem
from survmap.report.summary import headline

_MOST_LABELS = 100
_STYLES = {
    "fiber (width: lightpaths)": "#4a78a8",
    "unused fiber": "#c3c9d1",
    "in a breaking failure": "#d1242f",
    "in an unavoidable failure": "#e08600",
}


def plot(problem: MappingProblem, result: Result | None = None, ax: Any = None) -> Any:
    """Draw the plant, with a result's lightpaths and the failures that break them.

    Args:
        problem: The problem.
        result: A result for that problem, or None for the plant alone.
        ax: A Matplotlib axis; by default, a new one.

    Returns:
        The axis.

    Raises:
        SurvmapError: Matplotlib is not installed.

    Examples:
        >>> problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=1)
        >>> from matplotlib.figure import Figure
        >>> ax = survmap.plot(problem, survmap.solve(problem), ax=Figure().add_subplot())
    """
    ax = ax or import_extra("matplotlib.pyplot", "plot").subplots(figsize=(10, 7))[1]
    draw(problem, result.mapping if result else Mapping({}), judgement_of(result) if result else None, ax)
    return ax


def draw(problem: MappingProblem, mapping: Mapping, judged: Judgement | None, ax: Any) -> None:
    line_collection = import_extra("matplotlib.collections", "plot").LineCollection
    network = Network(problem)
    layout = Layout(network)
    points = layout.points
    loads, violations = mapping.loads(), judged.verdict.violations if judged else ()
    loaded, unused, breaking, unavoidable = _STYLES
    style = {fiber.id: loaded if loads[fiber.id] else unused for fiber in problem.fibers}
    for violation in sorted(violations, key=lambda violation: violation.unavoidable, reverse=True):
        style.update(dict.fromkeys(violation.fibers, unavoidable if violation.unavoidable else breaking))
    scale = min(1, (60 / max(len(points), 1)) ** 0.35)
    heaviest = max(loads.values(), default=1)
    curves = [
        bent if drawn is None else drawn
        for bent, drawn in zip(_curves(network, points), layout.geometries(), strict=True)
    ]
    for label, colour in _STYLES.items():
        if chosen := [number for number, fiber in enumerate(problem.fibers) if style[fiber.id] == label]:
            widths = [scale * (1 + 5 * loads[problem.fibers[number].id] / heaviest) for number in chosen]
            ax.add_collection(
                line_collection([curves[n] for n in chosen], colors=colour, linewidths=widths, label=label)
            )
    ax.scatter(*points.T, s=14 * scale**2, color="#8c959f", zorder=2)
    ax.scatter(*points[network.router_nodes].T, s=50 * scale**2, color="#1f2328", zorder=3, label="router")
    if failing := sorted({network.node_number[node] for violation in violations for node in violation.nodes}):
        ax.scatter(
            *points[failing].T, s=160 * scale**2, facecolors="none", edgecolors=_STYLES[breaking], zorder=4
        )
    if leased := [points[list(network.link_nodes[link])] for link in network.leased]:
        ax.add_collection(line_collection(leased, colors="#8250df", linestyles="dotted", label="leased link"))
    for node, point in zip(problem.nodes if len(points) <= _MOST_LABELS else (), points, strict=False):
        count = len(network.routers_at[network.node_number[node.id]])
        label = f"{node.id} ({count} routers)" if count > 1 else node.id
        ax.annotate(
            printable(label), point, xytext=(5, 5), textcoords="offset points", fontsize=8, parse_math=False
        )
    ax.set_title(
        printable(str(headline(problem, judged))) if judged else describe_problem(problem),
        fontsize=11,
        wrap=True,
        parse_math=False,
    )
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, frameon=False, fontsize=8)
    ax.set_aspect("equal")
    ax.set_axis_off()


def _curves(network: Network, points: np.ndarray) -> list[np.ndarray]:
    """Three points a fiber: parallel ones bend apart."""
    seen: Counter[tuple[int, ...]] = Counter()
    curves = []
    for ends in (tuple(sorted(ends)) for ends in network.fiber_ends):
        a, b = points[list(ends)]
        bend = 0.08 * ((seen[ends] + 1) // 2) * (-1) ** seen[ends]
        seen[ends] += 1
        curves.append(np.array([a, (a + b) / 2 + bend * np.array([a[1] - b[1], b[0] - a[0]]), b]))
    return curves
