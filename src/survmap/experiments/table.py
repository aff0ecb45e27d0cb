"""A campaign's rows, summed up by method."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from survmap.experiments.runs import Row
from survmap.formats.figures import figure_file
from survmap.formats.files import PathLike
from survmap.model.errors import printable

_Z_95 = 1.959964


@dataclass(frozen=True)
class Campaign:
    """A row for each run, by problem and then by method."""

    rows: Sequence[Row]

    def summary(self) -> list[dict[str, Any]]:
        """For each method: shares of its runs, a 95% Wilson interval, its mean gap, and its times.

        The gap of a survivable mapping is its cost over the best lower bound that any method
        proved for that problem, less one. Where that bound is zero it has no gap.
        """
        bounds: dict[str, float] = defaultdict(float)
        for row in self.rows:
            bounds[row["problem"]] = max(bounds[row["problem"]], row["lower_bound"] or 0)
        lines = []
        for method, rows in self._by_method().items():
            statuses = Counter(row["status"] for row in rows)
            mapped = [row for row in rows if row["status"] == "survivable"]
            gaps = [row["cost"] / bounds[row["problem"]] - 1 for row in mapped if bounds[row["problem"]]]
            times = [row["seconds"] for row in rows if row["seconds"] is not None]
            lines.append(
                {
                    "method": method,
                    "runs": len(rows),
                    "mapped": len(mapped) / len(rows),
                    "mapped_interval": wilson_interval(len(mapped), len(rows)),
                    "infeasible": statuses["infeasible"] / len(rows),
                    "unknown": statuses["unknown"] / len(rows),
                    "failed_runs": statuses["refused"] + statuses["crashed"] + statuses["hung"],
                    "mean_gap": statistics.fmean(gaps) if gaps else None,
                    "median_seconds": statistics.median(times) if times else None,
                    "mean_seconds": statistics.fmean(times) if times else None,
                }
            )
        return lines

    def table(self) -> str:
        """The summary as text."""
        cells = [
            [
                "method",
                "runs",
                "mapped",
                "95% interval",
                "impossible",
                "gap",
                "median s",
                "mean s",
                "failed runs",
            ]
        ]
        for line in self.summary():
            cells.append(
                [
                    line["method"],
                    str(line["runs"]),
                    f"{line['mapped']:.1%}",
                    "{:.1%} to {:.1%}".format(*line["mapped_interval"]),
                    f"{line['infeasible']:.1%}",
                    "-" if line["mean_gap"] is None else f"{line['mean_gap']:.2%}",
                    *(
                        "-" if line[key] is None else f"{line[key]:.4f}"
                        for key in ("median_seconds", "mean_seconds")
                    ),
                    str(line["failed_runs"]),
                ]
            )
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join(
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells
        )

    def plot(self, path: PathLike) -> None:
        """Save the shares mapped and proved impossible, and the share decided against time."""
        lines = self.summary()
        with figure_file(path, size=(11, 4.5)) as figure:
            shares, times = figure.subplots(1, 2)
            names, mapped = (
                [_label(line["method"]) for line in lines],
                [line["mapped"] for line in lines],
            )
            errors = [
                [abs(line["mapped_interval"][end] - line["mapped"]) for line in lines] for end in (0, 1)
            ]
            shares.barh(
                names,
                [line["infeasible"] for line in lines],
                left=mapped,
                color="#c3c9d1",
                label="proved impossible",
            )
            shares.barh(names, mapped, xerr=errors, color="#4a78a8", label="mapped (95% interval)")
            shares.set(xlim=(0, 1), xlabel="share of problems", ylim=(len(names) - 0.5, -0.5))
            shares.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
            for method, rows in self._by_method().items():
                decided = sorted(
                    row["seconds"] for row in rows if row["status"] in ("survivable", "infeasible")
                )
                times.step(
                    decided,
                    [(n + 1) / len(rows) for n in range(len(decided))],
                    where="post",
                    label=_label(method),
                )
            times.set(
                xscale="log" if any(line["mapped"] + line["infeasible"] for line in lines) else "linear"
            )
            times.set(ylim=(0, 1.02), xlabel="seconds", ylabel="share decided")
            times.legend()

    def _by_method(self) -> dict[str, list[Row]]:
        rows = defaultdict(list)
        for row in self.rows:
            rows[row["method"]].append(row)
        return rows


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    share, pull = successes / trials, _Z_95**2 / trials
    spread = math.sqrt(pull * (share * (1 - share) + pull / 4))
    return max(0, (share + pull / 2 - spread) / (1 + pull)), min(1, (share + pull / 2 + spread) / (1 + pull))


def _label(method: str) -> str:
    """Matplotlib would read the text between two dollar signs as mathematics."""
    return printable(method).replace("$", r"\$")
