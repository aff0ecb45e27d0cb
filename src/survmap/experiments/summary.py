"""A campaign's rows, summed up by method."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from survmap.analysis.stratified_sampling import wilson_interval
from survmap.experiments.runs import Row
from survmap.model.answers.result import relative_gap
from survmap.model.errors import BadUsage, shown
from survmap.model.reasons import Reason

_OUTCOMES = ("method", "status", "cost", "lower_bound", "breaking_count", "seconds", "note", "reason")


def by_method(rows: Sequence[Row]) -> dict[str, list[Row]]:
    methods = defaultdict(list)
    for row in rows:
        methods[row["method"]].append(row)
    return methods


def is_mapped(row: Row) -> bool:
    return row["status"] == "survivable"


def is_decided(row: Row) -> bool:
    return row["status"] in ("survivable", "infeasible")


def is_timed_out(row: Row) -> bool:
    """Whether the time limit left the run with no answer."""
    return row["status"] == "hung" or (row.get("reason") == Reason.TIME_LIMIT and not is_decided(row))


def is_proved(row: Row) -> bool:
    """Whether the run itself proved its mapping optimal, or the problem infeasible."""
    return row["status"] == "infeasible" or (is_mapped(row) and row["cost"] == row["lower_bound"])


class BestKnown:
    """For each problem, the least cost and the highest bound: of any run, or those stored with a suite."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.cost: dict[str, float] = {}
        self.bound: dict[str, float] = {}
        for row in rows:
            name = row["problem"]
            for cost in (row.get("best_cost"), row["cost"] if is_mapped(row) else None):
                if cost is not None:
                    self.cost[name] = min(cost, self.cost.get(name, math.inf))
            for bound in (row.get("best_bound"), row["lower_bound"]):
                if bound is not None:
                    self.bound[name] = max(bound, self.bound.get(name, 0))

    def gap(self, row: Row) -> float | None:
        if not is_mapped(row) or row["cost"] is None or row["problem"] not in self.bound:
            return None
        return max(0.0, relative_gap(row["cost"], self.bound[row["problem"]]))

    def excess(self, row: Row) -> float | None:
        """By what share of the best known cost the run's mapping costs more."""
        if not is_mapped(row) or row["cost"] is None:
            return None
        best = self.cost[row["problem"]]
        if not best:
            return None if row["cost"] else 0.0
        return row["cost"] / best - 1


def solvable(rows: Sequence[Row]) -> set[str]:
    """The problems that are known to have a mapping: from some run, or from their suite."""
    return {row["problem"] for row in rows if is_mapped(row) or row.get("best_cost") is not None}


def mapped_by_all(rows: Sequence[Row]) -> set[str]:
    """The problems that every run mapped, leaving aside the methods that mapped nothing."""
    methods = {row["method"] for row in rows if is_mapped(row)}
    return solvable(rows) - {
        row["problem"] for row in rows if row["method"] in methods and not is_mapped(row)
    }


def grouped(rows: Sequence[Row], factors: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    """By the values of these columns, in rising order."""
    known = [column for column in rows[0] if column not in _OUTCOMES] if rows else factors
    for factor in (factor for factor in factors if factor not in known):
        raise BadUsage(f"the runs have no factor {shown(factor)}: they have {', '.join(known)}")
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[factor] for factor in factors)].append(row)
    order = sorted(
        groups, key=lambda key: [(v is None, isinstance(v, str), "" if v is None else v) for v in key]
    )
    return {key: groups[key] for key in order}


def summarise(rows: Sequence[Row], by: Sequence[str] = ()) -> list[dict[str, Any]]:
    best, lines = BestKnown(rows), []
    for values, group in grouped(rows, by).items():
        can_be_mapped, common = solvable(group), mapped_by_all(group)
        for method, own in by_method(group).items():
            lines.append(dict(zip(by, values, strict=True)) | _line(method, own, best, can_be_mapped, common))
    return lines


def _line(
    method: str, rows: Sequence[Row], best: BestKnown, can_be_mapped: set[str], common: set[str]
) -> dict[str, Any]:
    shared = [row for row in rows if row["problem"] in common and is_mapped(row)]
    statuses = Counter(row["status"] for row in rows)
    times = [row["seconds"] for row in rows if row["seconds"] is not None]
    return {
        "method": method,
        "runs": len(rows),
        "mapped": statuses["survivable"] / len(rows),
        "mapped_interval": wilson_interval(statuses["survivable"], len(rows)),
        "infeasible": statuses["infeasible"] / len(rows),
        "unknown": statuses["unknown"] / len(rows),
        "proved": sum(map(is_proved, rows)),
        "timed_out": sum(map(is_timed_out, rows)),
        "refused": statuses["refused"],
        "crashed": statuses["crashed"],
        "failed_runs": statuses["refused"] + statuses["crashed"] + statuses["hung"],
        "mean_gap": _mean([best.gap(row) for row in rows]),
        "mean_over_best": _mean([best.excess(row) for row in rows]),
        "median_seconds": statistics.median(times) if times else None,
        "mean_seconds": _mean(times),
        "solvable_runs": sum(row["problem"] in can_be_mapped for row in rows),
        "mapped_of_solvable": _mean([is_mapped(row) for row in rows if row["problem"] in can_be_mapped]),
        "common_problems": len({row["problem"] for row in shared}),
        "common_cost": _mean([row["cost"] for row in shared]),
        "common_over_best": _mean([best.excess(row) for row in shared]),
    }


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None


def remarks(rows: Sequence[Row], time_limit: float | None) -> list[str]:
    """Why runs timed out, were refused or crashed: a sentence for each method and kind."""
    sentences = []
    for method, own in by_method(rows).items():
        if late := sum(map(is_timed_out, own)):
            limit = "" if time_limit is None else f" of {time_limit:g} s"
            sentences.append(
                f"{method} had no answer within the time limit{limit} in {late} of {len(own)} runs."
            )
        for status in ("refused", "crashed"):
            if failed := [row for row in own if row["status"] == status]:
                example = f"On {failed[0]['problem']}: {failed[0]['note']}"
                sentences.append(f"{method} {status} in {len(failed)} of {len(own)} runs. {example}")
    return sentences
