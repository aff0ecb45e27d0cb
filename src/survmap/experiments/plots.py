"""The plots of a campaign. Each draws on the axis that it is given, and a method keeps its colour."""

import random
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from survmap.experiments.inference import Interval, by_problem, has_scipy, interval_of_mean
from survmap.experiments.runs import Row
from survmap.experiments.summary import BestKnown, by_method, is_decided, is_taken, summarise
from survmap.model.errors import counted, printable
from survmap.model.log import log

_SHORTEST_SECONDS = 1e-6
_MARKERS = "osD^vP*X"


def draw_shares(rows: Sequence[Row], ax: Any) -> None:
    lines = summarise(rows)
    places, mapped = range(len(lines)), [line["mapped"] for line in lines]
    errors = _errors(mapped, [line["mapped_interval"] if line["problems"] else None for line in lines])
    infeasible = [line["infeasible"] for line in lines]
    late = [line["timed_out"] / max(1, line["runs"] - line["refused"]) for line in lines]
    ax.barh(places, mapped, xerr=errors, color="#4a78a8", label="mapped (95% interval)")
    ax.barh(places, infeasible, left=mapped, color="#c3c9d1", label="proved impossible")
    if any(late):
        decided = [a + b for a, b in zip(mapped, infeasible, strict=True)]
        ax.barh(places, late, left=decided, color="#f0c078", label="timed out")
    ax.set_yticks(places, [_label(line["method"]) + _refusals(line) for line in lines])
    ax.set(xlim=(0, 1), xlabel="share of problems", ylim=(len(lines) - 0.5, -0.5))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize="small")


def _refusals(line: dict[str, Any]) -> str:
    return f"\n(took {counted(line['problems'], 'problem')})" if line["refused"] else ""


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
        percents = [100 * excess for excess in by_problem(own, best.excess).values()]
        labels.append(f"{_label(method)}\n({len(percents)} mapped)")
        ax.scatter(
            percents, [number + rng.uniform(-0.2, 0.2) for _ in percents], s=16, alpha=0.6, c=f"C{number}"
        )
        if percents:
            mean = statistics.fmean(percents)
            ax.vlines(mean, number - 0.35, number + 0.35, color="black")
            errors = _errors([mean], [interval_of_mean(percents, least=0)])
            ax.errorbar([mean], [number], xerr=errors, fmt="none", ecolor="black")
    optimal = all(best.bound.get(name, -1) >= cost * (1 - 1e-9) for name, cost in best.cost.items())
    ax.set_yticks(range(len(labels)), labels)
    ax.set(ylim=(len(labels) - 0.5, -0.5), title=f"Cost on each problem,\nand the mean{_with_intervals()}")
    ax.set_xlabel(f"% over the {'optimum' if optimal else 'best known cost'}")


def draw_times(rows: Sequence[Row], ax: Any, size: str) -> None:
    methods = by_method(rows)
    for number, own in enumerate(methods.values()):
        times, size_of = defaultdict(list), by_problem(own, lambda row: row.get(size) or None)
        for problem, seconds in by_problem(own, itemgetter("seconds")).items():
            if problem in size_of:
                times[size_of[problem]].append(max(seconds, _SHORTEST_SECONDS))
        sizes, marker = sorted(times), _MARKERS[number % len(_MARKERS)]
        medians = [statistics.median(times[n]) for n in sizes]
        ax.plot(sizes, medians, marker=marker, color=f"C{number}")
        _error_bars(ax, sizes, medians, [tuple(np.percentile(times[n], [25, 75])) for n in sizes], number)
    if any(len(line.get_xdata()) for line in ax.lines):
        ax.set(xscale="log", yscale="log")
        ax.xaxis.set_major_formatter("{x:,g}")
        low, high = ax.get_xlim()
        ax.xaxis.set_minor_formatter("{x:,g}" if high < 12 * low else "")
    ax.set(xlabel=size, ylabel="median seconds, with quartiles", title="Time against size")
    _legend(ax, list(methods))


def draw_mapped(lines: Sequence[dict[str, Any]], ax: Any, factor: str, of_solvable: bool) -> None:
    """`lines` are a summary by the factor."""
    key = "mapped_of_solvable" if of_solvable else "mapped"
    _draw_means(
        [line if line["problems"] else line | {key: None} for line in lines], ax, factor, key, scale=100
    )
    ax.set(ylabel=f"% of {'the solvable' if of_solvable else 'all'} problems mapped", ylim=(-4, 104))
    ax.set_title("Share mapped, with its 95% interval")


