"""The plots of a campaign. Each draws on the axis that it is given, and a method keeps its colour."""

import random
import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from survmap.experiments.runs import Row
from survmap.experiments.summary import BestKnown, by_method, is_decided, summarise
from survmap.model.errors import printable

_SHORTEST_SECONDS = 1e-6
_MARKERS = "osD^vP*X"


def draw_shares(rows: Sequence[Row], ax: Any) -> None:
    lines = summarise(rows)
    places, mapped = range(len(lines)), [line["mapped"] for line in lines]
    errors = [[abs(line["mapped_interval"][end] - line["mapped"]) for line in lines] for end in (0, 1)]
    infeasible = [line["infeasible"] for line in lines]
    late = [line["timed_out"] / line["runs"] for line in lines]
    ax.barh(places, mapped, xerr=errors, color="#4a78a8", label="mapped (95% interval)")
    ax.barh(places, infeasible, left=mapped, color="#c3c9d1", label="proved impossible")
    if any(late):
        decided = [a + b for a, b in zip(mapped, infeasible, strict=True)]
        ax.barh(places, late, left=decided, color="#f0c078", label="timed out")
    ax.set_yticks(places, [_label(line["method"]) for line in lines])
    ax.set(xlim=(0, 1), xlabel="share of problems", ylim=(len(lines) - 0.5, -0.5))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize="small")


def draw_profile(rows: Sequence[Row], ax: Any) -> None:
    """Dolan and Moré's performance profile."""
    fastest: dict[str, float] = {}
    for row in filter(is_decided, rows):
        fastest[row["problem"]] = min(_seconds(row), fastest.get(row["problem"], _seconds(row)))
    methods = by_method(rows)
    ratios = {
        method: sorted(_seconds(row) / fastest[row["problem"]] for row in own if is_decided(row))
        for method, own in methods.items()
    }
    end = 2 * max((ratio for own in ratios.values() for ratio in own), default=1)
    for number, (method, own) in enumerate(ratios.items()):
        shares = [count / len(methods[method]) for count in range(len(own) + 1)]
        ax.step([1, *own, end], [*shares, shares[-1]], where="post", color=f"C{number}")
    ax.set(xscale="log", xlim=(1, end), ylim=(-0.02, 1.02), title="Performance profile")
    ax.set(xlabel="time, as a multiple of the fastest method's", ylabel="share of problems decided")
    _legend(ax, list(methods))


def draw_costs(rows: Sequence[Row], ax: Any) -> None:
    best, methods, rng = BestKnown(rows), by_method(rows), random.Random(0)
    labels = []
    for number, (method, own) in enumerate(methods.items()):
        percents = [100 * excess for excess in map(best.excess, own) if excess is not None]
        labels.append(f"{_label(method)}\n({len(percents)} mapped)")
        ax.scatter(
            percents, [number + rng.uniform(-0.2, 0.2) for _ in percents], s=16, alpha=0.6, c=f"C{number}"
        )
        if percents:
            ax.vlines(statistics.fmean(percents), number - 0.35, number + 0.35, color="black")
    optimal = all(best.bound.get(name, -1) >= cost * (1 - 1e-9) for name, cost in best.cost.items())
    ax.set_yticks(range(len(labels)), labels)
    ax.set(ylim=(len(labels) - 0.5, -0.5), title="Cost of each mapping, and the mean")
    ax.set_xlabel(f"% over the {'optimum' if optimal else 'best known cost'}")


def draw_times(rows: Sequence[Row], ax: Any, size: str) -> None:
    methods = by_method(rows)
    for number, own in enumerate(methods.values()):
        times = defaultdict(list)
        for row in own:
            if row["seconds"] is not None and row.get(size):
                times[row[size]].append(_seconds(row))
        sizes, marker = sorted(times), _MARKERS[number % len(_MARKERS)]
        ax.plot(sizes, [statistics.median(times[n]) for n in sizes], marker=marker, color=f"C{number}")
    if any(len(line.get_xdata()) for line in ax.lines):
        ax.set(xscale="log", yscale="log")
        ax.xaxis.set_major_formatter("{x:,g}")
        low, high = ax.get_xlim()
        ax.xaxis.set_minor_formatter("{x:,g}" if high < 12 * low else "")
    ax.set(xlabel=size, ylabel="median seconds", title="Time against size")
    _legend(ax, list(methods))


def draw_mapped(lines: Sequence[dict[str, Any]], ax: Any, factor: str, of_solvable: bool) -> None:
    """`lines` are a summary by the factor. Where two methods agree, the markers' sizes show both."""
    key, methods = "mapped_of_solvable" if of_solvable else "mapped", by_method(lines)
    for number, own in enumerate(methods.values()):
        known = [line for line in own if line[factor] is not None and line[key] is not None]
        values = [_label(line[factor]) if isinstance(line[factor], str) else line[factor] for line in known]
        marker = {"marker": _MARKERS[number % len(_MARKERS)], "markersize": 4 + 2 * (len(methods) - number)}
        ax.plot(values, [100 * line[key] for line in known], color=f"C{number}", fillstyle="none", **marker)
    ticks = {line[factor] for line in lines}
    if len(ticks) <= 12 and all(isinstance(value, int | float) for value in ticks):
        ax.set_xticks(sorted(ticks))
    ax.set(
        xlabel=factor,
        ylabel=f"% of {'the solvable' if of_solvable else 'all'} problems mapped",
        ylim=(-4, 104),
    )
    _legend(ax, list(methods))


def draw_history(rows: Sequence[Row], ax: Any) -> None:
    """A run with no mapping yet counts as the worst, so a line starts once most runs have one."""
    best = BestKnown(rows).cost
    methods = by_method(rows)
    end = max((_seconds(row) for row in rows if row["seconds"] is not None), default=1)
    for number, own in enumerate(methods.values()):
        runs = [row for row in own if best.get(row["problem"])]
        steps = sorted(
            (max(step.seconds, _SHORTEST_SECONDS), run, 100 * (step.cost / best[row["problem"]] - 1))
            for run, row in enumerate(runs)
            for step in row["history"]
            if step.survivable and step.cost is not None
        )
        excess, curve = np.full(len(runs), np.inf), {}
        for seconds, run, percent in steps:
            excess[run] = percent
            if (median := np.median(excess)) < np.inf:
                curve[seconds] = median
        times, medians = list(curve), list(curve.values())
        if curve:  # The last cost holds to the end.
            times.append(end)
            medians.append(medians[-1])
        marker = _MARKERS[number % len(_MARKERS)]
        ax.step(times, medians, where="post", color=f"C{number}", marker=marker, markevery=len(times) + 1)
    if any(len(line.get_xdata()) for line in ax.lines):
        ax.set_xscale("log")
    ax.set(xlabel="seconds", ylabel="median % over the best known cost", title="Convergence")
    _legend(ax, list(methods))


def _legend(ax: Any, methods: Sequence[str]) -> None:
    """Labels are given here, since Matplotlib hides a line's own if it starts with an underscore."""
    ax.legend(ax.lines[-len(methods) :], list(map(_label, methods)), fontsize="small")


def _seconds(row: Row) -> float:
    return max(row["seconds"], _SHORTEST_SECONDS)


def _label(method: str) -> str:
    """Matplotlib would read the text between two dollar signs as mathematics."""
    return printable(method).replace("$", r"\$")
