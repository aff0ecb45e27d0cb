"""Intervals and paired tests. The unit is the problem, since the repeats on one are not independent."""

import importlib.util
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from survmap.model.errors import counted, import_extra, printable

Interval = tuple[float, float]

_SAME = 1e-9  # Sums of lengths differ by this share in their last digits.
_LEVEL = 0.05


def by_problem(rows: Sequence[dict[str, Any]], value: Callable[[dict[str, Any]], Any]) -> dict[str, float]:
    """The mean over each problem's repeats, of those whose value is a number."""
    values = defaultdict(list)
    for row in rows:
        if isinstance(number := value(row), int | float):
            values[row["problem"]].append(number)
    # The exact mean, so that equal repeats change nothing.
    return {
        problem: float(own[0] if len(own) == 1 else statistics.mean(own)) for problem, own in values.items()
    }


def has_scipy() -> bool:
    return importlib.util.find_spec("scipy") is not None


def scipy_stats() -> Any:
    return import_extra("scipy.stats", "stats")


def interval_of_mean(values: Collection[float], least: float = -math.inf) -> Interval | None:
    """Student's, at 95%. None for fewer than two values, or without SciPy."""
    if len(values) < 2 or not has_scipy():
        return None
    mean, error = statistics.fmean(values), statistics.stdev(values) / math.sqrt(len(values))
    spread = error * float(scipy_stats().t.ppf(1 - _LEVEL / 2, len(values) - 1))
    return max(least, mean - spread), mean + spread


@dataclass(frozen=True)
class PairedTest:
    """Two methods, set against each other problem by problem. `Campaign.test` returns it.

    Attributes:
        first: The first method.
        second: The second.
        on: What was compared.
        pairs: By problem, the two methods' values, each the mean over its repeats.
        wins: The problems on which the first method is better.
        ties: Those on which they are equal.
        losses: Those on which the second is better.
        p_value: Two-sided. It is 1 where the methods never differ.
        test: The test's name.

    Examples:
        >>> campaign = survmap.compare(["auto", "exact"], survmap.Family("nsfnet", 3))
        >>> campaign.test("auto", "exact").wins
        0
    """

    first: str
    second: str
    on: str
    pairs: Mapping[str, tuple[float, float]]
    wins: int
    ties: int
    losses: int
    p_value: float
    test: str

    def __str__(self) -> str:
        verdict = f"No significant difference at the {_LEVEL:.0%} level"
        if self.p_value < _LEVEL:
            verdict = f"They differ at the {_LEVEL:.0%} level"
        return printable(
            f"{self.first} against {self.second} on {self.on}, over {counted(len(self.pairs), 'problem')}: "
            f"{self.wins} won, {self.ties} tied, {self.losses} lost. "
            f"{verdict} ({self.test}, p = {self.p_value:.3g})."
        )


def paired_test(
    names: tuple[str, str], on: str, values: Sequence[Mapping[str, float]], higher_is_better: bool
) -> PairedTest:
    """`values` are each method's, by problem."""
    stats = scipy_stats()
    pairs = {problem: (own, values[1][problem]) for problem, own in values[0].items() if problem in values[1]}
    differences = [0.0 if math.isclose(a, b, rel_tol=_SAME) else a - b for a, b in pairs.values()]
    lower, higher = sum(d < 0 for d in differences), sum(d > 0 for d in differences)
    wins, losses = (higher, lower) if higher_is_better else (lower, higher)
    test, p_value = "sign test" if on == "mapped" else "Wilcoxon signed-rank test", 1.0
    if wins + losses and on == "mapped":
        p_value = stats.binomtest(wins, wins + losses).pvalue
    elif wins + losses:
        p_value = stats.wilcoxon(differences).pvalue
    return PairedTest(*names, on, pairs, wins, len(pairs) - wins - losses, losses, float(p_value), test)
