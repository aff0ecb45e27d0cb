"""Campaign: what compare returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

from survmap.experiments import plots
from survmap.experiments.inference import PairedTest, by_problem, paired_test
from survmap.experiments.runs import SIZES, Row
from survmap.experiments.summary import BestKnown, by_method, common_remark, compared_on, remarks, summarise
from survmap.experiments.table import FORMATS, cells_of
from survmap.formats.exports.figures import figure_file
from survmap.formats.files import PathLike
from survmap.model.answers.improvement import Improvement
from survmap.model.errors import BadUsage, import_extra, printable, shown


@dataclass(frozen=True)
class Campaign:
    """The runs of a comparison, as `compare` returns them.

    Attributes:
        rows: A dictionary for each run, by problem and then by method.
        environment: The versions of survmap, Python and each solver package, and the processor.
        settings: The methods, and what every run was given.
        histories: For each row, the `history` of its result.

    Examples:
        >>> campaign = survmap.compare(["auto", "smart"], survmap.Family("nsfnet", 2))
        >>> [(line["method"], line["mapped"]) for line in campaign.summary()]
        [('auto', 1.0), ('smart', 1.0)]
    """

    rows: Sequence[Row]
    environment: dict[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    histories: Sequence[Sequence[Improvement]] = ()

    def summary(self, by: str | Sequence[str] = ()) -> list[dict[str, Any]]:
        """A dictionary for each method and each value of the factors `by`, with the figures of `table`."""
        return summarise(self.rows, _as_list(by), self._metrics)

    @property
    def _metrics(self) -> Sequence[str]:
        return self.settings.get("metrics") or ()

    def _rows_of(self, method: str) -> list[Row]:
        methods = by_method(self.rows)
        if method not in methods:
            raise BadUsage(f"the campaign has no method {shown(method)}: it has {', '.join(methods)}")
        return methods[method]

    def without(self, *methods: str) -> "Campaign":
        """The campaign less these methods. The best costs and bounds that they found still count.

        Raises:
            SurvmapError: There is no such method, or none would be left.
        """
        for method in methods:
            self._rows_of(method)
        best, kept = (
            BestKnown(self.rows),
            [n for n, row in enumerate(self.rows) if row["method"] not in methods],
        )
        if not kept:
            raise BadUsage("no method would be left")
        rows = [
            {**row, "best_cost": best.cost.get(row["problem"]), "best_bound": best.bound.get(row["problem"])}
            for row in map(self.rows.__getitem__, kept)
        ]
        return replace(
            self, rows=rows, histories=[self.histories[n] for n in kept if n < len(self.histories)]
        )

    def test(
        self, first: str, second: str, on: str = "cost", *, higher_is_better: bool = False
    ) -> PairedTest:
        """Test whether two methods differ, paired by problem. Repeats are averaged first. It needs SciPy.

        Args:
            first: A method's label. A win is for this one.
            second: Another.
            on: "cost", on the problems that both mapped; "mapped"; "seconds", in which a run with no answer
                is the slowest of all; or a metric. A problem that either method refused is left out.
            higher_is_better: For a metric, whether the higher value wins.

        Returns:
            The wins, ties and losses, with the p-value of Wilcoxon's signed-rank test, or for "mapped" of the
                sign test.

        Raises:
            SurvmapError: There is no such method or metric, or SciPy is missing.
        """
        check_test_subject(on, self._metrics)
        values = [by_problem(self._rows_of(method), compared_on(on)) for method in (first, second)]
        return paired_test(
            (first, second), on, values, higher_is_better if on in self._metrics else on == "mapped"
        )

    def table(
        self,
        format: str = "text",
        *,
        by: str | Sequence[str] = (),
        columns: str | Sequence[str] | None = None,
    ) -> str:
        """The summary as a table, with why runs timed out, were refused or crashed.

        Args:
            format: "text", "markdown" or "latex".
            by: Columns of the rows, such as "nodes" or "degree". Each of their values gets its own lines.
            columns: The headings to show, such as `["of solvable", "median s"]`; or "all".

        Returns:
            The table.

        Raises:
            SurvmapError: There is no such format, factor or column.
        """
        if format not in FORMATS:
            raise BadUsage(f"a table's format must be {', '.join(FORMATS)}, not {shown(format)}")
        headings = None if columns is None else _as_list(columns)
        cells = cells_of(self.summary(by), _as_list(by), headings, self._metrics)
        sentences = remarks(self.rows, self.settings.get("time_limit"))
        if any(heading.startswith("common") for heading in cells[0]):
            sentences = common_remark(self.rows) + sentences
        return "\n".join(FORMATS[format](cells, list(map(printable, sentences))))

    def to_frame(self) -> Any:
        """The rows as a pandas DataFrame, with each run's `gap` and `over_best` added."""
        best = BestKnown(self.rows)
        rows = [{**row, "gap": best.gap(row), "over_best": best.excess(row)} for row in self.rows]
        return import_extra("pandas", "pandas").DataFrame(rows)

    def plot(self, path: PathLike) -> None:
        """Save the shares mapped and the three plots below as one .png, .svg or .pdf file."""
        with figure_file(path, size=(12, 8)) as figure:
            (shares, costs), (profile, times) = figure.subplots(2, 2)
            plots.draw_shares(self.rows, shares)
            self.plot_costs(costs)
            self.plot_profile(profile)
            self.plot_times(times)

    def plot_profile(self, ax: Any = None) -> Any:
        """Draw the share of problems decided within each multiple of the fastest time. Returns the axis."""
        plots.draw_profile(self.rows, ax := _axis(ax))
        return ax

    def plot_costs(self, ax: Any = None) -> Any:
        """Draw each mapping's cost over the optimum, or over the best known cost. Returns the axis."""
        plots.draw_costs(self.rows, ax := _axis(ax))
        return ax

    def plot_times(self, ax: Any = None, size: str = "nodes") -> Any:
        """Draw the median time against "nodes", "fibers", "routers" or "links". Returns the axis."""
        if size not in SIZES:
            raise BadUsage(f"size must be {', '.join(SIZES)}, not {shown(size)}")
        plots.draw_times(self.rows, ax := _axis(ax), size)
        return ax

    def plot_mapped(self, x: str = "degree", ax: Any = None, of_solvable: bool = False) -> Any:
        """Draw the share mapped, of all problems or the solvable ones, against a factor. Returns the axis."""
        plots.draw_mapped(self.summary(x), ax := _axis(ax), x, of_solvable)
        return ax

    def plot_metric(self, metric: str, x: str | None = None, ax: Any = None) -> Any:
        """Draw a metric's mean for each method, or against a factor, with 95% intervals. Returns the axis."""
        if metric not in self._metrics or metric == x:
            raise BadUsage(
                f"the campaign has no metric {shown(metric)}: it has {', '.join(self._metrics) or 'none'}"
            )
        plots.draw_metric(self.summary(x or ()), ax := _axis(ax), metric, x or "method")
        return ax

    def plot_history(self, ax: Any = None, problem: str | None = None) -> Any:
        """Draw the median cost against time, over all solvable problems or for one. Returns the axis."""
        if problem is not None and all(row["problem"] != problem for row in self.rows):
            raise BadUsage(f"the campaign has no problem {shown(problem)}")
        runs = zip_longest(self.rows, self.histories, fillvalue=())
        rows = [dict(row, history=steps) for row, steps in runs]
        plots.draw_history([row for row in rows if problem in (None, row["problem"])], ax := _axis(ax))
        return ax


def check_test_subject(on: str, metrics: Sequence[str]) -> None:
    if on not in (known := ("cost", "mapped", "seconds", *metrics)):
        raise BadUsage(f"a test is on {', '.join(known)}, not {shown(on)}")


def _as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _axis(ax: Any) -> Any:
    return ax or import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
