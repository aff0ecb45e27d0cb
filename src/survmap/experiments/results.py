"""Campaign: what compare returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from survmap.experiments import plots
from survmap.experiments.runs import SIZES, Row
from survmap.experiments.summary import BestKnown, remarks, summarise
from survmap.experiments.table import FORMATS, cells_of
from survmap.formats.exports.figures import figure_file
from survmap.formats.files import PathLike
from survmap.model.errors import BadUsage, import_extra, printable, shown


@dataclass(frozen=True)
class Campaign:
    """The runs of a comparison, as `compare` returns them.

    Attributes:
        rows: A dictionary for each run, by problem and then by method.
        environment: The versions of survmap, Python and each solver package, and the processor.
        settings: The methods, and what every run was given.

    Examples:
        >>> campaign = survmap.compare(["auto", "smart"], survmap.Family("nsfnet", 2))
        >>> [(line["method"], line["mapped"]) for line in campaign.summary()]
        [('auto', 1.0), ('smart', 1.0)]
    """

    rows: Sequence[Row]
    environment: dict[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)

    def summary(self) -> list[dict[str, Any]]:
        """A dictionary for each method, with the figures of `table`."""
        return summarise(self.rows)

    def table(self, format: str = "text") -> str:
        """The summary as "text", "markdown" or "latex", with why runs timed out, were refused or crashed."""
        if format not in FORMATS:
            raise BadUsage(f"a table's format must be {', '.join(FORMATS)}, not {shown(format)}")
        sentences = [printable(remark) for remark in remarks(self.rows, self.settings.get("time_limit"))]
        return "\n".join(FORMATS[format](cells_of(self.summary()), sentences))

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


def _axis(ax: Any) -> Any:
    return ax or import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