def draw_metric(lines: Sequence[dict[str, Any]], ax: Any, metric: str, factor: str) -> None:
    _draw_means(lines, ax, factor, metric, scale=1)
    ax.set(ylabel=_label(metric), title=f"The mean{_with_intervals()}")


def _draw_means(lines: Sequence[dict[str, Any]], ax: Any, factor: str, key: str, scale: float) -> None:
    """Where two methods agree, the markers' sizes show both."""
    methods = by_method(lines)
    for number, own in enumerate(methods.values()):
        known = [line for line in own if line[factor] is not None and line[key] is not None]
        values = [_label(line[factor]) if isinstance(line[factor], str) else line[factor] for line in known]
        marker = {"marker": _MARKERS[number % len(_MARKERS)], "markersize": 4 + 2 * (len(methods) - number)}
        means, intervals = [scale * line[key] for line in known], [line[f"{key}_interval"] for line in known]
        ax.plot(values, means, color=f"C{number}", fillstyle="none", **marker)
        scaled = [interval and (scale * interval[0], scale * interval[1]) for interval in intervals]
        _error_bars(ax, values, means, scaled, number, width=1 + len(methods) - number)
    ticks = {line[factor] for line in lines}
    if len(ticks) <= 12 and all(isinstance(value, int | float) for value in ticks):
        ax.set_xticks(sorted(ticks))
    ax.set_xlabel(_label(factor))
    _legend(ax, list(methods))


def _error_bars(
    ax: Any, xs: Sequence[Any], ys: Sequence[float], intervals: Sequence[Any], number: int, width: float = 1.5
) -> None:
    if xs:
        errors = _errors(ys, intervals)
        ax.errorbar(xs, ys, yerr=errors, fmt="none", ecolor=f"C{number}", elinewidth=width, alpha=0.5)


def _errors(values: Sequence[float], intervals: Sequence[Interval | None]) -> list[list[float]]:
    """Below and above each value, as Matplotlib takes them."""
    pairs = list(zip(values, intervals, strict=True))
    return [[abs(interval[end] - value) if interval else 0 for value, interval in pairs] for end in (0, 1)]


def _with_intervals() -> str:
    if has_scipy():
        return " with its 95% interval"
    log.warning('the plot has no intervals on its means: they need SciPy, from pip install ".[stats]"')
    return ""


def draw_history(rows: Sequence[Row], ax: Any) -> None:
    best = BestKnown(rows).cost
    methods = by_method(rows)
    end = max((_seconds(row) for row in rows if row["seconds"] is not None), default=1)
    for number, own in enumerate(methods.values()):
        curve = _median_curve(
            [_excesses(row, best) for row in own if best.get(row["problem"]) and is_taken(row)]
        )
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


def _excesses(row: Row, best: Mapping[str, float]) -> list[tuple[float, float]]:
    """Each of the run's mappings: when it came, and its percentage over the best."""
    return [
        (max(step.seconds, _SHORTEST_SECONDS), 100 * (step.cost / best[row["problem"]] - 1))
        for step in row["history"]
        if step.survivable and step.cost is not None
    ]


def _median_curve(runs: Sequence[Sequence[tuple[float, float]]]) -> dict[float, float]:
    """By time. A run with no mapping yet counts as the worst, so it starts once most runs have one."""
    steps = sorted((seconds, run, percent) for run, own in enumerate(runs) for seconds, percent in own)
    excess, curve = np.full(len(runs), np.inf), {}
    for seconds, run, percent in steps:
        excess[run] = percent
        if (median := float(np.median(excess))) < np.inf:
            curve[seconds] = median
    if curve and all(len(own) <= 1 for own in runs):  # The median fell as runs ended, but none converged.
        return {min(curve): curve[max(curve)]}
    return curve


def _legend(ax: Any, methods: Sequence[str]) -> None:
    """Labels are given here, since Matplotlib hides a line's own if it starts with an underscore."""
    ax.legend(ax.lines[-len(methods) :], list(map(_label, methods)), fontsize="small")


def _seconds(row: Row) -> float:
    return max(row["seconds"], _SHORTEST_SECONDS)


def _label(method: str) -> str:
    """Matplotlib would read the text between two dollar signs as mathematics."""
    return printable(method).replace("$", r"\$")
